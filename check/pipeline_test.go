package check

import (
	"context"
	"testing"

	"github.com/taboo/taboo/history"
)

// An engine that passes everything is stopped at the gate, and the next one decides.
func TestAWrongOrderGoesToTheNextEngine(t *testing.T) {
	one := history.Int(1)
	h := history.New(
		history.Operation{Method: "add", Args: []history.Value{one}, Call: 0, Return: 1},
		history.Operation{Method: "remove", Result: one, Call: 2, Return: 3},
		history.Operation{Method: "remove", Result: one, Call: 4, Return: 5},
	)
	c, err := newChecker(t.Context(), h, Options{Builtin: "queue"})
	if err != nil {
		t.Fatal(err)
	}
	usual := noteRejection
	t.Cleanup(func() { noteRejection = usual })

	for fault, order := range map[string][]Step{
		"leaves one out":  {{Op: 0}, {Op: 1}},
		"has one twice":   {{Op: 0}, {Op: 1}, {Op: 0}, {Op: 2}},
		"is not admitted": {{Op: 0}, {Op: 1}, {Op: 2}},
		"is out of time":  {{Op: 1}, {Op: 0}, {Op: 2}},
	} {
		rejections := 0
		noteRejection = func(Engine, *history.History, error) { rejections++ }
		credulous := engine{decide: func(context.Context, *task) (answer, error) {
			return answer{verdict: Linearizable, orders: [][]Step{order}}, nil
		}}
		l, err := c.lower(h, request{})
		if err != nil {
			t.Fatal(err)
		}
		list := append([]engine{credulous}, engines()...)
		a, err := l.solve(t.Context(), list, func(a *answer) error { return l.accept(t.Context(), a) })
		if a.verdict != Violation || err != nil || rejections != 1 {
			t.Errorf("after an order that %s: %q, %v, with %d rejections", fault, a.verdict, err, rejections)
		}
	}
}
