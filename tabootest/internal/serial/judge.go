package serial

// Whether a serial run explains a concurrent one.
//
// It must have the same results, keep the order of calls that did not overlap, and leave the same calls waiting.
// The orders are tried in stages, each dearer than the last: with the default schedule, with
// other random numbers, and with every schedule of the object's own goroutines.

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A verdict is what the serial runs say of a concurrent one.
type verdict uint8

const (
	unexplained verdict = iota // they are complete, and none is like it
	explained
	leftToChance // none is like it, but they vary with the random numbers
	leftToClock  // none is like it, but time has passed in it, or a call was cut short
	incomplete   // none is like it, but not all could be run
)

const (
	// otherSeeds is how many are tried before results are held not to depend on chance.
	otherSeeds = 16
	// orderBudget is what the schedules of one order may cost.
	orderBudget = 1500
	// growth is how many times more each further try at an order may cost.
	growth = 6
	// mostLockInspections bounds the runs that are recorded to see who holds a lock, which is slow.
	// A type that is itself a lock has one in most programs.
	mostLockInspections = 2000
)

// A serialKey names a serial run of a program with the default schedule, or the search of an order.
type serialKey struct {
	order      string
	pace       pace
	seed       uint64
	yieldLimit int
	lag        time.Duration
}

// withSerialSettings lets a judge make runs, and then puts the scheduler back as it was.
func (s *Search) withSerialSettings(yieldLimit int, work func()) {
	scheduler := s.Scheduler
	defer setUntilRestored(&scheduler.Detail, sched.RecordNothing)()
	defer setUntilRestored(&scheduler.Lag, 0)()
	defer setUntilRestored(&scheduler.YieldLimit, yieldLimit)()
	defer setUntilRestored(&scheduler.StopsAtRace, false)()
	defer setUntilRestored(&scheduler.WaitsForOutsiders, false)()
	facts := scheduler.Facts()
	work()
	if !slices.Equal(facts, scheduler.Facts()) {
		scheduler.SetFacts(facts)
	}
}

func setUntilRestored[T any](variable *T, value T) (restore func()) {
	old := *variable
	*variable = value
	return func() { *variable = old }
}

func (r *runRecord) clone() *runRecord {
	kept := *r
	kept.callRecords = slices.Clone(r.callRecords)
	return &kept
}

// serial returns a serial run with the default schedule.
func (t *trial) serial(order []int, pace pace, seed uint64) *runRecord {
	s := t.search
	key := serialKey{fmt.Sprint(order), pace, seed, s.Scheduler.YieldLimit, 0}
	if t.serials[key] == nil {
		run := s.run(t.program, seed, &sequence{order, pace}, search.DefaultChooser()).clone()
		s.Charge(run.Work + s.overhead(run) + search.StepsPerSchedule)
		if run.WaitedForLock && s.waitsForOthersLocks < mostLockInspections {
			s.Scheduler.Detail = sched.RecordAll
			s.run(t.program, seed, &sequence{order, pace}, search.DefaultChooser())
			run.isSelfLocked = s.waitsForOwnLock()
			s.Scheduler.Detail = sched.RecordNothing
			s.waitsForOthersLocks++
			if run.isSelfLocked {
				s.waitsForOthersLocks = 0
			}
		}
		t.serials[key] = run
	}
	return t.serials[key]
}

// waitsForOwnLock reports whether a thread of the recorded run waits for a lock that it took in the same call.
func (s *Search) waitsForOwnLock() bool {
	calledAt := map[int]int{}
	for _, e := range s.Scheduler.Events {
		if e.Kind == sched.Call {
			calledAt[e.Thread] = e.At
		}
		if e.Kind != sched.Stuck || e.Address == nil {
			continue
		}
		for _, hold := range s.Scheduler.Holds {
			// A writer keeps readers out as it waits.
			isOwnWait := hold.Site == e.Site && !strings.HasPrefix(hold.Text, "holds")
			if hold.Address == e.Address && hold.Thread == e.Thread && hold.At >= calledAt[e.Thread] && !isOwnWait {
				return true
			}
		}
	}
	return false
}

