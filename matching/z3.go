package matching

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/taboo/taboo/internal/plain"
)

// ErrSolver is wrapped by the error of [Synthesize] if Z3 failed, took too long, or said "unknown".
var ErrSolver = errors.New("z3 gave no answer")

// z3Timeout is how long Z3 has for all questions about one scheme. It needs a hundredth of that.
var z3Timeout = 10 * time.Second

// declarations returns the start of a script: the variables, and that each kind has one role.
func (q *query) declarations() string {
	var b strings.Builder
	b.WriteString("(set-logic QF_UF)\n")
	for k, one := range q.oneRoleEach() {
		kind := q.Kinds[k]
		fmt.Fprintf(&b, "\n; Kind %d: %s, with result %s. It has one role.\n", k, plain.Text(kind.Method), kind.Result)
		for _, c := range q.choices[k] {
			fmt.Fprintf(&b, "(declare-const %s Bool)\n", c.text)
		}
		fmt.Fprintf(&b, "(assert %s)\n", one.text)
	}
	return b.String()
}

// String returns the query as an SMT-LIB 2 script that is satisfiable if some scheme fits the sample.
func (q *query) String() string {
	var b strings.Builder
	b.WriteString("; Is there a matching scheme? Add (get-model) after sat, or (get-unsat-core) after unsat.\n")
	b.WriteString("(set-option :produce-models true)\n(set-option :produce-unsat-cores true)\n")
	b.WriteString(q.declarations())
	for i, c := range q.constraints {
		fmt.Fprintf(&b, "\n; admitted: %s\n", q.line(c.Admitted))
		if c.Rejected != nil {
			fmt.Fprintf(&b, "; but not:  %s\n", q.line(c.Rejected))
		}
		fmt.Fprintf(&b, "(assert (! %s :named sample%d))\n", c.text, i)
	}
	b.WriteString("\n(check-sat)\n")
	return b.String()
}

// A z3Process is Z3 at the other end of a pipe, in which a variable turns each constraint on.
type z3Process struct {
	cmd     *exec.Cmd
	ctx     context.Context
	cancel  context.CancelFunc
	input   io.Writer
	answers chan string // closed when the output ends
	unsent  string
}

func startZ3(ctx context.Context, program string, q *query) (*z3Process, error) {
	z := &z3Process{answers: make(chan string), unsent: q.declarations()}
	z.ctx, z.cancel = context.WithTimeoutCause(ctx, z3Timeout, fmt.Errorf("%w within %v", ErrSolver, z3Timeout))
	z.cmd = exec.CommandContext(z.ctx, program, "-in", "-smt2")
	input, inErr := z.cmd.StdinPipe()
	output, outErr := z.cmd.StdoutPipe()
	err := errors.Join(inErr, outErr)
	if err == nil {
		err = z.cmd.Start()
	}
	if err != nil {
		z.cancel()
		return nil, fmt.Errorf("%w: %w", ErrSolver, err)
	}
	z.input = input
	go z.listen(output)
	var b strings.Builder
	for i, c := range q.constraints {
		fmt.Fprintf(&b, "(declare-const sample%d Bool)\n(assert (=> sample%[1]d %s))\n", i, c.text)
	}
	z.unsent += b.String()
	return z, nil
}

func (z *z3Process) listen(output io.Reader) {
	defer close(z.answers)
	for lines := bufio.NewScanner(output); lines.Scan(); {
		select {
		case z.answers <- strings.TrimSpace(lines.Text()):
		case <-z.ctx.Done():
			return
		}
	}
}

func (z *z3Process) satisfiable(_ context.Context, constraints []int, assumed []*term) (bool, error) {
	var names []string
	for _, i := range constraints {
		names = append(names, fmt.Sprintf("sample%d", i))
	}
	for _, t := range assumed {
		names = append(names, t.text)
	}
	question := z.unsent + "(check-sat-assuming (" + strings.Join(names, " ") + "))\n"
	z.unsent = ""
	// A Z3 that does not read must not block us. If it has died, its output says so.
	go func() { _, _ = io.WriteString(z.input, question) }()

	select {
	case answer, open := <-z.answers:
		switch {
		case answer == "sat" || answer == "unsat":
			return answer == "sat", nil
		case open:
			return false, fmt.Errorf("%w: it said %s", ErrSolver, plain.Quote(fmt.Sprintf("%.200s", answer)))
		case z.ctx.Err() == nil:
			return false, fmt.Errorf("%w: it ended too soon", ErrSolver)
		}
	case <-z.ctx.Done():
	}
	return false, context.Cause(z.ctx)
}

func (z *z3Process) close() {
	z.cancel()
	_ = z.cmd.Wait() // it was killed, and says so
}
