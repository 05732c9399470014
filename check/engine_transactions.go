package check

// The engine for transactions. It searches them in simpler terms, none of which changes a verdict.

import (
	"context"
	"math"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/search"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/txn"
)

// byTransactions searches the transactions in groups that have no key in common.
// Most faults show on one key, which is far quicker to search, so in a long history that comes first.
func byTransactions(ctx context.Context, t *task) (answer, error) {
	if !t.hasTransactions() || t.want.explainLast {
		return answer{}, errNotApplicable
	}
	all, err := t.readTransactions(t.history)
	if err != nil {
		return answer{}, err
	}
	found := all.firstReaders()
	all.completePending(found)
	rows := all.mergeUnread(found)
	parts := all.disjointGroups(rows)
	groups := len(parts)
	if len(rows) > shortWitness {
		parts = append(all.byKey(rows), parts...)
	}

	answers := make([]answer, len(parts))
	failed, err := parallel.FirstFailure(ctx, len(parts), func(ctx context.Context, k int) (_ bool, err error) {
		answers[k], err = all.search(ctx, t, parts[k])
		return answers[k].verdict == Linearizable, err
	})
	if err != nil {
		return answer{engine: Search, final: true}, err
	}
	if failed >= 0 {
		all.restorePending(answers[failed].witness, rows)
		return answers[failed], nil
	}
	passed := answer{verdict: Linearizable, engine: Search}
	for _, a := range answers[len(parts)-groups:] {
		passed.orders = append(passed.orders, a.orders...)
	}
	return passed, nil
}

// A subproblem is some transactions with all their steps, or only with those on one key.
type subproblem struct {
	rows []int
	only *cell
}

// byKey returns a subproblem for each key of some rows.
func (all *transactions) byKey(rows []int) (subproblems []subproblem) {
	place := map[cell]int{}
	for _, i := range rows {
		for _, step := range all.steps[i] {
			at := all.cellOf(i, step)
			if _, known := place[at]; !known {
				place[at] = len(subproblems)
				subproblems = append(subproblems, subproblem{only: &at})
			}
			if own := &subproblems[place[at]]; len(own.rows) == 0 || own.rows[len(own.rows)-1] != i {
				own.rows = append(own.rows, i)
			}
		}
	}
	return subproblems
}

// search decides a subproblem, and returns the evidence in the rows of the history.
func (all *transactions) search(ctx context.Context, t *task, part subproblem) (answer, error) {
	own := *t
	own.history = all.history.Select(nil)
	for _, i := range part.rows {
		steps := slices.DeleteFunc(slices.Clone(all.steps[i]), func(s txn.Step) bool {
			return part.only != nil && all.cellOf(i, s) != *part.only
		})
		own.history.Append(all.withSteps(i, steps))
	}
	if part.only == nil {
		for _, op := range all.finalClears(part.rows) {
			own.history.Append(op)
		}
	}
	a, err := own.search(ctx, t.ref, slice.UpTo(own.history.Len()), search.Together)
	a.dropFrom(len(part.rows))
	a.witness, a.searchedAll = a.witness.renumbered(part.rows), false
	for k, order := range a.orders {
		a.orders[k] = stepsOf(slice.Map(order, func(s Step) int { return part.rows[s.Op] }))
	}
	return a, err
}

// An item is a value of a register, or an entry of a list.
type item struct {
	cell
	value history.Value
}

// firstReaders returns for each item that a read finds the first transaction to return with it.
func (all *transactions) firstReaders() map[item]int {
	found, lists := map[item]int{}, all.appendedTo()
	for i, op := range all.history.All() {
		for _, step := range all.steps[i] {
			if op.Pending || step.Action != txn.Read {
				continue
			}
			at, values := all.cellOf(i, step), []history.Value{step.Value}
			if entries, isList := adapt.Items(step.Value); isList && lists[at] {
				values = entries
			}
			for _, v := range values {
				if other, isFound := found[item{at, v}]; !isFound || op.Return < all.history.At(other).Return {
					found[item{at, v}] = i
				}
			}
		}
	}
	return found
}

// completePending completes each pending transaction that alone can have left an item which was found. It has
// taken effect by the return of that read. What it read itself stays unknown, so those steps go.
func (all *transactions) completePending(found map[item]int) {
	writers, lists, isOverwritten := map[item]int{}, all.appendedTo(), map[cell]bool{}
	for i, steps := range all.steps {
		for _, step := range steps {
			at := all.cellOf(i, step)
			if step.Action != txn.Read {
				writers[item{at, step.Value}]++
			}
			isOverwritten[at] = isOverwritten[at] || step.Action == txn.Write && lists[at]
		}
	}

	all.readers = map[int]int{}
	for i, op := range all.history.All() {
		for k := 0; op.Pending && k < len(all.steps[i]); k++ {
			step := all.steps[i][k]
			left := item{all.cellOf(i, step), step.Value}
			reader, isFound := found[left]
			isItsOwn := step.Action != txn.Read && !step.Value.IsNil() &&
				writers[left] == 1 && !isOverwritten[left.cell]
			if !isFound || !isItsOwn || all.history.At(reader).Return <= op.Call {
				continue
			}
			if other, has := all.readers[i]; !has || all.history.At(reader).Return < all.history.At(other).Return {
				all.readers[i] = reader
			}
		}
		if _, tookEffect := all.readers[i]; tookEffect {
			all.steps[i] = slices.DeleteFunc(all.steps[i], func(s txn.Step) bool { return s.Action == txn.Read })
		}
	}
}

