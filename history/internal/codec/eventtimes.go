package codec

// The times of events. The order of a file of events is that of its lines, so its
// times serve only to merge it with others, and to warn if they tell another order.

import (
	"slices"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/slice"
)

// An optionalTime is the time of an event, if it has one.
type optionalTime struct {
	timestamp
	known bool
}

func (m optionalTime) before(n optionalTime) bool {
	return m.known && n.known && m.compare(n.timestamp) < 0
}

func (r *reader) eventTime(f notation.Form) optionalTime {
	switch {
	case f.Is(notation.Int):
		return optionalTime{timestamp{whole: f[0].N}, r.eventClock.use(numbers) == nil}
	case f.Is(notation.Number), f.Is(notation.String):
		s, err := r.eventClock.parse(trim(f[0].Text), r.line)
		return optionalTime{s, err == nil}
	}
	return optionalTime{}
}

// A timeChecker compares the times of events with their order in the file.
//
// A thread reads the clock a little before it logs, so real files have events a
// little out of order. That cannot put one whole operation before another, nor
// make operations overlap throughout a file in which none do.
type timeChecker struct {
	latest     operationTime // the call with the latest time, among the operations that have returned
	lastReturn optionalTime
	inFlight   int
	concurrent bool // the file has had two operations in flight
	overlaps   int  // calls that by their times come before the last return
	warned     bool
}

// An operationTime is when an operation was called, and at which line.
type operationTime struct {
	at   optionalTime
	line int
}

// timeEvent gives an event its time, and warns once if the times contradict the order of the file.
func (r *reader) timeEvent(e Event, f notation.Form) {
	const overlapsEnough = 3
	k, op := &r.timeChecker, e.Op
	at := r.eventTime(f)
	if e.Type == Call {
		op.callAt, op.latestBefore = at, k.latest
		k.inFlight++
		if k.inFlight > 1 {
			k.concurrent = true
		} else if at.before(k.lastReturn) {
			k.overlaps++
		}
		return
	}
	op.returnAt = at
	k.inFlight--
	if e.Type != Return {
		return
	}
	const advice = "; the order is that of the file, so sort it by time, or check it with --merge"
	switch {
	case k.warned || r.merging:
	case at.before(op.latestBefore.at):
		r.warnf("by its time this operation ended before that of line %d began, but it stands after that one"+advice,
			op.latestBefore.line)
		k.warned = true
	case !k.concurrent && k.overlaps >= overlapsEnough:
		r.warnf("by their times the operations up to here overlap, but each stands whole before the next" + advice)
		k.warned = true
	}
	k.lastReturn = at
	if !k.latest.at.known || k.latest.at.before(op.callAt) {
		k.latest = operationTime{op.callAt, op.Line}
	}
}

// positionTimes keeps the time of each call and return, for as long as all of them have one.
type positionTimes struct{ stamps []timestamp }

func (p *positionTimes) add(position int64, at optionalTime) {
	if at.known && int64(len(p.stamps)) == position-1 {
		p.stamps = append(p.stamps, at.timestamp)
	}
}

// ifOutOfOrder returns an integer for each position, in the order of their times.
// It returns nil if a time is missing, or if the times rise with the positions.
func (p *positionTimes) ifOutOfOrder(positions int64) []int64 {
	rises := true
	for i := 1; i < len(p.stamps) && rises; i++ {
		rises = p.stamps[i-1].compare(p.stamps[i]) < 0
	}
	if rises || int64(len(p.stamps)) != positions {
		return nil
	}
	if !slices.ContainsFunc(p.stamps, func(s timestamp) bool { return !s.isInt() }) {
		return slice.Map(p.stamps, func(s timestamp) int64 { return s.whole })
	}
	sorted := slices.SortedFunc(slices.Values(p.stamps), timestamp.compare)
	return slice.Map(p.stamps, func(s timestamp) int64 {
		rank, _ := slices.BinarySearchFunc(sorted, s, timestamp.compare)
		return int64(rank)
	})
}
