package paired

// Holding the results of a sequential run of the implementation against the model.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// FirstMismatch returns the first of some sequential operations whose result is not the model's, or -1, and
// the result that the reference gives. A spec alone, or one with waivers, gives none, and blames the last.
func (r *Runner) FirstMismatch(ctx context.Context, ops []history.Operation) (at int, want history.Value, err error) {
	if len(ops) == 0 {
		return -1, want, nil
	}
	if r.Reference != nil {
		results, err := r.Follow(ctx, ops)
		if errors.As(err, new(*backend.LimitError)) {
			return -1, want, nil // the rounds will say if they cannot be decided either
		}
		if err != nil {
			return -1, want, err
		}
		for at < len(ops) && (ops[at].Result == results[at] || ops[at].Pending) {
			at++
		}
		if at == len(ops) {
			return -1, want, nil
		}
		// The reference knows no waivers, so under one the weaker spec decides.
		if len(r.Waivers) == 0 || r.Spec == nil {
			return at, results[at], nil
		}
	}
	if isBroken, err := r.breaksSpec(ctx, ops); !isBroken {
		return -1, want, err
	}
	return len(ops) - 1, want, nil
}

// Follow returns the reference's results for the calls of some sequential operations.
// One that chooses gives the results of the operations for as long as it can.
func (r *Runner) Follow(ctx context.Context, ops []history.Operation) ([]history.Value, error) {
	calls, source := r.CallsOf(ops), backend.Of(r.Reference)
	wanted := func(_, k int) adapt.ResultFilter {
		p := &r.Pairs[calls[k].Method]
		return p.resultsThatReadAs(&ops[k], source.About().Sentinels[p.ModelIndex])
	}
	results, err := r.askReference([][]plan.Call{calls}, func(asked [][]reference.Call) ([][]history.Value, error) {
		results, err := backend.Follow(ctx, source, asked, wanted)
		if err == nil {
			backend.HideSentinels(source, asked, results)
		}
		return results, err
	})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// resultsThatReadAs returns the results of the model's method that are translated to that of op.
func (p *Pair) resultsThatReadAs(op *history.Operation, sentinel history.Value) adapt.ResultFilter {
	var none history.Value
	if op.Pending {
		return adapt.ResultFilter{Not: []history.Value{history.Blocked()}}
	}
	fits := func(result history.Value) bool {
		if result == sentinel {
			result = none
		}
		return p.Theirs.Of(result, op.Args) == op.Result
	}
	// A translation treats alike all results but these.
	special := []history.Value{
		op.Result, none, sentinel, history.Bool(true), history.Bool(false),
		history.Errored(), history.Panicked(), history.Blocked(),
	}
	if p.Theirs != nil && fits(history.Opaque("any other")) {
		return adapt.ResultFilter{Not: slices.DeleteFunc(special, fits)}
	}
	return adapt.ResultFilter{Only: slices.DeleteFunc(special, func(v history.Value) bool { return !fits(v) })}
}

// breaksSpec reports whether sequential operations are a violation in spite of any waivers.
// While pairs are on trial, names that only another method could give a meaning are passed over.
func (r *Runner) breaksSpec(ctx context.Context, ops []history.Operation) (bool, error) {
	model, methods := r.Model, r.Methods()
	if model.Allow == nil {
		model.Allow, _ = r.ResolveWaivers()
	}
	h := new(history.History)
	for _, op := range ops {
		p := r.Pairs[r.IndexOf(&op)]
		op.Method = methods[p.ModelIndex].Name
		op.Pending = op.Pending || p.Theirs != nil // such a result is not in the model's terms
		h.Append(op)
	}
	res, err := model.Decide(ctx, h)
	return res.Verdict == check.Violation, err
}

// ResolveWaivers returns the waivers that the spec has, in its own spelling, and the error of the first that it lacks.
func (r *Runner) ResolveWaivers() (names []string, err error) {
	if r.Spec == nil {
		return nil, fmt.Errorf("%s has no spec, and so no patterns to waive", plain.Text(r.Name()))
	}
	for _, name := range r.Waivers {
		weaker, unknown := r.Spec.Allow(name)
		if unknown != nil {
			if translated, failed := r.Spec.Allow(r.inModelTerms(name)); failed == nil {
				weaker, unknown = translated, nil
			}
		}
		err = cmp.Or(err, unknown)
		names = append(names, weaker.Waived()...)
	}
	return names, err
}

// NameInMap gives methods of the built-in store the names that they have in the built-in map.
var NameInMap = map[string]string{
	"load": "get", "load_or_store": "put_if_absent", "load_and_delete": "delete", "delete": "delete",
}

// inModelTerms returns a waiver's name with the model's name for each method that it calls by another.
func (r *Runner) inModelTerms(waiver string) string {
	words, methods := strings.Split(waiver, "-"), r.Methods()
	for k, word := range words {
		isWord := func(name string) bool { return alias.Fold(name) == alias.Fold(word) }
		for _, p := range r.Pairs {
			if isWord(r.ImplName(p)) || isWord(p.TheirName) || isWord(NameInMap[p.TheirName]) {
				words[k] = methods[p.ModelIndex].Name
				break
			}
		}
	}
	return strings.Join(words, "-")
}

// IsUnordered reports whether either side of pair i returns the same list in several orders, as a Go map gives it.
func (r *Runner) IsUnordered(ctx context.Context, i int) bool {
	const tries = 4
	for _, run := range r.FilledRuns(i) {
		var ours, theirs []history.Value
		for range tries {
			if ops, err := r.RunImpl(ctx, run); err == nil && len(ops) > 0 {
				ours = append(ours, ops[len(ops)-1].Result)
			}
			if r.Reference == nil {
				continue
			}
			if results, err := r.RunReference(ctx, run); err == nil {
				theirs = append(theirs, results[0][len(run)-1])
			}
		}
		if differInOrder(ours) || differInOrder(theirs) {
			return true
		}
	}
	return false
}

func differInOrder(lists []history.Value) bool {
	lists = slices.Compact(lists)
	return len(lists) > 1 && partner.Sorted(lists[0], nil) == partner.Sorted(lists[1], nil)
}
