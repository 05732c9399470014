package check

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/taboo/taboo/check/internal/lower"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// The way of a history through the checker:
//
//	bind → lower → engines, in order, each by key → gate → explain
//
// complete.go and package bind settle what the history says. lowering.go puts it in simpler terms,
// and carries an answer back. Each engine decides or declines. A pass must then come through the
// gate (accept.go), and a violation by a user's spec is held against the reference (confirm.go).
// explain.go says what went wrong.

// An engine decides a task, or declines with a *bind.UndecidableError.
type engine struct {
	decide func(context.Context, *task) (answer, error)
	// forcedBy are the values of Options.Engine, besides Auto, that let it run.
	forcedBy []Engine
	// needsSpec says that it knows the type only by its spec.
	needsSpec bool
}

// engines returns the engines, in the order in which they are tried.
func engines() []engine {
	allButSearch := []Engine{Monitor, Patterns, LockStep, Sweep}
	return slices.Concat(
		[]engine{
			{byTable, []Engine{Search}, true},
			{byPartners, []Engine{Patterns}, true},
			{byGrowingSet, []Engine{Monitor}, false},
			{byTransactions, nil, false},
		},
		patternEngines(),
		[]engine{
			{byStrictType, append(allButSearch, Search), false},
			{byBriefSearch, nil, true},
			{byImpossibleResult, allButSearch, true},
			{byCoreCalls, []Engine{Monitor, Patterns}, true},
			{bySequences, []Engine{LockStep, Sweep}, true},
			{bySpecSearch, []Engine{Search}, true},
			{byReferenceSearch, []Engine{Search}, false},
		},
	)
}

// patternEngines returns those that decide histories of core calls.
func patternEngines() []engine {
	return []engine{
		{byPatterns, []Engine{Monitor, Patterns}, true},
		{byCopies, []Engine{Monitor, Patterns}, true},
	}
}

// errNotApplicable is how an engine declines a task that is not of its kind. The user is not told of it.
var errNotApplicable = &bind.UndecidableError{Reason: "no engine is for this history"}

// A request says what is wanted besides a verdict, and at what cost.
type request struct {
	order, witness bool
	// skipConfirmation says that what a user's spec says will do, without asking the reference.
	skipConfirmation bool
	// brief says that a search is to give up soon.
	brief bool
	// explainLast asks for a search alone, which is to explain the operation that returns last.
	explainLast bool
}

// A task is a history for the engines to decide. They do not change it.
type task struct {
	*dataType // as the engines are to see it
	checker   *checker
	history   *history.History
	want      request
	// rows are those that are still to be decided, or nil for all. They are whole keys.
	rows []int
	// lowered says that the history is not as it was logged.
	lowered bool
	// verdictOnly says that a pass is of no use, and so needs no order.
	verdictOnly bool
	// referenceDisagrees says that the reference has disagreed with its spec on this history.
	referenceDisagrees bool

	bound func() (*bind.Bound, error) // of the whole history
	log   func() (*lower.Log, error)  // of the rows
}

func (c *checker) newTask(t *dataType, h *history.History, want request) *task {
	bound := sync.OnceValues(func() (*bind.Bound, error) { return bind.Spec(h, t.spec) })
	whole := task{dataType: t, checker: c, history: h, want: want, bound: bound}
	return whole.withRows(nil)
}

// withRows returns the task of some rows.
func (t task) withRows(rows []int) *task {
	t.rows = rows
	t.log = sync.OnceValues(func() (*lower.Log, error) {
		if t.meets() || t.spec.Table != nil || bind.CallsLeftOut(t.history, t.spec) ||
			t.waiver != nil && !t.waiver.Stepwise {
			return nil, errNotApplicable
		}
		return t.model().Read(t.history, t.openRows())
	})
	return &t
}

// wantsWitness reports whether a violation needs one: to show, or to hold against the reference.
func (t *task) wantsWitness() bool {
	return t.want.witness || t.needsConfirmation() && !t.want.skipConfirmation
}

func (t *task) openRows() []int {
	if t.rows == nil {
		return slice.UpTo(t.history.Len())
	}
	return t.rows
}

// An answer is what an engine makes of a task. One that declines may still have passed some keys.
type answer struct {
	verdict Verdict
	engine  Engine
	assumed []string
	witness *Witness

	// orders are those of independent parts.
	// A result is given only for an operation that is pending, and only if it is known.
	orders [][]Step
	// monitored, if not nil, marks the rows that have no order, since a built-in's
	// monitor passed them as they were logged.
	monitored []bool
	// meetings and partners say who met whom, if calls meet.
	meetings *bind.Meetings
	partners []int32
	// left are the rows that an engine which declines leaves to the next, or nil for all that it had.
	left []int
	// final says that no other engine need be tried.
	final bool

	// guessed says that the orders may well fail the gate.
	guessed bool
	// byReference says that the verdict is the reference's own.
	byReference bool
	// replayed says that the reference has admitted the order in a way that the gate cannot repeat.
	replayed bool
	// ofAllRows says that it is of the whole history, whatever was still open.
	ofAllRows bool
	// searchedAll says that the witness is from a search of all of one object, as it was logged.
	searchedAll bool
	// neededShortcuts says that the search needed shortcuts, so that no brief one will get as far.
	neededShortcuts bool
}

