package relay

// The copy's side.

import (
	"fmt"
	"os"
	"runtime"
	"testing"
	"time"
)

// IsServing reports whether this is a copy that a test has started.
func IsServing() bool { return os.Getenv(jobVariable) != "" }

// Serve makes a call in the copy. If nothing has asked for one, as under a debugger, it makes every call.
func Serve(t testing.TB, call string, work func(testing.TB)) {
	t.Helper()
	if !IsServing() {
		work(t)
		return
	}
	var j job
	if err := read(os.Getenv(jobVariable), &j); err != nil {
		t.Fatal(err)
	}
	if call != j.Call {
		j.Earlier[call].Tell(t)
		return
	}
	l, done := &listener{TB: t, job: &j}, make(chan struct{})
	go func() {
		defer close(done)
		work(l)
	}()
	<-done
	if err := write(j.Outcome, l.Outcome); err != nil {
		t.Fatal(err)
	}
	if t, ok := t.(*testing.T); ok {
		t.SkipNow()
	}
	l.Outcome.Tell(t)
}

// A listener keeps what a call says.
type listener struct {
	testing.TB
	job     *job
	Outcome Outcome
}

func (l *listener) Helper()                     {}
func (l *listener) ArtifactDir() string         { return l.job.Artifacts }
func (l *listener) Deadline() (time.Time, bool) { return l.job.Deadline, !l.job.Deadline.IsZero() }
func (l *listener) Log(args ...any)             { l.Outcome.Logs = append(l.Outcome.Logs, fmt.Sprint(args...)) }

func (l *listener) Fatal(args ...any) {
	l.Outcome.Failure = fmt.Sprint(args...)
	runtime.Goexit()
}

func (l *listener) Skip(args ...any) {
	l.Outcome.Skipped = fmt.Sprint(args...)
	runtime.Goexit()
}
