package libraries

import (
	"sync"
	"testing"
	"time"

	"github.com/bytedance/gopkg/collection/lscq"
	"github.com/bytedance/gopkg/collection/skipset"
	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/hashicorp/golang-lru/v2/simplelru"
	cache "github.com/patrickmn/go-cache"
	"github.com/puzpuzpuz/xsync/v4"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

func newSyncMap() *sync.Map             { return new(sync.Map) }
func newCache() *cache.Cache            { return cache.New(cache.NoExpiration, 0) }
func newXsync() *xsync.Map[string, int] { return xsync.NewMap[string, int]() }

func newLRU() *lru.Cache[int, int] {
	c, _ := lru.New[int, int](8) // only a size below 1 is an error
	return c
}

func newSimpleLRU() *simplelru.LRU[int, int] {
	c, _ := simplelru.NewLRU[int, int](8, nil)
	return c
}

// stress runs a one-line test: briefly, or in a soak 20 times with default options.
func stress[R, I any](t *testing.T, name string, newReference func() R, newImplementation func() I,
	brief ...tabootest.Options) {
	t.Run(name, func(t *testing.T) {
		if !testenv.Soak() {
			tabootest.Stress(t, newReference, newImplementation,
				append(brief, tabootest.Options{Duration: 100 * time.Millisecond})...)
		}
		for run := 0; run < 20 && testenv.Soak(); run++ {
			var only tabootest.Options
			for _, o := range brief {
				only.Methods = o.Methods
			}
			tabootest.Stress(t, newReference, newImplementation, only)
		}
	})
}

func TestCorrectLibrariesAreNotAccused(t *testing.T) {
	stress(t, "go-cache", tabootest.Builtin("map"), newCache)
	stress(t, "golang-lru", newSimpleLRU, newLRU)

	// Code without one lock may have a race of its own that shows once in a long while, so only a soak tries for that.
	alone := tabootest.Options{Goroutines: 1}
	stress(t, "sync.Map", tabootest.Builtin("map"), newSyncMap, alone)
	stress(t, "skipset", tabootest.Builtin("set"), skipset.NewInt64, alone)
	stress(t, "lscq", tabootest.Builtin("queue"), lscq.NewPointer, alone)
	// Its Clear is not linearizable: one that meets another, or a resize, can return before the map is empty.
	alone.Methods = []string{
		"Compute", "Delete", "Load", "LoadAndDelete", "LoadAndStore", "LoadOrCompute", "LoadOrStore", "Store",
	}
	stress(t, "xsync", newXsync, newXsync, alone)
}

func TestCorrectLibrariesAgreeWithThemselves(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("make soak runs this")
	}
	stress(t, "sync.Map", newSyncMap, newSyncMap)
	stress(t, "go-cache", newCache, newCache)
	stress(t, "golang-lru", newLRU, newLRU)
	stress(t, "skipset", skipset.NewInt64, skipset.NewInt64)
	stress(t, "lscq", lscq.NewUint64, lscq.NewUint64)
}

func TestExplorePassesSkipset(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("make soak runs this")
	}
	tabootest.Explore(t, tabootest.Builtin("set"), skipset.NewInt)
}
