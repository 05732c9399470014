package tabootest_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

// A table is a locked map, on which the types below put other faces.
type table[V any] struct {
	mu sync.Mutex
	m  map[int]V
}

func (t *table[V]) locked() func() {
	t.mu.Lock()
	if t.m == nil {
		t.m = map[int]V{}
	}
	return t.mu.Unlock
}

func (t *table[V]) Get(k int) (V, bool) { defer t.locked()(); v, ok := t.m[k]; return v, ok }
func (t *table[V]) Set(k int, v V)      { defer t.locked()(); t.m[k] = v }

func (t *table[V]) Del(k int) bool {
	defer t.locked()()
	_, ok := t.m[k]
	delete(t.m, k)
	return ok
}

// strange has names that say nothing.
type strange struct{ t table[int] }

func (s *strange) A(k int) bool         { _, ok := s.t.Get(k); return ok }
func (s *strange) B(k int)              { s.t.Del(k) }
func (s *strange) C(k int) (int, error) { v, ok := s.t.Get(k); return v, failUnless(ok) }
func (s *strange) D(k, v int, _ int64)  { s.t.Set(k, v) }

func failUnless(ok bool) error {
	if !ok {
		return errors.New("no")
	}
	return nil
}

type inserting struct{ t table[int] }

func (s *inserting) Get(k int) (int, bool) { return s.t.Get(k) }

func (s *inserting) GetOrInsert(k, v int) int {
	defer s.t.locked()()
	if _, ok := s.t.m[k]; !ok {
		s.t.m[k] = v
	}
	return s.t.m[k]
}

// oddSwap returns the new value.
type oddSwap struct{ sync.Map }

func (s *oddSwap) Swap(k, v any) (any, bool) { s.Store(k, v); return v, true }

type idleDel struct{ table[int] }

func (*idleDel) Del(int) {}

type voidSet struct{ t table[bool] }

func (s *voidSet) Add(v int)      { s.t.Set(v, true) }
func (s *voidSet) Has(v int) bool { _, ok := s.t.Get(v); return ok }

// ring refuses values when it is full, and waits in Take.
type ring struct{ c chan int }

func newRing() *ring      { return &ring{make(chan int, 4)} }
func (r *ring) Take() int { return <-r.c }

func (r *ring) TryTake() (int, bool) { return channel(r.c).Dequeue() }
func (r *ring) TryPut(v int) bool    { return offeringPipe{r.c}.Offer(v) }

type erring struct{ channel }

func newErring() erring              { return erring{make(channel, 100)} }
func (e erring) Enqueue(v int) error { return failUnless(offeringPipe{pipe(e.channel)}.Offer(v)) }

// small evicts when it is full, and leaky loses one key on its way past 1000.
type small struct{ table[int] }
type leaky struct{ table[int] }

func (s *small) Set(k, v int) {
	defer s.locked()()
	if _, ok := s.m[k]; !ok && len(s.m) == 200 {
		clear(s.m)
	}
	s.m[k] = v
}

func (s *leaky) Set(k, v int) {
	defer s.locked()()
	s.m[k] = v
	if len(s.m) == 1000 {
		delete(s.m, k)
		s.m[-1] = 0
	}
}

// evicting evicts a key at random when it is full.
type evicting struct{ table[int] }

func (f *evicting) Set(k, v int) {
	defer f.locked()()
	f.m[k] = v
	for victim := range f.m {
		if len(f.m) > 70 {
			delete(f.m, victim)
		}
	}
}

// doubling lets go of its lock while it moves to a larger table.
type doubling struct{ table[int] }

func (d *doubling) Set(k, v int) {
	defer d.locked()()
	d.m[k] = v
	if len(d.m) == 100 {
		larger := make(map[int]int, 200)
		for k, v := range d.m {
			larger[k] = v
		}
		d.mu.Unlock()
		runtime.Gosched()
		d.mu.Lock()
		d.m = larger
	}
}

// expiring forgets at once what is to live for under a second, and all with a time to live of zero if it is strict.
type expiring struct {
	table[int]
	strict bool
}

func (e *expiring) Set(_ context.Context, k, v int, ttl time.Duration) {
	if ttl >= time.Second || ttl == 0 && !e.strict {
		e.table.Set(k, v)
	}
}

// A batcher is a queue and a cell, of which the named method lets others in halfway.
type batcher struct {
	mu    sync.Mutex
	items []int
	cell  int
	racy  string
}

func newBatcher(racy string) func() *batcher { return func() *batcher { return &batcher{racy: racy} } }

