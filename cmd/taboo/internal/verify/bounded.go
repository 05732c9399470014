package verify

// The search for a violation where there is no proof.
//
// Source: §6, with the goroutines bounded too.
// Cost: maxBoundedStates states for each number of goroutines.
//
// A barrier is a call that comes next after a return. Runs are tried in the order
// of their barriers. A state holds every way in which its history can be linearized
// so far; a call is put in order only when some return needs it. If no way is left,
// the history is a violation.

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/internal/backend"
)

const maxBoundedGoroutines = 6

// maxBoundedStates is for each number of goroutines. The quick tests lower it.
var maxBoundedStates = 40_000

// A linearization is one way to order the history so far.
type linearization struct {
	modelState backend.State
	// For each goroutine, the result of its call if that is under way and already in the order, and else blocked.
	results [maxBoundedGoroutines]int32
}

func (l linearization) compare(other linearization) int {
	return cmp.Or(cmp.Compare(l.modelState, other.modelState), slices.Compare(l.results[:], other.results[:]))
}

func linearizationsKey(linearizations []linearization) string {
	var key []byte
	for _, l := range linearizations {
		key = appendNumbers(appendNumbers(key, int32(l.modelState)), l.results[:]...)
	}
	return string(key)
}

// A boundedState is a state of the search. Its goroutines are sorted by their local states, since they are all alike.
type boundedState struct {
	shared         automaton.Shared
	locals         [maxBoundedGoroutines]automaton.Local
	linearizations int32
	afterReturn    bool
}

// A boundedNode is a state, with the event by which the search came to it.
type boundedNode struct {
	boundedState
	names  [maxBoundedGoroutines]int // of the goroutines
	parent *boundedNode
	event
}

// A boundedSearch looks for a violation with a fixed number of goroutines.
type boundedSearch struct {
	*verifier
	goroutines     int
	linearizations *numbering[[]linearization, string]
}

// lookForViolation is tried when an error has ended the proof. It returns that error, unless the error
// is a refusal and there is a violation with a few goroutines.
func (v *verifier) lookForViolation(why error) error {
	if !isRefusal(why) {
		return why
	}
	v.report.Searched = nil
	v.ForgetValueCounts() // or a counter that ended the proof would end this at its first write
	for n := 2; n <= maxBoundedGoroutines; n++ {
		s := &boundedSearch{v, n, newNumbering([]linearization{{}}, linearizationsKey)}
		r, bound, err := s.search()
		if isRefusal(err) {
			break
		}
		if err != nil {
			return err
		}
		if r != nil {
			if found, err := v.reportIfViolation(r); found || err != nil {
				return err
			}
			break
		}
		if bound.Barriers != nil && *bound.Barriers < 0 { // not even the runs without a barrier were all tried
			break
		}
		v.report.Searched = append(v.report.Searched, bound)
	}
	return why
}

// search returns a run that is not linearizable, or else how far there is none.
func (s *boundedSearch) search() (run, Bound, error) {
	bound := Bound{Goroutines: s.goroutines}
	seen := map[boundedState]bool{}
	layer := []*boundedNode{{}} // the nodes with the present number of barriers
	for i := range maxBoundedGoroutines {
		layer[0].names[i] = i
	}
	for barriers := 0; len(layer) > 0; barriers++ {
		var later []*boundedNode
		s.reportProgress("looking for a violation with %s and %d barriers", goroutines(s.goroutines), barriers)
		for ; len(layer) > 0; layer = layer[1:] {
			n := layer[0]
			if seen[n.boundedState] {
				continue
			}
			seen[n.boundedState] = true
			if len(seen) > maxBoundedStates || s.ctx.Err() != nil {
				bound.Barriers = new(barriers - 1)
				return nil, bound, context.Cause(s.ctx)
			}
			successors, err := s.successors(n)
			if err != nil {
				return nil, bound, err
			}
			for _, next := range successors {
				switch {
				case len(s.linearizations.items[next.linearizations]) == 0:
					return next.run(), bound, nil
				case seen[next.boundedState]:
				case next.Starts && n.afterReturn:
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

func (n *boundedNode) run() (r run) {
	for ; n.parent != nil; n = n.parent {
		r = append(r, n.event)
	}
	slices.Reverse(r)
	return r
}

func (s *boundedSearch) successors(n *boundedNode) (successors []*boundedNode, err error) {
	for g, local := range n.locals[:s.goroutines] {
		if g > 0 && !local.InCall() && local == n.locals[g-1] { // it would do just as the one before
			continue
		}
		moves, err := s.Moves(n.shared, local)
		if err != nil {
			return nil, err
		}
		for _, m := range moves {
			if s.waitsForReaders(m, n.locals[:]) {
				continue
			}
			next := &boundedNode{n.boundedState, n.names, n, event{n.names[g], m}}
			next.shared, next.locals[g] = m.Shared, m.Local
			next.afterReturn = m.Returns || n.afterReturn && !m.Starts
			linearizations := slices.Clone(s.linearizations.items[n.linearizations])
			if m.Returns {
				if linearizations, err = s.linearizeReturn(linearizations, n.locals, g, m); err != nil {
					return nil, err
				}
			}
			s.sort(next, linearizations)
			successors = append(successors, next)
		}
	}
	return successors, nil
}

// linearizeReturn returns the linearizations in which goroutine g's call has the result of m, and is over.
// Where that call is not in the order yet, it puts it there, after any of the other calls under way.
func (s *boundedSearch) linearizeReturn(
	linearizations []linearization, locals [maxBoundedGoroutines]automaton.Local, g int, m *automaton.Move,
) (kept []linearization, err error) {
	result := s.model.results.id(s.result(m))
	seen := map[linearization]bool{}
	for i := 0; i < len(linearizations); i++ {
		l := linearizations[i]
		if l.results[g] != blocked {
			if l.results[g] == result {
				l.results[g] = blocked
				kept = append(kept, l)
			}
			continue
		}
		for other, local := range locals {
			call, inCall := s.CallOf(local)
			if other == g {
				call = m.Call
			} else if !inCall || l.results[other] != blocked {
				continue
			}
			step, err := s.model.step(l.modelState, call)
			if err != nil {
				return nil, err
			}
			next := l
			next.modelState, next.results[other] = step.to, step.result
			if step.result != blocked && !seen[next] {
				seen[next] = true
				linearizations = append(linearizations, next)
			}
		}
	}
	return kept, nil
}

// sort puts the goroutines of n in order, and gives it the linearizations.
func (s *boundedSearch) sort(n *boundedNode, linearizations []linearization) {
	for i := 1; i < s.goroutines; i++ {
		for k := i; k > 0 && n.locals[k] < n.locals[k-1]; k-- {
			swapBack(&n.locals, k)
			swapBack(&n.names, k)
			for l := range linearizations {
				swapBack(&linearizations[l].results, k)
			}
		}
	}
	slices.SortFunc(linearizations, linearization.compare)
	n.linearizations = s.linearizations.id(slices.Compact(linearizations))
}

func swapBack[T any](items *[maxBoundedGoroutines]T, k int) {
	items[k], items[k-1] = items[k-1], items[k]
}
