package survey

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// Carriers returns a method that adds values and one that gives several of
// them back, with a run that shows it. At least one of the two is left out.
//
// A store that writes later, or only what it likes, may show nothing in a short run. So two methods
// that are left out will also do, with no run, if their signatures are those of Set(k, v) and Get(k).
func Carriers(ctx context.Context, s *trial.Subject, isLeftOut func(name string) bool,
) (adder, observer string, run trial.Run, err error) {
	for a, add := range s.Methods {
		for o, look := range s.Methods {
			mayCarry := a != o && add.Args > 0 && look.Args <= add.Args && s.MayGiveValues(o)
			if !mayCarry || !isLeftOut(add.Name) && !isLeftOut(look.Name) {
				continue
			}
			run, err := showSeveral(ctx, s, a, o)
			if run != nil || err != nil {
				return add.Name, look.Name, run, err
			}
			isStore := add.Args > 1 && look.Args == 1 && s.MayGiveNothing(o)
			if adder == "" && isStore && isLeftOut(add.Name) && isLeftOut(look.Name) {
				adder, observer = add.Name, look.Name
			}
		}
	}
	return adder, observer, nil, nil
}

// showSeveral returns a run in which an observer gives back two of three values that were added, or nil.
// Its argument is the first of an add, or a place.
func showSeveral(ctx context.Context, s *trial.Subject, adder, observer int) (trial.Run, error) {
	call := func(m int, v history.Value) trial.Step {
		return trial.Step{Method: m, Args: slices.Repeat([]history.Value{v}, s.Methods[m].Args)}
	}
	added := distinctive[:3]
	var byKey, byPlace trial.Run
	for _, v := range added {
		byKey = append(byKey, call(adder, v))
	}
	byPlace = slices.Clone(byKey)
	for i, v := range added {
		byKey, byPlace = append(byKey, call(observer, v)), append(byPlace, call(observer, trial.Int(i)))
	}
	unprepared := slices.Clone(byKey[len(added):])
	if err := s.Fill(ctx, byKey, byPlace, unprepared); err != nil {
		return nil, err
	}
	for _, run := range []trial.Run{byKey, byPlace} {
		back := map[history.Value]bool{}
		for i, look := range run[len(added):] {
			parts, _ := adapt.Items(look.Result)
			for _, v := range append(parts, look.Result) {
				// A method such as Swap gives back what it was given itself.
				wasGiven := slices.Contains(run[len(added):][:i].Arguments(), v)
				if slices.Contains(added, v) && look.Result != unprepared[i].Result && !wasGiven {
					back[v] = true
				}
			}
		}
		if len(back) > 1 {
			return run, nil
		}
	}
	return nil, nil
}

// Evicts reports whether the first value that is added through a link shows after a second, but not after thousands.
func Evicts(ctx context.Context, s *trial.Subject, l Link) bool {
	call := func(name string, n int) trial.Step {
		m := s.Index(name)
		return trial.Step{Method: m, Args: slices.Repeat([]history.Value{trial.Int(n)}, s.Methods[m].Args)}
	}
	var long trial.Run
	for n := range trial.MostValues {
		long = append(long, call(l.Adder, n+1))
	}
	short := append(slices.Clone(long[:2]), call(l.Observer, 1))
	long = append(long, call(l.Observer, 1))
	shows := func(run trial.Run) bool {
		result := run[len(run)-1].Result
		return result == trial.Int(1) || result == history.Bool(true)
	}
	return s.Fill(ctx, short) == nil && shows(short) && s.Fill(ctx, long) == nil && !shows(long)
}
