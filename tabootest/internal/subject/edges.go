package subject

// Finding the sizes at which an object reorganises itself. An add that doubles
// a table or begins a segment shows by allocating far more than the others do.

import (
	"runtime"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/plan"
)

// With a random hash the size varies from object to object. The small sizes,
// which get most rounds, are measured call by call on a few more objects.
const smallSizes, moreObjects = 128, 4

func (s *Subject) findEdges(adds []plan.Call) {
	sizes := s.leaps(adds, 16)
	for range moreObjects {
		sizes = append(sizes, s.leaps(adds[:min(len(adds), smallSizes)], smallSizes)...)
	}
	slices.Sort(sizes)
	for _, size := range sizes {
		if n := len(s.Plan.ResizesAt); n == 0 || 5*size > 7*s.Plan.ResizesAt[n-1] { // one that is near the last is the same
			s.Plan.ResizesAt = append(s.Plan.ResizesAt, size)
		}
	}
}

// leaps makes the adds on a fresh object, and returns the sizes, to one part in precision, at which they allocate much.
func (s *Subject) leaps(adds []plan.Call, precision int) (sizes []int) {
	object, err := s.Driver.Type.New()
	if err != nil {
		return nil // the first round will report it
	}
	defer release(object)
	type stretch struct{ end, calls, bytes int }
	stretches, usual := make([]stretch, 0, len(adds)), make([]int, 0, len(adds)) // growing them would count
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	for n := 0; n < len(adds); {
		calls, before := adds[n:min(len(adds), n+1+n/precision)], stats.TotalAlloc
		for _, call := range calls {
			_, _ = object.Call(call.Method, call.Args) // the sequential runs have made such calls
		}
		runtime.ReadMemStats(&stats)
		n += len(calls)
		bytes := int(stats.TotalAlloc - before)
		stretches, usual = append(stretches, stretch{n, len(calls), bytes}), append(usual, bytes/len(calls))
	}
	slices.Sort(usual)
	for _, st := range stretches {
		// Moving what is inside takes a word for each value at least.
		if st.end > 1 && st.bytes > 3*st.calls*usual[len(usual)/2]+8*st.end {
			sizes = append(sizes, st.end)
		}
	}
	return sizes
}
