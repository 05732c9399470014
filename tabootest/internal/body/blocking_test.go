package body_test

// Bugs that block, of the kinds in Tu, Liu, Song and Zhang, "Understanding Real-World Concurrency Bugs in Go", §5.

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var blockingBugs = []bug{
	{"double lock", doubleLock, `deadlocks.*body waits for ever at \S+  r.mu.Lock\(\).*it itself holds r.mu since`},
	{"lock kept on a rare path", lockKept, `deadlocks.*which has ended, holds mu since`},
	{"lock order", lockOrder,
		`deadlocks.*#1 waits for ever at \S+  second.Lock.*#2 holds first since.*#1 holds first since`},
	{"three philosophers", philosophers, `deadlocks.*(holds forks\[left\] since.*){3}with 1 preemption`},
	{"read lock twice", readLockTwice, `deadlocks.*it itself holds rw to read since.*keeps new readers out`},
	{"read lock upgraded", upgrade, `deadlocks.*rw.Lock\(\).*it itself holds rw to read`},
	{"once and a lock", onceAndLock, `deadlocks.*is in the function of once since`},
	{"signal before wait", missedSignal, `deadlocks.*waits for ever at \S+  ready.Wait`},
	{"signal for broadcast", signalForBroadcast, `deadlocks.*waits for ever at \S+  opened.Wait`},
	{"dropped wake-up", droppedWakeUp, `deadlocks.*waits for ever at \S+  <-wake`},
	{"send under a lock", sendUnderLock, `deadlocks.*mu.Lock.*holds mu since.*requests <- 1`},
	{"deadlock beside a ticker", deadlockBesideTicker, `deadlocks.*holds b since.*goes on for ever on a ticker`},
	{"abandoned sender", abandonedSender, `leaks 1 goroutine.*waits for ever at \S+  result <- 1`},
	{"first answer wins", firstAnswer, `leaks 2 goroutines.*like 1 more, waits for ever at \S+  answers <- i`},
	{"range never closed", neverClosed, `leaks 1 goroutine.*range jobs`},
	{"context never cancelled", neverCancelled, `leaks 1 goroutine.*<-ctx.Done`},
	{"slot lost on cancel", slotLost, `deadlocks.*slots <- true`},
	{"wait inside the loop", waitInLoop, `deadlocks.*wg.Wait`},
	{"done skipped", doneSkipped, `deadlocks.*wg.Wait`},
	{"ticker never stopped", tickerLeak, `leaks 1 goroutine.*goes on for ever on a ticker`},
	{"timer drained twice", timerDrained, `deadlocks.*<-timer.C`},
	{"nil channel", nilChannel, `deadlocks.*waits for ever at \S+  <-done`},
	{"spin on a closed channel", closedSpin, `livelocks.*body loops for ever at \S+  select`},
	{"polite livelock", politeness, `livelocks.*loops for ever`},
}

// together runs each function on a goroutine, and waits for all.
func together(all ...func()) {
	var wg sync.WaitGroup
	for _, f := range all {
		wg.Go(f)
	}
	wg.Wait()
}

type registry struct {
	mu    sync.Mutex
	names []string
}

func (r *registry) size() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.names)
}

func doubleLock(t testing.TB, broken bool) {
	r := new(registry)
	go func() {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.names = append(r.names, "a")
	}()
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.names) > 0 && broken {
		t.Log(r.size())
	}
}

func lockKept(_ testing.TB, broken bool) {
	var mu sync.Mutex
	closed := false
	closeOnce := func() {
		mu.Lock()
		if closed && broken {
			return
		}
		closed = true
		mu.Unlock()
	}
	together(closeOnce, closeOnce)
	closeOnce()
}

func lockOrder(_ testing.TB, broken bool) {
	var a, b sync.Mutex
	transfer := func(first, second *sync.Mutex) {
		if first == &b && !broken {
			first, second = second, first
		}
		first.Lock()
		defer first.Unlock()
		second.Lock()
		defer second.Unlock()
	}
	together(func() { transfer(&a, &b) }, func() { transfer(&b, &a) })
}

