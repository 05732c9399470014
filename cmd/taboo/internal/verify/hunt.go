package verify

// The search for a violation where there is no proof.
//
// Source: §6, with the goroutines bounded too.
// Cost: huntStates states for each number of goroutines.
//
// A barrier is a call that comes next after a return. Runs are tried in the order
// of their barriers. A state holds every way in which its history can be linearized
// so far; a call is put in order only when some return needs it. If no way is left,
// the history is a violation.

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/internal/backend"
)

const huntGoroutines, huntStates = 6, 40_000

// An ordering is a state of the reference, with the result of each call under way that has been put in order, or blocked.
type ordering struct {
	spec    backend.State
	results [huntGoroutines]int32
}

func (o ordering) compare(p ordering) int {
	return cmp.Or(cmp.Compare(o.spec, p.spec), slices.Compare(o.results[:], p.results[:]))
}

func orderingsKey(orderings []ordering) string {
	var key []byte
	for _, o := range orderings {
		key = appendNumbers(appendNumbers(key, int32(o.spec)), o.results[:]...)
	}
	return string(key)
}

// A scene is a state of the hunt. Its goroutines are sorted by their local states, since they are all alike.
type scene struct {
	shared      automaton.Shared
	locals      [huntGoroutines]automaton.Local
	orderings   int32
	afterReturn bool
}

type trail struct {
	scene
	names  [huntGoroutines]int // of the goroutines
	parent *trail
	event
}

type hunter struct {
	*verifier
	goroutines int
	orderings  *numbering[[]ordering, string]
}

// hunt looks for a violation if a refusal has ended the proof. It returns that refusal unless it finds one.
func (v *verifier) hunt(why error) error {
	if _, ok := errors.AsType[*automaton.Refusal](why); !ok {
		return why
	}
	v.report.Searched = nil
	for n := 2; n <= huntGoroutines; n++ {
		h := &hunter{v, n, newNumbering([]ordering{{}}, orderingsKey)}
		r, bound, err := h.search()
		if _, ok := errors.AsType[*automaton.Refusal](err); ok {
			break
		} else if err != nil {
			return err
		}
		if r != nil {
			if found, err := v.accuse(r); found || err != nil {
				return err
			}
			break
		}
		if bound.Barriers != nil && *bound.Barriers < 0 {
			break
		}
		v.report.Searched = append(v.report.Searched, bound)
	}
	return why
}

// search returns a run that is not linearizable, or else how far there is none.
func (h *hunter) search() (run, Bound, error) {
	bound, seen, layer := Bound{Goroutines: h.goroutines}, map[scene]bool{}, []*trail{{}}
	for i := range huntGoroutines {
		layer[0].names[i] = i
	}
	for barriers := 0; len(layer) > 0; barriers++ {
		var later []*trail
		for h.say("looking for a violation with %s and %d barriers", goroutines(h.goroutines), barriers); len(layer) > 0; layer = layer[1:] {
			t := layer[0]
			if seen[t.scene] {
				continue
			}
			seen[t.scene] = true
			if len(seen) > huntStates || h.ctx.Err() != nil {
				bound.Barriers = new(barriers - 1)
				return nil, bound, context.Cause(h.ctx)
			}
			successors, err := h.successors(t)
			if err != nil {
				return nil, bound, err
			}
			for _, next := range successors {
				switch {
				case len(h.orderings.items[next.orderings]) == 0:
					return next.run(), bound, nil
				case seen[next.scene]:
				case next.Starts && t.afterReturn:
					later = append(later, next)
				default:
					layer = append(layer, next)
				}
			}
		}
		layer = later
	}
	return nil, bound, nil
}

func (t *trail) run() (r run) {
	for ; t.parent != nil; t = t.parent {
		r = append(r, t.event)
	}
	slices.Reverse(r)
	return r
}

func (h *hunter) successors(t *trail) (successors []*trail, err error) {
	for g, local := range t.locals[:h.goroutines] {
		if g > 0 && local <= automaton.Holding && local == t.locals[g-1] {
			continue
		}
		moves, err := h.Moves(t.shared, local)
		if err != nil {
			return nil, err
		}
		for _, m := range moves {
			if h.isExcluded(m, t.locals[:]) {
				continue
			}
			next := &trail{t.scene, t.names, t, event{t.names[g], m}}
			next.shared, next.locals[g], next.afterReturn = m.Shared, m.Local, m.Returns || t.afterReturn && !m.Starts
			orderings := slices.Clone(h.orderings.items[t.orderings])
			if m.Returns {
				if orderings, err = h.settle(orderings, t.locals, g, m); err != nil {
					return nil, err
				}
			}
			h.sort(next, orderings)
			successors = append(successors, next)
		}
	}
	return successors, nil
}

// settle returns the orderings in which goroutine g's call has the result of m, and is over.
func (h *hunter) settle(orderings []ordering, locals [huntGoroutines]automaton.Local, g int, m *automaton.Move) (settled []ordering, err error) {
	result, seen := h.spec.results.id(h.result(m)), map[ordering]bool{}
	for i := 0; i < len(orderings); i++ {
		o := orderings[i]
		if o.results[g] != blocked {
			if o.results[g] == result {
				o.results[g] = blocked
				settled = append(settled, o)
			}
			continue
		}
		for other, local := range locals {
			call, inCall := h.CallOf(local)
			if other == g {
				call = m.Call
			} else if !inCall || o.results[other] != blocked {
				continue
			}
			step, err := h.spec.step(o.spec, call)
			if err != nil {
				return nil, err
			}
			next := o
			next.spec, next.results[other] = step.to, step.result
			if step.result != blocked && !seen[next] {
				seen[next], orderings = true, append(orderings, next)
			}
		}
	}
	return settled, nil
}

// sort puts the goroutines of t in order, and gives it the orderings.
func (h *hunter) sort(t *trail, orderings []ordering) {
	for i := 1; i < h.goroutines; i++ {
		for k := i; k > 0 && t.locals[k] < t.locals[k-1]; k-- {
			swapBack(&t.locals, k)
			swapBack(&t.names, k)
			for o := range orderings {
				swapBack(&orderings[o].results, k)
			}
		}
	}
	slices.SortFunc(orderings, ordering.compare)
	t.orderings = h.orderings.id(slices.Compact(orderings))
}

func swapBack[T any](items *[huntGoroutines]T, k int) { items[k], items[k-1] = items[k-1], items[k] }
