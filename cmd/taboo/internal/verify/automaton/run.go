package automaton

// One goroutine, run for one move: its stack, calls, defers and panics.

import (
	"encoding/binary"
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"
)

const (
	maxConstantReadSteps = 10_000    // instructions after which reading a constant is a move
	maxSteps             = 5_000_000 // instructions in one move
	maxFrames            = 64
	maxDefers            = 256
)

// A goroutine is a local state. The cells in registers are never changed, and so may be shared with a clone.
type goroutine struct {
	call      int
	frames    []frame
	objects   [][]cell // nil where one is free
	readLocks []int    // the RWMutexes that it holds for reading
	panicked  bool
}

type frame struct {
	code      *function
	block     *ssa.BasicBlock
	index     int
	registers [][]cell
	defers    []deferred
	unwinding bool
}

type deferred struct {
	from   *ssa.Defer
	callee cell
	args   [][]cell
}

// A runner interprets one goroutine for one move, or the constructor to its end.
type runner struct {
	*Object
	*goroutine
	slots     []int
	shared    []cell
	move      *Move
	building  bool // the constructor runs, and nothing is shared yet
	hasAccess bool // the move has had its access
	steps     int
	results   []cell
	// If a package is being initialized, its memory begins at firstOwn in the heap.
	initializing *source
	firstOwn     int
	earlyReads   []earlyRead
}

// A stop ends an instruction before it has changed the goroutine. It is thrown with panic, and may also be a *Refusal.
type stop interface{ isStop() }

type (
	pauses         struct{} // the next access belongs to the next move
	waits          struct{} // a lock is held
	panics         struct{} // the code panics
	writesConstant int      // a cell that seemed constant is written
)

func (pauses) isStop()         {}
func (waits) isStop()          {}
func (panics) isStop()         {}
func (writesConstant) isStop() {}
func (*Refusal) isStop()       {}

func (r *runner) refuse(format string, args ...any) {
	panic(r.refusal(fmt.Sprintf(format, args...)))
}

func (r *runner) refusal(reason string) *Refusal {
	return &Refusal{At: r.stack(r.goroutine)[0], Reason: reason}
}

// claimAccess makes the present instruction the move's one access.
func (r *runner) claimAccess() {
	if r.hasAccess {
		panic(pauses{})
	}
	r.hasAccess, r.steps, r.move.Stack = true, 0, r.stack(r.goroutine)
}

// catch does some work, and returns the stop that it throws, or nil. Any other panic becomes a refusal.
func (r *runner) catch(work func()) (caught stop) {
	defer func() {
		if thrown := recover(); thrown != nil {
			var ok bool
			if caught, ok = thrown.(stop); !ok {
				caught = r.refusal(fmt.Sprint("this code could not be run: ", thrown))
			}
		}
	}()
	work()
	return nil
}

// run goes on until the call ends, when it returns nil, or until it must stop.
func (r *runner) run() stop {
	for {
		caught := r.catch(func() {
			for len(r.frames) > 0 {
				r.step()
			}
		})
		if caught != (panics{}) {
			return caught
		}
		f := r.top()
		r.move.Panic = r.stack(r.goroutine)
		if f.runsDefers() {
			f.defers = f.defers[:len(f.defers)-1] // it is the deferred call itself that panics
		} else if f.code.mayPanicLater(f.instr()) {
			return r.refusal("Go does not say whether this panics before the call beside it or after; " +
				"give the call a statement of its own")
		}
		r.panicked, f.unwinding = true, true
	}
}

func (g *goroutine) top() *frame { return &g.frames[len(g.frames)-1] }

func (f *frame) instr() ssa.Instruction { return f.block.Instrs[f.index] }

// runsDefers reports whether the frame's next call, or the one that it is in, is a deferred one.
func (f *frame) runsDefers() bool {
	_, ok := f.instr().(*ssa.RunDefers)
	return ok || f.unwinding
}

