package codec

// The times of events. The order of a file of events is that of its lines, so its
// times serve only to merge it with others, and to warn if they tell another order.

import (
	"slices"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/slice"
)

// A moment is the time of an event, if it has one.
type moment struct {
	stamp
	known bool
}

func (m moment) before(n moment) bool { return m.known && n.known && m.compare(n.stamp) < 0 }

func (r *reader) eventTime(f notation.Form) moment {
	switch {
	case f.Is(notation.Int):
		return moment{stamp{whole: f[0].N}, r.eventClock.use(numbers) == nil}
	case f.Is(notation.Number), f.Is(notation.String):
		s, err := r.eventClock.parse(trim(f[0].Text), r.line)
		return moment{s, err == nil}
	}
	return moment{}
}

// A timekeeper holds the times of events against their order in the file.
//
// A thread reads the clock a little before it logs, so real files have events a
// little out of order. That cannot put one whole operation before another, nor
// make operations overlap throughout a file in which none do.
type timekeeper struct {
	latest     operationTime // the call with the latest time, among the operations that have returned
	lastReturn moment
	inFlight   int
	concurrent bool // the file has had two operations in flight
	overlaps   int  // calls that by their times come before the last return
	warned     bool
}

type operationTime struct {
	at   moment
	line int
}

// timeEvent gives an event its time.
func (r *reader) timeEvent(e Event, f notation.Form) {
	const overlapsEnough = 3
	k, op, at := &r.timekeeper, e.Op, r.eventTime(f)
	if e.Type == Call {
		op.callAt, op.follows = at, k.latest
		k.inFlight++
		if k.inFlight > 1 {
			k.concurrent = true
		} else if at.before(k.lastReturn) {
			k.overlaps++
		}
		return
	}
	op.returnAt, k.inFlight = at, k.inFlight-1
	if e.Type != Return {
		return
	}
	const advice = "; the order is that of the file, so sort it by time, or check it with --merge"
	switch {
	case k.warned || r.merging:
	case at.before(op.follows.at):
		r.warnf("by its time this operation ended before that of line %d began, but it stands after that one"+advice, op.follows.line)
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
type positionTimes struct{ stamps []stamp }

func (p *positionTimes) add(position int64, at moment) {
	if at.known && int64(len(p.stamps)) == position-1 {
		p.stamps = append(p.stamps, at.stamp)
	}
}

// ifOutOfOrder returns numbers in the order of the times, or nil if one is missing or they only rise.
func (p *positionTimes) ifOutOfOrder(positions int64) []int64 {
	rises := true
	for i := 1; i < len(p.stamps) && rises; i++ {
		rises = p.stamps[i-1].compare(p.stamps[i]) < 0
	}
	if rises || int64(len(p.stamps)) != positions {
		return nil
	}
	if !slices.ContainsFunc(p.stamps, func(s stamp) bool { return !s.isInt() }) {
		return slice.Map(p.stamps, func(s stamp) int64 { return s.whole })
	}
	sorted := slices.SortedFunc(slices.Values(p.stamps), stamp.compare)
	return slice.Map(p.stamps, func(s stamp) int64 {
		rank, _ := slices.BinarySearchFunc(sorted, s, stamp.compare)
		return int64(rank)
	})
}
