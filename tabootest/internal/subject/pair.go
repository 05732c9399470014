package subject

// Pairing methods by what they do.
//
// Two sets of methods agree if short sequential runs give the same results on
// both sides. A method alone may agree with anything, as any two that return
// nothing do. So the search starts from a seed: the first two candidates that
// agree, and of which one shows what the other did. Every other candidate, in
// the order of its name's promise, then joins if all still agree.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A pair is a method of the model, with its index there and its partner's in the implementation.
type pair struct {
	method
	model, impl int
	theirName   string // the name of the method in the model that the user gave
	partner.Candidate
	extra []history.Value // the last arguments of the implementation's method
	// empty is how the implementation says nothing, and means how the model does.
	empty, means history.Value
	// compared is its index in the comparison of whole results, and whole spells those of the implementation.
	compared int
	whole    func(adapt.Whole, []history.Value) history.Value
}

func (c pair) clashes(other pair) bool { return c.model == other.model || c.impl == other.impl }

// A pairing is a model and an implementation, with the methods that are partners.
type pairing struct {
	Model
	theirs []method
	impl   *adapt.Type
	opts   Options
	// standsForMap says that the model is the built-in store, and that the user asked for map.
	standsForMap bool
	// slow says that the reference is not fit for long runs: its calls take too long, or leave too much to chance.
	slow bool
	// takesCounts lets a method with one integer parameter be the partner of one with none.
	takesCounts bool

	pairs  []pair
	unfit  map[int]string // why a method of the implementation that had a candidate has no partner
	firsts map[int]first
	closer *closer
}

// A first is what a method of the implementation does on a fresh object.
type first struct {
	result history.Value
	hangs  bool
}

// pairUp finds the partners. If the model is the built-in map, store takes its place where that gives more.
func pairUp(ctx context.Context, p *pairing) (*pairing, error) {
	larger := *p
	err := p.search(ctx)
	if _, isFault := errors.AsType[*drive.Fault](err); !isFault {
		if waiting := cmp.Or(p.withCounts(ctx), p.withWaitingTake(ctx)); waiting != nil {
			return waiting, nil
		}
	}
	entry := p.entry()
	if entry.Larger != catalog.Store || err == nil && len(p.pairs) == len(p.impl.Methods) && p.loss() == partner.Exact {
		return p, err
	}
	var missing error
	larger.Model, missing = Builtin(entry.Larger)
	if missing != nil {
		return p, missing
	}
	larger.standsForMap = true
	better := func() bool { return cmp.Or(len(larger.pairs)-len(p.pairs), int(p.loss())-int(larger.loss())) > 0 }
	if failed := err != nil; larger.search(ctx) == nil && (failed || better()) {
		return &larger, nil //nolint:nilerr // a name that map lacks may be one of store
	}
	return p, err
}

func (p *pairing) loss() (sum partner.Loss) {
	for _, c := range p.pairs {
		sum += c.Loss
	}
	return sum
}

func (p *pairing) search(ctx context.Context) error {
	p.theirs, p.unfit = p.methods(), map[int]string{}
	all, err := p.candidates()
	if err != nil {
		return err
	}
	// No call may be made on a guess if the wrong one can block for good, or unlock a free mutex.
	blocks, err := p.blocks(ctx, all)
	if err == nil && !blocks {
		err = p.byTrial(ctx, all)
	}
	if err != nil {
		return err
	}
	// Methods that are meant to be partners are so anyway, and the test will show how they differ.
	trust := partner.Named
	if len(p.pairs) == 0 && (p.Builtin || p.Reference == nil) {
		trust = partner.Hinted
	}
	for r := partner.Renamed; r <= partner.Hinted; r++ {
		for _, c := range all {
			if c.Rank == r && (r <= trust || slices.Contains(p.opts.Methods, p.impl.Methods[c.impl].Name)) && (!slices.ContainsFunc(p.pairs, c.clashes) || r <= partner.Named && p.mayJoin(c)) {
				if c, err = p.withEmpties(ctx, c); err != nil {
					return err
				}
				p.pairs = p.with(c)
			}
		}
	}
	slices.SortStableFunc(p.pairs, func(a, b pair) int { return a.model - b.model })
	return p.checkListed()
}

