// Package derive finds the law of a method, by enumeration.
//
// Cost: about a hundred short runs of the reference for each method. A few
// hundred programs are tried on them, and nearly all fail on one of the first.
//
// Outline: each sample brings an object into some state, calls the method once,
// and then looks at what it left. A look and a test split the samples in two.
// For each part, the results settle what its branch returns, and the changes are
// tried in turn. The simplest program that fits is the law; the audit comes later.
package derive

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// A Basis is what is known of a type before the law of one more method is sought.
type Basis struct {
	// Subject has the methods that make and show states. Seen through its views, they do what Type says.
	Subject *trial.Subject
	Type    *machine.Type
	// Bounds are the bounds of its counts.
	Bounds []Bound
}

// An Bound is a bound of a count, with calls that take a new object there.
type Bound struct {
	Count  laws.Count
	N      int
	Method string
	Path   trial.Run // calls of that method, whatever index they have for it
}

// Law returns the law of a method of another subject of the same reference,
// or nil. There is none unless the method gives the same calls the same results.
func (b *Basis) Law(ctx context.Context, from *trial.Subject, name string) (l *laws.Law, isRepeatable bool, err error) {
	subject, method := b.Subject.Plus(from, from.Index(name)), len(b.Subject.Methods)
	samples, isRepeatable, err := b.samples(ctx, subject)
	if err != nil || !isRepeatable {
		return nil, false, err
	}
	// A law that also holds of repeated values is the better one.
	for _, repeats := range slices.Compact([]laws.Repeats{b.Type.Repeats, ""}) {
		t := *b.Type
		t.Methods, t.Repeats = subject.Methods, repeats
		t.Laws = append(slices.Clip(t.Laws), nil)
		s := &search{Basis: b, t: &t, method: method, samples: samples}
		if l := s.law(); l != nil {
			l.Kind = l.Classify()
			if b.saysNothing(l) {
				return nil, true, nil
			}
			return l, true, nil
		}
	}
	return nil, true, context.Cause(ctx)
}

// saysNothing reports whether a law says nothing of the object. One that returns the capacity does say something.
func (b *Basis) saysNothing(l *laws.Law) bool {
	returnsCapacity := slices.ContainsFunc(b.Bounds, func(e Bound) bool {
		return e.N > 0 && l.Then.Return == laws.Term{Is: laws.Number, N: e.N}
	})
	return l.Look == nil && l.Count == "" && l.Then.Change == "" && !returnsCapacity
}

// A search seeks the law of the last method of a type.
type search struct {
	*Basis
	t       *machine.Type
	method  int
	samples []*sample
}

// law tries each limit that the samples suggest, and then none.
func (s *search) law() *laws.Law {
	for _, bound := range s.Bounds {
		var results []laws.Term
		for _, x := range s.samples {
			x.atLimit = s.before(x).Count(bound.Count, x.keyed()) == bound.N
			if result, ok := constant(s.t.Methods, x.call()); ok && x.atLimit && !slices.Contains(results, result) {
				results = append(results, result)
			}
		}
		for _, result := range results {
			if bound.Count == laws.UnderKey && s.args() == 0 {
				break
			}
			if l := s.simplestLaw(&laws.Limit{Count: bound.Count, N: bound.N, Return: result}); l != nil {
				free := *l
				free.Limit = nil
				if s.fits(&free, s.samples) {
					return &free
				} else if s.t.Core.Limitable(l, s.t.Repeats) {
					return l
				}
			}
		}
	}
	for _, x := range s.samples {
		x.atLimit = false
	}
	return s.simplestLaw(nil)
}

func (s *search) args() int { return s.t.Methods[s.method].Args }

// simplestLaw returns the simplest law with the given limit that fits the samples, or nil.
func (s *search) simplestLaw(limit *laws.Limit) *laws.Law {
	heads := s.heads()
	found := make([][]history.Value, len(heads))
	for _, tested := range []bool{false, true} {
		for h, head := range heads {
			head.Method, head.Limit = s.t.Methods[s.method].Name, limit
			if !tested {
				found[h] = s.findings(head)
			}
			tests := []*laws.Term{nil}
			if tested {
				tests = s.tests(head)
			}
			for _, test := range tests {
				head.If = test
				if l := s.complete(head, found[h]); l != nil {
					return l
				}
			}
		}
	}
	return nil
}

