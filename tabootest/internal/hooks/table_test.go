package hooks_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest/internal/hooks"
)

func TestLongestKeyCounts(t *testing.T) {
	for _, c := range []struct {
		path, owner, name string
		want              hooks.Treatment
	}{
		{"time", "", "Sleep", hooks.Hooked},
		{"time", "Time", "Sleep", hooks.Computes}, // the wrapper of a package is not for its types
		{"time", "Timer", "Stop", hooks.Hooked},
		{"time", "Timer", "OfALaterGo", hooks.Refused},
		{"sync/atomic", "Pointer", "Load", hooks.Hooked},
		{"io", "", "Copy", hooks.Computes},
		{"io", "PipeReader", "Read", hooks.Copied},
		{"crypto/sha256", "", "Sum256", hooks.Computes},
		{"crypto/tls", "", "Dial", hooks.Refused},
		{"os", "", "Getenv", hooks.Inert},
		{"os", "", "Open", hooks.Refused},
	} {
		if got := hooks.Lookup(c.path, c.owner, c.name).Treatment; got != c.want {
			t.Errorf("%s %s %s: got %d, want %d", c.path, c.owner, c.name, got, c.want)
		}
	}
}

// Go lists its API, and nothing that it lists of these packages may be refused.
func TestEverydayPackagesAreUnderstood(t *testing.T) {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	check(t, err)
	listings, _ := filepath.Glob(filepath.Join(strings.TrimSpace(string(root)), "api", "go1*.txt")) // it is well formed
	testenv.Require(t, listings != nil, "the api folder of Go")
	everyday := "sync|sync/atomic|time|context|bytes|strings|strconv|sort|slices|maps|errors|io|bufio|log|log/slog|" +
		"math/rand|math/rand/v2|crypto/rand|reflect|iter|runtime|container/heap"
	declaration := regexp.MustCompile(`(?m)^pkg (` + everyday + `), (?:func|method \(\*?(\w+)[^)]*\)) (\w+)`)
	count := 0
	for _, listing := range listings {
		text, err := os.ReadFile(listing)
		check(t, err)
		for _, m := range declaration.FindAllStringSubmatch(string(text), -1) {
			count++
			if hooks.Lookup(m[1], m[2], m[3]).Treatment == hooks.Refused {
				t.Errorf("%s is refused", m[0])
			}
		}
	}
	if count < 1000 {
		t.Errorf("found only %d declarations", count)
	}
}
