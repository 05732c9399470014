package body_test

// Other bugs that do not block, of the kinds in §6 of the same paper.

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest"
)

var nonblockingBugs = []bug{
	{"lost update", lostUpdate, `fails at \S+: the balance is 1.*1 preemption.*preempted before \S+  balance.Store`},
	{"limiter lets too many in", overLimit, `fails at \S+: 3 are inside`},
	{"if for for", ifForFor, `panics: runtime error: index out of range`},
	{"add inside the goroutine", addInside, `fails at \S+: 0 of 2 have run`},
	{"done twice", doneTwice, `panics: sync: negative WaitGroup counter`},
	{"closed twice", closedTwice, `panics: close of closed channel.*1 preemption`},
	{"send on closed", sendOnClosed, `panics: send on closed channel`},
	{"unlocked twice", unlockedTwice, `panics: fatal error: sync: unlock of unlocked mutex`},
	{"select has no priority", selectPriority, `fails at \S+: a job ran after the stop`},
	{"results lost to done", resultsLost, `fails at \S+: got [01] of 2 results`},
	{"zero timer", zeroTimer, `fails at \S+: timed out with no time-out`},
	{"short time-out", shortTimeOut, `^taboo: if a timer fires early, the body fails.*held up for 20ms.*time is up at`},
	{"two timers at one instant", oneInstant, `^taboo: the body fails at \S+: the lease ran out`},
	{"stale expiry", staleExpiry, `fails at \S+: the new value has expired`},
	{"error after cancel", errorAfterCancel, `fails at \S+: the error is context canceled`},
	{"pool runs too many", poolRunsTooMany, `fails at \S+: 3 tasks run at once`},
	{"own workload", ownWorkload, `fails at \S+: the history is not linearizable.*Witness.*The interleaving`},
}

func lostUpdate(t testing.TB, broken bool) {
	var balance atomic.Int64
	deposit := func() {
		if broken {
			balance.Store(balance.Load() + 1)
		} else {
			balance.Add(1)
		}
	}
	together(deposit, deposit)
	if n := balance.Load(); n != 2 {
		t.Errorf("the balance is %d", n)
	}
}

func overLimit(t testing.TB, broken bool) {
	var admitted, inside atomic.Int32
	call := func() {
		n := admitted.Load()
		if n >= 2 || !broken && !admitted.CompareAndSwap(n, n+1) {
			return
		}
		if broken {
			admitted.Add(1)
		}
		defer admitted.Add(-1)
		defer inside.Add(-1)
		if n := inside.Add(1); n > 2 {
			t.Fatalf("%d are inside", n)
		}
	}
	together(call, call, call, call)
}

func ifForFor(t testing.TB, broken bool) {
	filled := sync.NewCond(new(sync.Mutex))
	var items []int
	take := func() {
		filled.L.Lock()
		defer filled.L.Unlock()
		for len(items) == 0 {
			filled.Wait()
			if broken {
				break
			}
		}
		t.Log(items[0])
		items = items[1:]
	}
	put := func() {
		filled.L.Lock()
		defer filled.L.Unlock()
		items = append(items, 1)
		filled.Signal()
	}
	together(put, put, take, take)
}

func addInside(t testing.TB, broken bool) {
	var wg sync.WaitGroup
	var ran atomic.Int32
	add := func(isHere bool) {
		if isHere {
			wg.Add(1)
		}
	}
	for range 2 {
		add(!broken)
		go func() {
			add(broken)
			defer wg.Done()
			ran.Add(1)
		}()
	}
	wg.Wait()
	if n := ran.Load(); n != 2 {
		t.Fatalf("%d of 2 have run", n)
	}
}

// once returns a function that calls f only the first time, unless it is broken and another call overtakes it.
func once(f func(), broken bool) func() {
	var done atomic.Bool
	return func() {
		if !done.Load() && (!done.Swap(true) || broken) {
			f()
		}
	}
}

func doneTwice(_ testing.TB, broken bool) {
	var wg sync.WaitGroup
	wg.Add(1)
	finish := once(wg.Done, broken)
	together(finish, finish)
}

func closedTwice(_ testing.TB, broken bool) {
	var mu sync.Mutex
	closed := make(chan bool)
	shutDown := func() {
		if !broken {
			mu.Lock()
			defer mu.Unlock()
		}
		select {
		case <-closed:
		default:
			close(closed)
		}
	}
	together(shutDown, shutDown)
}

func sendOnClosed(_ testing.TB, broken bool) {
	var rw sync.RWMutex
	tasks, isClosed := make(chan int, 1), false
	together(func() {
		rw.RLock()
		unlock := sync.OnceFunc(rw.RUnlock)
		defer unlock()
		if isClosed {
			return
		}
		if broken {
			unlock()
		}
		tasks <- 1
	}, func() {
		rw.Lock()
		defer rw.Unlock()
		isClosed = true
		close(tasks)
	})
}

