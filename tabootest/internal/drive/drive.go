// Package drive makes the calls of planned rounds on an implementation, and records them.
package drive

import (
	"context"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Method is what may come of a planned call.
type Method struct {
	Name     string // in the history
	ImplName string // in the implementation
	// MayPanic and MayBlock say that the reference does so too.
	MayPanic, MayBlock bool
	// CountsAsPending says that the result is not known, so that the call counts as pending.
	CountsAsPending bool
}

// A Driver runs rounds.
type Driver struct {
	// Type has the planned methods, in their order.
	Type    *adapt.Type
	Methods []Method
	// Patience is how long calls may be in flight with none beginning or ending.
	Patience time.Duration
	// MustFinish says that a round, once begun, must be finished: its calls wait for each other.
	MustFinish bool
	// Release, if not nil, is given each object that is no longer in use.
	Release func(adapt.Object)
	// Scheduler, if not nil, makes the sequential runs in place of a real goroutine.
	Scheduler Scheduler
	// WaitsForOutsiders has the Scheduler give other goroutines time to show that they have a part in a run.
	WaitsForOutsiders bool
	// ShiftsClock has the Scheduler start each run at another time, so that a result that tells the time differs.
	ShiftsClock bool
}

// A Scheduler makes sequential runs on a virtual clock.
type Scheduler interface {
	// Run is [Driver.RunSequential].
	Run(ctx context.Context, d *Driver, calls []plan.Call, quota *Quota) ([]history.Operation, error)
	// Pause says that there is no run to make for a while.
	Pause()
}

// A batch is rounds that the same goroutines run, one after another.
type batch struct {
	*Driver
	rounds  []*round
	workers []worker
	cores   int
	quota   *Quota // nil unless there is one worker

	stop    atomic.Bool // make no more calls than it takes to end in good order
	abandon atomic.Bool // make no more calls
	running atomic.Int32
	done    chan struct{}
	faults  chan *Fault
}

// Run runs the rounds, each on a fresh object, and returns their operations by time of call.
// After the time until it cuts them short. If ctx ends it gives up on the calls
// in flight. The error is a *Fault if the implementation panicked or got stuck.
func (d *Driver) Run(ctx context.Context, plans []plan.Round, until time.Time) ([][]history.Operation, error) {
	b := &batch{Driver: d}
	defer time.AfterFunc(time.Until(until), func() { b.stop.Store(true) }).Stop()
	return b.run(ctx, plans)
}

func (b *batch) run(ctx context.Context, plans []plan.Round) ([][]history.Operation, error) {
	b.workers = make([]worker, len(plans[0].Scripts))
	b.cores = runtime.GOMAXPROCS(0)
	b.done = make(chan struct{})
	if err := b.prepare(plans); err != nil {
		return nil, err
	}
	b.faults = make(chan *Fault, len(b.workers))
	b.running.Store(int32(len(b.workers)))
	for g := range b.workers {
		b.workers[g].batch, b.workers[g].number = b, g
		go b.workers[g].run()
	}
	if fault := b.supervise(ctx); fault != nil {
		b.abandon.Store(true)
		fault.Done = b.done
		return nil, fault
	}
	var histories [][]history.Operation
	for _, r := range b.rounds {
		if ops := r.operations(b.Methods, r.clock.Now()); len(ops) > 0 {
			histories = append(histories, b.Recorded(ops))
		}
		if b.Release != nil {
			b.Release(r.object)
		}
	}
	return histories, nil
}

// RunSequential makes calls on a fresh object from one goroutine, as many as the quota pays for.
func (d *Driver) RunSequential(ctx context.Context, calls []plan.Call, quota *Quota) ([]history.Operation, error) {
	if d.Scheduler != nil {
		return d.Scheduler.Run(ctx, d, calls, quota)
	}
	b := &batch{Driver: d, quota: quota}
	histories, err := b.run(ctx, []plan.Round{{Scripts: [][]plan.Call{calls}}})
	if len(histories) == 0 {
		return nil, err
	}
	return histories[0], nil
}

// Recorded turns the calls that were made into the operations of a history, in place.
func (d *Driver) Recorded(ops []history.Operation) []history.Operation {
	for _, m := range d.Methods {
		for i := 0; m.CountsAsPending && i < len(ops); i++ {
			if ops[i].Method == m.Name {
				ops[i].Pending, ops[i].Result = true, history.Value{}
			}
		}
	}
	return slices.DeleteFunc(ops, func(op history.Operation) bool { return op.Result == adapt.Refused })
}

// charge pays for what was begun at a time, if there is a quota.
func (b *batch) charge(start time.Time) {
	if b.quota != nil {
		b.quota.chargeSince(start)
		if b.quota.Spent() {
			b.stop.Store(true)
		}
	}
}

// makingLimit shortens a batch whose objects are slow to make, and so likely to be large.
const makingLimit = 5 * time.Millisecond

func (b *batch) prepare(plans []plan.Round) error {
	start := time.Now()
	for i, p := range plans {
		if i > 1 && time.Since(start) > makingLimit {
			break
		}
		object, err := b.Type.New()
		if err != nil {
			return err
		}
		b.rounds = append(b.rounds, newRound(p, object))
	}
	b.charge(start)
	return nil
}

// supervise waits for the workers, and returns what went wrong, if anything did.
func (b *batch) supervise(ctx context.Context) *Fault {
	watch, ended := NewWatchdog(b.Patience), ctx.Done()
	defer watch.Stop()
	for {
		select {
		case fault := <-b.faults:
			return fault
		case <-b.done:
			if len(b.faults) > 0 {
				return <-b.faults
			}
			return nil
		case <-ended:
			b.stop.Store(true)
			watch.Hurry()
			ended = nil
		case <-watch.C:
			if watch.Stuck(b.events()) {
				if fault := b.stuck(ctx.Err() != nil); fault != nil {
					return fault
				}
			}
		}
	}
}

// events returns a number that grows whenever a call begins or ends.
func (b *batch) events() (n int64) {
	for _, r := range b.rounds {
		n += r.clock.Now()
		for i := 0; r.burst > 1 && i < len(r.slots); i++ {
			n += r.slots[i].begin.Load() // within a burst the clock stands still
		}
	}
	return n
}
