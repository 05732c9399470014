package tabootest

// Naming the pattern behind a failure that serial runs have found.

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/explore"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/serial"
)

// namePattern infers a spec of the methods of a failure, and searches its program again with that for a judge.
// It returns a note that names the pattern which the program can break, or nil. The verdict does not depend on it.
func namePattern[I any](
	ctx context.Context, e *selfExploration, newObject func() I, o Options, f *serial.Failure,
) []interleaving.Note {
	parts := f.Finding.PlainCalls()
	if parts == nil {
		return nil
	}
	o.Methods, o.Skip, o.Allow, o.SingleCaller = nil, nil, nil, nil
	for _, call := range slices.Concat(parts...) {
		if !slices.Contains(o.Methods, call.Name) {
			o.Methods = append(o.Methods, call.Name)
		}
	}
	options := []Options{o}
	session, err := prepare(ctx, e.t, newObject, newObject, options, e.sequentialRuns(options))
	if err != nil || session.Spec == nil {
		return nil
	}
	planned := make([][]plan.Call, len(parts))
	for i, part := range parts {
		for _, call := range part {
			isCalled := func(m drive.Method) bool { return m.ImplName == call.Name }
			method := slices.IndexFunc(session.Driver.Methods, isCalled)
			if method < 0 || len(session.Plan.Methods[method].Params) > len(call.Numbers) {
				return nil
			}
			next := plan.Call{Method: method}
			for k := range session.Plan.Methods[method].Params {
				next.Args = append(next.Args, session.Plan.Arg(method, k, call.Numbers[k]))
			}
			planned[i] = append(planned[i], next)
		}
	}
	last := len(planned) - 1
	search := (&exploration{session: session, scheduled: e.scheduled}).newSearch(ctx)
	defer search.Close()
	program := &explore.Program{Before: planned[0], Scripts: planned[1:last], After: planned[last]}
	_, again, err := search.Exhaust(program, f.Preemptions)
	if err != nil || again == nil || again.Finding.Result.Witness == nil {
		return nil
	}
	res := again.Finding.Result
	var notes []interleaving.Note
	for _, c := range res.Witness.Cases {
		pattern := res.Spec.Describe(c.Pattern)
		text := fmt.Sprintf("These calls can break the pattern %s, in which %s.", pattern.Name, pattern.Sentence)
		if !slices.ContainsFunc(notes, func(n interleaving.Note) bool { return n.Text == text }) {
			notes = append(notes, interleaving.Note{Text: text})
		}
	}
	return notes
}
