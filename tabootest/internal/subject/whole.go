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
	trials, err := p.tryWhole(ctx, partners)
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

// tryWhole makes short runs on both sides, and the long ones that show another error of the reference.
func (p *pairing) tryWhole(ctx context.Context, partners []partner.Pair) (trials []partner.Trial, err error) {
	packed := *p
	packed.Reference = p.viewWith(func(i int, face *adapt.Face) {
		if partners[i].Comparable() {
			face.Whole = adapt.Pack
		}
	})
	pairs := slices.Clone(p.pairs)
	var runs [][]plan.Call
	for i := range pairs {
		if partners[i].Comparable() {
			pairs[i].whole = adapt.Pack
		}
	}
	b := packed.bench(pairs)
	for i := range pairs {
		if partners[i].Comparable() {
			runs = slices.Concat(runs, b.runs(i), b.fillings(i))
		}
	}
	short := len(runs)
	for i := range pairs {
		runs = append(runs, b.repeated(i))
		for k := range pairs {
			if partners[k].Comparable() { // what each says once the object is full, or spent
				runs[len(runs)-1] = append(runs[len(runs)-1], b.plan.Call(k, 1))
			}
		}
	}
	var known partner.ErrorKinds
	for r, run := range runs {
		results, err := b.expect(ctx, run)
		if err != nil {
			return nil, err
		}
		first := slice.Map(results[0], adapt.Unpack)
		length := slices.Index(results[0], history.Blocked()) // the implementation would wait there
		if length < 0 {
			length = len(run)
		}
		if upTo := known.Add(first[:length]); r >= short {
			length = upTo
		}
		trial, err := b.tryTwice(ctx, run, first, length)
		if err != nil {
			return nil, err
		}
		trials = append(trials, trial)
	}
	return trials, nil
}

// tryTwice completes the trial of a run that the reference has made once, with so many of its calls.
func (b *bench) tryTwice(ctx context.Context, run []plan.Call, first []adapt.Whole, length int) (partner.Trial, error) {
	trial := partner.Trial{Calls: slice.Map(run, func(c plan.Call) adapt.Call { return adapt.Call{Method: c.Method, Args: c.Args} })}
	trial.Theirs[0] = first
	if length == 0 {
		return trial, nil
	}
	again, err := b.expect(ctx, run[:length])
	if err != nil {
		return trial, err
	}
	trial.Theirs[1] = slice.Map(again[0], adapt.Unpack)
	for k := range trial.Ours {
		ops, err := b.driver.Alone(ctx, run[:length], drive.Allow(shrinkLimit))
		if errors.As(err, new(*drive.Fault)) {
			return trial, context.Cause(ctx) // the test proper will come to it
		} else if err != nil {
			return trial, err
		}
		for i := 0; i < len(ops) && ops[i].Method == b.pairs[run[i].Method].Name; i++ { // a call that refused is left out
			trial.Ours[k] = append(trial.Ours[k], adapt.Unpack(ops[i].Result))
		}
	}
	return trial, nil
}

// noteComparison says what is not compared, and what the reference's own errors stand for.
func (s *Subject) noteComparison() {
	isCalled := func(compared int) bool {
		return slices.ContainsFunc(s.pairs, func(c pair) bool { return c.compared == compared && (c.Theirs == nil || !s.specOnly()) })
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
	return s.comparison.Stranger()
}

// isSpelled reports whether some results of a history, or those that it should have, are beyond the spec and the signatures.
func (s *Subject) isSpelled(ops []history.Operation) bool {
	return s.gists != nil && (s.restVaries || slices.ContainsFunc(ops, func(op history.Operation) bool { return partner.IsSpelled(op.Result) }))
}

// anyResult returns the reference with methods that may return anything, and not only an error or a bool.
func (s *Subject) anyResult() *reference.Reference {
	return s.viewWith(func(_ int, face *adapt.Face) {
		face.Result, face.Optional, face.Fallible, face.Textual = adapt.ValueResult, true, false, false
	})
}

// judgeGists decides operations without the rest of their results.
func (s *Subject) judgeGists(ctx context.Context, ops []history.Operation) (check.Result, error) {
	ops = slices.Clone(ops)
	for i := range ops {
		if ops[i].Result = partner.Gist(ops[i].Result); partner.IsSpelled(ops[i].Result) {
			ops[i].Result, ops[i].Pending = history.Value{}, true
		}
	}
	defer s.closer.closeAll()
	return check.History(ctx, history.New(ops...), check.Options{Reference: s.gists})
}
