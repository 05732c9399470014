// Package synth finds the matching scheme of a reference with a solver.
//
// Source: Emmi and Enea, "Symbolic Abstract Data Type Inference", section 8,
// with further constraints, since "nothing matches" satisfies the paper's.
//
// Cost: some thousands of short runs, and a few solver calls for each kind of
// operation, on some dozens of variables.
//
// Outline: each kind chooses one role: alone, or target or member by the value
// in one slot. That fixes which operation matches which in any execution. The
// sampled executions then demand that
//
//   - no operation matches two targets;
//   - what cannot be removed from an admitted execution is not a whole match,
//     an unmatched operation or a duplicate;
//   - an admitted and a rejected execution differ in their abstraction.
//
// The scheme is the least model, in an order that prefers to match less.
package synth

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/survey"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A Language says what a scheme may look at besides the kinds of operations.
type Language uint8

// The languages. The one without equality is that of the paper's Example 14.
const (
	WithEquality Language = iota
	WithoutEquality
)

// A Query is the constraints on the scheme of one reference.
type Query struct {
	survey      *survey.Survey
	language    Language
	slots       [][]int    // for each kind
	choices     [][]choice // for each kind, the least first
	constraints []constraint
	seen        map[string]bool
}

// A choice is a role that a kind may take, and the variable that says it does.
type choice struct {
	role matching.Role
	slot int
	*term
}

// A constraint comes with the executions that demand it.
type constraint struct {
	*term
	admitted, rejected trial.Run // there may be no rejected one
}

// NewQuery samples executions of a surveyed reference.
func NewQuery(ctx context.Context, s *survey.Survey, language Language) (*Query, error) {
	q := &Query{survey: s, language: language, seen: map[string]bool{truth.text: true}}
	for k, kind := range s.Kinds {
		q.slots = append(q.slots, slotsOf(s, kind))
		q.choices = append(q.choices, choicesOf(k, q.slots[k], kind.Adds))
	}
	admitted, err := executions(ctx, s)
	if err != nil {
		return nil, err
	}
	pairs, err := q.pairs(ctx, admitted)
	if err != nil {
		return nil, err
	}
	for _, p := range pairs {
		if p.removed != 0 {
			q.require(q.notRemovable(p.admitted, p.removed), p.admitted, p.rejected)
		} else {
			q.require(q.toldApart(p.admitted, p.rejected), p.admitted, p.rejected)
		}
	}
	for _, run := range admitted {
		q.require(q.uniqueMatches(run), run, nil)
	}
	q.requireSurveyed()
	return q, context.Cause(ctx)
}

func choicesOf(k int, slots, adds []int) []choice {
	choices := []choice{{matching.Alone, 0, atom(fmt.Sprintf("kind%d_alone", k))}}
	offer := func(role matching.Role, slots []int) {
		for _, slot := range slots {
			where := fmt.Sprintf("arg%d", slot)
			if slot == matching.ResultSlot {
				where = "result"
			}
			choices = append(choices, choice{role, slot, atom(fmt.Sprintf("kind%d_%s_%s", k, role, where))})
		}
	}
	offer(matching.Member, slots)
	offer(matching.Target, adds)
	return choices
}

func (q *Query) require(t *term, admitted, rejected trial.Run) {
	if !q.seen[t.text] {
		q.seen[t.text] = true
		q.constraints = append(q.constraints, constraint{t, admitted, rejected})
	}
}

// requireSurveyed covers the kinds that need longer executions than the sample has.
func (q *Query) requireSurveyed() {
	for k, kind := range q.survey.Kinds {
		if c := kind.Change; c != nil {
			run := c.Run.Renumbered()
			q.require(not(q.choices[k][0].term), run, run.Without(c.At))
		}
		if run := kind.Example.Renumbered(); kind.Shape == matching.Value {
			q.require(q.choices[k][1].term, run, with(run, len(run)-1, matching.ResultSlot, unused(run)))
		}
	}
}

