package tabulate

// The steps that a method may follow, the plainest first. Their cases have no results yet.

import (
	"slices"

	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

var (
	ifFound = laws.Test{Is: laws.IsFound}
	ifFull  = laws.Test{Is: laws.IsFull}
	one     = laws.Term{Is: laws.Number, N: 1}
)

func argument(i int) *laws.Term { return &laws.Term{Is: laws.Argument, N: i} }

func when(c laws.Case, tests ...laws.Test) laws.Case {
	c.If = slices.Concat(tests, c.If)
	return c
}

func moving(c laws.Case, move laws.Move) laws.Case {
	c.Move = move
	return c
}

func unless(test laws.Test) laws.Test {
	test.Not = true
	return test
}

// A stepList lists the steps of a method.
type stepList struct {
	*laws.Table
	args  int
	steps []*laws.Step
}

// add lists a step, if that has a use for every argument. A method that drops one has a rival that keeps it.
func (c *stepList) add(find laws.Find, cases ...laws.Case) {
	s := &laws.Step{Find: find, Cases: cases}
	for arg := range c.args {
		if spec.RoleOf(s, arg) == spec.Unused {
			return
		}
	}
	c.steps = append(c.steps, s)
}

// stepsOf returns every step of a method.
func stepsOf(d *Draft, method trial.Method) []*laws.Step {
	if method.Lists {
		return []*laws.Step{{Cases: []laws.Case{{}}}}
	}
	args := method.Args
	c := &stepList{Table: &d.Table, args: args}
	c.onWhole()
	if c.Keyed && args > 0 {
		c.onEntry(laws.ByKey, 1)
	}
	if c.Evicts != laws.EvictsAny {
		c.onEntry(laws.First, 0)
		c.onEntry(laws.Last, 0)
	}
	if !c.Keyed && c.Order == "" && args > 0 {
		c.onEntry(laws.ByIndex, 1)
	}
	c.adding()
	return c.steps
}

// writersOf returns the steps that can change a new object.
func writersOf(t *laws.Table, args int) []*laws.Step {
	c := &stepList{Table: t, args: args}
	if *t == (laws.Table{Start: t.Start}) {
		for _, u := range c.updates(0) {
			c.add("", laws.Case{Total: u})
		}
	}
	c.adding()
	return c.steps
}

// updates returns what a call may do to a number with its arguments, from one on.
func (c *stepList) updates(from int) []*laws.Update {
	list := []*laws.Update{{Op: laws.Add, By: one}, {Op: laws.Subtract, By: one}}
	for i := from; i < c.args; i++ {
		for _, op := range []laws.Operator{laws.Add, laws.Subtract, laws.Set} {
			list = append(list, &laws.Update{Op: op, By: *argument(i)})
		}
	}
	return list
}

// onWhole lists the steps that are about no one entry.
func (c *stepList) onWhole() {
	restart := &laws.Update{Op: laws.Set, By: laws.Term{Is: laws.Number, N: c.Start}}
	c.add("", laws.Case{})
	for _, u := range append(c.updates(0), restart, &laws.Update{Op: laws.Set, By: laws.Term{Is: laws.Number}}) {
		c.add("", laws.Case{Total: u})
		for arg := range c.args {
			if u.By != *argument(arg) {
				c.add("", when(laws.Case{Total: u}, laws.Test{Is: laws.TotalIs, Arg: arg}), laws.Case{})
			}
		}
	}
	if c.args > 0 {
		c.add("", when(laws.Case{}, laws.Test{Is: laws.TotalIs}), laws.Case{})
	}
	c.add("", laws.Case{Move: laws.Clear})
	c.add("", laws.Case{Move: laws.Clear, Total: restart})
}

// writes returns the ways to give an entry a value and a mark, with the arguments from one on.
func (c *stepList) writes(from int) []laws.Case {
	values := []*laws.Term{nil}
	for i := from; i < c.args; i++ {
		values = append(values, argument(i))
	}
	var list []laws.Case
	for _, value := range values {
		if c.Order == "" {
			list = append(list, laws.Case{Value: value})
		}
	}
	for _, value := range values {
		for _, u := range c.updates(from) {
			isAnotherValue := u.Op == laws.Set && !c.Keyed && c.Order == ""
			if (value == nil || u.By != *value) && (c.Order == "" || u.Op == laws.Set) && !isAnotherValue {
				list = append(list, laws.Case{Value: value, Mark: u})
			}
		}
		if c.Order == "" {
			revision := &laws.Update{Op: laws.Set, By: laws.Term{Is: laws.Total}}
			list = append(list, laws.Case{Value: value, Total: &laws.Update{Op: laws.Add, By: one}, Mark: revision})
		}
	}
	return list
}

// comparisons returns the tests of an entry against an argument, from one on, that a write does not use.
func (c *stepList) comparisons(from int, write laws.Case) []laws.Test {
	var tests []laws.Test
	for i := from; i < c.args; i++ {
		if spec.RoleOf(&laws.Step{Cases: []laws.Case{write}}, i) == spec.Unused {
			tests = append(tests, laws.Test{Is: laws.MarkIs, Arg: i}, laws.Test{Is: laws.ValueIs, Arg: i})
		}
	}
	return tests
}

// waysToKeep returns what may become of an entry that is found and kept.
func (c *stepList) waysToKeep(write laws.Case) []laws.Case {
	switch {
	case c.Order != "" && write.Mark != nil:
		return []laws.Case{moving(write, laws.Use)}
	case c.Keyed && c.Order == "" && c.Evicts != laws.EvictsAny:
		return []laws.Case{write, moving(write, laws.Use)}
	}
	return []laws.Case{write}
}

// onEntry lists the steps that do nothing unless they find an entry.
func (c *stepList) onEntry(find laws.Find, from int) {
	counted := laws.Case{Move: laws.Remove, Total: &laws.Update{Op: laws.Add, By: one}}
	changes := append(c.waysToKeep(laws.Case{}), laws.Case{Move: laws.Remove}, counted)
	for _, write := range c.writes(from) {
		if write.Changes() {
			changes = append(changes, c.waysToKeep(write)...)
		}
	}
	for _, change := range changes {
		c.add(find, when(change, ifFound), laws.Case{})
		for _, test := range c.comparisons(from, change) {
			c.add(find, when(change, ifFound, test), laws.Case{})
		}
	}
}

// adding lists the steps that may add an entry.
func (c *stepList) adding() {
	if !c.Keyed {
		for _, write := range c.writes(0) {
			insert := moving(write, laws.Insert)
			c.add("", insert)
			c.add(laws.First, when(laws.Case{}, ifFound), insert)
			if c.Evicts == laws.EvictsFirst {
				c.add("", when(laws.Case{}, ifFull), insert)
			}
		}
		return
	}
	if c.args == 0 {
		return
	}
	for _, write := range c.writes(1) {
		insert, kept := moving(write, laws.Insert), c.waysToKeep(write)
		if write.Changes() {
			kept = append(kept, c.waysToKeep(laws.Case{})...)
		}
		for _, found := range kept {
			c.add(laws.ByKey, when(found, ifFound), insert)
		}
		for _, test := range c.comparisons(1, write) {
			for _, found := range c.waysToKeep(write) {
				if test.Is == laws.MarkIs {
					c.add(laws.ByKey, when(laws.Case{}, unless(test)), when(found, ifFound), insert)
				}
			}
		}
	}
}
