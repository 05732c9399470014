package partner_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/slice"
)

func TestRanks(t *testing.T) {
	theirs := adapt.Method{Name: "remove", Result: adapt.ValueResult}
	ranks := map[string]partner.Rank{"Remove": partner.Named, "Dequeue": partner.Hinted, "Grab": partner.Guessed}
	for name, want := range ranks {
		if got, ok := partner.RankOf(adapt.Method{Name: name, Result: adapt.ValueResult}, theirs); !ok || got != want {
			t.Errorf("%s has the rank %d, %v", name, got, ok)
		}
	}
	if _, ok := partner.RankOf(adapt.Method{Name: "UnsafeGrab", Result: adapt.ValueResult}, theirs); ok {
		t.Error("a risky method is called on a guess")
	}
}

// The reference returns the old value of a key, and the implementation whether there was one.
func TestAReadingBringsResultsToOneForm(t *testing.T) {
	readings := partner.Readings(adapt.ValueResult, adapt.BoolResult, 1, false, false)
	agrees := func(r partner.Reading, theirs, ours adapt.Value) bool {
		return r.Theirs.Of(theirs, nil) == r.Ours.Of(ours, nil)
	}
	same, inverse := readings[0], readings[1]
	if !agrees(same, adapt.Int(5), adapt.True) || agrees(same, adapt.Value{}, adapt.True) {
		t.Error("the first reading does not take a value for yes")
	}
	if !inverse.Inverts || !agrees(inverse, adapt.Int(5), adapt.False) {
		t.Error("the second reading does not take a value for no")
	}
	if same.Theirs.Of(adapt.Panicked, nil) != adapt.Panicked {
		t.Error("a panic is translated")
	}
}

// failing has one method on each side, which fails with the error that its argument picks.
type failing struct{ theirs, ours []*adapt.Error }

func failure(e *adapt.Error) adapt.Whole {
	return adapt.Whole{Result: adapt.Errored, Rest: adapt.Rest{Error: e}}
}

func run(errs []*adapt.Error, calls []adapt.Call) ([]adapt.Whole, error) {
	return slice.Map(calls, func(c adapt.Call) adapt.Whole {
		n, _ := c.Args[0].Int()
		return failure(errs[n])
	}), nil
}

func (f failing) Theirs(calls []adapt.Call) ([]adapt.Whole, error) { return run(f.theirs, calls) }
func (f failing) Ours(calls []adapt.Call) ([]adapt.Whole, error)   { return run(f.ours, calls) }
func (failing) Repeated(int, int) []adapt.Call                     { return nil }

func (failing) Short(int) [][]adapt.Call {
	return [][]adapt.Call{{{Args: []adapt.Value{adapt.Int(0)}}, {Args: []adapt.Value{adapt.Int(1)}}}}
}

// compare learns a comparison, and reports whether both sides then spell each call alike.
func (f failing) compare(t *testing.T) (c *partner.Comparison, isAlike bool) {
	shape := adapt.RestShape{Error: true}
	pairs := []partner.Pair{{Name: "Fill", TheirRest: shape, OurRest: shape}}
	trials, err := partner.Try(pairs, f)
	if err != nil {
		t.Fatal(err)
	}
	c = partner.Learn(pairs, trials)
	return c, slices.EqualFunc(f.theirs, f.ours, func(theirs, ours *adapt.Error) bool {
		return c.Theirs(0)(failure(theirs), nil) == c.Ours(0)(failure(ours), nil)
	})
}

func TestErrors(t *testing.T) {
	type errs = []*adapt.Error
	sentinel := func(text string) *adapt.Error { return &adapt.Error{Text: text, Address: uint64(len(text))} }
	full, closed, no, never := sentinel("full"), sentinel("closed"), sentinel("no"), sentinel("never")
	wrapped := &adapt.Error{Text: "fill 1: full", Wraps: errs{full}}
	for name, c := range map[string]struct {
		failing
		isAlike bool
	}{
		"the same":               {failing{errs{full, closed}, errs{full, closed}}, true},
		"swapped":                {failing{errs{full, closed}, errs{closed, full}}, false},
		"wrapped":                {failing{errs{full, closed}, errs{wrapped, closed}}, true},
		"its own":                {failing{errs{no, never}, errs{full, closed}}, true},
		"one of its own for two": {failing{errs{no, no}, errs{full, closed}}, false},
	} {
		if _, isAlike := c.compare(t); isAlike != c.isAlike {
			t.Errorf("%s: the sides are alike: %v", name, isAlike)
		}
	}
	c, _ := failing{errs{no, no}, errs{full, full}}.compare(t)
	if own := fmt.Sprint(c.OwnErrors()); own != `["no" stands for "full"]` || c.UnknownError() != "" {
		t.Errorf("the reference's own errors are %s", own)
	}
	spelled := c.Theirs(0)(failure(never), nil)
	if c.UnknownError() != `"never"` || !partner.IsSpelled(spelled) || partner.Gist(spelled) != adapt.Errored {
		t.Errorf("an error that no trial showed is spelled %v", spelled)
	}
}