// orders yields those of some calls in which each comes after all that it must.
func orders(calls []int, mustPrecede func(a, b int) bool) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		var extend func(order, rest []int) bool
		extend = func(order, rest []int) bool {
			if len(rest) == 0 {
				return yield(slices.Clone(order))
			}
			for k, next := range rest {
				isEarly := slices.ContainsFunc(rest, func(other int) bool { return mustPrecede(other, next) })
				if !isEarly && !extend(append(order, next), slices.Concat(rest[:k], rest[k+1:])) {
					return false
				}
			}
			return true
		}
		extend(nil, calls)
	}
}

// panicsSerially reports whether the program misuses the object: it panics in some order, with one call at a time.
func (t *trial) panicsSerially() bool {
	mustPrecede := func(a, b int) bool { return a < b && t.goroutines[a] == t.goroutines[b] }
	for order := range orders(t.scripted, mustPrecede) {
		run := t.serial(order, afterLastReturn, t.program.Seed)
		if run.End == sched.Panicked || run.End == sched.Exited {
			return true
		}
		if !run.hasBackground {
			continue
		}
		run = t.serial(order, afterAllWait, t.program.Seed)
		if run.End == sched.Panicked && !t.overlaps(run) {
			return true
		}
	}
	return false
}

// overlaps reports whether a call of a run began while another was waiting.
func (t *trial) overlaps(run *runRecord) bool {
	for _, a := range t.scripted {
		for _, b := range t.scripted {
			first, then := &run.callRecords[a], &run.callRecords[b]
			if first.hasBegun && first.begin < then.begin && (first.waits() || first.end > then.begin) {
				return true
			}
		}
	}
	return false
}

// A serialQuery asks for a serial run of some of the calls of a concurrent one.
type serialQuery struct {
	*trial
	run   *runRecord
	calls []int // of the scripts
	// waitersLast asks that the calls which wait for ever begin after the others.
	waitersLast bool
	// isPartial says that calls which wait are left out, so that what follows the scripts is of no account.
	isPartial bool
}

// explain judges a run that has finished, or in which calls wait for ever.
func (t *trial) explain(run *runRecord) verdict {
	var made, failed []int
	for _, i := range t.scripted {
		if e := &run.callRecords[i]; e.hasBegun {
			made = append(made, i)
			if e.hasFailed && t.method(i).mayFail {
				failed = append(failed, i)
			}
		}
	}
	// The order of the returns is the likeliest.
	slices.SortStableFunc(made, func(a, b int) int { return int(run.callRecords[a].end - run.callRecords[b].end) })
	result := unexplained
	// Each subset of the calls that may fail is taken to have done nothing, the largest first.
	for subset := 1<<len(failed) - 1; subset >= 0 && result != explained; subset-- {
		calls := slices.DeleteFunc(slices.Clone(made), func(i int) bool {
			k := slices.Index(failed, i)
			return k >= 0 && subset>>k&1 == 1
		})
		if v := t.explainCalls(run, calls); v != unexplained {
			result = v
		}
	}
	return result
}

// isInterrupted reports whether a call was cancelled while under way, and failed.
// It may have done part of its work.
func (t *trial) isInterrupted(run *runRecord) bool {
	cancel := slices.IndexFunc(t.calls, func(c Call) bool { return t.search.methods[c.Method].kind == ofCancel })
	return cancel >= 0 && slices.ContainsFunc(t.scripted, func(i int) bool {
		record := &run.callRecords[i]
		return t.calls[i].IsCancellable && record.hasFailed && record.begin < run.callRecords[cancel].end
	})
}

func (t *trial) explainCalls(run *runRecord, calls []int) verdict {
	v := serialQuery{trial: t, run: run, calls: calls, waitersLast: true}.answer()
	completed := slices.DeleteFunc(slices.Clone(calls), func(i int) bool { return run.callRecords[i].waits() })
	if v == explained || len(completed) == len(calls) {
		return v
	}
	// A call that would not wait if it came last has missed its wake-up, unless the others show that it came earlier.
	if (serialQuery{trial: t, run: run, calls: completed, isPartial: true}).answer() == explained {
		return v
	}
	return serialQuery{trial: t, run: run, calls: calls}.answer()
}

