package interleaving

import "slices"

// An Edge says that one call must come before another, because of two events of a run.
type Edge struct {
	From, To    int // the calls
	First, Then int // the events
}

// ShortestCycle returns a shortest cycle in the graph with these edges from each call, or nil.
// Of equally short ones it returns the first that it finds, trying the calls in the given order.
func ShortestCycle(calls []int, edges map[int][]Edge) (shortest []Edge) {
	for _, start := range calls {
		paths := map[int][]Edge{} // the shortest from start to each call, by breadth-first search
		for queue := []int{start}; len(queue) > 0 && paths[start] == nil; queue = queue[1:] {
			for _, e := range edges[queue[0]] {
				if paths[e.To] == nil {
					paths[e.To] = append(slices.Clip(paths[queue[0]]), e)
					queue = append(queue, e.To)
				}
			}
		}
		if cycle := paths[start]; cycle != nil && (shortest == nil || len(cycle) < len(shortest)) {
			shortest = cycle
		}
	}
	return shortest
}