func (r *runner) step() {
	r.steps++
	if r.steps > maxSteps {
		r.refuse("this loops without touching shared memory")
	}
	f, depth := r.top(), len(r.frames)-1
	switch {
	case f.runsDefers() && len(f.defers) > 0:
		last := len(f.defers) - 1
		rest, d := f.defers[:last], f.defers[last]
		r.invoke(&d.from.Call, d.callee, d.args)
		r.frames[depth].defers = rest
	case f.unwinding:
		r.frames = r.frames[:depth]
		if depth > 0 {
			r.top().unwinding = true
		}
	default:
		r.execute(f)
	}
}

func (r *runner) execute(f *frame) {
	switch instr := f.instr().(type) {
	case *ssa.DebugRef, *ssa.RunDefers:
	case *ssa.Jump:
		r.jump(f, f.block.Succs[0])
		return
	case *ssa.If:
		r.jump(f, f.block.Succs[1-r.value(instr.Cond)[0].n])
		return
	case *ssa.Return:
		results := slices.Concat(r.values(instr.Results)...)
		r.frames = r.frames[:len(r.frames)-1]
		if len(r.frames) == 0 {
			r.results = results
		} else if caller := r.top(); !caller.runsDefers() {
			caller.finish(results)
		}
		return
	case *ssa.Call:
		callee, args := r.callee(&instr.Call)
		if results, done := r.invoke(&instr.Call, callee, args); done {
			f.finish(results)
		}
		return
	case *ssa.Defer:
		if instr.DeferStack != nil || len(f.defers) > maxDefers {
			r.refuse("a defer in this loop is not modelled")
		}
		callee, args := r.callee(&instr.Call)
		f.defers = append(slices.Clip(f.defers), deferred{instr, callee, args})
	case *ssa.Panic:
		r.checkPanicValue(r.value(instr.X)[0])
		panic(panics{})
	case *ssa.Store:
		if r.leavesToLinker(instr) {
			break
		}
		cells := r.value(instr.Val)
		r.transfer(r.notNil(r.value(instr.Addr)[0]), cell{}, len(cells), cells)
	case ssa.Value:
		f.finish(r.evaluate(instr))
		return
	default:
		r.refuseInstruction(instr)
	}
	f.index++
}

// finish gives the present instruction its value, and goes on to the next.
func (f *frame) finish(cells []cell) {
	f.registers[f.code.registers[f.instr().(ssa.Value)]] = cells
	f.index++
}

func (r *runner) jump(f *frame, to *ssa.BasicBlock) {
	phis, edge := phisOf(to), slices.Index(to.Preds, f.block)
	incoming := make([][]cell, len(phis))
	for i, phi := range phis {
		incoming[i] = r.value(phi.(*ssa.Phi).Edges[edge])
	}
	f.block, f.index = to, 0
	for _, cells := range incoming {
		f.finish(cells)
	}
}

// callee returns the function that is called, which is zero for a built-in, and its arguments.
func (r *runner) callee(call *ssa.CallCommon) (cell, [][]cell) {
	args := r.values(call.Args)
	if _, ok := call.Value.(*ssa.Builtin); ok {
		return cell{}, args
	}
	callee := r.value(call.Value)[0]
	if !call.IsInvoke() {
		return callee, args
	}
	receiver := r.boxes[r.notNil(callee).n]
	if receiver.typ == errorStringType {
		r.refuse("the methods of an error from errors.New are not modelled")
	}
	method := r.root.Prog.LookupMethod(receiver.typ, call.Method.Pkg(), call.Method.Name())
	return r.box(box{fn: method}), append([][]cell{receiver.cells}, args...)
}

