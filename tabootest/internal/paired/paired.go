// Package paired makes short sequential runs of paired methods, on the implementation and on its model.
//
// All that is known of a type before its concurrent rounds comes from such runs: whether two
// methods agree (compare.go), what each does to the object, and whether keys are independent (observe.go).
package paired

import (
	"context"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

const (
	// TrialTime cuts short a run of slow calls.
	TrialTime = 100 * time.Millisecond
	// LongRound is the most calls of a round. It is within the runs on which inference audits a spec.
	LongRound = 2048
	// ShortRound is the most calls if values must fit an int8, or if the reference is unfit for more.
	ShortRound = 48

	// patienceDivisor is how many times sooner than in a round a call on trial is held to be stuck.
	patienceDivisor = 20
	// skippedValues is where the values of trials begin, so that none can be taken for a count.
	skippedValues = 60
)

// A Pair is a method of the model, and its partner in the implementation.
type Pair struct {
	against.Method
	partner.Candidate
	ModelIndex, ImplIndex int
	// TheirName is the name of the method in the model that the user gave.
	TheirName string
	// Extra is the last arguments of the implementation's method, which its partner does not take.
	Extra []history.Value
	// OurNothing is a result by which the implementation says "nothing". It is read as TheirNothing.
	OurNothing, TheirNothing history.Value
	// ComparisonIndex is its index in the comparison of whole results.
	ComparisonIndex int
	// SpellWhole, if not nil, makes one value of all that the implementation returns.
	SpellWhole func(adapt.Whole, []history.Value) history.Value
}

// Overlaps reports whether two pairs have a method in common.
func (p Pair) Overlaps(other Pair) bool {
	return p.ModelIndex == other.ModelIndex || p.ImplIndex == other.ImplIndex
}

// Sides is a model and an implementation.
type Sides struct {
	against.Model
	Impl *adapt.Type
	// Waivers are the names in Options.Allow, as the user gave them.
	Waivers []string
	// Patience is how long a call of a round may take.
	Patience time.Duration
	// Scheduler, if not nil, makes the runs of the implementation.
	Scheduler drive.Scheduler
	// NeedsShortRuns says that the reference's calls take too long, or leave too much to chance, for long ones.
	NeedsShortRuns bool
	// OpenObjects has those that the reference has made, if they must be closed.
	OpenObjects *OpenObjects
}

// TrialPatience returns how long a call on trial may take.
func (s *Sides) TrialPatience() time.Duration { return s.Patience / patienceDivisor }

// ImplName returns the name of a pair's method in the implementation.
func (s *Sides) ImplName(p Pair) string { return s.Impl.Methods[p.ImplIndex].Name }

// A Runner runs some pairs. Method i of its plan and of its driver is pair i.
type Runner struct {
	*Sides
	Pairs  []Pair
	Plan   plan.Type
	Driver drive.Driver
}

// Runner returns a runner of some pairs, which follows later changes of s.
func (s *Sides) Runner(pairs []Pair) *Runner {
	r := &Runner{Sides: s, Pairs: pairs}
	r.Driver = drive.Driver{Patience: s.TrialPatience(), Release: Close, Scheduler: s.Scheduler}
	r.Plan = plan.Type{
		HasPatterns: s.IsSpecOnly(), Shuffle: true, MaxCalls: LongRound,
		Value: r.values(), SkippedValues: skippedValues,
	}
	if s.NeedsShortRuns {
		r.Plan.MaxCalls = ShortRound
	}
	faces := make([]adapt.Face, len(pairs))
	for i, p := range pairs {
		faces[i] = s.faceOf(p)
		r.Plan.Methods = append(r.Plan.Methods, s.planned(p))
		r.Driver.Methods = append(r.Driver.Methods, drive.Method{
			Name: p.Name, ImplName: s.ImplName(p), MayPanic: true, CountsAsPending: p.Theirs != nil && s.IsSpecOnly(),
		})
		if s.ImplName(p) == "Close" {
			r.Driver.Release = nil
		}
	}
	r.Driver.Type = s.Impl.View(faces)
	return r
}

// faceOf returns the implementation's method of a pair, made to look like its partner.
func (s *Sides) faceOf(p Pair) adapt.Face {
	face := s.Impl.Face(p.ImplIndex)
	face.Name, face.Args, face.Extra = p.Name, p.Args, p.Extra
	face.Read = partner.Swap(p.OurNothing, p.TheirNothing).Then(p.Ours)
	face.Whole = p.SpellWhole
	return face
}

// planned returns what the signatures of a pair say of its arguments and, if there is only a spec, what that says.
func (s *Sides) planned(p Pair) plan.Method {
	m := plan.Method{Params: make([]plan.Param, p.Args), Owner: plan.Anyone, NeedsSearch: true}
	if len(s.Waivers) == 0 { // only the reference can judge a batch
		m.Batches = p.Batches & s.Impl.Methods[p.ImplIndex].Batches
	}
	if s.IsSpecOnly() {
		s.Describe(p.Name, &m)
	}
	describeParams(&m, s.Impl.Params(p.ImplIndex)[:p.Args])
	if t := s.GoType(); t != nil {
		describeParams(&m, t.Params(p.ModelIndex))
	}
	for k := range m.Params {
		if p.Bools&(1<<k) != 0 {
			m.Params[k] = plan.Flag
		}
	}
	return m
}

func describeParams(m *plan.Method, params []adapt.Param) {
	for k, param := range params {
		isLaterResultOfCallback := param.Given && k > 0 && params[k-1].Given
		isNamedInteger := param.Type.PkgPath() != "" && reflect.Zero(param.Type).CanInt()
		switch {
		case param.Type.Kind() == reflect.Bool:
			m.Params[k] = plan.Flag
		case isLaterResultOfCallback && isNamedInteger:
			m.Params[k] = plan.Choice
		case !param.Fits(history.Int(math.MaxInt16)):
			m.TakesSmallValues = true
		}
	}
}

// values returns the positive integers other than sentinels, or words for a built-in that holds text.
func (r *Runner) values() func(n int) history.Value {
	if r.Builtin && slices.ContainsFunc(r.Methods(), func(m against.Method) bool { return m.Textual }) {
		return func(n int) history.Value { return history.String("v" + strconv.Itoa(n)) }
	}
	var sentinels []int64
	for _, p := range r.Pairs {
		for _, v := range []history.Value{p.Sentinel, p.OurNothing} {
			if n, ok := v.Int(); ok && n > 0 && !slices.Contains(sentinels, n) {
				sentinels = append(sentinels, n)
			}
		}
	}
	slices.Sort(sentinels)
	return func(n int) history.Value {
		v := int64(n)
		for _, sentinel := range sentinels {
			if v >= sentinel {
				v++
			}
		}
		return history.Int(v)
	}
}

// MixedRuns returns the same short runs every time. Each calls pair i and a few others. The first is one call of it.
func (r *Runner) MixedRuns(i int) [][]plan.Call {
	return append([][]plan.Call{{r.Plan.Call(i, 1)}}, r.Plan.Draw(partner.Mix(len(r.Pairs), i))...)
}

// Repeated returns calls of one pair, as many as a round might make if they can add anything.
func (r *Runner) Repeated(i int) []plan.Call {
	if p := r.Pairs[i]; p.Args == 0 && p.Result == adapt.ValueResult {
		return r.Series(i, partner.TrialLength)
	}
	return r.Series(i, r.Plan.MaxCalls)
}

// Series returns calls of one pair, each with a new value.
func (r *Runner) Series(i, length int) []plan.Call {
	calls := make([]plan.Call, length)
	for n := range calls {
		calls[n] = r.Plan.Call(i, n+1)
	}
	return calls
}

// FilledRuns returns runs that give another pair many values, and then call pair i.
func (r *Runner) FilledRuns(i int) (runs [][]plan.Call) {
	for adder, p := range r.Pairs {
		if p.Args > 0 && adder != i {
			runs = append(runs, append(r.Series(adder, partner.TrialLength), r.Plan.Call(i, 1)))
		}
	}
	return runs
}

// IndexOf returns the pair that made an operation.
func (r *Runner) IndexOf(op *history.Operation) (i int) {
	for r.Pairs[i].Name != op.Method {
		i++
	}
	return i
}

// CallsOf returns the calls that made some operations.
func (r *Runner) CallsOf(ops []history.Operation) []plan.Call {
	calls := make([]plan.Call, len(ops))
	for i := range ops {
		calls[i] = plan.Call{Method: r.IndexOf(&ops[i]), Args: ops[i].Args}
	}
	return calls
}

// RunImpl makes calls on a fresh object of the implementation, for at most [TrialTime].
func (r *Runner) RunImpl(ctx context.Context, calls []plan.Call) ([]history.Operation, error) {
	return r.Driver.RunSequential(ctx, calls, drive.NewQuota(TrialTime))
}

// RunReference returns the reference's results for each run.
func (r *Runner) RunReference(ctx context.Context, runs ...[]plan.Call) ([][]history.Value, error) {
	return r.askReference(runs, func(asked [][]reference.Call) ([][]history.Value, error) {
		return r.Reference.Run(ctx, asked...)
	})
}

// askReference has the reference answer runs in its own terms, and returns the results in those of the pairs.
func (r *Runner) askReference(
	runs [][]plan.Call, answer func([][]reference.Call) ([][]history.Value, error),
) ([][]history.Value, error) {
	defer r.OpenObjects.CloseAll()
	asked := make([][]reference.Call, len(runs))
	for i, run := range runs {
		asked[i] = make([]reference.Call, len(run))
		for k, call := range run {
			asked[i][k] = reference.Call{Method: r.Pairs[call.Method].ModelIndex, Args: call.Args}
		}
	}
	results, err := answer(asked)
	for i := range results {
		for k, result := range results[i] {
			call := runs[i][k]
			results[i][k] = r.Pairs[call.Method].Theirs.Of(result, call.Args)
		}
	}
	return results, err
}
