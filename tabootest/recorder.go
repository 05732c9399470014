package tabootest

import (
	"cmp"
	"io"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/tabootest/internal/clock"
)

// A Recorder records the calls of a workload of your own. Its times come from
// an atomic counter, so all calls must be made from one program, though they may
// go over a network. It takes no lock, and hides no race from the race detector.
//
// The zero Recorder is ready to use, and is safe for concurrent use.
type Recorder struct {
	clock  clock.Clock
	latest atomic.Pointer[Process]
	notes  atomic.Pointer[annotation] // the latest
}

type annotation struct {
	table.Note
	previous *annotation
}

// Annotate records an event that is no operation, such as a fault that the test
// injects. Reports mark it on their timelines, and it never affects a verdict.
func (r *Recorder) Annotate(text string) {
	a := &annotation{Note: table.Note{Time: r.clock.Now(), Text: text}}
	for {
		a.previous = r.notes.Load()
		if r.notes.CompareAndSwap(a.previous, a) {
			return
		}
	}
}

// A Process records the calls of one goroutine.
type Process struct {
	name     string
	clock    *clock.Clock
	previous *Process

	first, last *block
	used        int             // operations in last
	values      []history.Value // room for arguments
	sites       [8]*site        // the latest
	nextSite    int
}

// A block holds operations, which never move.
type block struct {
	ops  []Op
	next atomic.Pointer[block]
}

// Blocks double from the one size to the other, so that a short-lived process costs little.
const firstBlock, largestBlock = 8, 1024

// An Op is a call that has been recorded, and awaits its outcome: [Op.Return],
// [Op.Fail] or [Op.Unknown]. Only the first counts. It may come from another
// goroutine than the call did, but two may not come at once.
type Op struct {
	// Fresh memory is most of the cost of recording, so an Op fills just one cache line.
	site   *site
	args   *history.Value // the first of site.arity
	result history.Value
	// Storing a time publishes the fields before it.
	call, end atomic.Int64
}

// A site is what the calls of one method by one process have in common.
type site struct {
	process *Process
	method  string
	arity   int
}

// The ends of an operation other than a time of return.
const (
	inFlight = -iota
	failed
	unknown
)

// Process returns a new process. The name labels its operations in reports.
// Each goroutine needs a process of its own.
func (r *Recorder) Process(name string) *Process {
	p := &Process{name: name, clock: &r.clock, first: &block{ops: make([]Op, firstBlock)}}
	p.last = p.first
	for {
		p.previous = r.latest.Load()
		if r.latest.CompareAndSwap(p.previous, p) {
			return p
		}
	}
}

// Call records that a call is about to be made.
func (p *Process) Call(method string, args ...history.Value) *Op {
	if p.used == len(p.last.ops) {
		next := &block{ops: make([]Op, min(2*p.used, largestBlock))}
		p.last.next.Store(next)
		p.last, p.used = next, 0
	}
	op := &p.last.ops[p.used]
	p.used++
	op.site = p.site(method, len(args))
	if n := len(args); n > 0 {
		if len(p.values) < n {
			p.values = make([]history.Value, max(n, len(p.last.ops)))
		}
		copy(p.values, args)
		op.args, p.values = &p.values[0], p.values[n:]
	}
	op.call.Store(p.clock.Tick())
	return op
}

func (p *Process) site(method string, arity int) *site {
	for _, s := range &p.sites {
		if s != nil && s.arity == arity && s.method == method {
			return s
		}
	}
	s := &site{p, method, arity}
	p.sites[p.nextSite] = s
	p.nextSite = (p.nextSite + 1) % len(p.sites)
	return s
}

// Return records that the call has returned. The result is the zero Value, nil,
// if the method has none or found nothing.
func (op *Op) Return(result history.Value) {
	if op.end.Load() == inFlight {
		op.result = result
		op.end.Store(op.site.process.clock.Tick())
	}
}

// Fail records that the call is certain to have had no effect, as when a
// connection was refused. It is no operation of the history, though reports show it.
// If in doubt, use [Op.Unknown].
func (op *Op) Fail() { op.end.CompareAndSwap(inFlight, failed) }

// Unknown records that the call may have taken effect, or may yet, or may
// never, as after a time-out. It is pending in the history.
func (op *Op) Unknown() { op.end.CompareAndSwap(inFlight, unknown) }

// History returns what has been recorded so far, by time of call.
// It may be called while calls are in flight; those are pending.
func (r *Recorder) History() *history.History {
	// An operation whose time of call is not stored yet has not begun, so leaving
	// it out changes nothing that returned by now.
	now := r.clock.Now()
	var ops []*Op
	for p := r.latest.Load(); p != nil; p = p.previous {
		for b := p.first; b != nil; b = b.next.Load() {
			for i := range b.ops {
				if call := b.ops[i].call.Load(); 0 < call && call <= now {
					ops = append(ops, &b.ops[i])
				}
			}
		}
	}
	slices.SortFunc(ops, func(a, b *Op) int { return cmp.Compare(a.call.Load(), b.call.Load()) })

	h := history.New()
	meta := table.Of(h).Meta()
	for _, op := range ops {
		recorded := history.Operation{Process: op.site.process.name, Method: op.site.method,
			Args: unsafe.Slice(op.args, op.site.arity), Call: op.call.Load(), Pending: true}
		end := op.end.Load()
		if 0 < end && end <= now {
			recorded.Result, recorded.Return, recorded.Pending = op.result, end, false
		}
		h.Append(recorded)
		if end == failed {
			table.Of(h).Fail(h.Len() - 1)
			meta.Failed++
		}
	}
	for a := r.notes.Load(); a != nil; a = a.previous {
		meta.Notes = append(meta.Notes, a.Note)
	}
	slices.Reverse(meta.Notes)
	table.Of(h).DropUnusedMethods()
	return h
}

// Write writes the history as JSON Lines, which taboo check reads.
func (r *Recorder) Write(w io.Writer) error { return history.Write(w, r.History(), history.JSONLines) }
