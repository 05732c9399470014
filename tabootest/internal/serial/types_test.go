package serial_test

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A table is a correct map under a lock.
type table struct {
	mu    sync.Mutex
	items map[int]int
}

func (t *table) Set(k, v int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.set(k, v)
}

func (t *table) set(k, v int) {
	if t.items == nil {
		t.items = map[int]int{}
	}
	t.items[k] = v
}

func (t *table) Get(k int) (int, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	v, ok := t.items[k]
	return v, ok
}

// A hasty table gives up on a busy lock.
type hasty struct{ table }

func (h *hasty) TrySet(k, v int) error {
	if !h.mu.TryLock() {
		return errors.New("busy")
	}
	defer h.mu.Unlock()
	h.set(k, v)
	return nil
}

// A loading table lets go of its lock while it calls the function.
type loading struct{ table }

func (l *loading) Update(k int, next func(old int, ok bool) (int, error)) {
	v, _ := next(l.Get(k))
	l.Set(k, v)
}

// A forgetful table misses now and then.
type forgetful struct{ table }

func (f *forgetful) Get(k int) (int, bool) {
	if rand.IntN(3) == 0 {
		return 0, false
	}
	return f.table.Get(k)
}

// A numbered table hands out tickets from a counter that outlives it.
type numbered struct{ table }

var tickets atomic.Int64

func (*numbered) Ticket() int64 { return tickets.Add(1) }

// A filing table has a method that uses a file, and one that takes what cannot be made up.
type filing struct{ table }

func (*filing) Exists() bool {
	_, err := os.Stat("no such file")
	return err == nil
}

func (*filing) Dump(io.Writer) {}

// A sealed box can be filled only by way of an interface.
type sealed struct{ limit atomic.Int64 }

func (*sealed) Put(int, io.Reader) {}
func (s *sealed) SetLimit(n int64) { s.limit.Store(n) }
func (s *sealed) Limit() int64     { return s.limit.Load() }

// A delayed table writes in the background.
type delayed struct {
	inner  table
	writes chan [2]int
}

func newDelayed() *delayed {
	d := &delayed{writes: make(chan [2]int, 64)}
	go func() {
		for write := range d.writes {
			d.inner.Set(write[0], write[1])
		}
	}()
	return d
}

func (d *delayed) Set(k, v int)          { d.writes <- [2]int{k, v} }
func (d *delayed) Get(k int) (int, bool) { return d.inner.Get(k) }

// A swept table has a janitor that takes its two locks in the other order.
type swept struct {
	table
	outer sync.Mutex
}

func newSwept() *swept {
	s := new(swept)
	go func() {
		for range time.Tick(10 * time.Millisecond) {
			s.mu.Lock()
			s.outer.Lock()
			s.items = nil
			s.outer.Unlock()
			s.mu.Unlock()
		}
	}()
	return s
}

func (s *swept) Touch(k int) {
	s.outer.Lock()
	defer s.outer.Unlock()
	s.Set(k, k)
}

// A closing table forgets its map without the lock.
type closing struct{ table }

func (c *closing) Close() { c.items = nil }

// An entries table returns what it keeps. If it isTorn, it shows an entry before that is the one to stay.
type entries struct {
	mu     sync.Mutex
	last   *entry
	isTorn bool
}

type entry struct{ value int }

func (e *entry) Value() int { return e.value }

func (e *entries) swap(next *entry) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.last = next
}

func (e *entries) Put(v int) *entries {
	if e.isTorn {
		e.swap(&entry{-v})
	}
	e.swap(&entry{v})
	return e
}

func (e *entries) Last() *entry {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.last
}

// A rendezvous is a channel, with or without a buffer.
type rendezvous chan int

func (r rendezvous) Send(v int) { r <- v }
func (r rendezvous) Recv() int  { return <-r }

// A barrier lets goroutines go three at a time.
type barrier struct {
	mu      sync.Mutex
	arrived int
	gate    chan struct{}
}

func (b *barrier) Await() {
	b.mu.Lock()
	if b.arrived%3 == 0 {
		b.gate = make(chan struct{})
	}
	gate := b.gate
	b.arrived++
	if b.arrived%3 == 0 {
		close(gate)
	}
	b.mu.Unlock()
	<-gate
}

// A monitor is a semaphore of one, and a gate. It can wait without looking again, and wake too few.
type monitor struct {
	cond                  *sync.Cond
	isHeld, isOpen        bool
	looksOnce, wakesFirst bool
}

func newMonitor(m monitor) *monitor {
	m.cond = sync.NewCond(new(sync.Mutex))
	return &m
}

func (m *monitor) await(isReady func() bool, then func()) {
	m.cond.L.Lock()
	defer m.cond.L.Unlock()
	for !isReady() {
		m.cond.Wait()
		if m.looksOnce {
			break
		}
	}
	then()
}

func (m *monitor) wake(change func()) {
	m.cond.L.Lock()
	defer m.cond.L.Unlock()
	change()
	if m.wakesFirst {
		m.cond.Signal()
	} else {
		m.cond.Broadcast()
	}
}

type permit struct{ m *monitor }

func (p permit) Acquire() {
	p.m.await(func() bool { return !p.m.isHeld }, func() { p.m.isHeld = true })
}
func (p permit) Release() { p.m.wake(func() { p.m.isHeld = false }) }

type gate struct{ m *monitor }

func (g gate) Pass() { g.m.await(func() bool { return g.m.isOpen }, func() {}) }
func (g gate) Open() { g.m.wake(func() { g.m.isOpen = true }) }

// A lease is a lock that returns its unlock. If it isLeaky, a caller that is cancelled may keep it.
type lease struct {
	slot    chan struct{}
	isLeaky bool
}

