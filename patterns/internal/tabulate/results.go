package tabulate

// Finding what the cases of a step return.
//
// The calls that take a case fall into four situations, by whether the entry is found and whether the table is
// full. Each situation keeps the candidates that have given all its results so far, and the step fails once one
// has none. In the end the situations of a case are put together again, as far as they have a candidate in common.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// mostParts is the most results that a method may return together.
const mostParts = 3

// pageSizes are the limits of a list that are tried. 0 is none.
var pageSizes = []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 25, 32, 50, 64, 100}

// A candidate has the terms that may give each part of a result, the plainest first.
// They are all evaluated before the change, or all after it.
type candidate struct {
	before bool
	parts  [][]laws.Term
}

// A candidateSet has the candidates that fit all the results of one situation. It is nil until there has been one.
type candidateSet []candidate

// A situation is a sum of whenFound and whenFull, so there are four.
const whenFound, whenFull, situations = 1, 2, 4

// An observedCall is a call with the reference's result, and with what a step would do in it.
type observedCall struct {
	table spec.Table
	line  *spec.Line
	plan  *spec.Plan
	trial.Step
}

func (x *observedCall) eval(t laws.Term, before bool) history.Value {
	return x.table.Eval(x.line, t, before, x.Args, x.plan)
}

func isConstant(t laws.Term) bool {
	return !slices.Contains([]laws.Source{
		laws.EntryKey, laws.EntryValue, laws.EntryMark, laws.Total, laws.Entries, laws.Room, laws.Listed,
	}, t.Is)
}

// termsFor returns the terms that give one part of a first result.
func (x *observedCall) termsFor(part history.Value, before, isVoid bool) []laws.Term {
	var terms, shifted []laws.Term
	n, isInt := part.Int()
	switch {
	case isVoid && part.IsNil():
		return []laws.Term{{Is: laws.None}}
	case isInt && (n < -spec.MaxNumber || n > spec.MaxNumber):
		isInt = false
	case isInt:
		terms = append(terms, laws.Term{Is: laws.Number, N: int(n)})
	}
	sources := []laws.Source{
		laws.Nil, laws.True, laws.False, laws.Panic, laws.Error, laws.Waits, laws.EmptyText,
		laws.EntryValue, laws.EntryKey, laws.Total, laws.EntryMark, laws.Entries,
	}
	if x.table.Evicts == laws.EvictsAny {
		sources = sources[:len(sources)-1] // what it may have forgotten cannot be counted
	}
	for _, source := range sources {
		seen := x.eval(laws.Term{Is: source}, before)
		count, isCount := seen.Int()
		if seen == part {
			terms = append(terms, laws.Term{Is: source})
		} else if isInt && isCount && source != laws.EntryValue && source != laws.EntryKey {
			shifted = append(shifted, laws.Term{Is: source, N: int(n - count)})
		}
	}
	if room := (laws.Term{Is: laws.Room, N: x.table.Capacity}); x.table.Capacity > 0 && x.eval(room, before) == part {
		terms = append(terms, room)
	}
	return append(terms, shifted...)
}

// firstCandidates returns the candidates for the first result in a situation.
func (x *observedCall) firstCandidates(method trial.Method, c *laws.Case) candidateSet {
	if method.Lists {
		if c.Changes() || x.table.Keyed || x.table.Order != "" || method.Args > 1 {
			return candidateSet{}
		}
		var terms []laws.Term
		for _, n := range pageSizes {
			terms = append(terms, laws.Term{Is: laws.Listed, N: n})
		}
		return x.narrowed(candidateSet{{parts: [][]laws.Term{terms}}})
	}
	parts, isList := adapt.Items(x.Result)
	if !isList || len(parts) < 2 || len(parts) > mostParts {
		parts = []history.Value{x.Result}
	}
	all := candidateSet{{before: false}, {before: true}}
	for i := range all {
		for _, part := range parts {
			all[i].parts = append(all[i].parts, x.termsFor(part, all[i].before, method.Void))
		}
	}
	return slices.DeleteFunc(all, lacksTerms)
}

func lacksTerms(r candidate) bool {
	return slices.ContainsFunc(r.parts, func(terms []laws.Term) bool { return len(terms) == 0 })
}

// narrowed returns some candidates without the terms that do not give this result.
func (x *observedCall) narrowed(c candidateSet) candidateSet {
	parts := []history.Value{x.Result}
	if len(c[0].parts) > 1 {
		parts, _ = adapt.Items(x.Result)
	}
	if len(parts) != len(c[0].parts) {
		return candidateSet{}
	}
	for _, r := range c {
		for i, part := range parts {
			r.parts[i] = slices.DeleteFunc(r.parts[i], func(t laws.Term) bool { return x.eval(t, r.before) != part })
		}
	}
	return slices.DeleteFunc(c, lacksTerms)
}

