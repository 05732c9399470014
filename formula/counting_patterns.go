package formula

// The counting formula of a type with patterns, which is true only of violations.
//
// Source: §7 and Figure 4, which give such formulas by hand for queues and stacks.
// Cost: every order of each pattern's operations is tried, and every way to cut them into phases.
//
// A pattern is a sequence, but few of its pairs need be in order: just enough that
// no admitted order is left. For each least such set of pairs, and each way to keep
// them apart by phases, the formula asks for an operation in each window. A pending
// operation is never one of these, and is taken to do whatever would mend the history.

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strconv"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
)

// A pairSet has bit 8a+b if operation a of a pattern precedes operation b.
type pairSet uint64

// pairSetSize is the most operations that a pairSet holds. A longer pattern keeps its whole order.
const pairSetSize = 8

func pair(a, b int) pairSet { return 1 << (pairSetSize*a + b) }

// leastOrders returns the least sets of pairs of p with which every order of it is a violation.
// Each set is given as the predecessors of each operation.
func leastOrders(matcher *embed.Matcher, p enumerate.History) (orders [][][]int) {
	n := len(p)
	sets := []pairSet{0}
	var permute func(order []int, inverted pairSet)
	permute = func(order []int, inverted pairSet) {
		if len(order) == n {
			if _, embeds := matcher.Find(slice.Map(order, func(i int) enumerate.Op { return p[i] })); !embeds {
				sets = ruleOutOrder(sets, inverted, n)
			}
		}
		for next := range n {
			if !slices.Contains(order, next) {
				more := inverted
				for _, earlier := range order {
					if earlier > next {
						more |= pair(next, earlier)
					}
				}
				permute(append(order, next), more)
			}
		}
	}
	if n <= pairSetSize {
		permute(nil, 0)
	}
	for _, set := range sets {
		before := make([][]int, n)
		for b := range n {
			for a := range b {
				if n > pairSetSize || set&pair(a, b) != 0 {
					before[b] = append(before[b], a)
				}
			}
		}
		orders = append(orders, before)
	}
	return orders
}

// ruleOutOrder extends each of sets, where needed, with one of the pairs that an admitted order inverts, and so rules
// that order out. It returns the least of the results, each closed under transitivity.
func ruleOutOrder(sets []pairSet, inverted pairSet, n int) (least []pairSet) {
	var grown []pairSet
	for _, set := range sets {
		if set&inverted != 0 {
			grown = append(grown, set)
			continue
		}
		for rest := inverted; rest != 0; rest &= rest - 1 {
			closed := set | rest&-rest // with the lowest pair of the rest
			for via := range n {
				for a := range via {
					if closed&pair(a, via) != 0 {
						afterVia := closed >> (pairSetSize * via) & 0xff
						closed |= afterVia << (pairSetSize * a)
					}
				}
			}
			grown = append(grown, closed)
		}
	}
	size := func(set pairSet) int { return bits.OnesCount64(uint64(set)) }
	slices.SortStableFunc(grown, func(a, b pairSet) int { return size(a) - size(b) })
	for _, set := range grown {
		if !slices.ContainsFunc(least, func(smaller pairSet) bool { return smaller&^set == 0 }) {
			least = append(least, set)
		}
	}
	return least
}

// windows calls visit with each way to give the operations windows that keep an order, until it returns false.
func (t *countingWriter) windows(before [][]int, given []window, visit func([]window) bool) bool {
	op := len(given)
	if op == len(before) {
		return visit(given)
	}
	w := t.whole()
	for _, earlier := range before[op] {
		w.from = max(w.from, given[earlier].to+1)
	}
	if !slices.ContainsFunc(before, func(earlier []int) bool { return slices.Contains(earlier, op) }) {
		return t.windows(before, append(given, w), visit)
	}
	for w.to = w.from; w.to < t.Bound; w.to++ {
		if !t.windows(before, append(given, w), visit) {
			return false
		}
	}
	return true
}

// patternCounters are the counters of a spec with patterns.
type patternCounters struct {
	*countingWriter
	key        []string   // the parameter, if there are keys
	kinds      []*counter // by kind
	pending    []*counter // by kind: that of its method, if it is not read-only
	impossible *counter
	present    map[[2]int][]int // in the history, by key and kind: the values
}

