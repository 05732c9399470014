package load

// Programs are kept between runs, each in a folder that is named after all that went into it.
// The cache only saves time: whatever goes wrong with it, the program is built again.

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	programName = "reference.exe"
	// mostKept is how many programs are kept, of a few megabytes each.
	mostKept = 50
)

// An entry is the folder of one program, whether or not it exists yet. The zero entry keeps nothing.
type entry struct {
	dir string
	// packages are the import paths of those that its name accounts for.
	packages []string
}

// entryFor finds the entry of a PACKAGE.Name. The go command's build IDs stand for the source of
// the package and of all that it imports, for the toolchain, and for the compiler's flags.
func (g *goTool) entryFor(ctx context.Context, name string) entry {
	cache, err := os.UserCacheDir()
	if err != nil {
		return entry{}
	}
	self, err := ownBuild()
	if err != nil {
		return entry{}
	}
	list := []string{"-deps", "-export", "-f", "{{.ImportPath}} {{.BuildID}}", g.pattern, "runtime"}
	builds, err := g.run(ctx, slices.Concat([]string{"list"}, g.flags, list)...)
	if err != nil {
		return entry{}
	}

	sum := sha256.Sum256(fmt.Appendf(nil, "%q", []string{self, name, g.userFlags, builds}))
	e := entry{dir: filepath.Join(cache, "taboo", "references", hex.EncodeToString(sum[:16]))}
	for line := range strings.Lines(builds) {
		path, _, _ := strings.Cut(line, " ")
		e.packages = append(e.packages, path)
	}
	return e
}

// ownBuild tells this taboo from any other.
func ownBuild() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	return fmt.Sprint(path, info.Size(), info.ModTime().UnixNano()), nil
}

func (e entry) program() string { return filepath.Join(e.dir, programName) }

// use reports whether the program is there, and keeps it from being trimmed.
func (e entry) use() bool {
	if e.dir == "" {
		return false
	}
	_, err := os.Stat(e.program())
	return err == nil && os.Chtimes(e.dir, time.Time{}, time.Now()) == nil
}

// covers reports whether the entry's name would change with each of these packages.
func (e entry) covers(imports map[string]string) bool {
	for _, path := range imports {
		first, _, _ := strings.Cut(path, "/")
		if strings.Contains(first, ".") && !slices.Contains(e.packages, path) {
			return false
		}
	}
	return e.dir != ""
}

// keep copies a program into the entry, which appears whole or not at all.
func (e entry) keep(program string) error {
	cache := filepath.Dir(e.dir)
	if err := os.MkdirAll(cache, 0o700); err != nil {
		return err
	}
	trim(cache)
	draft, err := os.MkdirTemp(cache, "draft")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft)

	code, err := os.ReadFile(program)
	if err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(draft, programName), code, 0o700); err != nil {
		return err
	}
	return os.Rename(draft, e.dir)
}

// trim removes the entries that were used longest ago, to make room for one more.
func trim(cache string) {
	listing, _ := os.ReadDir(cache) // what cannot be trimmed stays
	used := map[string]time.Time{}
	for _, listed := range listing {
		if info, err := listed.Info(); err == nil {
			used[listed.Name()] = info.ModTime()
		}
	}
	slices.SortFunc(listing, func(a, b os.DirEntry) int { return used[b.Name()].Compare(used[a.Name()]) })
	for _, listed := range listing[min(len(listing), mostKept-1):] {
		_ = os.RemoveAll(filepath.Join(cache, listed.Name()))
	}
}
