// Package pairup finds a partner in the model for each method of an implementation.
//
// Names, signatures and options give the candidates (candidates.go), and short sequential runs choose among
// them (trial.go). Methods that wait get partners of their own kind (waiting.go). Where calls meet,
// no run can be made, and signatures alone decide (signature.go).
package pairup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// Options are those of tabootest.Options that bear on pairing.
type Options struct {
	Methods      []string
	Rename       map[string]string
	SingleCaller [][]string
	Settings     []any
}

// A Pairing is a model and an implementation, with the methods that are partners.
type Pairing struct {
	paired.Sides
	// Pairs are in the order of the model's methods.
	Pairs []paired.Pair
	// ModelMethods are those of the model that the user gave.
	ModelMethods []against.Method
	// WhyUnpaired says why a method of the implementation that had a candidate has no partner.
	WhyUnpaired map[int]string

	opts Options
	// standsForMap says that the model is the built-in store, and that the user asked for map.
	standsForMap bool
	// takesCounts lets a method with one integer parameter be the partner of one with none.
	takesCounts bool
	firstCalls  map[int]firstCall
}

// A firstCall is what a method of the implementation does on a fresh object.
type firstCall struct {
	result history.Value
	waits  bool
}

// New returns a pairing that has no pairs yet.
func New(sides paired.Sides, opts Options) *Pairing {
	return &Pairing{Sides: sides, opts: opts, firstCalls: map[int]firstCall{}}
}

// ByBehaviour finds the partners. The model is replaced by one that waits, or the
// built-in map by store, where that gives more. The error is a *drive.Fault if time ran out in a call.
func (p *Pairing) ByBehaviour(ctx context.Context) error {
	p.fixModelCounts(ctx)
	err := p.search(ctx)
	if !errors.As(err, new(*drive.Fault)) {
		if waiting := cmp.Or(p.withCounts(ctx), p.withWaitingTake(ctx)); waiting != nil {
			*p = *waiting
			return nil
		}
	}
	isPerfect := err == nil && len(p.Pairs) == len(p.Impl.Methods) && p.loss() == partner.Exact
	if p.catalogEntry().Larger != catalog.Store || isPerfect {
		return err
	}
	model, missing := against.Builtin(catalog.Store)
	if missing != nil {
		return missing
	}
	store := p.withoutPairs()
	store.Model, store.standsForMap = model, true
	if store.search(ctx) == nil && (err != nil || store.isBetterThan(p)) {
		*p = *store
		return nil //nolint:nilerr // a name that map lacks may be one of store
	}
	return err
}

// withoutPairs returns a pairing of the same two sides that has yet to be searched.
func (p *Pairing) withoutPairs() *Pairing {
	q := *p
	q.Pairs = nil
	return &q
}

func (p *Pairing) loss() (sum partner.Loss) {
	for _, pair := range p.Pairs {
		sum += pair.Loss
	}
	return sum
}

func (p *Pairing) isBetterThan(other *Pairing) bool {
	return cmp.Or(cmp.Compare(len(p.Pairs), len(other.Pairs)), cmp.Compare(other.loss(), p.loss())) > 0
}

func (p *Pairing) search(ctx context.Context) error {
	p.ModelMethods, p.WhyUnpaired = p.Methods(), map[int]string{}
	candidates, err := p.candidates()
	if err != nil {
		return err
	}
	// No call may be made on a guess if the wrong one can block for good, or unlock a free mutex.
	blocks, err := p.modelBlocks(ctx, candidates)
	if err == nil && !blocks {
		err = p.pairByTrial(ctx, candidates)
	}
	if err == nil {
		err = p.pairByName(ctx, candidates)
	}
	if err != nil {
		return err
	}
	return p.finish()
}

// modelBlocks reports whether a method of the model that has a likely partner can block.
func (p *Pairing) modelBlocks(ctx context.Context, candidates []paired.Pair) (bool, error) {
	var likely []paired.Pair
	for _, c := range candidates {
		hasSameModel := func(other paired.Pair) bool { return other.ModelIndex == c.ModelIndex }
		if c.Rank <= partner.Hinted && !slices.ContainsFunc(likely, hasSameModel) {
			likely = append(likely, c)
		}
	}
	if p.Reference == nil || likely == nil {
		return slices.ContainsFunc(likely, func(c paired.Pair) bool { return p.MayBlock(c.Name) }), nil
	}
	behaviours, err := p.Runner(likely).Observe(ctx)
	return paired.AnyBlocks(behaviours), err
}

// pairByName adds the methods that are meant to be partners, though they disagree. The test will show how.
func (p *Pairing) pairByName(ctx context.Context, candidates []paired.Pair) error {
	trusted := partner.Named
	if len(p.Pairs) == 0 && (p.Builtin || p.Reference == nil) {
		trusted = partner.Hinted
	}
	for rank := partner.Renamed; rank <= partner.Hinted; rank++ {
		for _, c := range candidates {
			isMeant := rank <= trusted || slices.Contains(p.opts.Methods, p.ImplName(c))
			isFree := !slices.ContainsFunc(p.Pairs, c.Overlaps) || rank <= partner.Named && p.mayJoin(c)
			if c.Rank != rank || !isMeant || !isFree {
				continue
			}
			c, err := p.reconcileNothing(ctx, c)
			if err != nil {
				return err
			}
			p.Pairs = p.pairsWith(c)
		}
	}
	return nil
}

