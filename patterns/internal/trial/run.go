// Package trial holds what the stages of inference share: runs of a reference,
// their reading as abstract histories, and the evidence for a refusal.
package trial

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/matching"
)

// MostValues is how many values the longest runs put inside: past the usual capacities, up to 4096 and 5000.
const MostValues = 5200

// A Method is a method under study.
type Method struct {
	Name    string
	Args    int
	Void    bool   // it has no result
	Rich    bool   // its signature is of more than numbers and strings
	Lists   bool   // it returns a list of values
	Strings uint64 // has a bit for each argument that is a string
	// Partial says that a view withholds some of its calls, and shows them as blocked.
	Partial bool
}

// Methods are what the steps of a run refer to.
type Methods []Method

// Index returns the index of the first method with a name, or -1.
func (ms Methods) Index(name string) int {
	return slices.IndexFunc(ms, func(m Method) bool { return m.Name == name })
}

// Call returns a call of a method with some numbers as its arguments. The last number fills any that remain.
func (ms Methods) Call(method int, numbers ...int) Step {
	step := Step{Method: method, Args: make([]history.Value, ms[method].Args)}
	for i := range step.Args {
		step.Args[i] = Int(numbers[min(i, len(numbers)-1)])
	}
	return step
}

// DropWithheld returns a run without the calls that a view withheld.
func (ms Methods) DropWithheld(r Run) Run {
	return r.Keep(func(i int) bool { return !r[i].Blocked() || !ms[r[i].Method].Partial })
}

// A Step is a call with its result.
type Step struct {
	Method int
	Args   []history.Value // never changed, since steps share them
	Result history.Value
}

// A Run is a sequential history with real arguments and results.
type Run []Step

// Int returns the value n.
func Int(n int) history.Value { return history.Int(int64(n)) }

// LastIf returns a part of a rank, which sorts the things of which a condition holds after the others.
func LastIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Blocked reports whether the call could not complete.
func (s Step) Blocked() bool { return s.Result == history.Blocked() }

// At returns the value in a slot.
func (s Step) At(slot int) history.Value {
	if slot == matching.ResultSlot {
		return s.Result
	}
	return s.Args[slot]
}

// With returns s with another value in a slot.
func (s Step) With(slot int, v history.Value) Step {
	if slot == matching.ResultSlot {
		s.Result = v
		return s
	}
	s.Args = slices.Clone(s.Args)
	s.Args[slot] = v
	return s
}

// Mentions reports whether v is an argument or the result.
func (s Step) Mentions(v history.Value) bool { return s.Result == v || slices.Contains(s.Args, v) }

// Keep returns the steps whose indexes pass a test.
func (r Run) Keep(test func(i int) bool) Run {
	kept := make(Run, 0, len(r))
	for i, step := range r {
		if test(i) {
			kept = append(kept, step)
		}
	}
	return kept
}

// Without returns all steps but one.
func (r Run) Without(i int) Run { return slices.Concat(r[:i], r[i+1:]) }

// Differs returns the first step at which two runs of one length have different results, or -1.
func (r Run) Differs(other Run) int {
	for i := range r {
		if r[i].Result != other[i].Result {
			return i
		}
	}
	return -1
}

// firstOtherResult returns the first step whose result is not the one given, or -1.
func (r Run) firstOtherResult(results []history.Value) int {
	for i, result := range results {
		if r[i].Result != result {
			return i
		}
	}
	return -1
}

func (r Run) set(results []history.Value) {
	for i, result := range results {
		r[i].Result = result
	}
}

// Completed returns the steps that did not block.
func (r Run) Completed() Run { return r.Keep(func(i int) bool { return !r[i].Blocked() }) }

// Arguments returns the distinct arguments of r in rising order. They must have an order.
func (r Run) Arguments() []history.Value {
	var values []history.Value
	for _, step := range r {
		values = append(values, step.Args...)
	}
	slices.SortFunc(values, adapt.Compare)
	return slices.Compact(values)
}

