package subject_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

// A stack has the names of a queue.
type stack struct{ inner simple.Stack }

func (s *stack) Enqueue(v int)        { s.inner.Push(v) }
func (s *stack) Dequeue() (int, bool) { return s.inner.Pop() }

// A sized queue has a method that a built-in queue lacks.
type sized struct{ simple.Queue }

func (*sized) Cap() int { return 0 }

func againstQueue[T any](t *testing.T, opts subject.Options) (*subject.Subject, error) {
	model, err := against.Builtin("queue")
	impl, failed := subject.Adapt(func() *T { return new(T) })
	if err != nil || failed != nil {
		t.Fatal(err, failed)
	}
	opts.Patience = time.Hour
	return subject.New(t.Context(), model, impl, opts)
}

func TestARoundIsPlannedRunAndJudged(t *testing.T) {
	s, err := againstQueue[sized](t, subject.Options{Goroutines: 1, Skip: []string{"Cap"}})
	if err != nil {
		t.Fatal(err)
	}
	summary := strings.Join(s.Summary(), "\n")
	if !strings.HasPrefix(summary, "called: Enqueue as add, Dequeue as remove\nnot called: Cap (in Options.Skip)") {
		t.Errorf("the summary is\n%s", summary)
	}
	histories, err := s.Driver.Run(t.Context(), s.Plan.Batch(1, plan.Long, 0)[:1], time.Now().Add(time.Hour))
	if err != nil {
		t.Fatal(err)
	}
	ops := histories[0]
	last := slices.IndexFunc(ops, func(op history.Operation) bool { return !op.Result.IsNil() })
	for _, want := range []check.Verdict{check.Linearizable, check.Violation} {
		if res, err := s.Judge.Decide(t.Context(), ops); res.Verdict != want {
			t.Errorf("the verdict is %v, %v; want %v", res.Verdict, err, want)
		}
		ops[last].Result = history.Int(-5)
	}
}

func TestAMismatchIsAsShortAsCanBe(t *testing.T) {
	s, err := againstQueue[stack](t, subject.Options{})
	mismatch, ok := errors.AsType[*subject.Mismatch](err)
	if !ok {
		t.Fatalf("the error is %v", err)
	}
	got := fmt.Sprint(slice.Map(mismatch.Ops, s.CallText), mismatch.Want)
	if got != "[Enqueue(1) Enqueue(2) Dequeue => 2] 1" {
		t.Errorf("the mismatch is %s", got)
	}
}
