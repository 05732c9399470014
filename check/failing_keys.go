package check

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// Keys says how the keys of a violation fare, each on its own.
type Keys struct {
	Count     int             // of all the keys
	Failing   []history.Value // in the order of their first operations
	Undecided int             // those for which there was no time
}

// keyWidth returns how many of the first arguments of h's operations are known to name an independent part.
func (c *checker) keyWidth(h *history.History, calls bind.Calls) int {
	t := table.Of(h)
	if c.spec != nil && c.spec.Keyed && !bind.CallsLeftOut(h, c.spec) || c.builtin && c.entry.Keyed {
		for i := range t.Len() {
			if t.NumArgs(t.Row(i)) == calls.Objects {
				return calls.Objects // it clears them all
			}
		}
		return calls.Objects + 1
	}
	return calls.Objects
}

// failingKeys decides the keys other than the witness's, if there are any. The
// verdict stands already, so they get only a few times as long as that took.
func (d *diagnosis) failingKeys(ctx context.Context, took time.Duration) *Keys {
	if d.keyWidth == 0 || d.partial {
		return nil
	}
	keyOf, count := bind.Keys(d.h, 1)
	own := keyOf[d.w.Ops[0]]
	if count < 2 {
		return nil
	}
	if slices.ContainsFunc(d.w.Ops, func(i int) bool { return keyOf[i] != own }) {
		own = -1
	}
	ctx, cancel := context.WithTimeout(ctx, max(trialTime, 4*took))
	defer cancel()
	groups := bind.GroupBy(len(keyOf), count, func(i int) int32 { return keyOf[i] })
	verdicts := make([]Verdict, count)
	_, _ = parallel.FirstFailure(ctx, count, func(ctx context.Context, key int) (bool, error) {
		part := d.h.Select(slice.Map(groups.At(int32(key)), func(i int32) int { return int(i) }))
		isAppendLost := func() bool { return d.builtin && d.entry.Texts && d.keyWidth == 1 && losesAppend(part) }
		if int32(key) == own || isAppendLost() {
			verdicts[key] = Violation
		} else if ctx.Err() == nil {
			res, _ := d.decide(ctx, part, request{})
			verdicts[key] = res.Verdict
		}
		return true, nil // so that every key has its turn
	})
	keys := &Keys{Count: count}
	for key, verdict := range verdicts {
		if verdict == Violation {
			keys.Failing = append(keys.Failing, d.h.At(int(groups.At(int32(key))[0])).Args[0])
		} else if verdict != Linearizable {
			keys.Undecided++
		}
	}
	if keys.Failing == nil {
		return nil
	}
	return keys
}

// losesAppend reports whether, in a history of one key of kv, some get lacks the text of
// an append that came before it and after every put that could. It is the usual way for
// such a key to fail, and far cheaper to see than by search. It compares all pairs, so only in short histories.
func losesAppend(h *history.History) bool {
	const longest = 2000
	if h.Len() > longest {
		return false
	}
	var gets, puts, appends []int
	texts := make([]string, h.Len())
	for i, op := range h.All() {
		v := op.Args[len(op.Args)-1]
		switch {
		case len(op.Args) == 1:
			gets, v = append(gets, i), op.Result
		case alias.Fold(op.Method) == catalog.Append:
			appends = append(appends, i)
		default:
			puts = append(puts, i)
		}
		if !v.IsNil() {
			texts[i] = v.Text()
		}
	}
	call, ret := table.Of(h).Ranks()
	return slices.ContainsFunc(gets, func(get int) bool {
		lastPut := int32(-1)
		for _, put := range puts {
			if call[put] < ret[get] {
				lastPut = max(lastPut, ret[put])
			}
		}
		return ret[get] != table.Never && slices.ContainsFunc(appends, func(a int) bool {
			return lastPut < call[a] && ret[a] < call[get] && !strings.Contains(texts[get], texts[a])
		})
	})
}
