package audit

// The audit of laws. The reference answers runs of all the methods together,
// and the spec, run as a machine, must give the same results. The runs are of the
// sorts that audit the patterns, and also repeat values and reset the object.

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

const (
	// exhaustiveLawRuns bounds the short runs of the last length but one, times the methods.
	exhaustiveLawRuns = 400
	// lawBudget ends a long run whose results the patterns can give only by many searches.
	lawBudget = 400_000
)

// A Mismatch is a short run whose last result is the reference's, and not the spec's.
type Mismatch struct{ Run trial.Run }

func (*Mismatch) Error() string { return "a run goes against the laws" }

type lawAuditor struct {
	auditor
	t         *machine.Type
	resetters []int // the methods that reset the whole object
}

// Laws audits a type with laws. The error is a *Breach if the reference departs from it.
func Laws(ctx context.Context, subject *trial.Subject, t *machine.Type) (Bounds, error) {
	common := auditor{subject: subject, model: generatorModel(t), random: rand.New(rand.NewPCG(5, 5))}
	a := &lawAuditor{auditor: common, t: t}
	for m := range t.Methods {
		if l := t.Law(m); l.Then.Change == laws.ResetObject {
			a.resetters = append(a.resetters, m)
		}
	}
	unusual, err := a.unusualValues(ctx)
	if err != nil {
		return Bounds{}, err
	}
	const few, everyday = 3, 40
	runs := a.allShort()
	repeating := slices.Repeat(a.numbers(few), everyday)
	for _, values := range [][]history.Value{a.numbers(everyday), repeating, unusual, a.texts(ctx)} {
		for i := 0; i < shortRuns && len(values) > 0; i++ {
			g := a.generator(a.shuffled(values), a.shuffled(values)[:1+i%3])
			g.steps(4+i/4, []mix{rising, level, filling}[i%3])
			a.resetObject(g, i%2 == 0)
			g.drain(draining)
			runs = append(runs, g.run)
		}
	}
	if err := a.judgeRuns(ctx, runs); err != nil {
		return Bounds{}, err
	}
	err = a.judgeRuns(ctx, a.long())
	return a.bounds, err
}

// generatorModel returns a model for the generator, in which each method has a kind that says what it is for.
func generatorModel(t *machine.Type) *trial.Model {
	kinds := make([]matching.Kind, len(t.Methods))
	for m, method := range t.Methods {
		role := matching.Kind{Method: method.Name, Role: matching.Member, Slot: method.Args - 1, ReadOnly: true}
		l := t.Law(m)
		calls := []*laws.Call{l.Look}
		for _, b := range l.Branches() {
			calls = append(calls, b.Call)
			if b.Change == laws.Raise {
				role.Role = matching.Target
			}
			role.ReadOnly = role.ReadOnly && (b.Change == "" || b.Change == laws.Invoke)
		}
		for _, call := range slices.DeleteFunc(calls, func(c *laws.Call) bool { return c == nil }) {
			for _, k := range t.Core.KindsOfCall(call) {
				kind := t.Core.Kinds[k]
				role.ReadOnly = role.ReadOnly && kind.ReadOnly
				if kind.Role == matching.Target {
					role.Role, role.Slot = kind.Role, call.Args[kind.Slot]
				}
			}
		}
		kinds[m] = role
	}
	return trial.NewModel(t.Methods, kinds, t.Core.Keyed, t.Core.Alphabet.Ordered)
}

// generator returns one that adds a value again only if the type covers that, and that does not reset the object.
func (a *lawAuditor) generator(supply, keys []history.Value) *generator {
	g := a.auditor.generator(supply, keys)
	g.addsMayFail, g.distinct = a.t.Repeats == laws.Once, a.t.Repeats == ""
	resetsObject := func(m int) bool { return slices.Contains(a.resetters, m) }
	removers := slices.DeleteFunc(slices.Clone(g.methods[removing]), resetsObject)
	if len(removers) > 0 || len(keys) == 0 {
		g.methods[removing] = removers
	}
	return g
}

// resetObject resets the object, if asked and if a method does, and goes on for a little.
func (a *lawAuditor) resetObject(g *generator, asked bool) {
	if asked && len(a.resetters) > 0 {
		g.call(pick(a.random, a.resetters), g.someEntry())
		g.inside = g.inside[max(0, len(g.inside)-4):] // these are looked for again
		g.steps(12, level)
	}
}

func (a *lawAuditor) allShort() []trial.Run {
	runs := []trial.Run{nil}
	for ; a.bounds.Exhaustive < 8 && len(runs)*len(a.t.Methods) <= exhaustiveLawRuns; a.bounds.Exhaustive++ {
		runs = a.t.Methods.Extend(runs, 0)
	}
	return runs
}

func (a *lawAuditor) long() []trial.Run {
	values := a.numbers(min(a.largest, 2*trial.MostValues))
	peak := a.generator(a.shuffled(values), nil)
	peak.fill(trial.MostValues, filling)
	peak.drain(draining)
	peak.steps(min(2*max(a.t.Start, 0), trial.MostValues), draining)
	peak.steps(64, filling)

	waves := a.generator(a.shuffled(values), nil)
	for size := 3; size < 300; size = 2*size - 1 {
		waves.fill(size, rising)
		a.resetObject(waves, true)
		waves.fill(size, rising)
		waves.drain(falling)
	}
	waves.fill(trial.MostValues/4, filling)
	a.resetObject(waves, true)

	churn := a.generator(a.shuffled(values), values[:5])
	churn.steps(churnSteps, level)
	churn.drain(draining)
	return []trial.Run{waves.run, peak.run, churn.run}
}

func follow(t *machine.Type, run trial.Run) machine.Verdict {
	o := t.New()
	o.Budget = lawBudget
	return o.Follow(run)
}

// judgeRuns has the reference answer some runs, and judges them on all cores.
func (a *lawAuditor) judgeRuns(ctx context.Context, runs []trial.Run) error {
	if err := a.subject.Fill(ctx, runs...); err != nil {
		return err
	}
	verdicts, err := judgeAll(ctx, runs, func() func(trial.Run) machine.Verdict {
		own := a.t.Fork()
		return func(run trial.Run) machine.Verdict { return follow(own, run) }
	})
	if err != nil {
		return err
	}
	for i, v := range verdicts {
		if v.Wrong {
			isWrong := func(r trial.Run) (bool, error) { return follow(a.t, r).Wrong, nil }
			short, err := a.subject.Shrink(ctx, runs[i][:v.Judged], isWrong)
			if err != nil {
				return err
			}
			return &Mismatch{short}
		}
		a.bounds.Runs++
		a.bounds.Operations += v.Judged
		a.bounds.Longest = max(a.bounds.Longest, v.Judged)
	}
	return context.Cause(ctx)
}
