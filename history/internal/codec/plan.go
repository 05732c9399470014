package codec

import (
	"slices"
	"strconv"

	"github.com/taboo/taboo/internal/table"
)

// A plan is the times, or the order of events and their processes, that keep a history's order in another format.
type plan struct {
	t *table.Table
	// call and ret are ranks that stand in for the times, if those would mean another order.
	call, ret []int32
	// events are in order of time. A drain has those of its first row.
	events []rowEvent
	// processes has one for each row, if the history's own cannot pair returns with calls.
	processes []int32
}

// A rowEvent is 2i for the call of row i, and 2i+1 for its return.
type rowEvent int32

func (e rowEvent) row() int     { return int(e / 2) }
func (e rowEvent) isCall() bool { return e&1 == 0 }

// continuesDrain reports whether row i is a later dequeue of a drain that completed.
func continuesDrain(t *table.Table, i int) bool {
	return i < t.Len() && t.Row(i).Flags&(table.Follows|table.Pending) == table.Follows
}

// inOrder returns the events of rows with these ranks, in order.
func inOrder(call, ret []int32) []rowEvent {
	events := make([]rowEvent, 2*len(call))
	n := len(call)
	for i := range call {
		events[call[i]] = rowEvent(2 * i)
		if ret[i] != table.Never {
			events[ret[i]] = rowEvent(2*i + 1)
			n++
		}
	}
	return events[:n]
}

// planTimes plans for a format with times, in which touching intervals are or are not ordered.
func planTimes(t *table.Table, touching bool) *plan {
	p := &plan{t: t}
	if t.Meta().Touching == touching {
		return p
	}
	call, ret := t.Ranks()
	time := func(e rowEvent) int64 {
		if e.isCall() {
			return t.Row(e.row()).Call
		}
		return t.Row(e.row()).Return
	}
	events := inOrder(call, ret)
	for k := 1; k < len(events); k++ {
		if a, b := events[k-1], events[k]; a.isCall() != b.isCall() && time(a) == time(b) {
			p.call, p.ret = call, ret
			break
		}
	}
	return p
}

// separateTimes ranks the times if any is negative, or if a call and a return have the same.
func (p *plan) separateTimes() {
	calls := make(map[int64]bool, p.t.Len())
	for i := range p.t.Len() {
		calls[p.t.Row(i).Call] = true
	}
	for i := range p.t.Len() {
		if row := p.t.Row(i); row.Call < 0 || calls[row.Return] {
			p.call, p.ret = p.t.Ranks()
			return
		}
	}
}

func (p *plan) times(i int) (call, ret int64) {
	if p.call != nil {
		return int64(p.call[i]), int64(p.ret[i])
	}
	return p.t.Row(i).Call, p.t.Row(i).Return
}

// planEvents plans for a format of events. It keeps the processes if the format can spell their names, and each makes
// one call at a time. A pending operation keeps its process for good.
func planEvents(t *table.Table, canSpell func(process string) bool) *plan {
	p := &plan{t: t}
	p.events = slices.DeleteFunc(inOrder(t.Ranks()), func(e rowEvent) bool { return continuesDrain(t, e.row()) })
	busy := map[int32]bool{}
	for _, e := range p.events {
		row := t.Row(e.row())
		switch {
		case !e.isCall():
			delete(busy, row.Process)
		case busy[row.Process], row.Process >= 0 && !canSpell(t.ProcessName(row.Process)):
			p.assignProcesses()
			return p
		default:
			busy[row.Process] = true
		}
	}
	return p
}

// assignProcesses gives each operation a process that is idle at its call, and a new one only if none is.
func (p *plan) assignProcesses() {
	p.processes = make([]int32, p.t.Len())
	var free []int32
	var count int32
	for _, e := range p.events {
		switch last := len(free) - 1; {
		case !e.isCall():
			free = append(free, p.processes[e.row()])
		case last >= 0:
			p.processes[e.row()] = free[last]
			free = free[:last]
		default:
			p.processes[e.row()] = count
			count++
		}
	}
}

// numberOperations gives each operation a process of its own, counted from 1 in the order of their calls.
func (p *plan) numberOperations() {
	p.processes = make([]int32, p.t.Len())
	for k, i := range p.rows() {
		p.processes[i] = int32(k + 1)
	}
}

func (p *plan) process(i int) string {
	if p.processes != nil {
		return strconv.Itoa(int(p.processes[i]))
	}
	return p.t.ProcessName(p.t.Row(i).Process)
}

// rows returns the rows in the order in which their calls are written.
func (p *plan) rows() []int32 {
	rows := make([]int32, 0, p.t.Len())
	for _, e := range p.events {
		if e.isCall() {
			rows = append(rows, int32(e.row()))
			for i := e.row() + 1; continuesDrain(p.t, i); i++ {
				rows = append(rows, int32(i))
			}
		}
	}
	for i := len(rows); i < p.t.Len(); i++ { // a format with times has no events, and keeps the order of the rows
		rows = append(rows, int32(i))
	}
	return rows
}
