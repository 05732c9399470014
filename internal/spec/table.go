package spec

// One step of a law on a table: find, test, change, return. A step is planned before it is made, so
// that each way that it may go can be held against a result.

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/patterns/laws"
)

// A Table runs the laws of a type with no core.
type Table struct{ *laws.Table }

// A Line is the state of a table. If it may forget, its order means nothing, and is that of the keys.
type Line struct {
	entries []entry
	total   int64
}

type entry struct {
	key, value history.Value
	mark       int64
}

// New returns the line of a new object.
func (t Table) New() Line { return Line{total: int64(t.Start)} }

// Clone returns a line that shares no memory with l.
func (l *Line) Clone() Line { return Line{slices.Clone(l.entries), l.total} }

// Equal reports whether two lines are the same.
func (l *Line) Equal(other *Line) bool {
	return l.total == other.total && slices.Equal(l.entries, other.entries)
}

// A Plan is one way for a call to go.
type Plan struct {
	Case        int // of the step
	Found, Full bool

	before, after snapshot
	at            int  // where the entry is, or None
	either        bool // the truth value that it returns, if its law allows either
}

// A snapshot is what the terms of a result can see.
type snapshot struct {
	entry
	total int64
	count int
}

// Plans appends the ways in which a call may go, the plainest first.
func (t Table) Plans(plans []Plan, l *Line, s *laws.Step, args []history.Value) []Plan {
	first, at := len(plans), t.find(l, s.Find, args)
	plans = append(plans, t.plan(l, s, args, at, at != None))
	switch {
	case at == None:
	case t.Evicts == laws.EvictsAny:
		plans = append(plans, t.plan(l, s, args, at, false))
	case t.Ties == laws.OpenTies && s.Find != laws.ByKey:
		inwards := 1
		if s.Find == laws.Last {
			inwards = -1
		}
		for i := at + inwards; 0 <= i && i < len(l.entries) && l.entries[i].mark == l.entries[at].mark; i += inwards {
			plans = append(plans, t.plan(l, s, args, i, true))
		}
	}
	for _, p := range plans[first:] {
		if terms := s.Cases[p.Case].Return; len(terms) == 1 && terms[0].Is == laws.Either {
			p.either = true
			plans = append(plans, p)
		}
	}
	return plans
}

func (t Table) find(l *Line, how laws.Find, args []history.Value) int {
	if len(l.entries) == 0 {
		return None
	}
	switch how {
	case laws.First:
		return 0
	case laws.Last:
		return len(l.entries) - 1
	case laws.ByKey:
		for i := range l.entries {
			if l.entries[i].key == args[0] {
				return i
			}
		}
	case laws.ByIndex:
		if n, _ := args[0].Int(); 0 <= n && n < int64(len(l.entries)) {
			return int(n)
		}
	}
	return None
}

// plan works out a call on the entry at a place. If there is one and it is not found, it has been forgotten.
func (t Table) plan(l *Line, s *laws.Step, args []history.Value, at int, found bool) Plan {
	p := Plan{at: at, Found: found, Full: t.Capacity > 0 && len(l.entries) >= t.Capacity}
	p.before = snapshot{total: l.total, count: len(l.entries)}
	if found {
		p.before.entry = l.entries[at]
	} else if s.Find == laws.ByKey {
		p.before.key = args[0]
	}
	for slices.ContainsFunc(s.Cases[p.Case].If, func(test laws.Test) bool { return p.holds(test, args) == test.Not }) {
		p.Case++
	}

	c := &s.Cases[p.Case]
	p.after = p.before
	p.after.total = t.updated(p.after.total, c.Total, args, 0)
	p.after.mark = t.updated(p.after.mark, c.Mark, args, p.after.total)
	if c.Value != nil {
		p.after.value = args[c.Value.N]
	}
	switch {
	case c.Move == laws.Clear:
		p.after.count = 0
	case c.Move == laws.Remove:
		p.after.count--
	case c.Move == laws.Insert && !p.Full:
		p.after.count++
	}
	return p
}

func (p *Plan) holds(test laws.Test, args []history.Value) bool {
	switch test.Is {
	case laws.IsFound:
		return p.Found
	case laws.IsFull:
		return p.Full
	case laws.TotalIs:
		return args[test.Arg] == history.Int(p.before.total)
	case laws.MarkIs:
		return args[test.Arg] == history.Int(p.before.mark)
	}
	return args[test.Arg] == p.before.value
}

// updated returns a number after an update, which may be nil.
func (t Table) updated(n int64, u *laws.Update, args []history.Value, total int64) int64 {
	if u == nil {
		return n
	}
	by := int64(u.By.N)
	switch u.By.Is {
	case laws.Argument:
		by, _ = args[u.By.N].Int()
	case laws.Total:
		by = total
	}
	switch u.Op {
	case laws.Add:
		return t.wrapped(n + by)
	case laws.Subtract:
		return t.wrapped(n - by)
	}
	return t.wrapped(by)
}

