package trial

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"time"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/reference"
)

// serialFor is how long a reference is run on one core. Most inferences end
// sooner, and objects that share state are usually found out before they can race.
const serialFor = 500 * time.Millisecond

// A Subject is a reference with some of its methods.
type Subject struct {
	Methods
	Sentinels []history.Value // for each method

	ref        *reference.Reference
	indexes    []int // of each method in the reference
	views      []View
	started    time.Time
	speedLimit *speedLimit
}

// NewSubject returns ref with all its methods.
func NewSubject(ref *reference.Reference) *Subject {
	s := &Subject{ref: ref, started: time.Now(), views: make([]View, len(ref.Methods())), speedLimit: new(speedLimit)}
	for i, m := range ref.Methods() {
		about := backend.Of(ref).About()
		s.Methods = append(s.Methods, Method{
			Name: m.Name, Args: m.Args, Void: m.Result == reference.NoResult, Rich: about.Rich[m.Name] != "",
			Lists: about.Methods[i].Lists, Strings: about.Methods[i].Strings,
		})
		s.Sentinels, s.indexes = append(s.Sentinels, m.Sentinel), append(s.indexes, i)
	}
	return s
}

// ErrorIsNil reports whether a method's errors come back as nil.
func (s *Subject) ErrorIsNil(method int) bool { return s.ref.Methods()[s.indexes[method]].ErrorIsNil }

// Only returns s with those of its methods that pass a test.
func (s *Subject) Only(test func(method int) bool) *Subject {
	narrow := &Subject{ref: s.ref, started: s.started, speedLimit: s.speedLimit}
	for m := range s.Methods {
		if test(m) {
			narrow.take(s, m)
		}
	}
	return narrow
}

// Without returns s without the named method.
func (s *Subject) Without(name string) *Subject {
	return s.Only(func(m int) bool { return s.Methods[m].Name != name })
}

// Plus returns s with, as its last, a method of another subject of the same reference.
func (s *Subject) Plus(from *Subject, method int) *Subject {
	wide := s.Only(func(int) bool { return true })
	wide.take(from, method)
	return wide
}

func (s *Subject) take(from *Subject, m int) {
	s.Methods, s.Sentinels = append(s.Methods, from.Methods[m]), append(s.Sentinels, from.Sentinels[m])
	s.indexes, s.views = append(s.indexes, from.indexes[m]), append(s.views, from.views[m])
}

// MayGiveValues reports whether the signature of a method lets it return a value.
func (s *Subject) MayGiveValues(method int) bool {
	return s.ref.Methods()[s.indexes[method]].Result == reference.ValueResult
}

// MayGiveNothing reports whether the signature of a method has its own way to return no value.
func (s *Subject) MayGiveNothing(method int) bool {
	return backend.Of(s.ref).About().Methods[s.indexes[method]].Optional
}

// Fill makes the calls of each run on a fresh object, and sets their results in place.
func (s *Subject) Fill(ctx context.Context, runs ...Run) error {
	return s.each(ctx, runs, s.results, func(i int, results []history.Value) { runs[i].set(results) })
}

// FillInOrder is Fill, but makes the runs one after another.
func (s *Subject) FillInOrder(ctx context.Context, runs ...Run) error {
	results, err := s.results(ctx, runs)
	for i := range results {
		runs[i].set(results[i])
	}
	return err
}

// Replay returns copies of the runs with the reference's results, which are their own if they can be.
func (s *Subject) Replay(ctx context.Context, runs ...Run) ([]Run, error) {
	return s.copies(ctx, runs, s.closestResults)
}

// Repeat returns copies of the runs with the results that Fill gives.
func (s *Subject) Repeat(ctx context.Context, runs ...Run) ([]Run, error) {
	return s.copies(ctx, runs, s.results)
}

func (s *Subject) copies(ctx context.Context, runs []Run, ask resultSource) ([]Run, error) {
	copies := make([]Run, len(runs))
	return copies, s.each(ctx, runs, ask, func(i int, results []history.Value) {
		copies[i] = slices.Clone(runs[i])
		copies[i].set(results)
	})
}

// FirstWrong returns, for each run, its first step whose result cannot be the reference's, or -1.
func (s *Subject) FirstWrong(ctx context.Context, runs ...Run) ([]int, error) {
	wrong := slices.Repeat([]int{-1}, len(runs))
	note := func(i int, results []history.Value) { wrong[i] = runs[i].firstOtherResult(results) }
	return wrong, s.each(ctx, runs, s.closestResults, note)
}

// Oracle returns what the reference admits, in the abstract terms of a model.
func (s *Subject) Oracle(m *Model) enumerate.Oracle {
	return func(ctx context.Context, batch []enumerate.History) ([]bool, error) {
		runs := make([]Run, len(batch))
		for i, h := range batch {
			runs[i] = m.Concrete(h)
		}
		wrong, err := s.FirstWrong(ctx, runs...)
		admitted := make([]bool, len(batch))
		for i, at := range wrong {
			admitted[i] = at < 0
		}
		return admitted, err
	}
}

// An resultSource returns results of the reference's for each run.
type resultSource func(ctx context.Context, runs []Run) ([][]history.Value, error)

// each hands the results of each run to use, from several goroutines if the reference is slow.
func (s *Subject) each(ctx context.Context, runs []Run, ask resultSource, use func(i int, results []history.Value),
) error {
	size := min(s.speedLimit.batchSize(), max(1, len(runs)/runtime.GOMAXPROCS(0)))
	batches := (len(runs) + size - 1) / size
	askFor := func(batch int) error {
		results, err := ask(ctx, runs[batch*size:min(len(runs), (batch+1)*size)])
		for i, r := range results {
			use(batch*size+i, r)
		}
		return err
	}
	done := 0
	for ; done < batches && time.Since(s.started) < serialFor; done++ {
		if err := askFor(done); err != nil {
			return err
		}
	}
	// A batch is never abandoned halfway, since that would end the reference's process.
	err := parallel.Each(ctx, batches-done, func(_ context.Context, _, k int) error { return askFor(done + k) })
	return cmp.Or(err, context.Cause(ctx))
}
