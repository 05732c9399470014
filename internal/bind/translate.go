package bind

// A log's values in the terms of a reference.

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
)

// A Call is an operation on one object of a reference.
type Call struct {
	Method int // an index into the reference's methods
	Args   []history.Value
	Result history.Value // as logged
	// Call and Return are distinct ranks. Return is table.Never if the operation is pending.
	Call, Return int32
	// Repeats says that a pending operation may take effect any number of times.
	Repeats bool
}

// Pending reports whether the operation has no return.
func (c *Call) Pending() bool { return c.Return == table.Never }

// A CallError says that a call cannot be given to the reference.
type CallError struct {
	Call int
	Err  error
}

func (e *CallError) Error() string { return e.Err.Error() }

// Unwrap returns the cause.
func (e *CallError) Unwrap() error { return e.Err }

// Renaming says whether a reference may get other values in place of those that it cannot take.
type Renaming struct {
	// Allowed says that it may. A spec shows that only for its own methods.
	Allowed bool
	// Ordered says that their order must be kept.
	Ordered bool
}

// A Translation is some calls in the terms of a reference. It does not change once made.
type Translation struct {
	// Backend makes the calls, half by half if they meet. About describes the reference as a whole.
	Backend *backend.Backend
	About   *backend.Description

	whole      *backend.Backend
	calls      []Call
	signatures []Signature
	// If values are renamed, the reference gets history.Int(n) for originals[n-1].
	originals []history.Value
	names     map[history.Value]history.Value
	// numerals says that a string parameter gets a number as its digits.
	numerals bool
	// passesEmpty says that some argument is the empty string.
	passesEmpty bool
}

// Translate does work with the log's own values. Only if the reference cannot take those are
// they renamed, so that a queue of integers can judge a log of strings. It reports whether they were.
// The error may be a *CallError or an *UndecidableError.
func Translate(ctx context.Context, ref *reference.Reference, calls []Call, renaming Renaming,
	work func(*Translation) error,
) (renamed bool, err error) {
	attempt := func(prepare func(*Translation) error) error {
		t, err := newTranslation(ref, calls)
		if err != nil {
			return err
		}
		err = prepare(t)
		if err == nil {
			err = work(t)
		}
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return t.classifyError(err)
	}
	isInputError := func(err error) bool { return err != nil && ctx.Err() == nil && !IsUndecidable(err) }
	err = attempt(func(t *Translation) error { return t.chooseNumerals(ctx) })
	// A Go type that hangs or dies has taken the values, and what it does with others says nothing.
	failure, hasFailed := errors.AsType[*backend.Failure](err)
	hungOrDied := hasFailed && backend.Of(ref).Steers() && (failure.Hung() || failure.Died())
	if !isInputError(err) || !renaming.Allowed || hungOrDied {
		return false, err
	}
	again := attempt(func(t *Translation) error { return t.rename(ctx, renaming.Ordered) })
	if isInputError(again) {
		return false, err
	}
	return true, again
}

func newTranslation(ref *reference.Reference, calls []Call) (*Translation, error) {
	b := backend.Of(ref)
	t := &Translation{Backend: b, About: b.About(), whole: b, calls: calls, signatures: SignaturesOf(ref)}
	if b.Halves() != nil {
		t.Backend = b.Halves()
	}
	for i, call := range calls {
		if err := t.Backend.Validate(adapt.Call{Method: call.Method, Args: call.Args}); err != nil {
			return nil, &CallError{i, err}
		}
		t.passesEmpty = t.passesEmpty || slices.Contains(call.Args, history.String(""))
	}
	return t, nil
}

// rename gives each argument a positive integer, which every reference can take.
func (t *Translation) rename(ctx context.Context, ordered bool) error {
	t.names = map[history.Value]history.Value{}
	for i := 0; i < len(t.calls) && ctx.Err() == nil; i++ {
		for _, arg := range t.calls[i].Args {
			if _, ok := t.names[arg]; !ok && !arg.IsNil() {
				t.names[arg] = arg
				t.originals = append(t.originals, arg)
			}
		}
	}
	if ordered {
		slices.SortFunc(t.originals, adapt.Compare)
	}
	for n, v := range t.originals {
		t.names[v] = history.Int(int64(n + 1))
	}
	for m := range t.signatures {
		t.signatures[m].Textual = false // no spelling of a value is left to excuse
	}
	return context.Cause(ctx)
}

// chooseNumerals sets t.numerals if the type makes new strings of its
// arguments, as append does. The adapter's spelling of integers would show in
// those, where a log has digits, unless the log was recorded through the adapter.
func (t *Translation) chooseNumerals(ctx context.Context) error {
	hasAdapterInteger := func(v history.Value) bool {
		return v.Kind() == history.KindString && strings.Contains(v.Text(), adapt.IntegerMark)
	}
	recorded := func(c Call) bool { return hasAdapterInteger(c.Result) }
	if !slices.ContainsFunc(t.calls, t.passesNumberAsString) || slices.ContainsFunc(t.calls, recorded) {
		return context.Cause(ctx)
	}
	all := slice.UpTo(int32(len(t.calls)))
	results, err := t.Run(ctx, slices.Concat(all, all))
	t.numerals = err == nil && slices.ContainsFunc(results[0], hasAdapterInteger)
	return err
}

