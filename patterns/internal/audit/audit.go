// Package audit holds inferred patterns against the reference that they came from.
//
// Source: the properties of a collection are those of Emmi and Enea, "Sound,
// Complete, and Tractable Linearizability Monitoring for Concurrent
// Collections", section 3.
//
// Cost: some tens of thousands of calls, and n log n to judge a run of n.
//
// Outline: the reference answers all short runs, seeded random ones with
// everyday and with unusual values, and long ones that fill and drain it. Each
// answer must embed no pattern, and the same with a wrong result must embed
// one. Patterns always describe a type that is deterministic and normal, and that
// only compares its values. Any other reference disagrees with them on some run, which
// is shrunk and then shows which premise failed. If the reference chooses, a changed
// result that embeds no pattern is a claim: some choices must give that result too.
package audit

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// The extent of an audit.
const (
	exhaustiveRuns = 600 // times the choices of arguments for the last call
	shortRuns      = 96  // of each sort of value
	churnSteps     = 2500
	// A type that chooses may have patterns of more than plainWidth values, which cost
	// a high power of a run's length to find. Its long runs then have only fewValues.
	plainWidth, fewValues = 2, 64
)

// Bounds say how far an audit went.
type Bounds struct {
	Exhaustive int // every run of up to so many calls was tried
	Runs       int
	Operations int
	Longest    int // calls in one run
	Values     int // added in one run
}

type auditor struct {
	subject *trial.Subject
	model   *trial.Model
	random  *rand.Rand
	largest int // the largest number that every method takes, up to what long runs need
	width   int // the most values in a pattern
	bounds  Bounds
}

// Patterns audits a model that has its matcher, and patterns of up to width values.
// The error is a *trial.Refusal if the reference departs from it.
func Patterns(ctx context.Context, subject *trial.Subject, model *trial.Model, width int) (Bounds, error) {
	a := &auditor{subject: subject, model: model, width: width, random: rand.New(rand.NewPCG(2, 2))}
	stages := []func(context.Context) error{a.allShort, a.randomShort, a.unusual, a.strings, a.long}
	for _, stage := range stages {
		if err := stage(ctx); err != nil {
			return Bounds{}, err
		}
	}
	return a.bounds, nil
}

// allShort tries every run that adds no value twice, up to the length that exhaustiveRuns allows.
func (a *auditor) allShort(ctx context.Context) error {
	const longest = 8
	runs := []trial.Run{nil}
	for ; a.bounds.Exhaustive < longest; a.bounds.Exhaustive++ {
		if len(runs)*len(a.subject.Methods) > exhaustiveRuns && a.bounds.Exhaustive > 1 {
			break
		}
		runs = a.subject.Extend(runs, a.model.KeyArgs())
		for i, n := 0, len(runs); a.model.Alphabet.Ordered && i < n; i++ {
			runs = append(runs, a.otherOrders(runs[i])...)
		}
		var err error
		if runs, err = a.subject.Branch(ctx, runs); err != nil {
			return err
		}
		runs = slices.DeleteFunc(runs, a.model.AddsAgain)
	}
	return a.judgeRuns(ctx, runs)
}

// otherOrders returns a run whose last step brings a new largest value with that value at each lower rank.
func (a *auditor) otherOrders(run trial.Run) []trial.Run {
	values := a.model.Abstract(run).Values
	top := len(values)
	if top == len(a.model.Abstract(run[:len(run)-1]).Values) {
		return nil
	}
	var others []trial.Run
	for rank := 1; rank < top; rank++ {
		other := slices.Clone(run)
		for i, step := range run {
			for slot := matching.ResultSlot; slot < len(step.Args); slot++ {
				if slot >= 0 && slot < a.model.KeyArgs() {
					continue
				}
				if n := slices.Index(values, step.At(slot)) + 1; n == top {
					other[i] = other[i].With(slot, trial.Int(rank))
				} else if n >= rank {
					other[i] = other[i].With(slot, trial.Int(n+1))
				}
			}
		}
		others = append(others, other)
	}
	return others
}

func (a *auditor) randomShort(ctx context.Context) error {
	const values = 40
	return a.short(ctx, a.numbers(values))
}

func (a *auditor) unusual(ctx context.Context) error {
	values, err := a.unusualValues(ctx)
	if err != nil {
		return err
	}
	return a.short(ctx, values)
}

func (a *auditor) strings(ctx context.Context) error {
	if values := a.texts(ctx); values != nil {
		return a.short(ctx, values)
	}
	return context.Cause(ctx)
}