func (q serialQuery) orders() iter.Seq[[]int] {
	return orders(q.calls, func(a, b int) bool {
		first, then := &q.run.callRecords[a], &q.run.callRecords[b]
		return first.hasReturned && (first.end < then.begin && q.takesEffectInTime(a) || q.waitersLast && then.waits())
	})
}

// takesEffectInTime reports whether a call takes effect before it returns. A cancellation
// need not: a call that is under way may succeed all the same, as a select with two ready cases does.
func (q serialQuery) takesEffectInTime(call int) bool { return q.method(call).kind != ofCancel }

// isMatchedBy reports whether a serial run is like the concurrent one.
func (q serialQuery) isMatchedBy(serial *runRecord) bool {
	if serial.isSelfLocked || serial.wokeSeveral || serial.End != sched.Finished && !serial.Stalled && !q.isPartial {
		return false
	}
	var made callSet
	for _, i := range q.calls {
		if q.takesEffectInTime(i) {
			made |= 1 << (i - len(q.program.Before))
		}
	}
	for i := range q.run.callRecords {
		want, got := &q.run.callRecords[i], &serial.callRecords[i]
		isScripted := q.goroutines[i] > 0
		if isScripted && !slices.Contains(q.calls, i) || !isScripted && !want.hasBegun {
			continue
		}
		if !got.hasBegun || want.hasReturned != got.hasReturned || want.after&made&^got.after != 0 {
			return false
		}
		if q.isCompared[i] && want.result != got.result {
			return false
		}
	}
	return true
}

func (q serialQuery) answer() verdict {
	paces, seed := []pace{afterLastCall}, q.program.Seed
	if q.run.hasBackground {
		paces = append(paces, afterAllWait)
	}
	if q.run.isTimed {
		paces = append(paces, afterLastReturn)
	}
	hasBackground, drew := q.run.hasBackground, q.run.UsedRandom
	// These wait for ever, and their methods are not known to wait.
	stuck := slices.DeleteFunc(q.begun(q.run), func(i int) bool {
		return q.isPartial || !q.run.callRecords[i].waits() || q.method(i).waits
	})
	for _, pace := range paces {
		for order := range q.orders() {
			serial := q.serial(order, pace, seed)
			if q.isMatchedBy(serial) {
				return explained
			}
			hasBackground, drew = hasBackground || serial.hasBackground, drew || serial.UsedRandom
			stuck = slices.DeleteFunc(stuck, func(i int) bool { return serial.callRecords[i].waits() })
		}
	}
	if len(stuck) > 0 {
		return unexplained // a deadlock with the object's own goroutines is one, though a serial run may have it too
	}
	if q.run.isTimed && (q.run.ReadClock || hasBackground) || !q.run.Stalled && q.isInterrupted(q.run) {
		return leftToClock
	}
	if q.variesByRun() {
		return leftToChance
	}
	result := unexplained
	if drew {
		result = q.tryOtherSeeds(paces[len(paces)-1])
	}
	if result != unexplained {
		return result
	}
	return q.tryAllSchedules()
}

// variesByRun reports whether a serial run gives other results when it is made again, as with state outside the object.
func (q serialQuery) variesByRun() bool {
	for order := range q.orders() {
		first := q.serial(order, afterLastCall, q.program.Seed)
		again := q.search.run(q.program, q.program.Seed, &sequence{order, afterLastCall}, search.DefaultChooser())
		return q.differ(first, again)
	}
	return false
}

// differ reports whether two serial runs have different results, and notes of which methods.
func (t *trial) differ(a, b *runRecord) (doDiffer bool) {
	for i := range a.callRecords {
		if t.isCompared[i] && a.callRecords[i].result != b.callRecords[i].result {
			t.method(i).wasLeftToChance, doDiffer = true, true
		}
	}
	return doDiffer
}

func (q serialQuery) tryOtherSeeds(pace pace) verdict {
	result := unexplained
	for other := range uint64(otherSeeds) {
		for order := range q.orders() {
			usual, serial := q.serial(order, pace, q.program.Seed), q.serial(order, pace, q.program.Seed+1+other)
			if q.isMatchedBy(serial) {
				return explained
			}
			if q.differ(usual, serial) {
				result = leftToChance
			}
		}
	}
	return result
}
