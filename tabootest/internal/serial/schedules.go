package serial

// The last stage of the judge: every schedule of the object's own goroutines, for each order of the calls.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// An orderSearch is the different runs that the schedules of one order have given.
type orderSearch struct {
	order              []int
	records            []*runRecord
	isOver, isComplete bool
}

func (q serialQuery) tryAllSchedules() verdict {
	s := q.search
	if q.run.Lagged > 0 { // timers may fire early in serial runs too
		s.Scheduler.Lag = s.Lag
		defer func() { s.Scheduler.Lag = 0 }()
	}
	var unfinished []*orderSearch
	for order := range q.orders() {
		key := serialKey{order: fmt.Sprint(order), yieldLimit: s.Scheduler.YieldLimit, lag: s.Scheduler.Lag}
		if q.searches[key] == nil {
			q.searches[key] = &orderSearch{order: order}
		}
		known := q.searches[key]
		if slices.ContainsFunc(known.records, q.isMatchedBy) {
			return explained
		}
		if !known.isOver {
			isFound, spent := q.searchOrder(known, orderBudget)
			s.Charge(spent * search.StepsPerSchedule)
			if isFound {
				return explained
			}
		}
		if !known.isComplete {
			unfinished = append(unfinished, known)
		}
	}
	return q.searchFurther(unfinished)
}

// searchFurther spends of the reserve on orders that have more schedules than usual, since a verdict hangs on them.
func (q serialQuery) searchFurther(unfinished []*orderSearch) verdict {
	s := q.search
	for budget := growth * orderBudget; len(unfinished) > 0; budget *= growth {
		for _, known := range unfinished {
			if s.reserve < 2*orderBudget {
				return incomplete
			}
			isFound, spent := q.searchOrder(known, min(budget, s.reserve))
			s.reserve -= max(spent, 1)
			if isFound {
				return explained
			}
		}
		unfinished = slices.DeleteFunc(unfinished, func(known *orderSearch) bool { return known.isComplete })
		if len(unfinished) > 0 && budget > s.reserve {
			return incomplete
		}
	}
	return unexplained
}

// An orderProgram is one order as package search takes it. A run "fails" if it matches the concurrent one.
type orderProgram struct {
	serialQuery
	known *orderSearch
	seen  map[uint64]bool
	// isSelfLocked is that of the default schedule, the only one that is recorded to see.
	isSelfLocked bool
}

func (p *orderProgram) Run(chooser sched.Chooser) (sched.Outcome, int) {
	run := p.search.run(p.program, p.program.Seed, &sequence{p.known.order, afterLastCall}, chooser)
	run.isSelfLocked = run.WaitedForLock && p.isSelfLocked
	return run.Outcome, 0
}

func (p *orderProgram) Judge() (*runRecord, error) {
	run := &p.search.runRecord
	key := run.hash()
	if p.seen[key] {
		return nil, nil
	}
	p.seen[key] = true
	p.known.records = append(p.known.records, run.clone())
	if p.isMatchedBy(run) {
		return run, nil
	}
	return nil, nil
}

// searchOrder goes through the schedules of one order until one matches the run, and reports whether one has.
func (q serialQuery) searchOrder(known *orderSearch, budget int) (isFound bool, spent int) {
	known.records, known.isOver = nil, false
	p := &orderProgram{serialQuery: q, known: known, seen: map[uint64]bool{}}
	p.isSelfLocked = q.serial(known.order, afterLastCall, q.program.Seed).isSelfLocked
	inner := search.NewNested[runRecord](q.search.Search, budget)
	task := &search.Task[runRecord]{Program: p, Estimate: budget}
	inner.Cover([]*search.Task[runRecord]{task}, func() bool {
		_, isWhole := task.Covered()
		if isWhole || inner.Diverged {
			return false
		}
		inner.Sample(p)
		return true
	})
	if found, _ := inner.Found(); found != nil { // its judge gives no error
		return true, inner.Spent()
	}
	// Without goroutines of the object's own, a preemption can only stand for a rare event, such as an empty sync.Pool.
	fewerThan, isWhole := task.Covered()
	hasBackground := q.run.hasBackground ||
		slices.ContainsFunc(known.records, func(r *runRecord) bool { return r.hasBackground })
	known.isComplete = isWhole || !hasBackground && fewerThan > min(q.run.Preemptions, 2)
	known.isOver = true
	return false, inner.Spent()
}
