package backend

// A type in this process can tell that a call waits, at a cost. It is asked to for the methods that have hung.

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"

	"github.com/taboo/taboo/internal/adapt"
)

// localWaiting is what has been learned about the methods of a local type that wait. It is safe for concurrent use.
type localWaiting struct {
	mutex sync.Mutex
	names []string
	typ   *adapt.Type // gives the result Blocked to the calls of those methods that wait
}

// LocalWaiting is Local for a user's reference, whose methods may really wait.
func LocalWaiting(t *adapt.Type) *Backend {
	b := newLocal(t, false)
	if !t.Chooses && b.halves == nil {
		b.waiting = &localWaiting{typ: t}
	}
	b.findSentinels(context.Background())
	return b
}

// runnable returns the local type on which calls are to be made.
func (b *Backend) runnable() *adapt.Type {
	if b.waiting == nil {
		return b.local
	}
	b.waiting.mutex.Lock()
	defer b.waiting.mutex.Unlock()
	return b.waiting.typ
}

// AgainIfWaiting does work that calls a local reference. If a call hangs, its method is
// from then on expected to wait, and the work is done again from its start.
func (b *Backend) AgainIfWaiting(work func() error) error {
	for {
		before := b.runnable()
		var err error
		if before == b.local {
			err = work()
		} else {
			err = onOneProcessor(work)
		}
		failure, failed := errors.AsType[*Failure](err)
		if b.waiting == nil || !failed || !failure.Hung() || failure.Method() == "" {
			return err
		}
		b.expectWaiting(failure.Method())
		if b.runnable() == before {
			return err
		}
	}
}

func (b *Backend) expectWaiting(method string) {
	w := b.waiting
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if !slices.Contains(w.names, method) {
		w.names = append(w.names, method)
		w.typ = b.local.WaitingInProcess(w.names)
	}
}

// narrowed counts the calls of onOneProcessor that are in progress, and has the GOMAXPROCS from before them.
var narrowed struct {
	sync.Mutex
	users, processors int
}

// onOneProcessor does work with GOMAXPROCS at 1. To see that no goroutine can run then takes
// microseconds. With more processors it takes as long as the system needs to schedule their threads.
func onOneProcessor(work func() error) error {
	narrowed.Lock()
	if narrowed.users == 0 {
		narrowed.processors = runtime.GOMAXPROCS(1)
	}
	narrowed.users++
	narrowed.Unlock()

	defer func() {
		narrowed.Lock()
		defer narrowed.Unlock()
		narrowed.users--
		if narrowed.users == 0 {
			runtime.GOMAXPROCS(narrowed.processors)
		}
	}()
	return work()
}