// A resultFitter holds a draft against runs, and gathers the candidates of the steps that have no results yet.
type resultFitter struct {
	*Draft
	methods trial.Methods
	open    map[int][][situations]candidateSet
	plans   []spec.Plan
}

// fitResults returns the draft with results for the steps of some methods, or nil if none fit a suite.
func (s *search) fitResults(d *Draft, runs *suite, methods ...int) *Draft {
	t := &resultFitter{Draft: d, methods: s.Methods, open: map[int][][situations]candidateSet{}}
	for _, m := range methods {
		t.open[m] = make([][situations]candidateSet, len(d.Steps[m].Cases))
	}
	fresh := spec.Table{Table: &d.Table}.New()
	for _, run := range runs.short {
		if line := fresh.Clone(); !t.follow(&line, run) {
			return nil
		}
	}
	if !t.follow(&fresh, runs.filling) {
		return nil
	}
	for _, run := range runs.filled {
		if line := fresh.Clone(); !t.follow(&line, run) {
			return nil
		}
	}
	for _, m := range methods {
		step := assemble(d.Steps[m], t.open[m])
		if step == nil {
			return nil
		}
		d = d.with(m, step)
	}
	return d
}

// follow makes the calls of a run, each in the plainest way, and reports whether their results fit.
func (t *resultFitter) follow(line *spec.Line, run trial.Run) bool {
	table := spec.Table{Table: &t.Table}
	for _, call := range run {
		step := t.Steps[call.Method]
		t.plans = table.Plans(t.plans[:0], line, step, call.Args)
		plan := &t.plans[0]
		if open := t.open[call.Method]; open != nil {
			x := observedCall{table, line, plan, call}
			c := &open[plan.Case][situationOf(plan)]
			if *c == nil {
				*c = x.firstCandidates(t.methods[call.Method], &step.Cases[plan.Case])
			} else {
				*c = x.narrowed(*c)
			}
			if len(*c) == 0 {
				return false
			}
		} else if step.Cases[plan.Case].Return[0].Is != laws.Either &&
			table.Result(line, step, call.Args, plan) != call.Result {
			return false
		}
		if !call.Blocked() {
			table.Commit(line, step, plan)
		}
	}
	return true
}

func situationOf(p *spec.Plan) int {
	at := 0
	if p.Found {
		at += whenFound
	}
	if p.Full {
		at += whenFull
	}
	return at
}

// assemble returns a step with its results. It returns nil if a case was never taken, since any other would then do.
func assemble(open *laws.Step, cases [][situations]candidateSet) *laws.Step {
	step := &laws.Step{Find: open.Find}
	for i, c := range open.Cases {
		parts := split(c, cases[i], []int{whenFound, whenFull})
		if parts == nil {
			return nil
		}
		step.Cases = append(step.Cases, parts...)
	}
	return step
}

// split returns a case with its result, or else the cases into which the first of some tests cuts it.
func split(c laws.Case, all [situations]candidateSet, tests []int) []laws.Case {
	seen := slices.DeleteFunc(slices.Clone(all[:]), func(c candidateSet) bool { return c == nil })
	if len(seen) == 0 {
		return nil
	}
	if terms, before := common(seen); terms != nil {
		if terms[0].Is == laws.Waits {
			c = laws.Case{If: c.If}
		}
		c.Return, c.Before = terms, before && c.Changes()
		return []laws.Case{c}
	}
	var halves [2][situations]candidateSet
	for at, own := range all {
		halves[min(at&tests[0], 1)][at] = own
	}
	without, with := split(c, halves[0], tests[1:]), split(c, halves[1], tests[1:])
	test := map[int]laws.Test{whenFound: ifFound, whenFull: ifFull}[tests[0]]
	for i := 0; i < len(with) && without != nil; i++ {
		with[i].If = append(slices.Clip(with[i].If), test)
	}
	return append(with, without...)
}

// common returns the plainest terms that fit all of some situations, or nil.
func common(seen []candidateSet) (terms []laws.Term, before bool) {
	shifts := 0
	for _, r := range seen[0] {
		var own []laws.Term
		ownShifts := 0
		for part, candidates := range r.parts {
			at := slices.IndexFunc(candidates, func(t laws.Term) bool { return allHave(seen, r, part, t) })
			if at < 0 {
				break
			}
			own = append(own, candidates[at])
			if candidates[at].N != 0 {
				ownShifts++
			}
		}
		if len(own) == len(r.parts) && (terms == nil || ownShifts < shifts) {
			terms, before, shifts = own, r.before, ownShifts
		}
	}
	return terms, before
}

// allHave reports whether every situation has a candidate like r, with a term for one of its parts.
func allHave(seen []candidateSet, r candidate, part int, t laws.Term) bool {
	return !slices.ContainsFunc(seen, func(c candidateSet) bool {
		return !slices.ContainsFunc(c, func(other candidate) bool {
			return other.before == r.before && len(other.parts) == len(r.parts) && slices.Contains(other.parts[part], t)
		})
	})
}
