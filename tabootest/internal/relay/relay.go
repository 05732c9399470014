// Package relay runs one call of a test in the rewritten copy of that test, and brings back what it said.
//
// The copy runs the test from its beginning. Calls that came earlier get the
// outcomes that they had, so that the test takes the same way. The wanted call does its work, and ends the test.
package relay

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/overlay"
)

// An Outcome is what a call said.
type Outcome struct {
	Logs    []string
	Failure string // empty if it passed
	Skipped string // why it was skipped, if it was
}

// Tell says it again.
func (o Outcome) Tell(t testing.TB) {
	t.Helper()
	for _, line := range o.Logs {
		t.Log(line)
	}
	if o.Failure != "" {
		t.Fatal(o.Failure)
	} else if o.Skipped != "" {
		t.Skip(o.Skipped)
	}
}

// A job is what the copy is told.
type job struct {
	Call      string
	Earlier   map[string]Outcome
	Artifacts string
	Deadline  time.Time
	Outcome   string // the file to write it to
}

const jobVariable = "TABOO_EXPLORE_JOB"

// The files in the folder of a job.
const jobFile, inputsFile, overlayFile = "job.json", "inputs.txt", "overlay.json"

var calls struct {
	sync.Mutex
	counts   map[string]int
	outcomes map[string]Outcome
}

// Name returns a name for a call, which the same call has in the copy. About tells it from other calls of the test.
func Name(t testing.TB, about string) string {
	calls.Lock()
	defer calls.Unlock()
	if calls.counts == nil {
		calls.counts, calls.outcomes = map[string]int{}, map[string]Outcome{}
	}
	name := t.Name() + " " + about
	t.Cleanup(func() { // with -count, the test comes again
		calls.Lock()
		defer calls.Unlock()
		delete(calls.counts, name)
	})
	calls.counts[name]++
	return fmt.Sprint(name, " ", calls.counts[name])
}

// Pattern returns the pattern for -run that picks a test.
func Pattern(t testing.TB) string {
	parts := strings.Split(t.Name(), "/")
	for i, part := range parts {
		parts[i] = "^" + regexp.QuoteMeta(part) + "$"
	}
	return strings.Join(parts, "/")
}

// The process as it began, before any test changed it.
var (
	startDir, _ = os.Getwd()
	startEnv    = os.Environ()
)

func deadlineOf(t testing.TB) (deadline time.Time) {
	if timed, ok := t.(interface{ Deadline() (time.Time, bool) }); ok {
		deadline, _ = timed.Deadline()
	}
	return deadline
}

// Run has the copy at a path make a call. What the copy prints goes to echo, unless that is nil.
// The error wraps context.DeadlineExceeded if the test's deadline came first.
func Run(t testing.TB, path, call string, echo io.Writer) (Outcome, error) {
	dir, err := os.MkdirTemp("", "taboo")
	if err != nil {
		return Outcome{}, err
	}
	defer os.RemoveAll(dir)
	calls.Lock()
	j := job{Call: call, Earlier: maps.Clone(calls.outcomes)}
	calls.Unlock()
	j.Artifacts, j.Deadline = t.ArtifactDir(), deadlineOf(t)
	j.Outcome = filepath.Join(dir, "outcome.json")
	if err := write(filepath.Join(dir, jobFile), j); err != nil {
		return Outcome{}, err
	}
	ctx := context.Background()
	if !j.Deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, j.Deadline.Add(-min(time.Until(j.Deadline)/16, time.Second)))
		defer cancel()
	}
	output := new(excerpt)
	cmd, err := command(ctx, t, path, dir)
	if err != nil {
		return Outcome{}, err
	}
	cmd.Stdout = output
	if echo != nil {
		cmd.Stdout = io.MultiWriter(output, echo)
	}
	cmd.Stderr = cmd.Stdout
	runErr := cmd.Run()
	readAgain(filepath.Join(dir, inputsFile))
	var outcome Outcome
	if read(j.Outcome, &outcome) != nil {
		switch {
		case ctx.Err() != nil:
			runErr = ctx.Err()
		case runErr == nil:
			runErr = errors.New("it did not come to this call; " +
				"a test must make the same calls of Explore and Interleave, in the same subtests, each time")
		}
		return outcome, fmt.Errorf("the rewritten test gave no verdict: %w\n%s", runErr, output)
	}
	calls.Lock()
	defer calls.Unlock()
	calls.outcomes[call] = outcome
	return outcome, nil
}

// command returns the command that runs the copy at a path on the job in a folder.
func command(ctx context.Context, t testing.TB, path, dir string) (*exec.Cmd, error) {
	args := arguments(t)
	if inputLog() != "" {
		args = slices.Insert(args, 0, "-"+logFlag+"="+filepath.Join(dir, inputsFile))
	}
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.WaitDelay = startDir, time.Second
	cmd.Env = append(os.Environ(), jobVariable+"="+filepath.Join(dir, jobFile), raceSetting())
	files, err := overlay.Current()
	if files != nil { // for the lines that a report shows
		cmd.Env = append(cmd.Env, overlay.Variable+"="+filepath.Join(dir, overlayFile))
		err = files.Save(filepath.Join(dir, overlayFile))
	}
	if err != nil {
		return nil, err
	}
	return cmd, tie(cmd)
}

// arguments picks the test, and passes on the flags that bear on it.
func arguments(t testing.TB) []string {
	args := []string{"-test.run=" + Pattern(t)}
	flag.Visit(func(f *flag.Flag) {
		if !strings.HasPrefix(f.Name, "test.") || f.Name == "test.short" || f.Name == "test.artifacts" {
			args = append(args, "-"+f.Name+"="+f.Value.String())
		}
	})
	return append(args, flag.Args()...)
}

func write[T any](path string, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o666)
}

func read[T any](path string, value *T) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, value)
}
