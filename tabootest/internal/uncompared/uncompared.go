// Package uncompared has Stress call the methods whose results it cannot compare, such as Len, a walk or a random Pop.
//
// They get rounds of their own, beside the other methods. No history of those is judged, so they can
// show only a deadlock, a panic or, under the race detector, a data race. A deadlock or a panic
// counts only if the same calls do not have it on one goroutine.
package uncompared

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// Rounds has the methods of a test's other rounds, and after them those that have been added.
type Rounds struct {
	plan     plan.Type
	driver   drive.Driver
	compared *adapt.Type
	added    []method
	settings []any
	batches  int
	// Abandoned says that there are no more rounds, since one went wrong as it does on one goroutine.
	Abandoned bool
}

type method struct {
	function reflect.Value
	madeup.Signature
	uses []madeup.Use // of the handles that it returns
}

// An object is one of the implementation, on which the added methods can be called too.
type object struct{ adapt.Object }

// New returns rounds of the methods of a plan and its driver, whose calls never block.
func New(t *plan.Type, d *drive.Driver, settings []any) *Rounds {
	r := &Rounds{plan: *t, driver: *d, compared: d.Type, settings: settings}
	r.plan.HasPatterns, r.plan.MaxKeys = false, 0
	r.plan.Methods, r.driver.Methods = slices.Clone(t.Methods), slices.Clone(d.Methods)
	if release := d.Release; release != nil {
		r.driver.Release = func(o adapt.Object) { release(o.Receiver().(*object).Object) }
	}
	return r
}

// IsEmpty reports whether there is nothing to run.
func (r *Rounds) IsEmpty() bool { return r == nil || len(r.added) == 0 || r.Abandoned }

// Add adds a method, if its arguments can be made up, and it neither waits nor panics on one goroutine.
// It reports whether it has. A call on trial may take as long as patience.
func (r *Rounds) Add(ctx context.Context, name string, patience time.Duration) bool {
	own, _ := r.compared.Receiver().MethodByName(name)
	m := method{function: own.Func, Signature: madeup.Describe(own.Type, 1, r.settings)}
	if m.Takes(madeup.Zero) { // a nil in there might end the process, on a goroutine of the object's own
		return false
	}
	if m.ReturnsChannel() { // a goroutine may hold a lock until that has been read to its end
		return false
	}
	for _, result := range m.Results {
		if !r.compared.Receiver().AssignableTo(result) {
			m.uses = append(m.uses, madeup.Uses(result, r.settings)...)
		}
	}
	planned := plan.Method{Owner: plan.Anyone, TakesSmallValues: true}
	if m.Takes(madeup.Key) {
		planned.Params = append(planned.Params, plan.Key)
	}
	if m.Takes(madeup.Value) {
		planned.Params = append(planned.Params, plan.Fresh)
	}
	before := *r
	r.added = append(r.added, m)
	r.plan.Methods = append(r.plan.Methods, planned)
	r.driver.Methods = append(r.driver.Methods, drive.Method{Name: name, ImplName: name})
	r.driver.Type = r.define()
	count := len(r.plan.Methods)
	if r.failsSequentially(ctx, r.plan.Draw(partner.Mix(count, count-1)), patience) {
		*r = before
		return false
	}
	return true
}

// define returns the type with all the methods.
func (r *Rounds) define() *adapt.Type {
	compared, added := r.compared, r.added
	construct := func(func(int) int) *object {
		inner, err := compared.New()
		if err != nil {
			panic(err)
		}
		return &object{inner}
	}
	call := func(o *object, index int, args []history.Value) history.Value {
		if index >= len(compared.Methods) {
			added[index-len(compared.Methods)].call(o.Receiver(), args)
			return history.Value{}
		}
		result, _ := o.Invoke(index, args) // the other rounds report an argument that does not fit
		return result
	}
	return adapt.Define(compared.Name, make([]adapt.Method, len(r.plan.Methods)), false, construct, call)
}

// contextLife is when the context of a call ends, so that one which waits for nothing else returns.
const contextLife = time.Millisecond

// call calls the method, and then uses a handle that it has returned.
func (m *method) call(receiver any, args []history.Value) {
	numbers := madeup.Numbers{Key: 1, Value: 1}
	for i, number := range []*int{&numbers.Key, &numbers.Value}[:len(args)] {
		if n, isInt := args[i].Int(); isInt {
			*number = int(n)
		}
	}
	maker := madeup.Maker{Context: context.Background(), Now: time.Now()}
	if m.Takes(madeup.Context) {
		ctx, cancel := context.WithTimeout(maker.Context, contextLife)
		defer cancel()
		maker.Context = ctx
	}
	results := m.function.Call(maker.Arguments([]reflect.Value{reflect.ValueOf(receiver)}, &m.Signature, numbers))
	if len(m.uses) == 0 || madeup.HasFailed(results) {
		return
	}
	use := &m.uses[numbers.Key%len(m.uses)]
	if function := use.Function(results); function.IsValid() && !use.Takes(madeup.Zero) {
		function.Call(maker.Arguments(nil, &use.Signature, numbers))
	}
}

// trialTime cuts short the sequential runs of slow calls.
const trialTime = 100 * time.Millisecond

// failsSequentially reports whether one of some runs panics or gets stuck on one goroutine.
func (r *Rounds) failsSequentially(ctx context.Context, runs [][]plan.Call, patience time.Duration) bool {
	driver, quota := r.driver, drive.NewQuota(trialTime)
	driver.Patience = patience
	for i := 0; i < len(runs) && !quota.Spent(); i++ {
		if _, err := driver.RunSequential(ctx, runs[i], quota); err != nil {
			return true
		}
	}
	return false
}

// RunBatch runs the next batch of rounds, which it cuts short at a time.
// The error is a *drive.Fault if one deadlocks or panics, and its calls do not on one goroutine.
func (r *Rounds) RunBatch(ctx context.Context, seed uint64, until time.Time) error {
	_, err := r.driver.Run(ctx, r.plan.Batch(seed, plan.Short, r.batches), until)
	r.batches++
	fault, ok := errors.AsType[*drive.Fault](err)
	if ok && fault.Kind != drive.OutOfTime && r.failsSequentially(ctx, r.ordersOf(fault.History), r.driver.Patience) {
		r.Abandoned = true
		return nil
	}
	return err
}

// ordersOf returns the calls of a history in the order in which they began, and in some others.
// Before each call the object's own goroutines get a turn, as they did in the round.
func (r *Rounds) ordersOf(h *history.History) [][]plan.Call {
	const otherOrders = 200
	var calls []plan.Call
	for _, op := range h.All() {
		index := slices.IndexFunc(r.driver.Methods, func(m drive.Method) bool { return m.Name == op.Method })
		calls = append(calls, plan.Call{Method: index, Args: op.Args, Disturb: plan.Yield})
	}
	orders, rng := [][]plan.Call{calls}, rand.New(rand.NewPCG(1, 1))
	for range otherOrders {
		order := slices.Clone(calls)
		rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		orders = append(orders, order)
	}
	return orders
}
