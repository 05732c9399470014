package search

// StallAtOnce has every search with trials look for shortcuts after its first round,
// until the function returned is called.
func StallAtOnce() (restore func()) {
	usual := stall
	stall.moves, stall.movesPerOp = 0, 0
	return func() { stall = usual }
}
