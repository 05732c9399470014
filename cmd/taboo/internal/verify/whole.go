package verify

// Comparing whole results, errors and further values included. The results of both sides are normalized:
// put in the form that package partner gives them, in which equal values mean the same.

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
	normalized map[*automaton.Move]history.Value
}

// withPackedResults returns a reference whose results are as adapt.Pack makes them.
// One in another process has such results already.
func withPackedResults(ref *reference.Reference) *reference.Reference {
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
		c.ours.ErrorsMatter = theirs.Rest.Error
		partners = append(partners, partner.Pair{
			Name: c.ours.Name, TheirName: theirs.Name, Candidate: c.Candidate, TheirRest: theirs.Rest,
			OurRest: c.ours.Rest,
		})
	}
	trials, err := partner.Try(partners, trialRunner{v, pairs})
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

// trialRunner makes the runs from which package partner learns.
type trialRunner struct {
	*verifier
	pairs []pair
}

func (s trialRunner) Short(i int) [][]adapt.Call { return s.trialRuns(s.pairs, i) }

func (s trialRunner) Repeated(i, calls int) (run []adapt.Call) {
	choices := s.arguments(s.pairs[i].ours)
	for k := range min(calls, minValueLimit) {
		run = append(run, adapt.Call{Method: i, Args: choices[k%len(choices)]})
	}
	return run
}

func (s trialRunner) Theirs(run []adapt.Call) ([]adapt.Whole, error) {
	return s.runTheirs(s.pairs, run)
}

func (s trialRunner) Ours(run []adapt.Call) ([]adapt.Whole, error) {
	return runOurs(s.Object, s.pairs, run), nil
}

// theirResult returns a packed result of the reference in normal form.
func (v *verifier) theirResult(pair int, withPackedResults history.Value) history.Value {
	whole := adapt.Unpack(withPackedResults)
	if spell := v.comparison.Theirs(pair); spell != nil {
		return spell(whole, nil)
	}
	return whole.Result
}

// result returns the result of a move in normal form.
func (v *verifier) result(m *automaton.Move) history.Value {
	if v.model == nil {
		return m.Result
	}
	result, ok := v.normalized[m]
	if !ok {
		result = v.normalize(m)
		v.normalized[m] = result
	}
	return result
}

func (v *verifier) normalize(m *automaton.Move) history.Value {
	c, sentinel := v.pairs[m.Call], v.model.methods[m.Call].Sentinel
	result := c.Ours.Of(m.Result, v.Calls[m.Call].Args)
	if spell := v.comparison.Ours(c.index); spell != nil {
		return spell(adapt.Whole{Result: result, Rest: m.Rest}, nil)
	}
	switch {
	case result.IsNil() && m.Bools&1 != 0 && m.Error == nil, // nil with an ok that is true
		c.ours.Optional && result == sentinel && !result.IsNil(): // the reference's value for nothing, but found
		return history.Opaque(result.Text() + ", found")
	case result.IsNil() || result == v.model.empty[c.ours]:
		return sentinel
	}
	return result
}

// nameInHistory returns the name of a pair: that of the reference's method, unless another
// pair has the same partner, and may normalize its results in another way.
func (v *verifier) nameInHistory(index int) string {
	c := v.partners[index]
	isShared := slices.ContainsFunc(v.partners[:index], func(other pair) bool { return other.theirs == c.theirs })
	if isShared && hasRest(v.Reference) {
		return c.ours.Name
	}
	return backend.Of(v.Reference).About().Methods[c.theirs].Name
}

// checkHistory decides the history of a run by package check, which shares nothing with the monitors.
func (v *verifier) checkHistory(events run) (check.Result, error) {
	h := v.history(events)
	if !hasRest(v.Reference) {
		return check.History(v.ctx, h, check.Options{Reference: v.Reference})
	}
	res, err := v.checkNormalized(h, false)
	unknownError := v.comparison.UnknownError()
	if err != nil || res.Verdict != check.Violation || unknownError == "" {
		return res, err
	}
	// The violation may be due to that error alone. It stands only if it remains without the errors and further values.
	var gists []history.Operation
	for _, op := range h.All() {
		op.Result = partner.Gist(op.Result)
		gists = append(gists, op)
	}
	res, err = v.checkNormalized(history.New(gists...), true)
	if err == nil && res.Verdict != check.Violation {
		reason := "no trial on one goroutine showed what the reference's error " + unknownError + " stands for"
		err = &automaton.Refusal{Reason: reason}
	}
	return res, err
}

func (v *verifier) checkNormalized(h *history.History, dropsRest bool) (check.Result, error) {
	r := &normalizedReference{verifier: v, dropsRest: dropsRest, calls: map[string]int32{}}
	r.machine = backend.Of(v.Reference).Machine(nil)
	res, err := check.History(v.ctx, h, check.Options{Reference: r.reference()})
	r.mu.Lock()
	defer r.mu.Unlock()
	return res, cmp.Or(r.err, err)
}

// A normalizedReference is the reference with a method for each pair, and with results in normal form.
// Its objects are the states of a machine.
type normalizedReference struct {
	*verifier
	mu        sync.Mutex
	machine   *backend.Machine
	dropsRest bool             // the results are without their rest
	calls     map[string]int32 // their numbers in the machine
	err       error            // the first
}

func (r *normalizedReference) reference() *reference.Reference {
	var methods []adapt.Method
	for i, c := range r.partners {
		m := adapt.Method{Name: r.nameInHistory(i), Args: c.ours.Args, Bools: c.ours.Bools, Optional: true}
		if c.ours.Result != adapt.NoResult {
			m.Result = adapt.ValueResult
		}
		methods = append(methods, m)
	}
	construct := func(func(int) int) *backend.State { return new(backend.State) }
	t := adapt.Define(r.Reference.Name(), methods, false, construct, r.call)
	return backend.Into[reference.Reference](backend.Local(t, false))
}

func (r *normalizedReference) call(state *backend.State, pair int, args []history.Value) history.Value {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return history.Value{}
	}
	key := r.partners[pair].ours.Text(args)
	if _, ok := r.calls[key]; !ok {
		r.calls[key] = r.machine.Extend(adapt.Call{Method: r.partners[pair].theirs, Args: args})
	}
	var result history.Value
	r.err = r.machine.Do(r.ctx, func() error {
		outcomes, err := r.machine.Step(r.ctx, *state, r.calls[key], adapt.ResultFilter{}, false)
		if err == nil {
			result, *state = r.theirResult(pair, outcomes[0].Result), outcomes[0].To
		}
		return err
	})
	if r.dropsRest {
		return partner.Gist(result)
	}
	return result
}
