package uncompared_test

import (
	"errors"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/uncompared"
)

// A counter has one method that is compared, and some that panic in different circumstances.
type counter struct {
	count      atomic.Int64
	isWalking  atomic.Bool
	failsAlone *atomic.Bool
}

func (c *counter) Add() { c.count.Add(1) }
func (*counter) Burst() { panic("always") }

func (c *counter) Walk(func()) {
	if c.isWalking.Swap(true) || c.failsAlone.Load() {
		panic("another walk")
	}
	runtime.Gosched()
	c.isWalking.Store(false)
}

func roundsWithWalk(t *testing.T, failsAlone *atomic.Bool) *uncompared.Rounds {
	counters, err := adapt.Of(func() *counter { return &counter{failsAlone: failsAlone} })
	if err != nil {
		t.Fatal(err)
	}
	onlyAdd := counters.View([]adapt.Face{counters.Face(0)})
	driver := drive.Driver{Type: onlyAdd, Methods: []drive.Method{{Name: "Add"}}, Patience: time.Hour}
	planned := plan.Type{Methods: []plan.Method{{Owner: plan.Anyone}}, Goroutines: 2, MaxCalls: 48}
	r := uncompared.New(&planned, &driver, nil)
	if r.Add(t.Context(), "Burst", time.Hour) || !r.IsEmpty() || !r.Add(t.Context(), "Walk", time.Hour) {
		t.Fatal("a method is added just if it does not panic on one goroutine")
	}
	return r
}

func TestAPanicThatNeedsTwoGoroutinesIsAFault(t *testing.T) {
	r := roundsWithWalk(t, new(atomic.Bool))
	var err error
	for err == nil && !r.Abandoned {
		err = r.RunBatch(t.Context(), 1, time.Now().Add(time.Hour))
	}
	if fault, ok := errors.AsType[*drive.Fault](err); !ok || fault.Cause != "another walk" {
		t.Errorf("the error is %v", err)
	}
}

func TestAPanicOnOneGoroutineTooIsNone(t *testing.T) {
	var failsAlone atomic.Bool
	r := roundsWithWalk(t, &failsAlone)
	failsAlone.Store(true)
	if err := r.RunBatch(t.Context(), 1, time.Now().Add(time.Hour)); err != nil || !r.Abandoned {
		t.Errorf("the error is %v", err)
	}
}
