package sched

// Telling when the other threads have done all that they can.

// Yields returns how often threads have given way since a call last returned.
func (t *Thread) Yields() int { return t.s.yields }

// OthersWait reports whether no other thread can run, or those that can have only spun since Yields was as given.
// It may be called by a Condition of t, if that of no other thread calls it too.
func (t *Thread) OthersWait(yields int) bool {
	const spinning = 12
	if t.s.yields >= yields+spinning {
		return true
	}
	for _, other := range t.s.threads[:t.s.started] {
		if other != t && other.enabled() {
			return false
		}
	}
	return true
}
