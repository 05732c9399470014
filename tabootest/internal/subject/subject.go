// Package subject gets an implementation ready for a test: it pairs its methods
// with a model's, finds out what planning and driving them takes, holds the two
// against each other on one goroutine, and then judges the histories of rounds.
package subject

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// Options are those of tabootest.Options that bear on the subject.
type Options struct {
	Methods      []string
	Skip         []string
	Rename       map[string]string
	SingleCaller [][]string
	Allow        []string
	Settings     []any
	Goroutines   int
	Patience     time.Duration
}

// A Subject is an implementation that is ready to be run.
type Subject struct {
	Model
	Plan   plan.Type
	Driver drive.Driver
	// Itself says that the model is of the implementation's own type.
	Itself bool
	// Notes say what the test leaves out, other than whole methods.
	Notes []string

	*bench
	opts    Options
	impl    *adapt.Type
	closer  *closer
	slow    bool // as for a pairing
	apart   bool // first arguments are keys that do not affect each other
	leftOut []adapt.Skipped
	wholeResults
}

// New prepares impl. The error is a *drive.Fault or a *Departure if it goes wrong on one goroutine.
func New(ctx context.Context, model Model, impl *adapt.Type, opts Options) (*Subject, error) {
	s := &Subject{Model: model, impl: impl, opts: opts}
	if err := checkFresh(impl); err != nil {
		return s, err
	}
	if err := s.skip(); err != nil {
		return s, err
	}
	if impl.Meets() {
		return s, errInHalves
	} else if s.meets() {
		return s, s.prepareMeetings(ctx)
	}
	s.Itself = s.Type != nil && s.Type.Receiver() == impl.Receiver()
	if s.Itself {
		if err := s.screen(ctx); err != nil {
			return s, err
		}
	}
	s.Open()
	defer s.closer.closeAll()
	if len(opts.Allow) > 0 { // pairing needs the weaker spec
		if err := s.Infer(ctx, nil); err != nil {
			return s, err
		}
	}
	p, err := pairUp(ctx, &pairing{Model: s.Model, impl: s.impl, opts: opts, firsts: map[int]first{}, closer: s.closer, slow: s.slow})
	if err != nil {
		return s, err
	}
	s.Model = p.Model
	s.noteUnpaired(p)
	habits, err := s.study(ctx, p)
	if err != nil {
		return s, err
	}
	if err := s.findTurns(ctx, habits); err != nil {
		return s, err
	}
	if err := s.findRoom(ctx); err != nil {
		return s, err
	}
	if err := s.sequential(ctx); err != nil {
		return s, err
	}
	if s.Plan.Turns == nil && (s.Plan.MaxKeys > 0 || s.Plan.HasPatterns) && ctx.Err() == nil {
		adds, _ := s.Plan.Filled(cmp.Or(s.Plan.MaxKeys, s.Plan.MaxCalls) / 2)
		s.findEdges(adds)
	}
	return s, nil
}

// study settles which pairs are called, and makes the model, the plan and the driver for them.
func (s *Subject) study(ctx context.Context, p *pairing) ([]habit, error) {
	if err := s.compareWhole(ctx, p); err != nil {
		return nil, err
	}
	if err := s.leaveOutSurveys(ctx, p); err != nil {
		return nil, err
	}
	if telling, err := p.bench(p.pairs).telling(ctx); err != nil {
		return nil, err
	} else if !telling && s.Reference != nil && !s.Itself && !backend.Of(s.Reference).Steady(ctx) {
		return nil, s.unsteady()
	} else if !telling {
		return nil, s.nothingToTest(p)
	}
	owners, err := p.owners()
	if err != nil {
		return nil, err
	}
	p.rewordModel()
	s.Model, s.bench = p.Model, p.bench(p.pairs)
	s.bench.Model = &s.Model
	habits, err := s.habits(ctx)
	if err != nil {
		return nil, err
	}
	if s.Reference != nil {
		if err := s.findEffects(ctx); err != nil {
			return nil, err
		}
	}
	if s.Reference != nil && !s.slow && !s.chooses() {
		if s.apart, err = s.keysApart(ctx); err != nil {
			return nil, err
		}
	}
	if err := s.infer(ctx); err != nil {
		return nil, err
	}
	if err := s.waive(); err != nil {
		return nil, err
	}
	s.Plan, s.Driver = s.plan, s.driver
	s.Driver.Patience = s.opts.Patience
	for i, c := range s.pairs {
		own := s.impl.Methods[c.impl].Name
		if n, _ := c.empty.Int(); n <= 0 && !c.empty.IsNil() && habits[i].results[c.empty] {
			return nil, fmt.Errorf("the implementation's %s returns %v for nothing, which %s also returns as a value; let it return a bool too",
				own, c.empty, plain.Text(s.Name()+"."+c.Name))
		}
		m := &s.Driver.Methods[i]
		m.MayPanic, m.MayBlock, m.CountsAsPending, s.Plan.Methods[i].Owner = habits[i].panics, habits[i].blocks, c.Theirs != nil, owners[i]
		if m.CountsAsPending {
			s.note("%s counts as pending, since only a Go reference can be made to return what it does", own)
		}
	}
	s.noteComparison()
	s.makePlan()
	return habits, nil
}

