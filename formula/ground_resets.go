package formula

// For a spec with laws: what is live and inside at a call, the counts, and the patterns between resets.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// A fact is something about a way and a later call that many clauses need.
type fact struct {
	relation string
	way      *way
	at       *call
}

// memoize returns a fact, which it works out and names the first time.
func (g *lawGrounder) memoize(f fact, work func() prop) prop {
	p, ok := g.known[f]
	if !ok {
		meaning := fmt.Sprintf("what %s does is %s at %s", eventSymbol(f.way.event), f.relation,
			eventSymbol(f.at.event))
		p = g.name(meaning, work())
		g.known[f] = p
	}
	return p
}

// name returns a new variable that equals p, or p itself if that is as short.
func (g *lawGrounder) name(meaning string, p prop) prop {
	if len(p.parts) == 0 {
		return p
	}
	v := g.variable(meaning)
	g.equate(v, p)
	return v
}

func (g *lawGrounder) variable(meaning string) prop {
	g.variables = append(g.variables, meaning)
	return prop{op: happens, a: int32(len(g.variables) - 1)}
}

func (g *lawGrounder) equate(v, p prop) {
	g.define(some(v.not(), p))
	g.define(some(v, p.not()))
}

func (g *lawGrounder) define(p prop) {
	if !p.isTrue() && g.err == nil {
		g.choices = append(g.choices, p)
		g.charge(p.size())
	}
}

// earlier says that one call takes effect before another.
func (g *lawGrounder) earlier(a, b *call) prop {
	switch x, y := g.events[a.event], g.events[b.event]; {
	case a == b || y.ret < x.call:
		return constant(false)
	case x.ret < y.call:
		return constant(true)
	}
	return prop{op: before, a: a.event, b: b.event}
}

// forgets says that call r resets what a way did, provided that the way is not later.
func (g *lawGrounder) forgets(r *call, w *way) prop {
	j := junction{op: anyOf}
	for i, b := range r.Branches() {
		switch {
		case !b.Change.Resets() || r.object != w.object || b.Change != laws.ResetObject && r.key != w.key:
		case b.Change != laws.ResetValue, b.Value.Is == laws.Argument && r.Args[b.Value.N] == w.value:
			j.add(g.taken(r, i))
		case b.Value.Is == laws.Found:
			for _, found := range r.look.ways {
				if found.target != nil && found.target == w.target && r.branch(found.result(g.spec)) == i {
					j.add(found.happens)
				}
			}
		}
	}
	return j.prop()
}

// live says that no reset has forgotten a way by the time of a later call.
func (g *lawGrounder) live(w *way, c *call) prop {
	return g.memoize(fact{"live", w, c}, func() prop {
		j := junction{op: allOf}
		for _, r := range g.calls {
			forgets := g.forgets(r, w)
			if forgets.isFalse() {
				continue
			}
			if !j.add(some(forgets.not(), g.earlier(r, w.call), g.earlier(r, c).not())) {
				break
			}
		}
		g.charge(len(g.calls) / 16) // so that the limit on atoms bounds the time as well
		return j.prop()
	})
}

// inside says that the value of a target is inside when a call takes effect.
func (g *lawGrounder) inside(t *way, c *call) prop {
	return g.memoize(fact{"inside", t, c}, func() prop {
		j := junction{op: allOf}
		for _, m := range t.members {
			if !g.spec.Scheme.Kinds[m.kind].ReadOnly {
				j.add(all(m.happens, g.earlier(m.call, c)).not())
			}
		}
		if !j.add(all(t.happens, g.earlier(t.call, c))) {
			return constant(false)
		}
		return all(j.prop(), g.live(t, c))
	})
}

// countIs says that a count is n when a call takes effect.
func (g *lawGrounder) countIs(c *call, count laws.Count, n int) prop {
	var ones []prop // each adds one to the count if it holds
	if len(g.spec.Methods) == 0 {
		ones, n = g.countChanges(c, n-g.spec.Start)
	}
	keys := map[history.Value]int{}
	for _, t := range g.ways {
		isCounted := t.target == t && t.object == c.object && (count != laws.UnderKey || t.key == c.key)
		if !isCounted || g.earlier(t.call, c).isFalse() {
			continue
		}
		if at, seen := keys[t.key]; seen && count == laws.Keys {
			ones[at] = some(ones[at], g.inside(t, c))
		} else {
			keys[t.key] = len(ones)
			ones = append(ones, g.inside(t, c))
		}
	}
	return g.exactly(c, ones, n)
}

// countChanges is for a type that is only a count. The live calls before c have moved it by n
// exactly if so many of the props hold.
func (g *lawGrounder) countChanges(c *call, n int) (ones []prop, holding int) {
	for _, other := range g.calls {
		for i, b := range other.Branches() {
			changesCount := (b.Change == laws.Raise || b.Change == laws.Lower) && other.object == c.object
			if !changesCount || g.earlier(other, c).isFalse() {
				continue
			}
			moved := all(g.taken(other, i), g.earlier(other, c), g.live(&way{coreCall: &coreCall{call: other}}, c))
			if b.Change == laws.Lower {
				// To subtract p is to add ¬p and subtract one.
				moved = moved.not()
				n++
			}
			ones = append(ones, moved)
		}
	}
	return ones, n
}

