package relay

// go test prints "(cached)" while the variables and the files that a test has read stay
// the same. It sees only the process that it started, so that reads whatever the copy has read.

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
)

// logFlag has a test list what it reads, in lines such as "getenv HOME".
const logFlag = "test.testlogfile"

// inputLog returns the file in which go test has this process list its inputs, or "" if it does not cache the result.
func inputLog() string {
	if f := flag.Lookup(logFlag); f != nil {
		return f.Value.String()
	}
	return ""
}

// readAgain reads the inputs that the copy has listed in a file.
func readAgain(log string) {
	text, _ := os.ReadFile(log) // a copy that has listed none has failed, and a failure is not cached
	dir, seen := startDir, map[string]bool{}
	for line := range strings.Lines(string(text)) {
		if seen[line] {
			continue
		}
		seen[line] = true
		verb, name, _ := strings.Cut(strings.TrimSuffix(line, "\n"), " ")
		switch verb {
		case "getenv":
			_ = os.Getenv(name)
		case "chdir":
			dir, seen = name, map[string]bool{}
		case "stat", "open":
			if !filepath.IsAbs(name) {
				name = filepath.Join(dir, name)
			}
			look(name)
		}
	}
}

// look makes a file an input. It opens only a folder, whose listing counts: a pipe might block.
func look(path string) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		_, _ = os.ReadDir(path)
	}
}

// DependOn keeps go test from repeating a result once a file has changed.
// It watches none outside the module, so for such a file the result is not cached at all.
func DependOn(path string) {
	look(path)
	root := startDir
	for root != filepath.Dir(root) && !exists(filepath.Join(root, "go.mod")) {
		root = filepath.Dir(root)
	}
	absolute, _ := filepath.Abs(path)
	if relative, err := filepath.Rel(root, absolute); (err != nil || !filepath.IsLocal(relative)) && inputLog() != "" {
		_ = os.Remove(inputLog()) // without the list go test caches nothing
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
