// Package subject gets an implementation ready for a stress test: it pairs its
// methods with a reference's, and finds out what planning and driving them takes.
package subject

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// Options are those of tabootest.Options that bear on the subject.
type Options struct {
	Methods      []string
	Rename       map[string]string
	SingleCaller [][]string
	Goroutines   int
	Patience     time.Duration
}

// A Subject is an implementation that is ready to be run.
type Subject struct {
	Model
	Plan   plan.Type
	Driver drive.Driver
	// Notes say which methods are not called, and whatever else the test leaves out.
	Notes []string

	impl  *adapt.Type
	pairs []pair
}

// New prepares impl. The error is a *drive.Fault if a first call on it goes wrong.
func New(ctx context.Context, model Model, impl *adapt.Type, opts Options) (*Subject, error) {
	s := &Subject{Model: model, impl: impl}
	s.Driver = drive.Driver{Type: impl, Patience: opts.Patience, Release: release}
	s.Plan = plan.Type{Goroutines: opts.Goroutines, Cores: runtime.GOMAXPROCS(0)}
	if err := s.pair(opts); err != nil {
		return s, err
	}
	if err := s.Infer(ctx, s.names()); err != nil {
		return s, err
	}
	if err := s.leaveOut(ctx, len(opts.Methods) > 0); err != nil {
		return s, err
	}
	if err := s.checkPairs(); err != nil {
		return s, err
	}
	s.Plan.Longest = s.longest(ctx)
	habits, err := s.probe(ctx)
	if err != nil {
		return s, err
	}
	for i, p := range s.pairs {
		s.Plan.Methods = append(s.Plan.Methods, s.planned(p))
		s.Driver.Methods = append(s.Driver.Methods, drive.Method{Name: p.Name, Index: p.impl,
			MayPanic: habits[i].panics, MayBlock: habits[i].blocks, Void: s.void(p)})
		if impl.Methods[p.impl].Name == "Close" {
			s.Driver.Release = nil
		}
	}
	s.Plan.Patterns = s.Spec != nil
	s.Plan.Shuffle = s.Spec == nil || s.Spec.Ordered || slices.ContainsFunc(s.Plan.Methods, func(m plan.Method) bool { return m.Repeat || slices.Contains(m.Params, plan.Recent) })
	if err := s.assignOwners(opts.SingleCaller); err != nil {
		return s, err
	}
	if err := s.findTurns(ctx, habits); err != nil {
		return s, err
	}
	return s, s.findEmpties(ctx, habits)
}

// Adapt is adapt.Of, but closes the object that it makes to look at.
func Adapt[T any](constructor func() T) (*adapt.Type, error) {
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
	})
	if err != nil {
		return nil, err
	}
	if object, err := impl.Adopt(*first); err == nil {
		release(object)
	}
	return impl, nil
}

// release closes an object that can be closed. A round's object is not looked at again, so its error is of no use.
func release(object adapt.Object) {
	switch x := object.Receiver().(type) {
	case io.Closer:
		_ = x.Close()
	case interface{ Close() }:
		x.Close()
	}
}

// DropSpec leaves all further rounds to the search.
func (s *Subject) DropSpec() {
	s.Spec, s.Plan.Patterns, s.Plan.Shuffle = nil, false, true
	for i := range s.pairs {
		owner := s.Plan.Methods[i].Owner
		s.Plan.Methods[i] = s.planned(s.pairs[i])
		s.Plan.Methods[i].Owner = owner
	}
}

// kinds returns the spec's kinds of a method.
func (s *Subject) kinds(method string) []matching.Kind {
	if s.Spec == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(s.Spec.Scheme.Kinds), func(k matching.Kind) bool { return k.Method != method })
}

// planned reads what a method does off the spec.
func (s *Subject) planned(p pair) plan.Method {
	m := plan.Method{Params: make([]plan.Param, p.Args), Owner: plan.Anyone}
	if s.Spec != nil && s.Spec.Keyed && p.Args > 0 {
		m.Params[0] = plan.Key
	}
	kinds := s.kinds(p.Name)
	for _, k := range kinds {
		effect := plan.Reads
		if k.Role == matching.Target {
			effect = plan.Adds
		} else if !k.ReadOnly {
			effect = plan.Takes
		}
		if m.Effect == plan.Unknown || effect < m.Effect {
			m.Effect = effect
		}
		if k.Role == matching.Member && k.Slot >= 0 {
			m.Params[k.Slot] = plan.Recent
		}
	}
	for _, k := range kinds {
		if k.Role == matching.Target && k.Slot >= 0 {
			m.Repeat = s.Reference != nil && m.Params[k.Slot] == plan.Recent // a spec alone cannot decide a value added twice
			m.Params[k.Slot] = plan.Fresh
		}
		m.Yields = m.Yields || m.Effect == plan.Takes && k.Slot == matching.ResultSlot && !k.ReadOnly
	}
	return m
}

const (
	// longestRound is within the runs on which inference audits a spec.
	longestRound = 2048
	// narrowRound keeps values within an int8.
	narrowRound = 48
)

// longest returns how many calls a round may have for its values to fit every parameter.
func (s *Subject) longest(ctx context.Context) int {
	for _, p := range s.pairs {
		if s.Reference == nil {
			break
		}
		call := reference.Call{Method: p.model, Args: slices.Repeat([]history.Value{history.Int(2 * longestRound)}, p.Args)}
		if _, err := s.Reference.Run(ctx, []reference.Call{call}); errors.As(err, new(*adapt.ArgError)) {
			return narrowRound
		}
	}
	object, err := s.impl.New()
	if err != nil {
		return narrowRound // the first round will report it
	}
	defer release(object)
	for _, p := range s.pairs {
		method, _ := reflect.TypeOf(object.Receiver()).MethodByName(s.impl.Methods[p.impl].Name)
		for param := range method.Type.Ins() {
			if param.Kind() == reflect.Slice {
				param = param.Elem()
			}
			if param.Kind() == reflect.Int8 || param.Kind() == reflect.Uint8 {
				return narrowRound
			}
		}
	}
	return longestRound
}

// assignOwners gives each group of methods to a goroutine.
func (s *Subject) assignOwners(groups [][]string) error {
	for g, group := range groups {
		for _, name := range group {
			i := s.find(name)
			if i < 0 {
				return fmt.Errorf("Options.SingleCaller names %s, which is not among the methods called: %s", plain.Quote(name), plain.List(s.names()))
			}
			s.Plan.Methods[i].Owner = g
		}
	}
	return nil
}

func (s *Subject) note(format string, args ...any) {
	s.Notes = append(s.Notes, plain.Text(fmt.Sprintf(format, args...)))
}