// exactly says that just n of some props hold.
func (g *lawGrounder) exactly(c *call, ones []prop, n int) prop {
	ones = slices.DeleteFunc(ones, func(p prop) bool {
		if p.isTrue() {
			n--
		}
		return p.isTrue() || p.isFalse()
	})
	if n < 0 || n > len(ones) {
		return constant(false)
	}
	// atLeast[k] says that k or more of those so far hold.
	atLeast := append([]prop{constant(true)}, slices.Repeat([]prop{constant(false)}, n+1)...)
	for i, one := range ones {
		one = g.name("one more for the count at "+eventSymbol(c.event), one)
		for k := n + 1; k > max(0, n-len(ones)+i) && g.err == nil; k-- {
			meaning := fmt.Sprintf("at least %d of the first %d for the count at %s", k, i+1, eventSymbol(c.event))
			atLeast[k] = g.name(meaning, some(atLeast[k], all(atLeast[k-1], one)))
		}
	}
	return all(atLeast[n], atLeast[n+1].not())
}

// exclude says that pattern i ends in no way. A pattern that goes wrong before its end needs no clause,
// since a shorter pattern rules it out, unless that is waived.
func (g *lawGrounder) exclude(i int) prop {
	ops := g.spec.Patterns[i].Ops
	e := &embedder{lawGrounder: g, ops: ops, given: make([]*way, len(ops))}
	if g.spec.Waived() == nil && g.spec.Describe(i).Culprit < len(ops)-1 {
		return constant(true)
	}
	for _, last := range g.ways {
		if !last.addsNothing && e.fits(len(ops)-1, last) {
			e.given[len(ops)-1] = last
			e.extend(len(ops)-2, []prop{last.happens})
			e.given[len(ops)-1] = nil
		}
	}
	return e.clauses.prop()
}

// An embedder gives ways to the operations of a pattern, from the last to the first.
type embedder struct {
	*lawGrounder
	ops     []patterns.Op
	given   []*way
	clauses junction
}

// fits reports whether a way can stand for operation i, beside those given to the later ones.
func (e *embedder) fits(i int, w *way) bool {
	op := e.ops[i]
	matched := slices.ContainsFunc(e.ops, func(other patterns.Op) bool {
		return other.Value == op.Value && e.spec.Scheme.Kinds[other.Kind].Role == matching.Target
	})
	if w.kind != op.Kind || matched != (w.target != nil) {
		return false
	}
	for j := i + 1; j < len(e.ops); j++ {
		if matched && e.ops[j].Value != 0 && (e.ops[j].Value == op.Value) != (e.given[j].target == w.target) {
			return false
		}
	}
	return true
}

// valuesInOrder says that the values of a way and of those given are in the pattern's order.
// Of equal values the one added later is the larger.
func (e *embedder) valuesInOrder(i int, w *way) prop {
	j := junction{op: allOf}
	for k := i + 1; k < len(e.ops) && e.spec.Ordered; k++ {
		if e.ops[i].Value == e.ops[k].Value || e.ops[i].Value == 0 || e.ops[k].Value == 0 {
			continue
		}
		low, high := w, e.given[k]
		if e.ops[i].Value > e.ops[k].Value {
			low, high = high, low
		}
		if order, _ := low.value.Compare(high.value); order == 0 && low.target != nil && high.target != nil {
			j.add(e.earlier(low.target.call, high.target.call))
		} else {
			j.add(constant(order < 0))
		}
	}
	return j.prop()
}

// extend adds a clause for each embedding that goes on, at operation i, from the ways given.
// Holding has the conditions under which those are part of one.
func (e *embedder) extend(i int, holding []prop) {
	last := e.given[len(e.ops)-1]
	if i < 0 {
		clause := all(holding...).not()
		e.clauses.add(clause)
		e.charge(clause.size())
		return
	}
	ways := e.byKey[last.place()]
	e.charge(len(ways) / 64) // so that the limit on atoms bounds the time as well
	for _, w := range ways {
		if e.err != nil || e.clauses.settled || !e.fits(i, w) {
			continue
		}
		next := e.given[i+1]
		ordered := all(e.earlier(w.call, next.call), e.valuesInOrder(i, w))
		if w.call == next.call {
			ordered = constant(w.coreCall == w.look && next.coreCall != w.look)
		}
		if ordered.isFalse() {
			continue
		}
		if p := all(ordered, w.happens, e.live(w, last.call), e.matchIsUnchanged(i, w)); !p.isFalse() {
			e.given[i] = w
			e.extend(i-1, append(slices.Clip(holding), p))
		}
	}
}

// matchIsUnchanged says that, if w is a target, no operation but the pattern's own
// changes its match before the last way.
func (e *embedder) matchIsUnchanged(i int, w *way) prop {
	j := junction{op: allOf}
	for _, m := range w.members {
		inPattern := slices.Contains(e.ops, patterns.Op{Kind: m.kind, Value: e.ops[i].Value})
		if !e.spec.Scheme.Kinds[m.kind].ReadOnly && !inPattern {
			j.add(all(m.happens, e.earlier(m.call, e.given[len(e.ops)-1].call)).not())
		}
	}
	return j.prop()
}