// heads returns the ways for a law to begin, the plainest first: with a look, a count or neither.
func (s *search) heads() []laws.Law {
	var heads []laws.Law
	calls := s.calls()
	for _, call := range calls {
		if call.Method == s.t.Methods[s.method].Name {
			heads = append(heads, laws.Law{Look: call})
		}
	}
	heads = append(heads, laws.Law{}, laws.Law{Count: laws.Values})
	if len(s.t.Core.Methods) > 0 {
		heads = append(heads, laws.Law{Count: laws.Keys})
	}
	for _, call := range calls {
		if call.Method != s.t.Methods[s.method].Name && !s.t.Core.Methods[s.t.Core.Index(call.Method)].Void {
			heads = append(heads, laws.Law{Look: call})
		}
	}
	if s.t.Core.Keyed && s.args() > 0 {
		heads = append(heads, laws.Law{Count: laws.UnderKey})
	}
	return heads
}

// values returns the arguments of the method that are no key.
func (s *search) values() []int {
	var slots []int
	for slot := s.t.Core.KeyArgs(); slot < s.args(); slot++ {
		slots = append(slots, slot)
	}
	return slots
}

// calls returns every core call that can be made of the method's arguments, none used twice.
func (s *search) calls() []*laws.Call {
	var calls []*laws.Call
	var fill func(m trial.Method, args []int)
	fill = func(m trial.Method, args []int) {
		if len(args) == m.Args {
			calls = append(calls, &laws.Call{Method: m.Name, Args: args})
			return
		}
		for _, slot := range s.values() {
			if !slices.Contains(args, slot) {
				fill(m, append(slices.Clip(args), slot))
			}
		}
	}
	for _, m := range s.t.Core.Methods {
		if !s.t.Core.Keyed {
			fill(m, nil)
		} else if s.args() > 0 {
			fill(m, []int{0})
		}
	}
	return calls
}

// mayChange reports whether a core call may change the object.
func (b *Basis) mayChange(call *laws.Call) bool {
	core := b.Type.Core
	return slices.ContainsFunc(core.KindsOfCall(call), func(k int) bool { return !core.Kinds[k].ReadOnly })
}

// findings returns what the head of a law finds in each sample.
func (s *search) findings(head laws.Law) []history.Value {
	head.Limit, head.Then.Return = nil, laws.Term{Is: laws.Found}
	found := make([]history.Value, len(s.samples))
	for i, x := range s.samples {
		o := s.before(x)
		if head.Look != nil && s.mayChange(head.Look) {
			o = s.replay(x)
		}
		var covered bool
		found[i], covered = o.Do(&head, x.call().Args)
		if !covered {
			found[i] = history.Blocked()
		}
	}
	return found
}

func (s *search) tests(head laws.Law) []*laws.Term {
	var tests []*laws.Term
	if head.Count != "" {
		tests = append(tests, &laws.Term{Is: laws.Number})
		for _, e := range s.Bounds {
			tests = append(tests, &laws.Term{Is: laws.Number, N: e.N})
		}
		// Patterns can hold a capacity this small.
		return append(tests, &laws.Term{Is: laws.Number, N: 1}, &laws.Term{Is: laws.Number, N: 2})
	}
	if head.Look == nil {
		return nil
	}
	var comparisons []*laws.Term
	for _, k := range s.t.Core.KindsOfCall(head.Look) {
		switch shape := s.t.Core.Kinds[k].Result; shape {
		case matching.None:
		case matching.Value:
			for _, slot := range s.values() {
				comparisons = append(comparisons, &laws.Term{Is: laws.Argument, N: slot})
			}
		default:
			tests = append(tests, &laws.Term{Is: laws.Source(shape)})
		}
	}
	return append(tests, comparisons...)
}

// complete gives branches to a law that has its head and its test, or returns nil.
func (s *search) complete(l laws.Law, found []history.Value) *laws.Law {
	var parts [2][]*sample
	for i, x := range s.samples {
		x.found = found[i]
		if l.If == nil || l.If.Eval(x.call().Args, x.found) == x.found {
			parts[0] = append(parts[0], x)
		} else {
			parts[1] = append(parts[1], x)
		}
	}
	var ok bool
	l.Then, ok = s.branch(l, parts[0])
	if ok && l.If != nil {
		l.Else = new(laws.Branch)
		*l.Else, ok = s.branch(l, parts[1])
	}
	if !ok {
		return nil
	}
	return &l
}

// branch returns what a law must do after its test to fit some samples.
func (s *search) branch(l laws.Law, part []*sample) (laws.Branch, bool) {
	result, ok := s.result(l, part)
	if !ok {
		return laws.Branch{}, false
	}
	changes := s.changes(l, result)
	l.If, l.Else = nil, nil
	for _, change := range changes {
		l.Then = change
		l.Then.Return = result
		if s.fits(&l, part) {
			return l.Then, true
		}
	}
	return laws.Branch{}, false
}

