package search

// Shrinking a schedule by editing it. Deviations name points by number, so none survives
// a change before it. A route says instead who runs, and how far: that can be edited,
// and followed as far as it still applies. Finding the fewest preemptions by search
// takes exponential time; this takes a few runs for each switch.

import (
	"iter"
	"math"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A leg is some steps in a row of one thread, or else a timer's firing.
type leg struct {
	isTick   bool
	thread   uint64 // its lineage
	until    int    // the progress at which it is preempted, or toTheEnd
	persists bool   // it begins with not giving way
}

// toTheEnd lets a thread run for as long as it can.
const toTheEnd = math.MaxInt

// A route is a schedule as legs. Picks has each thread's own choices, in order.
type route struct {
	legs  []leg
	picks map[uint64][]int
}

// routeOf runs the schedule of a failure, and returns it as a route.
func (s *Search[F]) routeOf(f *Failure[F]) route {
	r := route{picks: map[uint64][]int{}}
	s.Observe(f, func(p *sched.Point, option int) {
		running, progress := p.Thread(p.Running())
		chosen := p.Options[option]
		if chosen == sched.OwnChoice {
			r.picks[running] = append(r.picks[running], option)
			return
		}
		if p.Options[0] == p.Running() {
			last := len(r.legs) - 1
			if last < 0 || r.legs[last].thread != running || r.legs[last].until != toTheEnd {
				r.legs = append(r.legs, leg{thread: running, until: toTheEnd})
			}
			if option == 0 {
				return
			}
			r.legs[len(r.legs)-1].until = progress
		}
		if chosen == sched.FireTimer {
			r.legs = append(r.legs, leg{isTick: true})
			return
		}
		next, _ := p.Thread(chosen)
		r.legs = append(r.legs, leg{thread: next, until: toTheEnd, persists: chosen == p.Running()})
	})
	return r
}

// A routeFollower follows a route. It passes over a leg whose thread cannot run.
type routeFollower struct {
	route
	hasBegun bool // the first of the legs
	picked   map[uint64]int
}

func (t *routeFollower) Choose(p *sched.Point) int {
	if p.Options[0] == sched.OwnChoice {
		running, _ := p.Thread(p.Running())
		picks, n := t.picks[running], t.picked[running]
		t.picked[running]++
		if n < len(picks) && picks[n] < len(p.Options) {
			return picks[n]
		}
		return 0
	}
	for ; len(t.legs) > 0; t.legs, t.hasBegun = t.legs[1:], false {
		if option := t.legs[0].optionAt(p, t.hasBegun); option >= 0 {
			t.hasBegun = true
			return option
		}
	}
	return 0
}

// optionAt returns the option that goes on with a leg, or -1 if the leg is over.
func (l leg) optionAt(p *sched.Point, hasBegun bool) int {
	for option, id := range p.Options {
		if id == sched.FireTimer {
			if l.isTick && !hasBegun {
				return option
			}
			continue
		}
		thread, progress := p.Thread(id)
		if l.isTick || thread != l.thread || progress >= l.until {
			continue
		}
		staysOn := id == p.Running() && option == 0
		if staysOn || !hasBegun && (id != p.Running() || l.persists) {
			return option
		}
	}
	return -1
}

// mostEditedLegs is how many legs of a route are edited. The rest of a run that never ends is like them.
const mostEditedLegs = 200

// shortestCut is the fewest legs that are dropped together.
const shortestCut = 4

// edits yields routes that may have fewer preemptions or switches, the largest changes first.
func (r route) edits() iter.Seq[[]leg] {
	return func(yield func([]leg) bool) {
		for keep := 0; keep < len(r.legs); keep = max(2*keep, 1) {
			if !yield(r.legs[:keep]) {
				return
			}
		}
		// Preemptions come first, in case the budget ends.
		if r.editEach(true, yield) && r.cutRanges(yield) {
			r.editEach(false, yield)
		}
	}
}

// editEach yields the edits of the legs that end in a preemption, or of the others. It reports whether to go on.
func (r route) editEach(isPreempted bool, yield func([]leg) bool) bool {
	for i, l := range r.legs[:min(len(r.legs), mostEditedLegs)] {
		if (l.until != toTheEnd) != isPreempted {
			continue
		}
		for _, legs := range r.editsAt(i) {
			if !yield(legs) {
				return false
			}
		}
	}
	return true
}

// cutRanges yields the route without each half, each quarter, and so on. It reports whether to go on.
func (r route) cutRanges(yield func([]leg) bool) bool {
	for size := len(r.legs) / 2; size >= shortestCut; size /= 2 {
		for from := 0; from+size <= len(r.legs) && from < mostEditedLegs; from += size {
			if !yield(slices.Concat(r.legs[:from], r.legs[from+size:])) {
				return false
			}
		}
	}
	return true
}

func (r route) editsAt(i int) [][]leg {
	l, before, after := r.legs[i], r.legs[:i], r.legs[i+1:]
	isOwn := func(other leg) bool { return other.thread == l.thread }
	edits := [][]leg{
		slices.Concat(before, after),                                         // its work is put off
		slices.Concat(before, slices.DeleteFunc(slices.Clone(after), isOwn)), // and so is the rest of the thread's
	}
	if l.until != toTheEnd && !l.isTick {
		edits = append(edits, slices.Concat(before, []leg{{thread: l.thread, until: toTheEnd}}, after))
	}
	if next := slices.IndexFunc(after, isOwn); next > 0 { // the thread's next leg is brought forward
		edits = append(edits, slices.Concat(before, []leg{l, after[next]}, after[:next], after[next+1:]))
	}
	if len(after) > 0 {
		edits = append(edits, slices.Concat(before, []leg{after[0], l}, after[1:]))
	}
	return edits
}

// reroute edits the schedule of a failure for as long as that gives a simpler one like it, within a budget.
func (s *Search[F]) reroute(f *Failure[F], budget int) *Failure[F] {
	limit := s.spent + budget
	for again := true; again && s.ctx.Err() == nil; {
		again = false
		r := s.routeOf(f)
		for legs := range r.edits() {
			if s.spent >= limit {
				break
			}
			g := s.RunGuided(f, f.Program, &routeFollower{route: route{legs, r.picks}, picked: map[uint64]int{}})
			if g != nil && g.isSimplerThan(f) {
				f, again = g, true
				break
			}
		}
	}
	return f
}
