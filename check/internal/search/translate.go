package search

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/radix"
)

// A job is a history in the terms of a reference. It does not change once made.
type job struct {
	backend *backend.Backend
	about   *backend.Description
	opts    Options
	ops     []Op
	byCall  []int32

	// If values are renamed, the reference gets history.Int(n) for originals[n-1].
	originals []history.Value
	names     map[history.Value]history.Value
	// literal says of each method that its sentinel, in the log, is an ordinary value.
	literal []bool
	// numerals says that a string parameter gets a number as its digits.
	numerals bool
}

func translate(ctx context.Context, b *backend.Backend, ops []Op, opts Options) (*job, error) {
	j := &job{backend: b, about: b.About(), opts: opts, ops: ops, byCall: make([]int32, len(ops))}
	j.literal = make([]bool, len(j.about.Methods))
	for i := range ops {
		if err := b.Validate(adapt.Call{Method: ops[i].Method, Args: ops[i].Args}); err != nil {
			return nil, &OpError{i, err}
		}
		j.byCall[i] = int32(i)
	}
	j.byCall = sorted(j.byCall, func(i int32) int32 { return ops[i].Call })
	if opts.Opaque && !j.about.Builtin {
		j.rename(ctx)
	} else if err := j.chooseNumerals(ctx); err != nil {
		return nil, j.blame(err)
	}
	return j, context.Cause(ctx)
}

// sorted returns items in the order of their keys. Equal keys keep their order.
func sorted(items []int32, key func(int32) int32) []int32 {
	const few = 256
	if len(items) <= few {
		return slices.SortedStableFunc(slices.Values(items), func(a, b int32) int { return cmp.Compare(key(a), key(b)) })
	}
	order := radix.Order(len(items), func(k int) int64 { return int64(key(items[k])) })
	for k, from := range order {
		order[k] = items[from]
	}
	return order
}

// rename gives each argument a positive integer, which every reference can take.
func (j *job) rename(ctx context.Context) {
	j.names = map[history.Value]history.Value{}
	spellsNil := false
	for i := 0; i < len(j.ops) && ctx.Err() == nil; i++ {
		op := &j.ops[i]
		for _, arg := range op.Args {
			if _, ok := j.names[arg]; !ok && !arg.IsNil() {
				j.names[arg], j.originals = arg, append(j.originals, arg)
			}
		}
		spellsNil = spellsNil || !op.pending() && op.Result.IsNil() && j.about.Methods[op.Method].Result == adapt.ValueResult
	}
	if j.opts.Ordered {
		slices.SortFunc(j.originals, adapt.Compare)
	}
	for n, v := range j.originals {
		j.names[v] = history.Int(int64(n + 1))
	}
	// A log that adds 0 and has nil for "empty" means its zeros. Without a nil,
	// a 0 may be either, as it is when the reference returns it.
	for m, sentinel := range j.about.Sentinels {
		_, added := j.names[sentinel]
		j.literal[m] = added && spellsNil
	}
}

// chooseNumerals sets j.numerals if the type makes new strings of its
// arguments, as append does. The adapter's spelling of integers would show in
// those, where a log has digits, unless the log was recorded through the adapter.
func (j *job) chooseNumerals(ctx context.Context) error {
	spelt := func(v history.Value) bool {
		return v.Kind() == history.KindString && strings.Contains(v.Text(), adapt.IntegerMark)
	}
	if !slices.ContainsFunc(j.about.Methods, func(m adapt.Method) bool { return m.Strings != 0 }) ||
		slices.ContainsFunc(j.ops, func(op Op) bool { return spelt(op.Result) }) {
		return nil
	}
	results, err := j.run(ctx, slices.Concat(j.byCall, j.byCall))
	j.numerals = err == nil && slices.ContainsFunc(results[0], spelt)
	return err
}

// call returns operation i as the reference is to get it.
func (j *job) call(i int32) adapt.Call {
	call := adapt.Call{Method: j.ops[i].Method, Args: j.ops[i].Args}
	if j.names == nil && !j.numerals {
		return call
	}
	call.Args = slices.Clone(call.Args)
	for k, arg := range call.Args {
		if _, isNumber := arg.Compare(history.Int(0)); j.names != nil {
			call.Args[k] = j.names[arg]
		} else if isNumber && j.about.Methods[call.Method].Strings&(1<<k) != 0 {
			call.Args[k] = history.String(arg.Text())
		}
	}
	return call
}

// run makes each sequence of operations on a fresh object.
func (j *job) run(ctx context.Context, sequences ...[]int32) ([][]history.Value, error) {
	runs := make([][]adapt.Call, len(sequences))
	for r, sequence := range sequences {
		runs[r] = make([]adapt.Call, len(sequence))
		for k, i := range sequence {
			runs[r][k] = j.call(i)
		}
	}
	return backend.Run(ctx, j.backend, runs)
}

// maxExpected is the most results that expected returns.
const maxExpected = 4

// expected returns the reference's results that the logged result of op may stand for.
func (j *job) expected(op *Op) []history.Value {
	var none history.Value
	m, logged := &j.about.Methods[op.Method], op.Result
	var results []history.Value
	switch logged {
	case history.Panicked(), history.String(history.Panicked().Text()):
		results = append(results, history.Panicked())
	case history.Errored(), history.String(history.Errored().Text()):
		if results = append(results, history.Errored()); m.Fallible || m.Result == adapt.NoResult {
			results = append(results, none)
		}
	}
	switch m.Result {
	case adapt.NoResult, adapt.ErrorResult:
		if m.Result == adapt.ErrorResult && logged == history.Bool(false) {
			return append(results, history.Errored())
		}
		if results == nil {
			results = append(results, none)
		}
	case adapt.BoolResult:
		if n, ok := logged.Int(); ok && (n == 0 || n == 1) {
			logged = history.Bool(n == 1)
		}
		results = append(results, logged)
	default:
		results = j.values(results, op.Method, logged)
	}
	return results
}

// values appends the values that a logged result may stand for.
func (j *job) values(results []history.Value, method int, logged history.Value) []history.Value {
	textual, sentinel := j.about.Methods[method].Textual, j.about.Sentinels[method]
	if textual && j.names == nil {
		// A log need not quote a numeral, and may have nil for the empty string.
		if logged.IsNil() {
			results = append(results, history.String(""))
		} else if logged.Kind() != history.KindString {
			results = append(results, history.String(logged.Text()))
		}
	}
	if logged.IsNil() || logged == sentinel && !j.literal[method] {
		results = append(results, sentinel)
	}
	if name, ok := j.names[logged]; ok {
		return append(results, name)
	}
	if n, isInt := logged.Int(); j.names != nil && (logged == sentinel || isInt && n > 0) {
		return results // it would be taken for another value
	}
	return append(results, logged)
}

// logged returns a result of the reference in the history's terms.
func (j *job) logged(method int, result history.Value) history.Value {
	if result == j.about.Sentinels[method] {
		return history.Value{}
	}
	if n, ok := result.Int(); ok && 0 < n && n <= int64(len(j.originals)) {
		return j.originals[n-1]
	}
	return result
}

// blame turns an argument that does not fit into an *OpError.
func (j *job) blame(err error) error {
	failure, failed := errors.AsType[*backend.Failure](err)
	if !failed || !errors.As(err, new(*adapt.ArgError)) {
		return err
	}
	last := failure.Calls[len(failure.Calls)-1]
	for _, i := range j.byCall {
		if call := j.call(i); call.Method == last.Method && slices.Equal(call.Args, last.Args) {
			return &OpError{int(i), failure.Err}
		}
	}
	return err
}
