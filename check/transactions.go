package check

// Reading transactions of several steps, each of which takes effect as one.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/txn"
)

// transactions are the steps of each operation of a history, with what its reads found if it has returned.
type transactions struct {
	history *history.History
	steps   [][]txn.Step
	// readers has, for a pending transaction that is known to have taken effect, the operation that shows it.
	readers map[int]int
}

// A cell is a key of one object.
type cell struct{ object, key history.Value }

func (t *dataType) hasTransactions() bool { return t.builtin && t.entry.Transactional }

// readTransactions reads the steps of h. The error is a *history.InputError.
func (t *dataType) readTransactions(h *history.History) (*transactions, error) {
	if _, err := bind.Methods(h, t.name, t.signatures()); err != nil {
		return nil, err
	}
	all := &transactions{history: h, steps: make([][]txn.Step, h.Len())}
	for i, op := range h.All() {
		steps, err := stepsOfTransaction(op)
		if err != nil {
			return nil, bind.InputError(h, i, err)
		}
		all.steps[i] = steps
	}
	return all, all.refuseMixedKeys()
}

func stepsOfTransaction(op history.Operation) ([]txn.Step, error) {
	given, err := txn.Steps(op.Args[len(op.Args)-1])
	asked := txn.Asked(given)
	reads := slices.ContainsFunc(given, func(s txn.Step) bool { return s.Action == txn.Read })
	if err != nil || op.Pending || !reads && bind.IsAcknowledgement(op) {
		return asked, err
	}
	made, err := txn.Steps(op.Result)
	if err == nil && !slices.Equal(txn.Asked(made), asked) {
		err = fmt.Errorf("the transaction returns other steps than it was given: %s", shortened(op.Result.String()))
	}
	return made, err
}

func (all *transactions) cellOf(i int, step txn.Step) cell {
	if args := all.history.At(i).Args; len(args) > 1 {
		return cell{args[0], step.Key}
	}
	return cell{key: step.Key}
}

// appendedTo returns the cells that some step appends to.
func (all *transactions) appendedTo() map[cell]bool {
	lists := map[cell]bool{}
	for i, steps := range all.steps {
		for _, step := range steps {
			if step.Action == txn.Append {
				lists[all.cellOf(i, step)] = true
			}
		}
	}
	return lists
}

// refuseMixedKeys returns an error if a key that is appended to may hold what is no list.
func (all *transactions) refuseMixedKeys() error {
	lists := all.appendedTo()
	for i, steps := range all.steps {
		for _, step := range steps {
			_, isList := adapt.Items(step.Value)
			if step.Action == txn.Write && !isList && !step.Value.IsNil() && lists[all.cellOf(i, step)] {
				return bind.InputError(all.history, i,
					fmt.Errorf("this writes %v, which is no list, to the key %v, which is appended to",
						step.Value, step.Key))
			}
		}
	}
	return nil
}

// respelled returns the history as the reference spells it.
func (all *transactions) respelled() *history.History {
	h := all.history.Select(nil)
	for i, steps := range all.steps {
		h.Append(all.withSteps(i, steps))
	}
	return h
}

// withSteps returns operation i with these steps, as the reference spells them.
func (all *transactions) withSteps(i int, steps []txn.Step) history.Operation {
	op := all.history.At(i)
	op.Args[len(op.Args)-1] = txn.Of(txn.Asked(steps))
	if reader, tookEffect := all.readers[i]; tookEffect {
		op.Pending, op.Return = false, all.history.At(reader).Return
	}
	if !op.Pending {
		op.Result = txn.Of(steps)
	}
	return op
}

// initialTransactions returns one for each key of h, which writes the initial value before all others.
func (c *checker) initialTransactions(h *history.History, set history.Operation) ([]history.Operation, error) {
	all, err := c.readTransactions(h)
	if err != nil {
		return nil, err
	}
	var ops []history.Operation
	seen := map[cell]bool{}
	for i, steps := range all.steps {
		for _, step := range steps {
			if at := all.cellOf(i, step); !seen[at] {
				seen[at] = true
				set.Args = h.At(i).Args
				set.Args[len(set.Args)-1] = txn.Of([]txn.Step{{Action: txn.Write, Key: step.Key, Value: c.initial}})
				ops = append(ops, set)
			}
		}
	}
	return ops, nil
}
