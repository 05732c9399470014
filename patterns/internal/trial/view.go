package trial

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

// A View hides the part of a method's behaviour that a law will describe, so that patterns can describe the rest.
// The zero View shows it as it is.
type View struct {
	// HidesResult hides its result.
	HidesResult bool
	// AsBool shows a value that it returns as true, and nil as false.
	AsBool bool
	// HidesEffect hides its effect: the calls after it run as if it had not been made.
	HidesEffect bool
	// Full, if Bounded, is its result when there is no room. Such a call is shown as blocked.
	Bounded bool
	Full    history.Value
	// Empty, if not nil, is a sentinel that the reference's own trial missed. It is shown as nil.
	Empty history.Value
}

// WithView returns s with a view of the named method.
func (s *Subject) WithView(name string, v View) *Subject {
	seen := s.Only(func(int) bool { return true })
	m := s.Index(name)
	seen.views[m] = v
	seen.Methods[m].Void = s.Methods[m].Void || v.HidesResult
	seen.Methods[m].Partial = v.HidesEffect || v.Bounded
	if !v.Empty.IsNil() {
		seen.Sentinels[m] = v.Empty
	}
	return seen
}

// View returns the view of a method.
func (s *Subject) View(method int) View { return s.views[method] }

// Hides reports whether the view leaves something for a law to say.
func (v View) Hides() bool { return v != View{Empty: v.Empty} }

// Key returns a text that only subjects with the same methods and views share.
func (s *Subject) Key() string { return fmt.Sprint(s.indexes, s.views) }

// A call whose effect is hidden takes a run of its own. Past the start of a long run only a few
// are made, and the others are shown as blocked.
const hiddenAtFirst, hiddenEvery = 64, 512

// results returns what the reference answers to runs, as the views show it.
func (s *Subject) results(ctx context.Context, runs []Run) ([][]history.Value, error) {
	made := func(run Run, i int) bool { return i < hiddenAtFirst || i%hiddenEvery == 0 || i == len(run)-1 }
	total := 0
	for _, run := range runs {
		total += len(run)
	}
	calls, all := make([][]reference.Call, len(runs)), make([]reference.Call, 0, total)
	for r, run := range runs {
		start := len(all)
		for i, step := range run {
			call := reference.Call{Method: s.indexes[step.Method], Args: step.Args}
			if !s.views[step.Method].HidesEffect {
				all = append(all, call)
			} else if made(run, i) {
				calls = append(calls, append(slices.Clone(all[start:]), call))
			}
		}
		calls[r] = all[start:]
	}
	began := time.Now()
	results, err := s.ref.Run(ctx, calls...)
	if err == nil {
		err = s.speedLimit.note(ctx, len(calls), total, time.Since(began))
	}
	if err != nil {
		return nil, err
	}
	results, apart := results[:len(runs)], results[len(runs):]
	for r, run := range runs {
		for i, step := range run {
			v := &s.views[step.Method]
			if v.HidesEffect {
				result := history.Blocked()
				if made(run, i) {
					result, apart = apart[0][len(apart[0])-1], apart[1:]
				}
				results[r] = slices.Insert(results[r], i, result)
			}
			result := &results[r][i]
			if *result == v.Empty {
				*result = history.Value{}
			}
			switch outcome := result.Kind() == history.KindOutcome; {
			case v.Bounded && *result == v.Full:
				*result = history.Blocked()
			case v.HidesResult && !outcome:
				*result = history.Value{}
			case v.AsBool && !outcome:
				*result = history.Bool(!result.IsNil())
			}
		}
	}
	return results, nil
}
