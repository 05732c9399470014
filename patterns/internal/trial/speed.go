package trial

// Inference makes some hundred thousand objects. It gives up on a reference that is too slow for that.

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/taboo/taboo/internal/backend"
)

const (
	// A reference is too slow once it has taken spareTime more than its objects and calls are allowed.
	// The usual containers take about a tenth of their allowance.
	timePerObject, timePerCall, spareTime = 50 * time.Microsecond, 10 * time.Microsecond, 5 * time.Second
	// A batch is cut to about batchTime. No more than longestBatch of one counts, since a call in it may have hung.
	batchTime, longestBatch = 250 * time.Millisecond, time.Second
	largestBatch            = 256
)

// A speedLimit is how fast a reference has been. It is safe for concurrent use.
type speedLimit struct {
	mutex          sync.Mutex
	objects        int
	spent, allowed time.Duration
}

// batchSize returns how many runs to ask for at once.
func (p *speedLimit) batchSize() int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.spent == 0 {
		return 2
	}
	return int(min(largestBatch, 1+batchTime*time.Duration(p.objects)/p.spent))
}

// note records a batch that has been answered. A deadline takes the place of the limit.
func (p *speedLimit) note(ctx context.Context, objects, calls int, took time.Duration) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.objects += objects
	p.spent += min(took, longestBatch)
	p.allowed += time.Duration(objects)*timePerObject + time.Duration(calls)*timePerCall
	if _, hasDeadline := ctx.Deadline(); hasDeadline || p.spent < p.allowed+spareTime {
		return nil
	}
	each := (p.spent / time.Duration(p.objects)).Round(10 * time.Microsecond)
	return &backend.LimitError{Reason: fmt.Sprintf("the reference takes about %v to make an object and call it, and "+
		"inference needs tens of thousands; give its constructor a smaller size, or allow more time with --timeout",
		each)}
}
