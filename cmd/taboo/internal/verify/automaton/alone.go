package automaton

import (
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// loneValues bounds each variable in a run of one goroutine, and so ends a call that counts for ever.
const loneValues = 2000

// Alone makes calls in a row on a new object, and returns their results. They end
// with history.Blocked at a call that waits or spins, and before one that is refused.
func (o *Object) Alone(calls []Call) (results []adapt.Whole, err error) {
	a := New(o, calls, loneValues)
	for again := true; again; again = a.StartOver() {
		results, err = a.alone()
	}
	return results, err
}

func (a *Automaton) alone() (results []adapt.Whole, err error) {
	move := new(Move)
	for i := range a.Calls {
		seen := map[[2]int32]bool{}
		for g := a.entry(i); ; g = a.locals[move.Local] {
			if move, err = a.move(move.Shared, g); err != nil {
				return results, err
			}
			if move == nil || seen[[2]int32{int32(move.Shared), int32(move.Local)}] {
				return append(results, adapt.Whole{Result: history.Blocked()}), nil
			}
			seen[[2]int32{int32(move.Shared), int32(move.Local)}] = true
			if move.Returns {
				break
			}
		}
		results = append(results, move.Whole)
	}
	return results, nil
}
