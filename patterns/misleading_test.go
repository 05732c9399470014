package patterns

import (
	"slices"
	"strings"
	"sync"
	"testing"

	refs "github.com/taboo/taboo/patterns/testdata/references"
)

func TestALawThatHoldsByCoincidenceIsLeftOut(t *testing.T) {
	t.Parallel()
	spec := of(refs.NewRows).spec(t)
	if len(spec.Laws) != 1 || spec.LawOf("Has") == nil {
		t.Errorf("got\n%swant only the law of Has", inWords(spec))
	}
	for _, method := range []string{"Rand", "Width"} {
		if !slices.Contains(spec.LeftOut, LeftOut{method, "it follows Sum only until Weave is called"}) {
			t.Errorf("%s is not among %q", method, spec.LeftOut)
		}
	}
}

// A common is the state of all the objects of one type.
type common struct {
	sync.Mutex
	number int
	values map[int]int
}

// with runs a function on the state, and returns its result.
func (c *common) with(use func() int) int {
	c.Lock()
	defer c.Unlock()
	return use()
}

type sharedRegister struct{ all *common }

func (r sharedRegister) Write(v int) { r.all.with(func() int { r.all.number = v; return v }) }
func (r sharedRegister) Read() int   { return r.all.with(func() int { return r.all.number }) }

type sharedMap struct{ all *common }

func (m sharedMap) Put(k, v int)  { m.all.with(func() int { m.all.values[k] = v; return v }) }
func (m sharedMap) Get(k int) int { return m.all.with(func() int { return m.all.values[k] }) }

type sharedSet struct{ all *common }

func (s sharedSet) Add(v int)      { sharedMap(s).Put(v, 1) }
func (s sharedSet) Has(v int) bool { return sharedMap(s).Get(v) == 1 }

type sharedCounter struct{ all *common }

func (c sharedCounter) Increment() { c.all.with(func() int { c.all.number++; return 0 }) }
func (c sharedCounter) Count() int { return sharedRegister(c).Read() }

type sharedTickets struct{ all *common }

func (s sharedTickets) Next() int {
	return s.all.with(func() int { s.all.number++; return s.all.number })
}

// sharing returns the maker of a type whose objects have one state.
func sharing[T ~struct{ all *common }]() maker {
	all := &common{values: map[int]int{}}
	return of(func() T { return T{all} })
}

func TestSharedStateIsNamedAsTheReason(t *testing.T) {
	t.Parallel()
	for name, m := range map[string]maker{
		"register": sharing[sharedRegister](),
		"map":      sharing[sharedMap](),
		"set":      sharing[sharedSet](),
		"counter":  sharing[sharedCounter](),
		"tickets":  sharing[sharedTickets](),
	} {
		refusal := refusalOf(t, m, Options{})
		if !refusal.Nondeterministic || !strings.Contains(refusal.Explain(), "on a third") {
			t.Errorf("%s: %s", name, refusal.Explain())
		}
	}
}

// A numbered is a queue of its own, with a number from a count of all objects.
type numbered struct {
	refs.Indexed
	id int
}

func (n *numbered) ID() int { return n.id }

func TestSharedStateBesideTheValuesOnlyLeavesOutItsMethod(t *testing.T) {
	t.Parallel()
	ids := sharedTickets{new(common)}
	spec := of(func() *numbered { return &numbered{id: ids.Next()} }).spec(t)
	if len(spec.Patterns) != 7 || spec.arity("ID") >= 0 {
		t.Errorf("got\n%s%s", lines(spec), inWords(spec))
	}
}
