package check

// Deciding a history of a type whose calls meet.
//
// Its patterns say which kinds of operation can be partners, and that each call
// needs just one, which overlaps it. Package pairing looks for such partners.
// As with any spec, a user's reference has the last word: it must admit the matches
// one after another, or else fail a brief search of the whole history too.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/pairing"
	"github.com/taboo/taboo/internal/radix"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// A match is two operations that meet, or one that is alone, each with its result.
type match = []Step

// byPartners decides a history of calls that meet.
func byPartners(ctx context.Context, t *task) (answer, error) {
	if !t.meets() {
		return answer{}, errNotApplicable
	}
	m, err := bind.Meet(t.history, t.spec)
	if err != nil {
		return answer{}, err
	}
	a := answer{verdict: Linearizable, engine: Patterns, meetings: m}
	a.partners, a.witness, err = pair(ctx, m)
	if a.witness != nil {
		a.verdict = Violation
	}
	return a, err
}

// pair returns the partner of each operation, or else the witness of the first that can have none.
func pair(ctx context.Context, m *bind.Meetings) ([]int32, *Witness, error) {
	if i := m.Impossible(); i >= 0 {
		return nil, stuckAt(i, []int{i}), nil
	}
	partners := slices.Repeat([]int32{pairing.Single}, len(m.Calls))
	for object := range int32(m.NeedPartner.Len()) {
		rows := m.NeedPartner.At(object)
		res, err := m.Rules.Pair(ctx, slice.Map(rows, func(i int32) pairing.Call { return m.Calls[i] }))
		if errors.Is(err, pairing.ErrTangled) {
			return nil, nil, &bind.UndecidableError{Reason: err.Error()}
		}
		if err != nil {
			return nil, nil, err
		}
		if res.Crowd != nil {
			crowd := slice.Map(res.Crowd, func(k int32) int { return int(rows[k]) })
			return nil, cmp.Or(patternWitness(m, rows, crowd), crowdWitness(m.History, crowd, res.Odd)), nil
		}
		for k, partner := range res.Partners {
			if partner != pairing.Single {
				partners[rows[k]] = rows[partner]
			}
		}
	}
	return partners, nil, nil
}

// matchesOf returns the matches in the order of their first returns.
// At that moment all the calls of a match are in flight.
func matchesOf(m *bind.Meetings, partners []int32) (matches []match) {
	step := func(i int32) Step {
		s := Step{Op: int(i), Result: m.History.At(int(i)).Result}
		if m.Ops[i].Kind != bind.Pending {
			return s
		}
		kind := m.Kind(int16(m.Calls[i].Kind))
		s.Result = kind.Result.Result()
		if kind.Result == matching.Value {
			partner := partners[i]
			slot := m.Kind(int16(m.Calls[partner].Kind)).Slot
			s.Result = m.History.At(int(partner)).Args[m.Objects+slot]
		}
		return s
	}
	for _, i := range radix.Order(len(m.Ops), func(i int) int64 { return int64(m.Ops[i].Return) }) {
		switch other := partners[i]; {
		case m.Ops[i].Kind == bind.Pending:
		case other == pairing.Single:
			matches = append(matches, match{step(i)})
		case m.Ops[other].Return < m.Ops[i].Return:
		case m.Calls[i].Gives == pairing.Nothing:
			matches = append(matches, match{step(other), step(i)})
		default:
			matches = append(matches, match{step(i), step(other)})
		}
	}
	return matches
}

// patternWitness returns the pattern that the first of a crowd (see pairing.Result) is in, among its object's rows.
// It returns nil if pending operations or repeated values have a part in the failure.
func patternWitness(m *bind.Meetings, rows []int32, crowd []int) *Witness {
	own, given := m.Calls[crowd[0]], map[int64]bool{}
	related := crowd[:1:1] // it, and the calls that give or take one of its values
	shares := func(v int64) bool { return v != pairing.Nothing && (v == own.Gives || v == own.Takes) }
	for _, i := range rows {
		c := m.Calls[i]
		if shares(c.Gives) {
			if given[c.Gives] {
				return nil
			}
			given[c.Gives] = true
		}
		if int(i) != crowd[0] && (shares(c.Gives) || shares(c.Takes)) {
			related = append(related, int(i))
		}
	}
	isPending := func(i int) bool { return m.Calls[i].Return == table.Never }
	if slices.ContainsFunc(slices.Concat(crowd, related), isPending) {
		return nil
	}
	calls := slice.Map(related, func(i int) embed.Call {
		c := m.Calls[i]
		span := enumerate.Span{First: int(c.Call), Last: int(c.Return)}
		return embed.Call{Kind: c.Kind, Gives: c.Gives, Takes: c.Takes, Span: span}
	})
	found, ok := embed.InMeetings(m.Scheme.Alphabet(false), slice.Map(m.Patterns, patterns.Pattern.Overlapping), calls)
	if !ok {
		return nil
	}
	steps := slice.Map(found.At, func(k int) Step { return Step{related[k], m.History.At(related[k]).Result} })
	w := &Witness{Ops: rowsOf(steps), Cases: []Case{{Pattern: found.Pattern, Steps: steps}}}
	// A call without a partner fails alone, but only those that have its values show why, as the others of a ring do.
	if len(steps) == 1 {
		const maxRelated = 4
		w.Ops = related[:min(len(related), maxRelated)]
	}
	w.Minimal = len(w.Ops) == len(steps)
	sortByCall(m.History, w.Ops)
	return w
}

// crowdWitness returns the witness of calls that are too many for the partners that they could have.
func crowdWitness(h *history.History, crowd []int, odd bool) *Witness {
	why := "no call that could be one overlaps it."
	if odd {
		why = fmt.Sprintf("it is one of %d calls that can meet only each other.", len(crowd))
	} else if len(crowd) > 1 {
		why = fmt.Sprintf("it is one of %d calls that need one, and they overlap only %d that could be.",
			(len(crowd)+1)/2, len(crowd)/2)
	}
	sentence := cite(h, crowd[0]) + " returns without a partner: " + why
	w := &Witness{Ops: crowd, Prefix: &Prefix{Op: crowd[0], Sentence: sentence}}
	sortByCall(h, w.Ops)
	return w
}
