package formula

// Specs whose calls meet. Their formula speaks of the history itself, whose order is
// partial, so a query has no order to find. What it leaves open is who meets whom:
// there is a variable for every two operations whose values fit, whatever their
// times, and each pattern rules out the matches that embed it. That takes a number of
// atoms that is linear in the history, but cubic in the calls that share a value.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

var meetingLegend = []Symbol{
	{"x < y", "operation x returns before y begins; if neither does, they overlap"},
	{"f(x)", "the method of x and, after a colon, its result if that is not a value"},
	{"m(x)", "the operation that gives the value that x takes, and takes any that x gives; if x takes none, x itself"},
	{"um(x)", "x is unmatched: it takes a value, and there is no such operation"},
}

func declareIntervals(d dialect) {
	varW := variable("w")
	d.comment("The operations of a history. One is before another if it returns before that begins.")
	d.sort(sortOp)
	d.declare("before", sortBool, sortOp, sortOp)
	d.fact("before_is_strict", strictOrder(isBefore))
	bothBefore := and(isBefore(varW, varX), isBefore(varY, varZ))
	oneAcross := or(isBefore(varW, varZ), isBefore(varY, varX))
	d.fact("before_is_of_intervals", forall(implies(bothBefore, oneAcross), varW, varX, varY, varZ))
}

// writeMutual declares what is needed for the kinds that give one value and take another.
// It returns the term which says that x and y are such partners.
func (f *Formula) writeMutual(d dialect) term {
	d.blank()
	d.comment("A mutual operation gives its value and takes another. It matches the one that does the reverse.")
	d.define("mutual", oneOf(apply("kind", varX), f.kindSymbols(isMutual)), varX)
	d.declare("taken", sortValue, sortOp)
	takesFrom := func(x, y term) term { return equal(apply("taken", x), apply("value", y)) }
	return and(apply("mutual", varX), apply("mutual", varY), not(equal(varX, varY)),
		takesFrom(varX, varY), takesFrom(varY, varX))
}

func isMutual(k matching.Kind) bool { return k.Role == matching.Mutual }

// A link is an operation that another may meet, with the variable which says that it does.
type link struct{ other, variable int32 }

type meetingGrounder struct {
	*Query
	ctx   context.Context
	m     *bind.Meetings
	links [][]link // of each operation
}

func (f *Formula) groundMeetings(ctx context.Context, h *history.History) (*Query, error) {
	m, err := bind.Meet(h, f.spec)
	if err != nil {
		return nil, inexpressible(err)
	}
	g := &meetingGrounder{Query: &Query{formula: f, history: h}, ctx: ctx, m: m, links: make([][]link, h.Len())}
	for i := range int32(h.Len()) {
		g.events = append(g.events, event{op: i})
	}
	if i := m.Impossible(); i >= 0 {
		g.impossible = []int32{int32(i)}
	}
	for object := range int32(m.NeedPartner.Len()) {
		if err := g.link(m.NeedPartner.At(object)); err != nil {
			return nil, err
		}
	}
	for _, p := range f.spec.Patterns {
		var conjunct junction
		for i := range m.Calls {
			if err := g.exclude(&conjunct, p, int32(i)); err != nil {
				return nil, err
			}
		}
		g.conjuncts = append(g.conjuncts, conjunct.prop())
	}
	return g.Query, nil
}

// link makes the variables of one object, and lets an operation that takes a value take it from one other at most.
func (g *meetingGrounder) link(rows []int32) error {
	type values struct {
		gives, takes int64
		pending      bool // it takes whatever it is given
	}
	calls, byValues := g.m.Calls, map[values][]int32{}
	for _, i := range rows {
		own := values{calls[i].Gives, calls[i].Takes, calls[i].Return == table.Never}
		byValues[own] = append(byValues[own], i)
	}
	for _, i := range rows {
		c := calls[i]
		if c.Return == table.Never {
			continue
		}
		others := slices.Concat(
			byValues[values{gives: c.Takes, takes: c.Gives}],
			byValues[values{gives: c.Takes, pending: true}])
		for _, j := range others {
			isNewPair := j > i || calls[j].Return == table.Never
			if isNewPair && isMutual(g.kinds()[c.Kind]) == isMutual(g.kinds()[calls[j].Kind]) {
				v := int32(len(g.variables))
				g.variables = append(g.variables, eventSymbol(i)+" meets "+eventSymbol(j))
				g.links[i] = append(g.links[i], link{j, v})
				g.links[j] = append(g.links[j], link{i, v})
			}
		}
		if err := g.addAtoms(g.ctx, len(others)); err != nil {
			return err
		}
	}
	for _, i := range rows {
		if g.kinds()[calls[i].Kind].Role == matching.Target {
			continue
		}
		for k, later := range g.links[i] {
			for _, earlier := range g.links[i][:k] {
				notBoth := some(prop{op: omitted, a: earlier.variable}, prop{op: omitted, a: later.variable})
				g.choices = append(g.choices, notBoth)
			}
			if err := g.addAtoms(g.ctx, 2*k); err != nil {
				return err
			}
		}
	}
	return nil
}

// exclude adds that no match embeds p with operation i as its target or, failing one, as its first.
func (g *meetingGrounder) exclude(conjunct *junction, p patterns.Pattern, i int32) error {
	calls := g.m.Calls
	isTarget := func(op patterns.Op) bool { return g.kinds()[op.Kind].Role == matching.Target }
	center := max(slices.IndexFunc(p.Ops, isTarget), 0)
	if calls[i].Kind != p.Ops[center].Kind {
		return nil
	}
	if len(p.Ops) == 1 {
		partner := junction{op: anyOf}
		partner.add(constant(calls[i].Return == table.Never))
		for _, l := range g.links[i] {
			partner.add(prop{op: happens, a: l.variable})
		}
		conjunct.add(partner.prop())
		return g.addAtoms(g.ctx, len(g.links[i]))
	}
	// place gives an operation to each of the pattern's after those in at. Unless has the ways out of the embedding.
	var place func(at []int32, unless []prop) error
	place = func(at []int32, unless []prop) error {
		next, options := len(at), g.links[i]
		if next == len(p.Ops) {
			conjunct.add(some(unless...))
			return g.addAtoms(g.ctx, len(unless))
		} else if next == center {
			options = []link{{other: i}}
		}
		for _, l := range options {
			fits := calls[l.other].Kind == p.Ops[next].Kind
			for k, earlier := range at {
				interchangeable := p.Ops[k] == p.Ops[next] && p.Spans[k] == p.Spans[next] // one order of those will do
				fits = fits && earlier != l.other && (!interchangeable || earlier < l.other) &&
					(!p.Spans[k].Precedes(p.Spans[next]) || calls[earlier].Return < calls[l.other].Call)
			}
			if !fits {
				continue
			}
			more := unless
			if next != center {
				more = append(unless, prop{op: omitted, a: l.variable})
			}
			if err := place(append(at, l.other), more); err != nil {
				return err
			}
		}
		return nil
	}
	return place(nil, nil)
}
