package drive_test

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A dispenser hands out tickets from 1. Its other methods never return.
type dispenser struct {
	last  atomic.Int64
	never chan struct{}
}

func (*dispenser) Exit()           { runtime.Goexit() }
func (*dispenser) Panic()          { panic("jammed") }
func (d *dispenser) Ticket() int64 { return d.last.Add(1) }
func (d *dispenser) Wait()         { <-d.never }

var exit, jam, ticket, wait = plan.Call{Method: 0}, plan.Call{Method: 1}, plan.Call{Method: 2}, plan.Call{Method: 3}

func newDriver(t *testing.T) *drive.Driver {
	never := make(chan struct{})
	t.Cleanup(func() { close(never) })
	dispensers, err := adapt.Of(func() *dispenser { return &dispenser{never: never} })
	if err != nil {
		t.Fatal(err)
	}
	methods := slice.Map(dispensers.Methods, func(m adapt.Method) drive.Method { return drive.Method{Name: m.Name} })
	return &drive.Driver{Type: dispensers, Methods: methods, Patience: time.Hour}
}

// A call that is recorded as coming before another must have got the lower ticket.
func TestRecordedTimesAreTrue(t *testing.T) {
	script := slices.Repeat([]plan.Call{ticket}, 100)
	for _, burst := range []int{0, 16} {
		round := plan.Round{Before: script[:1], Scripts: [][]plan.Call{script, script}, After: script[:1], Burst: burst}
		histories, err := newDriver(t).Run(t.Context(), []plan.Round{round, round}, time.Now().Add(time.Hour))
		if err != nil || len(histories) != 2 || len(histories[1]) != 202 {
			t.Fatalf("got %v, %v", histories, err)
		}
		for _, ops := range histories {
			for _, a := range ops {
				for _, b := range ops {
					if a.Return < b.Call && adapt.Compare(a.Result, b.Result) >= 0 {
						t.Fatalf("%v is recorded before %v", a, b)
					}
				}
			}
			if first, last := ops[0], ops[201]; first.Return >= ops[1].Call || last.Result != history.Int(202) {
				t.Errorf("the round begins with %v, and ends with %v", first, last)
			}
		}
	}
}

func TestFaults(t *testing.T) {
	for kind, call := range map[drive.Kind]plan.Call{drive.Panicked: jam, drive.Exited: exit, drive.Stuck: wait} {
		d := newDriver(t)
		d.Patience = 20 * time.Millisecond
		_, err := d.RunSequential(t.Context(), []plan.Call{ticket, call}, drive.NewQuota(time.Hour))
		fault, ok := errors.AsType[*drive.Fault](err)
		if !ok || fault.Kind != kind || fault.History.Len() != 2 {
			t.Fatalf("the error is %+v, want the kind %d", err, kind)
		}
		if stack := fmt.Sprint(fault.Calls[0].Stack); !strings.Contains(stack, ")."+d.Methods[call.Method].Name) {
			t.Errorf("the stack is %s", stack)
		}
	}
}

func TestAnExpectedPanicIsAResult(t *testing.T) {
	d := newDriver(t)
	d.Methods[jam.Method].MayPanic = true
	afterPanic, afterTrue := ticket, ticket
	afterPanic.OnlyAfter, afterTrue.OnlyAfter = matching.Panic, matching.True
	ops, err := d.RunSequential(t.Context(), []plan.Call{jam, afterPanic, afterTrue}, drive.NewQuota(time.Hour))
	if err != nil || len(ops) != 2 || ops[0].Result != history.Panicked() {
		t.Errorf("got %v, %v", ops, err)
	}
}

func TestASpentQuotaEndsARun(t *testing.T) {
	ops, err := newDriver(t).RunSequential(t.Context(), slices.Repeat([]plan.Call{ticket}, 100), drive.NewQuota(0))
	if err != nil || len(ops) != drive.LeastCalls {
		t.Errorf("got %d calls, %v", len(ops), err)
	}
}
