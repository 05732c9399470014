// Package plan chooses the calls of a stress test's rounds.
//
// A round is a fresh object's whole life: one goroutine sets it up, several
// then run a script each, and one looks at what they left. Short rounds start
// their goroutines together on an object that is nearly empty, where most
// races are. Long rounds fill the object and empty it again, or churn a
// few values at full speed. Others grow it past the sizes at which it reorganises.
package plan

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/trials"
	"github.com/taboo/taboo/matching"
)

// An Effect is what a method does to the contents of the object.
type Effect uint8

// The effects.
const (
	Unknown Effect = iota
	Adds
	Takes
	Reads
)

// A Visibility is what the result of a method tells of an add with the same arguments.
type Visibility uint8

// The visibilities, from the least.
const (
	ShowsNothing Visibility = iota
	ShowsChange
	ShowsValue
)

// A Param is what an argument stands for.
type Param uint8

// The sorts of argument.
const (
	Other  Param = iota
	Key          // one of a few
	Fresh        // a value to add
	Recent       // a value to look for
	Flag         // true or false
	Choice       // a constant of a small enumeration
)

// Anyone is the Owner of a method that all goroutines may call.
const Anyone = -1

// A Method is a method to call.
type Method struct {
	Params           []Param
	Batches          uint64 // has bit k set if argument k takes several values
	Effect           Effect
	Shows            Visibility
	NeedsSearch      bool // the patterns do not speak of it
	SpansKeys        bool // it looks at other keys than its own
	TakesSmallValues bool // it takes only small numbers
	ReturnsTaken     bool // it takes a value out, and returns it
	MayRepeat        bool // it may be offered a value that is already inside
	Owner            int  // the only goroutine that may call it, or Anyone
}

// A Type is what a planner must know of a data type.
type Type struct {
	Methods []Method
	// HasPatterns says that a spec decides the methods that need no search, however long the round.
	HasPatterns bool
	// Shuffle says that the order of values may matter.
	Shuffle bool
	// Turns are all that may be called, if some call can block.
	Turns []Turn
	// Groups are those turns as they must be made together, if calls meet.
	Groups []Group
	// MaxCalls bounds the calls of a round.
	MaxCalls int
	// MaxKeys is how many keys an object can hold, if first arguments are keys that do not affect each other; else 0.
	MaxKeys int
	// ResizesAt are the sizes at which the object reorganises itself, from the smallest.
	ResizesAt []int
	// Value returns the nth value, for n from 1 to a little more than the arguments of a round.
	Value func(n int) history.Value
	// SkippedValues is how many of the first values are not used.
	SkippedValues int
	// Goroutines is how many to use, or 0 for a number that varies up to a few more than Cores.
	Goroutines, Cores int
}

// A Call is a planned call.
type Call struct {
	Method int
	Args   []history.Value
	// OnlyAfter is, unless empty, the shape of result that the call before must have had for this one to be made.
	OnlyAfter matching.Shape
	// Disturb is what to do to the schedule before the call.
	Disturb Disturbance
}

// A Disturbance is a disturbance of the schedule.
type Disturbance uint8

// The disturbances.
const (
	Yield   Disturbance = 1 + iota // give the core to another goroutine
	Preempt                        // have the others rescheduled when they next enter a function
)

// A Round is the calls on one object.
type Round struct {
	// Unrecorded is how many of the first calls are left out of the history. They add keys that no other call has.
	Unrecorded int
	Before     []Call
	Scripts    [][]Call // one for each goroutine
	After      []Call
	// Burst is, if not 0, how many calls of a script in a row are recorded with
	// one interval. That blurs their order, but lets them run at full speed: the
	// shared clock costs more than a lock-free call, and hides narrow races such as ABA.
	// Such scripts have no OnlyAfter and no Disturb.
	Burst int
}

const (
	// The rounds of a batch, which pays once for starting goroutines.
	shortBatch, longBatch, resizeBatch = 96, 6, 32
	// preemptEvery is the mean number of calls between preemptions, in a round that has them.
	preemptEvery = 48
	// mostSearchedCalls is the most concurrent calls in a round that goes to the search.
	mostSearchedCalls = 24
	// Goroutines beyond the cores take over from one that is interrupted.
	extraGoroutines, mostGoroutines = 2, 8
)

var bursts = []int{1, 16, 16, 32, 32, 32}

