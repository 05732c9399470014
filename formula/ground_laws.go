package formula

// Grounding a spec with laws.
//
// Cost: for n operations, O(n²) for a pattern of two values and for the resets,
// and O(n²) for each call that uses a count.
//
// Outline: a law may make core calls: a look, and then a change in the branch that it takes.
// Each has several ways to go, and a way is a kind and the way that added its value.
// Exactly one of them happens, if the law gets that far. A way is live at a later call
// unless a reset falls between, and no pattern may end in a way while the rest of it is
// live. What is inside at a call is counted in unary, so the query needs no arithmetic.

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// A call is an operation of the history, with its law.
type call struct {
	history.Operation // without the argument that names an object
	*laws.Law
	event       int32
	object, key history.Value

	happens   prop // it takes effect
	full      prop // it takes effect, and its limit turns it away
	testHolds prop // its test of a count holds
	look      *coreCall
	changes   [2]*coreCall // of each branch
}

// A coreCall is a core call that a law may make.
type coreCall struct {
	*call
	core  *laws.Call
	guard prop // it is made
	ways  []*way
}

// A way is how a core call may go. It is a core operation, unless it adds nothing.
type way struct {
	*coreCall
	kind        int
	value       history.Value
	target      *way // itself if it adds the value; nil if it is alone or unmatched
	addsNothing bool // it adds a value that is inside, and so nothing
	happens     prop
	members     []*way // of a target
}

type lawGrounder struct {
	*Query
	ctx   context.Context
	spec  *patterns.Spec
	calls []*call
	ways  []*way
	byKey map[place][]*way
	known map[fact]prop
	err   error
}

// groundLaws returns the query of a history that calls a method with a law, or repeats a value.
func (f *Formula) groundLaws(ctx context.Context, h *history.History) (*Query, error) {
	g := &lawGrounder{
		Query: &Query{formula: f, history: h}, ctx: ctx, spec: f.spec,
		byKey: map[place][]*way{}, known: map[fact]prop{},
	}
	if err := cmp.Or(f.checkWaiverFitsLaws(), g.readCalls()); err != nil {
		return nil, err
	}
	// Each stage needs the one before it to be done for all calls.
	for _, stage := range []func(*call){g.addTargets, g.addMembers, g.addGuards, g.constrain} {
		for _, c := range g.calls {
			stage(c)
			if g.err != nil {
				return nil, g.err
			}
		}
	}
	for i := range f.spec.Patterns {
		g.conjuncts = append(g.conjuncts, g.exclude(i))
	}
	if g.err != nil {
		return nil, g.err
	}
	return g.Query, g.addOrder(ctx)
}

func (g *lawGrounder) refuse(i int32, why string) {
	if g.err == nil {
		g.err = fmt.Errorf("%w: %s: %s", ErrInexpressible, bind.Where(g.history, int(i)), why)
	}
}

// readCalls makes a call and an event of each operation.
func (g *lawGrounder) readCalls() error {
	results, err := bind.NewResults(g.history, g.spec)
	if err != nil {
		return err
	}
	methods := g.spec.AllMethods()
	g.laws = make([]junction, len(methods))
	called, returned := table.Of(g.history).Ranks()
	for i := range int32(g.history.Len()) {
		op, m, err := results.At(int(i))
		if err != nil {
			return inexpressible(err)
		}
		c := &call{
			Operation: op, Law: lawOf(g.spec, methods[m]), event: i, happens: constant(true), full: constant(false),
		}
		if results.Objects > 0 {
			c.object, c.Args = op.Args[0], op.Args[1:]
		}
		values := c.Args
		if g.spec.Keyed && len(c.Args) > 0 {
			c.key, values = c.Args[0], c.Args[1:]
		}
		switch {
		case slices.ContainsFunc(values, results.MeansNoValue):
			g.refuse(i, op.String()+" has an argument that also stands for no value")
		case g.flags(i)&table.Repeats != 0:
			g.refuse(i, "a call that may have been made many times has no query under laws")
		case op.Pending:
			c.happens = g.variable(eventSymbol(i) + " takes effect")
		case op.Result == history.Blocked():
			g.impossible = append(g.impossible, i)
		}
		if c.Limit != nil {
			c.full = g.variable(eventSymbol(i) + " meets its limit")
		}
		if c.Count != "" && c.If != nil {
			c.testHolds = g.variable(fmt.Sprintf("%s finds the count at %d", eventSymbol(i), c.If.N))
		}
		g.calls = append(g.calls, c)
		g.events = append(g.events, event{i, called[i], returned[i]})
	}
	return g.err
}

// A place is an object and a key in it.
type place [2]history.Value

func (c *call) place() place { return place{c.object, c.key} }

func (c *call) coreCalls() []*coreCall {
	return slices.DeleteFunc([]*coreCall{c.look, c.changes[0], c.changes[1]},
		func(s *coreCall) bool { return s == nil })
}

