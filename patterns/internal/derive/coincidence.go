package derive

// Laws that are true by coincidence. The samples of a method have only the states that the core can make. If
// the core of an array is Reset(v) and Sum, each of those has one value, and Rand, Max and Sum all return
// it. No sample tells "Rand is Sum" from its rivals, but a state that a method with no law has made does.

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// IsCoincidence reports whether a law that only looks gives a wrong answer once a lawless method has been called.
// Both methods are of another subject of the same reference.
//
// A call that fails or finds nothing is no answer, since the lawless method may have closed the object.
func (b *Basis) IsCoincidence(ctx context.Context, from *trial.Subject, l *laws.Law, lawless string) (bool, error) {
	if !b.onlyLooks(l) {
		return false, nil
	}
	subject := b.Subject.Plus(from, from.Index(lawless)).Plus(from, from.Index(l.Method))
	lawlessMethod, method := len(b.Subject.Methods), len(b.Subject.Methods)+1

	random := rand.New(rand.NewPCG(5, 5))
	runs := make([]trial.Run, sampleRuns)
	for i := range runs {
		w := b.runWriter(random, nil)
		w.calls(i%mostBefore, 3)
		for range 1 + i%3 {
			w.call(subject.Methods, lawlessMethod, 1)
		}
		w.call(subject.Methods, method, 3)
		last := len(w.run) - 1
		look := trial.Step{Method: subject.Index(l.Look.Method)}
		for _, arg := range l.Look.Args {
			look.Args = append(look.Args, w.run[last].Args[arg])
		}
		runs[i] = slices.Insert(w.run, last, look)
	}
	if err := subject.Fill(ctx, runs...); err != nil {
		return false, err
	}

	rule := b.Type.Core.Compiled.RuleOf(l)
	return slices.ContainsFunc(runs, func(run trial.Run) bool {
		found, call := run[len(run)-2].Result, run[len(run)-1]
		hasFound := spec.IsValue(found) || found == history.Bool(true)
		hasAnswer := !call.Result.IsNil() && call.Result.Kind() != history.KindOutcome
		return hasFound && hasAnswer && call.Result != rule.After(call.Args, found).Return.Eval(call.Args, found)
	}), nil
}

// onlyLooks reports whether a law gives a result by a core call, and changes nothing.
func (b *Basis) onlyLooks(l *laws.Law) bool {
	changes := func(branch laws.Branch) bool { return branch.Change != "" }
	return l.Look != nil && !b.mayChange(l.Look) && !slices.ContainsFunc(l.Branches(), changes)
}
