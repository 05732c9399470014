package backend

// A program of Taboo's making can tell that a call waits, at a cost. It is asked to for the methods that have hung.

import (
	"errors"
	"os/exec"
	"slices"

	"github.com/taboo/taboo/internal/adapt/wire"
)

// command returns the command that starts the program.
func (r *remote) command() *exec.Cmd {
	cmd := r.Command()
	for _, name := range r.waiting {
		cmd.Args = append(cmd.Args, wire.WaitsArgument+name)
	}
	return cmd
}

// learnsWaiting notes the methods that may have hung, if that is what err says. It reports whether
// more are known to wait than when the calls were made, so that those are worth making again.
func (b *Backend) learnsWaiting(err error, before int) bool {
	failure, failed := errors.AsType[*Failure](err)
	if !failed || !failure.Hung() || len(failure.Calls) == 0 || !b.remote.Marked || b.about.Chooses || b.halves != nil {
		return false
	}
	suspects := failure.Calls
	if !failure.anyCall {
		suspects = suspects[len(suspects)-1:]
	}
	r := b.remote
	r.inUse <- struct{}{}
	defer func() { <-r.inUse }()
	known := len(r.waiting)
	for _, call := range suspects {
		if name := b.about.Methods[call.Method].Name; !slices.Contains(r.waiting, name) {
			r.waiting = append(r.waiting, name)
		}
	}
	if len(r.waiting) > known {
		r.stop(0)
	}
	return len(r.waiting) > before
}

// waitingMethods returns how many methods are known to wait.
func (r *remote) waitingMethods() int {
	r.inUse <- struct{}{}
	defer func() { <-r.inUse }()
	return len(r.waiting)
}

// Waits reports whether some method of the reference has been found to really wait.
func (b *Backend) Waits() bool { return b.remote != nil && b.remote.waitingMethods() > 0 }
