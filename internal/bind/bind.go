// Package bind settles what a history says: which method each operation calls, and what its
// result means (results.go, ambiguity.go). For a spec it then finds each operation's kind, key and
// value, and for a reference its call (script.go). The engines, the gate and the exports all start
// from here, so that they cannot differ.
//
// Unlike most packages under internal it imports public ones: it builds on
// patterns, and formula, check and reports all need it.
package bind

import (
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// Bound is a history bound to a spec. Its Ops are the history's, in the same order.
//
// Two operations are in one match if they have one key and one value. Bound
// takes no notice of table.Repeats.
type Bound struct {
	Problem
	History *history.History
	// Keys numbers the key of each operation, below NumKeys. It is nil, and
	// NumKeys is 1, unless the spec is keyed or the history is of several objects.
	Keys    []int32
	NumKeys int

	Objects int // as in Calls
}

// An UndecidableError says why one way cannot decide a history that another might.
type UndecidableError struct{ Reason string }

func (e *UndecidableError) Error() string { return e.Reason }

// IsUndecidable reports whether an error is an *UndecidableError.
func IsUndecidable(err error) bool { return errors.As(err, new(*UndecidableError)) }

func undecidable(h *history.History, i int, why string) error {
	return &UndecidableError{Where(h, i) + ": " + why}
}

// Spec binds h to spec. The error is a *history.InputError or an *UndecidableError.
// Values that are added twice are not looked for here: see Bound.Distinct.
func Spec(h *history.History, spec *patterns.Spec) (*Bound, error) {
	if spec.Meets {
		reason := "the calls of " + plain.Text(spec.Name) + " meet, so they take effect in no one order"
		return nil, &UndecidableError{reason}
	}
	b, c, err := classify(h, spec)
	if err == nil {
		err = b.numberValues(c)
	}
	if err != nil {
		return nil, err
	}
	b.Chains = Chains(h)
	return b, nil
}

// classify finds the kind and the key of each operation.
func classify(h *history.History, spec *patterns.Spec) (*Bound, *classifier, error) {
	signatures := Signatures(spec)
	calls, err := Methods(h, spec.Name, signatures)
	if err != nil {
		return nil, nil, err
	}
	b := &Bound{
		Problem: Problem{Type: &Type{Spec: spec, Effects: effectsOf(spec)}}, History: h, NumKeys: 1,
		Objects: calls.Objects,
	}
	call, ret := b.table().Ranks()
	b.Ops = make([]Op, h.Len())
	c, hasLaw := newClassifier(b), make([]bool, len(signatures))
	for m, method := range signatures {
		hasLaw[m] = spec.LawOf(method.Name) != nil
	}
	for i := range b.Ops {
		m := calls.Method[b.table().Row(i).Method]
		if hasLaw[m] {
			name := plain.Text(signatures[m].Name)
			return nil, nil, undecidable(h, i, "the method "+name+" follows a law, which patterns cannot say")
		}
		if m >= len(spec.Methods) {
			return nil, nil, undecidable(h, i, "the patterns leave out the method "+plain.Text(signatures[m].Name))
		}
		b.Ops[i] = Op{Call: call[i], Return: ret[i], Value: NoValue, Row: int32(i), Method: int16(m)}
		if b.Ops[i].Kind, err = c.kind(i, m); err != nil {
			return nil, nil, err
		}
		b.End = max(b.End, call[i]+1)
		if ret[i] != table.Never {
			b.End = max(b.End, ret[i]+1)
		}
	}
	b.numberKeys()
	return b, c, nil
}

func (b *Bound) table() *table.Table { return table.Of(b.History) }

// noSlot is the slot of an operation without a value.
const noSlot = -2

// slot returns where op has its value.
func (b *Bound) slot(op Op) int {
	switch {
	case op.Kind == Pending:
		for _, k := range b.Effects[op.Method] {
			if slot := b.Kind(k).Slot; slot >= 0 {
				return slot
			}
		}
		for _, kind := range b.Scheme.Kinds {
			if kind.Method == b.Methods[op.Method].Name && kind.Role == matching.Member && kind.Slot >= 0 {
				return kind.Slot
			}
		}
	case op.Kind >= 0 && b.Kind(op.Kind).Role != matching.Alone:
		return b.Kind(op.Kind).Slot
	}
	return noSlot
}

// ValueOf returns the value of op, which must have one. The op may be from a sub-problem.
func (b *Bound) ValueOf(op Op) history.Value {
	full := b.History.At(int(op.Row))
	if slot := b.slot(op); slot != matching.ResultSlot {
		return full.Args[b.Objects+slot]
	}
	return full.Result
}

// numberValues gives each operation that has a value the number of that value.
func (b *Bound) numberValues(c *classifier) error {
	t := b.table()
	withValue, codes := make([]int32, 0, len(b.Ops)), make([]table.Code, 0, len(b.Ops))
	for i, op := range b.Ops {
		slot, row := b.slot(op), t.Row(i)
		if slot == noSlot {
			continue
		}
		code := row.Result
		if slot != matching.ResultSlot {
			code = t.Arg(row, b.Objects+slot)
		}
		if c.meansNoValue(code) && b.Adds(op) {
			return undecidable(b.History, i, b.History.At(i).String()+" adds a value that also stands for no value")
		}
		withValue, codes = append(withValue, int32(i)), append(codes, code)
	}

	var examples []int32 // an operation for each value, if their order is still to be found
	smallInts := !slices.ContainsFunc(codes, func(c table.Code) bool {
		_, ok := c.Int()
		return !ok
	})
	order := radix.Order(len(codes), func(k int) int64 { return int64(codes[k]) })
	for n, k := range order {
		if n == 0 || codes[k] != codes[order[n-1]] {
			b.Values++
			if b.Ordered && !smallInts {
				examples = append(examples, withValue[k])
			}
		}
		b.Ops[withValue[k]].Value = int32(b.Values - 1)
	}
	return b.sortValues(examples)
}

// sortValues renumbers the values of these operations in their own order.
func (b *Bound) sortValues(examples []int32) error {
	if len(examples) < 2 {
		return nil
	}
	values, order := make([]history.Value, len(examples)), make([]int32, len(examples))
	for v, i := range examples {
		values[v], order[v] = b.ValueOf(b.Ops[i]), int32(v)
		if _, ok := values[v].Compare(values[0]); !ok && v > 0 {
			return InputError(b.History, int(i), fmt.Errorf("%s compares values, but %v and %v (%s) have no order",
				plain.Text(b.Name), values[v], values[0], Where(b.History, int(examples[0]))))
		}
	}
	slices.SortFunc(order, func(v, w int32) int {
		c, _ := values[v].Compare(values[w])
		return c
	})
	rank := make([]int32, len(order))
	for r, v := range order {
		rank[v] = int32(r)
	}
	for i, op := range b.Ops {
		if op.Value != NoValue {
			b.Ops[i].Value = rank[op.Value]
		}
	}
	return nil
}

// KeyWidth returns how many of the first arguments of an operation name an independent part.
func (b *Bound) KeyWidth() int {
	if b.Keyed {
		return b.Objects + 1
	}
	return b.Objects
}

func (b *Bound) numberKeys() {
	if width := b.KeyWidth(); width > 0 {
		b.Keys, b.NumKeys = Keys(b.History, width)
	}
}

// Keys numbers the keys of h's operations, which are their first width arguments, at most two.
// Those that have fewer are on the key nil.
func Keys(h *history.History, width int) (keys []int32, count int) {
	t := table.Of(h)
	numbers := map[[2]table.Code]int32{}
	keys = make([]int32, t.Len())
	for i := range keys {
		var key [2]table.Code
		for k := range min(width, t.NumArgs(t.Row(i))) {
			key[k] = t.Arg(t.Row(i), k)
		}
		n, ok := numbers[key]
		if !ok {
			n = int32(len(numbers))
			numbers[key] = n
		}
		keys[i] = n
	}
	return keys, len(numbers)
}

// Split divides rows of h by their keys, which are their first width arguments, in the order of their first rows.
func Split(h *history.History, rows []int, width int) [][]int {
	keys, count := Keys(h, width)
	var parts [][]int
	partOf := make([]int, count) // plus 1
	for _, i := range rows {
		if partOf[keys[i]] == 0 {
			parts = append(parts, nil)
			partOf[keys[i]] = len(parts)
		}
		part := &parts[partOf[keys[i]]-1]
		*part = append(*part, i)
	}
	return parts
}

// Chains returns what Type.Chains holds for h.
func Chains(h *history.History) map[int32]int32 {
	t := table.Of(h)
	chains := map[int32]int32{}
	for i := int32(1); int(i) < t.Len(); i++ {
		if t.Row(int(i)).Flags&table.Follows != 0 {
			if _, ok := chains[i-1]; !ok {
				chains[i-1] = i - 1
			}
			chains[i] = chains[i-1]
		}
	}
	return chains
}

// Parts returns the number of independent problems, one for each key, and a function that builds them.
func (b *Bound) Parts() (int, func(int) *Problem) {
	if b.NumKeys == 1 {
		return 1, func(int) *Problem { return &b.Problem }
	}
	byKey := GroupBy(len(b.Ops), b.NumKeys, func(i int) int32 { return b.Keys[i] })
	return b.NumKeys, func(k int) *Problem { return b.Sub(byKey.At(int32(k))) }
}

// Distinct returns an *UndecidableError if p, a part of b, adds a value twice or might.
func (b *Bound) Distinct(p *Problem) error {
	first, second, found := p.FindRepeat()
	if !found {
		return nil
	}
	if second.Call < first.Call {
		first, second = second, first
	}
	return RepeatError(b.History, b.ValueOf(second), int(first.Row), int(second.Row))
}

// RepeatError returns the error for two operations that add one value, or might.
func RepeatError(h *history.History, v history.Value, first, second int) *UndecidableError {
	verb := "is"
	if h.At(first).Pending || h.At(second).Pending {
		verb = "may be"
	}
	const format = "%s: the value %v %s added a second time (first at %s), and patterns speak only of distinct values"
	return &UndecidableError{fmt.Sprintf(format, Where(h, second), v, verb, Where(h, first))}
}
