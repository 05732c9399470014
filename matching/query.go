package matching

// Source: Emmi and Enea, "Symbolic Abstract Data Type Inference", section 8,
// with further constraints, since "nothing matches" satisfies the paper's.
//
// Cost: a few solver calls for each kind of operation, on some dozens of variables.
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

import (
	"fmt"
)

// A query is the constraints on the scheme of one type.
type query struct {
	*Sample
	ignoreValues bool
	choices      [][]choice // for each kind: alone, then as a member, then as a target
	constraints  []constraint
	seen         map[string]bool
}

// A choice is a role that a kind may take, and the variable that says it does.
type choice struct {
	role Role
	slot int
	*term
}

// A constraint comes with the trial that demands it.
type constraint struct {
	*term
	Trial
}

func newQuery(s *Sample, ignoreValues bool) *query {
	q := &query{Sample: s, ignoreValues: ignoreValues, seen: map[string]bool{truth.text: true}}
	for k, kind := range s.Kinds {
		q.choices = append(q.choices, choicesOf(k, kind.Slots, kind.Adds))
	}
	for _, t := range s.Trials {
		switch {
		case t.Rejected == nil:
			q.require(q.uniqueMatches(t.Admitted), t)
		case t.Removed != 0:
			q.require(q.notRemovable(t.Admitted, t.Removed), t)
		default:
			q.require(q.toldApart(t.Admitted, t.Rejected), t)
		}
	}
	for k, kind := range s.Kinds {
		if kind.Change != nil {
			q.require(not(q.choices[k][0].term), *kind.Change) // it is not alone
		}
		if kind.Result == Value {
			q.require(q.choices[k][1].term, kind.Forged) // it is a member by its result
		}
	}
	return q
}

func choicesOf(k int, slots, adds []int) []choice {
	choices := []choice{{Alone, 0, atom(fmt.Sprintf("kind%d_alone", k))}}
	offer := func(role Role, slots []int) {
		for _, slot := range slots {
			where := fmt.Sprintf("arg%d", slot)
			if slot == ResultSlot {
				where = "result"
			}
			choices = append(choices, choice{role, slot, atom(fmt.Sprintf("kind%d_%s_%s", k, role, where))})
		}
	}
	offer(Member, slots)
	offer(Target, adds)
	return choices
}

func (q *query) require(t *term, because Trial) {
	if !q.seen[t.text] {
		q.seen[t.text] = true
		q.constraints = append(q.constraints, constraint{t, because})
	}
}

// oneRoleEach holds if every kind makes exactly one choice.
func (q *query) oneRoleEach() []*term {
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

func (q *query) choicesFor(step Op) []choice { return q.choices[step.Kind] }

// hasRole holds if a step has a role.
func (q *query) hasRole(step Op, role Role) *term {
	var ways []*term
	for _, c := range q.choicesFor(step) {
		if c.role == role {
			ways = append(ways, c.term)
		}
	}
	return or(ways...)
}

// matches holds if step i is in the match whose target is step j.
func (q *query) matches(run []Op, i, j int) *term {
	if i == j {
		return not(q.hasRole(run[i], Member))
	}
	var ways []*term
	for _, member := range q.choicesFor(run[i]) {
		for _, target := range q.choicesFor(run[j]) {
			if member.role != Alone && target.role == Target &&
				(q.ignoreValues || run[i].at(member.slot) == run[j].at(target.slot)) {
				ways = append(ways, and(member.term, target.term))
			}
		}
	}
	return or(ways...)
}

// uniqueMatches holds if the last step matches at most one target.
func (q *query) uniqueMatches(run []Op) *term {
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
func (q *query) notRemovable(run []Op, removed uint) *term {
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
			ways = append(ways, q.unmatchedOrDuplicate(run, j))
		}
	}
	return not(or(ways...))
}

// unmatchedOrDuplicate holds if step i is unmatched or a duplicate.
func (q *query) unmatchedOrDuplicate(run []Op, i int) *term {
	var matched, duplicates []*term
	for j := range run {
		matched = append(matched, q.matches(run, i, j))
		for other := range run {
			if other != i && run[other].Kind == run[i].Kind {
				duplicates = append(duplicates, and(q.matches(run, i, j), q.matches(run, other, j)))
			}
		}
	}
	return or(append(duplicates, not(or(matched...)))...)
}

// toldApart holds if two runs, which differ in the values of one step, have different abstractions.
func (q *query) toldApart(a, b []Op) *term {
	i := 0
	for a[i].equal(b[i]) {
		i++
	}
	var ways []*term
	for j := range a {
		if j == i {
			continue
		}
		ways = append(ways, differ(q.matches(a, i, j), q.matches(b, i, j)))
		ways = append(ways, differ(q.matches(a, j, i), q.matches(b, j, i)))
		if q.Ordered {
			ways = append(ways, q.reordered(a[i], b[i], a[j]))
		}
	}
	return or(ways...)
}

// reordered holds if the values of two steps compare differently with that of a third.
func (q *query) reordered(a, b, other Op) *term {
	var ways []*term
	for _, c := range q.choicesFor(a)[1:] {
		for _, d := range q.choicesFor(other)[1:] {
			x, _ := a.at(c.slot).Compare(other.at(d.slot))
			y, _ := b.at(c.slot).Compare(other.at(d.slot))
			if x != y {
				ways = append(ways, and(c.term, d.term))
			}
		}
	}
	return or(ways...)
}
