package derive

// The basis of a type with no values: a semaphore, a mutex or a counter.
//
// Outline: find a reader of the count. That is a method that returns it, or one
// that succeeds just so many more times. With the reader, find a method that
// raises the count by one and one that lowers it, and how far each can go.

import (
	"context"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// A countReader is a method by which the count can be found out.
type countReader struct {
	*trial.Subject
	method       int
	start        int
	reads        bool          // it returns the count
	resultAtZero history.Value // if it does not, its result once the count is 0
	err          error
}

// Count returns the basis of a subject whose methods take no arguments, or nil
// if none raises and lowers a count that another shows. The core has no methods.
func Count(ctx context.Context, s *trial.Subject, core *machine.Core) (*Basis, error) {
	var readers []*countReader
	for m := range s.Methods {
		run := repeated(m, trial.MostValues)
		if err := s.Fill(ctx, run); err != nil {
			return nil, err
		}
		reader := &countReader{Subject: s, method: m, resultAtZero: run[len(run)-1].Result}
		reader.start = slices.IndexFunc(run, func(step trial.Step) bool { return step.Result == reader.resultAtZero })
		n, isNumber := reader.resultAtZero.Int()
		reader.reads = isNumber && reader.start == 0 && -spec.MaxNumber/2 < n && n < spec.MaxNumber/2
		if reader.reads {
			reader.start = int(n)
			readers = slices.Insert(readers, 0, reader)
		} else if !spec.IsValue(reader.resultAtZero) {
			readers = append(readers, reader)
		}
	}
	// A semaphore can be counted by its free or its taken permits. The free ones, which start higher, are preferred.
	slices.SortStableFunc(readers, func(a, b *countReader) int {
		if a.reads || b.reads {
			return 0
		}
		return b.start - a.start
	})
	for _, reader := range readers {
		if b := reader.basis(ctx, core); b != nil || reader.err != nil {
			return b, reader.err
		}
	}
	return nil, nil
}

func repeated(method, n int) trial.Run { return slices.Repeat(trial.Run{{Method: method}}, n) }

// after returns the count after a run, and the run with its results.
func (reader *countReader) after(ctx context.Context, run trial.Run) (int, trial.Run) {
	looks := 1
	if !reader.reads {
		looks += reader.start + len(run)
	}
	all := slices.Concat(run, repeated(reader.method, looks))
	if reader.err == nil {
		reader.err = reader.Fill(ctx, all)
	}
	if reader.reads {
		n, _ := all[len(run)].Result.Int()
		return int(n), all
	}
	isAtZero := func(step trial.Step) bool { return step.Result == reader.resultAtZero }
	return slices.IndexFunc(all[len(run):], isAtZero), all
}

// findMover returns a method that changes the count by so much after a run, and its result then; or -1.
func (reader *countReader) findMover(ctx context.Context, run trial.Run, by int) (int, history.Value) {
	before, _ := reader.after(ctx, run)
	for m := range reader.Methods {
		count, all := reader.after(ctx, append(slices.Clip(run), trial.Step{Method: m}))
		if count == before+by && (reader.reads || count >= 0) {
			return m, all[len(run)].Result
		}
	}
	return -1, history.Value{}
}

func (reader *countReader) basis(ctx context.Context, core *machine.Core) *Basis {
	t := &machine.Type{
		Core: core, Methods: reader.Methods, Laws: make([]*laws.Law, len(reader.Methods)), Start: reader.start,
	}
	b := &Basis{Subject: reader.Subject, Type: t}
	by := 1
	first, result := reader.findMover(ctx, nil, by)
	if first < 0 {
		by = -1
		first, result = reader.findMover(ctx, nil, by)
	}
	if first < 0 || !reader.add(ctx, b, first, by, result) {
		return nil
	}
	// After two steps, a method that undoes one can be told from one that resets.
	second, result := reader.findMover(ctx, repeated(first, 2), -by)
	if second >= 0 && second != first && !reader.add(ctx, b, second, -by, result) {
		return nil
	}
	if reader.reads {
		t.Laws[reader.method] = &laws.Law{
			Kind: laws.Counting, Method: reader.Methods[reader.method].Name,
			Count: laws.Values, Then: laws.Branch{Return: laws.Term{Is: laws.Found}},
		}
	}
	if t.Laws[reader.method] == nil {
		return nil
	}
	b.Subject = reader.Only(func(m int) bool { return t.Laws[m] != nil })
	t.Methods = b.Subject.Methods
	t.Laws = slices.DeleteFunc(t.Laws, func(l *laws.Law) bool { return l == nil })
	if len(t.Laws) < 2 {
		return nil
	}
	return b
}

// add gives b the law of a method that moves the count, with the limit that it meets,
// and reports whether its results have terms.
func (reader *countReader) add(ctx context.Context, b *Basis, method, by int, result history.Value) bool {
	l := &laws.Law{Kind: laws.Counting, Method: reader.Methods[method].Name, Then: laws.Branch{Change: laws.Raise}}
	if by < 0 {
		l.Then.Change = laws.Lower
	}
	var ok bool
	l.Then.Return, ok = constant(reader.Methods, trial.Step{Method: method, Result: result})
	end, all := reader.after(ctx, repeated(method, trial.MostValues))
	distance := (end - reader.start) * by
	ok = ok && distance >= 0 && distance <= trial.MostValues && result != history.Blocked()
	if ok && distance < trial.MostValues {
		l.Limit = &laws.Limit{Count: laws.Values, N: end}
		l.Limit.Return, ok = constant(reader.Methods, all[distance])
		b.Bounds = append(b.Bounds, Bound{laws.Values, end, l.Method, all[:distance]})
	}
	b.Type.Laws[method] = l
	return ok
}