func (a *auditor) short(ctx context.Context, values []history.Value) error {
	generators := make([]*generator, shortRuns)
	for i := range generators {
		keys := a.shuffled(values)[:1+i%3]
		g := a.generator(a.shuffled(values), keys)
		g.steps(4+i/6, []mix{rising, level, filling}[i%3])
		g.lookUpAll()
		g.drain(draining)
		generators[i] = g
	}
	return a.runAndJudge(ctx, generators)
}

func (a *auditor) long(ctx context.Context) error {
	values, churn := a.numbers(min(a.largest, 2*trial.MostValues)), churnSteps
	if a.subject.Chooses() && a.width > plainWidth {
		values, churn = values[:fewValues], fewValues
	}
	supply := a.shuffled(values[:min(len(values), trial.MostValues*5/4)])
	keySets := [][]history.Value{nil}
	if a.model.Keyed {
		keySets = append(keySets, values[:1])
	}
	var generators []*generator
	for _, keys := range keySets {
		peak := a.generator(supply, keys)
		peak.reserve(len(supply))
		peak.fill(trial.MostValues, filling)
		peak.lookUpAll()
		peak.drain(draining)
		generators = append(generators, peak)
	}

	// Growing and shrinking while values come and go finds the faults of resizing a ring.
	waves := a.generator(a.shuffled(values), nil)
	for size := 3; size < 300; size = 2*size - 1 {
		waves.fill(size, rising)
		waves.drain(falling)
	}
	descending := slices.Clone(values)
	slices.Reverse(descending)
	steady := a.generator(descending, values[:5])
	steady.steps(churn, level)
	steady.drain(draining)
	return a.runAndJudge(ctx, append([]*generator{waves, steady}, generators...))
}

// runAndJudge has the reference answer what some generators wrote, and judges that.
func (a *auditor) runAndJudge(ctx context.Context, generators []*generator) error {
	var runs, changed []trial.Run
	for _, g := range generators {
		runs = append(runs, g.run)
	}
	if err := a.subject.Fill(ctx, runs...); err != nil {
		return err
	}
	for _, g := range generators {
		if g.replaceRepeats() {
			changed = append(changed, g.run)
		}
	}
	if err := a.subject.Fill(ctx, changed...); err != nil {
		return err
	}
	return a.judgeRuns(ctx, runs)
}

// judgeAll judges runs on all cores, with a new judge for each.
func judgeAll[V any](ctx context.Context, runs []trial.Run, newJudge func() func(trial.Run) V) ([]V, error) {
	judges := make([]func(trial.Run) V, parallel.Workers(len(runs)))
	for worker := range judges {
		judges[worker] = newJudge()
	}
	verdicts := make([]V, len(runs))
	return verdicts, parallel.Each(ctx, len(runs), func(_ context.Context, worker, i int) error {
		verdicts[i] = judges[worker](runs[i])
		return nil
	})
}

// judgeRuns judges the reference's answers, and explains the first that the patterns disagree with.
func (a *auditor) judgeRuns(ctx context.Context, runs []trial.Run) error {
	newJudging := func() func(trial.Run) verdict { return newJudge(a.subject, a.model).judge }
	verdicts, err := judgeAll(ctx, runs, newJudging)
	if err != nil {
		return err
	}
	var claims []trial.Run
	for i, v := range verdicts {
		claims = append(claims, v.claims...)
		if v.disagreement != nil {
			return explain(ctx, a.subject, a.model, runs[i])
		}
		a.bounds.Runs++
		a.bounds.Operations += v.judged
		a.bounds.Longest = max(a.bounds.Longest, v.judged)
		a.bounds.Values = max(a.bounds.Values, v.added)
	}
	return a.verifyClaims(ctx, claims)
}

// verifyClaims returns the refusal for the shortest claim that no choices make true.
// The longer ones count as far as they can be followed.
func (a *auditor) verifyClaims(ctx context.Context, claims []trial.Run) error {
	slices.SortStableFunc(claims, func(a, b trial.Run) int { return len(a) - len(b) })
	for len(claims) > 0 {
		n := sort.Search(len(claims), func(i int) bool { return len(claims[i]) > 2*len(claims[0]) })
		wrong, err := a.subject.FirstWrong(ctx, claims[:n]...)
		if i := slices.IndexFunc(wrong, func(at int) bool { return at >= 0 }); i >= 0 {
			return disagreementRefusal(a.model, &disagreement{claims[i][:wrong[i]+1].Renumbered(), false})
		}
		if len(claims[0]) > longestExplained && errors.As(err, new(*backend.LimitError)) {
			return nil
		} else if err != nil {
			return err
		}
		claims = claims[n:]
	}
	return nil
}
