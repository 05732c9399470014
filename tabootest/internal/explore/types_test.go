package explore_test

// Implementations in many styles. All are sets or queues of ints.

import (
	"container/list"
	"context"
	"math/rand"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// fifo is not safe for concurrent use.
type fifo struct{ items []int }

func (q *fifo) Enqueue(v int) { q.items = append(q.items, v) }

func (q *fifo) Dequeue() (int, bool) {
	if len(q.items) == 0 {
		return 0, false
	}
	v := q.items[0]
	q.items = q.items[1:]
	return v, true
}

// guarded runs each call of a fifo within guard.
type guarded struct {
	fifo  fifo
	guard func(isAdd bool, call func())
}

func (q *guarded) Enqueue(v int) { q.guard(true, func() { q.fifo.Enqueue(v) }) }

func (q *guarded) Dequeue() (v int, ok bool) {
	q.guard(false, func() { v, ok = q.fifo.Dequeue() })
	return v, ok
}

func within(newGuard func() func(isAdd bool, call func())) func() *guarded {
	return func() *guarded { return &guarded{guard: newGuard()} }
}

func lockedBy(newLock func() (lock, unlock func())) func() *guarded {
	return within(func() func(bool, func()) {
		lock, unlock := newLock()
		return func(_ bool, call func()) {
			lock()
			defer unlock()
			call()
		}
	})
}

func channelLock() (lock, unlock func()) {
	c := make(chan struct{}, 1)
	return func() { c <- struct{}{} }, func() { <-c }
}

func ticketLock() (lock, unlock func()) {
	var next, serving atomic.Int32
	return func() {
		for ticket := next.Add(1) - 1; serving.Load() != ticket; {
			continue
		}
	}, func() { serving.Add(1) }
}

// countingLock writes as it spins.
func countingLock() (lock, unlock func()) {
	var held atomic.Bool
	var spins atomic.Int64
	return func() {
		for held.Swap(true) {
			spins.Add(1)
		}
	}, func() { held.Store(false) }
}

func backOffLock() (lock, unlock func()) {
	var mu sync.Mutex
	return func() {
		for !mu.TryLock() {
			time.Sleep(time.Duration(rand.Intn(50)) * time.Microsecond)
		}
	}, mu.Unlock
}

func condLock(isBroken bool) func() (lock, unlock func()) {
	return func() (lock, unlock func()) {
		c, held := sync.NewCond(new(sync.Mutex)), false
		return func() {
				c.L.Lock()
				defer c.L.Unlock()
				for held {
					c.Wait()
					if isBroken {
						break
					}
				}
				held = true
			}, func() {
				c.L.Lock()
				defer c.L.Unlock()
				held = false
				c.Signal()
			}
	}
}

// impatientLock goes ahead without the lock after some tries.
func impatientLock() (lock, unlock func()) {
	var held atomic.Bool
	return func() {
		for i := 0; i < 100 && !held.CompareAndSwap(false, true); i++ {
			runtime.Gosched()
		}
	}, func() { held.Store(false) }
}

// timedLock goes ahead without the lock after a while.
func timedLock(patience time.Duration) func() (lock, unlock func()) {
	return func() (lock, unlock func()) {
		c := make(chan bool, 1)
		return func() {
				ctx, cancel := context.WithTimeout(context.Background(), patience)
				defer cancel()
				select {
				case c <- true:
				case <-ctx.Done():
				}
			}, func() {
				select {
				case <-c:
				default:
				}
			}
	}
}

// actor has a goroutine of its own make the calls. If it is hasty, it does not wait for an add.
func actor(isHasty bool) func() *guarded {
	return within(func() func(bool, func()) {
		adds, takes, tick := make(chan func(), 4), make(chan func()), time.NewTicker(time.Minute)
		go func() {
			for {
				select {
				case call := <-adds:
					call()
				case call := <-takes:
					call()
				case <-tick.C:
				}
			}
		}()
		return func(isAdd bool, call func()) {
			if isAdd && isHasty {
				adds <- call
				return
			}
			var done sync.WaitGroup
			done.Add(1)
			takes <- func() { call(); done.Done() }
			done.Wait()
		}
	})
}

// worker outlives every object.
var worker = sync.OnceValue(func() chan func() {
	calls := make(chan func())
	go func() {
		for call := range calls {
			call()
		}
	}()
	return calls
})

func delegate() func(bool, func()) {
	return func(_ bool, call func()) {
		var done sync.WaitGroup
		done.Add(1)
		worker() <- func() { call(); done.Done() }
		done.Wait()
	}
}

func crossedLocks() func(bool, func()) {
	var a, b sync.Mutex
	return func(isAdd bool, call func()) {
		first, second := &a, &b
		if isAdd {
			first, second = second, first
		}
		first.Lock()
		defer first.Unlock()
		second.Lock()
		defer second.Unlock()
		call()
	}
}

// rereader takes a read lock twice, which a waiting writer can come between.
func rereader() func(bool, func()) {
	var rw sync.RWMutex
	var mu sync.Mutex
	return func(isAdd bool, call func()) {
		if isAdd {
			rw.Lock()
			defer rw.Unlock()
		} else {
			for range 2 {
				rw.RLock()
				defer rw.RUnlock()
			}
		}
		mu.Lock()
		defer mu.Unlock()
		call()
	}
}

func politeLock() (lock, unlock func()) {
	var wanted atomic.Int32
	return func() {
		for wanted.Add(1); wanted.Load() > 1; {
			runtime.Gosched()
		}
	}, func() { wanted.Add(-1) }
}

// blockingLock blocks in code that is not rewritten.
func blockingLock() (lock, unlock func()) {
	var held atomic.Bool
	nothing := reflect.ValueOf(make(chan int)).Seq()
	return func() {
		if held.Swap(true) {
			nothing(func(reflect.Value) bool { return false })
		}
	}, func() { held.Store(false) }
}

var made atomic.Int64

// moodyLock is right, but takes other steps in each object.
func moodyLock() (lock, unlock func()) {
	var mu sync.Mutex
	var idle [3]atomic.Int32
	mood := made.Add(1) % 3
	return func() {
		for i := range mood {
			idle[i].Load()
		}
		mu.Lock()
	}, mu.Unlock
}

// bareSet has no lock at all.
type bareSet map[int]bool

func (s bareSet) Contains(v int) bool { return s[v] }

func (s bareSet) Insert(v int) bool {
	had := s[v]
	s[v] = true
	return !had
}

func (s bareSet) Remove(v int) bool {
	had := s[v]
	delete(s, v)
	return had
}

// listQueue changes a list under a read lock.
type listQueue struct {
	sync.RWMutex
	list list.List
}

func (q *listQueue) Enqueue(v int) {
	q.RLock()
	defer q.RUnlock()
	q.list.PushBack(v)
}

func (q *listQueue) Dequeue() (int, bool) {
	q.Lock()
	defer q.Unlock()
	if q.list.Len() == 0 {
		return 0, false
	}
	return q.list.Remove(q.list.Front()).(int), true
}

// orderedSet takes steps that depend on the order of a map.
type orderedSet struct {
	mu      sync.Mutex
	members map[*int]*atomic.Int32
}

func (s *orderedSet) find(v int) *int {
	for member, looks := range s.members {
		looks.Add(1)
		if *member == v {
			return member
		}
	}
	return nil
}

func (s *orderedSet) with(v int, f func(member *int)) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	member := s.find(v)
	f(member)
	return member != nil
}

