package check

import (
	"context"
	"time"

	"github.com/taboo/taboo/history"
)

// A source reads Events. It leaves a read that would wait to another goroutine,
// so that the watcher can check, or stop, in the meantime.
type source struct {
	events  Events
	waiting bool // that goroutine has the events
	arrived chan arrival
	held    *arrival
	known   history.Info // as of before the wait
}

type arrival struct {
	event history.Event
	err   error
}

func newSource(events Events) *source { return &source{events: events, arrived: make(chan arrival, 1)} }

// ready reports whether next would return without waiting.
func (s *source) ready() bool { return s.held != nil || !s.waiting && s.events.Buffered() }

// await waits for the next event, for at most limit, and reports whether it came.
func (s *source) await(ctx context.Context, limit time.Duration) bool {
	if limit <= 0 {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return s.fetch(ctx)
}

func (s *source) fetch(ctx context.Context) bool {
	if !s.waiting {
		s.known, s.waiting = s.events.Info(), true
		go func() {
			event, err := s.events.Next()
			s.arrived <- arrival{event, err}
		}()
	}
	select {
	case a := <-s.arrived:
		s.held, s.waiting = &a, false
	case <-ctx.Done():
	}
	return s.held != nil
}

func (s *source) next(ctx context.Context) (history.Event, error) {
	if s.held == nil && s.ready() {
		return s.events.Next()
	}
	if s.held == nil && !s.fetch(ctx) {
		return history.Event{}, context.Cause(ctx)
	}
	a := s.held
	s.held = nil
	return a.event, a.err
}

func (s *source) info() history.Info {
	if s.waiting {
		return s.known
	}
	return s.events.Info()
}