func (b *batcher) pause(method string) {
	if b.racy == method {
		b.mu.Unlock()
		runtime.Gosched()
		b.mu.Lock()
	}
}

func (b *batcher) PushAll(values ...int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, v := range values {
		b.items = append(b.items, v)
		b.pause("PushAll")
	}
}

func (b *batcher) Pop() (v int, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	ok = len(b.items) > 0
	if ok {
		v, b.items = b.items[0], b.items[1:]
	}
	return v, ok
}

func (b *batcher) Drain() (all []int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for ; len(b.items) > 0; b.pause("Drain") {
		all, b.items = append(all, b.items[0]), b.items[1:]
	}
	return all
}

func (b *batcher) Compute(f func(old int) int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	old := b.cell
	b.pause("Compute")
	b.cell = f(old)
}

func (b *batcher) Range(f func(int) bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for i := 0; i < len(b.items) && f(b.items[i]); i++ {
		b.pause("Range")
	}
}

// bag drains in the order of a Go map.
type bag struct{ t table[bool] }

func (b *bag) Add(v int) { b.t.Set(v, true) }

func (b *bag) Drain() (all []int) {
	defer b.t.locked()()
	for v := range b.t.m {
		all = append(all, v)
	}
	clear(b.t.m)
	return all
}

type plainBag struct{ bag }

type lookOnly struct{ t table[int] }

func (l *lookOnly) Get(k int) (int, bool) { return l.t.Get(k) }
func (l *lookOnly) Feed(chan int)         {}

// indexed takes only small keys, and floored can look at the key before.
type indexed struct{ cells [256]atomic.Int64 }
type floored struct{ doubling }

func (x *indexed) Store(k int, v int64) { x.cells[k].Store(v) }
func (x *indexed) Load(k int) int64     { return x.cells[k].Load() }

func (f *floored) Floor(k int) (int, bool) {
	defer f.locked()()
	if v, ok := f.m[k]; ok {
		return v, ok
	}
	v, ok := f.m[k-1]
	return v, ok
}

type record struct {
	ID   int
	Name string
}

func TestEverydayTypesPass(t *testing.T) {
	for name, c := range map[string]struct {
		trial
		logged string
	}{
		"sync.Map": {stress(builtin("map"), fresh[sync.Map]),
			"called: Store, Load, Delete, LoadOrStore, LoadAndDelete, " +
				"Swap, CompareAndSwap, CompareAndDelete\n"},
		"usual names": {stress(builtin("map"), fresh[table[*record]]),
			"called: Set as store, Get as load, Del as load_and_delete\n"},
		"any names": {stress(builtin("map"), fresh[strange]),
			"called: D as store, C as load, A as load, B as delete\n"},
		"GetOrInsert": {stress(builtin("map"), fresh[inserting]), "called: GetOrInsert as put_if_absent, Get\n"},
		"bool values": {stress(builtin("map"), fresh[table[bool]]), "called: Set as store, Get as load"},
		"wrong guess": {stress(builtin("map"), fresh[oddSwap]),
			"not called: Swap (it does not behave as swap does)"},
		"idle guess": {stress(builtin("map"), fresh[idleDel]), "not called: Del ("},
		"only some": {stress(builtin("map"), fresh[sync.Map], options{Methods: []string{"Store", "Load"}}),
			"called: Store, Load\n"},
		"no result":  {stress(builtin("set"), fresh[voidSet]), "called: Add as insert, Has as contains\n"},
		"saved spec": {stress(saved(t, "set"), fresh[voidSet]), "Add counts as pending"},
		"saved laws": {stress(saved(t, "store"), fresh[sync.Map]), "LoadOrStore"},
		"refusals":   {stress(builtin("queue"), newRing), "called: TryPut as add, TryTake as remove\n"},
		"full": {stress(builtin("queue"), newErring),
			"not checked: calls of Enqueue that say that they failed"},
		"capacity": {stress(builtin("map"), fresh[small]), "rounds have at most 32 keys"},
		"evicts at random": {stress(fresh[evicting], fresh[evicting], options{Duration: 200 * time.Millisecond}),
			"called: Del, Get, Set\n"},
		"small keys":   {stress(builtin("map"), fresh[indexed]), "rounds have at most"},
		"time to live": {stress(builtin("map"), fresh[expiring]), "called: Set as store"},
		"settings": {stress(builtin("map"), func() *expiring {
			return &expiring{strict: true}
		}, options{Settings: []any{time.Hour}}), "called: Set as store"},
		"itself":        {stress(fresh[sync.Map], fresh[sync.Map]), "data races: Range (seldom"},
		"lock-free":     {stress(msqueue.New, msqueue.New), "no violation of its sequential behaviour"},
		"waits":         {stress(newRing, newRing), "not called: Take (it can wait for good)"},
		"batches":       {stress(newBatcher(""), newBatcher("")), "called: Compute, Drain, Pop, PushAll\n"},
		"weak Range":    {stress(newBatcher(""), newBatcher("Range")), "data races: Range"},
		"any order":     {stress(fresh[bag], fresh[bag]), "called: Add, Drain\n"},
		"any order too": {stress(fresh[plainBag], fresh[bag]), "called: Add, Drain\n"},
	} {
		t.Run(name, func(t *testing.T) {
			sample(t, "only some", "waits")
			fake := c.fake(t, brief)
			match(t, fake.Failure, "")
			match(t, strings.TrimSuffix(fake.Logged, "\n")+"\n", "..."+c.logged+"...")
			if strings.Count(fake.Logged, "taboo:") != 1 {
				t.Errorf("the log is not one summary:\n%s", fake.Logged)
			}
		})
	}
}

