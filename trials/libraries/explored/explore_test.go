// These tests stand apart since Explore compiles again all that its test imports.
package explored_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/bytedance/gopkg/collection/skipmap"
	"github.com/patrickmn/go-cache"
	xsync2 "github.com/puzpuzpuz/xsync/v2"
	"github.com/puzpuzpuz/xsync/v4"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

func finds(t *testing.T, want string, explore func(testing.TB)) {
	fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(explore)
	t.Log(fake.Failure)
	if !regexp.MustCompile(`(?s)is not linearizable.*with 1 preemption .*` + want).MatchString(fake.Failure) {
		t.Errorf("want %s\n%s", want, fake.Logged)
	}
}

// Store finds a node that is not marked, and sets its value, though the node may not be linked yet or any more.
func TestExploreFindsTheLostStoreOfSkipmap(t *testing.T) {
	finds(t, `f.data is \d  \(from types.go:4251\).*n.value ← \S+  \(from types.go:4254\)`, func(t testing.TB) {
		tabootest.Explore(t, tabootest.Builtin("map"), skipmap.NewInt)
	})
}

// Two goroutines both grow the table, and the second copies the old one.
func TestExploreFindsTheLostKeyOfXsync(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("it takes some seconds")
	}
	finds(t, `m.table ←.*m.table ←`, func(t testing.TB) {
		tabootest.Explore(t, tabootest.Builtin("map"),
			xsync2.NewMap)
	})
}

func TestExploreAccusesNone(t *testing.T) {
	budget := tabootest.Options{Schedules: 5000}
	if testenv.Soak() {
		budget.Schedules = 0
	}
	tabootest.Explore(t, tabootest.Builtin("map"), func() *xsync.Map[int, int] {
		return xsync.NewMap[int, int]()
	}, budget)
	tabootest.Explore(t, tabootest.Builtin("map"), func() *cache.Cache {
		return cache.New(time.Hour, time.Minute)
	}, budget)
}

func TestOwnTestsPassWhenRewritten(t *testing.T) {
	packages := []string{"github.com/hashicorp/golang-lru/v2/simplelru"}
	if testenv.Soak() {
		packages = append(packages, "github.com/hashicorp/golang-lru/v2",
			"github.com/bytedance/gopkg/collection/skipmap", "github.com/bytedance/gopkg/collection/skipset",
			"github.com/patrickmn/go-cache", "golang.org/x/sync/semaphore", "golang.org/x/sync/errgroup")
	}
	for _, pkg := range packages {
		t.Run(pkg, func(t *testing.T) {
			run := func(args ...string) string {
				out, err := exec.Command(args[0], args[1:]...).CombinedOutput()
				if err != nil {
					t.Fatalf("%v: %v\n%s", args, err, out)
				}
				return strings.TrimSpace(string(out))
			}
			run(run("go", "run", "github.com/taboo/taboo/tabootest/internal/rebuild/testdata/build", pkg))
		})
	}
}
