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
	// startFactor is how many times the time limit for a call a program may take to start.
	startFactor = 4
	// maxArgs is the most arguments that a program's method may take.
	maxArgs = 16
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

	inUse   chan struct{} // holds a token while someone uses the fields below
	process *process      // nil if none is running
	closed  bool
	// cannotSaveFresh says that it failed when it was asked to save a fresh object.
	cannotSaveFresh bool
	waiting         []string // the methods that have hung
}

// Start starts a program and returns its backend. It cleans up if it fails.
func Start(ctx context.Context, p Program) (*Backend, error) {
	b := &Backend{remote: &remote{Program: p, inUse: make(chan struct{}, 1)}, about: Description{Name: p.Name}}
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
	line, err := r.process.next(ctx, startFactor*callTimeout())
	switch {
	case errors.As(err, new(hangError)) && !r.Marked:
		err = fmt.Errorf("%w; it must first print its methods, and flush its output", err)
	case err == nil && json.Unmarshal(line, &g) != nil:
		err = unexpectedOutput(line, `its methods, as {"methods": [...]}`)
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
	r.inUse <- struct{}{}
	defer func() { <-r.inUse }()
	r.stop(exitTimeout)
	if r.closed {
		return nil
	}
	r.closed = true
	if r.Cleanup != nil {
		return r.Cleanup()
	}
	return nil
}

func unexpectedOutput(line []byte, expected string) error {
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
	return b.addHalves()
}

// withProcess has a talk with a running process, and with nobody else talking.
// A process that fails, or is not heard out, is stopped.
func (b *Backend) withProcess(ctx context.Context, talk func() error) error {
	r := b.remote
	select {
	case r.inUse <- struct{}{}:
		defer func() { <-r.inUse }()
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
