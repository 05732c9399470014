// Package subject gets an implementation ready for a test against a model.
//
// Package screen makes a type fit to be its own reference, and package pairup finds the partners of its methods.
// This one settles which are called (methods.go), makes the plan and the driver of their rounds (plan.go), and
// holds the two sides against each other on one goroutine (sequential.go). Package judge then decides the rounds.
package subject

import (
	"context"
	"errors"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/blocking"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/judge"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/pairup"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/screen"
	"github.com/taboo/taboo/tabootest/internal/uncompared"
)

// Options are those of tabootest.Options that bear on the subject.
type Options struct {
	pairup.Options
	Skip       []string
	Allow      []string
	Goroutines int
	Patience   time.Duration
	// Scheduler is what runs the implementation for Explore. For Stress it is nil.
	Scheduler drive.Scheduler
}

// A Subject is an implementation that is ready to be run.
type Subject struct {
	*pairup.Pairing
	Plan   plan.Type
	Driver drive.Driver
	Judge  judge.Judge
	// Uncompared, which may be nil, has rounds for the methods whose results are not compared.
	Uncompared *uncompared.Rounds
	// IsOwnReference says that the model is of the implementation's own type.
	IsOwnReference bool

	opts       Options
	runner     *paired.Runner // of the pairs that are called
	leftOut    []adapt.Skipped
	onlyCalled []adapt.Skipped // the methods of Uncompared, with why they are not compared
	notes      []string        // on what the test leaves out, other than whole methods
}

// New prepares impl. The error is a *drive.Fault or a *Mismatch if it goes wrong on one goroutine.
// The subject then has what was found out until then.
func New(ctx context.Context, model against.Model, impl *adapt.Type, opts Options) (*Subject, error) {
	sides := paired.Sides{
		Model: model, Impl: impl, Waivers: opts.Allow, Patience: opts.Patience, Scheduler: opts.Scheduler,
	}
	s := &Subject{Pairing: pairup.New(sides, opts.Options), opts: opts}
	s.IsOwnReference = s.Type != nil && s.Type.Receiver() == impl.Receiver()
	if err := checkFresh(impl); err != nil {
		return s, err
	}
	if err := s.leaveOutSkipped(); err != nil {
		return s, err
	}
	if impl.Meets() {
		return s, errors.New("the implementation's methods return functions that finish their calls, " +
			"as those of a reference do; give it as the reference, and test a type whose methods wait")
	}
	if s.Meets() {
		return s, s.planMeetings(ctx)
	}
	defer func() { s.OpenObjects.CloseAll() }()
	steps := []func(context.Context) error{
		s.screenOwnReference, s.openModel, s.pairMethods, s.checkTestable,
		s.planRounds, s.findCapacity, s.compareSequentially,
	}
	for _, step := range steps {
		err := step(ctx)
		if s.Scheduler != nil {
			s.Scheduler.Pause()
		}
		if err != nil {
			return s, err
		}
	}
	s.noteSetters()
	if s.Scheduler == nil && ctx.Err() == nil {
		s.findResizes()
		s.planUncompared(ctx)
	}
	return s, nil
}

func (s *Subject) screenOwnReference(ctx context.Context) error {
	if !s.IsOwnReference {
		return nil
	}
	unfit, err := screen.Screen(ctx, &s.Sides, s.opts.Methods, s.opts.Settings)
	s.leftOut = append(s.leftOut, unfit...)
	return err
}

func (s *Subject) openModel(ctx context.Context) error {
	s.Open()
	if len(s.Waivers) > 0 { // pairing needs the weaker spec
		return s.Infer(ctx, nil)
	}
	return nil
}

func (s *Subject) pairMethods(ctx context.Context) (err error) {
	if err := s.ByBehaviour(ctx); err != nil {
		return err
	}
	s.noteUnpaired()
	s.Judge.WholeResults, err = judge.LearnWholeResults(ctx, s.Pairing)
	if err != nil {
		return err
	}
	s.Judge.SharesErrors = s.IsOwnReference
	return s.leaveOutWholeReads(ctx)
}

// AllBlock reports whether the reference, after some completed operations, would block each of the pending ones too.
func (s *Subject) AllBlock(ctx context.Context, completed, pending []history.Operation) bool {
	if s.Plan.Groups != nil {
		return !blocking.CanMeet(s.Plan.Groups, s.runner.CallsOf(pending))
	}
	return blocking.AllBlock(ctx, s.runner, completed, pending)
}

// CallText returns an operation by the implementation's name for its method, with its result even if that is nil.
func (s *Subject) CallText(op history.Operation) string {
	pair := s.Pairs[s.runner.IndexOf(&op)]
	op.Method = s.ImplName(pair)
	if op.Result.IsNil() && !op.Pending && pair.Returns != adapt.NoResult {
		return op.String() + " => nil"
	}
	return op.String()
}

// checkFresh makes sure that the constructor makes a new object each time.
func checkFresh(t *adapt.Type) error {
	first, err := t.New()
	if err != nil {
		return err
	}
	defer paired.Close(first)
	second, err := t.New()
	if err != nil {
		return err
	}
	hasFields := t.Receiver().Elem().Size() > 0 // objects without any all have one address
	if hasFields && first.Receiver() == second.Receiver() {
		return errors.New("the constructor returned one object twice; it must make a fresh one for each round")
	}
	paired.Close(second)
	return nil
}

// Adapt is adapt.Of, but closes the object that it makes to look at.
func Adapt[T any](constructor func() T, settings ...any) (*adapt.Type, error) {
	if constructor == nil {
		return adapt.Of(constructor)
	}
	var first *T
	impl, err := adapt.Of(func() T {
		x := constructor()
		if first == nil {
			first = &x
		}
		return x
	}, settings...)
	if err != nil {
		return nil, err
	}
	if object, err := impl.Adopt(*first); err == nil {
		paired.Close(object)
	}
	return impl, nil
}
