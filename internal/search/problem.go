package search

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

// A problem is the operations of one key, laid out for an explorer.
//
// The completed operations are numbered in the order of their returns. At
// frontier f, those numbered below f have returned and operation f is about to:
// the others called by then are open.
type problem struct {
	job     *job
	members []int32 // by time of call

	done    []completed
	opening []int32 // the completed operations by time of call
	slots   int32   // the most that are open at once
	words   int     // in a set of slots
	pending []int32 // as indexes of the job's operations, by time of call
	classOf []int32 // for each of pending, an index into classes
	classes []class // by time of first call

	shortcuts
	upperLimits *upperLimits

	*knownSteps
	usefulClasses map[[2]backend.State]*usefulClasses
}

// knownSteps is what the reference has answered. Problems of the same operations may share it.
type knownSteps struct {
	machine       *backend.Machine
	calls         callTable
	edges         map[edgeKey]edge
	results       []adapt.Value // by number; 0 is no result at all, and 1 is blocked
	resultNumbers map[adapt.Value]int32
	texts         *texts   // nil for most references
	choices       *choices // nil unless the reference chooses
}

func newKnownSteps() *knownSteps {
	return &knownSteps{
		edges: map[edgeKey]edge{}, results: []adapt.Value{blocked: adapt.Blocked},
		resultNumbers: map[adapt.Value]int32{adapt.Blocked: blocked},
	}
}

// A completed operation has a slot to itself for as long as it is open.
type completed struct {
	op       int32 // an index into the job's operations
	call     int32 // an index into calls; or into the questions, if the reference chooses
	opens    int32 // the first frontier at which it is open
	slot     int32
	method   int32
	expected [MostExpected]int32
	alone    bool // it overlaps no other completed operation
}

// A class is the pending operations that make one call. They are
// interchangeable, so they are used in the order in which they were called.
type class struct {
	call    int32
	method  int32
	members []int32 // indexes into pending
	endless bool    // one of them may take effect any number of times
}

const blocked = 1

func newProblem(ctx context.Context, j *job, members []int32, known *knownSteps, taken shortcuts) (*problem, error) {
	p := &problem{job: j, members: members, shortcuts: taken, knownSteps: known}
	p.usefulClasses = map[[2]backend.State]*usefulClasses{}
	calls, classes := &p.calls, map[int32]int{}
	if j.About.Chooses && p.choices == nil {
		p.choices = newChoices()
	}
	byCall := make([]completed, 0, len(members))
	for _, i := range members {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		op := &j.ops[i]
		made := j.Call(i)
		if other, isUnseen := taken.standIns[i]; isUnseen {
			made = j.withLast(i, other)
		}
		call := calls.number(made)
		if !op.Pending() {
			c := completed{op: i, call: call, method: int32(op.Method)}
			for k, result := range j.ops[i].Expected {
				c.expected[k] = p.number(result)
			}
			c.call = p.choices.ask(call, c.expected, p.results)
			p.opening = append(p.opening, int32(len(byCall)))
			byCall = append(byCall, c)
			continue
		}
		call = p.choices.ask(call, [MostExpected]int32{}, nil)
		if _, ok := classes[call]; !ok {
			classes[call] = len(p.classes)
			p.classes = append(p.classes, class{call: call, method: int32(op.Method)})
		}
		c := &p.classes[classes[call]]
		p.classOf = append(p.classOf, int32(classes[call]))
		c.endless = c.endless || op.Repeats
		c.members = append(c.members, int32(len(p.pending)))
		p.pending = append(p.pending, i)
	}
	p.done = make([]completed, len(byCall))
	for f, k := range sorted(p.opening, func(k int32) int32 { return j.ops[byCall[k].op].Return }) {
		p.done[f], p.opening[k] = byCall[k], int32(f)
	}
	p.assignSlots()
	p.upperLimits = newUpperLimits(p)
	if p.machine == nil {
		p.texts = newTexts(p, calls)
		p.machine = j.Backend.Machine(calls.list)
	}
	return p, nil
}

