// Package backend is what stands behind a reference.Reference: a Go type in
// this process, or another process.
package backend

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/plain"
)

// A Description is what is known of a reference without calling it.
type Description struct {
	Name      string
	Methods   []adapt.Method
	Skipped   []adapt.Skipped
	Rich      map[string]string // as in adapt.Type
	Sentinels []adapt.Value     // for each method, what it returns for "empty", or nil
	Chooses   bool              // a call may have several outcomes
	Builtin   bool              // it is known never to hang, and to keep its keys apart if it seems to
	// Appends says that the text of a key only grows until it is replaced, and that its one Textual method reads it.
	Appends bool
}

// A Backend runs calls. It is safe for concurrent use.
type Backend struct {
	about  Description
	local  *adapt.Type // one of these two is nil
	remote *remote
	halves *Backend // if its calls meet
	timed  bool     // it was made by Timed

	waiting *localWaiting // nil unless it was made by LocalWaiting
}

// Local returns the backend of a type in this process.
func Local(t *adapt.Type, builtin bool) *Backend {
	b := newLocal(t, builtin)
	b.findSentinels(context.Background())
	return b
}

func newLocal(t *adapt.Type, builtin bool) *Backend {
	b := &Backend{local: t, about: Description{
		Name: t.Name, Methods: t.Methods, Skipped: t.Skipped, Rich: t.Rich, Chooses: t.Chooses, Builtin: builtin,
	}}
	_ = b.addHalves() // the adapter gives a type the methods that it needs
	return b
}

// About describes the reference. The caller must not change the slices.
func (b *Backend) About() *Description { return &b.about }

// Close ends the process, if there is one.
func (b *Backend) Close() error {
	if b.remote == nil {
		return nil
	}
	return b.remote.close()
}

// AnyCall is adapt.Call, or its public twin.
type AnyCall interface {
	~struct {
		Method int
		Args   []adapt.Value
	}
}

// Run makes each run of calls on a fresh object. Any choices are arbitrary, but the same
// for the same calls. Sentinels come back as they are.
// The error is a *Failure, or the cause of the context's end; with one, the results must not be read.
func Run[C AnyCall](ctx context.Context, b *Backend, runs [][]C) ([][]adapt.Value, error) {
	total := 0
	for _, run := range runs {
		total += len(run)
		for _, call := range run {
			if err := b.Validate(adapt.Call(call)); err != nil {
				return nil, err
			}
		}
	}
	results, all := make([][]adapt.Value, len(runs)), make([]adapt.Value, total)
	for i, run := range runs {
		results[i], all = all[:len(run):len(run)], all[len(run):]
	}
	if b.remote == nil {
		return results, b.AgainIfWaiting(func() error { return runLocal(ctx, b, runs, results) })
	}
	converted := make([][]adapt.Call, len(runs))
	for i, run := range runs {
		converted[i] = plainCalls(run)
	}
	return results, b.runRemote(ctx, converted, results)
}

func runLocal[C AnyCall](ctx context.Context, b *Backend, runs [][]C, results [][]adapt.Value) error {
	var run, made int // how far the work has come
	calls := func() []adapt.Call { return plainCalls(runs[run][:made]) }
	typ, chooser := b.runnable(), adapt.NewChooser()
	return b.withWatchdog(ctx, calls, func(w *watchdog) error {
		for run = range runs {
			if run%64 == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			made = 0
			chooser.Begin(arbitraryChoices(b, runs[run]))
			w.Enter()
			object, err := typ.NewWith(chooser)
			w.Leave()
			for err == nil && made < len(runs[run]) {
				if made%1024 == 1023 && ctx.Err() != nil {
					return context.Cause(ctx)
				}
				call := adapt.Call(runs[run][made])
				made++
				w.Enter()
				var result adapt.Value
				result, err = object.Call(call.Method, call.Args)
				w.Leave() // before the result is stored, since the work may have been begun again
				results[run][made-1] = result
				chooser.Continue()
			}
			if err != nil {
				return b.failure(calls(), err)
			}
		}
		return nil
	})
}

