package search

// A Coverage says how far some programs have been searched.
type Coverage struct {
	Programs int
	// Exhausted[k] counts the programs whose every schedule of up to k preemptions
	// has been run. Whole counts those that have no others.
	Exhausted []int
	Whole     int
}

// CoverageOf sums up some tasks.
func CoverageOf[F any](tasks []*Task[F]) Coverage {
	highest := 0
	for _, t := range tasks {
		if done, whole := t.Covered(); !whole {
			highest = max(highest, done)
		}
	}
	c := Coverage{Programs: len(tasks), Exhausted: make([]int, highest)}
	for _, t := range tasks {
		done, whole := t.Covered()
		for k := range c.Exhausted {
			if whole || k < done {
				c.Exhausted[k]++
			}
		}
		if whole {
			c.Whole++
		}
	}
	return c
}