// writeFromPatterns writes the formula which says that some pattern surely occurs.
func (t *countingWriter) writeFromPatterns() error {
	spec := t.Spec
	for _, m := range spec.Methods {
		if spec.LawOf(m.Name) != nil && t.History == nil {
			return noCounting(printable(m.Name) + " follows a law, which patterns cannot say")
		}
	}
	c := &patternCounters{countingWriter: t, impossible: newCounter("any other result"), present: map[[2]int][]int{}}
	var bound *bind.Bound
	if t.History != nil {
		var err error
		bound, err = bindDistinct(&Formula{spec: spec}, t.History)
		if why, ok := errors.AsType[*bind.UndecidableError](err); ok {
			return noCounting(why.Reason)
		} else if err != nil {
			return err
		}
	}
	if spec.Keyed || bound != nil && bound.Keys != nil {
		c.key = []string{"key"}
	}
	counters := c.declare()
	if bound != nil {
		c.fill(bound, counters)
	}
	t.start(specTitle(spec), counters,
		"violation is true only of histories that are not linearizable, and not of all those.",
		"It speaks of histories that call only these methods, and add no value twice.")

	core := bind.CoreOf(spec)
	alphabet, histories, matcher := core.Alphabet, core.Patterns, core.Matcher
	accusations := []string{sexp(">", c.impossible.total(t.whole()), "0")}
	for i, p := range histories {
		params := slices.Clone(c.key)
		for v := range p.MaxValue() {
			params = append(params, fmt.Sprint("v", v+1))
		}
		body, err := c.embedding(alphabet, p, leastOrders(matcher, p))
		if err != nil {
			return err
		}
		name := fmt.Sprint("pattern_", i+1)
		t.comment(spec.PatternString(spec.Patterns[i]))
		t.printf("(define-fun %s %s Bool %s)\n", name, intBinders(params), body)
		switch {
		case body == "false":
		case len(params) == 0:
			accusations = append(accusations, name)
		case bound == nil:
			accusations = append(accusations, sexp("exists", intBinders(params), sexp(name, params...)))
		default:
			for key := range bound.NumKeys {
				if err := c.instances(&accusations, name, p, key, nil); err != nil {
					return err
				}
			}
		}
	}
	t.printf("(define-fun violation () Bool %s)", joined("or", "false", "\n  ", accusations))
	return nil
}

// declare makes the counters, and returns each once.
func (c *patternCounters) declare() (all []*counter) {
	kinds, byMethod := c.Spec.Scheme.Kinds, map[string]*counter{}
	for _, k := range kinds {
		name, params := k.Method, c.key
		var pending *counter
		if k.Result != matching.None {
			name += " => " + string(k.Result)
		}
		if k.Role != matching.Alone {
			params = append(slices.Clip(c.key), "value")
		}
		c.kinds = append(c.kinds, newCounter(name, params...))
		if !k.ReadOnly {
			if byMethod[k.Method] == nil {
				// A pending call is counted by its value only if that is the same argument, whatever it returns.
				hidesValue := func(o matching.Kind) bool {
					return o.Method == k.Method && !o.ReadOnly &&
						(o.Role == matching.Alone || o.Slot == matching.ResultSlot || o.Slot != k.Slot)
				}
				if slices.ContainsFunc(kinds, hidesValue) {
					params = c.key
				}
				byMethod[k.Method] = newCounter(k.Method+" (pending)", params...)
				all = append(all, byMethod[k.Method])
			}
			pending = byMethod[k.Method]
		}
		c.pending = append(c.pending, pending)
	}
	return slices.Concat(c.kinds, all, []*counter{c.impossible})
}

// fill sets the counters. Keys are numbered from 0, and values from 1, in their order if that matters.
func (c *patternCounters) fill(b *bind.Bound, all []*counter) {
	for i, in := range c.historyIntervals() {
		op, key := b.Ops[i], 0
		var args []int
		if c.key != nil {
			key = int(b.Keys[i])
			args = append(args, key)
		}
		args = append(args, int(op.Value)+1)
		for _, counter := range all {
			counter.of(args...)
		}
		switch effects := b.Effects[op.Method]; {
		case op.Kind == bind.Impossible:
			c.impossible.of()[in]++
		case op.Kind != bind.Pending:
			c.kinds[op.Kind].of(args...)[in]++
			at := [2]int{key, int(op.Kind)}
			c.present[at] = append(c.present[at], int(op.Value)+1)
		case len(effects) > 0:
			c.pending[effects[0]].of(args...)[in]++
		}
	}
	for at := range c.present {
		c.present[at] = slices.Compact(slices.Sorted(slices.Values(c.present[at])))
	}
}