// arbitraryChoices returns a script of choices that depends only on the calls of a run, or nil if b makes none.
func arbitraryChoices[C AnyCall](b *Backend, run []C) []int {
	if !b.about.Chooses {
		return nil
	}
	const perCall, extra, below = 3, 8, 1 << 20
	var seed uint64
	for _, c := range run {
		call := adapt.Call(c)
		seed = seed*31 + uint64(call.Method)
		for _, arg := range call.Args {
			n, _ := arg.Int()
			seed = seed*31 + uint64(n)
		}
	}
	random, script := rand.New(rand.NewPCG(seed, uint64(len(run)))), make([]int, perCall*len(run)+extra)
	for i := range script {
		script[i] = random.IntN(below)
	}
	return script
}

func plainCalls[C AnyCall](run []C) []adapt.Call {
	if calls, ok := any(run).([]adapt.Call); ok {
		return calls
	}
	calls := make([]adapt.Call, len(run))
	for i, call := range run {
		calls[i] = adapt.Call(call)
	}
	return calls
}

// Validate checks that a call names a method, has as many arguments as that takes, and can be made whole.
func (b *Backend) Validate(call adapt.Call) error {
	if err := b.Whole(); err != nil {
		return err
	}
	if call.Method < 0 || call.Method >= len(b.about.Methods) {
		return fmt.Errorf("%s has no method number %d", plain.Text(b.about.Name), call.Method)
	}
	m := &b.about.Methods[call.Method]
	if len(call.Args) != m.Args && len(call.Args) != m.Args+bits.OnesCount64(m.Durations) {
		noun := "arguments"
		if m.Args == 1 {
			noun = "argument"
		}
		return fmt.Errorf("%s takes %d %s, not %d", plain.Text(m.Name), m.Args, noun, len(call.Args))
	}
	return nil
}

// ErrUnsteady says, after the name of a reference, that it does not bear out what a search found on it.
var ErrUnsteady = errors.New("gave other results when the same calls were made again; " +
	"it must be deterministic but for its choose function, and its objects must share nothing")

// A Failure is a reference's failure to answer a call.
type Failure struct {
	Calls []adapt.Call // what was called on the object; the last call is the one that failed
	Err   error

	about   *Description
	anyCall bool // any of the calls may be the one
}

func (b *Backend) failure(calls []adapt.Call, err error) *Failure {
	return &Failure{Calls: calls, Err: err, about: &b.about}
}

// shownCalls is how many of the calls before a failure its message has room for.
const shownCalls = 12

func (f *Failure) Error() string {
	name := plain.Text(f.about.Name)
	if len(f.Calls) == 0 {
		return fmt.Sprintf("reference %s: %v", name, f.Err)
	}
	var shown []string
	hidden := max(len(f.Calls)-shownCalls, 0)
	if hidden > 0 {
		shown = append(shown, fmt.Sprintf("(%d earlier)", hidden))
	}
	for _, call := range f.Calls[hidden:] {
		shown = append(shown, f.about.Methods[call.Method].Text(call.Args))
	}
	where := "at the last of the calls"
	if f.anyCall {
		where = "at one of the calls"
	} else if len(f.Calls) == 1 {
		where = "at the call"
	}
	return fmt.Sprintf("reference %s, %s %s: %v", name, where, strings.Join(shown, "; "), f.Err) + f.advice()
}

// Method returns the name of the method that was called last, or "".
func (f *Failure) Method() string {
	if len(f.Calls) == 0 {
		return ""
	}
	return f.about.Methods[f.Calls[len(f.Calls)-1].Method].Name
}

// deadlockMessage is how Go's runtime says that a call can never return.
const deadlockMessage = "all goroutines are asleep"

func (f *Failure) advice() string {
	if strings.Contains(f.Err.Error(), deadlockMessage) {
		return " (" + blockAdvice + ")"
	}
	return ""
}

// Hung reports whether the call never returned, as the watchdog or Go's own runtime found.
func (f *Failure) Hung() bool {
	return errors.As(f.Err, new(hangError)) || strings.Contains(f.Err.Error(), deadlockMessage)
}

// Died reports whether the call ended its process, or its goroutine.
func (f *Failure) Died() bool { return errors.Is(f.Err, errEnded) || errors.Is(f.Err, errExited) }

// Unwrap returns the cause.
func (f *Failure) Unwrap() error { return f.Err }
