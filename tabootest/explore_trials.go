package tabootest

// The sequential trials that Explore makes before its search.

import (
	"context"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/explore"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// watchedRuns makes the sequential runs of Explore under the scheduler, and gives up on a step that does not end.
type watchedRuns struct {
	call     *scheduled
	runs     explore.Sequential
	patience time.Duration
	stuck    error // if not nil, the scheduler is still in that step
}

func (c *scheduled) sequentialRuns(options []Options) *watchedRuns {
	o, _ := mergeOptions(options) // prepare reports an error
	return &watchedRuns{call: c, runs: explore.Sequential{Seed: o.Seed}, patience: o.StuckAfter}
}

func (w *watchedRuns) Run(
	ctx context.Context, d *drive.Driver, calls []plan.Call, quota *drive.Quota,
) (ops []history.Operation, err error) {
	if w.stuck == nil {
		w.stuck = w.call.watch(ctx, w.patience, w.runs.Heartbeat(), func() error {
			ops, err = w.runs.Run(ctx, d, calls, quota)
			return nil
		})
	}
	if w.stuck != nil {
		return nil, w.stuck
	}
	return ops, err
}

func (w *watchedRuns) Pause() {
	if w.stuck == nil {
		w.runs.Pause()
	}
}