// invoke makes a call at once, or else pushes its frame.
func (r *runner) invoke(call *ssa.CallCommon, callee cell, args [][]cell) (results []cell, done bool) {
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		return r.builtin(builtin.Name(), call, args), true
	}
	if callee == (cell{}) || len(r.frames) == maxFrames {
		r.refuse("this calls a nil function, or recurses more than %d deep", maxFrames)
	}
	closure := r.boxes[callee.n]
	if isLibrary(closure.fn) {
		return r.library(closure.fn, args), true
	}
	r.frames = append(r.frames, r.newFrame(r.function(closure.fn), args, closure.cells))
	return nil, false
}

func (p *Program) newFrame(code *function, args [][]cell, captured []cell) frame {
	f := frame{code: code, block: code.Blocks[0], registers: make([][]cell, len(code.registers))}
	copy(f.registers, args)
	for _, v := range code.FreeVars {
		n := p.width(v.Type())
		f.registers[code.registers[v]] = captured[:n:n]
		captured = captured[n:]
	}
	return f
}

// stack returns where a goroutine is, the innermost first, without the wrappers that have no source. It is never empty.
func (p *Program) stack(g *goroutine) (stack []token.Position) {
	for i, f := range slices.Backward(g.frames) {
		place := f.code.places[f.instr()]
		if i == len(g.frames)-1 && f.runsDefers() && len(f.defers) > 0 {
			place = f.defers[len(f.defers)-1].from.Pos()
		}
		if place.IsValid() && (f.code.Syntax() != nil || len(stack) == 0 && i == 0) {
			stack = append(stack, p.position(place))
		}
	}
	if stack == nil {
		return []token.Position{{}}
	}
	return stack
}

func (g *goroutine) clone() *goroutine {
	c := &goroutine{g.call, slices.Clone(g.frames), slices.Clone(g.objects), slices.Clone(g.readLocks), g.panicked}
	for i := range c.frames {
		c.frames[i].registers = slices.Clone(c.frames[i].registers)
	}
	for i := range c.objects {
		c.objects[i] = slices.Clone(c.objects[i])
	}
	return c
}

// dropDeadValues forgets what the goroutine can no longer read, so that states which differ only in that are one.
func (r *runner) dropDeadValues() {
	kept := make([][]cell, len(r.objects))
	var keep func(object int32)
	keep = func(object int32) {
		if kept[object] == nil {
			kept[object] = r.objects[object]
			r.visitOwnObjects(kept[object], keep)
		}
	}
	for depth, f := range r.frames {
		next := f.index
		if depth < len(r.frames)-1 && !f.runsDefers() {
			next++
		}
		live := f.code.live(f.block, next)
		for v, i := range f.code.registers {
			instr, isInstruction := v.(ssa.Instruction)
			isAboutToBeSet := isInstruction && instr == f.instr()
			if !live[v] || f.unwinding || isAboutToBeSet {
				f.registers[i] = nil
			}
			r.visitOwnObjects(f.registers[i], keep)
		}
		for _, d := range f.defers {
			r.visitOwnObjects(append(slices.Concat(d.args...), d.callee), keep)
		}
	}
	for len(kept) > 0 && kept[len(kept)-1] == nil {
		kept = kept[:len(kept)-1]
	}
	r.objects = kept
}

func (g *goroutine) key() string {
	var key []byte
	numbers := func(ns ...int) {
		for _, n := range ns {
			key = binary.AppendVarint(key, int64(n))
		}
	}
	rows := func(rows [][]cell) {
		numbers(len(rows))
		for _, cells := range rows {
			key = appendCells(key, cells)
		}
	}
	numbers(g.call, len(g.frames), len(g.readLocks))
	numbers(g.readLocks...)
	rows(g.objects)
	for _, f := range g.frames {
		numbers(f.code.id, f.block.Index, f.index, len(f.defers), int(boolCells(f.unwinding)[0].n))
		rows(f.registers)
		for _, d := range f.defers {
			numbers(int(d.from.Pos()), int(d.callee.kind), int(d.callee.n))
			rows(d.args)
		}
	}
	return string(key)
}
