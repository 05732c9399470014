package subject

// Whole results. Methods pair by their results alone. After that, both sides spell the rest as package partner says.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// wholeResults is how a subject compares what its results do not show.
type wholeResults struct {
	comparison *partner.Comparison
	// restVaries says that the reference's results do not tell their rest, so that no spec can decide a history.
	restVaries bool
	// gists is the reference without the rest, or nil if none is compared.
	gists *reference.Reference
	// byChance says that the reference has been seen to give another rest for the same calls.
	byChance bool
}

// partners describes the pairs to package partner.
func (p *pairing) partners() []partner.Pair {
	partners := make([]partner.Pair, len(p.pairs))
	for i := range p.pairs {
		c := &p.pairs[i]
		own := p.impl.Methods[c.impl]
		c.compared = i
		partners[i] = partner.Pair{Name: own.Name, TheirName: c.theirName, Candidate: c.Candidate, OurRest: own.Rest}
		if p.goType() != nil {
			partners[i].TheirRest = c.Rest
		}
		if p.chooses() { // in a trial it may have chosen otherwise than the implementation
			partners[i].Rank = max(c.Rank, partner.Hinted)
		}
	}
	return partners
}

// compareWhole has the reference and the pairs spell all that both sides return.
func (s *Subject) compareWhole(ctx context.Context, p *pairing) error {
	partners := p.partners()
	if len(s.opts.Allow) > 0 || !slices.ContainsFunc(partners, partner.Pair.Comparable) {
		s.comparison = partner.Declined(partners, "a spec with waivers knows only the results")
		return nil
	}
	p.rewordModel()
	both, err := p.sides(ctx, partners)
	if err != nil {
		return err
	}
	trials, err := partner.Try(partners, both)
	if err != nil {
		return err
	}
	s.comparison = partner.Learn(partners, trials)
	s.restVaries = !s.comparison.Abbreviate(trials)
	s.gists = p.Reference
	for i := range p.pairs {
		p.pairs[i].whole = s.comparison.Ours(i)
	}
	p.Reference = p.viewWith(func(i int, face *adapt.Face) { face.Whole = s.comparison.Theirs(i) })
	return nil
}

// viewWith returns the Go reference with a change to each method.
func (m *Model) viewWith(change func(method int, face *adapt.Face)) *reference.Reference {
	t := m.goType()
	faces := make([]adapt.Face, len(t.Methods))
	for i := range faces {
		faces[i] = t.Face(i)
		change(i, &faces[i])
	}
	return backend.Into[reference.Reference](backend.Local(t.View(faces), m.Builtin))
}

// sides makes the runs from which package partner learns.
type sides struct {
	*bench
	ctx context.Context
	// unsafe has the pairs that are not to be called out of turn.
	unsafe map[int]bool
	stuck  bool // a call has waited where the reference's does not
}

func (p *pairing) sides(ctx context.Context, partners []partner.Pair) (*sides, error) {
	packed, pairs := *p, slices.Clone(p.pairs)
	packed.Reference = p.viewWith(func(i int, face *adapt.Face) {
		if partners[i].Comparable() {
			face.Whole, pairs[i].whole = adapt.Pack, adapt.Pack
		}
	})
	unsafe, err := p.bench(p.pairs).releases(ctx)
	return &sides{bench: packed.bench(pairs), ctx: ctx, unsafe: unsafe}, err
}

// releases returns, for a type whose calls can block, the pairs that quietly do nothing on a fresh
// object. A reference's Unlock may, where that of the implementation would end the process.
func (b *bench) releases(ctx context.Context) (map[int]bool, error) {
	habits, err := b.habits(ctx)
	if err != nil || !slices.ContainsFunc(habits, func(h habit) bool { return h.blocks }) {
		return nil, err
	}
	err = b.findEffects(ctx)
	found := map[int]bool{}
	for i, c := range b.pairs {
		isQuiet := habits[i].first == history.Panicked() || habits[i].first.IsNil() && c.Returns != adapt.ValueResult
		found[i] = isQuiet && b.plan.Methods[i].Effect != plan.Adds
	}
	return found, err
}

// safeCalls returns the calls of a run that may be made in any order.
func (s *sides) safeCalls(run []plan.Call) []adapt.Call {
	run = slices.DeleteFunc(run, func(c plan.Call) bool { return s.unsafe[c.Method] })
	return slice.Map(run, func(c plan.Call) adapt.Call { return adapt.Call{Method: c.Method, Args: c.Args} })
}

