package subject

// Partners for methods that wait: a Take where the model says "empty", and an Acquire that takes a count.

import (
	"context"
	"maps"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/reference"
)

// anew returns a pairing of the same two sides that has yet to be searched.
func (p *pairing) anew() *pairing {
	q := *p
	q.pairs = nil
	return &q
}

// withCounts lets a method that takes a count stand for one that takes nothing, if the model
// can block and that gives more pairs. The count is 1. It returns nil if that is of no use.
func (p *pairing) withCounts(ctx context.Context) *pairing {
	q := p.anew()
	q.takesCounts = true
	all, err := q.candidates()
	if err != nil || !slices.ContainsFunc(all, func(c pair) bool { return c.Args == 0 && c.extra != nil }) {
		return nil
	}
	blocks, err := q.blocks(ctx, all)
	if err != nil || !blocks || q.search(ctx) != nil || len(q.pairs) <= len(p.pairs) {
		return nil
	}
	return q
}

// withWaitingTake pairs a method that waits on an empty object with one of the model that has no partner and
// returns nothing there, and makes that one wait too. It returns nil if there are no such methods.
func (p *pairing) withWaitingTake(ctx context.Context) *pairing {
	t := p.goType()
	all, err := p.candidates()
	if t == nil || err != nil || len(p.opts.Allow) > 0 {
		return nil
	}
	take := slices.IndexFunc(all, func(c pair) bool {
		hasPartner := slices.ContainsFunc(p.pairs, func(other pair) bool {
			return other.model == c.model && other.impl != c.impl
		})
		return p.firsts[c.impl].hangs && c.Args == 0 && c.showsValues() && !hasPartner && p.takesOrGivesNil(ctx, c)
	})
	add := slices.IndexFunc(all, func(c pair) bool { return c.Args == 1 && c.Rank <= partner.Hinted })
	if take < 0 || add < 0 {
		return nil
	}
	faces := make([]adapt.Face, len(t.Methods))
	for i := range faces {
		faces[i] = t.Face(i)
	}
	waiting := &faces[all[take].model]
	waiting.Optional = false
	waiting.Read = func(result history.Value, _ []history.Value) history.Value {
		if result.IsNil() {
			return history.Blocked()
		}
		return result
	}
	q := p.anew()
	q.Model = Model{Reference: backend.Into[reference.Reference](backend.Local(t.View(faces), false))}
	q.opts.Rename = map[string]string{}
	maps.Copy(q.opts.Rename, p.opts.Rename)
	for _, c := range []pair{all[take], all[add]} {
		q.opts.Rename[p.impl.Methods[c.impl].Name] = c.theirName
	}
	if q.search(ctx) != nil {
		return nil
	}
	return q
}

// takesOrGivesNil reports whether the model's method of a pair returns nothing on an empty object, and is no peek.
func (p *pairing) takesOrGivesNil(ctx context.Context, c pair) bool {
	for adder, m := range p.theirs {
		if m.Args != 1 {
			continue
		}
		take := reference.Call{Method: c.model}
		add := reference.Call{Method: adder, Args: []history.Value{history.Int(1)}}
		results, err := p.Reference.Run(ctx, []reference.Call{take, add, take, take})
		if err == nil && results[0][0].IsNil() && !results[0][2].IsNil() && results[0][3].IsNil() {
			return true
		}
	}
	return false
}
