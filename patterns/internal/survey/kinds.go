package survey

import (
	"cmp"
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A Kind is a method with a shape of result that the reference was seen to give.
type Kind struct {
	Method int
	Shape  matching.Shape
	// Example is a short run that ends in an operation of the kind.
	Example trial.Run
	// Change shows that the kind is not read-only, or is nil.
	Change *Change
	// Adds lists the arguments in which such an operation was seen to bring a
	// new value, on which a later operation with that value then depended.
	Adds []int
}

// A Change is an admitted run whose last result is wrong without the step At.
// If that is the last step itself, its result is wrong a second time.
type Change struct {
	Run trial.Run
	At  int
}

// shapes is the order of a method's kinds.
var shapes = []matching.Shape{
	matching.None, matching.Value, matching.True, matching.False, matching.Nil, matching.Error, matching.Panic,
}

// KindOf returns the index of a step's kind, or -1.
func (s *Survey) KindOf(step trial.Step) int {
	if step.Blocked() {
		return -1
	}
	shape := s.Shape(step)
	return slices.IndexFunc(s.Kinds, func(k Kind) bool { return k.Method == step.Method && k.Shape == shape })
}

func (s *Survey) findKinds(ctx context.Context, random []trial.Run) error {
	pairs := []trial.Run{nil}
	for range 2 {
		var err error
		if pairs, err = s.Branch(ctx, s.Extend(pairs, s.KeyArgs())); err != nil {
			return err
		}
	}
	var runs []trial.Run
	for _, run := range slices.Concat(pairs, random) {
		runs = append(runs, run.Completed())
	}
	for _, run := range runs {
		for i, step := range run {
			if k := s.KindOf(step); k < 0 {
				s.Kinds = append(s.Kinds, Kind{Method: step.Method, Shape: s.Shape(step), Example: run[:i+1]})
			} else if i+1 < len(s.Kinds[k].Example) {
				s.Kinds[k].Example = run[:i+1]
			}
		}
	}
	slices.SortFunc(s.Kinds, func(a, b Kind) int {
		return cmp.Or(a.Method-b.Method, slices.Index(shapes, a.Shape)-slices.Index(shapes, b.Shape))
	})
	return s.findChanges(ctx, runs)
}

// findChanges takes the first operation of each kind out of each run, and sees what follows.
func (s *Survey) findChanges(ctx context.Context, runs []trial.Run) error {
	var trials []Change
	var rests []trial.Run
	for _, run := range runs {
		var seen []int
		for i := 0; i < len(run)-1; i++ {
			if k := s.KindOf(run[i]); !slices.Contains(seen, k) {
				seen = append(seen, k)
				trials, rests = append(trials, Change{run, i}), append(rests, run.Without(i))
			}
		}
	}
	wrong, err := s.FirstWrong(ctx, rests...)
	if err != nil {
		return err
	}
	for n, c := range trials {
		if wrong[n] >= c.At {
			s.noteChange(Change{c.Run[:wrong[n]+2], c.At})
		}
	}
	if s.Chooses() {
		return s.findUnrepeatable(ctx)
	}
	return nil
}

// findUnrepeatable finds the changes that only narrow what may follow. Where values may be lost,
// whatever follows a removal might also have happened without it; but a second one cannot.
func (s *Survey) findUnrepeatable(ctx context.Context) error {
	var twice []trial.Run
	for _, kind := range s.Kinds {
		twice = append(twice, append(slices.Clip(kind.Example), kind.Example[len(kind.Example)-1]))
	}
	wrong, err := s.FirstWrong(ctx, twice...)
	for k := range s.Kinds {
		if kind := &s.Kinds[k]; kind.Change == nil && wrong[k] >= 0 {
			kind.Change = &Change{kind.Example, len(kind.Example) - 1}
		}
	}
	return err
}

func (s *Survey) noteChange(c Change) {
	step, last := c.Run[c.At], c.Run[len(c.Run)-1]
	kind := &s.Kinds[s.KindOf(step)]
	if kind.Change == nil || len(c.Run) < len(kind.Change.Run) {
		kind.Change = &c
	}
	for slot := s.KeyArgs(); slot < len(step.Args); slot++ {
		has := func(other trial.Step) bool {
			other.Args = other.Args[s.KeyArgs():]
			return other.Mentions(step.Args[slot])
		}
		if has(last) && !slices.ContainsFunc(c.Run[:c.At], has) && !slices.Contains(kind.Adds, slot) {
			kind.Adds = append(kind.Adds, slot)
			slices.Sort(kind.Adds)
		}
	}
}

// AddsTwice reports whether two steps of a run, of one key, may add one value.
func (s *Survey) AddsTwice(run trial.Run) bool {
	var added []history.Value
	for _, step := range run {
		k, before := s.KindOf(step), added
		for i := 0; k >= 0 && i < len(s.Kinds[k].Adds); i++ {
			v := step.Args[s.Kinds[k].Adds[i]]
			if slices.Contains(before, v) {
				return true
			}
			added = append(added, v)
		}
	}
	return false
}

// Exchanges reports whether some kind adds one value and returns another, as a swap does. No scheme fits that.
func (s *Survey) Exchanges() bool {
	return slices.ContainsFunc(s.Kinds, func(k Kind) bool { return k.Shape == matching.Value && len(k.Adds) > 0 })
}