func plannedCalls(run []adapt.Call) []plan.Call {
	return slice.Map(run, func(c adapt.Call) plan.Call { return plan.Call{Method: c.Method, Args: c.Args} })
}

func (s *sides) Short(i int) [][]adapt.Call {
	return slice.Map(slices.Concat(s.runs(i), s.fillings(i)), s.safeCalls)
}

func (s *sides) Repeated(i, calls int) []adapt.Call {
	return s.safeCalls(s.series(i, min(calls, s.plan.MaxCalls)))
}

func (s *sides) Theirs(run []adapt.Call) ([]adapt.Whole, error) {
	results, err := s.expect(s.ctx, plannedCalls(run))
	if err != nil {
		return nil, err
	}
	if k := slices.Index(results[0], history.Blocked()); k >= 0 {
		results[0] = results[0][:k]
	}
	return slice.Map(results[0], adapt.Unpack), nil
}

func (s *sides) Ours(run []adapt.Call) (results []adapt.Whole, err error) {
	if s.stuck {
		return nil, nil
	}
	ops, err := s.driver.RunSequential(s.ctx, plannedCalls(run), drive.NewQuota(trialLimit))
	if fault, ok := errors.AsType[*drive.Fault](err); ok {
		s.stuck = fault.Kind == drive.Stuck
		return nil, context.Cause(s.ctx) // the test proper will come to it
	}
	for i := 0; i < len(ops) && ops[i].Method == s.pairs[run[i].Method].Name; i++ { // a call that refused is left out
		results = append(results, adapt.Unpack(ops[i].Result))
	}
	return results, err
}

// noteComparison says what is not compared, and what the reference's own errors stand for.
func (s *Subject) noteComparison() {
	isCalled := func(compared int) bool {
		return slices.ContainsFunc(s.pairs, func(c pair) bool {
			return c.compared == compared && (c.Theirs == nil || !s.specOnly())
		})
	}
	for _, what := range s.comparison.Unchecked(s.Name(), isCalled) {
		s.note("not checked: %s", what)
	}
	if own := s.comparison.OwnErrors(); own != nil {
		s.note("errors of %s: %s", s.Name(), plain.List(own))
	}
}

// stranger returns an error of the reference of which it is not known what it stands for, or "".
func (s *Subject) stranger() string {
	if s.gists == nil || s.Itself {
		return ""
	}
	return s.comparison.UnknownError()
}

// restIsByChance reports whether the same calls can give the reference the same results with another rest,
// as they may where that depends on a random hash. It tries those of some operations, many times over.
func (s *Subject) restIsByChance(ctx context.Context, ops []history.Operation) bool {
	const mostRuns, mostCalls = 1000, 200_000
	if s.byChance || s.gists == nil || s.chooses() || s.Plan.Groups != nil || len(ops) == 0 {
		return s.byChance
	}
	calls := s.calls(ops)
	first, err := s.expect(ctx, calls)
	for run := 0; err == nil && run < min(mostRuns, mostCalls/len(ops)); run++ {
		var again [][]history.Value
		again, err = s.expect(ctx, calls)
		for k := 0; err == nil && k < len(calls); k++ {
			if was, now := first[0][k], again[0][k]; was != now && partner.Gist(was) == partner.Gist(now) {
				s.byChance = true
				s.note("not checked: more than the first result of each call (the reference's %s gives others by chance)",
					ops[k].Method)
				return true
			}
		}
	}
	return false
}

// isSpelled reports whether some results of a history, or those that it should have,
// are beyond the spec and the signatures.
func (s *Subject) isSpelled(ops []history.Operation) bool {
	return s.gists != nil && (s.restVaries || slices.ContainsFunc(ops, func(op history.Operation) bool {
		return partner.IsSpelled(op.Result)
	}))
}

// anyResult returns the reference with methods that may return anything, and not only an error or a bool.
func (s *Subject) anyResult() *reference.Reference {
	return s.viewWith(func(_ int, face *adapt.Face) {
		if face.Result != adapt.NoResult {
			face.Result, face.Optional, face.Fallible, face.Textual = adapt.ValueResult, true, false, false
		}
	})
}

// judgeGists decides operations without the rest of their results.
func (s *Subject) judgeGists(ctx context.Context, ops []history.Operation) (check.Result, error) {
	ops = slices.Clone(ops)
	for i := range ops {
		ops[i].Result = partner.Gist(ops[i].Result)
		if partner.IsSpelled(ops[i].Result) {
			ops[i].Result, ops[i].Pending = history.Value{}, true
		}
	}
	defer s.closer.closeAll()
	return check.History(ctx, history.New(ops...), check.Options{Reference: s.gists})
}