func (a *answer) assume(what string, holds bool) {
	if holds && !slices.Contains(a.assumed, what) {
		a.assumed = append(a.assumed, what)
	}
}

// solve tries engines until accept takes the answer of one. The error is a *bind.UndecidableError if none is left.
func (t *task) solve(ctx context.Context, list []engine, accept func(*answer) error) (answer, error) {
	var passed answer // of the keys that are not open any more
	open, why := t, t.defaultReason()
	for _, e := range list {
		if !open.mayRun(e) {
			continue
		}
		a, err := e.decide(ctx, open)
		a.include(passed)
		if err == nil {
			if err = accept(&a); err == nil {
				return a, nil
			}
			open, passed = t.withRows(nil), answer{}
			open.referenceDisagrees = t.referenceDisagrees || errors.Is(err, errReferenceDisagrees)
		} else if a.left != nil {
			open, passed = t.withRows(a.left), a
		}
		reason, declined := errors.AsType[*bind.UndecidableError](err)
		if !declined || a.final {
			return answer{engine: a.engine}, err
		}
		if reason != errNotApplicable {
			why = reason
		}
	}
	return answer{}, why
}

// include adds the keys that earlier engines have passed, unless the answer is for all of them.
func (a *answer) include(passed answer) {
	if a.ofAllRows {
		return
	}
	a.orders = slices.Concat(passed.orders, a.orders)
	if a.monitored == nil {
		a.monitored = passed.monitored
	}
}

// mayRun reports whether an engine may run.
func (t *task) mayRun(e engine) bool {
	forced := t.checker.engine
	if t.want.explainLast {
		forced = Search
	}
	if e.needsSpec && (t.spec == nil || t.referenceDisagrees) {
		return false
	}
	return forced == Auto || slices.Contains(e.forcedBy, forced)
}

// decide decides h, and turns the errors that mean Unknown into that verdict.
func (c *checker) decide(ctx context.Context, h *history.History, want request) (Result, error) {
	res := c.undecided(h)
	l, err := c.lower(h, want)
	if err != nil {
		return Result{}, err
	}
	a, err := l.solve(ctx, engines(), func(a *answer) error { return l.accept(ctx, a) })
	res.Engine = cmp.Or(a.engine, l.firstEngine(c.engine))
	if why, undecidable := errors.AsType[*bind.UndecidableError](err); undecidable {
		res.Reason = why.Reason + l.advice(a)
		return res, nil
	}
	if err != nil && ctx.Err() != nil {
		res.Reason = budget.Reason(ctx)
		return res, nil //nolint:nilerr // a spent budget is a verdict of unknown
	}
	if err != nil {
		return Result{}, err
	}
	res.Verdict, res.Assumed, res.Excused, res.Spec = a.verdict, a.assumed, l.excused, l.spec.Strict()
	res.searchedAll, res.neededShortcuts, res.waiverMatters = a.searchedAll, a.neededShortcuts, l.waiver != nil
	if want.witness {
		res.Witness = a.witness
	}
	if want.order && a.verdict == Linearizable {
		res.Order = a.orders[0]
	}
	return res, nil
}

// undecided returns the result for h before any engine has run.
func (c *checker) undecided(h *history.History) Result {
	return Result{
		Verdict: Unknown, Engine: c.firstEngine(c.engine), Type: c.name,
		Spec: c.spec, Reference: c.ref, History: h, Waived: c.waived(),
	}
}

// defaultReason says why there is no verdict if every engine finds that the task is not of its kind.
func (t *task) defaultReason() *bind.UndecidableError {
	reason := errNotApplicable.Reason
	switch forced := t.checker.engine; {
	case forced == Search:
		reason = "the search engine runs the reference"
	case t.referenceDisagrees:
		reason = bind.Where(t.history, t.checker.firstBatch(t.history)) +
			": only the reference can judge a batch of values, and it knows no waiver"
	case t.spec == nil:
		reason = plain.Text(t.name) + " has no pattern spec, so only the search engine can decide its histories"
	case t.meets():
		reason = "the " + string(forced) + " engine is not for calls that meet"
	case forced == LockStep, forced == Sweep:
		reason = "the " + string(forced) + " engine is for queues, stacks and deques"
	}
	return &bind.UndecidableError{Reason: reason}
}

// advice says what would give a verdict, where every engine has declined.
func (t *task) advice(last answer) string {
	switch forced := t.checker.engine; {
	case last.engine != "" || t.spec == nil:
		return ""
	case t.waiver != nil && !t.waiver.Stepwise:
		return "; with this waiver, only the patterns can accuse"
	case forced != Auto && forced != Search:
		return "; leave the choice of engine open"
	case t.checker.ref == nil && t.waiver == nil:
		return "; check against the reference (--spec NAME or --spec PACKAGE.Name), not a spec file"
	}
	return ""
}
