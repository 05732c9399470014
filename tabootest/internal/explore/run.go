package explore

// One run of a program.

import (
	"hash/maphash"
	"strconv"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A slot is a call of the program, and what became of it in the last run.
type slot struct {
	plan.Call
	goroutine  int   // 0 for the calls before and after the scripts
	begin, end int64 // 0 until the call has begun, and has returned
	result     history.Value
	work       int  // how many steps and plain accesses it took
	early      bool // it counts as having begun with the call before it
}

// A runner runs one program, again and again.
type runner struct {
	*Target
	scheduler *sched.Scheduler
	unhooked  []sched.Site // of each method whose call the hooks would miss, such as one of an embedded sync.Map
	barriers  int          // the most that a run may have, or Unbounded

	program *Program
	slots   []slot
	parts   [][2]int // the ranges of slots: before, each script, after
	bodies  []func(*sched.Thread)
	begun   []int // the indexes of the slots whose calls have begun, in that order
	lastRun
}

// lastRun is what a runner knows of the last run.
type lastRun struct {
	sched.Outcome
	object      adapt.Object
	callErr     error // why the object could not be made or called
	firstScript int   // the ID of the thread of the first script
	now         int64 // counts the calls and the returns

	returned uint64 // a hash of the set of calls that have returned
	results  uint64 // a hash of those calls with their results
	order    uint64 // a hash of which calls precede which

	lastCall           *slot
	returnedAtLastCall uint64 // the value of returned when lastCall began
	barriersMade       int
	outOfBarriers      bool // a call was left out, since it would have made a barrier too many
}

func init() {
	if sched.InCopy() {
		adapt.BeforeReading = hooks.Returned
	}
}

var resultSeed = maphash.MakeSeed()

// load makes p the program to run.
func (r *runner) load(p *Program) {
	r.program = p
	r.slots, r.parts, r.bodies, r.begun = r.slots[:0], r.parts[:0], r.bodies[:0], r.begun[:0]
	for i, calls := range p.parts() {
		first := len(r.slots)
		for _, call := range calls {
			r.slots = append(r.slots, slot{Call: call, goroutine: i % (len(p.Scripts) + 1)})
		}
		r.parts = append(r.parts, [2]int{first, len(r.slots)})
		if 0 < i && i <= len(p.Scripts) {
			r.bodies = append(r.bodies, func(t *sched.Thread) { r.makeCalls(t, r.parts[i]) })
		}
	}
}

func (r *runner) run(chooser sched.Chooser) {
	for _, i := range r.begun {
		r.slots[i].begin, r.slots[i].end = 0, 0
	}
	r.lastRun = lastRun{}
	r.begun = r.begun[:0]
	r.Outcome = r.scheduler.Run(r.program.Seed, chooser, r.main)
}

// main is the first thread of a run. It makes the object, and the calls before and after the scripts.
func (r *runner) main(t *sched.Thread) {
	r.object, r.callErr = r.Driver.Type.New()
	if r.callErr != nil {
		return
	}
	if r.unhooked == nil {
		r.findUnhooked()
	}
	t.LetOthersRun()
	r.makeCalls(t, r.parts[0])
	r.firstScript = t.Threads()
	t.RunTogether(r.bodies)
	r.makeCalls(t, r.parts[len(r.parts)-1])
	if r.Driver.Release != nil && !r.outOfBarriers {
		r.Driver.Release(r.object)
	}
}

func (r *runner) findUnhooked() {
	r.unhooked = make([]sched.Site, len(r.Driver.Methods))
	for i, m := range r.Driver.Methods {
		method := sched.ResolveMethod(r.object.Receiver(), m.ImplName)
		copied, _ := method.Copied()
		if sched.InCopy() && (method.IsOpaque() || copied != nil) {
			r.unhooked[i] = method.Site(m.ImplName, r.Driver.Type.Name+"."+m.ImplName)
		}
	}
}

// makeCalls makes the calls of a range of slots.
func (r *runner) makeCalls(t *sched.Thread, part [2]int) {
	for i := part[0]; i < part[1] && r.callErr == nil; i++ {
		if !r.makeCall(t, i, i == part[0]) {
			return
		}
	}
}

// makeCall makes the call of a slot, if the one before it calls for that. It reports whether its goroutine may go on.
func (r *runner) makeCall(t *sched.Thread, i int, isFirst bool) bool {
	s := &r.slots[i]
	if s.OnlyAfter != "" && (isFirst || !r.slots[i-1].returnedShape(s.OnlyAfter)) {
		return true
	}
	t.BeforeCall()
	if !r.begin(t, i, isFirst) {
		r.outOfBarriers = true
		t.MixState(0)
		return false
	}
	r.begun = append(r.begun, i)
	t.Called(i)
	work := t.Work()
	s.result = r.call(t, s)
	s.work = t.Work() - work
	t.Returned(i)
	r.now++
	id := scramble(uint64(i))
	s.end = r.now
	r.returned += id
	r.results += scramble(id ^ maphash.Comparable(resultSeed, s.result))
	t.MixState(id)
	return true
}

// returnedShape reports whether the call has returned, with a result of a shape.
func (s *slot) returnedShape(shape matching.Shape) bool {
	return s.end != 0 && drive.ShapeOf(s.result) == shape
}

// scramble hashes a number, so that a sum of such hashes stands for a set.
func scramble(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

// begin gives a call its time, or reports that the bound on barriers forbids it. Under that
// bound a goroutine's first call may have begun earlier, and been slow to take its first step.
func (r *runner) begin(t *sched.Thread, i int, isFirst bool) bool {
	s := &r.slots[i]
	s.early = false
	if r.returned != r.returnedAtLastCall {
		isSpent := r.barriersMade == r.barriers
		mayBeEarly := r.barriers != Unbounded && isFirst && s.goroutine > 0 && r.lastCall.goroutine > 0
		s.early = mayBeEarly && (isSpent || t.Pick(2) == 1)
		if !s.early {
			if isSpent {
				return false
			}
			r.barriersMade++
		}
	}
	if s.early {
		s.begin = r.lastCall.begin
	} else {
		r.now++
		s.begin = r.now
		r.lastCall, r.returnedAtLastCall = s, r.returned
	}
	// Which calls came before is part of the state, so that no history is skipped.
	t.MixState(r.returnedAtLastCall)
	r.order += scramble(r.returnedAtLastCall + scramble(uint64(len(r.slots)+i)))
	return true
}

// call makes the call of a slot. One that reports that it would block is tried again, after giving way.
func (r *runner) call(t *sched.Thread, s *slot) history.Value {
	for {
		if site := r.unhooked[s.Method]; site != "" {
			hooks.EnterMethod(t, site, sched.ResolveMethod(r.object.Receiver(), r.Driver.Methods[s.Method].ImplName))
		}
		result, err := r.Driver.Attempt(r.object, s.Call)
		if err != nil {
			r.callErr = err
		}
		if result != history.Blocked() {
			return result
		}
		if !r.Driver.Methods[s.Method].MayBlock {
			return history.Errored() // the reference never waits here, so that is an error like any other
		}
		t.Yield("")
	}
}

func (r *runner) operation(s *slot) history.Operation {
	op := history.Operation{
		Process: goroutineName(s.goroutine), Method: r.Driver.Methods[s.Method].Name, Args: s.Args,
		Call: s.begin, Pending: s.end == 0,
	}
	if !op.Pending {
		op.Result, op.Return = s.result, s.end
	}
	return op
}

func goroutineName(g int) string {
	if g == 0 {
		return "main"
	}
	return strconv.Itoa(g)
}

// operations returns the history of the last run.
func (r *runner) operations() []history.Operation {
	ops := make([]history.Operation, len(r.begun))
	for k, i := range r.begun {
		ops[k] = r.operation(&r.slots[i])
	}
	return ops
}
