// Package faketest runs a test helper that is meant to fail, and keeps what it said.
package faketest

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"
)

// A T is the part of a testing.TB that package tabootest uses. Its other methods panic.
type T struct {
	testing.TB
	Dir   string    // the artifact folder
	Until time.Time // the deadline, if not zero

	Failure string // the text given to Fatal, if it was called
	Logged  string
}

// Run calls test, which Fatal ends as it ends a real one, and returns t.
func (t *T) Run(test func(testing.TB)) *T {
	done := make(chan struct{})
	go func() {
		defer close(done)
		test(t)
	}()
	<-done
	return t
}

// Helper does nothing.
func (t *T) Helper() {}

// ArtifactDir returns t.Dir.
func (t *T) ArtifactDir() string { return t.Dir }

// Deadline returns t.Until.
func (t *T) Deadline() (time.Time, bool) { return t.Until, !t.Until.IsZero() }

// Log adds a line to t.Logged.
func (t *T) Log(args ...any) { t.Logged += fmt.Sprintln(args...) }

// Fatal sets t.Failure, and ends the test.
func (t *T) Fatal(args ...any) {
	t.Failure = strings.TrimSuffix(fmt.Sprintln(args...), "\n")
	runtime.Goexit()
}
