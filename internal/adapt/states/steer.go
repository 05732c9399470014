package states

// Steering a type that chooses through a long run, towards given results.
//
// Cost: about that of the calls themselves where the guesses hold, and else a
// copy of the object for each way that is tried.
//
// Outline: each call takes the first way that gives a wanted result, and is not
// come back to. A choice among the object's contents is guessed from where the
// wanted value lies. Any other follows a policy: always the first, or always the
// last. Calls whose values never come out again have a policy of their own, since
// a type that may lose values must lose just those. Each pair of policies has one try.
// A call that may return anything spares the values that later calls want, if it can.
//
// What this finds is a real run. That it finds none proves nothing.

import (
	"slices"

	"github.com/taboo/taboo/internal/adapt"
)

// The bits of a pair of policies, and how many pairs there are.
const (
	usuallyLast = 1 << iota
	oppositeForLost
	policies
)

// MaxTries is how many ways may be tried in following a run of so many calls.
func MaxTries(calls int) int { return 1<<18 + 32*calls }

// Steer returns results of the calls on a fresh object that the filters accept, or nil if it finds none.
// Before each call it asks whether it may go on.
func Steer(t *adapt.Type, simple bool, calls []adapt.Call, filters []adapt.ResultFilter, mayGoOn func() bool,
) []adapt.Value {
	wanted := map[adapt.Value]int{} // the last call to want each value
	for i, filter := range filters {
		for _, v := range filter.Only {
			if !v.IsNil() {
				wanted[v] = i
			}
		}
	}
	tries := MaxTries(len(calls))
	for policy := range policies {
		space, err := New(t, simple)
		if err != nil {
			return nil
		}
		s := &steering{Space: space, goOn: func() bool { tries--; return tries > 0 && mayGoOn() }}
		s.Chooser.Unscripted, s.large = s.guess, 0
		results := make([]adapt.Value, 0, len(calls))
		for i, call := range calls {
			isWantedLater := func(v adapt.Value) bool { return wanted[v] > i }
			isLost := len(call.Args) > 0 && !slices.ContainsFunc(call.Args, isWantedLater)
			s.filter = filters[i]
			s.choosesLast = policy&usuallyLast != 0
			if isLost && policy&oppositeForLost != 0 {
				s.choosesLast = !s.choosesLast
			}
			result, ok := s.step(call, func(v adapt.Value) bool {
				return s.filter.Accepts(v) && (s.filter.Only != nil || !isWantedLater(v))
			})
			if !ok && s.filter.Only == nil {
				result, ok = s.step(call, s.filter.Accepts)
			}
			if !ok {
				break
			}
			results = append(results, result)
		}
		if len(results) == len(calls) {
			return results
		}
	}
	return nil
}

type steering struct {
	*Space
	goOn func() bool
	at   ID

	// For the call in hand:
	filter      adapt.ResultFilter
	choosesLast bool // the policy
	// shifted says that the contents come after a choice of nothing. It stays as it last worked.
	shifted bool
}

func (s *steering) guess(n int) int {
	if n > 2 && s.called.Receiver() != nil && s.filter.Only != nil {
		if index, length := s.called.Place(s.filter.Only); length > 0 && n >= length {
			if s.shifted {
				return index + n - length
			}
			return index
		}
	}
	if s.choosesLast {
		return n - 1
	}
	return 0
}

// step makes a call with a result that passes a test, and reports whether it could.
// An error is left for an exact search to meet.
func (s *steering) step(call adapt.Call, accepts func(adapt.Value) bool) (adapt.Value, bool) {
	result, to, err := s.StepInPlace(s.at, call, nil)
	if err == nil && !accepts(result) {
		if st := s.states[s.at]; st.unscanned { // so that it can be copied
			_, s.at, err = s.Step(st.parent, st.call, st.choices)
		}
		if err != nil || !s.find(call, accepts) {
			return result, false
		}
		result, to, err = s.StepInPlace(s.at, call, slices.Clone(s.Chooser.Made))
	}
	s.at = to
	return result, err == nil && accepts(result) && s.goOn()
}

// find reports whether some way gives a result that passes a test. The chooser then has it.
func (s *steering) find(call adapt.Call, accepts func(adapt.Value) bool) bool {
	s.shifted = !s.shifted
	var ways adapt.Ways
	for script := []int{}; script != nil && s.goOn(); script = ways.Next() {
		result, err := s.Try(s.at, call, script)
		if err == nil && accepts(result) {
			s.shifted = s.shifted == (len(script) == 0)
			return true
		}
		if err != nil || !ways.Add(len(script), slices.Clone(s.Chooser.Made), s.Chooser.Sizes) {
			break
		}
	}
	return false
}
