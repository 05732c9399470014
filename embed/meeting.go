package embed

// Patterns of calls that meet. Each is of one match, so a history is cut into its
// matches and each is tried apart, in about linear time. The operations of a pattern
// are given those of a match one by one, so that its orderings hold there too.

import (
	"slices"

	"github.com/taboo/taboo/enumerate"
)

// A Call is an operation of a type whose calls meet.
type Call struct {
	Kind int
	// Gives is the value of a target, and Takes that of a member. A mutual kind has both.
	Gives, Takes int64
	enumerate.Span
}

// InMeetings returns the first match of a history that embeds one of the patterns
// that an [enumerate.OverlapSearch] has found. No two calls may give one value.
func InMeetings(alphabet enumerate.Alphabet, patterns []enumerate.Overlapping, calls []Call) (Embedding, bool) {
	for _, match := range meetings(alphabet, calls) {
		for i, p := range patterns {
			if !reducesTo(alphabet, calls, match, p.Ops) {
				continue
			}
			if at, ok := placeRest(p, calls, match, nil); ok {
				return Embedding{i, at}, true
			}
		}
	}
	return Embedding{}, false
}

// meetings returns the calls of each value or, if they are mutual, of each two values.
func meetings(alphabet enumerate.Alphabet, calls []Call) (matches [][]int) {
	type name struct {
		low, high int64
		mutual    bool
	}
	numbers := map[name]int{}
	for i, c := range calls {
		kind, own := alphabet.Kinds[c.Kind], name{low: c.Takes}
		if kind.Mutual {
			own = name{min(c.Gives, c.Takes), max(c.Gives, c.Takes), true}
		} else if kind.Target {
			own.low = c.Gives
		}
		if n, known := numbers[own]; known && !kind.Alone {
			matches[n] = append(matches[n], i)
			continue
		}
		if !kind.Alone {
			numbers[own] = len(matches)
		}
		matches = append(matches, []int{i})
	}
	return matches
}

// reducesTo reports whether removals can take from a match all that a pattern lacks.
// Without a target any operation can go, and else only duplicates.
func reducesTo(alphabet enumerate.Alphabet, calls []Call, match []int, pattern enumerate.History) bool {
	if alphabet.Kinds[pattern[0].Kind].Mutual {
		return len(match) == len(pattern)
	}
	matched := slices.ContainsFunc(match, func(i int) bool { return alphabet.Kinds[calls[i].Kind].Target })
	return !matched || !slices.ContainsFunc(match, func(i int) bool {
		return !slices.ContainsFunc(pattern, func(op enumerate.Op) bool { return op.Kind == calls[i].Kind })
	})
}

// placeRest finds calls of a match for the operations of p that have none yet. Those so far have the calls in at.
func placeRest(p enumerate.Overlapping, calls []Call, match, at []int) ([]int, bool) {
	next := len(at)
	if next == len(p.Ops) {
		return at, true
	}
	for _, i := range match {
		fits := calls[i].Kind == p.Ops[next].Kind
		for k, earlier := range at { // a pattern is sorted by time of call
			keepsOrder := !p.Spans[k].Precedes(p.Spans[next]) || calls[earlier].Precedes(calls[i].Span)
			fits = fits && earlier != i && keepsOrder
		}
		if !fits {
			continue
		}
		if all, ok := placeRest(p, calls, match, append(at, i)); ok {
			return all, true
		}
	}
	return nil, false
}
