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
	e, ambiguous := Excuses{Rest: make([]int, 0, h.Len()), Strict: m.Waiver.OnlyFrees}, false
	for row := range h.Len() {
		op, method, err := results.At(row)
		if err != nil && !errors.As(err, new(*bind.UndecidableError)) {
			return Excuses{}, err
		} else if err == nil {
			d := Deed{Row: row, op: op, rule: &m.Rules[method]}
			ambiguous = ambiguous || l.checkValues(&d, results) != nil
			idle, acts := m.WaivedOutcomes(d.rule, l.args(&d), spec.Claim{Result: op.Result, Known: !op.Pending})
			if idle && !acts && !op.Pending {
				l.resolve(&d)
				if !l.mayChange(&d) {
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
