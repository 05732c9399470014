package partner

// The trials from which a comparison is learnt.

import (
	"slices"

	"github.com/taboo/taboo/internal/adapt"
)

// Sides plans runs of some pairs, and makes them on fresh objects. The method of a call is the index of a pair.
type Sides interface {
	// Short returns short runs that call a pair, and Repeated up to so many calls of it alone.
	Short(pair int) [][]adapt.Call
	Repeated(pair, calls int) []adapt.Call
	// Theirs returns the reference's results, up to a call that it blocks.
	Theirs(run []adapt.Call) ([]adapt.Whole, error)
	// Ours returns the implementation's results, for as many of the calls as it could make.
	Ours(run []adapt.Call) ([]adapt.Whole, error)
}

// A Trial is a sequential run that each side has made twice, so that what is left to chance shows.
// Its results are those of the pairs' readings. Only Theirs[0] is sure to have more than none.
type Trial struct {
	Calls        []adapt.Call
	Theirs, Ours [2][]adapt.Whole
}

// longRun is enough calls to fill most objects that have a capacity.
const longRun = 2048

// Try makes short runs of the pairs that are Comparable, and long ones as far as they
// show more errors of the reference.
func Try(pairs []Pair, sides Sides) ([]Trial, error) {
	var runs [][]adapt.Call
	var eachOnce []adapt.Call
	for i, p := range pairs {
		if p.Comparable() {
			runs = append(runs, sides.Short(i)...)
			eachOnce = append(eachOnce, sides.Repeated(i, 1)...)
		}
	}
	short := len(runs)
	for i := 0; i < len(pairs) && short > 0; i++ {
		runs = append(runs, slices.Concat(sides.Repeated(i, longRun), eachOnce))
	}
	trials, seen := make([]Trial, len(runs)), errorKinds{}
	for r, run := range runs {
		first, err := sides.Theirs(run)
		if err != nil {
			return nil, err
		}
		trials[r] = Trial{Calls: run, Theirs: [2][]adapt.Whole{first}}
		length := seen.add(first)
		if r < short {
			length = len(first)
		}
		if err := trials[r].complete(length, sides); err != nil {
			return nil, err
		}
	}
	return trials, nil
}

// complete makes the first calls of a trial once more on the reference, and twice on the implementation.
func (t *Trial) complete(calls int, sides Sides) (err error) {
	if calls == 0 {
		return nil
	}
	t.Theirs[1], err = sides.Theirs(t.Calls[:calls])
	for k := 0; k < len(t.Ours) && err == nil; k++ {
		t.Ours[k], err = sides.Ours(t.Calls[:calls])
	}
	return err
}

// errorKinds is the kinds of error that some runs have shown.
type errorKinds map[string]bool

// add adds the errors of a run, and returns how many of its calls it takes to show those that are new.
func (seen errorKinds) add(run []adapt.Whole) (calls int) {
	for i, whole := range run {
		for links := []*adapt.Error{whole.Error}; len(links) > 0 && links[0] != nil; links = links[1:] {
			if kind := ownName(links[0]).kind; !seen[kind] {
				seen[kind], calls = true, i+1
			}
			links = append(links, links[0].Wraps...)
		}
	}
	return calls
}
