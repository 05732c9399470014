package sequence

// An allowance says how many pending operations a search may use. It follows
// the path that has got furthest. When that is stuck, its latest steps are tried
// again with one more; when that does not help, more steps count as the latest,
// and more than one is allowed. A pending operation that is wasted may be missed
// much later, so few steps with many are tried only after many steps with few.
//
// Only a search from the start that was denied nothing refutes.
type allowance struct {
	costs  []int32 // of the furthest path, by the number of completed operations placed
	shared int     // how much of the current path is that one

	width, extra   int32 // how often the latest steps have been widened, and how many more are allowed
	denied, spared bool  // a move was over the allowance: since the last retry, and ever
}

// latest is how many steps are tried again at first.
const latest = 24

// further notes a path that has just grown, and reports whether it is the furthest.
func (a *allowance) further(path []state) bool {
	last := len(path) - 1
	a.shared = min(a.shared, last)
	if int(path[last].done) < len(a.costs) {
		return false
	}
	a.costs = append(a.costs, 0)
	for _, st := range path[a.shared:] {
		a.costs[st.done] = st.cost
	}
	a.shared, a.width, a.extra = len(path), 0, 0
	return true
}

func (a *allowance) allows(st *state) bool {
	last := len(a.costs) - 1
	// A path may spend earlier what the furthest one spends later, but not all of it at once.
	if st.cost <= a.extra+min(a.costs[last], a.costs[min(int(st.done), last)]+1+a.width/2) {
		return true
	}
	a.denied, a.spared = true, true
	return false
}

func (a *allowance) recent(st *state) bool { return len(a.costs)-1-int(st.done) <= latest<<a.width }

// raise allows one more, if that could help and it is not time to widen.
func (a *allowance) raise(fromStart bool) bool {
	if !a.denied || a.extra > a.width && !fromStart {
		return false
	}
	a.extra++
	return true
}

func (a *allowance) widen() { a.width, a.extra = a.width+1, 0 }
