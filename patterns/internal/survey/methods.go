package survey

import (
	"context"
	"slices"

	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// distinctive values fit every integer type, and are no length, count or sum that a probe can produce.
var distinctive = slice.Map([]int{67, 73, 83, 97, 109, 113}, trial.Int)

// The reasons for leaving a method out.
const (
	computes     = "it returns values that no call put in, and patterns only follow values from call to call"
	noValue      = "it neither takes nor returns a value, so patterns cannot tie it to what is inside"
	onlyKey      = "it takes a key but neither takes nor returns a value, so patterns cannot tie it to what is inside"
	alwaysBlocks = "it blocked whenever it was called"
	noKey        = "it takes no key, and the patterns are those of one key"
)

// returns says of each method whether, in some runs, it gave back an argument,
// gave some other value, and did not block.
type returns struct{ given, computed, completed []bool }

func (s *Survey) returns(ctx context.Context) (returns, error) {
	runs, err := s.randomRuns(ctx, distinctive, 0)
	r := returns{make([]bool, len(s.Methods)), make([]bool, len(s.Methods)), make([]bool, len(s.Methods))}
	for _, run := range runs {
		for _, step := range run {
			given := slices.Contains(distinctive, step.Result)
			r.completed[step.Method] = r.completed[step.Method] || !step.Blocked()
			r.given[step.Method] = r.given[step.Method] || given
			r.computed[step.Method] = r.computed[step.Method] || !given && spec.IsValue(step.Result)
		}
	}
	return r, err
}

// leaveOut drops the methods for which why gives a reason, and reports whether there were any.
func (s *Survey) leaveOut(why func(method int) string) bool {
	before := len(s.Methods)
	s.Subject = s.Only(func(m int) bool {
		reason := why(m)
		if reason != "" {
			s.LeftOut = append(s.LeftOut, LeftOut{s.Methods[m].Name, reason})
		}
		return reason == ""
	})
	return len(s.Methods) < before
}

// leaveOutInexpressible leaves out the methods that patterns cannot express, and says which of
// the others return values. Those that may spoil the results of others go first.
func (s *Survey) leaveOutInexpressible(ctx context.Context) ([]bool, error) {
	// Methods such as Lock and Wait might never return, so they are not even tried.
	s.leaveOut(func(m int) string { return reasonIf(s.Methods[m].Args == 0 && !s.MayGiveValues(m), noValue) })
	for {
		r, err := s.returns(ctx)
		if err != nil {
			return nil, err
		}
		definiteReason := func(m int) string {
			switch {
			case r.computed[m] && !r.given[m]:
				return computes
			case s.Methods[m].Args == 0 && !r.given[m]:
				return noValue
			}
			return reasonIf(!r.completed[m], alwaysBlocks)
		}
		if !s.leaveOut(definiteReason) && !s.leaveOut(func(m int) string { return reasonIf(r.computed[m], computes) }) {
			return r.given, nil
		}
	}
}

func reasonIf(holds bool, reason string) string {
	if holds {
		return reason
	}
	return ""
}

// findKeys takes the first argument for a key if some method takes a value
// besides, and values come out of methods that take one.
func (s *Survey) findKeys(ctx context.Context, givesValues []bool) error {
	takesPairs, takesNothing, looksUp := false, false, false
	for m, method := range s.Methods {
		takesPairs = takesPairs || method.Args > 1
		takesNothing = takesNothing || method.Args == 0
		looksUp = looksUp || method.Args > 0 && givesValues[m]
	}
	s.Keyed = takesPairs && (looksUp || !takesNothing)
	if !s.Keyed {
		return nil
	}
	s.leaveOut(func(m int) string {
		if s.Methods[m].Args == 0 {
			return noKey
		}
		return reasonIf(s.Methods[m].Args == 1 && !givesValues[m], onlyKey)
	})
	runs, err := s.randomRuns(ctx, distinctive, 0)
	if err != nil {
		return err
	}
	return s.checkAndShrink(ctx, runs, s.CheckKeys)
}

// refuseAsValueless returns the refusal of a type whose methods put no value in that any
// can observe. Its example is a result that depends on earlier calls all the same.
func refuseAsValueless(ctx context.Context, whole *trial.Subject) error {
	all := &Survey{Subject: whole}
	runs, err := all.randomRuns(ctx, distinctive, 0)
	if err != nil {
		return err
	}
	const reason = "no method gives back or finds a value that another put in, and patterns speak only of such values"
	refusal := &trial.Refusal{ShowsNoValues: true, Reason: reason}
	for _, computed := range []bool{true, false} {
		example, err := all.dependentRun(ctx, runs, computed)
		if err != nil {
			return err
		}
		if example != nil && computed {
			refusal.Reason = "its results are computed, and patterns only follow values from call to call"
			return refusal.Show(whole.Methods, example, "no call put in "+example[len(example)-1].Result.String())
		}
		if example != nil {
			return refusal.Show(whole.Methods, example, "the last call depends on the others, but through no value")
		}
	}
	return refusal
}

// dependentRun returns a short run whose last result is not that of a fresh object
// and, if asked, is a computed value; or nil if none of the runs is such.
func (s *Survey) dependentRun(ctx context.Context, runs []trial.Run, computed bool) (trial.Run, error) {
	test := func(r trial.Run) (bool, error) {
		if computed && !isComputed(r) {
			return false, nil
		}
		wrong, err := s.FirstWrong(ctx, r[len(r)-1:])
		return wrong[0] == 0, err
	}
	for _, run := range runs {
		if ok, err := test(run); err != nil {
			return nil, err
		} else if ok {
			return s.Shrink(ctx, run, test)
		}
	}
	return nil, nil
}

func isComputed(r trial.Run) bool {
	result := r[len(r)-1].Result
	return spec.IsValue(result) && !slices.Contains(r.Arguments(), result)
}
