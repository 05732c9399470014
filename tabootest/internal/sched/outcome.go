package sched

// How a run ends, and what it has cost.

import "time"

// An End is the way in which a run ended.
type End uint8

// The ends.
const (
	Finished End = iota // the first thread returned
	Deadlock            // no thread can go on
	Livelock            // threads go on, under a fair schedule, and no call returns
	Panicked
	Exited  // a thread that makes calls ended its goroutine
	Outside // the scheduler has lost control, so the run shows nothing
	Failed  // an assertion has failed
	Raced   // there is a data race, and StopsAtRace is set
	Leaked  // the body of a test has ended, and other threads never do
)

// An Outcome describes a run.
type Outcome struct {
	End                    End
	Cause                  string // of a panic or a loss of control, or the variable of a race
	Preemptions            int
	Work                   int // how many steps and plain accesses there were
	SoloWork               int // how many of those were plain accesses with no other thread alive, which cost little
	ExtraWork              int // the further cost of the slow ones, in steps
	Points                 int
	Threads, LeakedThreads int           // how many were started, and how many of those have leaked
	Switches               int           // from one thread to another
	Lagged                 time.Duration // how far the clock has moved while threads could run
	// Learned says that the run added a fact. The same choices now mean another schedule.
	Learned bool
	// TooManyPoints says that the run went on beyond the last point at which the Chooser is asked.
	TooManyPoints bool
	// SkippedRounds says that a loop went on with no points, though another thread could have run.
	SkippedRounds bool
	// Stalled says that the run ended since it got no further.
	Stalled bool
	// WaitedForLock says that some thread was then waiting for a lock.
	WaitedForLock bool
	// DependsOnLimit says that the run might have gone otherwise with a higher YieldLimit.
	// Leapt says that the clock moved past timers, to get to a far time.
	DependsOnLimit, ClockLeapt bool
	// MayEnd says that the run was cut off with no sign that it is endless:
	// its loops all count, or do not repeat themselves.
	MayEnd bool
	// EventsDropped says that there were too many steps for all to be in Events.
	EventsDropped bool
	// MayHaveRace says that the same run with RecordAll may show a data race.
	MayHaveRace bool
	// What threads have used: random numbers, the clock, and [Thread.Quiesce].
	UsedRandom, ReadClock, Quiesced bool
}
