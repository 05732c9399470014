package patterns

// What makes a table and its laws well formed: that each has one meaning,
// which is the same when it is run and when it is exported.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/laws"
)

func isSmall(n int) bool { return -spec.MaxNumber <= n && n <= spec.MaxNumber }

func (s *Spec) validateTable() error {
	t := s.Table
	if t == nil {
		return nil
	}
	least, most := spec.Table{Table: t}.Range()
	bounded := t.Evicts == laws.EvictsFirst || t.Evicts == laws.EvictsNew
	switch {
	case len(s.Methods) > 0 || s.Start != 0 || s.Repeats != "" || s.Meets:
		return errors.New("it has a table, and so can have no core, count or rule for repeats")
	case !bounded && t.Evicts != "" && t.Evicts != laws.EvictsAny, bounded != (t.Capacity > 0), t.Capacity < 0:
		return errors.New("its table must have a capacity just if it evicts the first entry or the new one")
	case t.Evicts == laws.EvictsAny && (!t.Keyed || t.Order != ""), t.Random && t.Evicts != laws.EvictsAny:
		return errors.New("only a table with keys and no order may forget, and only such a one by chance")
	case !slices.Contains([]laws.Order{"", laws.HighestFirst, laws.LowestFirst}, t.Order),
		!slices.Contains([]laws.Ties{"", laws.NewestFirst, laws.OpenTies}, t.Ties),
		t.Ties != "" && t.Order == "", t.Ties == laws.OpenTies && t.Evicts == laws.EvictsFirst:
		return errors.New("its table cannot have that order, or those ties")
	case !slices.Contains([]int{0, 8, 16, 32, 64}, t.Bits), t.Unsigned && t.Bits == 0:
		return errors.New("the numbers of its table may have 8, 16, 32 or 64 bits")
	case t.Keys < 0, t.Keys > 0 && !t.Keyed, !isSmall(t.Capacity), !isSmall(t.Keys), !isSmall(t.Start),
		int64(t.Start) < least, int64(t.Start) > most:
		return errors.New("the keys, the capacity or the start of its table are out of range")
	}
	return nil
}

// step checks a law of a spec that has a table.
func (c lawCheck) step() error {
	t, s := c.spec.Table, c.Step
	switch {
	case t == nil || s == nil || *c.Law != laws.Law{Kind: c.Kind, Method: c.Method, Step: s}:
		return errors.New("must have a step, and nothing else, just if the spec has a table")
	case len(s.Cases) == 0 || len(s.Cases[len(s.Cases)-1].If) > 0:
		return errors.New("must end in a case with no tests")
	case c.Kind != t.KindOf(s):
		return fmt.Errorf("is a %s, but its kind says %s", t.KindOf(s), plain.Quote(string(c.Kind)))
	}
	hasOrder := t.Evicts != laws.EvictsAny
	finds := map[laws.Find]bool{
		"": true, laws.ByKey: t.Keyed && c.args > 0, laws.First: hasOrder, laws.Last: hasOrder,
		laws.ByIndex: !t.Keyed && t.Order == "" && c.args > 0,
	}
	if !finds[s.Find] {
		return fmt.Errorf("cannot find an entry by %s", plain.Quote(string(s.Find)))
	}
	for i := range s.Cases {
		own := &s.Cases[i]
		err := cmp.Or(c.tests(own.If), c.update(own.Total, false), c.update(own.Mark, true), c.move(i), c.results(own))
		if err != nil {
			return fmt.Errorf("in case %d %w", i+1, err)
		}
	}
	return nil
}

// isFor reports whether an argument has one of some roles, so that the spec says which values it covers there.
func (c lawCheck) isFor(arg int, roles ...spec.Role) bool {
	return 0 <= arg && arg < c.args && slices.Contains(roles, spec.RoleOf(c.Step, arg))
}

func (c lawCheck) tests(tests []laws.Test) error {
	for _, test := range tests {
		possible := map[laws.Condition]bool{
			laws.IsFound: test.Arg == 0, laws.IsFull: test.Arg == 0 && c.spec.Table.Capacity > 0,
			laws.TotalIs: c.isFor(test.Arg, spec.AsVersion), laws.MarkIs: c.isFor(test.Arg, spec.AsVersion),
			laws.ValueIs: c.isFor(test.Arg, spec.AsValue),
		}
		if !possible[test.Is] {
			return fmt.Errorf("cannot test %s, with arg = %d", plain.Quote(string(test.Is)), test.Arg)
		}
	}
	return nil
}

func (c lawCheck) update(u *laws.Update, ofMark bool) error {
	if u == nil {
		return nil
	}
	role := spec.AsAmount
	if u.Op == laws.Set {
		role = spec.AsNumber
	}
	least, most := spec.Table{Table: c.spec.Table}.Range()
	isConstant := u.By.Is == laws.Number && isSmall(u.By.N) && least <= int64(u.By.N) && int64(u.By.N) <= most
	isTotal := ofMark && *u == laws.Update{Op: laws.Set, By: laws.Term{Is: laws.Total}}
	if !slices.Contains([]laws.Operator{laws.Set, laws.Add, laws.Subtract}, u.Op) ||
		!isConstant && !isTotal && (u.By.Is != laws.Argument || !c.isFor(u.By.N, role)) {
		return errors.New("has an update that it cannot make")
	}
	return nil
}

// move checks what a case does to its entry, given what the tests so far say of whether that was found.
func (c lawCheck) move(i int) error {
	t, own := c.spec.Table, &c.Step.Cases[i]
	mayFind, mayMiss := c.Step.Finds(i)
	possible := map[laws.Move]bool{
		"": t.Order == "" || own.Mark == nil, laws.Clear: true, laws.Use: !mayMiss, laws.Remove: !mayMiss,
		laws.Insert: !mayFind && t.Keyed == (c.Step.Find == laws.ByKey),
	}
	switch {
	case !possible[own.Move]:
		return fmt.Errorf("cannot make the move %s", plain.Quote(string(own.Move)))
	case own.Value != nil && (own.Value.Is != laws.Argument || !c.isFor(own.Value.N, spec.AsValue)):
		return errors.New("must take its value from an argument that has no other use")
	}
	return nil
}

func (c lawCheck) results(own *laws.Case) error {
	const mostParts = 8
	if len(own.Return) == 0 || len(own.Return) > mostParts {
		return fmt.Errorf("must return 1 to %d terms", mostParts)
	}
	t, isAlone := c.spec.Table, len(own.Return) == 1
	counts := t.Evicts != laws.EvictsAny
	for _, term := range own.Return {
		ok := term.N == 0
		switch term.Is {
		case laws.Nil, laws.True, laws.False, laws.EmptyText, laws.EntryValue:
		case laws.EntryKey:
			ok = ok && t.Keyed
		case laws.None, laws.Panic, laws.Error:
			ok = ok && isAlone
		case laws.Either:
			ok = ok && isAlone && !counts
		case laws.Waits:
			ok = ok && isAlone && !own.Changes()
		case laws.Number, laws.EntryMark, laws.Total:
			ok = isSmall(term.N)
		case laws.Entries, laws.Room:
			ok = isSmall(term.N) && counts
		case laws.Listed:
			ok = term.N >= 0 && isSmall(term.N) && isAlone && !own.Changes() && !t.Keyed && t.Order == ""
		default:
			ok = false
		}
		if !ok {
			return fmt.Errorf("cannot return %s, with n = %d", plain.Quote(string(term.Is)), term.N)
		}
	}
	return nil
}
