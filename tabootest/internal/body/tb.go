package body

// The testing.TB of one run.

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A run is one run of a body, and the testing.TB that the body is given. Threads take turns, so it needs no lock.
type run struct {
	testing.TB // the test's own, for its name and its folder of artifacts
	search     *Search

	isRecorded bool // the log is kept
	log        []string
	helpers    map[string]bool // the functions that have called Helper
	unfinished string          // of a line that is being written to Output

	failure  *Finding
	skipped  bool
	skipText string

	cleanups   []func()
	cleaningUp bool
	ctx        context.Context
	cancel     context.CancelFunc
	restore    []func() // what puts the process back as it was
}

// thread returns the calling thread, or nil if the run is over, so that what its goroutines still say does not count.
func (r *run) thread() *sched.Thread {
	t := sched.Current()
	if t == nil {
		r.search.usedOutside.Store(true)
		return nil
	}
	if r != r.search.current || t.IsOver() {
		return nil
	}
	return t
}

// synchronise orders the caller with others that do so, as the lock of a testing.T does.
// It reports whether the caller is a thread of this run.
func (r *run) synchronise() bool {
	t := r.thread()
	if t != nil {
		t.Step("")
		t.Touch(unsafe.Pointer(r), 1, sched.Write|sched.Control)
	}
	return t != nil
}

func (r *run) Helper() {
	if r.thread() != nil && r.isRecorded {
		var caller [1]uintptr
		n := runtime.Callers(2, caller[:])
		frame, _ := runtime.CallersFrames(caller[:n]).Next()
		r.helpers[frame.Function] = true
	}
}

// countHelpers returns how many of the innermost frames are those of helpers. The outermost is none.
func (r *run) countHelpers(frames []runtime.Frame) (n int) {
	for n < len(frames)-1 && r.helpers[frames[n].Function] {
		n++
	}
	return n
}

// addToLog logs a text with the line that it comes from.
func (r *run) addToLog(text string) {
	if r.thread() == nil || !r.isRecorded {
		return
	}
	start := ""
	if frames := sched.CallStack().Frames(); frames != nil {
		caller := frames[r.countHelpers(frames)]
		start = fmt.Sprintf("%s:%d: ", filepath.Base(caller.File), caller.Line)
	}
	for line := range strings.SplitSeq(strings.TrimSuffix(text, "\n"), "\n") {
		if !isOwnFrame(line) {
			r.log = append(r.log, strings.TrimRight(start+strings.ReplaceAll(line, "\t", "  "), " "))
			start = "    "
		}
	}
}

var ownFiles = []string{
	"/tabootest/internal/sched/", "/" + sched.HooksFolder + "/", "iter/iter.go:", "runtime/coro.go:", "runtime/asm_",
}

// isOwnFrame reports whether a line is just a place in the scheduler, as in the stack that testify logs.
func isOwnFrame(line string) bool {
	place := strings.TrimSpace(line)
	if strings.Contains(place, ": ") || !strings.Contains(place, ":") {
		return false
	}
	for _, part := range ownFiles {
		if strings.Contains(place, part) {
			return true
		}
	}
	return strings.Contains(place, "/tabootest/internal/body/") && !strings.Contains(place, "_test.go:")
}

func (r *run) Log(args ...any)                 { r.addToLog(fmt.Sprintln(args...)) }
func (r *run) Logf(format string, args ...any) { r.addToLog(fmt.Sprintf(format, args...)) }
func (r *run) Attr(key, value string)          { r.addToLog(key + " " + value) }
func (r *run) Output() io.Writer               { return output{r} }

type output struct{ *run }

func (o output) Write(p []byte) (int, error) {
	if o.thread() != nil && o.isRecorded {
		lines := strings.Split(o.unfinished+string(p), "\n")
		last := len(lines) - 1
		o.log = append(o.log, lines[:last]...)
		o.unfinished = lines[last]
	}
	return len(p), nil
}