func (p *problem) assignSlots() {
	var free []int32
	slots, f := int32(0), int32(0)
	for k, x := range p.opening {
		for ; p.rank(f) < p.job.ops[p.done[x].op].Call; f++ {
			free = append(free, p.done[f].slot)
		}
		if len(free) == 0 {
			free = append(free, slots)
			slots++
		}
		p.done[x].opens = f
		p.done[x].slot = free[len(free)-1]
		free = free[:len(free)-1]

		followsAllEarlier := int(x) == k && f == x
		precedesAllLater := k+1 == len(p.opening) || p.rank(x) < p.job.ops[p.done[p.opening[k+1]].op].Call
		p.done[x].alone = followsAllEarlier && precedesAllLater
	}
	p.slots = slots
	p.words = int(slots+63) / 64
}

// rank returns the time of a frontier.
func (p *problem) rank(f int32) int32 { return p.job.ops[p.done[f].op].Return }

// number numbers a result.
func (p *problem) number(result adapt.Value) int32 {
	n, ok := p.resultNumbers[result]
	if !ok {
		n = int32(len(p.results))
		p.results = append(p.results, result)
		p.resultNumbers[result] = n
	}
	return n
}

// A callTable numbers distinct calls, as a trie of their arguments.
type callTable struct {
	list     []adapt.Call
	prefixes map[callPrefix]int32
	numbers  []int32 // for each prefix, 1 more than the number of the call that it is
}

type callPrefix struct {
	before int32 // another prefix, or -1 less the method
	arg    adapt.Value
}

func (t *callTable) number(call adapt.Call) int32 {
	if t.prefixes == nil {
		t.prefixes = map[callPrefix]int32{}
	}
	at := int32(-1 - call.Method)
	for k := range max(len(call.Args), 1) {
		prefix := callPrefix{before: at}
		if k < len(call.Args) {
			prefix.arg = call.Args[k]
		}
		var ok bool
		if at, ok = t.prefixes[prefix]; !ok {
			at = int32(len(t.numbers))
			t.numbers = append(t.numbers, 0)
			t.prefixes[prefix] = at
		}
	}
	if t.numbers[at] == 0 {
		t.list = append(t.list, call)
		t.numbers[at] = int32(len(t.list))
	}
	return t.numbers[at] - 1
}

type edgeKey struct {
	from backend.State
	call int32
}

// An edge is what a call does in a state.
type edge struct {
	result int32
	to     backend.State
}

// follow returns the first edge of a call, and asks the reference only the first time.
func (p *problem) follow(ctx context.Context, from backend.State, call int32, inPlace bool) (edge, error) {
	e, ok := p.edges[edgeKey{from, call}]
	if ok {
		return e, nil
	}
	if err := ctx.Err(); err != nil {
		return edge{blocked, from}, err
	}
	q := p.choices.question(call)
	outcomes, err := p.machine.Step(ctx, from, q.call, q.filter, inPlace)
	if err != nil {
		return edge{blocked, from}, err
	}
	for _, o := range outcomes[1:] {
		key := edgeKey{from, call}
		p.choices.others[key] = append(p.choices.others[key], edge{p.number(o.Result), o.To})
	}
	e.result = p.number(outcomes[0].Result)
	if e.to, err = p.standIn(ctx, outcomes[0].To); err != nil {
		return edge{blocked, from}, err
	}
	p.edges[edgeKey{from, call}] = e
	return e, nil
}

// A window lists the operations open at a frontier. It moves to the next or
// the previous frontier in time linear in their number.
type window struct {
	frontier int32
	opened   int     // how many of problem.opening are open, or have returned
	open     []int32 // in rising order
}

func (w *window) moveTo(p *problem, f int32) []int32 {
	for ; w.opened < len(p.opening) && p.done[p.opening[w.opened]].opens <= f; w.opened++ {
		if x := p.opening[w.opened]; x >= f {
			at, _ := slices.BinarySearch(w.open, x)
			w.open = slices.Insert(w.open, at, x)
		}
	}
	if f > w.frontier {
		returned, _ := slices.BinarySearch(w.open, f)
		w.open = slices.Delete(w.open, 0, returned)
	} else if f < w.frontier {
		for w.opened > 0 && p.done[p.opening[w.opened-1]].opens > f {
			w.opened--
		}
		w.open = slices.DeleteFunc(w.open, func(x int32) bool { return p.done[x].opens > f })
		for x := w.frontier - 1; x >= f; x-- {
			if p.done[x].opens <= f {
				w.open = slices.Insert(w.open, 0, x)
			}
		}
	}
	w.frontier = f
	return w.open
}
