package explore

// Sequential runs under the scheduler, from which package subject learns what an implementation does.
//
// A call that waits shows as that at once, no goroutine or ticker outlives its object, and what is
// learned is the same every time. Runs differ from each other as real ones would: in their random
// numbers, in what the clock reads, and in how far the object's own goroutines get between two calls.

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"sync/atomic"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Sequential makes such runs. It must be paused after the last.
type Sequential struct {
	Seed      uint64
	scheduler *sched.Scheduler // nil while it is paused
	runs      uint64
}

// Heartbeat grows for as long as the next run gets on.
func (s *Sequential) Heartbeat() *atomic.Int64 {
	if s.scheduler == nil {
		s.scheduler = sched.New()
		s.scheduler.Lag = 0
	}
	return &s.scheduler.Heartbeat
}

// Pause closes the scheduler, which keeps the garbage collector from running, until the next run.
func (s *Sequential) Pause() {
	if s.scheduler != nil {
		s.scheduler.Close()
		s.scheduler = nil
	}
}

const (
	// stepTime is what a step is charged to a quota.
	stepTime = 40 * time.Nanosecond
	// startStep is how much later each run starts than the one before. It shows in any unit of time.
	startStep, differentStarts = 25*time.Hour + time.Minute + time.Second + time.Millisecond + time.Microsecond, 1000
)

// A sequentialRun is one of the runs.
type sequentialRun struct {
	runner
	ctx        context.Context
	quota      *drive.Quota
	start      time.Duration
	letsOthers bool // the object's own goroutines run after each call
	tookLong   bool // the last call outlasted the driver's patience
	stack      sched.Stack
}

// Run is drive.Driver.RunSequential under the scheduler.
func (s *Sequential) Run(
	ctx context.Context, d *drive.Driver, calls []plan.Call, quota *drive.Quota,
) ([]history.Operation, error) {
	s.Heartbeat()
	s.runs++
	r := &sequentialRun{ctx: ctx, quota: quota, letsOthers: s.runs%2 == 0}
	if d.ShiftsClock {
		r.start = time.Duration(s.runs%differentStarts) * startStep
	}
	r.runner = runner{Target: &Target{Driver: d}, scheduler: s.scheduler, barriers: Unbounded}
	r.load(&Program{Before: calls})
	s.scheduler.ExactClock = r.letsOthers
	s.scheduler.WaitsForOutsiders = d.WaitsForOutsiders
	r.Outcome = s.scheduler.Run(s.Seed+s.runs, search.DefaultChooser(), r.main)
	switch {
	case r.callErr != nil && len(r.begun) > 0:
		method := d.Methods[r.slots[r.begun[len(r.begun)-1]].Method].Name
		return nil, &drive.Fault{Kind: drive.BadArgument, Cause: method + ": " + r.callErr.Error()}
	case r.callErr != nil:
		return nil, r.callErr
	case r.End != sched.Finished || r.tookLong:
		return r.afterFault()
	}
	return r.history(), nil
}

func (r *sequentialRun) main(t *sched.Thread) {
	if r.start > 0 {
		t.SetTimer(new(sched.Timer), r.start)
		t.Await("", sched.When(func() bool { return t.Elapsed() >= r.start }))
	}
	r.object, r.callErr = r.Driver.Type.New()
	if r.callErr != nil {
		return
	}
	r.findUnhooked()
	t.LetOthersRun()
	r.quota.Charge(time.Duration(t.Work()) * stepTime)
	for i := range r.slots {
		isOver := i >= drive.LeastCalls && (r.quota.Spent() || r.ctx.Err() != nil) && !r.Driver.MustFinish
		if isOver || r.callErr != nil || r.tookLong {
			break
		}
		r.chargeCall(t, i)
	}
	if r.Driver.Release != nil && !r.tookLong {
		r.Driver.Release(r.object)
	}
}

// chargeCall makes a call, and pays for its steps and for the time that it sleeps.
func (r *sequentialRun) chargeCall(t *sched.Thread, i int) {
	s := &r.slots[i]
	hasReturned := false
	defer func() {
		if !hasReturned {
			r.stack = sched.CallStack()
		}
	}()
	began := t.Elapsed()
	r.makeCall(t, i, i == 0)
	hasReturned = true
	took := t.Elapsed() - began
	r.quota.Charge(took + time.Duration(s.work)*stepTime)
	if took > r.Driver.Patience {
		s.end, r.tookLong = 0, true
	}
	if r.letsOthers {
		t.LetOthersRun()
	}
}

// history returns the operations so far, as the first goroutine of a round would have them.
func (r *sequentialRun) history() []history.Operation {
	ops := r.operations()
	for i := range ops {
		ops[i].Process = goroutineName(1)
	}
	return r.Driver.Recorded(ops)
}

// afterFault returns the result of a run that did not end well.
func (r *sequentialRun) afterFault() ([]history.Operation, error) {
	if len(r.begun) == 0 && r.End == sched.Outside {
		return nil, fmt.Errorf("no verdict on %s: %s", plain.Text(r.Driver.Type.Name), plain.Text(r.Cause))
	}
	if len(r.begun) == 0 {
		return nil, fmt.Errorf("the constructor does not return: %s", plain.Text(cmp.Or(r.Cause, "it waits for ever")))
	}
	last := &r.slots[r.begun[len(r.begun)-1]]
	if last.end != 0 && r.Stalled {
		return r.history(), nil // it is Close that waits, as the search will show
	}
	fault := &drive.Fault{Kind: drive.Stuck, Cause: r.Cause, History: history.New(r.history()...)}
	switch r.End {
	case sched.Panicked:
		fault.Kind = drive.Panicked
	case sched.Exited:
		fault.Kind = drive.Exited
	case sched.Outside:
		fault.Kind = drive.Uncontrolled
	}
	call := drive.CallInFlight{Operation: r.operation(last)}
	call.Process = goroutineName(1)
	for _, frame := range r.stack.Frames() {
		call.Stack = append(call.Stack, fmt.Sprintf("%s (%s:%d)", path.Base(frame.Function), frame.File, frame.Line))
	}
	fault.Calls = []drive.CallInFlight{call}
	return nil, fault
}
