package search

// Random schedules. Each place in the source has about the same chance of a
// preemption, however often it is passed, so that a long loop does not hide the line after it.
// One preemption often brings on another within a few steps, as narrow races need.

import (
	"math/rand/v2"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A deviationLog is the deviations that a chooser has taken.
type deviationLog struct{ taken []deviation }

func (d *deviationLog) deviations() []deviation { return d.taken }

func (d *deviationLog) note(p *sched.Point, option int) int {
	if option != 0 {
		d.taken = append(d.taken, deviation{At: p.Number, Option: option})
	}
	return option
}

// A randomChooser makes random choices.
type randomChooser struct {
	deviationLog
	rng        *rand.Rand
	lastCounts map[sched.Site]int // how often each site could be preempted in the last run
	counts     map[sched.Site]int // and in this one, so far
	left       int                // how many more preemptions there may be
	mean       int                // how many there should be in a run, on average
	soon       int                // if not 0, the number of the point for the next preemption
	ranks      []uint64           // of the threads, if they have any: the highest runs
}

func (w *randomChooser) Choose(p *sched.Point) int {
	if p.Free == len(p.Options) || !w.preempts(p) {
		return w.note(p, w.among(p, 0, p.Free))
	}
	const fewSteps = 12
	w.left--
	w.soon = 0
	if w.rng.IntN(2) == 0 {
		w.soon = p.Number + 1 + w.rng.IntN(fewSteps)
	}
	if w.ranks != nil {
		w.demote(p.Running())
	}
	return w.note(p, w.among(p, p.Free, len(p.Options)))
}

// preempts counts a point at which a preemption is possible, and decides whether to make one.
func (w *randomChooser) preempts(p *sched.Point) bool {
	w.counts[p.Site()]++
	odds := len(w.lastCounts) * max(w.lastCounts[p.Site()], 1)
	if w.left <= 0 || odds == 0 {
		return false
	}
	isDue := 0 < w.soon && w.soon <= p.Number
	return w.rng.IntN(odds) < w.mean || isDue
}

// among returns one of a range of options.
func (w *randomChooser) among(p *sched.Point, first, past int) int {
	chosen := first + w.rng.IntN(past-first)
	if w.ranks == nil || p.Options[chosen] < 0 {
		return chosen
	}
	for option := first; option < past; option++ {
		if p.Options[option] >= 0 && w.rank(p.Options[option]) > w.rank(p.Options[chosen]) {
			chosen = option
		}
	}
	return chosen
}

func (w *randomChooser) rank(thread int) uint64 {
	for len(w.ranks) <= thread {
		w.ranks = append(w.ranks, w.rng.Uint64()|1<<63)
	}
	return w.ranks[thread]
}

// demote puts a thread below all others, so that it stays preempted for as long as they can run.
func (w *randomChooser) demote(thread int) {
	w.rank(thread)
	w.ranks[thread] = uint64(w.left)
}

const (
	// randomRuns is how many schedules of one program are run in a row.
	randomRuns = 40
	// randomPreemptions is the most in a random schedule, unless the options say.
	randomPreemptions = 6
)

// Sample runs a few random schedules of a program.
func (s *Search[F]) Sample(p Program[F]) { s.sample(p, s.mostRandomPreemptions(), randomRuns, false) }

// SampleByRank is like Sample, but gives the threads of each run a random order of precedence, as in Burckhardt
// and others, "A Randomized Scheduler with Probabilistic Guarantees of Finding Bugs". Among many threads,
// that leaves one behind for long, which even chances at each point hardly do.
func (s *Search[F]) SampleByRank(p Program[F]) {
	s.sample(p, s.mostRandomPreemptions(), randomRuns, true)
}

func (s *Search[F]) mostRandomPreemptions() int {
	if s.Preemptions == Unbounded {
		return randomPreemptions
	}
	return s.Preemptions
}

// sample runs random schedules of a program, with at most so many preemptions.
func (s *Search[F]) sample(p Program[F], most, runs int, byRank bool) {
	w := &randomChooser{rng: s.Rand, lastCounts: map[sched.Site]int{}, counts: map[sched.Site]int{}}
	for ; runs > 0 && s.canContinue(); runs-- {
		w.lastCounts, w.counts = w.counts, w.lastCounts
		clear(w.counts)
		w.taken = w.taken[:0]
		w.left, w.soon = most, 0
		w.mean = 1 + s.Rand.IntN(max(most/2, 1))
		if byRank {
			w.ranks = []uint64{}
		}
		s.try(p, w)
	}
}

// ShortSeed draws a seed that takes little room in a replay.
func ShortSeed(rng *rand.Rand) uint64 { return rng.Uint64() >> 44 }
