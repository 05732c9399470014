package gate

import (
	"cmp"
	"context"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// What it is for a type to admit an order.

// ByReference judges by making the calls on fresh objects. It notes whether their values had to be renamed.
func ByReference(ref *reference.Reference, renaming bind.Renaming, renamed *bool) Judge {
	return func(ctx context.Context, o Order) (bool, error) {
		script, err := bind.NewScript(o.History, o.Rows, ref, renaming)
		if err != nil {
			return false, err
		}
		results, agrees, err := script.Replay(ctx)
		if agrees {
			copy(o.Results, results)
			*renamed = *renamed || script.Renamed()
		}
		return agrees, err
	}
}

// ByLaws judges by running a spec.
// Where that has a choice between copies of a value it takes the oldest, or the newest.
func ByLaws(s *patterns.Spec, m *spec.Machine, newest bool) Judge {
	return func(ctx context.Context, o Order) (bool, error) {
		logged, err := bind.NewResults(o.History, s)
		if err != nil {
			return false, err
		}
		objects, memo := map[history.Value]*spec.Follower{}, spec.Memo{}
		supposed := map[int]history.Value{}
		for k, i := range o.Rows {
			op, method, err := logged.At(i)
			if err != nil || ctx.Err() != nil {
				return false, cmp.Or(err, context.Cause(ctx))
			}
			object := objectOf(op, logged.Objects)
			if objects[object] == nil {
				objects[object] = m.Follow(memo)
				objects[object].Newest = newest
			}
			claim := spec.Claim{Result: op.Result, Known: true}
			if op.Pending {
				claim = spec.Claim{Found: o.Results[k]}
			}
			result := objects[object].Step(&m.Rules[method], op.Args[logged.Objects:], claim).Result
			if result == history.Blocked() || claim.Known && result != claim.Result {
				return false, nil
			}
			if op.Pending {
				supposed[k] = result
			}
		}
		for _, object := range objects {
			if object.HasFalseClaim(true) {
				return false, nil
			}
		}
		for k, result := range supposed {
			o.Results[k] = result
		}
		return true, nil
	}
}

func objectOf(op history.Operation, objects int) history.Value {
	if objects == 0 {
		return history.Value{}
	}
	return op.Args[0]
}

// ByPatterns admits an order of core calls with distinct values that embeds no pattern. The spec has no laws.
func ByPatterns(s *patterns.Spec) Judge {
	return func(_ context.Context, o Order) (bool, error) {
		logged, err := bind.NewResults(o.History, s)
		if err != nil {
			return false, err
		}
		runs := map[history.Value][]history.Operation{}
		for k, i := range o.Rows {
			op, _, err := logged.At(i)
			if err != nil || op.Result == history.Blocked() {
				return false, err
			}
			if op.Pending {
				op.Pending, op.Result = false, o.Results[k]
			}
			object := objectOf(op, logged.Objects)
			op.Args = op.Args[logged.Objects:]
			runs[object] = append(runs[object], op)
		}
		for _, run := range runs {
			// An error says that the patterns do not speak of the run, and so cannot admit it.
			if admitted, _ := s.Admits(run); !admitted {
				return false, nil
			}
		}
		return true, nil
	}
}

// Any admits what one of the judges does. Each must admit only what the type does.
func Any(judges ...Judge) Judge {
	return func(ctx context.Context, o Order) (bool, error) {
		for _, judge := range judges {
			if admitted, err := judge(ctx, o); admitted || err != nil {
				return admitted, err
			}
		}
		return false, nil
	}
}

// Excusing is a judge that passes over some rows, in ascending order, which a waiver admits anywhere.
func Excusing(excused []int, judge Judge) Judge {
	return func(ctx context.Context, o Order) (bool, error) {
		isExcused := make([]bool, o.History.Len())
		for _, i := range excused {
			isExcused[i] = true
		}
		rest := Order{History: o.History}
		var places []int
		for k, i := range o.Rows {
			if !isExcused[i] {
				rest.Rows = append(rest.Rows, i)
				rest.Results = append(rest.Results, o.Results[k])
				places = append(places, k)
			}
		}
		admitted, err := judge(ctx, rest)
		for n, k := range places {
			o.Results[k] = rest.Results[n]
		}
		return admitted, err
	}
}
