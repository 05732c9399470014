package formula

// Grounding a spec that has a table: its theory, with each quantifier spelled out over the
// operations of the history, and what the history says of those. Cost: O(n²) for n operations.

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// atomsPerPair is about how many atoms the theory has for two operations.
const atomsPerPair = 50

// A valueEncoder turns the values of a history into the integers of the theory.
type valueEncoder struct {
	*laws.Table
	codes map[history.Value]int64
}

func newValueEncoder(t *laws.Table) *valueEncoder {
	c := &valueEncoder{Table: t, codes: map[history.Value]int64{}}
	for i, result := range specialResults {
		if result != laws.Listed {
			v := spec.Table{Table: t}.Eval(nil, laws.Term{Is: result}, false, nil, new(spec.Plan))
			c.codes[v] = firstCode - int64(i)
		}
	}
	return c
}

// code returns a number as it is, and gives any other value a code of its own.
func (c *valueEncoder) code(v history.Value) term {
	if n, isInt := v.Int(); isInt && n > firstCode {
		return integer64(n)
	}
	return c.opaque(v)
}

func (c *valueEncoder) opaque(v history.Value) term {
	if _, known := c.codes[v]; !known {
		c.codes[v] = firstCode - int64(len(specialResults)+len(c.codes))
	}
	return integer64(c.codes[v])
}

// number is code for a result that is a total or a mark.
func (c *valueEncoder) number(v history.Value) term {
	if !c.Unsigned || c.Bits != 64 || !adapt.IsNumber(v) {
		return c.code(v)
	}
	if n, err := strconv.ParseUint(v.Text(), 10, 64); err == nil {
		return c.code(history.Int(int64(n)))
	}
	return c.opaque(v)
}

func (f *Formula) groundTable(ctx context.Context, h *history.History) (*Query, error) {
	results, err := bind.NewTableResults(h, f.spec)
	if err != nil {
		return nil, inexpressible(err)
	}
	if results.Objects > 0 {
		return nil, fmt.Errorf("%w: it is of several objects, and the query of a table is of one", ErrInexpressible)
	}
	q, c := &Query{formula: f, history: h}, newValueEncoder(f.spec.Table)
	if err := q.addAtoms(ctx, atomsPerPair*h.Len()*h.Len()); err != nil {
		return nil, err
	}
	called, returned := table.Of(h).Ranks()
	for i := range int32(h.Len()) {
		if q.flags(i)&table.Repeats != 0 {
			return nil, fmt.Errorf("%w: %s: a call that may have been made many times has no query under laws",
				ErrInexpressible, bind.Where(h, int(i)))
		}
		op, m, _ := results.At(int(i)) // it is covered
		method := f.spec.Derived[m]
		q.events = append(q.events, event{i, called[i], returned[i]})
		q.calls = append(q.calls, c.call(varX, op, method, f.spec.LawOf(method.Name).Step))
	}
	return q, q.addOrder(ctx)
}

// call returns what the history says of the operation x.
func (c *valueEncoder) call(x term, op history.Operation, method patterns.Method, s *laws.Step) term {
	facts := []term{has("method", x, methodSymbol(method.Name))}
	for i, arg := range op.Args {
		facts = append(facts, equal(argumentOf(i, x), c.code(arg)))
	}
	if op.Pending {
		facts[0] = or(facts[0], has("method", x, noMethod))
		return and(facts...)
	}
	items, isList := adapt.Items(op.Result)
	isList = isList && adapt.List(items...) == op.Result
	hasParts := func(n int) term { return equal(apply("parts", x), integer(n)) }
	if s.Returns(laws.Listed) {
		var from int64
		if len(op.Args) > 0 {
			from, _ = op.Args[0].Int()
		}
		if isList {
			for i, item := range items {
				facts = append(facts, equal(apply("listed", x, integer64(from+int64(i))), c.code(item)))
			}
			return and(append(facts, hasParts(len(items)), equal(resultOf(0, x), wordSymbol(laws.Listed)))...)
		}
	}

	code := c.code
	if s.Returns(laws.Total, laws.EntryMark) && !s.Returns(laws.EntryValue, laws.EntryKey) {
		code = c.number
	}
	whole := equal(resultOf(0, x), code(op.Result))
	if op.Result.IsNil() && !method.Sentinel.IsNil() {
		whole = or(whole, equal(resultOf(0, x), code(method.Sentinel)))
	}
	readings := []term{and(hasParts(1), whole)}
	hasAsMany := func(c laws.Case) bool { return len(c.Return) == len(items) }
	if isList && len(items) > 1 && slices.ContainsFunc(s.Cases, hasAsMany) {
		parts := []term{hasParts(len(items))}
		for i, item := range items {
			parts = append(parts, equal(resultOf(i, x), code(item)))
		}
		readings = append(readings, and(parts...))
	}
	return and(append(facts, or(readings...))...)
}