// wrapped returns a number within the table's width. At 64 bits an unsigned one keeps its sign until it is shown.
func (t Table) wrapped(n int64) int64 {
	unusedBits := 64 - cmp.Or(t.Bits, 64)
	if t.Unsigned {
		return int64(uint64(n) << unusedBits >> unusedBits)
	}
	return n << unusedBits >> unusedBits
}

// Result returns what a planned call returns. The line is as it was before the call.
func (t Table) Result(l *Line, s *laws.Step, args []history.Value, p *Plan) history.Value {
	c := &s.Cases[p.Case]
	if len(c.Return) == 1 {
		return t.Eval(l, c.Return[0], c.Before, args, p)
	}
	parts := make([]history.Value, len(c.Return))
	for i, term := range c.Return {
		parts[i] = t.Eval(l, term, c.Before, args, p)
	}
	return adapt.List(parts...)
}

// Eval returns what a term stands for in a planned call, before or after its change.
func (t Table) Eval(l *Line, term laws.Term, before bool, args []history.Value, p *Plan) history.Value {
	seen := &p.after
	if before {
		seen = &p.before
	}
	switch term.Is {
	case laws.EntryKey:
		return seen.key
	case laws.EntryValue:
		return seen.value
	case laws.EntryMark:
		return t.asResult(seen.mark + int64(term.N))
	case laws.Total:
		return t.asResult(seen.total + int64(term.N))
	case laws.Entries:
		return history.Int(int64(seen.count + term.N))
	case laws.EmptyText:
		return history.String("")
	case laws.Either:
		return history.Bool(p.either)
	case laws.Listed:
		return l.list(args, term.N)
	}
	return term.Eval(args, history.Int(int64(seen.count)))
}

func (t Table) asResult(n int64) history.Value {
	if t.Unsigned && t.Bits == 64 && n < 0 {
		v, _ := history.Number(strconv.FormatUint(uint64(n), 10)) // always a numeral
		return v
	}
	return history.Int(n)
}

func (l *Line) list(args []history.Value, most int) history.Value {
	rest := l.entries
	if len(args) > 0 {
		from, _ := args[0].Int()
		rest = rest[min(max(from, 0), int64(len(rest))):]
	}
	if most > 0 {
		rest = rest[:min(most, len(rest))]
	}
	values := make([]history.Value, len(rest))
	for i, e := range rest {
		values[i] = e.value
	}
	return adapt.List(values...)
}

// Commit makes a planned call.
func (t Table) Commit(l *Line, s *laws.Step, p *Plan) {
	move := s.Cases[p.Case].Move
	l.total = p.after.total
	switch {
	case move == laws.Clear:
		l.entries = nil
	case p.Found && move == "":
		l.entries[p.at] = p.after.entry
	case p.at != None:
		l.drop(p.at)
	case move == laws.Insert && p.Full && t.Evicts == laws.EvictsNew:
		return
	case move == laws.Insert && p.Full:
		l.drop(0)
	}
	if move == laws.Insert || move == laws.Use {
		l.entries = slices.Insert(l.entries, t.placeOf(l, p.after.entry), p.after.entry)
	}
}

func (l *Line) drop(at int) {
	if at == 0 {
		l.entries = l.entries[1:]
	} else {
		l.entries = slices.Delete(l.entries, at, at+1)
	}
}

// placeOf returns where an entry joins the line.
func (t Table) placeOf(l *Line, e entry) int {
	if t.Order == "" && t.Evicts != laws.EvictsAny {
		return len(l.entries)
	}
	at, _ := slices.BinarySearchFunc(l.entries, e, func(old, e entry) int {
		byMark := cmp.Compare(old.mark, e.mark)
		if t.Order == laws.HighestFirst {
			byMark = -byMark
		}
		switch {
		case t.Order == "":
			return adapt.Compare(old.key, e.key)
		case t.Ties == laws.OpenTies: // the more lines are alike, the fewer a search has to try
			return cmp.Or(byMark, adapt.Compare(old.key, e.key), adapt.Compare(old.value, e.value))
		case t.Ties == laws.NewestFirst:
			return cmp.Or(byMark, 1)
		}
		return cmp.Or(byMark, -1)
	})
	return at
}

// Step makes a call, and returns its result. Of several ways it takes the one
// that choose picks or, if that is nil, the first that bears out the claim.
func (t Table) Step(l *Line, s *laws.Step, args []history.Value, choose func(int) int, claim Claim) history.Value {
	var room [2]Plan
	plans, way := t.Plans(room[:0], l, s, args), 0
	if len(plans) > 1 && choose != nil {
		way = choose(len(plans))
	} else if len(plans) > 1 && claim.Known {
		way = max(0, slices.IndexFunc(plans, func(p Plan) bool { return t.Result(l, s, args, &p) == claim.Result }))
	}
	result := t.Result(l, s, args, &plans[way])
	if result != history.Blocked() {
		t.Commit(l, s, &plans[way])
	}
	return result
}
