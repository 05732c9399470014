package bind

import (
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// NewTableResults prepares to read a history by a spec that has a table. The error is an
// *UndecidableError if the laws do not speak of some operation, and else a *history.InputError.
func NewTableResults(h *history.History, s *patterns.Spec) (*Results, error) {
	results, err := NewResults(h, s)
	if err != nil {
		return nil, err
	}
	returnsKeys := false
	steps := make([]*laws.Step, len(s.Derived))
	for m, method := range s.Derived {
		steps[m] = s.LawOf(method.Name).Step
		returnsKeys = returnsKeys || steps[m].Returns(laws.EntryKey)
	}
	cover := spec.Cover{Table: spec.Table{Table: s.Table}, Special: results.MeansNoValue, ReturnsKeys: returnsKeys}
	for i := range h.Len() {
		op, method, err := results.At(i)
		if err != nil {
			return nil, err
		}
		if why := cover.WhyUncovered(steps[method], op.Args[results.Objects:]); why != "" {
			return nil, undecidable(h, i, op.String()+": "+why)
		}
	}
	return results, nil
}
