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
	graph := conflictGraph{edges: map[int][]interleaving.Edge{}, uses: map[uintptr][]use{}}
	callOf := map[int]int{} // the latest call of each thread that runs a script
	var returns []use
	for i := range r.scheduler.Events {
		e := &r.scheduler.Events[i]
		call, inCall := callOf[e.Thread]
		switch {
		case e.Kind == sched.Call && r.slots[e.Index].goroutine > 0:
			callOf[e.Thread] = e.Index
			for _, earlier := range returns {
				if r.slots[earlier.call].end < r.slots[e.Index].begin {
					graph.link(earlier, use{call: e.Index, event: i})
				}
			}
		case !inCall:
		case e.Kind == sched.Return:
			returns = append(returns, use{call: call, event: i})
		case e.Kind == sched.Touch && e.Mode&sched.Control == 0:
			for word, bytes := range search.TouchedWords(e) {
				graph.addUse(word, use{call: call, event: i, bytes: bytes, wrote: e.Mode&sched.Write != 0})
			}
		}
	}
	return graph.edges
}

// A use is an event of a call. If it touches memory, it says which bytes of a word, and how.
type use struct {
	call, event int
	bytes       uint8
	wrote       bool
}

// A conflictGraph is built from the events of a run, in their order.
type conflictGraph struct {
	edges map[int][]interleaving.Edge // by the call that they leave
	uses  map[uintptr][]use           // by the address of the word
}

// link adds an edge between the calls of two events, unless there is one.
func (g *conflictGraph) link(earlier, later use) {
	edges := g.edges[earlier.call]
	if !slices.ContainsFunc(edges, func(e interleaving.Edge) bool { return e.To == later.call }) {
		edge := interleaving.Edge{From: earlier.call, To: later.call, First: earlier.event, Then: later.event}
		g.edges[earlier.call] = append(edges, edge)
	}
}

// addUse links a use of a word to the earlier ones that conflict with it, and keeps it unless it repeats one.
func (g *conflictGraph) addUse(word uintptr, now use) {
	isRepeated := false
	for _, earlier := range g.uses[word] {
		if earlier.call == now.call {
			isRepeated = isRepeated || earlier.bytes == now.bytes && earlier.wrote == now.wrote
		} else if earlier.bytes&now.bytes != 0 && (earlier.wrote || now.wrote) {
			g.link(earlier, now)
		}
	}
	if !isRepeated {
		g.uses[word] = append(g.uses[word], now)
	}
}

// cycle returns a shortest cycle of the last run's conflict graph, or nil.
func (r *runner) cycle() []interleaving.Edge {
	return interleaving.ShortestCycle(r.begun, r.conflicts())
}
