package derive

// The basis of a type with no values: a semaphore, a mutex or a counter.
//
// Outline: find a gauge of the count. That is a method that returns it, or one
// that succeeds just so many more times. With the gauge, find a method that
// raises the count by one and one that lowers it, and how far each can go.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// A gauge is a method by which the count can be found out.
type gauge struct {
	*trial.Subject
	method int
	start  int
	reads  bool          // it returns the count
	spent  history.Value // if it does not, its result once the count is 0
	err    error
}

// Count returns the basis of a subject whose methods take no arguments, or nil
// if none raises and lowers a count that another shows. The core has no methods.
func Count(ctx context.Context, s *trial.Subject, core *machine.Core) (*Basis, error) {
	var gauges []*gauge
	for m := range s.Methods {
		run := times(m, trial.Peak)
		if err := s.Fill(ctx, run); err != nil {
			return nil, err
		}
		g := &gauge{Subject: s, method: m, spent: run[len(run)-1].Result}
		g.start = slices.IndexFunc(run, func(step trial.Step) bool { return step.Result == g.spent })
		n, isNumber := g.spent.Int()
		g.reads = isNumber && g.start == 0 && -spec.MaxNumber/2 < n && n < spec.MaxNumber/2
		if g.reads {
			g.start = int(n)
			gauges = slices.Insert(gauges, 0, g)
		} else if !spec.IsValue(g.spent) {
			gauges = append(gauges, g)
		}
	}
	// Of the two ways to count a semaphore, that by its free permits starts higher.
	slices.SortStableFunc(gauges, func(a, b *gauge) int {
		if a.reads || b.reads {
			return 0
		}
		return b.start - a.start
	})
	for _, g := range gauges {
		if b := g.basis(ctx, core); b != nil || g.err != nil {
			return b, g.err
		}
	}
	return nil, nil
}

func times(method, n int) trial.Run { return slices.Repeat(trial.Run{{Method: method}}, n) }

// after returns the count after a run, and the run with its results.
func (g *gauge) after(ctx context.Context, run trial.Run) (int, trial.Run) {
	looks := 1
	if !g.reads {
		looks += g.start + len(run)
	}
	all := slices.Concat(run, times(g.method, looks))
	if g.err == nil {
		g.err = g.Fill(ctx, all)
	}
	if g.reads {
		n, _ := all[len(run)].Result.Int()
		return int(n), all
	}
	return slices.IndexFunc(all[len(run):], func(step trial.Step) bool { return step.Result == g.spent }), all
}

// mover returns a method that changes the count by so much after a run, and its result then; or -1.
func (g *gauge) mover(ctx context.Context, run trial.Run, by int) (int, history.Value) {
	before, _ := g.after(ctx, run)
	for m := range g.Methods {
		count, all := g.after(ctx, append(slices.Clip(run), trial.Step{Method: m}))
		if count == before+by && (g.reads || count >= 0) {
			return m, all[len(run)].Result
		}
	}
	return -1, history.Value{}
}

func (g *gauge) basis(ctx context.Context, core *machine.Core) *Basis {
	t := &machine.Type{Core: core, Methods: g.Methods, Laws: make([]*laws.Law, len(g.Methods)), Start: g.start}
	b := &Basis{Subject: g.Subject, Type: t}
	by := 1
	first, result := g.mover(ctx, nil, by)
	if first < 0 {
		by = -1
		first, result = g.mover(ctx, nil, by)
	}
	if first < 0 || !g.add(ctx, b, first, by, result) {
		return nil
	}
	// Two steps away, a method that undoes one step is not taken for a reset.
	second, result := g.mover(ctx, times(first, 2), -by)
	if second >= 0 && second != first && !g.add(ctx, b, second, -by, result) {
		return nil
	}
	if g.reads {
		t.Laws[g.method] = &laws.Law{
			Kind: laws.Counting, Method: g.Methods[g.method].Name,
			Count: laws.Values, Then: laws.Branch{Return: laws.Term{Is: laws.Found}},
		}
	}
	if t.Laws[g.method] == nil {
		return nil
	}
	b.Subject = g.Only(func(m int) bool { return t.Laws[m] != nil })
	t.Methods = b.Subject.Methods
	t.Laws = slices.DeleteFunc(t.Laws, func(l *laws.Law) bool { return l == nil })
	if len(t.Laws) < 2 {
		return nil
	}
	return b
}

// add gives b the law of a method that moves the count, with the limit that it meets, and reports whether its results have terms.
func (g *gauge) add(ctx context.Context, b *Basis, method, by int, result history.Value) bool {
	l := &laws.Law{Kind: laws.Counting, Method: g.Methods[method].Name, Then: laws.Branch{Change: laws.Raise}}
	if by < 0 {
		l.Then.Change = laws.Lower
	}
	var ok bool
	l.Then.Return, ok = constant(g.Methods, trial.Step{Method: method, Result: result})
	end, all := g.after(ctx, times(method, trial.Peak))
	distance := (end - g.start) * by
	ok = ok && distance >= 0 && distance <= trial.Peak && result != history.Blocked()
	if ok && distance < trial.Peak {
		l.Limit = &laws.Limit{Count: laws.Values, N: end}
		l.Limit.Return, ok = constant(g.Methods, all[distance])
		b.Edges = append(b.Edges, Edge{laws.Values, end, l.Method, all[:distance]})
	}
	b.Type.Laws[method] = l
	return ok
}
