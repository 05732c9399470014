package serial

// One run of a program, concurrent or serial.

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"time"

	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A Call is a method with the numbers that its arguments are made from.
type Call struct {
	Method int
	madeup.Numbers
	IsCancellable bool
	// Follows says that it is made only if the call before it has succeeded.
	Follows bool
}

// A Program is the calls on one object. The first goroutine makes those before and after the scripts.
type Program struct {
	Before  []Call
	Scripts [][]Call // one for each goroutine
	After   []Call
	Seed    uint64 // of its random numbers
}

// calls returns all of them. A call goes by its index here.
func (p *Program) calls() []Call {
	return slices.Concat(p.Before, slices.Concat(p.Scripts...), p.After)
}

// A callSet has a bit for each call after those of Program.Before.
type callSet uint64

// A callRecord is what became of a call in a run.
type callRecord struct {
	hasBegun, hasReturned, hasFailed bool
	result                           string
	after                            callSet // the calls that had returned when it began
	begin, end                       int64
	work                             int
	values                           []reflect.Value
	hasEntry                         bool
}

func (e *callRecord) waits() bool { return e.hasBegun && !e.hasReturned }

// A runRecord is what a run has shown.
type runRecord struct {
	sched.Outcome
	callRecords []callRecord
	// hasBackground says that the object has goroutines of its own.
	hasBackground bool
	// isTimed says that the clock moved before the last return.
	isTimed bool
	// wokeSeveral says that one call of a serial run let several others go on, though they need not always wait.
	wokeSeveral bool
	// isSelfLocked says that a call waits for a lock which it has taken itself.
	isSelfLocked bool
}

// A pace says when the next call of a serial run begins.
type pace uint8

const (
	afterLastCall   pace = iota // once the last has returned or waits
	afterAllWait                // once all other goroutines wait
	afterLastReturn             // once the last has returned, however long that takes
)

// A sequence makes a run serial: it has the calls of the scripts that are to be made, in order.
type sequence struct {
	order []int
	pace  pace
}

// A runner runs programs on new objects.
type runner struct {
	scheduler *sched.Scheduler
	newObject func() any
	methods   []*method
	reader    reader
	maker     madeup.Maker
	unfit     error
	// constructorWork is what the last constructor counted as, in steps.
	constructorWork int

	program  *Program
	calls    []Call
	sequence *sequence
	runRecord
	progress
}

// progress is how far the present run has come.
type progress struct {
	object      reflect.Value
	context     context.Context
	cancel      context.CancelFunc
	firstScript int           // the ID of its thread
	start       time.Duration // of the scripts
	now         int64
	returned    callSet
	// Of a serial run: how many calls of the order have begun, what the
	// last return has left to the next call, and how many waiting calls have returned since the last began.
	turn, yields, released int
	stamp                  sched.Stamp
}

// run makes a run, which is serial if there is a sequence. The record is good until the next.
func (r *runner) run(p *Program, seed uint64, order *sequence, chooser sched.Chooser) *runRecord {
	if r.program != p {
		r.program, r.calls = p, p.calls()
	}
	callRecords := slices.Grow(r.callRecords[:0], len(r.calls))[:len(r.calls)]
	clear(callRecords)
	r.maker.Reset()
	r.sequence, r.runRecord, r.progress = order, runRecord{callRecords: callRecords}, progress{}
	r.Outcome = r.scheduler.Run(seed, chooser, r.main)
	callers := 1
	if r.firstScript > 0 {
		callers += len(p.Scripts)
	}
	r.hasBackground = r.Threads > callers
	r.reader.readsEntries = true
	for i := range callRecords {
		if e := &callRecords[i]; e.hasEntry {
			e.result = r.withEntries(e)
		}
		callRecords[i].values = nil
	}
	r.reader.readsEntries = false
	return &r.runRecord
}

// withEntries returns a result with its entries as they are now.
func (r *runner) withEntries(e *callRecord) string {
	if last := e.values[len(e.values)-1]; last.Type() == errorType && !last.IsNil() {
		return e.result
	}
	return r.reader.texts(e.values)
}

// addressable returns an object in a form that has all its methods.
func addressable(object any) reflect.Value {
	v := reflect.ValueOf(object)
	if !v.IsValid() || v.Kind() == reflect.Pointer {
		return v
	}
	pointer := reflect.New(v.Type())
	pointer.Elem().Set(v)
	return pointer
}

func (r *runner) main(t *sched.Thread) {
	r.object = addressable(r.newObject())
	if !r.object.IsValid() || r.object.IsNil() {
		r.unfit = errors.New("the constructor returned nil")
		return
	}
	if r.reader.receiver.IsValid() && r.object.Type() != r.reader.receiver.Type() {
		r.unfit = errors.New("the constructor returns objects of different types")
		return
	}
	const aloneShare = 8
	r.constructorWork = t.Work() - r.scheduler.SoloWork + r.scheduler.SoloWork/aloneShare
	r.reader.receiver, r.reader.epoch = r.object, t.TimeAt(0).Round(0)
	if slices.ContainsFunc(r.calls, func(c Call) bool { return c.IsCancellable }) {
		r.context, r.cancel = sched.WithCancel(context.Background())
	}
	first := len(r.program.Before)
	r.runAlone(t, 0, first)
	var bodies []func(*sched.Thread)
	for _, script := range r.program.Scripts {
		from, past := first, first+len(script)
		bodies = append(bodies, func(t *sched.Thread) { r.runScript(t, from, past) })
		first = past
	}
	if bodies != nil {
		r.settle(t)
		r.firstScript, r.isTimed = t.Threads(), false
		r.start = t.Elapsed()
		t.RunTogether(bodies)
	}
	r.runAlone(t, first, len(r.calls))
}

