package survey

// Which methods pass a value to which. A type whose methods have no patterns all
// together may have a core that does, and the search for one starts from these pairs.

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A Link is a method that adds a value, and one that then gives it back or finds it.
type Link struct {
	Adder, Observer string
	Takes           bool          // the observer's second call has another result
	Echoes          bool          // it finds its own argument, and says so by returning that
	Empty           history.Value // what it returns on a new object, if that looks like a sentinel

	adder, observer trial.Method
	waits, adds     bool // the observer blocks on a new object; it is an adder too
}

// Links returns the links among the methods, those that make the plainest core first.
func Links(ctx context.Context, s *trial.Subject) ([]Link, error) {
	call := func(m, from int) trial.Step {
		args := make([]history.Value, s.Methods[m].Args)
		for i := range args {
			args[i] = marked[(from+i)%len(marked)]
		}
		return trial.Step{Method: m, Args: args}
	}
	var runs []trial.Run
	for o, observer := range s.Methods {
		for a, adder := range s.Methods {
			if adder.Args > 0 && a != o && !observer.Void && observer.Args <= adder.Args {
				runs = append(runs, trial.Run{call(o, 0)}, trial.Run{call(a, 0), call(o, 3)}, trial.Run{call(a, 0), call(o, 0), call(o, 0)})
			}
		}
	}
	if err := s.Fill(ctx, runs...); err != nil {
		return nil, err
	}
	var links []Link
	for three := range slices.Chunk(runs, 3) {
		fresh, other, add, result := three[0][0].Result, three[1][1].Result, three[2][0], three[2][1].Result
		l := Link{adder: s.Methods[add.Method], observer: s.Methods[three[0][0].Method], waits: fresh == history.Blocked()}
		l.Adder, l.Observer, l.Takes = l.adder.Name, l.observer.Name, three[2][2].Result != result
		l.Echoes = l.observer.Args == l.adder.Args && other == fresh && l.adder.Args == 1 && result == add.Args[0]
		finds := l.observer.Args == l.adder.Args && other == fresh && !spec.IsValue(result)
		if result == fresh || !finds && !slices.Contains(add.Args, result) {
			continue
		}
		if n, isNumber := fresh.Int(); spec.IsValue(fresh) && (!isNumber || n <= 0) {
			l.Empty = fresh
		}
		links = append(links, l)
	}
	for i, l := range links {
		links[i].adds = slices.ContainsFunc(links, func(other Link) bool { return other.Adder == l.Observer })
	}
	slices.SortStableFunc(links, func(a, b Link) int {
		x, y := a.rank(), b.rank()
		return cmp.Or(slices.Compare(x[:ofAdder], y[:ofAdder]), cmp.Compare(a.Adder, b.Adder), slices.Compare(x[ofAdder:], y[ofAdder:]))
	})
	return links, nil
}

// ofAdder is how much of a rank is about the adder.
const ofAdder = 5

// rank orders adders and then observers. A look-up by key makes a plainer core than a removal by
// key does, since that can be a reset. Without a key, only the removal shows the order of all values.
func (l Link) rank() []int {
	late := func(is bool) int {
		if is {
			return 1
		}
		return 0
	}
	unusual := alias.Method(l.Adder, []string{"add"}) < 0 && alias.Method(l.Adder, []string{"write"}) < 0
	return []int{
		late(l.adder.Rich), late(!l.adder.Void), l.adder.Args, late(unusual), len(l.Adder),
		late(l.adds), late(l.observer.Rich), late(l.observer.Args == 0), late(l.Takes == (l.observer.Args > 0)), l.observer.Args, late(l.waits), late(l.Echoes), len(l.Observer),
	}
}

// Distinct returns those of the candidates that do not act like an earlier one, among themselves and
// some other methods. How a method says "nothing" or "done" is no difference.
func Distinct(ctx context.Context, s *trial.Subject, others, candidates []string) ([]string, error) {
	if len(candidates) < 2 {
		return candidates, nil
	}
	all := &Survey{Subject: s.Only(func(m int) bool {
		return slices.Contains(others, s.Methods[m].Name) || slices.Contains(candidates, s.Methods[m].Name)
	})}
	runs, err := all.probe(ctx, marked, 0)
	var distinct []string
	for _, name := range candidates {
		m := all.Index(name)
		if !slices.ContainsFunc(distinct, func(earlier string) bool {
			if err != nil || all.Methods[m].Args != all.Methods[all.Index(earlier)].Args {
				return false
			}
			var alike bool
			alike, err = all.standsIn(ctx, runs, m, all.Index(earlier))
			return alike
		}) {
			distinct = append(distinct, name)
		}
	}
	return distinct, err
}

// standsIn reports whether the runs pass the same values with calls of twin in place of those of a method.
func (s *Survey) standsIn(ctx context.Context, runs []trial.Run, method, twin int) (bool, error) {
	swapped := make([]trial.Run, len(runs))
	for r, run := range runs {
		swapped[r] = slices.Clone(run)
		for i, step := range run {
			if step.Method == method {
				swapped[r][i].Method = twin
			}
		}
	}
	err := s.Fill(ctx, swapped...)
	return slices.EqualFunc(runs, swapped, func(a, b trial.Run) bool {
		return slices.EqualFunc(a, b, func(x, y trial.Step) bool {
			return x.Result == y.Result || x.Method == method && !spec.IsValue(x.Result) && !spec.IsValue(y.Result)
		})
	}), err
}
