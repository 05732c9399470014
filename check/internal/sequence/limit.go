package sequence

// A pendingLimit says how many pending operations the lock-step search may use. It follows
// the path that has got furthest. When that is stuck, its recent steps are tried
// again with one more; when that does not help, more steps count as recent,
// and more than one is allowed. A pending operation that is wasted may be missed
// much later, so few steps with many are tried only after many steps with few.
//
// Only a search from the start that was never pruned proves a violation.
type pendingLimit struct {
	costs  []int32 // of the furthest path, by the number of completed operations placed
	shared int     // how many states the current path has in common with that one

	widenings int32 // how often the number of recent steps has been doubled
	extra     int32 // how many more pending operations are allowed
	deniedNow bool  // a move was over the limit since the last retry
	pruned    bool  // the search has left out some path, so that its failure proves nothing
}

// recentSteps is how many steps are tried again at first.
const recentSteps = 24

// noteFurthest notes a path that has just grown, and reports whether it is the furthest.
func (l *pendingLimit) noteFurthest(path []state) bool {
	last := len(path) - 1
	l.shared = min(l.shared, last)
	if int(path[last].done) < len(l.costs) {
		return false
	}
	l.costs = append(l.costs, 0)
	for _, st := range path[l.shared:] {
		l.costs[st.done] = st.cost
	}
	l.shared, l.widenings, l.extra = len(path), 0, 0
	return true
}

func (l *pendingLimit) allows(st *state) bool {
	last := len(l.costs) - 1
	// A path may spend earlier what the furthest one spends later, but not all of it at once.
	if st.cost <= l.extra+min(l.costs[last], l.costs[min(int(st.done), last)]+1+l.widenings/2) {
		return true
	}
	l.deniedNow, l.pruned = true, true
	return false
}

func (l *pendingLimit) isRecent(st *state) bool {
	return len(l.costs)-1-int(st.done) <= recentSteps<<l.widenings
}

// raise allows one more, if that could help and it is not time to widen.
func (l *pendingLimit) raise(fromStart bool) bool {
	if !l.deniedNow || l.extra > l.widenings && !fromStart {
		return false
	}
	l.extra++
	return true
}

func (l *pendingLimit) widen() {
	l.widenings++
	l.extra = 0
}
