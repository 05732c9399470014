package check

import (
	"context"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/search"
)

// byTable decides a history by the laws of a table, which it searches as if they were a reference.
func byTable(ctx context.Context, t *task) (answer, error) {
	if t.spec.Table == nil {
		return answer{}, errNotApplicable
	}
	if _, err := bind.NewTableResults(t.history, t.spec); err != nil {
		return answer{final: true}, err
	}
	keys := search.Together
	if t.model().KeysApart() {
		keys = search.Apart
	}
	a, err := t.search(ctx, t.model().Reference, t.openRows(), keys)
	a.engine, a.final = Search, true
	return a, err
}
