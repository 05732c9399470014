package partner

// How the results of two partners are brought to one form.

import (
	"slices"

	"github.com/taboo/taboo/internal/adapt"
)

// A Translation rewrites the result of a call. The nil one leaves it as it is.
type Translation func(result adapt.Value, args []adapt.Value) adapt.Value

// Of returns the translation of a result. A panic and a block stay as they are.
func (t Translation) Of(result adapt.Value, args []adapt.Value) adapt.Value {
	if t == nil || result == adapt.Panicked || result == adapt.Blocked {
		return result
	}
	return t(result, args)
}

// Then returns the translation that does t and then next.
func (t Translation) Then(next Translation) Translation {
	switch {
	case t == nil:
		return next
	case next == nil:
		return t
	}
	return func(result adapt.Value, args []adapt.Value) adapt.Value { return next(t(result, args), args) }
}

// A Reading is a translation for each side.
type Reading struct {
	Theirs, Ours Translation  // of the reference, and of the implementation
	Returns      adapt.Result // what both then return
	Loss         Loss

	// Inverts says that one side's way to say yes is read as the other's no.
	Inverts bool

	hidesValue bool // of the implementation's value it keeps only whether there is one
}

// A Loss says how much a reading leaves unchecked. The smallest that fits is taken.
type Loss uint8

// The losses.
const (
	Exact Loss = iota
	Reworded
	DropsTheirs // the implementation has no result to check
	Refuses     // a call that says that it failed is left out
	DropsOurs
	DropsBoth
)

func drop(adapt.Value, []adapt.Value) adapt.Value { return adapt.Value{} }

// test returns the translation to whether a result is v, or to whether it is not.
func test(v adapt.Value, is bool) Translation {
	return func(result adapt.Value, _ []adapt.Value) adapt.Value {
		if (result == v) == is {
			return adapt.True
		}
		return adapt.False
	}
}

// Swap returns the translation of one result to another.
func Swap(from, to adapt.Value) Translation {
	if from == to {
		return nil
	}
	return func(result adapt.Value, _ []adapt.Value) adapt.Value {
		if result == from {
			return to
		}
		return result
	}
}

// actual is the result of a GetOrInsert that returns the value now there.
func actual(old adapt.Value, args []adapt.Value) adapt.Value {
	if old.IsNil() {
		return args[len(args)-1]
	}
	return old
}

// inserted is the result of one whose bool says that it did insert.
func inserted(old adapt.Value, args []adapt.Value) adapt.Value {
	if old.IsNil() {
		return args[len(args)-1]
	}
	return adapt.Value{}
}

// Sorted is for a list whose order is left to chance.
func Sorted(result adapt.Value, _ []adapt.Value) adapt.Value {
	items, ok := adapt.Items(result)
	if !ok {
		return result
	}
	slices.SortFunc(items, adapt.Compare)
	return adapt.List(items...)
}

// Readings returns the ways in which two sorts of result may say the same, the
// likeliest first. Only where names are no more than a hint may results of one
// sort differ. If the implementation takes bools, one that it returns may be a value.
func Readings(theirs, ours adapt.Result, args int, loose, bools bool) []Reading {
	var none adapt.Value
	yes, no := adapt.True, adapt.False
	var all []Reading
	returnsValue := ours == adapt.ValueResult
	add := func(theirs, ours Translation, result adapt.Result, l Loss) {
		hidesValue := returnsValue && result == adapt.BoolResult
		all = append(all, Reading{Theirs: theirs, Ours: ours, Returns: result, Loss: l, hidesValue: hidesValue})
	}
	switch {
	case theirs == ours:
		add(nil, nil, theirs, Exact)
		if loose && ours == adapt.BoolResult {
			add(nil, test(no, true), theirs, Reworded)
		} else if loose && ours == adapt.ValueResult && args > 1 {
			add(actual, nil, theirs, Reworded)
			add(inserted, nil, theirs, Reworded)
		}
	case ours == adapt.NoResult:
		add(drop, nil, ours, DropsTheirs)
	case theirs == adapt.NoResult && ours == adapt.ErrorResult:
		add(nil, nil, theirs, Reworded) // the error must be nil
		add(nil, Swap(adapt.Errored, adapt.Refused), theirs, Refuses)
		add(nil, drop, theirs, DropsOurs)
	case theirs == adapt.NoResult && ours == adapt.BoolResult:
		add(nil, Swap(no, adapt.Refused).Then(Swap(yes, none)), theirs, Refuses)
		add(nil, drop, theirs, DropsOurs)
	case theirs == adapt.NoResult:
		add(nil, drop, theirs, DropsOurs)
	case theirs == adapt.ErrorResult && ours == adapt.BoolResult:
		add(nil, Swap(no, adapt.Errored).Then(Swap(yes, none)), theirs, Reworded)
	default: // each side says yes or no in its own way: by a bool, by a value, or by no error
		truth := func(sort adapt.Result, same bool) Translation {
			if sort == adapt.BoolResult {
				return test(yes, same)
			}
			return test(none, (sort == adapt.ErrorResult) == same)
		}
		for _, same := range []bool{true, false} {
			if theirs == adapt.BoolResult {
				add(nil, truth(ours, same), theirs, Reworded)
			} else {
				add(truth(theirs, same), truth(ours, true), adapt.BoolResult, Reworded)
			}
			all[len(all)-1].Inverts = !same
		}
		if theirs == adapt.ValueResult && ours == adapt.BoolResult && bools {
			add(test(yes, true), nil, ours, Reworded)
		}
		add(drop, drop, adapt.NoResult, DropsBoth)
	}
	return all
}
