package check

// Transactions of several steps, each of which takes effect as one.

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/search"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/txn"
)

// transactions are the steps of each operation of a history, with what its reads found if it has returned.
type transactions struct {
	history *history.History
	steps   [][]txn.Step
}

// A cell is a key of one object.
type cell struct{ object, key history.Value }

func (t *dataType) hasTransactions() bool { return t.builtin && t.entry.Steps }

// readTransactions reads the steps of h. The error is a *history.InputError.
func (t *dataType) readTransactions(h *history.History) (*transactions, error) {
	if _, err := bind.Methods(h, t.name, t.signatures()); err != nil {
		return nil, err
	}
	all := &transactions{h, make([][]txn.Step, h.Len())}
	for i, op := range h.All() {
		steps, err := stepsOfTransaction(op)
		if err != nil {
			return nil, bind.Fault(h, i, err)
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
				return bind.Fault(all.history, i,
					fmt.Errorf("this writes %v, which is no list, to the key %v, which is appended to", step.Value,
						step.Key))
			}
		}
	}
	return nil
}

// spelt returns the history with these steps, as the reference spells them.
func (all *transactions) spelt() *history.History {
	h := all.history.Select(nil)
	for i, op := range all.history.All() {
		op.Args[len(op.Args)-1] = txn.Of(txn.Asked(all.steps[i]))
		if !op.Pending {
			op.Result = txn.Of(all.steps[i])
		}
		h.Append(op)
	}
	return h
}

// blurUnread puts one value for all that no read finds. A read that met any of them would fail alike,
// so no verdict changes, and the orders that differ only in such values come to one state.
// It returns the rows that matter: a pending transaction that leaves nothing else can only do harm.
func (all *transactions) blurUnread() (rows []int) {
	type item struct {
		cell
		value history.Value
	}
	found, lists, unread := map[item]bool{}, all.appendedTo(), history.String(":unread")
	spoken := map[history.Value]bool{}
	for i, steps := range all.steps {
		for _, step := range steps {
			values := []history.Value{step.Value}
			if items, isList := adapt.Items(step.Value); isList && lists[all.cellOf(i, step)] {
				values = items
			}
			for k := 0; step.Action == txn.Read && !all.history.At(i).Pending && k < len(values); k++ {
				found[item{all.cellOf(i, step), values[k]}], spoken[values[k]] = true, true
			}
		}
	}
	for spoken[unread] {
		unread = history.String(unread.Text() + "'")
	}

	for i, steps := range all.steps {
		matters := !all.history.At(i).Pending
		for k, step := range steps {
			at := all.cellOf(i, step)
			switch {
			case step.Action == txn.Read:
			case found[item{at, step.Value}], step.Action == txn.Write && lists[at]:
				matters = true
			default:
				steps[k].Value = unread
			}
		}
		if matters {
			rows = append(rows, i)
		}
	}
	return rows
}

// apart groups some rows so that no two groups have a key in common.
func (all *transactions) apart(rows []int) [][]int {
	leader, first := slice.UpTo(len(all.steps)), map[cell]int{}
	find := func(i int) int {
		for leader[i] != i {
			leader[i] = leader[leader[i]]
			i = leader[i]
		}
		return i
	}
	for _, i := range rows {
		for _, step := range all.steps[i] {
			if other, isMet := first[all.cellOf(i, step)]; isMet {
				leader[find(i)] = find(other)
			} else {
				first[all.cellOf(i, step)] = i
			}
		}
	}

	var groups [][]int
	place := map[int]int{}
	for _, i := range rows {
		if _, hasPlace := place[find(i)]; !hasPlace {
			place[find(i)], groups = len(groups), append(groups, nil)
		}
		groups[place[find(i)]] = append(groups[place[find(i)]], i)
	}
	return groups
}

// byTransactions searches the transactions whose keys meet, group by group.
func byTransactions(ctx context.Context, t *task) (answer, error) {
	if !t.hasTransactions() || t.want.blameLast {
		return answer{}, errNotForThis
	}
	all, err := t.readTransactions(t.history)
	if err != nil {
		return answer{}, err
	}
	groups, blurred := all.apart(all.blurUnread()), all.spelt()
	answers := make([]answer, len(groups))
	failed, err := parallel.FirstFailure(ctx, len(groups), func(ctx context.Context, k int) (_ bool, err error) {
		own := *t
		own.history = blurred.Select(groups[k])
		answers[k], err = own.search(ctx, t.ref, slice.UpTo(len(groups[k])), search.Together)
		return answers[k].verdict == Linearizable, err
	})
	if err != nil {
		return answer{engine: Search, final: true}, err
	}

	if failed >= 0 {
		a := answers[failed]
		a.witness, a.searchedAll = a.witness.renumbered(groups[failed]), false
		a.witness.Prefix = stuckAt(a.witness.Prefix.Op, nil).Prefix // what was possible may have blurred values
		return a, nil
	}
	passed := answer{verdict: Linearizable, engine: Search}
	for k, a := range answers {
		for _, order := range a.orders {
			passed.orders = append(passed.orders, stepsOf(slice.Map(order,
				func(s Step) int { return groups[k][s.Op] })))
		}
	}
	return passed, nil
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
