package pairup

// Partners for methods that wait: a Take where the model says "empty", and an Acquire that takes a count.

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/paired"
)

// fixModelCounts gives 1 to each method of a Go reference that takes just an integer, if that is
// a count: a call blocks on a fresh object with a large one, as Acquire(n) of a semaphore does.
func (p *Pairing) fixModelCounts(ctx context.Context) {
	t := p.GoType()
	if t == nil || p.Builtin || p.Spec != nil {
		return
	}
	takesInteger := func(method int) bool {
		if t.Methods[method].Args != 1 {
			return false
		}
		_, isInteger := IntegerSetting(t.Params(method)[0], nil)
		return isInteger
	}
	blocksOn := func(method int, n int64) bool {
		call := reference.Call{Method: method, Args: []history.Value{history.Int(n)}}
		results, err := p.Reference.Run(ctx, []reference.Call{call})
		return err == nil && results[0][0] == history.Blocked()
	}
	hasCount := false
	for i := range t.Methods {
		hasCount = hasCount || takesInteger(i) && blocksOn(i, math.MaxInt16) && !blocksOn(i, 1)
	}
	if !hasCount {
		return
	}
	p.Reference = p.ViewWith(func(i int, face *adapt.Face) {
		if takesInteger(i) {
			face.Args, face.Batches, face.Extra = 0, 0, []history.Value{history.Int(1)}
		}
	})
	p.takesCounts = true
}

// withCounts lets a method that takes a count stand for one that takes nothing, if the model
// can block and that gives more pairs. The count is 1. It returns nil if that is of no use.
func (p *Pairing) withCounts(ctx context.Context) *Pairing {
	q := p.withoutPairs()
	q.takesCounts = true
	candidates, err := q.candidates()
	takesCount := func(c paired.Pair) bool { return c.Args == 0 && c.Extra != nil }
	if err != nil || !slices.ContainsFunc(candidates, takesCount) {
		return nil
	}
	blocks, err := q.modelBlocks(ctx, candidates)
	if err != nil || !blocks || q.search(ctx) != nil || len(q.Pairs) <= len(p.Pairs) {
		return nil
	}
	return q
}

// withWaitingTake pairs a method that waits on an empty object with one of the model that has no partner and
// returns nothing there, and makes that one wait too. It returns nil if there are no such methods.
func (p *Pairing) withWaitingTake(ctx context.Context) *Pairing {
	candidates, err := p.candidates()
	if p.GoType() == nil || err != nil || len(p.Waivers) > 0 {
		return nil
	}
	take := slices.IndexFunc(candidates, func(c paired.Pair) bool { return p.isWaitingTake(ctx, c) })
	add := slices.IndexFunc(candidates, func(c paired.Pair) bool { return c.Args == 1 && c.Rank <= partner.Hinted })
	if take < 0 || add < 0 {
		return nil
	}
	q := p.withoutPairs()
	q.Model = blockingOnNil(p.GoType(), candidates[take].ModelIndex)
	q.opts.Rename = map[string]string{}
	maps.Copy(q.opts.Rename, p.opts.Rename)
	for _, c := range []paired.Pair{candidates[take], candidates[add]} {
		q.opts.Rename[p.ImplName(c)] = c.TheirName
	}
	if q.search(ctx) != nil {
		return nil
	}
	return q
}

// blockingOnNil returns a model of the type in which a method blocks where it would return nothing.
func blockingOnNil(t *adapt.Type, method int) against.Model {
	faces := make([]adapt.Face, len(t.Methods))
	for i := range faces {
		faces[i] = t.Face(i)
	}
	faces[method].Optional = false
	faces[method].Read = partner.Swap(history.Value{}, history.Blocked())
	return against.Model{Reference: against.ReferenceOf(t.View(faces), false)}
}

func (p *Pairing) isWaitingTake(ctx context.Context, c paired.Pair) bool {
	hasOtherPartner := slices.ContainsFunc(p.Pairs, func(other paired.Pair) bool {
		return other.ModelIndex == c.ModelIndex && other.ImplIndex != c.ImplIndex
	})
	waits := p.firstCalls[c.ImplIndex].waits
	return waits && c.Args == 0 && showsValues(c) && !hasOtherPartner && p.takesOrGivesNil(ctx, c.ModelIndex)
}

// takesOrGivesNil reports whether a method of the model returns nothing on an empty object, and is no peek.
func (p *Pairing) takesOrGivesNil(ctx context.Context, method int) bool {
	take := reference.Call{Method: method}
	for adder, m := range p.ModelMethods {
		if m.Args != 1 {
			continue
		}
		add := reference.Call{Method: adder, Args: []history.Value{history.Int(1)}}
		results, err := p.Reference.Run(ctx, []reference.Call{take, add, take, take})
		if err == nil && results[0][0].IsNil() && !results[0][2].IsNil() && results[0][3].IsNil() {
			return true
		}
	}
	return false
}
