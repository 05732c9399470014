package tabootest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

// Stress calls fresh objects of an implementation from several goroutines, and
// fails the test if a history is not linearizable, or a call panics or gets
// stuck. It then stops the test as t.Fatal does, and saves the history and an
// HTML report in t.ArtifactDir. Objects must share no state.
//
// The reference is a constructor as [reference.Of] takes, or one from [Builtin],
// [SpecFile] or [Reference]. Methods pair by name, in any letter case. The test's log
// lists those that are not called: those without a partner, and those such as
// Len that change nothing and that the patterns leave out. What has no patterns
// is checked by search, on shorter rounds. An object with a Close method is closed after its round.
//
// A round that cannot be decided is logged and accuses no one, but the test
// fails if half the rounds or more are such.
func Stress[R, I any](t testing.TB, newReference func() R, newImplementation func() I, options ...Options) {
	t.Helper()
	ctx, cancel := testContext(t)
	defer cancel()
	s := &stress{t: t}
	err := prepare(ctx, s, newReference, newImplementation, options)
	if err == nil {
		err = s.run(ctx)
	}
	if s.Subject != nil {
		for _, note := range s.Notes {
			t.Log("taboo: " + note)
		}
	}
	fault, _ := errors.AsType[*drive.Fault](err)
	switch {
	case s.violation != nil:
		t.Fatal(s.explainViolation())
	case fault != nil:
		t.Fatal(s.explainFault(ctx, fault))
	case err != nil:
		t.Fatal("taboo: " + err.Error())
	case s.undecided >= s.rounds-s.undecided:
		t.Fatal("taboo: no verdict on " + s.name + ": " + s.undecidedRounds())
	case s.undecided > 0:
		t.Log(s.summary() + "; " + s.undecidedRounds())
	default:
		t.Log(s.summary())
	}
}

// A stress is one stress test, and its findings so far.
type stress struct {
	*subject.Subject
	t    testing.TB
	opts Options
	name string // of the implementation

	rounds, operations int
	overlapping        int // rounds in which some calls did
	undecided          int
	whyUndecided       string
	violation          *check.Result // the one with the smallest witness
	failedRound        int
}

func prepare[R, I any](ctx context.Context, s *stress, newReference func() R, newImplementation func() I, options []Options) (err error) {
	if s.opts, err = settle(options); err != nil {
		return err
	}
	model, err := modelOf(newReference)
	if err != nil {
		return err
	}
	impl, err := subject.Adapt(newImplementation)
	if err != nil {
		return fmt.Errorf("the implementation: %w", err)
	}
	s.name = plain.Text(typeName[I]())
	s.Subject, err = subject.New(ctx, model, impl, subject.Options{Methods: s.opts.Methods, Rename: s.opts.Rename,
		SingleCaller: s.opts.SingleCaller, Goroutines: s.opts.Goroutines, Patience: s.opts.StuckAfter})
	if s.Spec == nil && s.NoSpec != "" {
		s.Notes = append(s.Notes, plain.Text(s.Name()+" is checked by search, on short rounds: "+s.NoSpec))
	}
	if runtime.GOMAXPROCS(0) == 1 {
		s.Notes = append(s.Notes, "GOMAXPROCS is 1, so calls seldom overlap and few races can show")
	}
	return err
}

const (
	// handful is the size of a witness that is not worth more rounds to improve on.
	handful = 5
	// leastSlice is the time that a batch gets however little is left.
	leastSlice = 20 * time.Millisecond
	// roundLimit is the time to decide a round. Nearly all take a thousandth of it.
	roundLimit = time.Second
)

// run runs batches, a short and a long one at least, until time is up or a
// violation has a small witness. A large one earns a little time to find a smaller.
func (s *stress) run(ctx context.Context) error {
	until := time.Now().Add(s.opts.Duration)
	for batch := 0; batch == 0 || ctx.Err() == nil && (batch == 1 || time.Now().Before(until)); batch++ {
		slice := time.Now().Add(max(time.Until(until), leastSlice))
		histories, err := s.Driver.Run(ctx, s.Plan.Batch(s.opts.Seed, batch), slice)
		if err != nil {
			return err
		}
		found := s.violation != nil
		for i, h := range histories {
			if i > 0 && time.Now().After(slice.Add(roundLimit)) {
				break
			}
			if err := s.judge(ctx, h); err != nil {
				return err
			}
			if s.violation != nil && len(s.violation.Witness.Ops) <= handful {
				return nil
			}
		}
		if !found && s.violation != nil {
			until = time.Now().Add(min(s.opts.Duration, defaultDuration) / 2)
		}
	}
	return nil
}

// judge decides a round, and adds it to the findings.
func (s *stress) judge(ctx context.Context, h *history.History) error {
	limited, cancel := context.WithTimeout(ctx, roundLimit)
	defer cancel()
	hadSpec := s.Spec != nil
	res, err := decide(limited, &s.Model, h)
	if err != nil {
		return err
	}
	if hadSpec && s.Spec == nil {
		s.DropSpec()
		s.Notes = append(s.Notes, plain.Text(s.Name()+" is checked by search from here on: "+s.NoSpec))
	}
	if res.Verdict == check.Unknown && ctx.Err() != nil && s.rounds > 0 {
		return nil // the deadline came first; the round does not count
	}
	s.rounds++
	s.operations += h.Len()
	if overlaps(h) {
		s.overlapping++
	}
	switch {
	case res.Verdict == check.Unknown:
		s.undecided++
		s.whyUndecided = res.Reason
	case res.Verdict == check.Violation && (s.violation == nil || len(res.Witness.Ops) < len(s.violation.Witness.Ops)):
		s.violation, s.failedRound = &res, s.rounds
	}
	return nil
}

func (s *stress) summary() string {
	return fmt.Sprintf("taboo: no violation of %s seen in %s after %d rounds (%d operations; calls overlapped in %d rounds; seed %d)",
		plain.Text(s.Name()), s.name, s.rounds, s.operations, s.overlapping, s.opts.Seed)
}

// overlaps reports whether operations of two goroutines overlap. They are in the order of their calls.
func overlaps(h *history.History) bool {
	for i := 1; i < h.Len(); i++ {
		if !h.Precedes(i-1, i) && h.At(i-1).Process != h.At(i).Process {
			return true
		}
	}
	return false
}

func (s *stress) undecidedRounds() string {
	return fmt.Sprintf("%d of %d rounds could not be decided (%s)", s.undecided, s.rounds, s.whyUndecided)
}

// typeName returns the name of T with its package, and without pointers or type arguments.
func typeName[T any]() string {
	name, _, _ := strings.Cut(strings.TrimLeft(reflect.TypeFor[T]().String(), "*"), "[")
	return cmp.Or(name, "the implementation")
}
