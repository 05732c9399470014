package explore

// Conflict serializability.
//
// Source: Bouajjani, Emmi, Enea and Hamza, "Verifying Concurrent Programs Against Sequential Specifications", §3.
// Cost: the accesses of a run times its calls, and a search of a graph of the calls.
//
// The graph has an edge from one call to another if it returned before the other
// began, or if it touched memory that the other then touched, and one of them wrote.
// A lock is not such memory: calls that take turns at one, and share no data, do not conflict.

import (
	"slices"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// conflicts returns the edges between the calls of the scripts in the last run, one for each pair.
func (r *runner) conflicts() map[int][]interleaving.Edge {
	type use struct {
		call, event int
		bytes       uint8
		wrote       bool
	}
	edges, uses, callOf := map[int][]interleaving.Edge{}, map[uintptr][]use{}, map[int]int{}
	link := func(earlier use, call, event int) {
		if !slices.ContainsFunc(edges[earlier.call], func(e interleaving.Edge) bool { return e.To == call }) {
			edges[earlier.call] = append(edges[earlier.call], interleaving.Edge{From: earlier.call, To: call, First: earlier.event, Then: event})
		}
	}
	var returns []use
	for i := range r.scheduler.Events {
		e := &r.scheduler.Events[i]
		call, inCall := callOf[e.Thread]
		switch {
		case e.Kind == sched.Call && r.slots[e.Index].goroutine > 0:
			callOf[e.Thread] = e.Index
			for _, earlier := range returns {
				if r.slots[earlier.call].end < r.slots[e.Index].begin {
					link(earlier, e.Index, i)
				}
			}
		case !inCall:
		case e.Kind == sched.Return:
			returns = append(returns, use{call: call, event: i})
		case e.Kind == sched.Touch && e.Mode&sched.Control == 0:
			for word, bytes := range search.TouchedWords(e) {
				now, isNew := use{call, i, bytes, e.Mode&sched.Write != 0}, true
				for _, earlier := range uses[word] {
					if earlier.call != call && earlier.bytes&bytes != 0 && (earlier.wrote || now.wrote) {
						link(earlier, call, i)
					}
					isNew = isNew && (earlier.call != call || earlier.bytes != bytes || earlier.wrote != now.wrote)
				}
				if isNew {
					uses[word] = append(uses[word], now)
				}
			}
		}
	}
	return edges
}

// cycle returns a shortest cycle of the last run's conflict graph, or nil.
func (r *runner) cycle() []interleaving.Edge {
	return interleaving.ShortestCycle(r.begun, r.conflicts())
}
