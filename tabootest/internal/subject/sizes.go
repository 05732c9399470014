package subject

// The sizes that matter to an implementation: its capacity, and those at which it reorganises itself.

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// leastKeys is the fewest keys that are tried.
const leastKeys = 32

// findCapacity lowers the number of keys to what the implementation holds, if it has a capacity
// that the model lacks, or is slow. Losing a few keys while it holds far more is a mismatch.
func (s *Subject) findCapacity(ctx context.Context) error {
	defer func(patience time.Duration) { s.Driver.Patience = patience }(s.Driver.Patience)
	s.Driver.Patience = s.runner.Driver.Patience
	hasCapacity := false
	for ; s.Plan.MaxKeys >= leastKeys; s.Plan.MaxKeys /= 2 {
		adds, looks := s.Plan.Filled(s.Plan.MaxKeys)
		quota := drive.NewQuota(paired.TrialTime)
		err := s.compare(ctx, slices.Concat(adds, looks), quota)
		if err == nil && !quota.Spent() {
			break
		}
		if err != nil && !hasCapacity {
			hasCapacity = s.isFull(ctx, err)
			if !hasCapacity {
				return s.shorten(ctx, err)
			}
		}
	}
	switch holdsEnough := s.Plan.MaxKeys >= leastKeys; {
	case hasCapacity && holdsEnough:
		s.Plan.MaxKeys /= 4 // shards fill unevenly
		s.note("rounds have at most %d keys, since the implementation has a capacity that %s lacks",
			s.Plan.MaxKeys, s.Name())
	case !hasCapacity && !holdsEnough:
		s.Plan.MaxKeys = 0
	}
	return nil
}

// isFull reports whether an error comes of a capacity: the object says so, waits,
// or keeps under half of many more keys.
func (s *Subject) isFull(ctx context.Context, err error) bool {
	if fault, ok := errors.AsType[*drive.Fault](err); ok {
		if fault.Kind != drive.Panicked || !strings.HasPrefix(fault.Cause, "runtime error") {
			return fault.Kind == drive.Panicked || fault.Kind == drive.Stuck
		}
		_, err := s.runner.RunImpl(ctx, s.runner.CallsOf([]history.Operation{fault.Calls[0].Operation}))
		return err != nil // the key itself is too large
	}
	adds, looks := s.Plan.Filled(4 * paired.MostKeys)
	ops, err := s.Driver.RunSequential(ctx, slices.Concat(adds, looks), drive.NewQuota(shrinkTime))
	if err != nil || s.Reference == nil {
		return true
	}
	results, _ := s.runner.Follow(ctx, ops) // with none, nothing shows a capacity
	wrong := 0
	for i, result := range results {
		if ops[i].Result != result {
			wrong++
		}
	}
	return wrong > len(looks)/2
}

// With a random hash the size varies from object to object. The small sizes,
// which get most rounds, are measured call by call on a few more objects.
const smallSizes, moreObjects = 128, 4

// findResizes finds the sizes at which an object reorganises itself. An add that doubles
// a table or begins a segment shows by allocating far more than the others do.
func (s *Subject) findResizes() {
	if s.Plan.Turns != nil || s.Plan.MaxKeys == 0 && !s.Plan.HasPatterns {
		return
	}
	adds, _ := s.Plan.Filled(cmp.Or(s.Plan.MaxKeys, s.Plan.MaxCalls) / 2)
	sizes := s.sizesThatAllocate(adds, 16)
	for range moreObjects {
		sizes = append(sizes, s.sizesThatAllocate(adds[:min(len(adds), smallSizes)], smallSizes)...)
	}
	slices.Sort(sizes)
	last := 0
	for _, size := range sizes {
		if 5*size > 7*last { // one that is near the last is the same
			s.Plan.ResizesAt = append(s.Plan.ResizesAt, size)
			last = size
		}
	}
}

// sizesThatAllocate makes the adds on a fresh object, and returns
// the sizes, to one part in precision, at which they allocate much.
func (s *Subject) sizesThatAllocate(adds []plan.Call, precision int) (sizes []int) {
	object, err := s.Driver.Type.New()
	if err != nil {
		return nil // the first round will report it
	}
	defer paired.Close(object)
	type measure struct{ size, calls, bytes int }
	measures := make([]measure, 0, len(adds)) // growing it would count
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	for size := 0; size < len(adds); {
		calls, before := adds[size:min(len(adds), size+1+size/precision)], stats.TotalAlloc
		for _, call := range calls {
			_, _ = object.Call(call.Method, call.Args) // the sequential runs have made such calls
		}
		runtime.ReadMemStats(&stats)
		size += len(calls)
		measures = append(measures, measure{size, len(calls), int(stats.TotalAlloc - before)})
	}
	bytesPerCall := slice.Map(measures, func(m measure) int { return m.bytes / m.calls })
	slices.Sort(bytesPerCall)
	for _, m := range measures {
		usual := m.calls * bytesPerCall[len(bytesPerCall)/2]
		// Moving what is inside takes a word for each value at least.
		if m.size > 1 && m.bytes > 3*usual+8*m.size {
			sizes = append(sizes, m.size)
		}
	}
	return sizes
}
