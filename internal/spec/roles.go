package spec

// What the arguments of a table's methods are for, and which calls its laws cover.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/laws"
)

// MaxSum bounds the sizes of all amounts in a history together, so that no number overflows 64 bits.
const MaxSum = 1 << 61

// A Role is what a step does with an argument.
type Role uint8

// The roles.
const (
	Unused Role = iota
	AsKey
	AsValue
	AsAmount  // it is added to a number, or subtracted
	AsNumber  // a number is set to it
	AsVersion // a number is compared with it
	AsIndex
)

// RoleOf returns the role of an argument.
func RoleOf(s *laws.Step, arg int) Role {
	switch {
	case arg == 0 && s.Find == laws.ByKey:
		return AsKey
	case arg == 0 && (s.Find == laws.ByIndex || s.Returns(laws.Listed)):
		return AsIndex
	}
	own := laws.Term{Is: laws.Argument, N: arg}
	for _, c := range s.Cases {
		for _, u := range []*laws.Update{c.Total, c.Mark} {
			if u != nil && u.By == own && u.Op == laws.Set {
				return AsNumber
			} else if u != nil && u.By == own {
				return AsAmount
			}
		}
		if c.Value != nil && *c.Value == own {
			return AsValue
		}
		for _, test := range c.If {
			if test.Arg == arg && test.Is == laws.ValueIs {
				return AsValue
			} else if test.Arg == arg && (test.Is == laws.TotalIs || test.Is == laws.MarkIs) {
				return AsVersion
			}
		}
	}
	return Unused
}

// Range returns the least and the largest number that an argument may give.
func (t Table) Range() (least, most int64) {
	switch {
	case t.Bits > 0 && t.Bits < 64 && t.Unsigned:
		return 0, 1<<t.Bits - 1
	case t.Bits > 0 && t.Bits < 64:
		return -1 << (t.Bits - 1), 1<<(t.Bits-1) - 1
	case t.Unsigned:
		return 0, MaxSum
	}
	return -MaxSum, MaxSum
}

// A Cover follows the calls of a history, in any order, and says of each whether the laws speak of it.
type Cover struct {
	Table
	// Special reports whether a value also stands for no value.
	Special func(history.Value) bool
	// ReturnsKeys says that the keys are results too.
	ReturnsKeys bool

	sum int64
}

// WhyUncovered returns why the laws do not cover one more call, or "" if they do.
func (c *Cover) WhyUncovered(s *laws.Step, args []history.Value) string {
	least, most := c.Range()
	for i, v := range args {
		n, isInt := v.Int()
		switch role := RoleOf(s, i); role {
		case AsKey:
			if c.Keys > 0 && (!isInt || n < 0 || n >= int64(c.Keys)) {
				return fmt.Sprintf("the spec covers only the keys from 0 to %d", c.Keys-1)
			}
			if c.ReturnsKeys && c.Special(v) {
				return "its key also stands for no key"
			}
		case AsValue:
			if c.Special(v) {
				return "its value also stands for no value"
			}
		case AsIndex:
			if !isInt || n < 0 || n > MaxSum {
				return "the spec covers only places that are whole numbers, from 0"
			}
		case AsAmount, AsNumber, AsVersion:
			if !isInt || n < least || n > most {
				return fmt.Sprintf("the spec covers only whole numbers from %d to %d", least, most)
			}
			if role == AsAmount {
				c.sum = min(c.sum+max(n, -n), MaxSum)
			}
		}
	}
	if c.sum == MaxSum {
		return "the amounts so far might overflow 64 bits"
	}
	return ""
}

// KeysApart reports whether the machine has a table in which no call bears on another key than its own.
func (m *Machine) KeysApart() bool {
	spans := func(r Rule) bool {
		s := r.Step
		return s.Find != laws.ByKey || s.Moves(laws.Clear) || s.Returns(laws.Total, laws.Entries, laws.Room) ||
			s.Tests(laws.TotalIs) || slices.ContainsFunc(s.Cases, func(c laws.Case) bool {
			return c.Mark != nil && c.Mark.By.Is == laws.Total
		})
	}
	return m.Table != nil && m.Table.Capacity == 0 && !slices.ContainsFunc(m.Rules, spans)
}
