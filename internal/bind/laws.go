package bind

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// Results reads the operations of a history as the laws of a spec speak of them.
type Results struct {
	Calls
	classifier
	signatures []Signature
}

var allShapes = []matching.Shape{
	matching.None, matching.Nil, matching.True, matching.False, matching.Value, matching.Panic, matching.Error,
}

// NewResults prepares to read h. The error is a *history.InputError.
func NewResults(h *history.History, spec *patterns.Spec) (r *Results, err error) {
	r = &Results{classifier: classifier{History: h}, signatures: Signatures(spec)}
	for _, method := range r.signatures[:len(spec.Methods)+len(spec.Derived)] {
		own := spec.Shapes(method.Name)
		r.methods = append(r.methods, newShapes(method, func(shape matching.Shape) int16 {
			if !slices.Contains(own, shape) {
				return Impossible
			}
			return int16(slices.Index(allShapes, shape))
		}))
	}
	r.Calls, err = Methods(h, spec.Name, r.signatures)
	return r, err
}

// At returns operation i in the spec's spelling, with the index of its method among all of the spec's.
// A result that the method never gives is history.Blocked().
func (r *Results) At(i int) (op history.Operation, method int, err error) {
	op, method = r.History.At(i), r.Method[table.Of(r.History).Row(i).Method]
	op.Method = r.signatures[method].Name
	if method >= len(r.methods) {
		return op, method, undecidable(r.History, i, "the spec leaves out the method "+plain.Text(op.Method))
	}
	switch shape, err := r.kind(i, method); {
	case err != nil:
		return op, method, err
	case shape == Impossible:
		op.Result = history.Blocked()
	case shape != Pending && allShapes[shape] != matching.Value:
		op.Result = allShapes[shape].Result()
	}
	return op, method, nil
}

// MeansNoValue reports whether some method would return v to say that it has no value.
func (r *Results) MeansNoValue(v history.Value) bool {
	return v.IsNil() || v.Kind() == history.KindBool || slices.ContainsFunc(r.methods, func(s shapes) bool {
		fails := s.ErrorIsNil || s.errored >= 0
		return v == s.Sentinel || s.panicked >= 0 && spells(v, history.Panicked()) ||
			fails && spells(v, history.Errored())
	})
}
