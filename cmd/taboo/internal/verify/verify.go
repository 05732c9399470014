// Package verify decides, for any number of goroutines, whether a Go type with
// finitely many states is linearizable with fixed points, or conflict serializable.
//
// Source: Bouajjani, Emmi, Enea and Hamza, "Verifying Concurrent Programs Against Sequential Specifications".
//
// Package automaton gives the moves of one goroutine. A monitor (points.go, cycles.go) follows the moves and
// fails when the property is broken, and cover.go decides whether it can fail with any number of goroutines.
// Every run that is reported is first given to concrete goroutines (run.go), and then checked again by other means.
// Where there is no proof, bounded.go still looks for a violation.
package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/cmd/taboo/internal/verify/automaton"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/reference"
)

// A Task is one question about one type.
type Task struct {
	Name        string
	Package     *packages.Package // with its syntax
	Constructor string            // a function of Package that returns the object in an interface
	// Reference is nil for conflict serializability. One in another process must pack its results.
	Reference *reference.Reference
	Values    int      // integer arguments range from 1 to this
	Only      []string // the methods to call, if not all
	Progress  func(string)
}

// A verifier does a task.
type verifier struct {
	Task
	*automaton.Automaton
	ctx   context.Context
	pairs []pair // for each call
	model *model
	wholeResults
	report  *Report
	sources interleaving.Sources
}

// Run does a task. An error means that the task itself is at fault; any other lack of a verdict is Unknown.
func Run(ctx context.Context, task Task) (*Report, error) {
	task.Reference = withPackedResults(task.Reference)
	v := newVerifier(ctx, task)
	object, err := automaton.Build(task.Package).Construct(task.Constructor)
	if err == nil {
		err = v.chooseCalls(object)
	}
	if err == nil {
		err = v.decide()
	}
	if refusal, ok := errors.AsType[*automaton.Refusal](err); ok {
		v.report.Reason, v.report.At = refusal.Reason, placeOf(refusal.At)
		v.report.TryMethods = v.supportedMethods(object, refusal)
		return v.report, nil
	}
	if err != nil && ctx.Err() != nil {
		v.report.Reason = budget.Reason(ctx)
		err = nil // time or memory ran out, and the verdict stays Unknown
	}
	return v.report, err
}

func isRefusal(err error) bool {
	_, ok := errors.AsType[*automaton.Refusal](err)
	return ok
}

func newVerifier(ctx context.Context, task Task) *verifier {
	return &verifier{Task: task, ctx: ctx, report: NewReport(task), sources: interleaving.Sources{}}
}

// decide looks for a verdict. It starts over each time that the automaton finds a write to memory that seemed constant.
func (v *verifier) decide() (err error) {
	blank := *v.report
	for again := true; again; again = v.StartOver() {
		*v.report = blank
		if v.Reference == nil {
			err = v.serializable()
		} else {
			err = v.linearizable()
		}
	}
	return err
}

// maxAdviceStates bounds the search by which advice is tried.
const maxAdviceStates = 100_000

// supportedMethods returns the methods that are left once those whose calls are refused are dropped, or nil.
// The report advises them, so they are first tried with two goroutines.
func (v *verifier) supportedMethods(object *automaton.Object, refusal *automaton.Refusal) []string {
	task := v.Task
	task.Only = v.report.Methods
	for refusal.Method != nil {
		task.Only = slices.DeleteFunc(slices.Clone(task.Only), func(name string) bool {
			return name == refusal.Method.Name
		})
		if len(task.Only) == 0 {
			return nil
		}
		err := newVerifier(v.ctx, task).firstRefusal(object)
		if err == nil {
			return task.Only
		}
		if !errors.As(err, &refusal) {
			return nil
		}
	}
	return nil
}

// firstRefusal returns the first error of a short search with two goroutines, or nil.
func (v *verifier) firstRefusal(object *automaton.Object) error {
	err := v.chooseCalls(object)
	for again := err == nil; again; again = v.StartOver() {
		s := v.newSearch(unmonitored{}, fewGoroutines, maxAdviceStates)
		_, err = s.findFailure()
		if s.isFull() {
			return nil
		}
	}
	return err
}

func (v *verifier) reportProgress(format string, args ...any) {
	if v.Progress != nil {
		v.Progress(fmt.Sprintf(format, args...))
	}
}

// Up to fewGoroutines are tried before the proof, since that is quick and gives short runs.
const fewGoroutines = 2

// findFailure returns a run on which the monitor fails, or nil if there is none with any number of goroutines.
func (v *verifier) findFailure(m property) (run, error) {
	for n := 1; n <= fewGoroutines; n++ {
		if r, err := v.newSearch(m, n, maxStates).findFailure(); r != nil || err != nil {
			return r, err
		}
	}
	proof := v.newSearch(m, omega, maxStates)
	long, err := proof.findFailure()
	if proof.failure == nil {
		if err == nil && proof.tornCopy != nil {
			err = proof.tornCopy
		}
		v.report.States, v.report.Race = len(proof.nodes), proof.race
		return nil, err
	}
	if short, err := v.findShortRun(m, long); short != nil || err != nil {
		return short, err
	}
	if err != nil {
		return nil, err
	}
	return v.shrink(long, m)
}

func (v *verifier) serializable() error {
	r, err := v.findFailure(newCycleMonitor(v.IsConstant))
	switch {
	case err != nil:
		return err
	case r == nil:
		return v.verifyUnlessStuck(unmonitored{})
	}
	v.report.Schedule = v.schedule(r)
	if len(v.report.Schedule.Cycle) == 0 {
		return errors.New("internal error: the run that was found has no cycle")
	}
	v.report.Verdict = Violation
	v.report.Check.History = v.history(r)
	return nil
}

// linearizable tries one choice of points after another. Each must fit all the runs that have refuted the earlier ones.
func (v *verifier) linearizable() error {
	var runs []run
	for {
		p, err := v.choosePoints(runs)
		if err != nil {
			return v.lookForViolation(err)
		}
		r, err := v.findFailure(p)
		if err != nil {
			return v.lookForViolation(err)
		}
		if r == nil {
			v.report.Points = p.list()
			p.checksNothing = true
			return v.verifyUnlessStuck(p)
		}
		if found, err := v.reportIfViolation(r); found || err != nil {
			return err
		}
		runs = append(runs, r)
	}
}

// reportIfViolation reports a violation if check rejects the history of a run, as it is or once its calls have gone on.
func (v *verifier) reportIfViolation(r run) (found bool, err error) {
	finished, err := v.finishCalls(r)
	if err != nil {
		return false, err
	}
	for _, r := range []run{r, finished} {
		res, err := v.checkHistory(r)
		if err != nil {
			return false, err
		}
		if res.Verdict == check.Violation {
			v.report.Verdict = Violation
			v.report.Check = res
			v.report.Schedule = v.schedule(r)
			return true, nil
		}
	}
	return false, context.Cause(v.ctx)
}

// A numbering gives each distinct item a number, from 0.
type numbering[T any, K comparable] struct {
	items []T
	ids   map[K]int32
	key   func(T) K
}

func newNumbering[T any, K comparable](first T, key func(T) K) *numbering[T, K] {
	return &numbering[T, K]{[]T{first}, map[K]int32{key(first): 0}, key}
}

func identity[T any](item T) T { return item }

func (n *numbering[T, K]) id(item T) int32 {
	key := n.key(item)
	id, ok := n.ids[key]
	if !ok {
		id = int32(len(n.items))
		n.items = append(n.items, item)
		n.ids[key] = id
	}
	return id
}
