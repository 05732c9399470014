package subject

// Short sequential runs of some pairs, on either side.

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

const (
	trialLength = partner.TrialLength
	// trialLimit cuts short a run of slow calls.
	trialLimit = 100 * time.Millisecond
	// haste is how many times sooner than in a round a call on trial is held to be stuck.
	haste = 20
	// marked is where the values of trials begin, so that none is a count too.
	marked = 60

	// longestRound is within the runs on which inference audits a spec.
	longestRound = 2048
	// narrowRound keeps values within an int8.
	narrowRound = 48
)

// A bench runs pairs. Method i of its plan and of its driver is pair i.
type bench struct {
	*Model
	pairs  []pair
	plan   plan.Type
	driver drive.Driver
	closer *closer
	allow  []string // as the user gave them
}

func (p *pairing) bench(pairs []pair) *bench {
	b := &bench{Model: &p.Model, pairs: pairs, closer: p.closer, allow: p.opts.Allow}
	b.driver = drive.Driver{Patience: p.opts.Patience / haste, Release: release}
	b.plan = plan.Type{HasPatterns: p.specOnly(), Shuffle: true, MaxCalls: longestRound}
	if p.slow {
		b.plan.MaxCalls = narrowRound
	}
	b.plan.Value, b.plan.SkippedValues = b.values(), marked
	faces := make([]adapt.Face, len(pairs))
	for i, c := range pairs {
		faces[i] = p.impl.Face(c.impl)
		faces[i].Name, faces[i].Args, faces[i].Extra, faces[i].Read = c.Name, c.Args, c.extra, partner.Swap(c.empty, c.means).Then(c.Ours)
		faces[i].Whole = c.whole
		b.driver.Methods = append(b.driver.Methods, drive.Method{Name: c.Name, ImplName: p.impl.Methods[c.impl].Name, MayPanic: true, CountsAsPending: c.Theirs != nil && p.specOnly()})
		b.plan.Methods = append(b.plan.Methods, p.planned(c))
		if p.impl.Methods[c.impl].Name == "Close" {
			b.driver.Release = nil
		}
	}
	b.driver.Type = p.impl.View(faces)
	return b
}

// planned returns what the signatures of a pair say of its arguments and, if there is only a spec, what that says.
func (p *pairing) planned(c pair) plan.Method {
	own := p.impl.Methods[c.impl]
	m := plan.Method{Params: make([]plan.Param, c.Args), Owner: plan.Anyone, Batches: c.Batches & own.Batches, NeedsSearch: true}
	if len(p.opts.Allow) > 0 {
		m.Batches = 0 // only the reference can judge one
	}
	if p.specOnly() {
		p.readSpec(&m, c.Name)
	}
	sides := [][]adapt.Param{p.impl.Params(c.impl)[:c.Args]}
	if t := p.goType(); t != nil {
		sides = append(sides, t.Params(c.model))
	}
	for _, params := range sides {
		for k, param := range params {
			switch {
			case param.Type.Kind() == reflect.Bool:
				m.Params[k] = plan.Flag
			case param.Given && k > 0 && params[k-1].Given && param.Type.PkgPath() != "" && reflect.Zero(param.Type).CanInt():
				m.Params[k] = plan.Choice
			case !param.Fits(history.Int(1<<15 - 1)):
				m.TakesSmallValues = true
			}
		}
	}
	for k := range m.Params {
		if c.Bools&(1<<k) != 0 {
			m.Params[k] = plan.Flag
		}
	}
	return m
}

