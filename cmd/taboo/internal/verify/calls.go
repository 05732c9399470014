package verify

// The calls that goroutines make, and their partners in the reference.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
)

const (
	mostCalls = 4096
	// leastValues is how many values a variable may have before it counts as unbounded: all those of a byte, and more.
	leastValues = 512
)

// chooseCalls makes the automaton, with each method that has a partner and each choice of arguments.
func (v *verifier) chooseCalls(object *automaton.Object) error {
	if v.Reference != nil && backend.Of(v.Reference).Halves() != nil {
		return &automaton.Refusal{Reason: "the calls of the reference meet, and verify proves only that each call takes effect by itself; test the type with Explore"}
	}
	for _, name := range v.Only {
		if !slices.ContainsFunc(object.Methods, func(m *automaton.Method) bool { return m.Name == name }) {
			return fmt.Errorf("%s has no exported method %s", plain.Text(v.Name), plain.Quote(name))
		}
	}
	var methods []*automaton.Method
	for _, m := range object.Methods {
		if slices.Contains(v.Only, m.Name) || len(v.Only) == 0 && (!m.OfMutex || v.isLock(object, m)) {
			methods, v.report.Methods = append(methods, m), append(v.report.Methods, m.Name)
		} else {
			v.report.NotCalled = append(v.report.NotCalled, m.Name)
		}
	}
	if len(methods) == 0 {
		return fmt.Errorf("%s has no exported methods", plain.Text(v.Name))
	}
	pairs := make([]pair, len(methods))
	if v.Reference != nil {
		var err error
		if pairs, err = v.pairUp(object, methods); err != nil {
			return err
		}
	}
	var calls []automaton.Call
	for i, m := range methods {
		if m.BadParameters != nil {
			return m.BadParameters
		}
		for _, args := range v.arguments(m) {
			calls, v.pairs = append(calls, automaton.Call{Method: m, Args: args}), append(v.pairs, pairs[i])
		}
		if len(calls) > mostCalls {
			return fmt.Errorf("with %d values there are more than %d different calls; lower --values", v.Values, mostCalls)
		}
		if c := pairs[i]; c.Rank == partner.Guessed || c.Loss != partner.Exact {
			v.report.Paired = append(v.report.Paired, v.pairText(c))
		}
	}
	v.Automaton = automaton.New(object, calls, max(leastValues, 2<<min(v.Values, 20)))
	if v.Reference == nil {
		return nil
	}
	if err := v.compareWhole(pairs); err != nil {
		return err
	}
	return v.makeSpec()
}

// isLock reports whether a method of an embedded mutex is one that clients are meant to call. It is if the type has no
// other methods or, with a reference, if names pair all those and leave a partner for this one.
func (v *verifier) isLock(object *automaton.Object, ofMutex *automaton.Method) bool {
	own := slices.DeleteFunc(slices.Clone(object.Methods), func(m *automaton.Method) bool { return m.OfMutex })
	if v.Reference == nil {
		return len(own) == 0
	}
	isPartner := func(m *automaton.Method) func(adapt.Method) bool {
		return func(theirs adapt.Method) bool {
			rank, _ := partner.RankOf(m.Method, theirs)
			return rank <= partner.Hinted
		}
	}
	left := slices.Clone(backend.Of(v.Reference).About().Methods)
	for _, m := range own {
		if !slices.ContainsFunc(left, isPartner(m)) {
			return false
		}
		left = slices.DeleteFunc(left, isPartner(m))
	}
	return slices.ContainsFunc(left, isPartner(ofMutex))
}

func (v *verifier) pairText(c pair) string {
	text := c.own.Name + " as " + v.Reference.Methods()[c.theirs].Name
	if c.Inverts {
		text += " with yes and no exchanged"
	}
	return text
}

func (v *verifier) makeSpec() error {
	v.spec = &spec{ctx: v.ctx, results: newNumbering(history.Blocked(), itself), steps: map[[2]int32]specStep{}, empty: map[*automaton.Method]history.Value{}}
	v.spec.spell = func(call int, packed history.Value) history.Value {
		return v.theirResult(v.pairs[call].index, packed)
	}
	var theirs []adapt.Call
	for i, c := range v.pairs {
		theirs, v.spec.methods = append(theirs, adapt.Call{Method: c.theirs, Args: v.Calls[i].Args}), append(v.spec.methods, v.Reference.Methods()[c.theirs])
	}
	v.spec.machine = backend.Of(v.Reference).Machine(theirs)
	if err := v.spec.minimize(); err != nil {
		return err
	}
	return v.learnConventions()
}

// arguments returns every choice of arguments, or more than mostCalls.
func (v *verifier) arguments(m *automaton.Method) [][]history.Value {
	choices := [][]history.Value{nil}
	for k := range m.Args {
		values := []history.Value{history.Bool(false), history.Bool(true)}
		if m.Bools&(1<<k) == 0 {
			values = nil
			for n := range v.Values {
				values = append(values, history.Int(int64(n+1)))
			}
		}
		var longer [][]history.Value
		for _, args := range choices[:min(len(choices), mostCalls+1)] {
			for _, value := range values {
				longer = append(longer, append(slices.Clip(args), value))
			}
		}
		choices = longer
	}
	return choices
}

// learnConventions makes each call on a new object, to see how the type says "empty", and whether it is a lock that trusts its callers.
func (v *verifier) learnConventions() error {
	isNamed := func(call int, names ...string) bool {
		return slices.Contains(names, alias.Fold(v.spec.methods[call].Name))
	}
	acquires := func(call int) bool { return isNamed(call, "lock", "acquire", "trylock", "tryacquire") }
	calls, hasLock := slices.Clone(v.Calls), false
	for i := range calls {
		hasLock = hasLock || acquires(i)
	}
	for i, call := range calls {
		theirs, err := v.spec.step(0, i)
		if err != nil {
			return err
		}
		own, refusal := v.Alone([]automaton.Call{call})
		trusts := theirs.result == blocked && (refusal != nil || own[0].Result != history.Blocked())
		if hasLock && isNamed(i, "unlock", "release") && trusts {
			calls[i].Releases, v.report.HeldOnly = true, call.Method.Name
		}
		if refusal == nil && v.pairs[i].mayMeanEmpty(own[0].Result) &&
			v.spec.results.items[theirs.result].IsNil() && v.spec.methods[i].Sentinel.IsNil() {
			v.spec.empty[call.Method] = own[0].Result
			if v.spec.gives(v.spec.methods[i].Name, own[0].Result) {
				return fmt.Errorf("%s returns %v for nothing, which the reference also returns as a value; "+
					"let it return a bool too", call.Method.Name, own[0].Result)
			}
		}
	}
	for i := range calls {
		calls[i].Acquires = v.report.HeldOnly != "" && acquires(i)
	}
	v.Calls = calls
	return nil
}