func TestEverydayTypesFail(t *testing.T) {
	const race, alone = "taboo: ... is not linearizable (round ...",
		"taboo: ... is not linearizable even on one goroutine..."
	for name, c := range map[string]struct {
		trial
		failure string
	}{
		"another contract": {stress(builtin("store"), fresh[oddSwap]), alone +
			"found:\n    Swap(1, 2) => 2  <- store gives nil\n\n..."},
		"renamed": {stress(builtin("map"), fresh[idleDel], options{Rename: map[string]string{"Del": "delete"}}),
			alone + "Set(1, 2)\n    Del(1)\n    Get(1) => 2  <- ..."},
		"lost when large": {stress(builtin("map"), fresh[leaky]), alone +
			" more\n...Get(1000) => nil  <- store gives 1000\n..."},
		"lost in growing": {stress(builtin("map"), fresh[doubling]), race + "made it grow..."},
		"keys that meet":  {stress(fresh[floored], fresh[floored]), race},
		"PushAll":         {stress(newBatcher(""), newBatcher("PushAll")), race + "PushAll(...,..."},
		"Drain":           {stress(newBatcher(""), newBatcher("Drain")), race + "Drain => [..."},
		"Compute":         {stress(newBatcher(""), newBatcher("Compute")), race + "Compute(..."},
		"Range": {stress(newBatcher(""), newBatcher("Range"),
			options{Methods: []string{"PushAll", "Pop", "Range"}}), race + "Range => [..."},
		"nothing changes": {stress(fresh[lookOnly], fresh[lookOnly]),
			"taboo: nothing to test: no method that can be called (Get) changes what another returns"},
		"only Get pairs": {stress(builtin("map"), fresh[lookOnly]), "taboo: too few methods pair up for a test: ..."},
		"a lock by itself": {stress(fresh[sync.Mutex], fresh[sync.Mutex]),
			"taboo: nothing to test: ... give a reference"},
	} {
		t.Run(name, func(t *testing.T) {
			sample(t, "Compute")
			match(t, c.fake(t, patient).Failure, c.failure)
		})
	}
}

func TestOneCore(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	match(t, stress(builtin("queue"), msqueue.New).fake(t, brief).Logged,
		"...tested almost nothing; tabootest.Explore ...")
}

// An object that is its own reference is closed in that role too.
func TestOwnReferencesAreClosed(t *testing.T) {
	var open atomic.Int64
	newClosing := func() closing { open.Add(1); return closing{newChannel(), &open} }
	tabootest.Stress(t, newClosing, newClosing, brief)
	if n := open.Load(); n != 0 {
		t.Errorf("%d objects were left open", n)
	}
}

func TestBubble(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		var r tabootest.Recorder
		p := r.Process("1")
		for _, v := range []int64{1, 2} {
			p.Call("Enqueue", history.Int(v)).Return(nothing)
			time.Sleep(time.Hour)
		}
		p.Call("Dequeue").Return(history.Int(1))
		tabootest.Check(t, simple.NewQueue, r.History())
		tabootest.Check(t, builtin("queue"), r.History())
		p.Call("Dequeue").Return(nothing)
		fake := func(test func(testing.TB)) string { return (&faketest.T{Dir: dir}).Run(test).Failure }
		match(t, fake(func(t testing.TB) { tabootest.Check(t, simple.NewQueue, r.History()) }),
			"taboo: the history is not linearizable...")
		match(t, fake(func(t testing.TB) { tabootest.Stress(t, simple.NewQueue, msqueue.New) }),
			"taboo: Stress needs the real clock, so call it outside synctest.Test; a Recorder and Check work inside")
	})
}