// instances applies a pattern to each choice of the history's values that have the operations it needs.
func (c *patternCounters) instances(all *[]string, name string, p enumerate.History, key int, values []int) error {
	if len(values) == p.MaxValue() {
		args := slice.Map(append([]int{key}, values...), strconv.Itoa)
		*all = append(*all, sexp(name, args[1-len(c.key):]...))
		const usualBytes = 100 // of an instance, once a solver has expanded it
		return c.checkSize(usualBytes * len(*all))
	}
	ops := slices.DeleteFunc(slices.Clone(p), func(op enumerate.Op) bool { return op.Value != len(values)+1 })
	for _, v := range c.present[[2]int{key, ops[0].Kind}] {
		isMissing := func(op enumerate.Op) bool {
			_, ok := slices.BinarySearch(c.present[[2]int{key, op.Kind}], v)
			return !ok
		}
		if slices.Contains(values, v) || slices.ContainsFunc(ops, isMissing) {
			continue
		}
		if err := c.instances(all, name, p, key, append(values, v)); err != nil {
			return err
		}
	}
	return nil
}

// args returns the arguments of a counter in the formula of a pattern, for an operation with this value.
func (c *patternCounters) args(of *counter, value int) []string {
	return append(slices.Clip(c.key), fmt.Sprint("v", value))[:len(of.params)]
}

// embedding returns the formula that says that every linearization embeds a pattern, by way of p's operations.
func (c *patternCounters) embedding(
	alphabet enumerate.Alphabet, p enumerate.History, orders [][][]int,
) (string, error) {
	var ways []string
	var err error
	size := 0
	for _, before := range orders {
		c.windows(before, nil, func(windows []window) bool {
			way := c.windowsAreOccupied(p, windows)
			ways = append(ways, way)
			size += len(way)
			err = c.checkSize(size)
			return err == nil
		})
	}
	if ways == nil || err != nil {
		return "false", err
	}
	relation := "distinct"
	if alphabet.Ordered {
		relation = "<"
	}
	var parts []string
	for v := 1; v <= p.MaxValue(); v++ {
		for u := 1; u < v; u++ {
			parts = append(parts, fmt.Sprintf("(%s v%d v%d)", relation, u, v))
		}
		// The value is added just as often as in p, and nothing that p lacks changes it.
		var absent []string
		for k, kind := range alphabet.Kinds {
			inPattern := slices.Contains(p, enumerate.Op{Kind: k, Value: v})
			if kind.Alone || !kind.Target && (kind.ReadOnly || inPattern || !alphabet.Adds(p, v)) {
				continue
			}
			total := c.kinds[k].total(c.whole(), c.args(c.kinds[k], v)...)
			if inPattern {
				parts = append(parts, sexp("=", total, "1"))
			} else {
				absent = append(absent, total)
			}
			if pending := c.pending[k]; pending != nil {
				absent = append(absent, pending.total(c.whole(), c.args(pending, v)...))
			}
		}
		parts = append(parts, sexp("=", plus(absent...), "0"))
	}
	return joined("and", "true", "\n  ", append(parts, joined("or", "false", "\n    ", slices.Compact(ways)))), nil
}

// windowsAreOccupied says that each operation of p can be given one of the history in its window.
// By Hall's theorem it is enough that any n equal operations of p have n in their windows.
func (c *patternCounters) windowsAreOccupied(p enumerate.History, windows []window) string {
	var parts []string
	for i, op := range p {
		of := c.kinds[op.Kind]
		parts = append(parts, sexp(">", of.total(windows[i], c.args(of, op.Value)...), "0"))
		groups := [][]window{{windows[i]}}
		for k := range i {
			for _, group := range slices.Clone(groups) {
				if p[k] == op {
					groups = append(groups, append(slices.Clip(group), windows[k]))
				}
			}
		}
		for _, group := range groups[1:] {
			within := slices.DeleteFunc(c.whole().intervals(), func(in window) bool {
				return !slices.ContainsFunc(group, func(w window) bool { return w.from <= in.from && in.to <= w.to })
			})
			counts := slice.Map(within, func(in window) string { return of.at(in, c.args(of, op.Value)...) })
			parts = append(parts, sexp(">=", plus(counts...), strconv.Itoa(len(group))))
		}
	}
	return joined("and", "true", " ", parts)
}
