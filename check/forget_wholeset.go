package check

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
)

// What can be forgotten of a set that is read whole. An add of each member must stay, since every later read has it.

// obsoleteInWholeSets marks the operations of the window that cannot matter to their set.
func (w *watcher) obsoleteInWholeSets(res Result) []bool {
	h, canForget := res.History, make([]bool, len(w.window))
	calls, _ := bind.Methods(h, res.Type, w.checker.signatures()) // it has passed
	for _, rows := range bind.Split(h, slice.UpTo(len(canForget)), calls.Objects) {
		var obsolete []int
		if res.Engine == Monitor {
			obsolete = w.supersededReads(rows)
		} else {
			obsolete = w.beforeLoneRead(h, rows)
		}
		for _, i := range obsolete {
			canForget[i] = true
		}
	}
	return canForget
}

func (e *entry) member() history.Value { return e.Args[len(e.Args)-1] }

// supersededReads returns, of a set that has only grown, the reads that precede one which precedes every call
// in flight. That one has all their members, and whatever comes later must have its members.
func (w *watcher) supersededReads(rows []int) []int {
	horizon := w.now + 1
	adds := map[history.Value]int{}
	for _, i := range rows {
		e := &w.window[i]
		if e.Pending && !e.lost {
			horizon = min(horizon, e.Call)
		}
		if !isWholeRead(e.Method) {
			adds[e.member()]++
		}
	}
	var latest int64
	for _, i := range rows {
		e := &w.window[i]
		isOver := !e.Pending && e.Return < horizon
		switch {
		case isWholeRead(e.Method) && isOver:
			latest = max(latest, e.Call)
		case !isWholeRead(e.Method) && !isOver && adds[e.member()] > 1:
			return nil // a read may be all that shows that it has taken effect, and cannot again after a remove
		}
	}
	return slices.DeleteFunc(rows, func(i int) bool {
		e := &w.window[i]
		return !isWholeRead(e.Method) || !e.lost && (e.Pending || e.Return > latest)
	})
}

// beforeLoneRead returns what precedes the last read that nothing overlaps, but for one add of each of its members.
func (w *watcher) beforeLoneRead(h *history.History, rows []int) []int {
	lone, busyUntil := -1, int64(0)
	for k, i := range rows {
		e := &w.window[i]
		if e.Pending && (!e.lost || !isWholeRead(e.Method)) {
			break
		}
		isLast := k+1 == len(rows) || e.Return < w.window[rows[k+1]].Call
		if isWholeRead(e.Method) && !e.Pending && busyUntil < e.Call && isLast {
			lone = k
		}
		busyUntil = max(busyUntil, e.Return)
	}
	if lone < 0 {
		return nil
	}
	inside, _ := members(h, rows[lone]) // it has passed
	needsAdd := map[string]bool{}
	for _, v := range inside {
		needsAdd[memberText(v)] = true
	}
	var obsolete []int
	for _, i := range rows[:lone] {
		e := &w.window[i]
		isAdd := alias.Method(e.Method, []string{"add", "remove", "contains", "read"}) == 0
		if isAdd && e.Result != history.Bool(false) && needsAdd[memberText(e.member())] {
			delete(needsAdd, memberText(e.member()))
		} else {
			obsolete = append(obsolete, i)
		}
	}
	return obsolete
}