// branch returns which branch follows a result of the look.
func (c *call) branch(found history.Value) int {
	if c.If == nil || c.If.Eval(c.Args, found) == found {
		return 0
	}
	return 1
}

// explains reports whether the call has its result, or any if it is pending, when it returns t.
func (c *call) explains(t laws.Term, found history.Value) bool {
	return t.Is != laws.Waits && (c.Pending || t.Eval(c.Args, found) == c.Result)
}

// mayTake reports whether the call's result allows a branch, whatever is found.
func (c *call) mayTake(b laws.Branch) bool {
	return b.Return.Is == laws.Found || b.Return.Is == laws.Room || c.explains(b.Return, history.Value{})
}

func (w *way) result(spec *patterns.Spec) history.Value {
	if shape := spec.Scheme.Kinds[w.kind].Result; shape != matching.Value {
		return shape.Result()
	}
	return w.value
}

// add gives a core call one more way, unless the result of its call rules that out.
func (g *lawGrounder) add(s *coreCall, w *way) {
	w.coreCall = s
	if found := w.result(g.spec); s == s.look && !s.explains(s.Branches()[s.branch(found)].Return, found) {
		return
	}
	s.ways = append(s.ways, w)
	g.ways = append(g.ways, w)
	if w.addsNothing {
		return
	}
	g.byKey[s.place()] = append(g.byKey[s.place()], w)
	if w.target != nil && w.target != w {
		w.target.members = append(w.target.members, w)
	}
	g.charge(1)
}

func (g *lawGrounder) charge(atoms int) {
	if g.err == nil {
		g.err = g.addAtoms(g.ctx, atoms)
	}
}

// targets returns the ways of a call's key that add a value, and that may come before it.
func (g *lawGrounder) targets(c *call) []*way {
	return slices.DeleteFunc(slices.Clone(g.byKey[c.place()]), func(w *way) bool {
		return w.target != w || w.call == c || g.earlier(w.call, c).isFalse()
	})
}

// addTargets makes the core calls of c, and gives them the ways that add a value.
func (g *lawGrounder) addTargets(c *call) {
	if c.Look != nil {
		c.look = &coreCall{call: c, core: c.Look}
	}
	for i, b := range c.Branches() {
		if b.Call != nil && c.mayTake(b) {
			c.changes[i] = &coreCall{call: c, core: b.Call}
		}
	}
	for _, s := range c.coreCalls() {
		for _, k := range kindsOf(g.spec, s.core) {
			kind := g.spec.Scheme.Kinds[k]
			if kind.Role != matching.Target {
				continue
			}
			w := &way{kind: k, value: c.Args[s.core.Args[kind.Slot]]}
			w.target = w
			g.add(s, w)
			if ignoresRepeat(g.spec, s.core) {
				g.add(s, &way{kind: k, value: w.value, addsNothing: true})
			}
			g.checkValue(c, s, w)
		}
	}
}

// checkValue refuses the value that w adds if it has no order, or is added twice and the spec does not allow that.
func (g *lawGrounder) checkValue(c *call, s *coreCall, w *way) {
	for _, other := range g.byKey[c.place()] {
		_, haveOrder := other.value.Compare(w.value)
		switch {
		case g.spec.Ordered && !haveOrder:
			g.refuse(c.event, fmt.Sprintf("the type compares values, but %v and %v have no order", other.value,
				w.value))
		case other.call != c && other.value == w.value && g.spec.Repeats == "" && slices.Contains(s.ways, w):
			g.err = inexpressible(bind.RepeatError(g.history, w.value, int(other.event), int(c.event)))
		}
	}
}

// returnsValue reports whether c has returned something that can only be a value.
func (c *call) returnsValue() bool {
	kind := c.Result.Kind()
	return !c.Pending && kind != history.KindNil && kind != history.KindBool && kind != history.KindOutcome
}

// addMembers gives the core calls of c the ways that add no value.
func (g *lawGrounder) addMembers(c *call) {
	targets := g.targets(c)
	for _, s := range c.coreCalls() {
		for _, k := range kindsOf(g.spec, s.core) {
			kind := g.spec.Scheme.Kinds[k]
			var named history.Value
			switch {
			case kind.Role == matching.Alone:
				g.add(s, &way{kind: k})
			case kind.Role == matching.Member && kind.Slot != matching.ResultSlot:
				named = c.Args[s.core.Args[kind.Slot]]
				g.add(s, &way{kind: k, value: named})
			case kind.Role == matching.Member && s == c.look && c.returnsValue():
				// An unmatched way, so that a pattern, and not the law, is at fault for a value that nothing added.
				g.add(s, &way{kind: k, value: c.Result})
			}
			for _, t := range targets {
				if kind.Role == matching.Member && (kind.Slot == matching.ResultSlot || t.value == named) {
					g.add(s, &way{kind: k, value: t.value, target: t})
				}
			}
		}
	}
}