// readSpec fills in what the spec says that a method does.
func (m *Model) readSpec(to *plan.Method, name string) {
	set := func(k int, param plan.Param) {
		if to.Params[k] != plan.Flag {
			to.Params[k] = param
		}
	}
	kinds := m.kinds(name)
	if law := m.Spec.LawOf(name); law != nil && len(kinds) == 0 && m.Reference == nil {
		for k := range to.Params {
			set(k, plan.Recent)
		}
		to.NeedsSearch = len(to.Params) == 0 // one such as Clear or Len is costly in a long round
		if k := m.added(law); k >= 0 {
			to.Effect = plan.Adds
			set(k, plan.Fresh)
		}
	}
	if m.Spec.Keyed && len(to.Params) > 0 {
		set(0, plan.Key)
	}
	for i, k := range kinds {
		effect := plan.Reads
		if k.Role == matching.Target {
			effect = plan.Adds
		} else if !k.ReadOnly {
			effect = plan.Takes
		}
		to.NeedsSearch = false
		if i == 0 || effect < to.Effect {
			to.Effect = effect
		}
		if k.Role == matching.Member && k.Slot >= 0 {
			set(k.Slot, plan.Recent)
		}
	}
	for _, k := range kinds {
		if k.Role == matching.Target && k.Slot >= 0 {
			to.MayRepeat = m.Reference != nil && to.Params[k.Slot] == plan.Recent // a spec alone cannot decide a value added twice
			set(k.Slot, plan.Fresh)
		}
		to.ReturnsTaken = to.ReturnsTaken || to.Effect == plan.Takes && k.Slot == matching.ResultSlot && !k.ReadOnly
	}
}

// values returns the positive integers other than sentinels, or words for a built-in that holds text.
func (b *bench) values() func(n int) history.Value {
	if b.Builtin && slices.ContainsFunc(b.methods(), func(m method) bool { return m.Textual }) {
		return func(n int) history.Value { return history.String("v" + strconv.Itoa(n)) }
	}
	var skipped []int64
	for _, c := range b.pairs {
		for _, v := range []history.Value{c.sentinel, c.empty} {
			if n, ok := v.Int(); ok && n > 0 && !slices.Contains(skipped, n) {
				skipped = append(skipped, n)
			}
		}
	}
	slices.Sort(skipped)
	return func(n int) history.Value {
		v := int64(n)
		for _, skip := range skipped {
			if v >= skip {
				v++
			}
		}
		return history.Int(v)
	}
}

// runs returns the same short runs every time. Each calls pair focus, which makes the first, and a few others.
func (b *bench) runs(focus int) [][]plan.Call {
	return append([][]plan.Call{{b.plan.Call(focus, 1)}}, b.plan.Draw(partner.Mix(len(b.pairs), focus))...)
}

// repeated returns calls of one pair, as many as a round might make if they can add anything.
func (b *bench) repeated(i int) []plan.Call {
	if c := b.pairs[i]; c.Args == 0 && c.Result == adapt.ValueResult {
		return b.series(i, trialLength)
	}
	return b.series(i, b.plan.MaxCalls)
}

// series returns calls of one pair, each with a new value.
func (b *bench) series(i, length int) []plan.Call {
	calls := make([]plan.Call, length)
	for n := range calls {
		calls[n] = b.plan.Call(i, n+1)
	}
	return calls
}

// fillings returns runs that give one pair many values, and then call pair i.
func (b *bench) fillings(i int) (runs [][]plan.Call) {
	for adder, c := range b.pairs {
		if c.Args > 0 && adder != i {
			runs = append(runs, append(b.series(adder, trialLength), b.plan.Call(i, 1)))
		}
	}
	return runs
}

// unordered reports whether either side of pair i returns the same list in several orders, as one made from a Go map does.
func (b *bench) unordered(ctx context.Context, i int) bool {
	const tries = 4
	for _, run := range b.fillings(i) {
		var lists [2][]history.Value
		for range tries {
			if ops, err := b.driver.RunSequential(ctx, run, drive.NewQuota(trialLimit)); err == nil && len(ops) > 0 {
				lists[0] = append(lists[0], ops[len(ops)-1].Result)
			}
			if b.Reference == nil {
				continue
			}
			if results, err := b.expect(ctx, run); err == nil {
				lists[1] = append(lists[1], results[0][trialLength])
			}
		}
		for _, side := range lists {
			side = slices.Compact(side)
			if len(side) > 1 && partner.Sorted(side[0], nil) == partner.Sorted(side[1], nil) {
				return true
			}
		}
	}
	return false
}

// expect returns the reference's results for each run.
func (b *bench) expect(ctx context.Context, runs ...[]plan.Call) ([][]history.Value, error) {
	return b.ask(runs, func(asked [][]reference.Call) ([][]history.Value, error) { return b.Reference.Run(ctx, asked...) })
}