func philosophers(_ testing.TB, broken bool) {
	var forks [3]sync.Mutex
	var wg sync.WaitGroup
	for seat := range forks {
		left, right := seat, (seat+1)%len(forks)
		if !broken {
			left, right = min(left, right), max(left, right)
		}
		wg.Go(func() {
			forks[left].Lock()
			defer forks[left].Unlock()
			forks[right].Lock()
			defer forks[right].Unlock()
		})
	}
	wg.Wait()
}

func readLockTwice(_ testing.TB, broken bool) {
	var rw sync.RWMutex
	together(func() {
		rw.RLock()
		defer rw.RUnlock()
		if broken {
			rw.RLock()
			defer rw.RUnlock()
		}
	}, func() {
		rw.Lock()
		defer rw.Unlock()
	})
}

func upgrade(_ testing.TB, broken bool) {
	var rw sync.RWMutex
	cache := map[string]int{}
	load := func() {
		rw.RLock()
		_, ok := cache["k"]
		if ok || !broken {
			rw.RUnlock()
		}
		if !ok {
			rw.Lock()
			cache["k"] = 1
			rw.Unlock()
		}
	}
	together(load, load)
}

func onceAndLock(_ testing.TB, broken bool) {
	var once sync.Once
	var mu sync.Mutex
	setUp := func() {
		mu.Lock()
		defer mu.Unlock()
	}
	together(func() { once.Do(setUp) }, func() {
		if !broken {
			once.Do(setUp)
		}
		mu.Lock()
		defer mu.Unlock()
		once.Do(func() {})
	})
}

func missedSignal(_ testing.TB, broken bool) {
	ready, isReady := sync.NewCond(new(sync.Mutex)), false
	go func() {
		ready.L.Lock()
		defer ready.L.Unlock()
		isReady = true
		ready.Signal()
	}()
	ready.L.Lock()
	defer ready.L.Unlock()
	if broken || !isReady {
		ready.Wait()
	}
}

func signalForBroadcast(_ testing.TB, broken bool) {
	opened, isOpen := sync.NewCond(new(sync.Mutex)), false
	pass := func() {
		opened.L.Lock()
		defer opened.L.Unlock()
		for !isOpen {
			opened.Wait()
		}
	}
	together(func() {
		opened.L.Lock()
		isOpen = true
		opened.L.Unlock()
		if broken {
			opened.Signal()
		} else {
			opened.Broadcast()
		}
	}, pass, pass)
}

// room returns the size of a buffer that is missing if the code is broken.
func room(n int, broken bool) int {
	if broken {
		return 0
	}
	return n
}

func droppedWakeUp(_ testing.TB, broken bool) {
	var pending atomic.Int32
	wake := make(chan bool, room(1, broken))
	go func() {
		pending.Add(1)
		select {
		case wake <- true:
		default:
		}
	}()
	for pending.Load() == 0 {
		<-wake
	}
}

func sendUnderLock(_ testing.TB, broken bool) {
	var mu sync.Mutex
	requests := make(chan int, room(1, broken))
	together(func() {
		mu.Lock()
		defer mu.Unlock()
		requests <- 1
	}, func() {
		func() {
			mu.Lock()
			defer mu.Unlock()
		}()
		<-requests
	})
}

func deadlockBesideTicker(t testing.TB, broken bool) {
	var a, b sync.Mutex
	go func() {
		ticker := time.NewTicker(time.Minute)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
			case <-t.Context().Done():
				return
			}
		}
	}()
	together(func() {
		a.Lock()
		defer a.Unlock()
		b.Lock()
		defer b.Unlock()
	}, func() {
		b.Lock()
		defer b.Unlock()
		if broken {
			a.Lock()
			defer a.Unlock()
		}
	})
}

