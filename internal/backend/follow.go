package backend

// Following a run with given results through the choices of a reference.
//
// Cost: each call is made once for each way in which it can choose, in each
// state that the calls before it may have left; at most states.MaxTries in all.
//
// Outline: a depth-first search over outcomes, which meets each pair of a place
// in the run and a state only once. A long run of a Go type is first left to states.Steer.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/states"
	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/plain"
)

const (
	// steeredFrom is the length from which a run is steered. Shorter ones gain more by sharing their states.
	steeredFrom = 8
	// timePerTry is added to the time limit for each way that a process may try while it steers.
	timePerTry = time.Millisecond
)

// Follow is Run with the choices that make call k of run r give a result that filter(r, k) takes, for
// as many of the run's first calls as any choices do. After those they are arbitrary. The error may be a *LimitError.
func Follow[C AnyCall](ctx context.Context, b *Backend, runs [][]C, filter func(r, k int) adapt.ResultFilter,
) ([][]adapt.Value, error) {
	if !b.about.Chooses {
		return Run(ctx, b, runs)
	}
	f := &follower{Machine: b.Machine(nil), numbers: map[string]int32{}, firsts: map[origin]Outcome{}}
	results := make([][]adapt.Value, len(runs))
	for r, run := range runs {
		calls, filters := plainCalls(run), make([]adapt.ResultFilter, len(run))
		for k, call := range calls {
			if err := b.Validate(call); err != nil {
				return nil, err
			}
			filters[k] = filter(r, k)
		}
		var err error
		if len(run) >= steeredFrom && b.Steers() {
			results[r], err = b.steer(ctx, calls, filters)
		}
		if err == nil && len(results[r]) < len(run) {
			results[r], err = f.follow(ctx, calls, filters)
		}
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// Steers reports whether the reference is a Go type, whose long runs Follow can steer.
func (b *Backend) Steers() bool { return b.remote == nil || b.remote.Marked }

// steer returns what states.Steer does.
func (b *Backend) steer(ctx context.Context, calls []adapt.Call, filters []adapt.ResultFilter) ([]adapt.Value, error) {
	var results []adapt.Value
	var err error
	if b.remote == nil {
		err = b.withWatchdog(ctx, func() []adapt.Call { return calls }, func(w *watchdog) error {
			w.Enter()
			found := states.Steer(b.local, b.about.Builtin, calls, filters, func() bool {
				w.Leave() // each call has a time limit of its own
				w.Enter()
				return ctx.Err() == nil
			})
			w.Leave()
			results = found
			return context.Cause(ctx)
		})
	} else {
		err = b.withProcess(ctx, func() error {
			b.remote.process.send(b.request(nil, filtersField(filters), calls, nil))
			line, err := b.remote.process.next(ctx, callTimeout()+time.Duration(states.MaxTries(len(calls)))*timePerTry)
			if err != nil {
				return b.failure(calls, err)
			}
			reply, err := wire.ParseReply(line)
			results = wire.Values(reply.Results)
			return err
		})
	}
	if err == nil {
		return results, nil
	}
	if failure, ok := errors.AsType[*Failure](err); ok {
		failure.anyCall = true
	}
	return nil, err
}

func filtersField(filters []adapt.ResultFilter) string {
	field := []byte(`"filters":[`)
	for _, filter := range filters {
		field = append(field, '{')
		if filter.Only != nil {
			field = append(wire.AppendValues(append(field, `"only":`...), filter.Only), ',')
		}
		field = append(wire.AppendValues(append(field, `"not":`...), filter.Not), "},"...)
	}
	return string(field[:len(field)-1]) + "],"
}

// A follower follows runs on one machine.
type follower struct {
	*Machine
	numbers map[string]int32   // of the calls
	firsts  map[origin]Outcome // of steps whose choices are all 0
}

func (f *follower) follow(ctx context.Context, run []adapt.Call, filters []adapt.ResultFilter) ([]adapt.Value, error) {
	calls := make([]int32, len(run))
	for k, call := range run {
		key := string(wire.AppendValues(strconv.AppendInt(nil, int64(call.Method), 10), call.Args))
		if _, ok := f.numbers[key]; !ok {
			f.numbers[key] = f.Extend(call)
		}
		calls[k] = f.numbers[key]
	}
	results := make([]adapt.Value, len(run))
	return results, f.Do(ctx, func() error {
		last, err := f.furthest(ctx, calls, filters)
		for t := last; t.before != nil; t = t.before {
			results[t.length-1] = t.Result
		}
		for k, o := last.length, last.Outcome; k < len(run) && err == nil; k++ {
			var known bool
			f.latest = origin{o.To, calls[k]}
			o, known = f.firsts[f.latest]
			if !known {
				o, err = f.take(ctx, nil, false)
				f.firsts[f.latest] = o
			}
			results[k] = o.Result
		}
		return err
	})
}

// A trail is the outcomes of the first calls of a run, from the last of them back.
type trail struct {
	Outcome
	length int
	before *trail
}

// furthest returns the longest trail whose results the filters accept.
func (f *follower) furthest(ctx context.Context, calls []int32, filters []adapt.ResultFilter) (*trail, error) {
	type place struct {
		length int
		state  State
	}
	best, limit := new(trail), f.tries+states.MaxTries(len(calls))
	met := map[place]bool{}
	for open := []*trail{best}; len(open) > 0 && best.length < len(calls); {
		if f.tries > limit {
			return best, &LimitError{fmt.Sprintf(
				"the choices of %s are too many to follow: %d ways were tried on a run of %d calls, which is the limit",
				plain.Text(f.backend.about.Name), states.MaxTries(len(calls)), len(calls))}
		}
		t := open[len(open)-1]
		open = open[:len(open)-1]
		outcomes, err := f.Step(ctx, t.To, calls[t.length], filters[t.length], false)
		if err != nil {
			return best, err
		}
		for _, o := range slices.Backward(outcomes) {
			if at := (place{t.length + 1, o.To}); !met[at] && filters[t.length].Accepts(o.Result) {
				met[at], open = true, append(open, &trail{o, at.length, t})
				if at.length > best.length {
					best = open[len(open)-1]
				}
			}
		}
	}
	return best, nil
}
