package bind

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// A classifier finds the kinds of a history's operations from their results.
type classifier struct {
	History *history.History
	methods []shapes
	// The results met so far that look like values, but stand for "empty", a panic or an error.
	noValueCodes []table.Code
}

// shapes holds a method's kind for each shape of result, or Impossible.
type shapes struct {
	none, null, yes, no, value, panicked, errored int16

	Signature
	// pendingUnknown says that the kinds which a pending call might have cannot be told in advance.
	pendingUnknown bool
}

func newShapes(method Signature, kind func(matching.Shape) int16) shapes {
	return shapes{
		none: kind(matching.None), null: kind(matching.Nil), yes: kind(matching.True), no: kind(matching.False),
		value: kind(matching.Value), panicked: kind(matching.Panic), errored: kind(matching.Error), Signature: method,
	}
}

func newClassifier(b *Bound) *classifier {
	c := &classifier{History: b.History}
	for m, method := range Signatures(b.Spec)[:len(b.Methods)] {
		kind := func(shape matching.Shape) int16 {
			k := slices.IndexFunc(b.Scheme.Kinds, func(k matching.Kind) bool {
				return k.Method == method.Name && k.Result == shape
			})
			if k < 0 {
				return Impossible
			}
			return int16(k)
		}
		slot := b.slot(Op{Kind: Pending, Method: int16(m)})
		c.methods = append(c.methods, newShapes(method, kind))
		c.methods[m].pendingUnknown = !b.Meets && slices.ContainsFunc(b.Effects[m], func(k int16) bool {
			kind := b.Kind(k)
			if kind.Slot == matching.ResultSlot {
				return kind.Role != matching.Member
			}
			return kind.Slot != slot || kind.Role == matching.Alone || kind.Result == matching.Value
		})
	}
	return c
}

// kind returns the kind of operation i, which calls method m.
func (c *classifier) kind(i, m int) (int16, error) {
	s, row := &c.methods[m], table.Of(c.History).Row(i)
	if row.IsPending() {
		if s.pendingUnknown {
			return 0, undecidable(c.History, i, "the patterns cannot tell what a pending "+plain.Text(s.Name)+" did")
		}
		return Pending, nil
	}
	// The common results are told by their codes alone.
	_, isInt := row.Result.Int()
	switch {
	case row.Result == table.NilCode && s.none >= 0:
		return s.none, nil
	case row.Result == table.NilCode && s.null >= 0:
		return s.null, nil
	case row.Result == table.TrueCode && s.yes >= 0:
		return s.yes, nil
	case row.Result == table.FalseCode && s.no >= 0:
		return s.no, nil
	case isInt && s.value >= 0 && s.Sentinel.IsNil():
		return s.value, nil
	}

	var buffer [MaxMeanings]history.Value
	meanings, err := s.MeaningsAt(buffer[:0], c.History, i)
	for _, meaning := range meanings {
		kind := s.kindOf(meaning)
		if kind == Impossible {
			continue
		}
		if s.value >= 0 && kind != s.value && !slices.Contains(c.noValueCodes, row.Result) {
			c.noValueCodes = append(c.noValueCodes, row.Result)
		}
		return kind, nil
	}
	return Impossible, err
}

// kindOf returns the kind that has a result, or Impossible.
func (s *shapes) kindOf(result history.Value) int16 {
	switch {
	case result.IsNil():
		return max(s.none, s.null)
	case result == history.Panicked():
		return s.panicked
	case result == history.Errored():
		return s.errored
	case result.Kind() == history.KindOutcome:
		return Impossible
	case result.Kind() != history.KindBool || max(s.yes, s.no) < 0:
		return s.value
	case result == history.Bool(true):
		return s.yes
	}
	return s.no
}

// meansNoValue reports whether a result with this code was, or would be, read as no value.
func (c *classifier) meansNoValue(code table.Code) bool {
	return code == table.NilCode || slices.Contains(c.noValueCodes, code)
}