// passesNumberAsString reports whether a call gives a number to a string parameter.
func (t *Translation) passesNumberAsString(c Call) bool {
	for k, arg := range c.Args {
		if t.About.Methods[c.Method].Strings&(1<<k) != 0 && adapt.IsNumber(arg) {
			return true
		}
	}
	return false
}

// Call returns call i as the reference is to get it.
func (t *Translation) Call(i int32) adapt.Call {
	call := adapt.Call{Method: t.calls[i].Method, Args: t.calls[i].Args}
	if t.names == nil && !t.numerals {
		return call
	}
	call.Args = slices.Clone(call.Args)
	for k, arg := range call.Args {
		if t.names != nil {
			call.Args[k] = t.names[arg]
		} else if adapt.IsNumber(arg) && t.About.Methods[call.Method].Strings&(1<<k) != 0 {
			call.Args[k] = history.String(arg.Text())
		}
	}
	return call
}

// Run makes each sequence of calls on a fresh object, with any choices.
func (t *Translation) Run(ctx context.Context, sequences ...[]int32) ([][]history.Value, error) {
	return backend.Run(ctx, t.Backend, t.runs(sequences...))
}

// follow makes all the calls in turn on a fresh object, with choices that give their logged results if any do.
func (t *Translation) follow(ctx context.Context) ([][]history.Value, error) {
	runs := t.runs(slice.UpTo(int32(len(t.calls))))
	return backend.Follow(ctx, t.Backend, runs, func(_, i int) adapt.ResultFilter {
		if t.calls[i].Pending() {
			return adapt.ResultFilter{Not: []history.Value{history.Blocked()}}
		}
		return adapt.ResultFilter{Only: t.Expected(int32(i))}
	})
}

func (t *Translation) runs(sequences ...[]int32) [][]adapt.Call {
	runs := make([][]adapt.Call, len(sequences))
	for r, sequence := range sequences {
		runs[r] = make([]adapt.Call, len(sequence))
		for k, i := range sequence {
			runs[r][k] = t.Call(i)
		}
	}
	return runs
}

// Expected returns the reference's results that the logged result of call i may stand for. It is never nil.
func (t *Translation) Expected(i int32) []history.Value {
	call := &t.calls[i]
	m := &t.signatures[call.Method]
	var buffer [MaxMeanings]history.Value
	// A result that means nothing was refused when the calls were read.
	meanings, _ := m.Meanings(buffer[:0], history.Operation{Args: call.Args, Result: call.Result}, t.passesEmpty)
	results := make([]history.Value, 0, len(meanings))
	for _, v := range meanings {
		name, isRenamed := t.names[v]
		n, isInt := v.Int()
		switch {
		case v.IsNil() && !m.Sentinel.IsNil():
			results = append(results, m.Sentinel, v)
		case isRenamed && m.Result == adapt.ValueResult:
			results = append(results, name)
		case t.names != nil && isInt && n > 0: // it would be taken for another value
		case !slices.Contains(results, v):
			results = append(results, v)
		}
	}
	return results
}

// MayHaveReturned reports whether call i may have had a result of the reference's.
func (t *Translation) MayHaveReturned(i int32, result history.Value) bool {
	call := &t.calls[i]
	if result == history.Blocked() {
		return false
	}
	return call.Pending() || result == call.Result && t.names == nil || slices.Contains(t.Expected(i), result)
}

// InLogTerms returns a result of the reference in the history's terms.
func (t *Translation) InLogTerms(method int, result history.Value) history.Value {
	if result == t.About.Sentinels[method] {
		return history.Value{}
	}
	if n, ok := result.Int(); ok && 0 < n && n <= int64(len(t.originals)) {
		return t.originals[n-1]
	}
	return result
}

// classifyError turns an argument that does not fit into a *CallError,
// and too many choices into an *UndecidableError.
func (t *Translation) classifyError(err error) error {
	if limit, ok := errors.AsType[*backend.LimitError](err); ok {
		return &UndecidableError{Reason: limit.Reason}
	}
	failure, failed := errors.AsType[*backend.Failure](err)
	if !failed || !errors.As(err, new(*adapt.ArgError)) {
		return err
	}
	last := failure.Calls[len(failure.Calls)-1]
	for i := range t.calls {
		if call := t.Call(int32(i)); call.Method == last.Method && slices.Equal(call.Args, last.Args) {
			return &CallError{i, failure.Err}
		}
	}
	return err
}
