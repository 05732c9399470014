package patterns

import (
	"fmt"
	"math"
	"slices"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// Admits reports whether the type admits these operations, one after another;
// their times are ignored. It is an error if one is pending or fits no method of
// the spec, if a value is added twice and the spec does not say what becomes of
// it, or if an ordered type cannot compare two.
//
// If the spec's calls meet, the times do count: it reports whether the history is linearizable.
func (s *Spec) Admits(ops []history.Operation) (bool, error) {
	if err := s.Validate(); err != nil {
		return false, fmt.Errorf("the spec is not valid: %w", err)
	}
	methods, every := s.AllMethods(), s.allMethodNames()
	run := make(trial.Run, len(ops))
	for i, op := range ops {
		m := alias.Method(op.Method, every)
		switch {
		case m < 0 || m >= len(methods):
			known := plain.List(names(methods))
			return false, fmt.Errorf("%v: the spec of %s speaks only of %s", op, plain.Text(s.Name), known)
		case len(op.Args) != methods[m].Args:
			return false, fmt.Errorf("%v: the number of arguments should be %d", op, methods[m].Args)
		case op.Pending:
			return false, fmt.Errorf("%v: a sequential history has no pending operation", op)
		}
		run[i] = trial.Step{Method: m, Args: op.Args, Result: op.Result}
		if op.Result == methods[m].Sentinel || methods[m].ErrorIsNil && op.Result == history.Errored() {
			run[i].Result = history.Value{}
		}
	}
	if s.Meets {
		ops = slices.Clone(ops)
		for i, step := range run {
			ops[i].Method, ops[i].Result = methods[step.Method].Name, step.Result
		}
		return s.meetingModel().Admits(ops)
	}
	if len(s.Laws) == 0 {
		return s.model().Admits(run)
	}
	if s.waiver != nil { // its laws take a search, as in package check
		return false, errWaived
	}
	return s.machine().Admits(run)
}

// model returns the scheme and the patterns in the form that judges runs.
func (s *Spec) model() *trial.Model {
	methods := make(trial.Methods, len(s.Methods))
	for i, m := range s.Methods {
		void := slices.Contains(s.coreShapes(m.Name), matching.None)
		methods[i] = trial.Method{Name: m.Name, Args: m.Args, Void: void}
	}
	m := trial.NewModel(methods, s.Scheme.Kinds, s.Keyed, s.Ordered)
	m.Matcher = embed.New(m.Alphabet, s.histories())
	return m
}

func (s *Spec) histories() []enumerate.History {
	histories := make([]enumerate.History, len(s.Patterns))
	for i, p := range s.Patterns {
		histories[i] = p.history()
	}
	return histories
}

func (p Pattern) history() enumerate.History {
	h := make(enumerate.History, len(p.Ops))
	for i, op := range p.Ops {
		h[i] = enumerate.Op(op)
	}
	return h
}

// compiled returns what follows from the patterns.
func (s *Spec) compiled() *spec.Core {
	return spec.NewCore(spec.Source{
		Methods: slice.Map(s.Methods, func(m Method) spec.Method { return spec.Method{Name: m.Name, Args: m.Args} }),
		Kinds:   s.Scheme.Kinds, Patterns: s.histories(), Keyed: s.Keyed, Ordered: s.Ordered, Chooses: s.Chooses,
	})
}

// machine returns the spec in the form that runs, with the methods of AllMethods.
func (s *Spec) machine() *machine.Type { return s.draftMachine(math.MaxInt).Final() }

// draftMachine is machine for a spec whose laws may still change, within a capacity for each key.
func (s *Spec) draftMachine(capacity int) *machine.Type {
	t := &machine.Type{
		Core: machine.NewCore(s.model(), s.compiled(), capacity), Repeats: s.Repeats, Start: s.Start, Table: s.Table,
	}
	for _, m := range s.AllMethods() {
		void := slices.Contains(s.Shapes(m.Name), matching.None)
		t.Methods = append(t.Methods, trial.Method{Name: m.Name, Args: m.Args, Void: void})
		t.Laws = append(t.Laws, s.LawOf(m.Name))
	}
	return t
}