// writeTable prints the query of a table.
// The laws speak of turns, which follow one another, and each operation takes one.
func (q *Query) writeTable(d dialect) {
	turns := []term{start}
	d.beginTheory()
	d.comment("The turns in which the operations may take effect. An operation is the turn that it takes.")
	d.sort(sortOp)
	for e := range q.events {
		turns = append(turns, apply(fmt.Sprintf("turn%d", e+1)))
		d.declare(turns[e+1].head, sortOp)
	}
	tableWriter{q.formula.spec.Table, q.formula.spec}.write(expandingDialect{d, turns})

	d.blank()
	d.comment("There are no other turns, and each operation has its own.")
	d.declare("moment", sortInt, sortOp)
	d.define("before", less(apply("moment", varX), apply("moment", varY)), varX, varY)
	symbols := slice.Map(turns, func(turn term) string { return turn.head })
	for i, x := range turns {
		facts := []term{equal(apply("moment", x), integer(i))}
		if i > 0 {
			facts = append(facts, equal(apply("previous", x), turns[i-1]))
			facts = append(facts, oneOf(apply("entry", x), symbols[:i]), oneOf(apply("leaver", x), symbols[:i]))
		}
		d.fact(fmt.Sprintf("turn_%d", i), and(facts...))
	}
	for e, own := range q.events {
		op := apply(eventSymbol(int32(e)))
		d.comment(q.describeEvent(int32(e)))
		d.declare(op.head, sortOp)
		first, last := 1, len(q.events)
		var facts, ways []term
		for other, event := range q.events {
			if event.ret < own.call {
				first++
			} else if own.ret < event.call {
				last--
			} else if other < e {
				facts = append(facts, not(equal(op, apply(eventSymbol(int32(other))))))
			}
		}
		for _, turn := range turns[first : last+1] {
			ways = append(ways, and(equal(op, turn), expandingDialect{}.expand(q.calls[e], map[string]term{"x": turn})))
		}
		d.fact(fmt.Sprintf("call_%d", e+1), and(append(facts, or(ways...))...))
	}
	d.blank()
	d.comment("The order of the history.")
	for i, p := range q.order {
		d.fact(fmt.Sprintf("history_%d", i+1), p.term())
	}
	d.endQuery()
}

// expandingDialect is a dialect that writes each quantifier out over some operations, which are in order.
type expandingDialect struct {
	dialect
	operations []term
}

func (s expandingDialect) fact(name string, t term)  { s.dialect.fact(name, s.expand(t, nil)) }
func (s expandingDialect) axiom(name string, t term) { s.dialect.axiom(name, s.expand(t, nil)) }

// expand returns a term without quantifiers, given the operations that some variables stand for.
func (s expandingDialect) expand(t term, bound map[string]term) term {
	switch {
	case t.head == headVariable:
		return bound[t.args[0].head]
	case t.head == headInteger:
		return t
	case t.head == previousX.head:
		x := s.expand(t.args[0], bound)
		return s.operations[max(0, slices.IndexFunc(s.operations, func(op term) bool { return op.head == x.head })-1)]
	case len(t.vars) == 0:
		return apply(t.head, slice.Map(t.args, func(arg term) term { return s.expand(arg, bound) })...)
	}
	inner := map[string]term{}
	maps.Copy(inner, bound)
	body := t.args[0]
	if len(t.vars) > 1 {
		body = term{t.head, t.args, t.vars[1:]}
	}
	var instances []term
	name := t.vars[0].args[0].head
	for _, op := range s.operations {
		inner[name] = op
		instances = append(instances, s.expand(body, inner))
	}
	if t.head == headExists {
		return or(instances...)
	}
	return and(instances...)
}