// restorePending makes a witness among some rows fail with its pending transactions as they were logged.
func (all *transactions) restorePending(w *Witness, rows []int) {
	if reader, isCompleted := all.readers[w.Prefix.Op]; isCompleted {
		w.Prefix.Op, w.Stale = reader, nil
	}
	lacksReader := func(i int) bool {
		reader, isCompleted := all.readers[i]
		return isCompleted && !slices.Contains(w.Ops, reader)
	}
	if slices.ContainsFunc(w.Ops, lacksReader) {
		w.Ops = slices.DeleteFunc(slices.Clone(rows), func(i int) bool { return all.history.Precedes(w.Prefix.Op, i) })
		sortByCall(all.history, w.Ops)
	}
}

// mergeUnread puts one value for all that no read finds. A read that met any of them would fail alike,
// and the orders that differ only in such values come to one state.
// It returns the rows that matter: a pending transaction that leaves nothing else can only do harm.
func (all *transactions) mergeUnread(found map[item]int) (rows []int) {
	lists, unread, isRead := all.appendedTo(), history.String(":unread"), map[history.Value]bool{}
	for read := range found {
		isRead[read.value] = true
	}
	for isRead[unread] {
		unread = history.String(unread.Text() + "'")
	}

	for i, steps := range all.steps {
		matters := !all.history.At(i).Pending
		for k, step := range steps {
			at := all.cellOf(i, step)
			_, isFound := found[item{at, step.Value}]
			switch {
			case step.Action == txn.Read:
			case isFound, step.Action == txn.Write && lists[at]:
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

// disjointGroups groups some rows so that no two groups have a key in common.
func (all *transactions) disjointGroups(rows []int) (groups []subproblem) {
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
			if other, known := first[all.cellOf(i, step)]; known {
				leader[find(i)] = find(other)
			} else {
				first[all.cellOf(i, step)] = i
			}
		}
	}

	place := map[int]int{}
	for _, i := range rows {
		if _, hasPlace := place[find(i)]; !hasPlace {
			place[find(i)] = len(groups)
			groups = append(groups, subproblem{})
		}
		group := &groups[place[find(i)]]
		group.rows = append(group.rows, i)
	}
	return groups
}

// finalClears returns transactions that empty each key of some rows once the last of those on it has returned.
// No read can tell, and the states of a search stay small however many keys come and go.
func (all *transactions) finalClears(rows []int) (ops []history.Operation) {
	place := map[cell]int{}
	for _, i := range rows {
		last := all.history.At(i)
		for k := 0; !last.Pending && k < len(all.steps[i]); k++ {
			step := all.steps[i][k]
			at, known := place[all.cellOf(i, step)]
			if !known {
				emptying := txn.Of([]txn.Step{{Action: txn.Write, Key: step.Key}})
				args := append(slices.Clone(last.Args[:len(last.Args)-1]), emptying)
				at = len(ops)
				place[all.cellOf(i, step)] = at
				op := history.Operation{Method: last.Method, Args: args, Result: emptying, Call: last.Return}
				ops = append(ops, op)
			}
			ops[at].Call = max(ops[at].Call, last.Return)
		}
	}
	ops = slices.DeleteFunc(ops, func(op history.Operation) bool { return op.Call == math.MaxInt64 })
	for k := range ops {
		ops[k].Call++
		ops[k].Return = ops[k].Call
	}
	return ops
}

// dropFrom takes the rows from one on out of the evidence of a search.
// The results that were possible go too, since they may hold the value of mergeUnread.
func (a *answer) dropFrom(first int) {
	isAdded := func(i int) bool { return i >= first }
	for k, order := range a.orders {
		a.orders[k] = slices.DeleteFunc(order, func(s Step) bool { return isAdded(s.Op) })
	}
	if w := a.witness; w != nil {
		w.Ops, w.Prefix = slices.DeleteFunc(w.Ops, isAdded), stuckAt(w.Prefix.Op, nil).Prefix
		if w.Stale != nil && slices.ContainsFunc(w.Stale.Ops, isAdded) {
			w.Stale = nil
		}
	}
}
