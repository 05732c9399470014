package serial

// The calls after the scripts, without which a lost or a doubled value would not show.

import (
	"slices"

	"github.com/taboo/taboo/tabootest/internal/madeup"
)

// The most that an inspection has: methods that only look, keys for each, and calls that take a value out.
const mostLooks, mostKeys, mostTakes = 3, 4, 6

// inspection returns calls that show what a program has left: first those that only look, then those that take.
func (s *Search) inspection(p *Program) (calls []Call) {
	var keys []int
	left := 0 // how many values the object holds, at a guess
	all := p.calls()
	for _, call := range slices.Backward(all) {
		m := s.methods[call.Method]
		if m.closes() {
			return nil
		}
		if m.Takes(madeup.Key) && !slices.Contains(keys, call.Key) && len(keys) < mostKeys {
			keys = append(keys, call.Key)
		}
		if m.changes && m.returnsGiven {
			left--
		} else if m.changes {
			left++
		}
		if call.IsBatch {
			left++
		}
	}
	if len(p.Before) > mostKeys && !slices.Contains(keys, 1) || keys == nil {
		keys = append(keys, 1)
	}
	slices.Sort(keys)
	looks, taker := s.inspectors()
	for _, i := range append(looks, taker...) {
		switch m := s.methods[i]; {
		case m.looksUp:
			for _, key := range keys {
				calls = append(calls, callOn(i, key))
			}
		case m.changes && m.waits:
			calls = append(calls, slices.Repeat([]Call{callOn(i, 1)}, min(max(left, 0), mostTakes))...)
		case m.changes:
			calls = append(calls, slices.Repeat([]Call{callOn(i, 1)}, min(max(left, 1)+1, mostTakes))...)
		default:
			calls = append(calls, callOn(i, 1))
		}
	}
	return calls
}

// inspectors returns a few methods that only look, and the one, if any, that shows most by changing the object.
func (s *Search) inspectors() (looks, taker []int) {
	worth := func(i int) (n int) {
		m := s.methods[i]
		merits := []bool{
			m.returnsGiven, m.returnsGiven, // that counts twice
			m.isSize, !m.waits, !m.Takes(madeup.Value), !m.Takes(madeup.Callback),
		}
		for _, isSo := range merits {
			if isSo {
				n++
			}
		}
		return n
	}
	candidates := s.callable()
	slices.SortStableFunc(candidates, func(a, b int) int { return worth(b) - worth(a) })
	for _, i := range candidates {
		switch m := s.methods[i]; {
		case !m.shows || m.panics || m.sleeps || m.closes() || m.follows != nil || m.readsWhole && !m.isSize:
		case !m.changes && !m.waits && len(looks) < mostLooks, m.isSize:
			looks = append(looks, i)
		case m.changes && taker == nil && len(m.Results) > 0 && (m.returnsGiven || !m.waits):
			taker = []int{i}
		}
	}
	hasLookUp := slices.ContainsFunc(looks, func(i int) bool {
		return s.methods[i].looksUp && s.methods[i].returnsGiven
	})
	if hasLookUp {
		return looks, nil
	}
	return looks, taker
}
