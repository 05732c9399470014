// Package screen makes a reference of a Go type that was not written to be one.
//
// A reference must return from every call, and give the same results to the same calls. So the methods that
// wait are left out, and so are those whose results are left to chance or to the clock.
package screen

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/pairup"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// ByChance is the reason for leaving out a method whose results cannot be compared.
const ByChance = "its results differ from run to run"

// A screening is the methods of a type that have not been left out so far.
type screening struct {
	paired.Sides // the type is its Impl
	listed       []string
	kept         []paired.Pair
	leftOut      []adapt.Skipped
}

// Screen takes out of both sides, which are of one type, the methods that a reference cannot have, and returns those.
// If some methods are listed, no others stay, and it is an error if one of them cannot.
func Screen(ctx context.Context, sides *paired.Sides, listed []string, settings []any) ([]adapt.Skipped, error) {
	s := &screening{listed: listed}
	s.Impl = withSettings(sides.Type, settings)
	s.Patience, s.Scheduler = sides.Patience, sides.Scheduler
	s.chooseByName()
	if err := s.leaveOutUnfit(ctx); err != nil {
		return s.leftOut, err
	}
	if err := s.tryLargeObjects(ctx); err != nil {
		return s.leftOut, err
	}
	sides.NeedsShortRuns = s.NeedsShortRuns
	sides.Type, sides.Impl = s.view(s.Impl), s.view(withSettings(sides.Impl, settings))
	if _, closes := sides.Type.Receiver().MethodByName("Close"); closes {
		sides.OpenObjects = new(paired.OpenObjects)
		sides.Type = sides.Type.Watch(sides.OpenObjects.Add)
	}
	return s.leftOut, nil
}

func (s *screening) chooseByName() {
	for i, m := range s.Impl.Methods {
		isListed := slices.Contains(s.listed, m.Name)
		isListedInAnyCase := slices.ContainsFunc(s.listed, func(name string) bool {
			return strings.EqualFold(name, m.Name)
		})
		switch {
		case m.Name == "Close" && !isListed, len(s.listed) > 0 && !isListedInAnyCase:
		case partner.IsRisky(m.Name) && !isListed:
			const reason = "it may wait, or not be for concurrent use"
			s.leftOut = append(s.leftOut, adapt.Skipped{Name: m.Name, Reason: reason})
		default:
			s.kept = append(s.kept, paired.Pair{Method: against.Method{Method: m}, ImplIndex: i})
		}
	}
}

func (s *screening) leaveOutUnfit(ctx context.Context) error {
	for i := 0; i < len(s.kept); {
		unfit, why, err := s.findUnfit(ctx, i)
		if err != nil {
			return err
		}
		if unfit < 0 {
			i++
			continue
		}
		switch m := &s.kept[unfit]; {
		case m.Lists && m.Ours == nil && why == ByChance:
			m.Ours = partner.Sorted
		case slices.Contains(s.listed, m.Name):
			return fmt.Errorf("Options.Methods names %s, but %s, so the type cannot be its own reference; "+
				"Explore calls it if it is given one constructor twice", plain.Quote(m.Name), why)
		default:
			s.leftOut = append(s.leftOut, adapt.Skipped{Name: m.Name, Reason: why})
			s.kept = slices.Delete(s.kept, unfit, unfit+1)
			if unfit < i {
				i--
			}
		}
	}
	return nil
}

// findUnfit returns a method that waits or gives other results the second time, in runs that call method i, or -1.
func (s *screening) findUnfit(ctx context.Context, i int) (unfit int, why string, err error) {
	r := s.Runner(s.kept)
	runs := append([][]plan.Call{r.Repeated(i)}, r.MixedRuns(i)...)
	if m := s.kept[i]; m.Args == 0 && m.Result != adapt.NoResult || m.Lists {
		runs = append(runs, slices.Repeat(r.FilledRuns(i), 3)...)
	}
	for _, run := range runs {
		first, second, err := runTwice(ctx, r, run)
		if unfit, why := r.RuleOut(err); unfit >= 0 {
			return unfit, why, nil
		}
		if err != nil {
			return -1, "", err
		}
		if len(run) == paired.LongRound && max(len(first), len(second)) < len(run)/16 {
			s.NeedsShortRuns = true // its calls are slow
		}
		if k := firstDifference(first, second); k >= 0 {
			return run[k].Method, ByChance, nil
		}
	}
	return -1, "", nil
}

// tryLargeObjects keeps runs short if results are left to chance once the object
// holds much, as in a cache that evicts at random.
func (s *screening) tryLargeObjects(ctx context.Context) error {
	const large, looks = 600, 64
	r := s.Runner(s.kept)
	for adder := 0; adder < len(s.kept) && !s.NeedsShortRuns; adder++ {
		if s.kept[adder].Args == 0 {
			continue
		}
		run := r.Series(adder, large)
		for i := range s.kept {
			if i != adder {
				run = append(run, r.Series(i, large)[large-looks:]...) // the first keys are gone from both objects
			}
		}
		first, second, err := runTwice(ctx, r, run)
		if unfit, _ := r.RuleOut(err); unfit < 0 && err != nil {
			return err
		}
		s.NeedsShortRuns = err != nil || firstDifference(first, second) >= 0
	}
	return nil
}

// view returns a type with just the methods that are kept.
func (s *screening) view(t *adapt.Type) *adapt.Type {
	var faces []adapt.Face
	for _, kept := range s.kept {
		if i := slices.IndexFunc(t.Methods, func(m adapt.Method) bool { return m.Name == kept.Name }); i >= 0 {
			face := t.Face(i)
			face.Read = kept.Ours
			faces = append(faces, face)
		}
	}
	return t.View(faces)
}

// runTwice makes the same calls on two objects.
func runTwice(ctx context.Context, r *paired.Runner, run []plan.Call) (first, second []history.Operation, err error) {
	r.Driver.ShiftsClock = true
	first, err = r.RunImpl(ctx, run)
	if err == nil {
		second, err = r.RunImpl(ctx, run)
	}
	return first, second, err
}

// firstDifference returns the first call with two results, or -1.
func firstDifference(first, second []history.Operation) int {
	for k := range min(len(first), len(second)) {
		if first[k].Result != second[k].Result {
			return k
		}
	}
	return -1
}

// withSettings fixes the integers that follow a key and a value of other types, as a time to live in seconds does.
func withSettings(t *adapt.Type, settings []any) *adapt.Type {
	faces := make([]adapt.Face, len(t.Methods))
	for i := range faces {
		face, params := t.Face(i), t.Params(i)
		for ; face.Args > 2 && params[face.Args-1].Type != params[1].Type; face.Args-- {
			v, ok := pairup.IntegerSetting(params[face.Args-1], settings)
			if !ok {
				break
			}
			face.Extra = slices.Insert(face.Extra, 0, v)
		}
		faces[i] = face
	}
	return t.View(faces)
}
