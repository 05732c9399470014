// Package catalog says what each built-in type is: its methods, its traits and its larger relative.
//
// What a built-in does is in package reference, and its spec is inferred from that. Other packages
// ask here for a trait, and never test a name.
package catalog

import (
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/alias"
)

// The built-ins that a file format or a lowering has to name.
const (
	Queue         = "queue"
	Stack         = "stack"
	PriorityQueue = "priority-queue"
	Set           = "set"
	Store         = "store"
	Txn           = "txn"
)

// A Method is a method of a built-in.
type Method struct {
	Name string
	Args int
}

// A Guess says when a log that names no type is taken to be of a built-in that has its methods.
type Guess uint8

// The ways to guess.
const (
	Freely    Guess = iota
	LastOfAll       // it has a method for most names, so it is left for what nothing else has
	Never           // it has the methods of a stricter type, and would pass what that must not
)

// An Entry describes a built-in. The zero Entry is that of any other type.
type Entry struct {
	Name    string
	Methods []Method
	// Larger only adds methods. On a history without those the two agree, and this one is named.
	Larger string

	// Carries says that each method, but for cas, carries one value, as its argument or as its result.
	Carries bool
	// Keyed says that the first argument of every method that has one is a key.
	Keyed bool
	// Texts says that every value is a text, and that Append adds to that of a key. Without that method it is a Store.
	Texts bool
	// Computes says that its results are of its own making, and no values that it was given.
	Computes bool
	// ReadWhole says that a log may also have a read that returns all the values.
	ReadWhole bool
	// Transactional says that its one method takes a transaction, as package txn reads it.
	Transactional bool
	// Synonyms says that its implementations often have several methods that do the same.
	Synonyms bool
	// Reads is the method that never changes the object, in a type that has no spec to say so.
	Reads string
	// SetsInitial is the method by which a count is brought to its initial value: at once if it has an argument.
	SetsInitial string
	// Returning maps methods without a result to those that do the same, and return what was there.
	Returning map[string]string

	Guess Guess
	// Foreign are names that usually mean one of its methods, but plainly belong to another type.
	Foreign string
	// Distinctive are names that plainly belong to this type, and Neutral those that may stand beside them.
	Distinctive, Neutral string
}

// Append is the method that sets a type with Texts apart from a Store.
const Append = "append"

const (
	ofQueues = "enq enqueue deq dequeue"
	ends     = "push_front(v) push_back(v) pop_front pop_back"
)

