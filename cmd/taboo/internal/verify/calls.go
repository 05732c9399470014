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
	maxCalls = 4096
	// A variable counts as unbounded only past this many values at least, which is more than a byte has.
	minValueLimit = 512
)

// chooseCalls makes the automaton, with each method that has a partner and each choice of arguments.
func (v *verifier) chooseCalls(object *automaton.Object) error {
	if v.Reference != nil && backend.Of(v.Reference).Halves() != nil {
		return &automaton.Refusal{Reason: "the calls of the reference meet, " +
			"and verify proves only that each call takes effect by itself; test the type with Explore"}
	}
	methods, err := v.chooseMethods(object)
	if err != nil {
		return err
	}
	pairs := make([]pair, len(methods))
	if v.Reference != nil {
		if pairs, err = v.pairMethods(object, methods); err != nil {
			return err
		}
	}
	var calls []automaton.Call
	for i, m := range methods {
		if m.BadParameters != nil {
			return m.BadParameters
		}
		for _, args := range v.arguments(m) {
			calls = append(calls, automaton.Call{Method: m, Args: args})
			v.pairs = append(v.pairs, pairs[i])
		}
		if len(calls) > maxCalls {
			return fmt.Errorf("with %d values there are more than %d different calls; lower --values",
				v.Values, maxCalls)
		}
		if c := pairs[i]; c.Rank == partner.Guessed || c.Loss != partner.Exact {
			v.report.Paired = append(v.report.Paired, v.pairText(c))
		}
	}
	bitmapValues := 2 << min(v.Values, 20) // a word with one bit for each argument has so many
	v.Automaton = automaton.New(object, calls, max(minValueLimit, bitmapValues))
	if v.Reference == nil {
		return nil
	}
	if err := v.compareWhole(pairs); err != nil {
		return err
	}
	return v.makeModel()
}

// chooseMethods returns the methods that goroutines call, and notes in the report which those are.
func (v *verifier) chooseMethods(object *automaton.Object) ([]*automaton.Method, error) {
	for _, name := range v.Only {
		if !slices.ContainsFunc(object.Methods, func(m *automaton.Method) bool { return m.Name == name }) {
			return nil, fmt.Errorf("%s has no exported method %s", plain.Text(v.Name), plain.Quote(name))
		}
	}
	var methods []*automaton.Method
	for _, m := range object.Methods {
		byDefault := len(v.Only) == 0 && (!m.OfMutex || v.isLock(object, m))
		if byDefault || slices.Contains(v.Only, m.Name) {
			methods = append(methods, m)
			v.report.Methods = append(v.report.Methods, m.Name)
		} else {
			v.report.NotCalled = append(v.report.NotCalled, m.Name)
		}
	}
	if len(methods) == 0 {
		return nil, fmt.Errorf("%s has no exported methods", plain.Text(v.Name))
	}
	return methods, nil
}

// isLock reports whether clients are meant to call a method of an embedded mutex. Without a reference they are if the
// type has no other methods. With one they are if the other methods all pair by name, and leave a partner for this one.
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
	text := c.ours.Name + " as " + v.Reference.Methods()[c.theirs].Name
	if c.Inverts {
		text += " with yes and no exchanged"
	}
	return text
}

func (v *verifier) makeModel() error {
	v.model = &model{
		ctx:     v.ctx,
		results: newNumbering(history.Blocked(), identity),
		steps:   map[[2]int32]modelStep{},
		empty:   map[*automaton.Method]history.Value{},
		normalize: func(call int, packed history.Value) history.Value {
			return v.theirResult(v.pairs[call].index, packed)
		},
	}
	var theirs []adapt.Call
	for i, c := range v.pairs {
		theirs = append(theirs, adapt.Call{Method: c.theirs, Args: v.Calls[i].Args})
		v.model.methods = append(v.model.methods, v.Reference.Methods()[c.theirs])
	}
	v.model.machine = backend.Of(v.Reference).Machine(theirs)
	if err := v.model.minimize(); err != nil {
		return err
	}
	return v.learnConventions()
}

// arguments returns every choice of arguments, or at least more than maxCalls of them.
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
		for _, args := range choices[:min(len(choices), maxCalls+1)] {
			for _, value := range values {
				longer = append(longer, append(slices.Clip(args), value))
			}
		}
		choices = longer
	}
	return choices
}

// learnConventions makes each call on a new object. That shows how the type says "empty", and whether it is a lock
// whose Unlock returns without a Lock. Such an Unlock is then called only by a goroutine that holds the lock.
func (v *verifier) learnConventions() error {
	isNamed := func(call int, names ...string) bool {
		return slices.Contains(names, alias.Fold(v.model.methods[call].Name))
	}
	acquires := func(call int) bool { return isNamed(call, "lock", "acquire", "trylock", "tryacquire") }
	calls, hasLock := slices.Clone(v.Calls), false
	for i := range calls {
		hasLock = hasLock || acquires(i)
	}
	for i, call := range calls {
		theirs, err := v.model.step(0, i)
		if err != nil {
			return err
		}
		own, refusal := v.RunSerially([]automaton.Call{call})
		onlyTheirsBlocks := theirs.result == blocked && (refusal != nil || own[0].Result != history.Blocked())
		if hasLock && isNamed(i, "unlock", "release") && onlyTheirsBlocks {
			calls[i].Releases = true
			v.report.HeldOnly = call.Method.Name
		}
		theirsIsEmpty := v.model.results.items[theirs.result].IsNil() && v.model.methods[i].Sentinel.IsNil()
		if refusal == nil && theirsIsEmpty && v.pairs[i].mayMeanEmpty(own[0].Result) {
			v.model.empty[call.Method] = own[0].Result
			if v.model.hasReturned(v.model.methods[i].Name, own[0].Result) {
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