// checkListed makes sure that each of the methods asked for has a partner.
func (p *pairing) checkListed() error {
	for _, name := range p.opts.Methods {
		if p.find(name) < 0 {
			return fmt.Errorf("Options.Methods names %s, which is not a method of both: %s, and %s", plain.Quote(name), p.modelHas(), p.implHas())
		}
	}
	return nil
}

// blocks reports whether a method of the model that has a likely partner can block.
func (p *pairing) blocks(ctx context.Context, all []pair) (bool, error) {
	var likely []pair
	for _, c := range all {
		if c.Rank <= partner.Hinted && !slices.ContainsFunc(likely, func(other pair) bool { return other.model == c.model }) {
			likely = append(likely, c)
		}
	}
	if p.Reference == nil || likely == nil {
		return false, nil
	}
	habits, err := p.bench(likely).habits(ctx)
	return slices.ContainsFunc(habits, func(h habit) bool { return h.blocks }), err
}

func (p *pairing) byTrial(ctx context.Context, all []pair) error {
	// A method with a namesake is no partner for another, even if the two differ.
	open := slices.DeleteFunc(slices.Clone(all), func(c pair) bool {
		return slices.ContainsFunc(all, func(other pair) bool {
			return other.model == c.model && other.Rank < c.Rank && other.Rank <= partner.Named && !p.shares()
		})
	})
	var fit []pair // those that agree alone, as far as they have been tried
	tried := 0
	for ; tried < len(open) && p.pairs == nil; tried++ {
		c, err := p.withEmpties(ctx, open[tried])
		if err != nil {
			return err
		}
		if ok, err := p.agree(ctx, []pair{c}); err != nil {
			return err
		} else if ok {
			fit = append(fit, c)
			if err := p.seed(ctx, fit, slices.ContainsFunc(open, pair.showsValues)); err != nil {
				return err
			}
		}
	}
	for n := 1; n <= len(fit) && p.pairs == nil; n++ {
		if err := p.seed(ctx, fit[:n], false); err != nil {
			return err
		}
	}
	for _, c := range slices.Concat(fit, open[tried:]) {
		if p.pairs == nil || !p.mayJoin(c) || c.Rank == partner.Guessed && p.opts.SingleCaller != nil {
			continue
		}
		c, err := p.withEmpties(ctx, c)
		if err == nil {
			err = p.admit(ctx, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// showsValues reports whether a pair returns values as they are. Without one, a put may pass for a put-if-absent.
func (c pair) showsValues() bool {
	return c.Loss == partner.Exact && c.Result == adapt.ValueResult && !c.Lists
}

// seed looks for the first pairs: the last candidate with one before it, or alone. If strict, one must show values.
func (p *pairing) seed(ctx context.Context, fit []pair, strict bool) error {
	last := fit[len(fit)-1]
	for i := 0; i < len(fit) && p.pairs == nil; i++ {
		seed := []pair{fit[i], last}
		if i == len(fit)-1 {
			seed = seed[1:]
		} else if last.clashes(fit[i]) {
			continue
		}
		if strict && !slices.ContainsFunc(seed, pair.showsValues) {
			continue
		}
		if telling, _ := p.bench(seed).telling(ctx); !telling { // a method of the reference that fails is no partner
			continue
		}
		if err := p.admit(ctx, seed...); err != nil {
			return err
		}
	}
	return nil
}

// mayJoin reports whether both methods of a candidate are free. That of a built-in
// with keys may have several partners, as load has in Get and Has.
func (p *pairing) mayJoin(c pair) bool {
	shares := p.shares() && c.Loss <= partner.Reworded
	return !slices.ContainsFunc(p.pairs, func(other pair) bool { return other.impl == c.impl || other.model == c.model && !shares })
}

func (p *pairing) shares() bool { return p.entry().Synonyms }

// entry describes the model, if that is a built-in.
func (p *pairing) entry() catalog.Entry {
	if !p.Builtin {
		return catalog.Entry{}
	}
	return catalog.Named(p.Name())
}

// with returns the pairs and some more. The second partner of a method goes by its own name.
func (p *pairing) with(added ...pair) []pair {
	pairs := slices.Concat(p.pairs, added)
	if last := &pairs[len(pairs)-1]; slices.ContainsFunc(p.pairs, last.clashes) {
		last.Name = p.impl.Methods[last.impl].Name
	}
	return pairs
}

// admit adds candidates to the pairs if all agree.
func (p *pairing) admit(ctx context.Context, added ...pair) error {
	pairs := p.with(added...)
	for i, c := range pairs {
		if c.Lists && c.Ours == nil && p.bench(pairs).unordered(ctx, i) {
			pairs[i].Theirs, pairs[i].Ours = partner.Sorted, partner.Sorted
		}
	}
	if ok, err := p.agree(ctx, pairs); !ok {
		return err
	}
	b := p.bench(pairs)
	for i := len(p.pairs); i < len(pairs); i++ {
		c := pairs[i]
		if c.Loss == partner.DropsTheirs || c.Loss == partner.DropsBoth {
			// A method that only looks, with its result dropped, would agree with one that does nothing.
			if changes, err := b.changes(ctx, i); !changes {
				return err
			}
		}
		if c.Rank > partner.Named {
			if _, err := b.driver.RunSequential(ctx, b.repeated(i), drive.NewQuota(trialLimit)); err != nil {
				return p.excuse(ctx, b, err)
			}
		}
	}
	p.pairs = pairs
	return nil
}

// agree reports whether both sides give the same results in short runs, most of which call the last pair.
func (p *pairing) agree(ctx context.Context, pairs []pair) (bool, error) {
	last := pairs[len(pairs)-1]
	if f := p.firsts[last.impl]; f.hangs {
		return false, nil
	}
	b := p.bench(pairs)
	runs := b.runs(len(pairs) - 1)
	if last.Result == adapt.NoResult && last.Loss == partner.Reworded { // an error may yet say that the object is full
		runs = append(runs, b.repeated(len(pairs)-1))
	}
	for i, run := range runs {
		ops, err := b.driver.RunSequential(ctx, run, drive.NewQuota(trialLimit))
		if err != nil {
			return false, p.excuse(ctx, b, err)
		}
		if at, _, err := b.departure(ctx, ops); err != nil || at >= 0 || i == 0 && len(ops) == 0 {
			if _, known := p.unfit[last.impl]; !known && last.Rank <= partner.Hinted {
				p.unfit[last.impl] = "it does not behave as " + last.Name + " does"
			}
			return false, context.Cause(ctx)
		}
	}
	return true, nil
}

// excuse returns nil for a fault in a trial, which only shows that a candidate is none.
func (p *pairing) excuse(ctx context.Context, b *bench, err error) error {
	fault, ok := errors.AsType[*drive.Fault](err)
	if !ok || fault.Kind == drive.OutOfTime {
		return err
	}
	if fault.Kind == drive.Stuck {
		c := b.pairs[b.calls([]history.Operation{fault.Calls[0].Operation})[0].Method]
		p.firsts[c.impl], p.unfit[c.impl] = first{hangs: true}, waits
		unstick(p.impl, fault)
	}
	return context.Cause(ctx)
}

// withEmpties reconciles the ways in which partners say "nothing".
func (p *pairing) withEmpties(ctx context.Context, c pair) (pair, error) {
	own := p.impl.Methods[c.impl]
	if c.Result != adapt.ValueResult || own.Result != adapt.ValueResult {
		return c, nil
	}
	b := p.bench([]pair{c})
	call := b.plan.Call(0, 1)
	theirs := history.Panicked() // anything but nil
	if p.Reference != nil {
		results, err := p.Reference.Run(ctx, []reference.Call{{Method: c.model, Args: call.Args}})
		if err != nil {
			return c, context.Cause(ctx)
		}
		theirs = results[0][0]
	} else if p.gives(c.Name, matching.Nil) {
		theirs = history.Value{}
	}
	switch {
	case own.Optional && !c.Optional && (theirs == history.Int(0) || theirs == history.String("")):
		c.means = theirs // the reference starts at zero where the implementation has nothing
	case !own.Optional && theirs.IsNil():
		if _, known := p.firsts[c.impl]; !known {
			ops, err := b.driver.RunSequential(ctx, []plan.Call{call}, drive.NewQuota(trialLimit))
			if err != nil {
				return c, p.excuse(ctx, b, err)
			}
			p.firsts[c.impl] = first{result: ops[0].Result}
		}
		if result := p.firsts[c.impl].result; result.Kind() != history.KindOutcome && !slices.Contains(call.Args, result) {
			c.empty = result
		}
	}
	return c, nil
}