func (l *lease) Lock(ctx context.Context) (unlock func(), err error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	select {
	case l.slot <- struct{}{}:
		if l.isLeaky && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return func() { <-l.slot }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// A warming box goes on filling itself for a caller that has been cancelled.
type warming struct{ isWarm atomic.Bool }

func (w *warming) Warm(ctx context.Context) error {
	if ctx.Err() == nil {
		w.isWarm.Store(true)
	}
	return ctx.Err()
}

func (w *warming) IsWarm() bool { return w.isWarm.Load() }

// A spinning lock is correct.
type spinning struct{ isHeld atomic.Bool }

func (s *spinning) Lock() {
	for !s.isHeld.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
}

func (s *spinning) Unlock() { s.isHeld.Store(false) }

// A Source is an interface of one method.
type Source interface {
	Fetch(ctx context.Context, k int) (int, error)
}

// A refreshing table adds what a Source gives to what it holds. If it isRacy, it lets go of its lock meanwhile.
type refreshing struct {
	table
	isRacy bool
}

func (r *refreshing) Refresh(ctx context.Context, k int, from Source) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	old := r.items[k]
	if r.isRacy {
		r.mu.Unlock()
		r.mu.Lock()
	}
	v, err := from.Fetch(ctx, k)
	r.set(k, old+v)
	return err
}

// A weighing table has the usual companions of a key and a value, and a setter that returns the table.
type weighing struct {
	table
	limit atomic.Int64
}

func (w *weighing) Put(k, v int, cost int64, ttl time.Duration, evicted func(int, ...string) error) {
	if cost != 1 || ttl != time.Hour || evicted(k, "why") != nil {
		panic("these are not the arguments that the manual gives")
	}
	w.Set(k, v)
}

func (w *weighing) WithLimit(n int64) *weighing {
	w.limit.Store(n)
	return w
}

// A piecemeal queue takes the values of a batch one at a time.
type piecemeal chan int

func (p piecemeal) PushAll(values ...int) {
	for _, v := range values {
		p <- v
	}
}

func (p piecemeal) Pop() (v int) {
	select {
	case v = <-p:
	default:
	}
	return v
}

// A sharing group says whether a call has met another.
type sharing struct{ inside atomic.Int32 }

func (s *sharing) Do(k int) (v int, isShared bool) {
	defer s.inside.Add(-1)
	return k, s.inside.Add(1) > 1
}

// A limited table drops the keys above its limit.
type limited struct {
	table
	limit int
}

func (l *limited) Set(k, v int) {
	if k <= l.limit {
		l.table.Set(k, v)
	}
}

// An inbox has a Put that returns an error. If it isDeaf, a Take that is about to wait misses a Put.
type inbox struct {
	values piecemeal
	bell   chan struct{}
}

func newInbox(isDeaf bool) *inbox {
	if isDeaf {
		return &inbox{make(piecemeal, 4096), make(chan struct{})}
	}
	return &inbox{make(piecemeal, 4096), make(chan struct{}, 4096)}
}

func (b *inbox) Put(v int) error {
	b.values <- v
	select {
	case b.bell <- struct{}{}:
	default:
	}
	return nil
}

func (b *inbox) Take() int {
	for {
		if v := b.values.Pop(); v != 0 {
			return v
		}
		<-b.bell
	}
}

// A weighted semaphore has the usual signatures.
type weighted struct{ taken chan struct{} }

func (w *weighted) Acquire(_ context.Context, n int64) error {
	for range n {
		w.taken <- struct{}{}
	}
	return nil
}

func (w *weighted) Release(n int64) {
	for range n {
		<-w.taken
	}
}

// twoPermits is the reference of a semaphore.
type twoPermits struct{ taken int }

func (p *twoPermits) Acquire() {
	if p.taken == 2 {
		panic("would block")
	}
	p.taken++
}

func (p *twoPermits) Release() {
	if p.taken == 0 {
		panic("would block")
	}
	p.taken--
}

// twoCountedPermits is one whose methods take counts too.
type twoCountedPermits struct{ taken int64 }

func (p *twoCountedPermits) Acquire(_ context.Context, n int64) error {
	if p.taken+n > 2 {
		panic("would block")
	}
	p.taken += n
	return nil
}

func (p *twoCountedPermits) Release(n int64) {
	if p.taken < n {
		panic("would block")
	}
	p.taken -= n
}

// A stamped table tells when a key was read, and takes a minute over one method.
type stamped struct{ table }

func (*stamped) Today() int64 { return time.Now().Unix() / (24 * 60 * 60) }

func (*stamped) Linger(int) { time.Sleep(time.Minute) }

// A noisy table loses updates, and its goroutine takes so many steps beside each that no search can try them all.
type noisy struct {
	loading
	steps atomic.Int64
}

func (n *noisy) takeSteps() {
	for range 40 {
		n.steps.Add(1)
	}
}

func (n *noisy) Update(k int, next func(old int, ok bool) (int, error)) {
	n.loading.Update(k, next)
	go n.takeSteps()
	n.takeSteps()
}

// A reporting table writes its statistics where its caller says.
type reporting struct{ table }

type statistics struct{ Size int }

func (r *reporting) Stats(into *statistics) {
	r.mu.Lock()
	size := len(r.items)
	r.mu.Unlock()
	into.Size = size
}

func (*reporting) Close() {}

// A streaming table holds its lock until its keys have been read.
type streaming struct{ table }

func (s *streaming) Keys() <-chan int {
	keys := make(chan int)
	go func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		defer close(keys)
		for k := range s.items {
			keys <- k
		}
	}()
	return keys
}
