package lower

// Which operations a waiver excuses.
//
// Most waivers free a read-only result, such as "empty" or "full". A call with that
// result changes nothing and is admitted anywhere, so a history is linearizable
// under the waiver exactly if it is without those calls, under the strict spec.

import (
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
)

// Excuses divide the rows of a history.
type Excuses struct {
	Excused, Rest []int
	// Strict says that the waiver makes no difference to the rest.
	Strict bool
}

// Excuse finds the operations of h that the waiver excuses. The error is a *history.InputError.
func (m *Model) Excuse(h *history.History) (Excuses, error) {
	results, err := bind.NewResults(h, m.Spec)
	if err != nil {
		return Excuses{}, err
	}
	l := &Log{Model: m, History: h, Objects: results.Objects}
	e := Excuses{Rest: make([]int, 0, h.Len()), Strict: m.Waiver.OnlyFrees}
	ambiguous := false
	for row := range h.Len() {
		op, method, err := results.At(row)
		if err != nil && !errors.As(err, new(*bind.UndecidableError)) {
			return Excuses{}, err
		}
		if err == nil {
			rc := ResolvedCall{Row: row, op: op, rule: &m.Rules[method]}
			ambiguous = ambiguous || l.checkValues(&rc, results) != nil
			mayIdle, acts := m.WaivedOutcomes(rc.rule, l.args(&rc), spec.Claim{Result: op.Result, Known: !op.Pending})
			if mayIdle && !acts && !op.Pending {
				l.resolve(&rc)
				if !l.mayChange(&rc) {
					e.Excused = append(e.Excused, row)
					continue
				}
				acts = true
			}
			e.Strict = e.Strict && !acts
		}
		e.Rest = append(e.Rest, row)
	}
	if ambiguous && e.Excused != nil { // what seems to have found nothing may have found a nil
		e = Excuses{Rest: slices.Sorted(slices.Values(append(e.Rest, e.Excused...)))}
	}
	return e, nil
}
