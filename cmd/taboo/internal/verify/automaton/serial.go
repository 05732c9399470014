package automaton

import (
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// maxSerialValues bounds each variable in a run of one goroutine, and so ends a call that counts for ever.
const maxSerialValues = 2000

// RunSerially makes calls in a row on a new object, and returns their results. They end
// with history.Blocked at a call that waits or spins, and before one that is refused.
func (o *Object) RunSerially(calls []Call) (results []adapt.Whole, err error) {
	a := New(o, calls, maxSerialValues)
	for again := true; again; again = a.StartOver() {
		results, err = a.runSerially()
	}
	return results, err
}

func (a *Automaton) runSerially() (results []adapt.Whole, err error) {
	move := new(Move)
	for i := range a.Calls {
		seen := map[State]bool{}
		for g := a.callStart(i); ; g = a.locals[move.Local] {
			if move, err = a.move(move.Shared, g); err != nil {
				return results, err
			}
			if move == nil || seen[State{move.Shared, move.Local}] {
				return append(results, adapt.Whole{Result: history.Blocked()}), nil
			}
			seen[State{move.Shared, move.Local}] = true
			if move.Returns {
				break
			}
		}
		results = append(results, move.Whole)
	}
	return results, nil
}