// fail makes the run a failure, with the first message that it is given.
func (r *run) fail(message string) {
	t := r.thread()
	if t == nil || r.failure != nil {
		return
	}
	r.failure = &Finding{Message: strings.TrimSuffix(message, "\n")}
	frames := sched.CallStack().Frames()
	for _, frame := range frames {
		r.failure.origin += fmt.Sprintf("%s:%d\n", filepath.Base(frame.File), frame.Line)
	}
	t.Fail(r.countHelpers(frames))
}

func (r *run) error(message string) {
	r.addToLog(message)
	r.fail(message)
}

func (r *run) Fail()                             { r.fail("") }
func (r *run) Failed() bool                      { return r.failure != nil }
func (r *run) Error(args ...any)                 { r.error(fmt.Sprintln(args...)) }
func (r *run) Errorf(format string, args ...any) { r.error(fmt.Sprintf(format, args...)) }

func (r *run) FailNow() {
	r.Fail()
	runtime.Goexit()
}

func (r *run) Fatal(args ...any) {
	r.Error(args...)
	runtime.Goexit()
}

func (r *run) Fatalf(format string, args ...any) {
	r.Errorf(format, args...)
	runtime.Goexit()
}

func (r *run) skip(message string) {
	if t := r.thread(); t != nil {
		r.skipped, r.skipText = true, strings.TrimSuffix(message, "\n")
		t.Skip()
	}
	runtime.Goexit()
}

func (r *run) Skipped() bool                    { return r.skipped }
func (r *run) SkipNow()                         { r.skip("") }
func (r *run) Skip(args ...any)                 { r.skip(fmt.Sprintln(args...)) }
func (r *run) Skipf(format string, args ...any) { r.skip(fmt.Sprintf(format, args...)) }

func (r *run) Cleanup(f func()) {
	if r.synchronise() {
		r.cleanups = append(r.cleanups, f)
	}
}

// Context makes the context on first use, so that a body without one has fewer steps.
func (r *run) Context() context.Context {
	r.synchronise()
	if r.ctx == nil {
		ctx, cancel := sched.WithCancel(context.Background())
		r.synchronise()
		if r.ctx == nil { // another thread may have been faster
			r.ctx, r.cancel = ctx, cancel
		}
		if r.cleaningUp {
			cancel()
		}
	}
	return r.ctx
}

// cleanUp cancels the context, and then calls the cleanups, the last first.
func (r *run) cleanUp(t *sched.Thread) {
	r.cleaningUp = true
	defer r.runCleanups(t)
	if r.ctx != nil || len(r.cleanups) > 0 {
		r.synchronise()
	}
	if r.cancel != nil {
		r.cancel()
	}
}

// runCleanups goes on with the rest if one ends the goroutine, as Fatal does.
func (r *run) runCleanups(t *sched.Thread) {
	if last := len(r.cleanups) - 1; last >= 0 {
		cleanup := r.cleanups[last]
		r.cleanups = r.cleanups[:last]
		defer r.runCleanups(t)
		t.Guard(cleanup)
	}
}

// must gives up the search if the system refuses something, which is no fault of the body.
func (r *run) must(err error) {
	if err != nil {
		r.search.GiveUp(err)
	}
}

func (r *run) TempDir() string {
	dir, err := os.MkdirTemp("", "taboo")
	r.must(err)
	r.restore = append(r.restore, func() { _ = os.RemoveAll(dir) }) // it is a temporary folder
	return dir
}

func (r *run) Setenv(key, value string) {
	old, wasSet := os.LookupEnv(key)
	r.must(os.Setenv(key, value))
	r.restore = append(r.restore, func() {
		// Neither fails for a key that could be set.
		_ = os.Unsetenv(key)
		if wasSet {
			_ = os.Setenv(key, old)
		}
	})
}

func (r *run) Chdir(dir string) {
	old, err := os.Getwd()
	r.must(err)
	r.must(os.Chdir(dir))
	r.restore = append(r.restore, func() { _ = os.Chdir(old) }) // there is nowhere else to go
}
