package backend

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/plain"
)

const (
	// startFactor is how many times the patience for a call a program may take to start.
	startFactor = 4
	// timePerCall is added to the patience for each call of a long run.
	timePerCall = 100 * time.Microsecond
	// maxArgs is the most arguments that a program's method may take.
	maxArgs = 16
	// maxNarrowed is the longest run in which the very call that failed is looked for.
	maxNarrowed = 1000
)

// A Program is a reference that runs as a process.
type Program struct {
	Name    string // for messages, and for the type if the program gives none
	Command func() *exec.Cmd
	Marked  bool         // it is wire.Serve, so lines without the mark are not meant for us
	Cleanup func() error // if not nil, called by Close
}

// A remote is a Program, which is started again after each failure.
type remote struct {
	Program
	saves bool // the program saves and restores states
	works bool // it has a wire.Worker

	turn    chan struct{} // holds a token while someone uses the fields below
	process *process      // nil if none is running
	closed  bool
	// needsCalls says that it failed when it was asked to save a fresh object.
	needsCalls bool
	waiting    []string // the methods that have hung
}

// Start starts a program and returns its backend. It cleans up if it fails.
func Start(ctx context.Context, p Program) (*Backend, error) {
	b := &Backend{remote: &remote{Program: p, turn: make(chan struct{}, 1)}, about: Description{Name: p.Name}}
	greeting, err := b.remote.start(ctx)
	if err == nil {
		err = b.describe(greeting)
	}
	if err != nil {
		err = b.failure(nil, err)
	} else {
		b.findSentinels(ctx)
	}
	if err = cmp.Or(context.Cause(ctx), err); err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

func (r *remote) start(ctx context.Context) (g wire.Greeting, err error) {
	if r.closed {
		return g, errors.New("it has been closed")
	}
	program := r.Program
	program.Command = r.command
	if r.process, err = startProcess(program); err != nil {
		return g, err
	}
	line, err := r.process.next(ctx, startFactor*patience())
	switch {
	case errors.As(err, new(hangError)) && !r.Marked:
		err = fmt.Errorf("%w; it must first print its methods, and flush its output", err)
	case err == nil && json.Unmarshal(line, &g) != nil:
		err = junk(line, `its methods, as {"methods": [...]}`)
	case g.Fault != "":
		err = errors.New(plain.Text(g.Fault))
	}
	if err != nil {
		r.stop(0)
	}
	return g, err
}

func (r *remote) stop(wait time.Duration) {
	if r.process != nil {
		r.process.stop(wait)
		r.process = nil
	}
}

func (r *remote) close() error {
	r.turn <- struct{}{}
	defer func() { <-r.turn }()
	r.stop(grace)
	if r.closed {
		return nil
	}
	r.closed = true
	if r.Cleanup != nil {
		return r.Cleanup()
	}
	return nil
}

func junk(line []byte, expected string) error {
	return fmt.Errorf("it printed %s in place of %s; other output belongs on standard error",
		plain.Quote(string(line[:min(len(line), maxQuoted)])), expected)
}

func (b *Backend) describe(g wire.Greeting) error {
	if g.Protocol > wire.Version {
		return fmt.Errorf("it speaks protocol %d, and this Taboo none after %d", g.Protocol, wire.Version)
	}
	if len(g.Methods) == 0 {
		return errors.New("its first line lists no methods")
	}
	for i, m := range g.Methods {
		result := slices.Index(wire.Results, m.Result)
		switch {
		case m.Name == "" || slices.ContainsFunc(g.Methods[:i], func(n wire.Method) bool { return n.Name == m.Name }):
			return fmt.Errorf("method %d of its first line needs a name of its own", i+1)
		case m.Args < 0 || m.Args > maxArgs:
			return fmt.Errorf("its method %s must take from 0 to %d arguments", plain.Text(m.Name), maxArgs)
		case result < 0:
			return fmt.Errorf(`its method %s needs a "result": none, value, bool or error`, plain.Text(m.Name))
		}
		b.about.Methods = append(b.about.Methods, adapt.Method{
			Name: m.Name, Args: m.Args, Result: adapt.Result(result),
			Optional: m.Optional, Fallible: m.Fallible, Textual: m.Textual, Strings: m.Strings,
			Bools: m.Bools, Batches: m.Batches, Lists: m.Lists, Durations: m.Durations, Meets: m.Meets, Rest: m.Rest,
		})
	}
	for _, s := range g.Skipped {
		b.about.Skipped = append(b.about.Skipped, adapt.Skipped(s))
	}
	b.about.Rich, b.about.Chooses = g.Rich, g.Chooses
	b.about.Name, b.remote.saves = cmp.Or(g.Name, b.about.Name), g.States
	b.remote.works = g.Works && b.remote.Marked
	return b.split()
}

// converse has a talk with a running process, and with nobody else talking.
// A process that fails, or is not heard out, is stopped.
func (b *Backend) converse(ctx context.Context, talk func() error) error {
	r := b.remote
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	if r.process == nil {
		if _, err := r.start(ctx); err != nil {
			return cmp.Or[error](context.Cause(ctx), b.failure(nil, err))
		}
	}
	err := talk()
	if err != nil {
		r.stop(0)
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

// request appends the line that asks for calls, with a script of choices. Fields, if any, end in a comma.
func (b *Backend) request(line []byte, fields string, calls []adapt.Call, script []int) []byte {
	line = append(append(line, '{'), fields...)
	if b.about.Chooses {
		line = append(wire.AppendInts(append(line, `"choices":`...), script), ',')
	}
	line = append(line, `"calls":[`...)
	for i, call := range calls {
		if i > 0 {
			line = append(line, ',')
		}
		line = adapt.AppendString(append(line, '['), b.about.Methods[call.Method].Name)
		for _, arg := range call.Args {
			line = adapt.AppendJSON(append(line, ','), arg)
		}
		line = append(line, ']')
	}
	return append(line, "]}\n"...)
}

// send writes without waiting, since the process may answer before it has read all.
func (p *process) send(requests []byte) {
	go p.stdin.Write(requests) //nolint:errcheck // a process that does not read will not answer either
}

// reply reads the answer to calls. If the process says which call failed, the error is a *Failure.
func (b *Backend) reply(ctx context.Context, calls []adapt.Call, limit time.Duration) (reply wire.Reply, err error) {
	line, err := b.remote.process.next(ctx, limit+time.Duration(len(calls))*timePerCall)
	switch {
	case errors.As(err, new(hangError)) && b.remote.Marked:
		return reply, fmt.Errorf("%w; %s", err, blockAdvice)
	case err != nil:
		return reply, err
	}
	switch reply, err = wire.ParseReply(line); {
	case err != nil:
	case reply.Fault != "":
		return reply, b.failure(calls[:min(len(reply.Results)+1, len(calls))], errors.New(plain.Text(reply.Fault)))
	case b.about.Chooses && (reply.Sizes == nil || slices.ContainsFunc(reply.Sizes, func(n int) bool { return n < 1 })):
		return reply, junk(line, `results with the n of each choice, at least 1, as {"results": [...], "sizes": [...]}`)
	case len(reply.Results) == len(calls):
		return reply, b.conform(calls, reply.Results)
	}
	return reply, junk(line, `a result for each call, as {"results": [...]}`)
}

// conform holds results to what the greeting said of their methods.
func (b *Backend) conform(calls []adapt.Call, results []adapt.JSON) error {
	for i, v := range results {
		switch sort := b.about.Methods[calls[i].Method].Result; {
		case adapt.IsOutcome(v.Value), sort == adapt.ValueResult, !adapt.Unpack(v.Value).IsEmpty():
		case sort == adapt.NoResult:
			results[i] = adapt.JSON{}
		case sort == adapt.BoolResult && !adapt.IsBool(v.Value), sort == adapt.ErrorResult && !v.IsNil():
			return b.failure(calls[:i+1], fmt.Errorf("it returned %v, but the method's result is %q", v.Value, wire.Results[sort]))
		}
	}
	return nil
}

func (b *Backend) runRemote(ctx context.Context, runs [][]adapt.Call, results [][]adapt.Value) error {
	for {
		known := b.remote.waitingMethods()
		if err := b.runOnce(ctx, runs, results); !b.learnsWaiting(err, known) {
			return err
		}
	}
}

func (b *Backend) runOnce(ctx context.Context, runs [][]adapt.Call, results [][]adapt.Value) error {
	failed, err := b.exchange(ctx, runs, results, patience())
	if _, located := errors.AsType[*Failure](err); err == nil || located || ctx.Err() != nil {
		return err
	}
	// A new process is given each beginning of the run, to find the call at fault.
	run := runs[failed]
	if len(run) > 1 && len(run) <= maxNarrowed {
		var prefixes [][]adapt.Call
		for n := range run {
			prefixes = append(prefixes, run[:n+1])
		}
		last, again := b.exchange(ctx, prefixes, make([][]adapt.Value, len(run)), patience()/3)
		if again != nil && last >= 0 {
			return cmp.Or[error](context.Cause(ctx), b.failure(prefixes[last], err))
		}
	}
	failure := b.failure(run, err)
	failure.vague = len(run) > 1
	return failure
}

// exchange fills in results as far as they have room. It returns the run at which it failed, or -1.
func (b *Backend) exchange(ctx context.Context, runs [][]adapt.Call, results [][]adapt.Value, limit time.Duration) (int, error) {
	var requests []byte
	for _, run := range runs {
		requests = b.request(requests, "", run, arbitrary(b, run))
	}
	failed := -1
	err := b.converse(ctx, func() error {
		b.remote.process.send(requests)
		for i, run := range runs {
			reply, err := b.reply(ctx, run, limit)
			if err != nil {
				failed = i
				return err
			}
			for k := range results[i] {
				results[i][k] = reply.Results[k].Value
			}
		}
		return nil
	})
	return failed, err
}