func (s *orderedSet) Contains(v int) bool { return s.with(v, func(*int) {}) }
func (s *orderedSet) Remove(v int) bool   { return s.with(v, func(m *int) { delete(s.members, m) }) }

func (s *orderedSet) Insert(v int) bool {
	return !s.with(v, func(m *int) {
		if m == nil {
			s.members[&v] = new(atomic.Int32)
		}
	})
}

// growingQueue lets go of its lock while it moves to a larger slice.
type growingQueue struct {
	mu   sync.Mutex
	fifo fifo
}

func (q *growingQueue) Enqueue(v int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.fifo.items) == 32 {
		larger := slices.Grow(slices.Clone(q.fifo.items), 32)
		q.mu.Unlock()
		q.mu.Lock()
		q.fifo.items = larger
	}
	q.fifo.Enqueue(v)
}

func (q *growingQueue) Dequeue() (int, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.fifo.Dequeue()
}

// movingQueue is like growingQueue, but at a size that only the work of moving each value gives away.
type movingQueue struct{ growingQueue }

func (q *movingQueue) Enqueue(v int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.fifo.items) == 45 {
		moved := make([]int, 45)
		for i := range moved {
			moved[i] = q.fifo.items[i]
		}
		q.mu.Unlock()
		q.mu.Lock()
		q.fifo.items = moved
	}
	q.fifo.Enqueue(v)
}

// pipe is a queue that blocks when it is empty or full.
type pipe chan int

func newPipe() pipe      { return make(pipe, 2) }
func (p pipe) Put(v int) { p <- v }
func (p pipe) Take() int { return <-p }

type simplePipe struct{ fifo fifo }

func (p *simplePipe) Put(v int) {
	if len(p.fifo.items) == 2 {
		panic("would block")
	}
	p.fifo.Enqueue(v)
}

func (p *simplePipe) Take() int {
	v, ok := p.fifo.Dequeue()
	if !ok {
		panic("would block")
	}
	return v
}

// tally loses an update, which takes a barrier to see.
type tally struct{ n int }

func (c *tally) Inc()     { c.n++ }
func (c *tally) Get() int { return c.n }