// oneRoleEach holds if every kind makes exactly one choice.
func (q *Query) oneRoleEach() []*term {
	var terms []*term
	for _, choices := range q.choices {
		var some, parts []*term
		for _, c := range choices {
			for _, earlier := range some {
				parts = append(parts, not(and(earlier, c.term)))
			}
			some = append(some, c.term)
		}
		terms = append(terms, and(append(parts, or(some...))...))
	}
	return terms
}

func (q *Query) choicesFor(step trial.Step) []choice { return q.choices[q.survey.KindOf(step)] }

// is holds if a step has a role.
func (q *Query) is(step trial.Step, role matching.Role) *term {
	var ways []*term
	for _, c := range q.choicesFor(step) {
		if c.role == role {
			ways = append(ways, c.term)
		}
	}
	return or(ways...)
}

// matches holds if step i is in the match whose target is step j.
func (q *Query) matches(run trial.Run, i, j int) *term {
	if i == j {
		return not(q.is(run[i], matching.Member))
	}
	var ways []*term
	for _, member := range q.choicesFor(run[i]) {
		for _, target := range q.choicesFor(run[j]) {
			if member.role != matching.Alone && target.role == matching.Target &&
				(q.language == WithoutEquality || run[i].At(member.slot) == run[j].At(target.slot)) {
				ways = append(ways, and(member.term, target.term))
			}
		}
	}
	return or(ways...)
}

// uniqueMatches holds if the last step matches at most one target.
func (q *Query) uniqueMatches(run trial.Run) *term {
	var parts []*term
	last := len(run) - 1
	for j := range run {
		for k := range j {
			parts = append(parts, not(and(q.matches(run, last, j), q.matches(run, last, k))))
		}
	}
	return and(parts...)
}

// notRemovable holds if no removal of the order on histories takes just the given steps.
func (q *Query) notRemovable(run trial.Run, removed uint) *term {
	var ways []*term
	for j := range run {
		if removed>>j&1 == 0 {
			continue
		}
		var whole []*term
		for i := range run {
			inside := q.matches(run, i, j)
			if removed>>i&1 == 0 {
				inside = not(inside)
			}
			whole = append(whole, inside)
		}
		ways = append(ways, and(whole...))
		if removed == 1<<j {
			ways = append(ways, q.spare(run, j))
		}
	}
	return not(or(ways...))
}

// spare holds if step i is unmatched or a duplicate.
func (q *Query) spare(run trial.Run, i int) *term {
	var matched, twins []*term
	for j := range run {
		matched = append(matched, q.matches(run, i, j))
		for other := range run {
			if other != i && q.survey.KindOf(run[other]) == q.survey.KindOf(run[i]) {
				twins = append(twins, and(q.matches(run, i, j), q.matches(run, other, j)))
			}
		}
	}
	return or(append(twins, not(or(matched...)))...)
}

// toldApart holds if two runs, which differ in the values of one step, have different abstractions.
func (q *Query) toldApart(a, b trial.Run) *term {
	i := 0
	for a[i].Result == b[i].Result && slices.Equal(a[i].Args, b[i].Args) {
		i++
	}
	var ways []*term
	for j := range a {
		if j == i {
			continue
		}
		ways = append(ways, differ(q.matches(a, i, j), q.matches(b, i, j)), differ(q.matches(a, j, i), q.matches(b, j, i)))
		if q.survey.Ordered {
			ways = append(ways, q.reordered(a[i], b[i], a[j]))
		}
	}
	return or(ways...)
}

// reordered holds if the values of two steps compare differently with that of a third.
func (q *Query) reordered(a, b, other trial.Step) *term {
	var ways []*term
	for _, c := range q.choicesFor(a)[1:] {
		for _, d := range q.choicesFor(other)[1:] {
			x, _ := a.At(c.slot).Compare(other.At(d.slot))
			y, _ := b.At(c.slot).Compare(other.At(d.slot))
			if x != y {
				ways = append(ways, and(c.term, d.term))
			}
		}
	}
	return or(ways...)
}
