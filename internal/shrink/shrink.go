// Package shrink makes a list shorter by halves, as delta debugging does. Its
// callers know what the items are, and whether they can do without some.
package shrink

// A List is something to shrink.
type List struct {
	// Len returns how many items there are now.
	Len func() int
	// Drop tries to do without the items from one index up to another, and reports whether it could.
	Drop func(from, to int) bool
	// Done, if not nil, says that the budget is spent.
	Done func() bool
	// MaxMisses, if not nil, says how many spans of one size may fail in a row, or 0 for any number.
	// After that many, the same size is tried from the start of the list.
	MaxMisses func() int
}

// ByHalves tries to drop half of the list at a time, then a quarter, and at last each single item.
// It goes from the end, so that what stays is as early as can be.
func (l List) ByHalves() {
	for size := (l.Len() + 1) / 2; size > 0; size /= 2 {
		to := l.Len()
		for misses := 0; to > 0 && l.goesOn(misses); to = min(to-size, l.Len()) {
			misses++
			if l.Drop(max(to-size, 0), to) {
				misses = 0
			}
		}
		for from, misses := 0, 0; from+size <= to && l.goesOn(misses); to = min(to, l.Len()) {
			if !l.Drop(from, from+size) {
				from, misses = from+size, misses+1
			}
		}
	}
}

func (l List) goesOn(misses int) bool {
	if l.Done != nil && l.Done() {
		return false
	}
	return l.MaxMisses == nil || l.MaxMisses() == 0 || misses < l.MaxMisses()
}
