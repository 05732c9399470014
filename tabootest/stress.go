package tabootest

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// Stress calls fresh objects of an implementation from several goroutines, and
// fails the test if a history is not linearizable, or a call panics or gets
// stuck. It then stops the test as t.Fatal does, and saves the history and an
// HTML report in t.ArtifactDir. Objects must share no state.
//
// The reference is the implementation's own constructor, which holds it against
// its sequential behaviour; that of a plain type, as [reference.Of] takes; or one
// from [Builtin], [Choosing], [SpecFile] or [Reference]. Methods pair by what they do in short
// sequential runs, with their names as a hint. If two of one name differ there,
// the test fails with the shortest such run. The test's log lists the methods that
// are not called, such as those without a partner, and those that are called only for
// deadlocks, panics and data races, such as Len and Range, which are seldom meant to be
// exact. An object with a Close method is closed after its round.
//
// A round that cannot be decided is logged and accuses no one, but the test
// fails if half the rounds or more are such, or if no method changes the object.
func Stress[R, I any](t testing.TB, newReference func() R, newImplementation func() I, options ...Options) {
	t.Helper()
	if refuseBubble(t, "Stress") {
		return
	}
	ctx, cancel := testContext(t)
	defer cancel()
	var s stress
	var err error
	if s.session, err = prepare(ctx, t, newReference, newImplementation, options, nil); err == nil {
		err = s.run(ctx)
	}
	if s.violation != nil {
		err = s.SequentialMismatch(ctx, s.violation.History)
	}
	switch {
	case err != nil:
		s.fail(ctx, err)
	case s.violation != nil:
		s.fatal(s.explainViolation())
	case s.rounds == 0:
		s.fail(ctx, tooLate(s.name))
	case s.isInconclusive():
		s.fatal("taboo: no verdict on " + s.name + ": " + s.undecidedRounds())
	default:
		t.Log(s.summary())
	}
}

// A stress is one stress test, and its findings so far.
type stress struct {
	*session
	tally
	operations   int
	undecided    int
	whyUndecided string
	violation    *check.Result // the one with the smallest witness
	failedRound  int
	failedKind   plan.Kind
	// spentUncompared is the time of the rounds that are not judged.
	spentUncompared time.Duration
}

// A tally counts rounds, and those in which some calls overlapped.
type tally struct{ rounds, overlapping int }

// A kindBudget is what has been spent on a kind of round.
type kindBudget struct {
	tally
	kind    plan.Kind
	share   int
	batches int
	spent   time.Duration
}

// priority is the lower, the sooner the kind should have another batch. Its share
// of the time counts for more, the more of its rounds have calls that overlap.
func (b *kindBudget) priority() float64 {
	overlap := float64(b.overlapping) / float64(max(b.rounds, 1))
	return b.spent.Seconds() / float64(b.share) / (0.25 + overlap)
}

const (
	// smallWitness is the size of a witness that is not worth more rounds to improve on.
	smallWitness = 5
	// shareTime is the default time for one share, of which the simplest types have four.
	shareTime = 250 * time.Millisecond
	// leastSlice is the time that a batch gets however little is left.
	leastSlice = 20 * time.Millisecond
	// roundLimit is the time to decide a round. Nearly all take a thousandth of it.
	roundLimit = time.Second
	// confirmLimit is a second try for a spec, which is slow only when the reference must confirm its violation.
	confirmLimit = 5 * roundLimit
	// leastRounds are run before a test is given up as undecided, since a machine that stalls can spoil one or two.
	leastRounds = 6
)

// run runs batches, one of each kind at least, until time is up or a
// violation has a small witness. A large one earns a little time to find a smaller.
func (s *stress) run(ctx context.Context) error {
	var budgets []*kindBudget
	for kind, share := range s.Plan.Shares() {
		if share > 0 {
			budgets = append(budgets, &kindBudget{kind: plan.Kind(kind), share: share})
		}
	}
	start, duration := time.Now(), s.duration()
	until := start.Add(duration)
	for ctx.Err() == nil { // the deadline only ends the rounds
		next := slices.MinFunc(budgets, func(a, b *kindBudget) int { return cmp.Compare(a.priority(), b.priority()) })
		needsMore := next.batches == 0 || s.isInconclusive() && s.rounds < leastRounds
		if !needsMore && time.Now().After(until) {
			break
		}
		hadViolation := s.violation != nil
		if err := s.batch(ctx, next, until); err != nil || s.hasSmallWitness() {
			return err
		}
		if !hadViolation && s.violation != nil {
			until = time.Now().Add(min(duration, time.Second) / 2)
		}
		before := s.spentUncompared
		if err := s.uncomparedBatch(ctx, start); err != nil {
			return err
		}
		if s.opts.Duration == 0 { // the default time is for rounds that are judged
			until = until.Add(s.spentUncompared - before)
		}
	}
	return nil
}