// manyMethods make inference slow. A map can do without: a search checks it key by key, and a cache has no spec.
const manyMethods = 6

func (s *Subject) infer(ctx context.Context) error {
	var names []string
	for _, c := range s.pairs {
		names = append(names, c.Name)
	}
	isMap := slices.ContainsFunc(s.plan.Methods, func(m plan.Method) bool { return looksUp(m) && m.Shows >= plan.ShowsValue })
	isDear := (s.apart || isMap) && len(names) > manyMethods || s.slow || s.closer != nil // it would leave a great many objects open
	if isDear && len(s.allow) == 0 || s.restVaries {
		return nil
	}
	return s.Infer(ctx, names)
}

// makePlan completes the plan with what the spec and the keys say of the methods.
func (s *Subject) makePlan() {
	t := &s.Plan
	t.Goroutines, t.Cores, t.SkippedValues = s.opts.Goroutines, runtime.GOMAXPROCS(0), 0
	var adds, sees, wide bool
	for i, c := range s.pairs {
		m := &t.Methods[i]
		if s.apart && (s.Spec == nil || s.Spec.Keyed || len(s.kinds(c.Name)) == 0) {
			keyedParams(m, s.Spec == nil || s.Spec.Keyed)
		}
		if s.Spec != nil && s.Reference != nil {
			s.readSpec(m, c.Name)
		}
		m.NeedsSearch = m.NeedsSearch || s.Driver.Methods[i].CountsAsPending && !s.specOnly()
		if !m.NeedsSearch {
			adds, sees = adds || m.Effect == plan.Adds, sees || s.sees(c)
		}
		wide = wide || m.Effect == plan.Adds && !m.TakesSmallValues
	}
	t.HasPatterns = adds && sees || s.specOnly()
	t.Shuffle = s.Spec == nil || s.Spec.Ordered || slices.ContainsFunc(t.Methods, func(m plan.Method) bool { return m.MayRepeat || slices.Contains(m.Params, plan.Recent) })
	if slices.ContainsFunc(t.Methods, func(m plan.Method) bool { return m.TakesSmallValues && (!wide || !m.NeedsSearch) }) {
		t.MaxCalls = narrowRound
	} else if s.apart {
		t.MaxKeys = mostKeys
	}
	if s.Spec == nil && !s.apart {
		s.note("%s is checked by search, on short rounds", s.Name())
	}
}

// keyedParams guesses what the arguments of a method are: a key, values to look for, and last a value to add.
func keyedParams(m *plan.Method, keyed bool) {
	last := 0
	for k, param := range m.Params {
		if param == plan.Other {
			m.Params[k], last = plan.Recent, k
		}
	}
	if last > 1 || last > 0 && m.Effect == plan.Adds {
		m.Params[last] = plan.Fresh
	}
	if keyed && len(m.Params) > 0 {
		m.Params[0] = plan.Key
	}
}

// rewordModel makes a Go reference one that has just the paired methods, with the results that the pairs agree on.
// A built-in stays itself if it can. Otherwise its methods take their partners' names.
func (p *pairing) rewordModel() {
	t := p.goType()
	if t == nil || p.Builtin && !slices.ContainsFunc(p.pairs, func(c pair) bool { return c.Theirs != nil || c.Name != c.theirName }) {
		return
	}
	faces := make([]adapt.Face, len(p.pairs))
	for i := range p.pairs {
		c := &p.pairs[i]
		if c.Theirs != nil {
			c.Textual, c.Fallible = false, false
		}
		c.Result, c.Optional = c.Returns, true
		if p.Builtin {
			c.Name = p.impl.Methods[c.impl].Name
		}
		faces[i] = adapt.Face{Method: c.Method, From: c.model, Read: partner.Swap(c.sentinel, history.Value{}).Then(c.Theirs)}
		c.model, c.Theirs = i, nil
	}
	view := t.View(faces)
	view.Skipped = nil
	p.Model = Model{Reference: backend.Into[reference.Reference](backend.Local(view, p.Builtin))}
}

// owners returns the goroutine that owns each pair.
func (p *pairing) owners() ([]int, error) {
	owners := slices.Repeat([]int{plan.Anyone}, len(p.pairs))
	for g, group := range p.opts.SingleCaller {
		for _, name := range group {
			i := p.find(name)
			if i < 0 {
				return nil, fmt.Errorf("Options.SingleCaller names %s, which is not among the methods called: %s", plain.Quote(name), p.called())
			}
			owners[i] = g
		}
	}
	return owners, nil
}

// checkFresh makes sure that the constructor makes a new object each time. Objects without fields all have one address.
func checkFresh(t *adapt.Type) error {
	first, err := t.New()
	if err != nil {
		return err
	}
	defer release(first)
	second, err := t.New()
	if err != nil {
		return err
	}
	if first.Receiver() == second.Receiver() && t.Receiver().Elem().Size() > 0 {
		return errors.New("the constructor returned one object twice; it must make a fresh one for each round")
	}
	release(second)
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
		release(object)
	}
	return impl, nil
}
