// Package meet finds and audits the patterns of a type whose calls meet in pairs.
//
// The stages are those of any other type. The scheme is read from the histories
// of one and of two calls, where the values show it (subject.go). Package
// enumerate lists the patterns, and an audit holds them against the reference (audit.go).
package meet

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/pairing"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// A Model is a scheme with its patterns.
type Model struct {
	matching.Scheme
	Args     map[string]int // of each method
	Patterns []enumerate.Overlapping
}

// results are the shapes that are one result each.
var results = map[matching.Shape]history.Value{
	matching.None: {}, matching.Nil: {}, matching.True: history.Bool(true), matching.False: history.Bool(false),
	matching.Panic: history.Panicked(), matching.Error: history.Errored(),
}

// Together returns the history in which operations of these kinds are of one match, and all overlap.
func Together(kinds ...int) enumerate.Overlapping {
	return enumerate.Overlapping{
		Ops:   slice.Map(kinds, func(k int) enumerate.Op { return enumerate.Op{Kind: k, Value: 1} }),
		Spans: make([]enumerate.Span, len(kinds)),
	}
}

// calls gives match n the value 2n-1, and 2n too if it has two.
func (m *Model) calls(h enumerate.Overlapping) []embed.Call {
	calls := make([]embed.Call, len(h.Ops))
	for i, op := range h.Ops {
		c, v := &calls[i], int64(2*op.Value-1)
		c.Kind, c.Span = op.Kind, h.Spans[i]
		switch m.Kinds[op.Kind].Role {
		case matching.Target:
			c.Gives = v
		case matching.Member:
			c.Takes = v
		case matching.Mutual:
			c.Gives, c.Takes = v, v+1
			if slices.ContainsFunc(h.Ops[:i], func(other enumerate.Op) bool { return other.Value == op.Value }) {
				c.Gives, c.Takes = v+1, v
			}
		case matching.Alone:
		}
	}
	return calls
}

// Concrete returns the operations of an abstract history. An argument that does not matter gets a value of its own.
func (m *Model) Concrete(h enumerate.Overlapping) []history.Operation {
	lastValue := int64(2 * h.Ops.MaxValue())
	return slice.Map(m.calls(h), func(c embed.Call) history.Operation {
		kind := m.Kinds[c.Kind]
		op := history.Operation{
			Method: kind.Method, Result: results[kind.Result], Call: int64(2 * c.First), Return: int64(2*c.Last + 1),
		}
		for k := range m.Args[kind.Method] {
			if c.Gives != pairing.Nothing && k == kind.Slot {
				op.Args = append(op.Args, history.Int(c.Gives))
			} else {
				lastValue++
				op.Args = append(op.Args, history.Int(lastValue))
			}
		}
		if c.Takes != pairing.Nothing {
			op.Result = history.Int(c.Takes)
		}
		return op
	})
}

func (m *Model) embeds(h enumerate.Overlapping) bool {
	_, found := embed.InMeetings(m.Alphabet(false), m.Patterns, m.calls(h))
	return found
}

// Partners returns the pairs of kinds that the patterns let meet, the one that gives first.
// If they also admit a match that is no such pair, or one that does not overlap, that is the exception.
func (m *Model) Partners() (pairs [][2]int, exception *enumerate.Overlapping) {
	never := func(h enumerate.Overlapping) {
		if exception == nil && !m.embeds(h) {
			exception = &h
		}
	}
	for _, kinds := range m.Alphabet(false).Matches() {
		switch h := Together(kinds...); {
		case m.Kinds[kinds[0]].Role == matching.Alone:
		case len(kinds) != 2:
			never(h)
		case !m.embeds(h):
			a, b := kinds[0], kinds[1]
			if m.Kinds[a].Role == matching.Member {
				a, b = b, a
			}
			pairs = append(pairs, [2]int{a, b})
			early, late := enumerate.Span{}, enumerate.Span{First: 1, Last: 1}
			never(enumerate.Overlapping{Ops: h.Ops, Spans: []enumerate.Span{early, late}})
			never(enumerate.Overlapping{Ops: h.Ops, Spans: []enumerate.Span{late, early}})
			if m.Kinds[b].Role == matching.Member {
				never(Together(a, b, b))
			}
		}
	}
	return pairs, exception
}

