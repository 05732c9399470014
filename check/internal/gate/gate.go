// Package gate is the definition of a pass. No engine is believed until its order has come through here.
//
// It sees the history as it was logged, and shares no code with the engines.
package gate

import (
	"context"
	"errors"
	"fmt"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/table"
)

// An Order is what an engine proposes as a linearization.
type Order struct {
	History *history.History
	Rows    []int
	// Results has, for each of Rows that is pending, the result that it is supposed to have, if the engine knows.
	// A judge that admits the order puts its own there.
	Results []history.Value
	// Elsewhere, if not nil, marks the rows of other keys, which need no place in this order.
	Elsewhere []bool
}

// A Judge reports whether a type can give the logged results of some operations, one after another.
type Judge func(context.Context, Order) (bool, error)

// The ways in which an order fails.
var (
	ErrMalformed   = errors.New("the order is no order of the history")
	ErrNotAdmitted = errors.New("the type does not admit the order")
)

// Pass returns nil if an order holds each completed operation once, keeps to the intervals, and is admitted.
func Pass(ctx context.Context, o Order, admits Judge) error {
	t := table.Of(o.History)
	placed := make([]bool, t.Len())
	latest := -1 // of those placed, the one that was called last
	for _, i := range o.Rows {
		row := t.Row(i)
		if placed[i] && row.Flags&table.Repeats == 0 {
			return malformed("has operation %d twice", i)
		}
		tooLate := latest >= 0 && t.Precedes(i, latest)
		outOfTurn := row.Flags&table.Follows != 0 && !placed[i-1]
		if tooLate || outOfTurn {
			return malformed("has operation %d too late, or out of its turn in a drain", i)
		}
		placed[i] = true
		if latest < 0 || calledAfter(row, t.Row(latest)) {
			latest = i
		}
	}
	for i, isPlaced := range placed {
		if !isPlaced && !t.Row(i).IsPending() && (o.Elsewhere == nil || !o.Elsewhere[i]) {
			return malformed("lacks operation %d", i)
		}
	}
	if len(o.Rows) == 0 {
		return nil
	}
	admitted, err := admits(ctx, o)
	if err == nil && !admitted {
		return ErrNotAdmitted
	}
	return err
}

// calledAfter reports whether a is called no sooner than b. Within one tick, what takes no time is called first.
func calledAfter(a, b *table.Row) bool {
	return a.Call > b.Call || a.Call == b.Call && (a.IsPending() || a.Return > a.Call)
}

func malformed(format string, row int) error { return fmt.Errorf("%w: it "+format, ErrMalformed, row) }
