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
	ReturnsArgument bool          // it finds its own argument, and says so by returning that
	Empty           history.Value // what it returns on a new object, if that looks like a sentinel

	adder, observer trial.Method
	waits, adds     bool // the observer blocks on a new object; it is an adder too
}

// Links returns the links among the methods, those that make the plainest core first.
func Links(ctx context.Context, s *trial.Subject) ([]Link, error) {
	call := func(m, from int) trial.Step {
		args := make([]history.Value, s.Methods[m].Args)
		for i := range args {
			args[i] = distinctive[(from+i)%len(distinctive)]
		}
		return trial.Step{Method: m, Args: args}
	}
	// Three runs for each pair: a look at a new object, a look for another value, and two for the one added.
	var runs []trial.Run
	for o, observer := range s.Methods {
		for a, adder := range s.Methods {
			if adder.Args > 0 && a != o && !observer.Void && observer.Args <= adder.Args {
				add, look := call(a, 0), call(o, 0)
				runs = append(runs, trial.Run{look}, trial.Run{add, call(o, 3)}, trial.Run{add, look, look})
			}
		}
	}
	if err := s.Fill(ctx, runs...); err != nil {
		return nil, err
	}
	var links []Link
	for three := range slices.Chunk(runs, 3) {
		if link, ok := linkIn(s.Methods, three); ok {
			links = append(links, link)
		}
	}
	for i, l := range links {
		links[i].adds = slices.ContainsFunc(links, func(other Link) bool { return other.Adder == l.Observer })
	}
	slices.SortStableFunc(links, func(a, b Link) int {
		return cmp.Or(
			slices.Compare(a.adderRank(), b.adderRank()),
			cmp.Compare(a.Adder, b.Adder),
			slices.Compare(a.observerRank(), b.observerRank()),
		)
	})
	return links, nil
}

// linkIn returns the link that the three runs of a pair of methods show, if they show one.
func linkIn(methods trial.Methods, three []trial.Run) (Link, bool) {
	onNew, onOther := three[0][0].Result, three[1][1].Result
	add, look, secondLook := three[2][0], three[2][1], three[2][2]
	adder, observer := methods[add.Method], methods[look.Method]
	answersByArgument := observer.Args == adder.Args && onOther == onNew
	finds := answersByArgument && !spec.IsValue(look.Result)
	if look.Result == onNew || !finds && !slices.Contains(add.Args, look.Result) {
		return Link{}, false
	}
	l := Link{
		Adder: adder.Name, Observer: observer.Name, adder: adder, observer: observer,
		Takes:           secondLook.Result != look.Result,
		ReturnsArgument: answersByArgument && adder.Args == 1 && look.Result == add.Args[0],
		waits:           onNew == history.Blocked(),
	}
	if n, isNumber := onNew.Int(); spec.IsValue(onNew) && (!isNumber || n <= 0) {
		l.Empty = onNew
	}
	return l, true
}

// adderRank is lower for an adder that makes a plainer core.
func (l Link) adderRank() []int {
	hasUnusualName := alias.Method(l.Adder, []string{"add"}) < 0 && alias.Method(l.Adder, []string{"write"}) < 0
	return []int{
		trial.LastIf(l.adder.Rich), trial.LastIf(!l.adder.Void), l.adder.Args,
		trial.LastIf(hasUnusualName), len(l.Adder),
	}
}

// observerRank is lower for an observer that makes a plainer core. A look-up by key beats a removal
// by key, which can be a reset. Without a key the removal wins, since only that shows the order of all values.
func (l Link) observerRank() []int {
	hasKey := l.observer.Args > 0
	return []int{
		trial.LastIf(l.adds), trial.LastIf(l.observer.Rich), trial.LastIf(!hasKey), trial.LastIf(l.Takes == hasKey),
		l.observer.Args, trial.LastIf(l.waits), trial.LastIf(l.ReturnsArgument), len(l.Observer),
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
	runs, err := all.randomRuns(ctx, distinctive, 0)
	var distinct []string
	for _, name := range candidates {
		m := all.Index(name)
		actsLike := func(earlier string) bool {
			if err != nil || all.Methods[m].Args != all.Methods[all.Index(earlier)].Args {
				return false
			}
			var alike bool
			alike, err = all.actsAlike(ctx, runs, m, all.Index(earlier))
			return alike
		}
		if !slices.ContainsFunc(distinct, actsLike) {
			distinct = append(distinct, name)
		}
	}
	return distinct, err
}

// actsAlike reports whether the runs pass the same values with calls of twin in place of those of a method.
func (s *Survey) actsAlike(ctx context.Context, runs []trial.Run, method, substitute int) (bool, error) {
	swapped := make([]trial.Run, len(runs))
	for r, run := range runs {
		swapped[r] = slices.Clone(run)
		for i, step := range run {
			if step.Method == method {
				swapped[r][i].Method = substitute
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