// kind returns the kind of a completed operation or, of a pending one, that in which it would meet another; or -1.
func (m *Model) kind(op history.Operation) int {
	return slices.IndexFunc(m.Kinds, func(k matching.Kind) bool {
		switch {
		case k.Method != op.Method:
			return false
		case op.Pending:
			return k.Role != matching.Alone
		case k.Result == matching.Value:
			return !op.Result.IsNil() && op.Result.Kind() != history.KindOutcome
		}
		return op.Result == results[k.Result]
	})
}

// Admits judges operations by their intervals: by looking for patterns if all
// have returned and no value is given twice, and otherwise by pairing them.
func (m *Model) Admits(ops []history.Operation) (bool, error) {
	numbers, given, plain := map[history.Value]int64{}, map[history.Value]bool{}, true
	number := func(v history.Value) int64 {
		if numbers[v] == 0 {
			numbers[v] = int64(len(numbers) + 1)
		}
		return numbers[v]
	}
	for _, op := range ops {
		if !op.Pending && op.Return < op.Call {
			return false, fmt.Errorf("%v returns before its call", op)
		} else if slices.ContainsFunc(op.Args, history.Value.IsNil) {
			return false, fmt.Errorf("%v gives a value that also stands for no value", op)
		}
	}
	var calls []pairing.Call
	call, ret := table.Of(history.New(ops...)).Ranks()
	for i, op := range ops {
		c := pairing.Call{Kind: m.kind(op), Call: call[i], Return: ret[i]}
		if c.Kind < 0 && !op.Pending {
			return false, nil
		} else if c.Kind < 0 || m.Kinds[c.Kind].Role == matching.Alone {
			continue
		}
		kind := m.Kinds[c.Kind]
		if kind.Role != matching.Member {
			v := op.Args[kind.Slot]
			c.Gives = number(v)
			plain = plain && !given[v]
			given[v] = true
		}
		if kind.Role != matching.Target {
			c.Takes = number(op.Result)
		}
		calls = append(calls, c)
		plain = plain && !op.Pending
	}
	if plain {
		spanned := slice.Map(calls, func(c pairing.Call) embed.Call {
			span := enumerate.Span{First: int(c.Call), Last: int(c.Return)}
			return embed.Call{Kind: c.Kind, Gives: c.Gives, Takes: c.Takes, Span: span}
		})
		_, found := embed.InMeetings(m.Alphabet(false), m.Patterns, spanned)
		return !found, nil
	}
	pairs, exception := m.Partners()
	if exception != nil {
		const format = "a value is given twice, and the patterns admit %s, which is no pair that overlaps"
		return false, fmt.Errorf(format, m.Line(m.Concrete(*exception)))
	}
	res, err := pairing.NewRules(len(m.Kinds), pairs).Pair(context.Background(), calls)
	return err == nil && res.Crowd == nil, err
}

// Line returns a history that is sorted by time of call on one line.
func (m *Model) Line(ops []history.Operation) string {
	texts := slice.Map(ops, func(op history.Operation) string {
		if k := m.kind(op); !op.Pending && k >= 0 && m.Kinds[k].Result == matching.Nil {
			return op.String() + " => nil"
		}
		return op.String()
	})
	spans := slice.Map(ops, func(op history.Operation) enumerate.Span {
		if op.Pending {
			op.Return = table.Never
		}
		return enumerate.Span{First: int(op.Call), Last: int(op.Return)}
	})
	return Line(texts, spans)
}

// Line joins the texts of operations that are sorted by time of call: with "||" those that
// overlap, and with ";" those that follow. If that cannot say their order, each gets its steps of time.
func Line(texts []string, spans []enumerate.Span) string {
	spans = enumerate.Steps(spans)
	layered := !slices.ContainsFunc(spans, func(s enumerate.Span) bool { return s.First != s.Last })
	var b strings.Builder
	for i, text := range texts {
		if i > 0 && layered && spans[i] == spans[i-1] {
			b.WriteString(" || ")
		} else if i > 0 {
			b.WriteString("; ")
		}
		b.WriteString(text)
		if !layered {
			fmt.Fprintf(&b, " during [%d, %d]", spans[i].First, spans[i].Last)
		}
	}
	return b.String()
}
