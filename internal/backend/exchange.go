package backend

// Making runs of calls on a reference in another process.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/plain"
)

const (
	// timePerCall is added to the time limit for each call of a long run.
	timePerCall = 100 * time.Microsecond
	// maxNarrowed is the longest run in which the very call that failed is looked for.
	maxNarrowed = 1000
	// pieceLength is how many calls of a long run go in one request, so that both processes work at once.
	pieceLength = 4096
)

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
		const expected = `results with the n of each choice, at least 1, as {"results": [...], "sizes": [...]}`
		return reply, unexpectedOutput(line, expected)
	case len(reply.Results) == len(calls):
		return reply, b.checkResults(calls, reply.Results)
	}
	return reply, unexpectedOutput(line, `a result for each call, as {"results": [...]}`)
}

// checkResults holds results to what the greeting said of their methods.
func (b *Backend) checkResults(calls []adapt.Call, results []adapt.JSON) error {
	for i, v := range results {
		switch sort := b.about.Methods[calls[i].Method].Result; {
		case adapt.IsOutcome(v.Value), sort == adapt.ValueResult, !adapt.Unpack(v.Value).IsEmpty():
		case sort == adapt.NoResult:
			results[i] = adapt.JSON{}
		case sort == adapt.BoolResult && !adapt.IsBool(v.Value), sort == adapt.ErrorResult && !v.IsNil():
			err := fmt.Errorf("it returned %v, but the method's result is %q", v.Value, wire.Results[sort])
			return b.failure(calls[:i+1], err)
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
	failed, err := b.exchange(ctx, runs, results, callTimeout())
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
		last, again := b.exchange(ctx, prefixes, make([][]adapt.Value, len(run)), callTimeout()/3)
		if again != nil && last >= 0 {
			return cmp.Or[error](context.Cause(ctx), b.failure(prefixes[last], err))
		}
	}
	failure := b.failure(run, err)
	failure.anyCall = len(run) > 1
	return failure
}

// A piece is the calls of a run that one request asks for.
type piece struct{ run, from, to int }

// piecesOf cuts the long runs, if the program can go on with an object. Every other run is one piece.
func (b *Backend) piecesOf(runs [][]adapt.Call) (pieces []piece) {
	for r, run := range runs {
		from := 0
		for ; b.remote.Marked && !b.about.Chooses && len(run)-from > pieceLength; from += pieceLength {
			pieces = append(pieces, piece{r, from, from + pieceLength})
		}
		pieces = append(pieces, piece{r, from, len(run)})
	}
	return pieces
}

// exchange fills in results as far as they have room. It returns the run at which it failed, or -1.
func (b *Backend) exchange(ctx context.Context, runs [][]adapt.Call, results [][]adapt.Value, limit time.Duration,
) (failed int, err error) {
	pieces := b.piecesOf(runs)
	var writer sync.WaitGroup
	defer writer.Wait() // after an error the process is stopped, which ends the writing
	failed = -1
	err = b.withProcess(ctx, func() error {
		stdin := b.remote.process.stdin
		writer.Go(func() { b.writeRequests(stdin, runs, pieces) })
		for _, p := range pieces {
			reply, err := b.reply(ctx, runs[p.run][p.from:p.to], limit)
			if failure, isLocated := errors.AsType[*Failure](err); isLocated {
				failure.Calls = runs[p.run][:p.from+len(failure.Calls)]
			}
			if err != nil {
				failed = p.run
				return err
			}
			for k := p.from; k < min(p.to, len(results[p.run])); k++ {
				results[p.run][k] = reply.Results[k-p.from].Value
			}
		}
		return nil
	})
	return failed, err
}

// writeRequests stops at an error, since a process that does not read will not answer either.
func (b *Backend) writeRequests(w io.Writer, runs [][]adapt.Call, pieces []piece) {
	const enough = 32 << 10
	var lines []byte
	for k, p := range pieces {
		if p.from > 0 {
			lines = append(lines, wire.MoreMark...)
		}
		lines = b.request(lines, "", runs[p.run][p.from:p.to], arbitraryChoices(b, runs[p.run]))
		if len(lines) < enough && k < len(pieces)-1 {
			continue
		}
		if _, err := w.Write(lines); err != nil {
			return
		}
		lines = lines[:0]
	}
}