var entries = []Entry{
	{
		Name: "register", Methods: methods("write(v) read"), Carries: true, Larger: "cas-register",
		Distinctive: "read write",
	},
	{
		Name: Queue, Methods: methods("add(v) remove"), Carries: true, Larger: "queue-peek",
		Foreign: "top", Distinctive: ofQueues, Neutral: "peek front add remove put get offer poll",
	},
	{Name: "queue-peek", Methods: methods("add(v) remove peek"), Carries: true, Foreign: "top"},
	{
		Name: Stack, Methods: methods("add(v) remove"), Carries: true, Larger: "stack-peek",
		Foreign: ofQueues + " front", Distinctive: "push pop top", Neutral: "peek",
	},
	{Name: "stack-peek", Methods: methods("add(v) remove peek"), Carries: true, Foreign: ofQueues + " front"},
	{Name: PriorityQueue, Methods: methods("add(v) remove"), Carries: true, Larger: "priority-queue-peek"},
	{Name: "priority-queue-peek", Methods: methods("add(v) remove peek"), Carries: true},
	{Name: "bag", Methods: methods("add(v) remove"), Carries: true, Guess: Never},
	{
		Name: Set, Methods: methods("insert(v) remove(v) contains(v)"), ReadWhole: true, Synonyms: true,
		Foreign: ofQueues + " push pop poll get", Distinctive: "contains has member",
		Neutral: "insert add remove delete erase",
	},
	{Name: "lock", Methods: methods("lock(v) unlock")},
	{Name: "work-stealing-queue", Methods: methods("give(v) take steal"), Carries: true},
	{Name: "work-stealing-deque", Methods: methods("give(v) take steal"), Carries: true},
	{
		Name: "deque", Methods: methods(ends), Carries: true, Larger: "deque-peek",
		Distinctive: "pushfront pushback popfront popback", Neutral: "peekfront peekback",
	},
	{Name: "deque-peek", Methods: methods(ends + " peek_front peek_back"), Carries: true},
	{Name: "map", Methods: methods("put_if_absent(k,v) get(k) delete(k)"), Keyed: true, Larger: Store},
	{
		Name: Store, Keyed: true, Synonyms: true, Guess: LastOfAll,
		Methods: methods("store(k,v) load(k) delete(k) load_or_store(k,v) load_and_delete(k) swap(k,v) " +
			"compare_and_swap(k,old,v) compare_and_delete(k,old) clear"),
		Returning: map[string]string{"delete": "load_and_delete", "store": "swap"},
	},
	{Name: "cas-register", Methods: methods("write(v) read cas(old,v)"), Carries: true},
	{Name: "mutex", Methods: methods("acquire release")},
	{Name: "kv", Methods: methods("get(k) put(k,v) append(k,v)"), Keyed: true, Texts: true, Reads: "get"},
	{Name: Txn, Methods: methods("txn(steps)"), Transactional: true},
	{
		Name: "counter", Methods: methods("add(n) increment decrement read"),
		Computes: true, Reads: "read", SetsInitial: "add",
	},
	{Name: "semaphore", Methods: methods("acquire release"), SetsInitial: "release"},
	{Name: "rendezvous", Methods: methods("send(v) receive")},
	{Name: "exchanger", Methods: methods("exchange(v)")},
}

// methods reads a list such as "add(v) remove".
func methods(list string) []Method {
	var all []Method
	for _, word := range strings.Fields(list) {
		name, args, hasArgs := strings.Cut(word, "(")
		m := Method{Name: name}
		if hasArgs {
			m.Args = 1 + strings.Count(args, ",")
		}
		all = append(all, m)
	}
	return all
}

// All returns the built-ins, in the order in which they are listed. The caller must not change them.
func All() []Entry { return entries }

// Lookup returns the built-in that a header or an option means by a name, or the zero Entry.
func Lookup(name string) Entry {
	name = alias.Object(name)
	if i := slices.IndexFunc(entries, func(e Entry) bool { return e.Name == name }); i >= 0 {
		return entries[i]
	}
	return Entry{}
}

// Exists reports whether the entry is of a built-in.
func (e Entry) Exists() bool { return e.Name != "" }

// Names returns the names of the methods.
func (e Entry) Names() []string {
	names := make([]string, len(e.Methods))
	for i, m := range e.Methods {
		names[i] = m.Name
	}
	return names
}

// Has reports whether a log can mean one of the methods by a name.
func (e Entry) Has(method string) bool { return alias.Method(method, e.Names()) >= 0 }

// IsForeign reports whether the name of a method plainly belongs to another type.
func (e Entry) IsForeign(method string) bool { return among(method, e.Foreign) }

func among(method, names string) bool {
	return slices.Contains(strings.Fields(names), alias.Fold(method))
}

// ByMethodNames returns the built-in that the names of these methods plainly belong to, or "".
func ByMethodNames(methods []string) string {
	for _, e := range entries {
		hasDistinctive := slices.ContainsFunc(methods, func(m string) bool { return among(m, e.Distinctive) })
		isOther := func(m string) bool { return !among(m, e.Distinctive+" "+e.Neutral) }
		if hasDistinctive && !slices.ContainsFunc(methods, isOther) {
			return e.Name
		}
	}
	return ""
}

// Named returns the built-in that has just that name, or the zero Entry.
func Named(name string) Entry {
	if e := Lookup(name); e.Name == name {
		return e
	}
	return Entry{}
}
