package verify

// Whole results, which both sides spell as package partner says.

import (
	"cmp"
	"slices"
	"sync"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/reference"
)

// wholeResults is how a verifier compares results.
type wholeResults struct {
	comparison *partner.Comparison
	partners   []pair // for each method
	spelled    map[*automaton.Move]history.Value
}

// packed returns a reference in this process with results as adapt.Pack makes them. One elsewhere has them already.
func packed(ref *reference.Reference) *reference.Reference {
	if ref == nil || backend.Of(ref).Type() == nil || backend.Of(ref).Halves() != nil || !hasRest(ref) {
		return ref
	}
	return backend.Into[reference.Reference](backend.Local(backend.Of(ref).Type().Packed(), false))
}

func hasRest(ref *reference.Reference) bool {
	return slices.ContainsFunc(backend.Of(ref).About().Methods, func(m adapt.Method) bool {
		return m.Rest != adapt.RestShape{}
	})
}

// compareWhole learns how the results of the pairs compare, and puts in the claim what is not compared.
func (v *verifier) compareWhole(pairs []pair) error {
	var partners []partner.Pair
	for _, c := range pairs {
		theirs := backend.Of(v.Reference).About().Methods[c.theirs]
		c.own.ErrorsCount = theirs.Rest.Error
		partners = append(partners, partner.Pair{
			Name: c.own.Name, TheirName: theirs.Name, Candidate: c.Candidate, TheirRest: theirs.Rest,
			OurRest: c.own.Rest,
		})
	}
	trials, err := partner.Try(partners, sides{v, pairs})
	if err != nil {
		return err
	}
	v.wholeResults = wholeResults{partner.Learn(partners, trials), pairs, map[*automaton.Move]history.Value{}}
	if text := v.comparison.AmbiguousError(); text != "" {
		return &automaton.Refusal{Reason: "two errors both say " + text +
			", and only Stress and Explore can tell such errors apart"}
	}
	v.report.NotChecked = v.comparison.Unchecked(v.Reference.Name(), func(int) bool { return true })
	v.report.OwnErrors = v.comparison.OwnErrors()
	return nil
}

// sides makes the runs from which package partner learns.
type sides struct {
	*verifier
	pairs []pair
}

func (s sides) Short(i int) [][]adapt.Call { return s.trialRuns(s.pairs, i) }

func (s sides) Repeated(i, calls int) (run []adapt.Call) {
	choices := s.arguments(s.pairs[i].own)
	for k := range min(calls, leastValues) {
		run = append(run, adapt.Call{Method: i, Args: choices[k%len(choices)]})
	}
	return run
}

func (s sides) Theirs(run []adapt.Call) ([]adapt.Whole, error) { return s.runTheirs(s.pairs, run) }

func (s sides) Ours(run []adapt.Call) ([]adapt.Whole, error) {
	return runOurs(s.Object, s.pairs, run), nil
}

// theirResult returns a packed result of the reference as a pair spells it.
func (v *verifier) theirResult(pair int, packed history.Value) history.Value {
	whole := adapt.Unpack(packed)
	if spell := v.comparison.Theirs(pair); spell != nil {
		return spell(whole, nil)
	}
	return whole.Result
}

// result returns the result of a move as the reference would spell it.
func (v *verifier) result(m *automaton.Move) history.Value {
	if v.spec == nil {
		return m.Result
	}
	result, ok := v.spelled[m]
	if !ok {
		result = v.spell(m)
		v.spelled[m] = result
	}
	return result
}

func (v *verifier) spell(m *automaton.Move) history.Value {
	c, sentinel := v.pairs[m.Call], v.spec.methods[m.Call].Sentinel
	result := c.Ours.Of(m.Result, v.Calls[m.Call].Args)
	if spell := v.comparison.Ours(c.index); spell != nil {
		return spell(adapt.Whole{Result: result, Rest: m.Rest}, nil)
	}
	switch {
	case result.IsNil() && m.Bools&1 != 0 && m.Error == nil, c.own.Optional && result == sentinel && !result.IsNil():
		return history.Opaque(result.Text() + ", found")
	case result.IsNil() || result == v.spec.empty[c.own]:
		return sentinel
	}
	return result
}

// nameInHistory returns the name of a pair: that of the reference's method, unless another
// pair spells that in its own way.
func (v *verifier) nameInHistory(index int) string {
	c := v.partners[index]
	isShared := slices.ContainsFunc(v.partners[:index], func(other pair) bool { return other.theirs == c.theirs })
	if isShared && hasRest(v.Reference) {
		return c.own.Name
	}
	return backend.Of(v.Reference).About().Methods[c.theirs].Name
}

// judge decides the history of a run by package check, which shares nothing with the monitors.
func (v *verifier) judge(events run) (check.Result, error) {
	h := v.history(events)
	if !hasRest(v.Reference) {
		return check.History(v.ctx, h, check.Options{Reference: v.Reference})
	}
	res, err := v.judgeSpelled(h, false)
	stranger := v.comparison.UnknownError()
	if err != nil || res.Verdict != check.Violation || stranger == "" {
		return res, err
	}
	var gists []history.Operation
	for _, op := range h.All() {
		op.Result = partner.Gist(op.Result)
		gists = append(gists, op)
	}
	res, err = v.judgeSpelled(history.New(gists...), true)
	if err == nil && res.Verdict != check.Violation {
		reason := "no trial on one goroutine showed what the reference's error " + stranger + " stands for"
		err = &automaton.Refusal{Reason: reason}
	}
	return res, err
}

func (v *verifier) judgeSpelled(h *history.History, gists bool) (check.Result, error) {
	r := &spelledReference{verifier: v, gists: gists, calls: map[string]int32{}}
	r.machine = backend.Of(v.Reference).Machine(nil)
	res, err := check.History(v.ctx, h, check.Options{Reference: r.reference()})
	r.mu.Lock()
	defer r.mu.Unlock()
	return res, cmp.Or(r.err, err)
}

// A spelledReference has a method for each pair, whose results are spelled. Its objects are the states of a machine.
type spelledReference struct {
	*verifier
	mu      sync.Mutex
	machine *backend.Machine
	gists   bool             // the results are without their rest
	calls   map[string]int32 // their numbers in the machine
	err     error            // the first
}

func (r *spelledReference) reference() *reference.Reference {
	var methods []adapt.Method
	for i, c := range r.partners {
		m := adapt.Method{Name: r.nameInHistory(i), Args: c.own.Args, Bools: c.own.Bools, Optional: true}
		if c.own.Result != adapt.NoResult {
			m.Result = adapt.ValueResult
		}
		methods = append(methods, m)
	}
	construct := func(func(int) int) *backend.State { return new(backend.State) }
	t := adapt.Define(r.Reference.Name(), methods, false, construct, r.call)
	return backend.Into[reference.Reference](backend.Local(t, false))
}

func (r *spelledReference) call(state *backend.State, pair int, args []history.Value) history.Value {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return history.Value{}
	}
	key := r.partners[pair].own.Text(args)
	if _, ok := r.calls[key]; !ok {
		r.calls[key] = r.machine.Extend(adapt.Call{Method: r.partners[pair].theirs, Args: args})
	}
	var result history.Value
	r.err = r.machine.Do(r.ctx, func() error {
		outcomes, err := r.machine.Step(r.ctx, *state, r.calls[key], adapt.Wish{}, false)
		if err == nil {
			result, *state = r.theirResult(pair, outcomes[0].Result), outcomes[0].To
		}
		return err
	})
	if r.gists {
		return partner.Gist(result)
	}
	return result
}