// Renamed returns r with the argument of each rank, from 0, replaced by name(rank), in results too.
func (r Run) Renamed(name func(rank int) history.Value) Run {
	values := r.Arguments()
	rename := func(v history.Value) history.Value {
		if rank, ok := slices.BinarySearchFunc(values, v, adapt.Compare); ok {
			return name(rank)
		}
		return v
	}
	renamed := make(Run, len(r))
	for i, step := range r {
		renamed[i] = Step{step.Method, make([]history.Value, len(step.Args)), rename(step.Result)}
		for k, arg := range step.Args {
			renamed[i].Args[k] = rename(arg)
		}
	}
	return renamed
}

// Renumbered returns r with the values 1, 2, 3... in the order of its own.
func (r Run) Renumbered() Run {
	return r.Renamed(func(rank int) history.Value { return Int(rank + 1) })
}

// Shape returns the shape of the result of a step that did not block.
func (ms Methods) Shape(s Step) matching.Shape {
	switch {
	case spec.IsValue(s.Result):
		return matching.Value
	case s.Result.IsNil() && ms[s.Method].Void:
		return matching.None
	case s.Result.IsNil():
		return matching.Nil
	case s.Result == history.Bool(true):
		return matching.True
	case s.Result == history.Bool(false):
		return matching.False
	case s.Result == history.Panicked():
		return matching.Panic
	}
	return matching.Error
}

// StepString returns a step as "add(1)" or "remove => nil".
func (ms Methods) StepString(s Step) string {
	call := history.Operation{Method: ms[s.Method].Name, Args: s.Args}.String()
	switch {
	case s.Blocked():
		return call + " (blocks)"
	case s.Result.IsNil() && ms[s.Method].Void:
		return call
	}
	return call + " => " + s.Result.String()
}

// Line returns a run on one line. In a long one, the middle of each series of
// like steps gives way to its length, and so does the middle of what remains.
func (ms Methods) Line(r Run) string {
	const longestWhole, shortestCut, ends = 12, 6, 20
	var parts []string
	for len(r) > 0 && len(r)+len(parts) > longestWhole {
		continues := func(s Step) bool {
			return s.Method == r[0].Method && ms.Shape(s) == ms.Shape(r[0]) && s.Blocked() == r[0].Blocked()
		}
		n := 1
		for n < len(r) && continues(r[n]) {
			n++
		}
		if n < shortestCut {
			parts, r = append(parts, ms.StepString(r[0])), r[1:]
			continue
		}
		middle := fmt.Sprintf("... %d more ...", n-3)
		parts = append(parts, ms.StepString(r[0]), ms.StepString(r[1]), middle, ms.StepString(r[n-1]))
		r = r[n:]
	}
	for _, step := range r {
		parts = append(parts, ms.StepString(step))
	}
	if len(parts) > 2*ends {
		parts = slices.Replace(parts, ends, len(parts)-ends, "...")
	}
	return strings.Join(parts, "; ")
}

// Calls returns every call that may follow r, up to renaming: each argument is
// the next number or one of r's, which must be 1..n. The first fixed arguments are 1.
func (ms Methods) Calls(r Run, fixed int) []Step {
	var calls []Step
	var fill func(method int, args []history.Value, known int)
	fill = func(method int, args []history.Value, known int) {
		switch {
		case len(args) == ms[method].Args:
			calls = append(calls, Step{Method: method, Args: args})
		case len(args) < fixed:
			fill(method, append(args, Int(1)), known)
		default:
			for v := known + 1; v > 0; v-- {
				fill(method, append(slices.Clip(args), Int(v)), max(known, v))
			}
		}
	}
	known := 0
	for _, step := range r {
		for _, arg := range step.Args[fixed:] {
			n, _ := arg.Int()
			known = max(known, int(n))
		}
	}
	for method := range ms {
		fill(method, nil, known)
	}
	return calls
}

// Thin keeps at most n runs, evenly spread.
func Thin(runs []Run, n int) []Run {
	if len(runs) <= n {
		return runs
	}
	kept := make([]Run, n)
	for i := range kept {
		kept[i] = runs[i*len(runs)/n]
	}
	return kept
}

// Extend returns each of the runs followed by each of its Calls.
func (ms Methods) Extend(runs []Run, fixed int) []Run {
	var longer []Run
	for _, r := range runs {
		for _, call := range ms.Calls(r, fixed) {
			longer = append(longer, append(slices.Clip(r), call))
		}
	}
	return longer
}
