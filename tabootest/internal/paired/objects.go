package paired

// Ending the lives of objects: closing them, and waking a call that waits in one.

import (
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/tabootest/internal/drive"
)

// Close closes an object that can be closed. It is not looked at again, so its error is of no use.
func Close(object adapt.Object) {
	switch x := object.Receiver().(type) {
	case io.Closer:
		_ = x.Close()
	case interface{ Close() }:
		x.Close()
	}
}

// OpenObjects collects those that an implementation makes as its own reference. The nil one has none.
type OpenObjects struct {
	mu      sync.Mutex
	objects []adapt.Object
}

// Add notes an object that is to be closed.
func (o *OpenObjects) Add(object adapt.Object) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.objects = append(o.objects, object)
}

// CloseAll closes those that have been added since it was last called.
func (o *OpenObjects) CloseAll() {
	if o == nil {
		return
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, object := range o.objects {
		Close(object)
	}
	o.objects = nil
}

// RuleOut returns, for the error of a trial in which a call got stuck or
// escaped the scheduler, its pair and why that cannot be called. Otherwise the pair is -1.
func (r *Runner) RuleOut(err error) (pair int, why string) {
	fault, ok := errors.AsType[*drive.Fault](err)
	switch {
	case !ok || fault.Kind != drive.Stuck && fault.Kind != drive.Uncontrolled:
		return -1, ""
	case fault.Kind == drive.Uncontrolled:
		return r.IndexOf(&fault.Calls[0].Operation), fault.Cause
	case r.Scheduler == nil:
		r.wake(fault)
	}
	return r.IndexOf(&fault.Calls[0].Operation), WaitsForGood
}

// WaitsForGood is the reason for leaving out a method that got stuck on one goroutine.
const WaitsForGood = "it can wait for good"

// wake tries to end the call of a Stuck fault, which might otherwise spin until the
// process ends. A take waits for a method with arguments, and a put for one without.
func (s *Sides) wake(fault *drive.Fault) {
	object, _ := s.Impl.Adopt(fault.Object.Receiver()) // it is of that type
	waiterHasArgs := len(fault.Calls[0].Args) > 0
	for i, m := range s.Impl.Methods {
		if partner.IsRisky(m.Name) || (m.Args > 0) == waiterHasArgs {
			continue
		}
		ones := slices.Repeat([]history.Value{history.Int(1)}, m.Args)
		go object.Call(i, ones) //nolint:errcheck // any outcome will do
		select {
		case <-fault.Done:
			return
		case <-time.After(10 * time.Millisecond):
		}
	}
}
