package derive

import (
	"context"
	"math"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// A Capacity is a bound at which a method that adds values has another result.
type Capacity struct {
	Bound
	Full history.Value
}

// CapacityOf fills an object through one method, and returns where that ends; or nil if it does not.
// A method with several arguments is taken to have a key.
func CapacityOf(ctx context.Context, s *trial.Subject, method int) (*Capacity, error) {
	call := func(key, value int) trial.Step {
		args := slices.Repeat([]history.Value{trial.Int(value)}, s.Methods[method].Args)
		if len(args) > 1 {
			args[0] = trial.Int(key)
		}
		return trial.Step{Method: method, Args: args}
	}
	const first = sampleValues + 1
	last := math.MaxInt8
	for _, top := range []int{math.MaxUint8, first + trial.MostValues} {
		if s.Fill(ctx, trial.Run{call(top, top)}) == nil {
			last = top
		}
	}
	// The first key is that of the samples.
	manyKeys, oneKey := trial.Run{call(1, first)}, trial.Run{call(1, first)}
	for v := first + 1; v <= last; v++ {
		manyKeys = append(manyKeys, call(v, v))
		if s.Methods[method].Args > 1 {
			oneKey = append(oneKey, call(1, v))
		}
	}
	if err := s.Fill(ctx, manyKeys, oneKey); err != nil {
		return nil, err
	}
	all, one := end(s, manyKeys, laws.Values), end(s, oneKey, laws.UnderKey)
	switch {
	case all == nil && one != nil && one.N > 1: // to turn away the second value of a key is to put if absent
		return one, nil
	case all != nil && s.Methods[method].Args > 1 && (one == nil || one.N != all.N || one.N == 1):
		all.Count = laws.Keys
	}
	return all, nil
}

// end returns the capacity that a run of adds shows, or nil. From there on every add must fail in one way.
func end(s *trial.Subject, run trial.Run, count laws.Count) *Capacity {
	n := slices.IndexFunc(run, func(step trial.Step) bool { return step.Result != run[0].Result })
	if n < 0 {
		return nil
	}
	full := run[n].Result
	staysFull := !slices.ContainsFunc(run[n:], func(step trial.Step) bool { return step.Result != full })
	if !staysFull || spec.IsValue(full) || full.IsNil() {
		return nil
	}
	return &Capacity{Bound{count, n, s.Methods[run[0].Method].Name, run[:n]}, full}
}