// finish sorts the pairs, and makes sure that each of the methods asked for has a partner.
func (p *Pairing) finish() error {
	slices.SortStableFunc(p.Pairs, func(a, b paired.Pair) int { return a.ModelIndex - b.ModelIndex })
	for _, name := range p.opts.Methods {
		if p.indexOf(name) < 0 {
			return fmt.Errorf("Options.Methods names %s, %s", plain.Quote(name), p.whyNoPartner(name))
		}
	}
	return nil
}

// whyNoPartner completes a sentence about a name that no pair has.
func (p *Pairing) whyNoPartner(name string) string {
	skipped := p.Impl.Skipped
	if t := p.GoType(); t != nil {
		skipped = slices.Concat(skipped, t.Skipped)
	}
	for _, m := range skipped {
		if alias.Fold(m.Name) == alias.Fold(name) {
			return "which cannot be called: " + plain.Text(m.Reason)
		}
	}
	hasName := func(m adapt.Method) bool { return alias.Fold(m.Name) == alias.Fold(name) }
	ours := slices.IndexFunc(p.Impl.Methods, hasName)
	theirs := slices.IndexFunc(p.ModelMethods, func(m against.Method) bool { return p.isNameOf(name, m) })
	if ours < 0 || theirs < 0 {
		return "which is not a method of both: " + p.BothHave()
	}
	return fmt.Sprintf("which both have, but with %s in the implementation and %d in %s, or for another partner; "+
		"wrap it in a type whose method agrees",
		plain.Count(p.Impl.Methods[ours].Args, "argument"), p.ModelMethods[theirs].Args, plain.Text(p.Name()))
}

// mayJoin reports whether both methods of a candidate are free. That of a built-in
// with keys may have several partners, as load has in Get and Has.
func (p *Pairing) mayJoin(c paired.Pair) bool {
	mayShare := p.catalogEntry().Synonyms && c.Loss <= partner.Reworded
	return !slices.ContainsFunc(p.Pairs, func(other paired.Pair) bool {
		return other.ImplIndex == c.ImplIndex || other.ModelIndex == c.ModelIndex && !mayShare
	})
}

// catalogEntry describes the model, if that is a built-in.
func (p *Pairing) catalogEntry() catalog.Entry {
	if !p.Builtin {
		return catalog.Entry{}
	}
	return catalog.Named(p.Name())
}

// pairsWith returns the pairs and some more. The second partner of a method goes by its own name.
func (p *Pairing) pairsWith(added ...paired.Pair) []paired.Pair {
	pairs := slices.Concat(p.Pairs, added)
	if last := &pairs[len(pairs)-1]; slices.ContainsFunc(p.Pairs, last.Overlaps) {
		last.Name = p.ImplName(*last)
	}
	return pairs
}

// FitModel makes a Go reference one that has just the paired methods, with the results that the pairs agree on.
// A built-in stays itself if it can. Otherwise its methods take their partners' names.
func (p *Pairing) FitModel() {
	t := p.GoType()
	needsChange := func(pair paired.Pair) bool { return pair.Theirs != nil || pair.Name != pair.TheirName }
	if t == nil || p.Builtin && !slices.ContainsFunc(p.Pairs, needsChange) {
		return
	}
	faces := make([]adapt.Face, len(p.Pairs))
	for i := range p.Pairs {
		pair := &p.Pairs[i]
		if pair.Theirs != nil {
			pair.Textual, pair.Fallible = false, false
		}
		pair.Result, pair.Optional = pair.Returns, true
		if p.Builtin {
			pair.Name = p.ImplName(*pair)
		}
		read := partner.Swap(pair.Sentinel, history.Value{}).Then(pair.Theirs)
		faces[i] = adapt.Face{Method: pair.Method.Method, From: pair.ModelIndex, Read: read}
		pair.ModelIndex, pair.Theirs = i, nil
	}
	view := t.View(faces)
	view.Skipped = nil
	p.Model = against.Model{Reference: against.ReferenceOf(view, p.Builtin)}
}

// Owners returns the goroutine that owns each pair, by Options.SingleCaller.
func (p *Pairing) Owners() ([]int, error) {
	owners := slices.Repeat([]int{plan.Anyone}, len(p.Pairs))
	for goroutine, group := range p.opts.SingleCaller {
		for _, name := range group {
			i := p.indexOf(name)
			if i < 0 {
				return nil, fmt.Errorf("Options.SingleCaller names %s, which is not among the methods called: %s",
					plain.Quote(name), plain.List(slice.Map(p.Pairs, p.ImplName)))
			}
			owners[i] = goroutine
		}
	}
	return owners, nil
}

// indexOf returns the index of the pair that has this name on either side, or -1.
func (p *Pairing) indexOf(name string) int {
	if i := slices.IndexFunc(p.Pairs, func(pair paired.Pair) bool { return p.ImplName(pair) == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(p.Pairs, func(pair paired.Pair) bool { return p.isNameOf(name, pair.Method) })
}

// BothHave lists the methods of both sides, for a message.
func (p *Pairing) BothHave() string { return p.modelHas() + ", and " + p.ImplHas() }

func (p *Pairing) modelHas() string {
	names := slice.Map(p.ModelMethods, func(m against.Method) string { return m.Name })
	return plain.Text(p.Name()) + " has " + plain.List(names)
}

// ImplHas lists the methods of the implementation, for a message.
func (p *Pairing) ImplHas() string {
	names := slice.Map(p.Impl.Methods, func(m adapt.Method) string { return m.Name })
	return "the implementation has " + cmp.Or(plain.List(names), "none that can be called")
}
