// Package parallel runs numbered parts of a job side by side, on all cores.
//
// Parts are begun in the order of their numbers, and the outcome is that of the
// least part that went wrong. So it does not depend on which core was quicker.
package parallel

import (
	"context"
	"runtime"
	"sync"
)

// Workers returns how many goroutines share so many parts.
func Workers(parts int) int { return min(parts, runtime.GOMAXPROCS(0)) }

// Each does every part, and returns the error of the least that has one. Later parts are then abandoned.
// A worker, numbered below Workers(parts), does one part at a time.
func Each(ctx context.Context, parts int, work func(ctx context.Context, worker, part int) error) error {
	errs := make([]error, parts)
	stopped := run(ctx, parts, func(ctx context.Context, worker, part int) bool {
		errs[part] = context.Cause(ctx)
		if errs[part] == nil {
			errs[part] = work(ctx, worker, part)
		}
		return errs[part] == nil
	})
	if stopped == parts {
		return nil
	}
	return errs[stopped]
}

// FirstFailure returns the least part that does not pass; later ones are abandoned. A part with an
// error neither passes nor fails. If none fails, it returns -1 and the error of the least that has one.
func FirstFailure(ctx context.Context, parts int, passes func(context.Context, int) (bool, error)) (int, error) {
	var mu sync.Mutex
	var firstErr error
	broken := parts
	failed := run(ctx, parts, func(ctx context.Context, _, part int) bool {
		ok, err := passes(ctx, part)
		if err == nil {
			return ok
		}
		mu.Lock()
		defer mu.Unlock()
		if part < broken {
			broken, firstErr = part, err
		}
		return true
	})
	if failed < parts {
		return failed, nil
	}
	return -1, firstErr
}

// A dispatcher hands out parts until one of them says to stop.
type dispatcher struct {
	mu      sync.Mutex
	next    int
	stop    int   // the least part that said so, or the number of parts
	parts   []int // the part of each worker
	cancels []context.CancelFunc
}

// run returns the least part whose work says not to go on, or the number of parts.
func run(ctx context.Context, parts int, work func(ctx context.Context, worker, part int) (goOn bool)) int {
	c := &dispatcher{stop: parts, parts: make([]int, Workers(parts))}
	loops := make([]func(), len(c.parts))
	for worker := range loops {
		own, cancel := context.WithCancel(ctx)
		defer cancel()
		c.cancels = append(c.cancels, cancel)
		loops[worker] = func() {
			for goOn := true; c.advance(worker, goOn); {
				goOn = work(own, worker, c.parts[worker])
			}
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < len(loops); worker++ {
		others.Go(loops[worker])
	}
	if parts > 0 {
		loops[0]()
	}
	others.Wait()
	return c.stop
}

// advance takes what a worker's part said, gives it the next, and reports whether that is to be done.
func (c *dispatcher) advance(worker int, goOn bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !goOn && c.parts[worker] < c.stop {
		c.stop = c.parts[worker]
		for other, part := range c.parts {
			if part > c.stop {
				c.cancels[other]()
			}
		}
	}
	c.parts[worker] = c.next
	c.next++
	return c.parts[worker] < c.stop
}
