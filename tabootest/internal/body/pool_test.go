package body_test

// The worker pool of docs/interleaving.md. The page quotes this file, with its line numbers.

import (
	"sync"
	"sync/atomic"
	"testing"
)

func RunAll(workers int, jobs ...func()) {
	queue := make(chan func())
	var busy sync.WaitGroup
	for range workers {
		go func() {
			for job := range queue {
				busy.Add(1)
				job()
				busy.Done()
			}
		}()
	}
	for _, job := range jobs {
		queue <- job
	}
	close(queue)
	busy.Wait()
}

func poolBody(t testing.TB) {
	var done atomic.Int32
	job := func() { done.Add(1) }
	RunAll(2, job, job)
	if n := done.Load(); n != 2 {
		t.Errorf("finished %d of 2 jobs", n)
	}
}

// mendedPoolBody is the same, with the change that the page describes.
func mendedPoolBody(t testing.TB) {
	var done atomic.Int32
	job := func() { done.Add(1) }
	runAllMended(2, job, job)
	if n := done.Load(); n != 2 {
		t.Errorf("finished %d of 2 jobs", n)
	}
}

func runAllMended(workers int, jobs ...func()) {
	queue := make(chan func())
	var busy sync.WaitGroup
	for range workers {
		go func() {
			for job := range queue {
				job()
				busy.Done()
			}
		}()
	}
	for _, job := range jobs {
		busy.Add(1)
		queue <- job
	}
	close(queue)
	busy.Wait()
}
