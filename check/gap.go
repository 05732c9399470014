package check

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
)

// Each gap costs a check of the witness, so only small witnesses are probed.
const maxProbedOps, maxProbedGaps = 64, 64

// findGap closes the narrow gaps of the witness, narrowest first, and returns the one that makes it
// linearizable, if that much skew would also explain the whole history. Times that count events have no skew.
func (d *diagnosis) findGap(ctx context.Context) *Gap {
	h, witness := d.h, d.w.Ops
	skew := table.Of(h).Meta().Skew
	if skew == 0 || len(witness) > maxProbedOps {
		return nil
	}
	small := h.Select(witness)
	t := table.Of(small)
	var gaps []Gap
	for i := range t.Len() {
		for j := range t.Len() {
			first, then := t.Row(i), t.Row(j)
			// The difference is negative if it overflows. An initial value has no line, and no clock.
			ticks := then.Call - first.Return
			if t.Precedes(i, j) && ticks >= 0 && ticks <= skew && first.Line > 0 && then.Call < math.MaxInt64 {
				gaps = append(gaps, Gap{i, j, ticks})
			}
		}
	}
	slices.SortStableFunc(gaps, func(a, b Gap) int { return cmp.Compare(a.Ticks, b.Ticks) })
	for _, gap := range gaps[:min(len(gaps), maxProbedGaps)] {
		first := t.Row(gap.First)
		first.Return = max(first.Return, t.Row(gap.Then).Call)
		if t.Precedes(gap.First, gap.Then) {
			first.Return++
		}
		if !d.passes(ctx, small) {
			continue
		}
		later := func(op *history.Operation) {
			if op.Line > 0 && op.Return < math.MaxInt64-gap.Ticks {
				op.Return += gap.Ticks + 1
			}
		}
		if !d.passesEdited(ctx, later) {
			return nil
		}
		return &Gap{witness[gap.First], witness[gap.Then], gap.Ticks}
	}
	return nil
}
