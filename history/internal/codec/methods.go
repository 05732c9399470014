package codec

import (
	"fmt"
	"maps"
	"slices"

	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/catalog"
)

// Jepsen and PolyLin have one place for a value, and leave it to the method
// whether that is an argument or a result. This file tells from the spec's
// argument counts where they are known, and otherwise from the usual names.

// maxMethods bounds the distinct method names. More mean that values stand where methods belong.
const maxMethods = 10_000

// unknownArity is an argument count that neither the spec nor the name gives.
const unknownArity = -1

// A role is what a method's name says of it.
type role uint8

const (
	unknownRole role = iota
	observer         // takes nothing, and returns a value
	storer           // takes one value
	query            // takes one value, and returns true or false
	remover          // an observer in a queue, and a query in a set
	fetcher          // returns a value, which may equal its argument
	cas              // takes two values, and returns true or false
	locker           // takes or gives back a lock
	incrementer      // takes nothing, and returns nothing
	drain            // stands for any number of dequeues
	transaction      // stands for the steps in its value
)

// acknowledges reports whether a result of :ok can only mean that the call worked.
func (r role) acknowledges() bool { return r == storer || r == cas || r == incrementer }

// observes reports whether the method returns a value that it finds.
func (r role) observes() bool { return r == observer || r == fetcher }

var roles = byName(map[role]string{
	observer: "read load pop deq dequeue poll peek top front take steal " +
		"popfront popback popleft popright peekfront peekback size len",
	storer: "add push enq enqueue put offer insert write set store give append " +
		"pushfront pushback pushleft pushright",
	query:       "contains has member ctn",
	remover:     "remove rem rm rmv delete del erase",
	fetcher:     "get swap exchange getandset getandadd addandget fetchadd fetchandadd",
	cas:         "cas compareandset compareandswap",
	locker:      "acquire release lock unlock",
	incrementer: "increment inc incr decrement dec decr",
	drain:       "drain",
	transaction: "txn",
})

// headerArities returns the argument counts of a built-in whose methods are not what their names suggest, or nil.
func headerArities(object string) map[string]int {
	entry := catalog.Lookup(object)
	if !entry.Exists() || entry.Carries || entry.Computes {
		return nil
	}
	arities := map[string]int{}
	for _, m := range entry.Methods {
		arities[m.Name] = m.Args
	}
	return arities
}

// holdsValues reports whether a header names a built-in whose methods, but for cas, each carry one value.
func holdsValues(object string) bool { return catalog.Lookup(object).Carries }

func isBuiltin(object string) bool { return catalog.Lookup(object).Exists() }

// A method is a method name as a file spells it.
type method struct {
	logged string
	name   string // after renaming
	role   role
	// args counts the arguments, or is unknownArity. keyedArgs counts those after a key.
	args, keyedArgs int
	id              int32  // in the table, plus 1
	argsCameLate    bool   // some Jepsen operation learnt its argument only on completion
	lineWithoutArgs int    // the first line of a Jepsen operation that never learnt its argument
	layout          layout // of its lines in PolyLin
}

// arity returns how many arguments m takes besides a key.
func (m *method) arity(keyed bool) int {
	if keyed {
		return m.keyedArgs
	}
	return m.args
}

type methods struct {
	common []*method // searched before the map, which is slower
	all    map[string]*method
}

// findCommon returns the method spelt so, if it is one of the first few in the file.
func (ms *methods) findCommon(logged []byte) *method {
	for _, m := range ms.common {
		if m.logged == string(logged) {
			return m
		}
	}
	return nil
}

// method returns the method spelt so, and describes it if it is new.
func (r *reader) method(logged []byte) (*method, error) {
	if m := r.methods.findCommon(logged); m != nil {
		return m, nil
	}
	if m := r.methods.all[string(logged)]; m != nil {
		return m, nil
	}
	if len(logged) == 0 {
		return nil, r.errorf("the operation has no method")
	}
	if len(r.methods.all) == maxMethods {
		return nil, r.atLine(&source.LimitError{
			Limit: "methods", Bound: fmt.Sprint(maxMethods), Advice: "keep arguments out of method names",
		})
	}
	m := r.newMethod(string(logged))
	if err := r.keepSpellingIfAppends(m); err != nil {
		return nil, err
	}
	if r.methods.all == nil {
		r.methods.all = map[string]*method{}
	}
	r.methods.all[m.logged] = m
	if len(r.methods.common) < 8 {
		r.methods.common = append(r.methods.common, m)
	}
	return m, nil
}

// newMethod takes the role of a method from its name, and its argument count from the spec or else from its role.
func (r *reader) newMethod(logged string) *method {
	m := &method{logged: logged, name: r.rename(logged), args: unknownArity}
	m.role = roles[alias.Fold(m.name)]
	switch m.role {
	case observer, drain:
		m.args = 0
	case storer, query:
		m.args = 1
	case cas:
		m.args = 2
	}
	m.keyedArgs = m.args
	if m.role == fetcher && alias.Fold(m.name) == "get" {
		m.keyedArgs = 0
	}
	declared := r.declaredArity(m.name)
	if declared == unknownArity {
		return m
	}
	if m.role == transaction && len(r.arities()) == 1 && declared == 1 {
		m.role, m.args, m.keyedArgs = fetcher, 1, 1
		return m
	}
	if m.role == drain || m.role == transaction {
		m.role = unknownRole
	}
	// If every method has an argument, or get has, the first may be the key. If some have two, it is.
	m.args, m.keyedArgs = declared, declared
	if counts := slices.Collect(maps.Values(r.arities())); slices.Min(counts) > 0 || r.declaredArity("load") > 0 {
		m.keyedArgs = unknownArity
		if slices.Max(counts) > 1 {
			m.keyedArgs = max(declared-1, 0)
		}
	}
	return m
}

// arities returns the argument counts that the spec gives, or else those that the header does.
func (r *reader) arities() map[string]int {
	if len(r.Arities) > 0 {
		return r.Arities
	}
	return headerArities(r.meta.Object)
}

// declaredArity returns the argument count that the spec or the header gives a method.
func (r *reader) declaredArity(name string) int {
	arities := r.arities()
	names := slices.Sorted(maps.Keys(arities))
	if i := alias.Method(name, names); i >= 0 {
		return max(arities[names[i]], unknownArity)
	}
	return unknownArity
}

// rename applies Options.Rename, to the exact name if it has that, and else to one in another letter case.
func (r *reader) rename(logged string) string {
	if ours, ok := r.Rename[logged]; ok {
		return ours
	}
	for _, theirs := range slices.Sorted(maps.Keys(r.Rename)) {
		if alias.Fold(theirs) == alias.Fold(logged) {
			return r.Rename[theirs]
		}
	}
	return logged
}