// settle lets the goroutines of the object do all that they can.
func (r *runner) settle(t *sched.Thread) {
	if yields := t.Yields(); !t.OthersWait(yields) {
		t.Await("", sched.When(func() bool { return t.OthersWait(yields) }))
	}
}

func (r *runner) runAlone(t *sched.Thread, from, past int) {
	for i := from; i < past; i++ {
		if !r.calls[i].Follows || r.hasSucceeded(i-1) {
			r.settle(t)
			t.BeforeCall()
			r.call(t, i)
		}
	}
}

func (r *runner) hasSucceeded(i int) bool {
	return r.callRecords[i].hasReturned && !r.callRecords[i].hasFailed
}

func (r *runner) runScript(t *sched.Thread, from, past int) {
	for i := from; i < past; i++ {
		if r.sequence != nil {
			if !slices.Contains(r.sequence.order, i) {
				continue
			}
			t.Await("", sched.When(func() bool { return r.isTurnOf(t, i) }))
			t.Acquire(r.stamp)
		}
		isMade := !r.calls[i].Follows || r.hasSucceeded(i-1)
		if isMade {
			t.BeforeCall()
		}
		r.turn++
		r.yields, r.released = t.Yields(), 0
		if isMade {
			r.call(t, i)
		}
	}
}

func (r *runner) isTurnOf(t *sched.Thread, i int) bool {
	order, pace := r.sequence.order, r.sequence.pace
	if r.turn == len(order) || order[r.turn] != i {
		return false
	}
	haveAllReturned := !slices.ContainsFunc(order[:r.turn], func(k int) bool { return r.callRecords[k].waits() })
	if haveAllReturned && pace != afterAllWait {
		return true
	}
	return pace != afterLastReturn && t.OthersWait(r.yields)
}

func (r *runner) bit(i int) callSet {
	if i < len(r.program.Before) {
		return 0
	}
	return 1 << (i - len(r.program.Before))
}

func (r *runner) call(t *sched.Thread, i int) {
	e, turn, work := &r.callRecords[i], r.turn, t.Work()
	r.now++
	e.hasBegun, e.begin, e.after, e.work = true, r.now, r.returned, work
	t.MixState(uint64(r.returned)) // which calls came before is part of the state, so that no history is skipped
	t.Called(i)
	e.values = r.invoke(t, i)
	hooks.Returned(e.values)
	r.methods[r.calls[i].Method].hideVariedResults(e.values)
	own := r.reader // the message of an error takes steps, during which others read their results
	result := own.texts(e.values)
	if t.IsOver() {
		return
	}
	t.Returned(i)
	r.now++
	e.hasReturned, e.hasFailed = true, madeup.HasFailed(e.values)
	e.result, e.hasEntry = result, own.hasEntry
	e.end, e.work = r.now, t.Work()-work
	r.returned |= r.bit(i)
	r.isTimed = t.Elapsed() != r.start
	t.MixState(uint64(i))
	if r.sequence != nil {
		r.stamp, r.yields = t.Release(), 0
		r.noteRelease(i, turn)
	}
}

// noteRelease counts a call of a serial run that has returned, if it was let go on by a call of another method.
func (r *runner) noteRelease(i, turnAtBegin int) {
	own := r.calls[i].Method
	if r.turn > turnAtBegin && r.methods[own].returns && r.calls[r.sequence.order[r.turn-1]].Method != own {
		r.released++
		r.wokeSeveral = r.wokeSeveral || r.released > 1
	}
}

func (r *runner) invoke(t *sched.Thread, i int) []reflect.Value {
	c := r.calls[i]
	m := r.methods[c.Method]
	function, args := m.function, make([]reflect.Value, 0, 1+len(m.Params))
	switch m.kind {
	case ofCancel:
		if r.cancel != nil {
			r.cancel()
		}
		return nil
	case ofHandle:
		function = m.use.Function(r.callRecords[i-1].values)
		if !function.IsValid() {
			return nil
		}
	case ofObject:
		args = append(args, r.object)
		r.enter(t, m)
	}
	r.maker.Context, r.maker.Now = context.Background(), t.TimeAt(t.Elapsed())
	if c.IsCancellable {
		r.maker.Context = r.context
	}
	return function.Call(r.maker.Arguments(args, &m.Signature, c.Numbers))
}

// enter stands for what no hook sees of a call.
func (r *runner) enter(t *sched.Thread, m *method) {
	if m.unhooked != "" {
		hooks.EnterMethod(t, m.unhooked, sched.ResolveMethod(r.object.Interface(), m.name))
	}
}
