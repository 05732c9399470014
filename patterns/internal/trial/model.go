package trial

import (
	"errors"
	"slices"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A Model translates between runs and abstract histories, by a matching scheme.
type Model struct {
	Methods
	Kinds    []matching.Kind
	Keyed    bool
	Alphabet enumerate.Alphabet
	Matcher  *embed.Matcher // nil until the patterns are known

	KindsOf  [][]int // for each method
	methodOf []int   // for each kind
}

// NewModel returns the model of a scheme whose kinds are all of the given methods.
func NewModel(methods Methods, kinds []matching.Kind, keyed, ordered bool) *Model {
	m := &Model{Methods: methods, Kinds: kinds, Keyed: keyed, KindsOf: make([][]int, len(methods))}
	m.Alphabet = matching.Scheme{Kinds: kinds}.Alphabet(ordered)
	for k, kind := range kinds {
		method := slices.IndexFunc(methods, func(m Method) bool { return m.Name == kind.Method })
		m.KindsOf[method] = append(m.KindsOf[method], k)
		m.methodOf = append(m.methodOf, method)
	}
	return m
}

// KeyArgs is how many arguments of each method are its key.
func (m *Model) KeyArgs() int {
	if m.Keyed {
		return 1
	}
	return 0
}

// KindOf returns the kind of a step, or -1 if it blocked or is of no kind.
func (m *Model) KindOf(s Step) int {
	if !s.Blocked() {
		shape := m.Shape(s)
		for _, k := range m.KindsOf[s.Method] {
			if m.Kinds[k].Result == shape {
				return k
			}
		}
	}
	return -1
}

// AddsAgain reports whether the last step of a run of one key adds a value that an earlier one added.
func (m *Model) AddsAgain(run Run) bool {
	added := func(s Step) history.Value {
		if k := m.KindOf(s); k >= 0 && m.Kinds[k].Role == matching.Target {
			return s.At(m.Kinds[k].Slot)
		}
		return history.Value{}
	}
	v := added(run[len(run)-1])
	return !v.IsNil() && slices.ContainsFunc(run[:len(run)-1], func(s Step) bool { return added(s) == v })
}

// Concrete returns a run whose abstraction is the canonical history h. Its key
// is 1, and each argument that does not matter is a value of its own.
func (m *Model) Concrete(h enumerate.History) Run {
	run, lastValue := make(Run, len(h)), h.MaxValue()
	for i, op := range h {
		kind, method := m.Kinds[op.Kind], m.methodOf[op.Kind]
		run[i] = Step{method, make([]history.Value, m.Methods[method].Args), kind.Result.Result()}
		if kind.Result == matching.Value {
			run[i].Result = Int(op.Value)
		}
		for slot := range run[i].Args {
			switch {
			case slot < m.KeyArgs():
				run[i].Args[slot] = Int(1)
			case slot == kind.Slot && kind.Role != matching.Alone:
				run[i].Args[slot] = Int(op.Value)
			default:
				lastValue++
				run[i].Args[slot] = Int(lastValue)
			}
		}
	}
	return run
}

// A Abstraction is a run in abstract terms.
type Abstraction struct {
	Ops    []enumerate.Op  // for each step; of kind -1 if it blocked or is of no kind
	Values []history.Value // all arguments and results but keys; Values[v-1] has the number v
	Keys   [][]int         // the steps of each key
	Twice  []int           // the steps that add a value again

	numbers map[history.Value]int
}

// Number returns the number of a value, or 0 if it is not in the run.
func (r *Abstraction) Number(v history.Value) int { return r.numbers[v] }

// History returns the operations of those steps that have a kind.
func (r *Abstraction) History(steps []int) enumerate.History {
	h := make(enumerate.History, 0, len(steps))
	for _, i := range steps {
		if r.Ops[i].Kind >= 0 {
			h = append(h, r.Ops[i])
		}
	}
	return h
}

// Abstract returns the abstraction of a run.
func (m *Model) Abstract(run Run) *Abstraction {
	r := &Abstraction{Ops: make([]enumerate.Op, len(run)), Keys: m.byKey(run)}
	r.number(m, run)
	for i, step := range run {
		k := m.KindOf(step)
		r.Ops[i].Kind = k
		if k >= 0 && m.Kinds[k].Role != matching.Alone {
			r.Ops[i].Value = r.numbers[step.At(m.Kinds[k].Slot)]
		}
	}
	addedUnder := make([]int, len(r.Values)+1) // the last key, from 1, to add each value
	for key, steps := range r.Keys {
		for _, i := range steps {
			if op := r.Ops[i]; op.Kind >= 0 && m.Alphabet.Kinds[op.Kind].Target {
				if addedUnder[op.Value] == key+1 {
					r.Twice = append(r.Twice, i)
				}
				addedUnder[op.Value] = key + 1
			}
		}
	}
	slices.Sort(r.Twice)
	return r
}

func (r *Abstraction) number(m *Model, run Run) {
	r.numbers = make(map[history.Value]int, len(run)/2)
	note := func(v history.Value) {
		if r.numbers[v] == 0 {
			r.Values = append(r.Values, v)
			r.numbers[v] = len(r.Values)
		}
	}
	for _, step := range run {
		for _, arg := range step.Args[m.KeyArgs():] {
			note(arg)
		}
		if spec.IsValue(step.Result) {
			note(step.Result)
		}
	}
	if m.Alphabet.Ordered {
		slices.SortFunc(r.Values, adapt.Compare)
		for i, v := range r.Values {
			r.numbers[v] = i + 1
		}
	}
}

func (m *Model) byKey(run Run) [][]int {
	if m.Keyed {
		return run.ByKey()
	}
	all := make([]int, len(run))
	for i := range all {
		all[i] = i
	}
	return [][]int{all}
}

// ByKey returns the steps of each first argument.
func (r Run) ByKey() [][]int {
	var keys [][]int
	numbers := map[history.Value]int{}
	for i, step := range r {
		n, ok := numbers[step.Args[0]]
		if !ok {
			n = len(keys)
			numbers[step.Args[0]], keys = n, append(keys, nil)
		}
		keys[n] = append(keys[n], i)
	}
	return keys
}

// The histories of which patterns say nothing.
var (
	ErrTwice   = errors.New("a value is added twice, and patterns speak only of distinct values")
	ErrNoOrder = errors.New("the type compares values, but these have no order")
)

// Admits reports whether every step of a run is of some kind, and the run embeds no pattern.
func (m *Model) Admits(run Run) (bool, error) {
	r := m.Abstract(run)
	if len(r.Twice) > 0 {
		return false, ErrTwice
	}
	for i := 1; m.Alphabet.Ordered && i < len(r.Values); i++ {
		if _, ok := r.Values[i].Compare(r.Values[0]); !ok {
			return false, ErrNoOrder
		}
	}
	return r.Possible() && m.Embedded(r) < 0, nil
}

// Possible reports whether every step is of some kind.
func (r *Abstraction) Possible() bool {
	return !slices.ContainsFunc(r.Ops, func(op enumerate.Op) bool { return op.Kind < 0 })
}

// Embedded returns a pattern that the history of some key embeds, or -1.
func (m *Model) Embedded(r *Abstraction) int {
	for _, steps := range r.Keys {
		if e, found := m.Matcher.Find(r.History(steps)); found {
			return e.Pattern
		}
	}
	return -1
}

// Limitable reports whether a law may have a limit. It must move a count or add one of its
// arguments, whatever it finds.
func (m *Model) Limitable(l *laws.Law, repeats laws.Repeats) bool {
	if m.alwaysAdds(l.Look, repeats) {
		return true
	}
	for _, b := range l.Branches() {
		movesCount := l.If == nil && (b.Change == laws.Raise || b.Change == laws.Lower)
		hasOtherArgs := b.Call != nil && l.Then.Call != nil && !slices.Equal(b.Call.Args, l.Then.Call.Args)
		if !movesCount && !m.alwaysAdds(b.Call, repeats) || hasOtherArgs {
			return false
		}
	}
	return true
}

// alwaysAdds reports whether a core call adds its value, unless that is inside and can be so only once.
func (m *Model) alwaysAdds(call *laws.Call, repeats laws.Repeats) bool {
	if call == nil || m.Index(call.Method) < 0 {
		return false
	}
	targets := 0
	for _, k := range m.KindsOf[m.Index(call.Method)] {
		kind := m.Kinds[k]
		findsItsArgument := kind.Role == matching.Member && kind.Slot >= 0
		if kind.Role == matching.Target {
			targets++
		} else if repeats != laws.Once || !findsItsArgument {
			return false
		}
	}
	return targets == 1
}