// ask has the reference answer runs in its own terms, and returns the results in those of the pairs.
func (b *bench) ask(runs [][]plan.Call, answer func([][]reference.Call) ([][]history.Value, error)) ([][]history.Value, error) {
	defer b.closer.closeAll()
	asked := make([][]reference.Call, len(runs))
	for r, run := range runs {
		asked[r] = make([]reference.Call, len(run))
		for k, call := range run {
			asked[r][k] = reference.Call{Method: b.pairs[call.Method].model, Args: call.Args}
		}
	}
	results, err := answer(asked)
	for r, run := range results {
		for k, result := range run {
			run[k] = b.pairs[runs[r][k].Method].Theirs.Of(result, runs[r][k].Args)
		}
	}
	return results, err
}

// calls returns the calls that made some operations.
func (b *bench) calls(ops []history.Operation) []plan.Call {
	calls := make([]plan.Call, len(ops))
	for i := range ops {
		calls[i].Args = ops[i].Args
		for b.pairs[calls[i].Method].Name != ops[i].Method {
			calls[i].Method++
		}
	}
	return calls
}

// departure returns the first of some sequential operations whose result is not the model's, or -1, and
// the result that the reference gives. A spec alone, or one with waivers, gives none, and blames the last.
func (b *bench) departure(ctx context.Context, ops []history.Operation) (at int, want history.Value, err error) {
	if len(ops) == 0 {
		return -1, want, nil
	}
	if b.Reference != nil {
		results, err := b.nearest(ctx, ops)
		if errors.As(err, new(*backend.LimitError)) {
			return -1, want, nil // the rounds will say if they cannot be decided either
		}
		for at < len(ops) && err == nil && (ops[at].Result == results[0][at] || ops[at].Pending) {
			at++
		}
		if err != nil || at == len(ops) {
			return -1, want, err
		} else if len(b.allow) == 0 || b.Spec == nil {
			return at, results[0][at], nil
		}
	}
	if broken, err := b.breaksSpec(ctx, ops); !broken {
		return -1, want, err
	}
	return len(ops) - 1, want, nil
}

// telling reports whether some call shows what an earlier one did, so that a round can fail.
func (b *bench) telling(ctx context.Context) (bool, error) {
	if b.Reference == nil {
		return slices.ContainsFunc(b.pairs, func(adder pair) bool {
			return b.adds(adder) && slices.ContainsFunc(b.pairs, func(c pair) bool { return b.sees(c) && (c.model != adder.model || len(b.Spec.Methods) == 1) })
		}), nil
	}
	for i := range b.pairs {
		for _, run := range b.runs(i) {
			results, err := b.expect(ctx, run, run[len(run)-1:])
			if err != nil || results[0][len(run)-1] != results[1][0] {
				return err == nil, err
			}
		}
	}
	return false, nil
}

func (b *bench) adds(c pair) bool {
	law := b.Spec.LawOf(c.Name)
	return law != nil && b.added(law) >= 0 || slices.ContainsFunc(b.kinds(c.Name), func(k matching.Kind) bool { return k.Role == matching.Target })
}

func (b *bench) sees(c pair) bool {
	law := b.Spec.LawOf(c.Name)
	return c.Theirs == nil && c.Result != adapt.NoResult &&
		(law != nil && law.Look != nil || slices.ContainsFunc(b.kinds(c.Name), func(k matching.Kind) bool { return k.Role == matching.Member }))
}

// changes reports whether calls of pair i make a difference to the results of other calls.
func (b *bench) changes(ctx context.Context, i int) (bool, error) {
	if b.Reference == nil {
		law := b.Spec.LawOf(b.pairs[i].Name)
		return law != nil && (law.Then.Change != "" || law.Else != nil && law.Else.Change != "") ||
			slices.ContainsFunc(b.kinds(b.pairs[i].Name), func(k matching.Kind) bool { return !k.ReadOnly }), nil
	}
	for _, run := range b.runs(i) {
		last := slices.IndexFunc(run[len(run)/2:], func(c plan.Call) bool { return c.Method == i })
		if last < 0 {
			continue
		}
		last += len(run) / 2
		without := slices.DeleteFunc(slices.Clone(run[:last+1]), func(c plan.Call) bool { return c.Method == i })
		results, err := b.expect(ctx, run, append(without, run[last+1:]...))
		if err != nil || !slices.Equal(results[0][last+1:], results[1][len(without):]) {
			return err == nil, err
		}
	}
	return false, nil
}
