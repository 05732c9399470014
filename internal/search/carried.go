package search

// Values that are only carried, as the entries of a log or the values of a store are.
//
// If the last argument of a method never decides anything, but only comes back in results, then the
// values that no result of the history shows are all alike. Taking one for them all makes one
// class of many pending operations, and one state of the many that differ only in such values.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/slice"
)

// A position is where a value stands in the results of a method: its place among their atoms.
type position struct{ method, place int }

// atomsOf returns a result, or the items of all the lists in it.
func atomsOf(result adapt.Value) []adapt.Value {
	items, isList := adapt.Items(result)
	if !isList {
		return []adapt.Value{result}
	}
	return slices.Concat(slice.Map(items, atomsOf)...)
}

func lastOf(op *Op) adapt.Value { return op.Args[len(op.Args)-1] }

// withLast returns the call of one operation with the last argument of another.
func (j *job) withLast(i, other int32) adapt.Call {
	call := j.Call(i)
	call.Args = slices.Clone(call.Args)
	call.Args[len(call.Args)-1] = lastOf(&j.ops[other])
	return call
}

// standIns returns, for each operation that carries a value which no result shows, the first such of its method.
func (t *trial) standIns(ctx context.Context) (map[int32]int32, error) {
	found := map[int32]int32{}
	for method, m := range t.About.Methods {
		own := slices.DeleteFunc(slices.Clone(t.members), func(i int32) bool { return t.ops[i].Method != method })
		if m.Args == 0 || !slices.ContainsFunc(own, func(i int32) bool { return t.ops[i].Pending() }) {
			continue
		}
		positions, isCarried, err := t.positionsOf(ctx, own)
		if err != nil {
			return nil, err
		}
		if !isCarried {
			continue
		}
		shown := t.shownAt(positions)
		unseen := slices.DeleteFunc(own, func(i int32) bool { return shown[lastOf(&t.ops[i])] })
		for _, i := range unseen {
			if lastOf(&t.ops[i]) != lastOf(&t.ops[unseen[0]]) {
				found[i] = unseen[0]
			}
		}
	}
	return found, nil
}

// positionsOf gives some operations of one method all the same last argument. It reports whether that
// changes nothing in any result but those very values. For each position met, it says whether they showed there.
func (t *trial) positionsOf(ctx context.Context, own []int32) (positions map[position]bool, isCarried bool, err error) {
	given, method, same := map[adapt.Value]bool{}, t.ops[own[0]].Method, own[len(own)/2]
	for _, i := range own {
		given[lastOf(&t.ops[i])] = true
	}
	withSameValue := func(i int32) adapt.Call {
		if t.ops[i].Method != method {
			return t.Call(i)
		}
		return t.withLast(i, same)
	}

	positions = map[position]bool{}
	for _, run := range append(t.shuffles(), slices.Concat(t.order, t.next)) {
		runs := [][]adapt.Call{slice.Map(run, t.Call), slice.Map(run, withSameValue)}
		results, err := backend.Run(ctx, t.Backend, runs)
		if err != nil {
			return nil, false, err
		}
		for k, i := range run {
			asGiven, alike := atomsOf(results[0][k]), atomsOf(results[1][k])
			if len(asGiven) != len(alike) {
				return nil, false, nil
			}
			for place, v := range asGiven {
				differs := v != alike[place]
				if differs && (!given[v] || alike[place] != lastOf(&t.ops[same])) {
					return nil, false, nil
				}
				at := position{t.ops[i].Method, place}
				positions[at] = positions[at] || differs
			}
		}
	}
	// Values that were never seen to come back may do so in some rare way.
	for _, showed := range positions {
		isCarried = isCarried || showed
	}
	return positions, isCarried, nil
}

// shownAt returns the values that the history's results have at positions where values show, or that no trial met.
func (t *trial) shownAt(positions map[position]bool) map[adapt.Value]bool {
	shown := map[adapt.Value]bool{}
	for _, i := range t.members {
		for _, result := range t.ops[i].Expected {
			for place, v := range atomsOf(result) {
				if showed, wasMet := positions[position{t.ops[i].Method, place}]; showed || !wasMet {
					shown[v] = true
				}
			}
		}
	}
	return shown
}
