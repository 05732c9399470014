package derive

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

// The extent of the samples of one method.
const (
	sampleRuns   = 84
	sampleValues = 48 // they are 1 and up
	mostBefore   = 6  // calls before the method's
	callsAfter   = 7
	runsAtBounds = 8 // for each bound: at it and one call short of it, with either key
)

// A sample is a run with one call of the method under study.
type sample struct {
	run trial.Run
	at  int

	// What the search in hand has worked out.
	state   *machine.Object
	found   history.Value
	atLimit bool
}

func (x *sample) call() trial.Step { return x.run[x.at] }

// keyed returns the arguments of the call or, if it has none, any that begin with a key.
func (x *sample) keyed() []history.Value { return append(slices.Clip(x.call().Args), trial.Int(1)) }

// A runWriter makes up the calls of a sample.
// Its values are small, so that a method that takes them for indexes shows it.
type runWriter struct {
	*Basis
	random *rand.Rand
	run    trial.Run
	supply []int
	used   []history.Value
}

func (b *Basis) runWriter(random *rand.Rand, path trial.Run) *runWriter {
	w := &runWriter{Basis: b, random: random, run: slices.Clone(path), supply: random.Perm(sampleValues)}
	slices.SortStableFunc(w.supply, func(a, b int) int { return a/4 - b/4 })
	for _, step := range path[max(0, len(path)-1):] {
		w.used = slices.Clone(step.Args)
	}
	return w
}

// value returns a new value or, with the odds given in quarters, one of those used last.
func (w *runWriter) value(old int) history.Value {
	if len(w.supply) == 0 || len(w.used) > 0 && w.random.IntN(4) < old {
		return w.used[len(w.used)-1-w.random.IntN(1+w.random.IntN(len(w.used)))]
	}
	v := trial.Int(1 + w.supply[0])
	w.supply = w.supply[1:]
	if slices.Contains(w.Subject.Sentinels, v) {
		return w.value(old)
	}
	w.used = append(w.used, v)
	return v
}

func (w *runWriter) call(methods trial.Methods, method, old int) {
	args := make([]history.Value, methods[method].Args)
	for slot := range args {
		if slot < w.Type.Core.KeyArgs() {
			args[slot] = trial.Int(1 + w.random.IntN(3)/2)
		} else {
			args[slot] = w.value(old)
		}
	}
	w.run = append(w.run, trial.Step{Method: method, Args: args})
}

// calls makes n calls of known methods, of which about so many quarters add a value.
func (w *runWriter) calls(n, adding int) {
	for range n {
		method, wanted := 0, w.random.IntN(4) < adding
		for range 8 {
			method = w.random.IntN(len(w.Type.Methods))
			if w.adds(method) == wanted {
				break
			}
		}
		if w.adds(method) {
			w.call(w.Type.Methods, method, 0)
		} else {
			w.call(w.Type.Methods, method, 4)
		}
	}
}

func (b *Basis) adds(method int) bool {
	core := b.Type.Core
	if m := core.Index(b.Type.Methods[method].Name); m >= 0 {
		return slices.ContainsFunc(core.KindsOf[m], func(k int) bool { return core.Kinds[k].Role == matching.Target })
	}
	return b.Type.Laws[method].Then.Change == laws.Raise
}

// samples returns the samples of the last method of a subject, with the reference's
// results, and whether it gives those a second time.
func (b *Basis) samples(ctx context.Context, subject *trial.Subject) (samples []*sample, isRepeatable bool, err error) {
	method := len(subject.Methods) - 1
	random := rand.New(rand.NewPCG(3, 3))
	var runs []trial.Run
	write := func(path trial.Run, before, key int) {
		w := b.runWriter(random, path)
		w.calls(before, 3)
		w.call(subject.Methods, method, 2)
		if args := w.run[len(w.run)-1].Args; key > 0 && len(args) > 0 && b.Type.Core.Keyed {
			args[0] = trial.Int(key)
		}
		w.calls(callsAfter, 1)
		runs = append(runs, w.run)
	}
	for i := range sampleRuns {
		write(nil, (i+2)%(mostBefore+1), 0)
	}
	for _, bound := range b.Bounds {
		path := slices.Clone(bound.Path)
		for i := range path {
			path[i].Method = subject.Index(bound.Method)
		}
		for i := range runsAtBounds {
			write(path[:max(0, len(path)-i%2)], 0, 1+i/2%2)
		}
	}
	if err := subject.Fill(ctx, runs...); err != nil {
		return nil, false, err
	}
	for _, run := range runs {
		run = subject.DropWithheld(run)
		at := slices.IndexFunc(run, func(step trial.Step) bool { return step.Method == method })
		samples = append(samples, &sample{run: run, at: at})
	}
	wrong, err := subject.FirstWrong(ctx, runs[:sampleRuns]...)
	return samples, !slices.ContainsFunc(wrong, func(at int) bool { return at >= 0 }), err
}

// Repeats returns what the core methods do with a value that is added again, as far as short runs show.
func (b *Basis) Repeats(ctx context.Context) (laws.Repeats, error) {
	core := b.Type.Core
	if len(core.Methods) == 0 || !core.Compiled.ValueInvariant() {
		return "", nil
	}
	random := rand.New(rand.NewPCG(4, 4))
	runs := make([]trial.Run, sampleRuns)
	for i := range runs {
		w := b.runWriter(random, nil)
		w.supply = w.supply[:2+i%2]
		w.calls(mostBefore, 3)
		w.calls(callsAfter, 2)
		runs[i] = w.run
	}
	if err := b.Subject.Fill(ctx, runs...); err != nil {
		return "", err
	}
	t := *b.Type
	isWrong := func(r trial.Run) bool { return t.Judge(b.Subject.DropWithheld(r)).Wrong }
	for _, repeats := range []laws.Repeats{laws.Copies, laws.Once} {
		t.Repeats = repeats
		isPossible := repeats != laws.Copies || !core.Compiled.NamesValues()
		if isPossible && !slices.ContainsFunc(runs, isWrong) {
			return t.Repeats, nil
		}
	}
	return "", nil
}
