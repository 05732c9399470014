package backend

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/plain"
)

const (
	// maxLine is the length of the longest line that a reference may print.
	maxLine = 64 << 20
	// exitTimeout is how long a process has to end by itself, and to be read to the end.
	exitTimeout = 200 * time.Millisecond
	// maxQuoted is how many bytes of a reference's output a message quotes.
	maxQuoted = 200
)

// A process is one run of a reference's program.
type process struct {
	cmd    *exec.Cmd
	stdin  io.WriteCloser
	stdout *os.File
	stderr stderrSummary

	lines   chan []byte   // closed when the output ends
	tooLong bool          // why it ended
	exited  chan struct{} // closed once cmd has been waited for
}

func startProcess(p Program) (*process, error) {
	stdout, theirs, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	pr := &process{cmd: p.Command(), stdout: stdout, lines: make(chan []byte, 16), exited: make(chan struct{})}
	pr.cmd.Stdout, pr.cmd.Stderr, pr.cmd.WaitDelay = theirs, &pr.stderr, exitTimeout
	startOwnGroup(pr.cmd)
	if pr.stdin, err = pr.cmd.StdinPipe(); err == nil {
		err = pr.cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, stdout.Close())
	}
	go pr.read(p.Marked)
	go func() {
		_ = pr.cmd.Wait() // ProcessState tells how it went
		killGroup(pr.cmd)
		close(pr.exited)
	}()
	return pr, nil
}

func (p *process) read(marked bool) {
	defer close(p.lines)
	scanner := bufio.NewScanner(p.stdout)
	scanner.Buffer(make([]byte, 64<<10), maxLine)
	for scanner.Scan() {
		line := scanner.Bytes()
		if marked {
			_, line, _ = bytes.Cut(line, []byte(wire.Mark))
		}
		if len(bytes.TrimSpace(line)) > 0 {
			p.lines <- bytes.Clone(line)
		}
	}
	p.tooLong = errors.Is(scanner.Err(), bufio.ErrTooLong)
}

// A hangError says that a reference took too long.
type hangError struct{ after time.Duration }

func (e hangError) Error() string {
	return fmt.Sprintf("no answer after %v", e.after.Round(10*time.Millisecond))
}

// next returns the process's next line.
func (p *process) next(ctx context.Context, limit time.Duration) ([]byte, error) {
	timer := time.NewTimer(limit / ticksPerTimeout)
	defer timer.Stop()
	for range ticksPerTimeout {
		select {
		case line, ok := <-p.lines:
			if !ok {
				return nil, p.whyEnded()
			}
			return line, nil
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-timer.C:
			timer.Reset(limit / ticksPerTimeout)
		}
	}
	return nil, hangError{limit}
}

var errEnded = errors.New("it ended")

// whyEnded says why the output ended.
func (p *process) whyEnded() error {
	if p.tooLong {
		return fmt.Errorf("it printed a line of over %d MB", maxLine>>20)
	}
	select {
	case <-p.exited:
	case <-time.After(5 * exitTimeout):
		return errors.New("it closed its standard output")
	}
	if words := p.stderr.String(); words != "" {
		return fmt.Errorf("%w (%v), saying: %s", errEnded, p.cmd.ProcessState, plain.Text(words))
	}
	return fmt.Errorf("%w (%v)", errEnded, p.cmd.ProcessState)
}

// stop closes the process's input and, after wait, kills it with all that it started.
func (p *process) stop(wait time.Duration) {
	p.stdin.Close()
	select {
	case <-p.exited:
	case <-time.After(wait):
		killGroup(p.cmd)
		<-p.exited
	}
	p.stdout.Close()
	for range p.lines { //nolint:revive // lets the reader finish
	}
}

// stderrSummary keeps the line of standard error that best says why a process died:
// the one on which Go's runtime names the cause, or else the last.
type stderrSummary struct {
	best    string
	settled bool
	partial []byte
}

func (w *stderrSummary) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		w.partial = append(w.partial, piece[:min(len(piece), maxQuoted-len(w.partial))]...)
		if bytes.HasSuffix(piece, []byte("\n")) {
			w.endLine()
		}
	}
	return len(data), nil
}

func (w *stderrSummary) endLine() {
	if line := strings.TrimSpace(string(w.partial)); line != "" && !w.settled {
		w.best, w.settled = line, strings.HasPrefix(line, "fatal error: ") || strings.HasPrefix(line, "panic: ")
	}
	w.partial = w.partial[:0]
}

func (w *stderrSummary) String() string {
	w.endLine()
	return w.best
}