// result returns the plainest term for what the method returns in some samples.
func (s *search) result(l laws.Law, part []*sample) (laws.Term, bool) {
	isStopped := func(x *sample) bool { return x.atLimit || x.found == history.Blocked() }
	part = slices.DeleteFunc(slices.Clone(part), isStopped)
	if len(part) == 0 {
		return laws.Term{}, false
	}
	var terms []laws.Term
	if t, ok := constant(s.t.Methods, part[0].call()); ok {
		terms = append(terms, t)
	}
	if l.Look != nil && l.If == nil {
		terms = slices.Insert(terms, 0, laws.Term{Is: laws.Found})
	} else if l.Look != nil || l.Count != "" {
		terms = append(terms, laws.Term{Is: laws.Found})
	}
	for _, slot := range s.values() {
		terms = append(terms, laws.Term{Is: laws.Argument, N: slot})
	}
	if n, ok := part[0].call().Result.Int(); ok && l.Count != "" {
		count, _ := part[0].found.Int()
		terms = append(terms, laws.Term{Is: laws.Room, N: int(n + count)})
	}
	// A result that is nil must not be taken for none, nor none for nil.
	void := l.Look != nil && s.t.Core.Methods[s.t.Core.Index(l.Look.Method)].Void
	for _, t := range terms {
		refutes := func(x *sample) bool { return t.Eval(x.call().Args, x.found) != x.call().Result }
		if (t.Is != laws.Found || void == s.t.Methods[s.method].Void) && !slices.ContainsFunc(part, refutes) {
			return t, true
		}
	}
	return laws.Term{}, false
}

// constant returns the term for the result of a step, if that needs nothing of the call.
func constant(methods trial.Methods, step trial.Step) (laws.Term, bool) {
	n, isNumber := step.Result.Int()
	switch {
	case step.Blocked():
		return laws.Term{Is: laws.Waits}, true
	case spec.IsValue(step.Result):
		return laws.Term{Is: laws.Number, N: int(n)}, isNumber && -spec.MaxNumber <= n && n <= spec.MaxNumber
	}
	return laws.Term{Is: laws.Source(methods.Shape(step))}, true
}

// changes returns the branches, without their results, that may follow the head of a law.
func (s *search) changes(l laws.Law, result laws.Term) []laws.Branch {
	all := []laws.Branch{{}}
	if result.Is == laws.Waits || l.Look != nil && s.mayChange(l.Look) {
		return all
	}
	if len(s.t.Core.Methods) == 0 && (l.If == nil || l.Limit == nil) {
		all = append(all, laws.Branch{Change: laws.Raise}, laws.Branch{Change: laws.Lower})
	}
	for _, call := range s.calls() {
		if s.mayChange(call) {
			all = append(all, laws.Branch{Change: laws.Invoke, Call: call})
		}
	}
	// If a view hides the effect of the look, the law must bring that back as a reset.
	hidesEffect := l.Look != nil && s.Subject.View(s.Subject.Index(l.Look.Method)).HidesEffect
	if hidesEffect {
		all = nil
	}
	all = append(all, laws.Branch{Change: laws.ResetObject})
	if len(s.t.Core.Methods) == 0 || s.t.Core.Keyed && s.args() == 0 {
		return all
	}
	if s.t.Core.Keyed {
		all = append(all, laws.Branch{Change: laws.ResetKey})
	}
	for _, slot := range s.values() {
		all = append(all, laws.Branch{Change: laws.ResetValue, Value: &laws.Term{Is: laws.Argument, N: slot}})
	}
	if l.Look != nil && !hidesEffect {
		all = append(all, laws.Branch{Change: laws.ResetValue, Value: &laws.Term{Is: laws.Found}})
	}
	return all
}

// fits reports whether the type, with l for the method, gives the results of some samples.
func (s *search) fits(l *laws.Law, samples []*sample) bool {
	s.t.Laws[s.method] = l
	return !slices.ContainsFunc(samples, func(x *sample) bool { return s.replay(x).Follow(x.run[x.at:]).Wrong })
}

// replay returns a new object in the state in which a sample calls the method.
func (s *search) replay(x *sample) *machine.Object {
	o := s.t.New()
	o.Follow(x.run[:x.at])
	return o
}

// before is replay for a caller that changes nothing.
func (s *search) before(x *sample) *machine.Object {
	if x.state == nil || x.state.Type != s.t {
		x.state = s.replay(x)
	}
	return x.state
}
