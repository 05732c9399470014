package check

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
)

// The engine for values that are added twice. Patterns do not speak of them, but two cheap tests often decide.
//
// The history must still be linearizable without the repeated values, since whole matches can be
// removed. And if they are few, and a guess at which copy is which gives a linearization, it is one.

// byCopies decides what it can of the keys that add a value twice.
func byCopies(ctx context.Context, t *task) (answer, error) {
	b, engine, name, err := t.decider()
	if err != nil || t.rows == nil || t.core.Independent || t.ref == nil && !t.knowsRepeats {
		return answer{}, errNotApplicable
	}
	keys := bind.Split(t.history, t.rows, b.KeyWidth())
	return t.byParts(ctx, b, engine, name, len(keys), func(ctx context.Context, k int, p *part) error {
		problem := &b.Problem
		if len(keys[k]) < len(b.Ops) {
			problem = b.Sub(slice.Map(keys[k], func(i int) int32 { return int32(i) }))
		}
		p.left, p.why = keys[k], errNotApplicable
		if t.ref != nil && len(problem.Ops) <= briefFirstLength {
			return nil // a search explains it better
		}
		single, repeated, copies := splitRepeats(problem)
		if err := p.decide(ctx, engine, problem.Sub(single), false); err != nil || p.fails() {
			return err
		}
		// Where the order of the adds hardly matters, the guess is good however many they are.
		isWorthAGuess := len(repeated) <= len(single)/4 || b.Ordered || b.Chooses || t.waiver != nil
		for _, newest := range []bool{false, true} {
			if !isWorthAGuess || t.verdictOnly || !t.model().Copies() {
				break
			}
			err := p.decide(ctx, engine, numberCopies(problem, repeated, copies, newest), true)
			if err != nil || !p.fails() {
				p.left = nil
				return err
			}
		}
		p.decided = nil
		return nil
	})
}

// splitRepeats divides the operations of p by whether their value is added twice,
// and counts the adds of each value.
func splitRepeats(p *bind.Problem) (single, repeated, copies []int32) {
	copies = make([]int32, p.Values)
	for _, op := range p.Ops {
		if op.Value != bind.NoValue && p.Adds(op) {
			copies[op.Value]++
		}
	}
	for i, op := range p.Ops {
		if op.Value != bind.NoValue && copies[op.Value] > 1 {
			repeated = append(repeated, int32(i))
		} else {
			single = append(single, int32(i))
		}
	}
	return single, repeated, copies
}

// numberCopies gives each copy of a value a number of its own. An operation that
// uses the value gets the oldest or the newest copy that may be there when it returns.
func numberCopies(p *bind.Problem, repeated, copies []int32, newest bool) *bind.Problem {
	first := make([]int32, p.Values+1) // the number of each value's first copy, so that their order stays
	for v, n := range copies {
		first[v+1] = first[v] + max(n, 1)
	}
	apart := *p
	apart.Ops, apart.Values = slices.Clone(p.Ops), int(first[p.Values])
	for i, op := range p.Ops {
		if op.Value != bind.NoValue {
			apart.Ops[i].Value = first[op.Value]
		}
	}

	moment := func(i int32) int32 {
		if p.Adds(p.Ops[i]) {
			return p.Ops[i].Call
		}
		return p.Ops[i].Return
	}
	slices.SortFunc(repeated, func(i, j int32) int { return cmp.Compare(moment(i), moment(j)) })
	type copiesOf struct {
		inside      []int32
		added, used int32 // how many copies there have been, and the one that was used last
	}
	byValue := make([]copiesOf, p.Values)
	for _, i := range repeated {
		op := p.Ops[i]
		s := &byValue[op.Value]
		if p.Adds(op) {
			apart.Ops[i].Value += s.added
			s.inside = append(s.inside, s.added)
			s.added++
			continue
		}
		if n := len(s.inside); n > 0 {
			left := s.inside[1:]
			s.used = s.inside[0]
			if newest {
				s.used, left = s.inside[n-1], s.inside[:n-1]
			}
			if !p.Kind(op.Kind).ReadOnly {
				s.inside = left
			}
		}
		apart.Ops[i].Value += s.used
	}
	return &apart
}