// uncomparedBatch runs a batch of the methods whose results are not compared, if they have not had their share.
func (s *stress) uncomparedBatch(ctx context.Context, testStart time.Time) error {
	const oneIn = 6
	if s.Uncompared.IsEmpty() || s.violation != nil || oneIn*s.spentUncompared > time.Since(testStart) {
		return nil
	}
	start := time.Now()
	err := s.Uncompared.RunBatch(ctx, s.opts.Seed, start.Add(leastSlice))
	s.spentUncompared += time.Since(start)
	return err
}

// duration returns how long to run rounds.
func (s *stress) duration() (d time.Duration) {
	for _, share := range s.Plan.Shares() {
		d += time.Duration(share) * shareTime
	}
	if isSet("test.short") {
		d /= 10
	}
	return cmp.Or(s.opts.Duration, d)
}

func (s *stress) isInconclusive() bool {
	return s.violation == nil && s.undecided > 0 && 2*s.undecided >= s.rounds
}

func (s *stress) hasSmallWitness() bool {
	return s.violation != nil && len(s.violation.Witness.Ops) <= smallWitness
}

// batch runs and judges the next batch of a kind.
func (s *stress) batch(ctx context.Context, budget *kindBudget, until time.Time) error {
	start := time.Now()
	cutOff := start.Add(max(until.Sub(start), leastSlice))
	histories, err := s.Driver.Run(ctx, s.Plan.Batch(s.opts.Seed, budget.kind, budget.batches), cutOff)
	for _, ops := range histories {
		err = s.judge(ctx, ops, budget)
		if err != nil || s.hasSmallWitness() || time.Since(cutOff) >= roundLimit {
			break
		}
	}
	budget.batches++
	budget.spent += max(time.Since(start), 1)
	return err
}

// judge decides a round, and adds it to the findings.
func (s *stress) judge(ctx context.Context, ops []history.Operation, budget *kindBudget) error {
	res, err := s.judgeWithin(ctx, ops, roundLimit)
	if err == nil && res.Verdict == check.Unknown && res.Engine != check.Search && s.undecided == 0 {
		res, err = s.judgeWithin(ctx, ops, confirmLimit)
	}
	if err != nil || res.Verdict == check.Unknown && ctx.Err() != nil {
		return err // if the deadline came first, the round does not count
	}
	s.operations += len(ops)
	s.rounds++
	budget.rounds++
	if overlaps(ops) {
		s.overlapping++
		budget.overlapping++
	}
	switch {
	case res.Verdict == check.Unknown:
		s.undecided++
		s.whyUndecided = res.Reason
	case res.Verdict == check.Violation && (s.violation == nil || len(res.Witness.Ops) < len(s.violation.Witness.Ops)):
		s.violation, s.failedRound, s.failedKind = &res, s.rounds, budget.kind
	}
	return nil
}

func (s *session) judgeWithin(ctx context.Context, ops []history.Operation, limit time.Duration) (check.Result, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return s.Judge.Decide(ctx, ops)
}

// overlaps reports whether operations of two goroutines overlap. They are in the order of their calls.
func overlaps(ops []history.Operation) bool {
	for i := 1; i < len(ops); i++ {
		if ops[i].Call <= ops[i-1].Return && ops[i].Process != ops[i-1].Process {
			return true
		}
	}
	return false
}

// fewOverlaps is the percentage of rounds with overlapping calls below which a pass says little.
const fewOverlaps = 2

func (s *stress) summary() string {
	share := 100 * s.overlapping / s.rounds
	text := fmt.Sprintf("taboo: no violation of %s seen in %s after %d rounds "+
		"(%d operations; calls overlapped in %d%% of the rounds; seed %d)%s",
		s.referenceName(), s.name, s.rounds, s.operations, share, s.opts.Seed, s.methodsText())
	if s.undecided > 0 {
		text += "\n  " + s.undecidedRounds()
	}
	const advice = ", so this tested almost nothing; tabootest.Explore needs no second core"
	switch {
	case min(runtime.GOMAXPROCS(0), runtime.NumCPU()) == 1:
		text += "\n  there is only one core" + advice
	case share < fewOverlaps && s.opts.Goroutines != 1:
		text += "\n  calls hardly overlapped" + advice
	}
	return text
}

func (s *stress) undecidedRounds() string {
	return fmt.Sprintf("%d of %d rounds could not be decided (%s)", s.undecided, s.rounds, s.whyUndecided)
}
