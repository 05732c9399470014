package states

import (
	"container/list"
	"container/ring"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// Each of these types has Put and Take, and is hard to copy or to compare in its own way.

type inner struct{ items list.List }

func (q *inner) Put(v int) { q.items.PushBack(&v) }
func (q *inner) Take() int { return *q.items.Remove(q.items.Front()).(*int) }

type cycle struct{ at *ring.Ring }

func (c *cycle) Put(v int) { c.at.Value, c.at = v, c.at.Next() }
func (c *cycle) Take() any { c.at = c.at.Prev(); return c.at.Value }

type cell struct {
	v    int
	next *cell
}

var bottom = &cell{}

// grounded compares a pointer with that of a package variable, which it meets late.
type grounded struct{ top *cell }

func (g *grounded) Put(v int) {
	if g.top == nil {
		g.top = bottom
	}
	g.top = &cell{v, g.top}
}

func (g *grounded) Take() int {
	if g.top == bottom {
		return -1
	}
	v := g.top.v
	g.top = g.top.next
	return v
}

// view writes through one name and reads through another.
type view struct {
	array [4]int
	tail  []int
	a, b  map[int][]int
}

func (w *view) Put(v int) {
	if w.tail == nil {
		w.tail, w.a = w.array[2:], map[int][]int{}
		w.b = w.a
	}
	w.tail[v%2], w.a[v] = v, w.tail[:1]
}

func (w *view) Take() int { return w.array[3] + 10*len(w.b) + 100*w.b[2][0] }

// stale reads past the length of its slice, and is bounded by its capacity.
type stale []int

func (s *stale) Put(v int) { *s = (*s)[:len(*s)+1]; (*s)[len(*s)-1] += v; (*s)[len(*s)-1] %= 3 }
func (s *stale) Take() int { v := (*s)[len(*s)-1]; *s = (*s)[:len(*s)-1]; return v }

type closure struct{ swap func(int) int }

func newClosure() *closure {
	held := 0
	return &closure{func(v int) int { held, v = v, held; return v }}
}

func (c *closure) Put(v int) { c.swap(v) }
func (c *closure) Take() int { return c.swap(0) }

type helped struct{ closure }

func (h *helped) held() int            { v := h.Take(); h.Put(v); return v }
func (h *helped) Equal(o *helped) bool { return h.held() == o.held() }

func (h *helped) Clone() *helped {
	c := &helped{*newClosure()}
	c.Put(h.held())
	return c
}

type byPointer map[*int]bool

func (m byPointer) Put(v int) { m[&v] = true }
func (m byPointer) Take() int { defer clear(m); return len(m) }

// large outgrows what a space keeps.
type large struct {
	sum int
	_   [1 << 14]int
}

func (l *large) Put(v int) { l.sum = 3*l.sum + v }
func (l *large) Take() int { return l.sum }

// TestStepsEqualReplay takes random steps from random states, and holds each
// against a fresh object that is given the same calls.
func TestStepsEqualReplay(t *testing.T) {
	for _, c := range []struct {
		constructor func() any
		merges      bool
	}{
		{func() any { return new(inner) }, true},
		{func() any { return &cycle{ring.New(3)} }, true},
		{func() any { return new(grounded) }, true},
		{func() any { return new(view) }, true},
		{func() any { return make(stale, 0, 3) }, true},
		{func() any { return newClosure() }, false},
		{func() any { return &helped{*newClosure()} }, true},
		{func() any { return byPointer{} }, false},
		{func() any { return new(large) }, true},
	} {
		typ, err := adapt.Of(c.constructor)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(typ.Name, func(t *testing.T) {
			const steps = 1000
			if states := wander(t, typ, steps); c.merges && states > steps*3/4 {
				t.Errorf("%d steps gave %d states", steps, states)
			}
		})
	}
}

func wander(t *testing.T, typ *adapt.Type, steps int) (states int) {
	space, err := New(typ, false)
	if err != nil {
		t.Fatal(err)
	}
	type walk struct {
		calls []adapt.Call
		state ID
	}
	walks, random := []walk{{}}, rand.New(rand.NewPCG(1, 2))
	for range steps {
		from, call := walks[random.IntN(len(walks))], adapt.Call{Method: 1}
		if random.IntN(2) == 0 {
			call = adapt.Call{Args: []history.Value{history.Int(1 + random.Int64N(3))}}
		}
		step := space.Step
		if random.IntN(20) == 0 {
			step = space.StepInPlace
		}
		got, to, err := step(from.state, call, nil)
		calls := append(slices.Clone(from.calls), call)
		fresh, _ := typ.New()
		var want history.Value
		for _, call := range calls {
			want, _ = fresh.Call(call.Method, call.Args)
		}
		if err != nil || got != want {
			t.Fatalf("after %v: got %v, %v; want %v", calls, got, err, want)
		}
		walks = append(walks, walk{calls, to})
	}
	return len(space.states)
}