func abandonedSender(t testing.TB, broken bool) {
	result := make(chan int, room(1, broken))
	go func() {
		result <- 1
	}()
	select {
	case <-result:
	case <-time.After(10 * time.Millisecond):
		t.Log("timed out")
	}
}

func firstAnswer(_ testing.TB, broken bool) {
	answers := make(chan int, room(3, broken))
	for i := range 3 {
		go func() {
			answers <- i
		}()
	}
	<-answers
}

func neverClosed(_ testing.TB, broken bool) {
	var isCancelled atomic.Bool
	jobs := make(chan int)
	go func() {
		for range jobs {
			continue
		}
	}()
	go isCancelled.Store(true)
	for job := range 2 {
		if isCancelled.Load() && broken {
			return
		}
		jobs <- job
	}
	close(jobs)
}

func neverCancelled(t testing.TB, broken bool) {
	parent := t.Context()
	if broken {
		parent = context.WithoutCancel(parent)
	}
	ctx, cancel := context.WithCancel(parent)
	failed := make(chan bool, 1)
	go func() {
		<-ctx.Done()
	}()
	go func() { failed <- true }()
	finish := sync.OnceFunc(cancel)
	select {
	case <-failed:
	default:
		finish()
	}
}

func slotLost(t testing.TB, broken bool) {
	slots := make(chan bool, 1)
	ctx, cancel := context.WithCancel(t.Context())
	together(func() {
		select {
		case slots <- true:
		case <-ctx.Done():
			return
		}
		if ctx.Err() != nil && broken {
			return
		}
		<-slots
	}, cancel)
	slots <- true
}

func waitInLoop(_ testing.TB, broken bool) {
	var wg sync.WaitGroup
	wg.Add(2)
	for range 2 {
		go wg.Done()
		if broken {
			wg.Wait()
		}
	}
	wg.Wait()
}

func doneSkipped(_ testing.TB, broken bool) {
	var wg sync.WaitGroup
	var isStopped atomic.Bool
	wg.Add(1)
	go func() {
		if isStopped.Load() && broken {
			return
		}
		wg.Done()
	}()
	go isStopped.Store(true)
	wg.Wait()
}

func tickerLeak(_ testing.TB, broken bool) {
	stop := make(chan bool)
	go func() {
		ticker := time.NewTicker(time.Second)
		defer ticker.Stop()
		for {
			select {
			case <-ticker.C:
			case <-stop:
				return
			}
		}
	}()
	time.Sleep(2 * time.Second)
	if !broken {
		close(stop)
	}
}

func timerDrained(_ testing.TB, broken bool) {
	timer, done := time.NewTimer(time.Millisecond), make(chan bool, 1)
	go func() { done <- true }()
	select {
	case <-done:
	case <-timer.C:
	}
	if !timer.Stop() && broken {
		<-timer.C
	}
}

func nilChannel(_ testing.TB, broken bool) {
	var mu sync.Mutex
	var stopped chan bool
	channel := func(create bool) chan bool {
		mu.Lock()
		defer mu.Unlock()
		if stopped == nil && create {
			stopped = make(chan bool)
		}
		return stopped
	}
	together(func() { close(channel(true)) }, func() {
		done := channel(!broken)
		<-done
	})
}

func closedSpin(t testing.TB, broken bool) {
	events, last := make(chan int), make(chan int, 1)
	go close(events)
	for {
		select {
		case _, ok := <-events:
			if !ok && !broken {
				return
			}
		case n := <-last:
			t.Log(n)
		}
	}
}

func politeness(_ testing.TB, broken bool) {
	var wants [2]atomic.Bool
	enter := func(me int) func() {
		return func() {
			wants[me].Store(true)
			for wants[1-me].Load() {
				if me == 1 && !broken {
					wants[me].Store(false)
				}
				runtime.Gosched()
			}
			wants[me].Store(false)
		}
	}
	together(enter(0), enter(1))
}
