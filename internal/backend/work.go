package backend

// Work that is done in the reference's own process.

import (
	"context"
	"math"
	"slices"

	"github.com/taboo/taboo/internal/adapt/wire"
)

// TakesWork reports whether the reference is a program with a wire.Worker.
// One whose methods wait has none, since it can tell that a call does only while nothing else runs.
func (b *Backend) TakesWork() bool { return b.remote != nil && b.remote.works && !b.Waits() }

// Work gives that worker a line, and returns its answer. It waits for as long as ctx lasts.
func (b *Backend) Work(ctx context.Context, work []byte) (answer []byte, err error) {
	err = b.withProcess(ctx, func() error {
		b.remote.process.send(slices.Concat([]byte(wire.WorkMark), work, []byte("\n")))
		answer, err = b.remote.process.next(ctx, math.MaxInt64)
		return err
	})
	return answer, err
}
