package sched

// Telling threads from other goroutines, and rewritten code from other code.

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
)

var (
	// running is the goroutine of the thread whose turn it is, or 0. No other goroutine looks at current.
	running atomic.Uintptr
	current *Thread
)

// Current returns the calling thread, or nil if the caller is an ordinary goroutine.
func Current() *Thread {
	if g := running.Load(); g == 0 || g != goroutine() {
		return nil
	}
	return current
}

// Goroutine returns a number that no other living goroutine has.
func Goroutine() uintptr { return goroutine() }

// Adopt makes the calling goroutine the thread, whose turn it must be.
// That is how a thread moves into a coroutine of iter.Pull, and back.
func (t *Thread) Adopt() {
	t.goroutine = goroutine()
	running.Store(t.goroutine)
}

// WithCancel makes a context as rewritten code does, so that its use is made of steps.
var WithCancel = context.WithCancel

// rewritten lists the rewritten packages, with commas between. The linker sets it.
var rewritten string

// RewrittenVariable is the name by which the linker knows that list.
const RewrittenVariable = "github.com/taboo/taboo/tabootest/internal/sched.rewritten"

// HooksFolder is the name of the folder of package hooks in a rewritten build.
const HooksFolder = "rewritten"

// InCopy reports whether this program is the rewritten copy of a test.
func InCopy() bool { return rewritten != "" }

// IsRewritten reports whether the package with an import path is rewritten.
func IsRewritten(path string) bool { return slices.Contains(rewrittenPaths, path) }

var rewrittenPaths = strings.FieldsFunc(rewritten, func(r rune) bool { return r == ',' })
