package backend

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/trials"
)

// A method has a sentinel if all that it ever returns is either a value that
// the object was given, or that one constant. A method that computes its result
// has none: a counter's 0 and a length's 0 are honest. The evidence is a fixed
// set of short random runs.
const (
	probeRuns   = 96
	probeLength = 12
	// A type whose objects take heavyObject to make gets the same calls in a few long runs.
	heavyObject, heavyRuns = 50 * time.Millisecond, 4
)

// probeValues fit every integer type, exceed any count of calls in a probe,
// and are no sum of each other.
var probeValues = []int64{67, 73, 83, 97, 109, 113}

// findSentinels fills in b.about.Sentinels. A method that fails meanwhile is left
// alone from then on: the failure is reported to whoever means to call it.
func (b *Backend) findSentinels(ctx context.Context) {
	methods := b.about.Methods
	b.about.Sentinels = make([]adapt.Value, len(methods))
	needsOne := func(m int) bool { return methods[m].Result == adapt.ValueResult && !methods[m].Optional }
	var usable []int
	for m := range methods {
		usable = append(usable, m)
	}
	isHeavy := b.remote != nil && b.remote.Marked && slices.ContainsFunc(usable, needsOne) && b.isHeavy(ctx)
	for slices.ContainsFunc(usable, needsOne) {
		runs := probes(methods, usable)
		if isHeavy {
			runs = joined(runs, heavyRuns)
		}
		results, err := Run(ctx, b, runs)
		if err == nil {
			for _, m := range usable {
				if needsOne(m) {
					b.about.Sentinels[m] = sentinel(m, runs, results)
				}
			}
			return
		}
		failure, ok := errors.AsType[*Failure](err)
		if !ok || len(failure.Calls) == 0 {
			return
		}
		usable = slices.DeleteFunc(usable, func(m int) bool { return m == failure.Calls[len(failure.Calls)-1].Method })
	}
}

// isHeavy reports whether it takes long to make an object, several times in a row.
func (b *Backend) isHeavy(ctx context.Context) bool {
	const tries = 3
	for range tries {
		began := time.Now()
		if _, err := Run(ctx, b, [][]adapt.Call{nil}); err != nil || time.Since(began) < heavyObject {
			return false
		}
	}
	return true
}

// joined returns the same calls in so many runs.
func joined(runs [][]adapt.Call, n int) [][]adapt.Call {
	fewer := make([][]adapt.Call, n)
	for i, run := range runs {
		fewer[i%n] = append(fewer[i%n], run...)
	}
	return fewer
}

// Steady reports whether short runs of the methods that pass single values get the same results twice, or fail.
func (b *Backend) Steady(ctx context.Context) bool {
	var usable []int
	for m, method := range b.about.Methods {
		if !method.Lists && (method.Args > 0 || method.Result == adapt.ValueResult) {
			usable = append(usable, m)
		}
	}
	if usable == nil {
		return true
	}
	runs := probes(b.about.Methods, usable)
	results, err := Run(ctx, b, slices.Concat(runs, runs))
	return err != nil || slices.EqualFunc(results[:len(runs)], results[len(runs):], slices.Equal)
}

// HideSentinels puts nil for each sentinel in the results of some runs.
func HideSentinels[C AnyCall](b *Backend, runs [][]C, results [][]adapt.Value) {
	for method, sentinel := range b.about.Sentinels {
		for r := 0; r < len(runs) && !sentinel.IsNil(); r++ {
			for k, call := range runs[r] {
				if adapt.Call(call).Method == method && results[r][k] == sentinel {
					results[r][k] = adapt.Value{}
				}
			}
		}
	}
}

// probes returns each method alone, and then runs of a few methods at a time.
func probes(methods []adapt.Method, usable []int) [][]adapt.Call {
	var alone [][]adapt.Call
	for _, m := range usable {
		args := slices.Repeat([]adapt.Value{adapt.Int(probeValues[0])}, methods[m].Args)
		alone = append(alone, []adapt.Call{{Method: m, Args: args}})
	}
	mix := trials.Mix{
		Runs: probeRuns * max(1, len(usable)/4), Methods: usable,
		Fewest: 2, Most: 4, Shortest: probeLength, Longest: probeLength,
	}
	return append(alone, trials.Draw(mix, func(random *rand.Rand) func(int) adapt.Call {
		pool := probeValues[:2+random.IntN(len(probeValues)-1)]
		return func(m int) adapt.Call {
			args := make([]adapt.Value, methods[m].Args)
			for i := range args {
				args[i] = adapt.Int(pool[random.IntN(len(pool))])
			}
			return adapt.Call{Method: m, Args: args}
		}
	})...)
}

// sentinel returns the sentinel that the runs show a method to have, or nil.
func sentinel(method int, runs [][]adapt.Call, results [][]adapt.Value) adapt.Value {
	var constant adapt.Value
	echoes := false
	for i, run := range runs {
		for k, call := range run {
			switch result := results[i][k]; {
			case call.Method != method || adapt.IsOutcome(result):
			case slices.ContainsFunc(run[:k+1], func(c adapt.Call) bool { return slices.Contains(c.Args, result) }):
				echoes = true
			case result.IsNil(), !constant.IsNil() && result != constant:
				return adapt.Value{}
			default:
				constant = result
			}
		}
	}
	if n, isInt := constant.Int(); !echoes || isInt && n > 0 && n < probeValues[0] {
		return adapt.Value{} // a small positive number is an initial value, and likely an argument too
	}
	return constant
}