// A Kind is a kind of round.
type Kind uint8

// The kinds.
const (
	Short Kind = iota
	Long
	Grow   // thousands of keys come and go
	Resize // the object is about to reorganise itself
)

// Shares returns the kinds of round that suit the type, each with its share of the time, or 0.
func (t *Type) Shares() (shares [Resize + 1]int) {
	shares[Short], shares[Long] = 2, 2
	switch {
	case t.Turns != nil:
	case t.MaxKeys > 0 && t.ResizesAt != nil:
		shares[Grow], shares[Resize] = 1, 3
	case t.MaxKeys > 0:
		shares[Short], shares[Grow], shares[Resize] = 4, 1, 1
	case t.HasPatterns: // the narrowest races of a collection show only at full speed
		shares[Long], shares[Resize] = 4, min(len(t.ResizesAt), 1)
	}
	return shares
}

// Batch returns the rounds of batch i of a kind, which all have the same number of goroutines.
func (t *Type) Batch(seed uint64, kind Kind, i int) []Round {
	rng := rand.New(rand.NewPCG(seed, uint64(i)<<8|uint64(kind)))
	goroutines := t.goroutines(rng, kind)
	if kind == Resize {
		return t.resizeRounds(rng, goroutines)
	}
	count := longBatch
	if kind == Short {
		count = shortBatch
	}
	rounds := make([]Round, count)
	for k := range rounds {
		b := t.newBuilder(rng, goroutines, kind != Short)
		first := i == 0 && k == 0
		switch {
		case t.Turns != nil:
			b.keepsRoles = i == 0
			b.blocking(min(goroutines*(1+rng.IntN(3)), mostSearchedCalls/2), kind == Long)
		case kind == Short:
			b.Before = b.sequentialCalls(b.mix(Adds, 8), rng.IntN(5))
			b.short(min(goroutines*(1+rng.IntN(6)), mostSearchedCalls))
			if i%2 == 1 {
				b.preemptAtStart()
			}
		case kind == Grow:
			b.grow(first)
		case t.HasPatterns && k >= longBatch/3:
			b.churn()
		case t.HasPatterns:
			b.long(first)
		default:
			b.longForSearch()
		}
		rounds[k] = b.finish()
	}
	return rounds
}

// Small returns a round with about so many concurrent calls, on an object that
// has been filled with so many values. One whose calls can block starts empty.
func (t *Type) Small(rng *rand.Rand, goroutines, calls, filled int) Round {
	for _, m := range t.Methods {
		goroutines = max(goroutines, m.Owner+1)
	}
	b := t.newBuilder(rng, max(goroutines, t.LargestGroup()), false)
	if t.Turns != nil {
		b.blocking(calls/2, false)
		return b.finish()
	}
	if slices.Max(b.onlyEffect(Adds)) > 0 {
		b.fill(filled)
	}
	if t.MaxKeys > 0 && filled > contended {
		b.firstKey = filled - 1 // one key is there, and the others are new
	}
	b.short(calls)
	return b.finish()
}

// Draw returns the runs of a mix, each for one goroutine.
func (t *Type) Draw(mix trials.Mix) [][]Call {
	var builders []*builder
	runs := trials.Draw(mix, func(rng *rand.Rand) func(method int) Call {
		builders = append(builders, t.newBuilder(rng, 0, false))
		return builders[len(builders)-1].call
	})
	for i, b := range builders {
		b.Before = runs[i]
		runs[i] = b.finish().Before
	}
	return runs
}

func (t *Type) goroutines(rng *rand.Rand, kind Kind) int {
	n := t.Goroutines
	if n == 0 {
		most := min(t.Cores+extraGoroutines, mostGoroutines)
		if rng.IntN(4) > 0 || !t.HasPatterns {
			most = min(max(t.Cores, 2+rng.IntN(2)), 4)
		}
		switch kind {
		case Grow:
			most = mostGoroutines // while one waits for the object to reorganise, the next arrives
		case Resize:
			most = min(most, max(t.Cores, 2)) // only one that is running can be held up
		}
		n = 2 + rng.IntN(most-1)
		if t.Groups != nil {
			n = max(n, t.LargestGroup()*(1+rng.IntN(2)))
		}
	}
	for _, m := range t.Methods {
		n = max(n, m.Owner+1)
	}
	return n
}
