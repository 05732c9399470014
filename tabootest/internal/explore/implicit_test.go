package explore_test

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/taboo/taboo/tabootest"
)

// A glitch is a register whose Write spoils something for a moment, and whose Read goes wrong if it sees that.
type glitch struct {
	spoil  func()
	isGood func() bool
	value  atomic.Int64
}

func (g *glitch) Write(v int64) { g.spoil(); g.value.Store(v) }

func (g *glitch) Read() int64 {
	if !g.isGood() {
		return 99
	}
	return g.value.Load()
}

type cell struct{ v int }

func (c cell) copied() int   { return c.v }
func (c *cell) pointed() int { return c.v }

type pointer interface{ pointed() int }

// In each case, one side of the race has no expression of its own in the source.
func TestAccessesThatAreNotSpelledOut(t *testing.T) {
	good, bad := &cell{1}, &cell{0}
	one := func() int { return 1 }
	inSlice := func(isGood func([]int) bool) func() *glitch {
		return func() *glitch {
			s := []int{1}
			return &glitch{spoil: func() { s[0] = 0; s[0] = 1 }, isGood: func() bool { return isGood(s) }}
		}
	}
	for name, newGlitch := range map[string]func() *glitch{
		"embedded pointer": func() *glitch {
			e := &struct{ *cell }{good}
			return &glitch{spoil: func() { e.cell = bad; e.cell = good }, isGood: func() bool { return e.v == 1 }}
		},
		"embedded interface": func() *glitch {
			e := &struct{ pointer }{good}
			return &glitch{spoil: func() { e.pointer = bad; e.pointer = good }, isGood: func() bool {
				return e.pointed() == 1
			}}
		},
		"embedded receiver": func() *glitch {
			e := &struct{ cell }{*good}
			return &glitch{spoil: func() { e.v = 0; e.v = 1 }, isGood: func() bool { return e.copied() == 1 }}
		},
		"lent slice": inSlice(func(s []int) bool { return slices.Contains(s, 1) }),
		"iterator":   inSlice(func(s []int) bool { return slices.Collect(slices.Values(s))[0] == 1 }),
		"to array":   inSlice(func(s []int) bool { return [1]int(s)[0] == 1 }),
		"lent map": func() *glitch {
			m := map[int]int{}
			return &glitch{spoil: func() { m[1] = 1; delete(m, 1) }, isGood: func() bool {
				return fmt.Sprint(m) == "map[]"
			}}
		},
		"append": func() *glitch {
			s := []any{1}
			return &glitch{
				spoil:  func() { _ = append(s[:0], -one()); _ = append(s[:0], one()) },
				isGood: func() bool { return s[0] == 1 },
			}
		},
		"range": func() *glitch {
			i := 1
			return &glitch{isGood: func() bool { return i == 1 }, spoil: func() {
				for i = range 2 {
					continue
				}
			}}
		},
		"method values": func() *glitch {
			var b strings.Builder
			write, reset, length := b.WriteByte, b.Reset, b.Len
			return &glitch{spoil: func() { _ = write(1); reset() }, isGood: func() bool { return length() == 0 }}
		},
	} {
		t.Run(name, func(t *testing.T) {
			fake := exploring(tabootest.Builtin("register"), newGlitch).fake(t, options{Schedules: 5000})
			match(t, fake.Failure, `The interleaving.*Read => 99`)
		})
	}
}
