package adapt

import (
	"cmp"
	"strings"

	"github.com/taboo/taboo/history"
)

// Compare orders all values: those that have no order of their own, by kind and text.
func Compare(v, w history.Value) int {
	if order, ok := v.Compare(w); ok {
		return order
	}
	return cmp.Or(cmp.Compare(v.Kind(), w.Kind()), strings.Compare(v.Text(), w.Text()))
}

// CompareAny is Compare for the Go values that stand for history values.
func CompareAny(a, b any) int { return Compare(fromAny(a), fromAny(b)) }