func unlockedTwice(_ testing.TB, broken bool) {
	var mu sync.Mutex
	mu.Lock()
	release := once(mu.Unlock, broken)
	together(release, release)
}

func selectPriority(t testing.TB, broken bool) {
	jobs, stop := make(chan int, 1), make(chan bool)
	close(stop)
	jobs <- 1
	together(func() {
		if !broken {
			select {
			case <-stop:
				return
			default:
			}
		}
		select {
		case <-stop:
		case <-jobs:
			t.Error("a job ran after the stop")
		}
	})
}

func resultsLost(t testing.TB, broken bool) {
	results, done := make(chan int, 2), make(chan bool)
	go func() {
		results <- 1
		results <- 2
		close(done)
	}()
	got := 0
	for isDone := false; !isDone; {
		select {
		case <-results:
			got++
		case <-done:
			isDone = true
		}
	}
	if !broken {
		got += len(results)
	}
	if got != 2 {
		t.Errorf("got %d of 2 results", got)
	}
}

func zeroTimer(t testing.TB, broken bool) {
	var timeOut <-chan time.Time
	if broken {
		timeOut = time.NewTimer(0).C
	}
	reply := make(chan int, 1)
	go func() { reply <- 1 }()
	select {
	case <-reply:
	case <-timeOut:
		t.Error("timed out with no time-out")
	}
}

func shortTimeOut(t testing.TB, broken bool) {
	patience, reply := 5*time.Second, make(chan int, 1)
	if broken {
		patience = 20 * time.Millisecond
	}
	go func() { reply <- 1 }()
	select {
	case <-reply:
	case <-time.After(patience):
		t.Fatal("no reply")
	}
}

func oneInstant(t testing.TB, broken bool) {
	period := time.Minute / 2
	if broken {
		period = time.Minute
	}
	var isRenewed atomic.Bool
	checked := make(chan bool)
	time.AfterFunc(period, func() { isRenewed.Store(true) })
	time.AfterFunc(time.Minute, func() {
		defer close(checked)
		if !isRenewed.Load() {
			t.Error("the lease ran out")
		}
	})
	<-checked
}

func staleExpiry(t testing.TB, broken bool) {
	var mu sync.Mutex
	var expiry *time.Timer
	value := 0
	set := func(v int) {
		mu.Lock()
		defer mu.Unlock()
		if expiry != nil {
			expiry.Stop()
		}
		value = v
		expiry = time.AfterFunc(time.Minute, func() {
			mu.Lock()
			defer mu.Unlock()
			if value == v || broken {
				value = 0
			}
		})
	}
	set(1)
	time.Sleep(time.Minute)
	set(2)
	time.Sleep(time.Second)
	mu.Lock()
	defer mu.Unlock()
	if value != 2 {
		t.Error("the new value has expired")
	}
}

func errorAfterCancel(t testing.TB, broken bool) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	errs, cause := make(chan error, 2), errors.New("the disk is full")
	together(func() {
		if broken {
			cancel()
		}
		errs <- cause
		cancel()
	}, func() {
		<-ctx.Done()
		errs <- ctx.Err()
	})
	if err := <-errs; !errors.Is(err, cause) {
		t.Error("the error is", err)
	}
}

// A pool starts a worker for a task unless it has enough.
type pool struct {
	size    int32
	broken  bool
	workers atomic.Int32
	tasks   chan func()
	pending sync.WaitGroup
}

func (p *pool) submit(task func()) {
	p.pending.Add(1)
	p.tasks <- task
	for n := p.workers.Load(); n < p.size; n = p.workers.Load() {
		if p.broken {
			p.workers.Add(1)
		} else if !p.workers.CompareAndSwap(n, n+1) {
			continue
		}
		go p.work()
		return
	}
}

func (p *pool) work() {
	for task := range p.tasks {
		task()
		p.pending.Done()
	}
}

func poolRunsTooMany(t testing.TB, broken bool) {
	p := &pool{size: 2, broken: broken, tasks: make(chan func(), 8)}
	defer close(p.tasks)
	var running atomic.Int32
	submit := func() {
		for range 2 {
			p.submit(func() {
				defer running.Add(-1)
				if n := running.Add(1); n > p.size {
					t.Errorf("%d tasks run at once", n)
				}
				time.Sleep(time.Second)
			})
		}
	}
	together(submit, submit, submit, submit)
	p.pending.Wait()
}

func ownWorkload(t testing.TB, broken bool) {
	var r tabootest.Recorder
	r.Process("main").Call("add", history.Int(1)).Return(history.Value{})
	var head atomic.Int64
	head.Store(1)
	remove := func() {
		op := r.Process("taker").Call("remove")
		v := head.Load()
		if v == 0 || head.Swap(0) == 0 && !broken {
			op.Return(history.Value{})
		} else {
			op.Return(history.Int(v))
		}
	}
	together(remove, remove)
	tabootest.Check(t, tabootest.Builtin("queue"), r.History())
}
