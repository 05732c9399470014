package exclude

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/logic"
)

// A kindSet has a bit for each kind of operation. A valid spec has no more kinds than that.
type kindSet uint64

func kindBit(kind int16) kindSet { return 1 << kind }

// A rule is one conjunct of the exclusion formula: there are no operations of
// these kinds, in this order, that fall into matches like these.
type rule struct {
	pattern int
	kinds   []int16 // by place in the order
	groups  []group
}

// A group is the places of a rule that one match fills, or the one place of an
// operation that is in no match with another.
type group struct {
	places    []int
	kinds     []int16 // of those places
	needed    kindSet // the same, as a set
	unmatched bool    // the operation's value has no target
	allowed   kindSet // the kinds that the whole match may have, besides read-only ones
	rank      int     // among the groups whose values are compared, from 1; else 0
}

// compile reads the rules off an exclusion formula.
func compile(formula logic.And) ([]rule, error) {
	var rules []rule
	for i, conjunct := range formula {
		not, _ := conjunct.(logic.Not)
		exists, _ := not.Body.(logic.Exists)
		atoms, ok := exists.Body.(logic.And)
		if !ok {
			return nil, fmt.Errorf("conjunct %d of the formula is not the negation of an embedding", i)
		}
		r, err := compileRule(len(exists.Vars), atoms)
		if err != nil {
			return nil, fmt.Errorf("conjunct %d of the formula: %w", i, err)
		}
		r.pattern = i
		rules = append(rules, r)
	}
	return rules, nil
}

func compileRule(n int, atoms logic.And) (rule, error) {
	r := rule{kinds: make([]int16, n)}
	groups := make([]group, n) // by the variable that leads the group
	leader := make([]logic.Var, n)
	for x := range leader {
		leader[x], groups[x].allowed = logic.Var(x), ^kindSet(0)
	}
	chained := 0
	for _, atom := range atoms {
		switch a := atom.(type) {
		case logic.IsKind:
			r.kinds[a.X] = int16(a.Kind)
		case logic.Matches:
			leader[a.X] = a.Target
		case logic.Unmatched:
			groups[a.X].unmatched = true
		case logic.Before:
			if a.X+1 == a.Y {
				chained++
			}
		case logic.Less: // these come as a chain, from the least value up
			groups[a.X].rank = max(groups[a.X].rank, 1)
			groups[a.Y].rank = groups[a.X].rank + 1
		case logic.SameKey: // a problem has one key
		case logic.Forall:
			target, allowed, err := compileWholeMatch(a)
			if err != nil {
				return rule{}, err
			}
			groups[target].allowed = allowed
		default:
			return rule{}, fmt.Errorf("cannot ground %T", atom)
		}
	}
	if chained != n-1 {
		return rule{}, fmt.Errorf("its %d operations are not in one chain", n)
	}
	for place, x := range leader {
		groups[x].places = append(groups[x].places, place)
		groups[x].kinds = append(groups[x].kinds, r.kinds[place])
		groups[x].needed |= kindBit(r.kinds[place])
	}
	r.groups = slices.DeleteFunc(groups, func(g group) bool { return g.places == nil })
	slices.SortFunc(r.groups, func(a, b group) int { return a.places[0] - b.places[0] })
	return r, nil
}

func compileWholeMatch(f logic.Forall) (target logic.Var, allowed kindSet, err error) {
	implies, _ := f.Body.(logic.Implies)
	match, isMatch := implies.If.(logic.Matches)
	choices, isOr := implies.Then.(logic.Or)
	if !isMatch || !isOr {
		return 0, 0, fmt.Errorf("cannot ground a quantifier over %T", f.Body)
	}
	for _, choice := range choices {
		if is, ok := choice.(logic.IsKind); ok {
			allowed |= kindBit(int16(is.Kind))
		}
	}
	return match.Target, allowed, nil
}