// taken says that a call, within its limit, takes branch i.
func (g *lawGrounder) taken(c *call, i int) prop {
	runs := all(c.happens, c.full.not())
	switch {
	case c.If == nil:
		return runs
	case c.Look == nil && i == 0:
		return all(runs, c.testHolds)
	case c.Look == nil:
		return all(runs, c.testHolds.not())
	}
	var leading []prop
	for _, w := range c.look.ways {
		if c.branch(w.result(g.spec)) == i {
			leading = append(leading, w.happens)
		}
	}
	if len(leading) == len(c.look.ways) {
		return runs
	}
	return some(leading...)
}

// addGuards says when each core call of c is made, and gives each of its ways a variable.
func (g *lawGrounder) addGuards(c *call) {
	guard := func(s *coreCall, made prop) {
		s.guard = made
		for _, w := range s.ways {
			w.happens = made
			if len(s.ways) > 1 {
				w.happens = g.variable(g.describe(w))
			}
		}
	}
	if c.look != nil {
		guard(c.look, all(c.happens, c.full.not()))
	}
	for i, s := range c.changes {
		if s != nil {
			guard(s, g.taken(c, i))
		}
	}
}

func (g *lawGrounder) describe(w *way) string {
	text := fmt.Sprintf("in %s, %s returns %v", eventSymbol(w.event), w.core.Method, w.result(g.spec))
	switch {
	case w.addsNothing:
		return text + " and adds nothing"
	case w.target != nil && w.target != w:
		return text + ", in the match of " + eventSymbol(w.target.event)
	}
	return text
}

// constrain says what the law of a call says of it.
func (g *lawGrounder) constrain(c *call) {
	isOwn := func(m patterns.Method) bool { return m.Name == c.Law.Method }
	law := &g.laws[slices.IndexFunc(g.spec.AllMethods(), isOwn)]
	for _, s := range c.coreCalls() {
		var ways []prop
		for _, w := range s.ways {
			for _, other := range ways {
				g.define(some(other.not(), w.happens.not()))
			}
			ways = append(ways, w.happens)
			g.define(some(w.happens.not(), s.guard))
			law.add(some(w.happens.not(), g.matchHolds(w)))
		}
		law.add(some(s.guard.not(), some(ways...)))
	}
	if c.Limit != nil {
		full := all(c.happens, g.countIs(c, c.Limit.Count, c.Limit.N), g.wouldPassLimit(c))
		if g.spec.WaivesLimit(c.Law.Method) {
			g.define(some(c.full, full.not()))
		} else {
			g.equate(c.full, full)
		}
		law.add(some(c.full.not(), constant(c.explains(c.Limit.Return, history.Value{}))))
	}
	if c.Count != "" && c.If != nil {
		g.equate(c.testHolds, g.countIs(c, c.Count, c.If.N))
	}
	for i, b := range c.Branches() {
		right := constant(c.Look != nil || c.mayTake(b))
		if c.Count != "" && !c.Pending && (b.Return.Is == laws.Found || b.Return.Is == laws.Room) {
			n, isNumber := c.Result.Int()
			if b.Return.Is == laws.Room {
				n = int64(b.Return.N) - n
			}
			right = all(constant(isNumber && n == int64(int32(n))), g.countIs(c, c.Count, int(int32(n))))
		}
		law.add(some(g.taken(c, i).not(), right))
	}
}

// offers says that a target offers its value to a call.
func (g *lawGrounder) offers(t *way, c *call) prop {
	if g.spec.Repeats == laws.Once {
		return g.inside(t, c)
	}
	return all(t.happens, g.earlier(t.call, c), g.live(t, c))
}

// offered says that some target offers a value to a call.
func (g *lawGrounder) offered(v history.Value, c *call) prop {
	j := junction{op: anyOf}
	for _, t := range g.targets(c) {
		if t.value == v {
			j.add(g.offers(t, c))
		}
	}
	return j.prop()
}

// matchHolds says that the match of a way is as it supposes.
func (g *lawGrounder) matchHolds(w *way) prop {
	switch role := g.spec.Scheme.Kinds[w.kind].Role; {
	case w.addsNothing:
		return g.offered(w.value, w.call)
	case role == matching.Alone, role == matching.Target && g.spec.Repeats != laws.Once:
		return constant(true)
	case role == matching.Target, w.target == nil:
		return g.offered(w.value, w.call).not()
	}
	return g.offers(w.target, w.call)
}

// wouldPassLimit says that a call would take its count past the limit, if it stood there.
func (g *lawGrounder) wouldPassLimit(c *call) prop {
	j := junction{op: allOf}
	if slot := addedSlot(g.spec, c.Law); slot >= 0 && g.spec.Repeats == laws.Once {
		j.add(g.offered(c.Args[slot], c).not())
	}
	if c.Limit.Count == laws.Keys {
		for _, t := range g.targets(c) {
			j.add(g.inside(t, c).not())
		}
	}
	return j.prop()
}
