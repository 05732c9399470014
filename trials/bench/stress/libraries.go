package main

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/bytedance/gopkg/collection/skipmap"
	"github.com/puzpuzpuz/xsync/v2"

	"github.com/taboo/taboo/tabootest"
)

const leastCaughtInLibraries = 18

// libraries prints how often one line finds the bugs of released libraries.
func libraries() {
	heading("Stress with default options on released libraries",
		"Library", "Reference", "Caught", "Time, median", "Time, longest")
	hunt("xsync v2.5.0, a key lost while the map grows", xsync.NewMapOf[int])
	hunt("gopkg v0.1.4, skipmap's lost Store", skipmap.NewInt64)
}

func hunt[I any](name string, newMap func() I) {
	count(name, `Builtin("map")`, func(t testing.TB) { tabootest.Stress(t, tabootest.Builtin("map"), newMap) })
	count(name, "Itself", func(t testing.TB) { tabootest.Stress(t, newMap, newMap) })
}

func count(name, reference string, stress func(testing.TB)) {
	caught := 0
	var times []time.Duration
	for range runs {
		times = append(times, attempt(stress, func(string) { caught++ }))
	}
	slices.Sort(times)
	share := judge(fmt.Sprintf("%d of %d", caught, runs), caught >= leastCaughtInLibraries)
	row(name, reference, share, times[runs/2].String(), times[runs-1].String())
}
