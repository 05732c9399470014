package body_test

// Data races, of the kinds in §6 of the same paper.

import (
	"sync"
	"testing"
	"time"
)

var racyBugs = []bug{
	{"racy counter", racyCounter,
		`data race on total.*nothing orders these two lines.*writes total at \S+  total\+\+.*reads total`},
	{"shared err", sharedErr, `data race on err`},
	{"racy map", racyMap, `data race on seen`},
	{"write under a read lock", writeUnderReadLock, `data race on hits`},
	{"double-checked lock", doubleChecked, `data race on instance`},
	{"sleep for order", sleepForOrder, `data race on answer.*0 preemptions`},
	{"timer and its variable", timerVariable, `data race on timer`},
}

func racyCounter(_ testing.TB, broken bool) {
	var mu sync.Mutex
	total := 0
	add := func() {
		if !broken {
			mu.Lock()
			defer mu.Unlock()
		}
		total++
	}
	together(add, add)
}

func sharedErr(t testing.TB, broken bool) {
	var err, other error
	work := func() error { return nil }
	together(func() { err = work() }, func() {
		if broken {
			err = work()
		} else {
			other = work()
		}
	})
	if err != nil || other != nil {
		t.Error(err, other)
	}
}

func racyMap(t testing.TB, broken bool) {
	var mu sync.Mutex
	seen := map[int]bool{}
	together(func() {
		mu.Lock()
		defer mu.Unlock()
		seen[1] = true
	}, func() {
		if !broken {
			mu.Lock()
			defer mu.Unlock()
		}
		t.Log(len(seen))
	})
}

func writeUnderReadLock(_ testing.TB, broken bool) {
	var rw sync.RWMutex
	hits, lock := 0, sync.Locker(&rw)
	if broken {
		lock = rw.RLocker()
	}
	get := func() {
		lock.Lock()
		defer lock.Unlock()
		hits++
	}
	together(get, get)
}

func doubleChecked(_ testing.TB, broken bool) {
	var mu sync.Mutex
	var instance *int
	get := func() {
		if broken && instance != nil {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		if instance == nil {
			instance = new(int)
		}
	}
	together(get, get)
}

func sleepForOrder(t testing.TB, broken bool) {
	answer, done := 0, make(chan bool)
	go func() {
		answer = 42
		close(done)
	}()
	time.Sleep(time.Second)
	if !broken {
		<-done
	}
	if answer != 42 {
		t.Error(answer)
	}
}

func timerVariable(_ testing.TB, broken bool) {
	var mu sync.Mutex
	var timer *time.Timer
	done := make(chan bool)
	mu.Lock()
	timer = time.AfterFunc(time.Second, func() {
		if !broken {
			mu.Lock()
			defer mu.Unlock()
		}
		timer.Stop()
		close(done)
	})
	mu.Unlock()
	<-done
}
