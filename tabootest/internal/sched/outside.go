package sched

// Loss of control. An outsider is a goroutine that is no thread, such as one that a package has
// started. It may run as it likes, as long as it has nothing to do with the run. Once it shares
// memory or a channel with a thread, the run shows nothing, and ends as Outside.

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// Outsiders counts those that rewritten code has started or has set a timer for, and that may still act.
var Outsiders atomic.Int64

// A Foreign condition may be brought about by an outsider.
type Foreign interface{ Foreign() bool }

// An outsideAccess is an outsider's use of memory.
type outsideAccess struct {
	site          Site
	address, size uintptr
	mode          Mode
}

// outside has what outsiders have done during the present run.
var outside struct {
	watching atomic.Bool // a run is under way
	any      atomic.Bool // accesses is not empty
	sync.Mutex
	accesses []outsideAccess
}

// mostOutsideAccesses bounds what is kept of an outsider that spins.
const mostOutsideAccesses = 1 << 12

// InRun reports whether a run is under way. If none is, the caller is no thread, and its accesses do not matter.
func InRun() bool { return outside.watching.Load() }

// TouchOutside says that the caller, which is no thread, uses some memory.
func TouchOutside(site Site, p unsafe.Pointer, size uintptr, mode Mode) {
	if !InRun() {
		return
	}
	outside.Lock()
	defer outside.Unlock()
	if len(outside.accesses) < mostOutsideAccesses {
		outside.accesses = append(outside.accesses, outsideAccess{site, uintptr(p), min(size, largestTracked), mode})
	}
	outside.any.Store(true)
}

func watchOutsiders() {
	takeOutsideAccesses() // what came after the end of the last run
	outside.watching.Store(true)
}

func takeOutsideAccesses() []outsideAccess {
	if !outside.any.Load() {
		return nil
	}
	outside.Lock()
	defer outside.Unlock()
	accesses := outside.accesses
	outside.accesses = nil
	outside.any.Store(false)
	return accesses
}

// outsiderDelay is enough for an outsider that has been woken, or that polls often.
const outsiderDelay = 100 * time.Millisecond

func (s *Scheduler) waitForOutsiders() {
	if s.WaitsForOutsiders && Outsiders.Load() > 0 {
		time.Sleep(outsiderDelay)
	}
}

// checkOutsiders changes the end of a run to Outside if an outsider has shared memory with it.
func (s *Scheduler) checkOutsiders() {
	outside.watching.Store(false)
	for _, a := range takeOutsideAccesses() {
		hasExactCause := s.End == Outside && !s.Stalled
		if !hasExactCause && s.memory.conflicts(a) {
			s.End, s.Stalled = Outside, false
			s.Cause = a.site.explain(SharedWithOutsider)
		}
	}
}

// SharedWithOutsider is the reason to give up a run that shares something with an outsider.
const SharedWithOutsider = "is also used by a goroutine that is not under the scheduler, " +
	"such as one that was started before the run"

// conflicts reports whether the run has used the same memory, with one of the two writing.
func (m *memory) conflicts(a outsideAccess) bool {
	end := a.address + a.size
	for address := a.address; address < end; address = address&^7 + 8 {
		bytes := ByteMask(address, end)
		_, first := m.find(address&^7, bytes)
		for c := first; c != nil; c = c.next {
			isWritten, isRead := c.write.time > 0, len(c.reads) > 0
			if c.bytes&bytes != 0 && (isWritten || isRead && a.mode&Write != 0) {
				return true
			}
		}
	}
	return false
}

// explain returns a sentence about the expression at a site, with its place.
func (s Site) explain(predicate string) string {
	_, _, text := s.Parts()
	if s.place() == "" {
		return text + " " + predicate
	}
	return s.place() + ": " + text + " " + predicate
}

// place returns the name of the site's file and its line, or "" if it has none.
func (s Site) place() string {
	file, line, _ := s.Parts()
	if file == "" {
		return ""
	}
	return fmt.Sprintf("%s:%d", filepath.Base(file), line)
}

// Abandon ends the run, and the goroutine, because the expression at a site does something that
// is beyond the scheduler. The reason is a predicate of that expression.
func (t *Thread) Abandon(site Site, reason string) {
	t.site = site
	t.s.end(Outside, site.explain(reason))
	runtime.Goexit()
}

// NoteCoverageGap says that schedules are missing at a site, so that a search which finds nothing has no verdict.
func (t *Thread) NoteCoverageGap(site Site, reason string) {
	if gap := site.explain(reason); !slices.Contains(t.s.CoverageGaps, gap) {
		t.s.CoverageGaps = append(t.s.CoverageGaps, gap)
	}
}

// SendsOutside says that the thread has handed something to whoever uses a channel that is older than the run.
func (t *Thread) SendsOutside(site Site) { t.s.sentOutside = site }

// stall ends a run that gets no further as a deadlock or a livelock, unless help may come from outside.
func (s *Scheduler) stall(how End) {
	if s.over {
		return
	}
	s.Stalled = true
	isWaived := s.awaitsLeaks && s.MayLeak
	mayBeHelped := (Outsiders.Load() > 0 || s.hasEndedWorkers) && !isWaived
	for _, t := range s.threads[:s.started] {
		if foreign, ok := t.waitsFor.(Foreign); ok && mayBeHelped && !t.done && foreign.Foreign() {
			s.end(Outside, t.site.explain("waits for a goroutine or a timer that is not under the scheduler, "+
				"such as one that a package starts"))
			return
		}
	}
	if mayBeHelped && s.sentOutside != "" {
		s.end(Outside, s.sentOutside.explain("hands work to a goroutine that is not under the scheduler, "+
			"such as one that a package starts"))
		return
	}
	if how == Livelock && s.sharedWithEnded != "" && !isWaived {
		s.end(Outside, s.sharedWithEnded.explain(SharedWithOutsider))
		return
	}
	s.end(s.diagnose(how), "")
}
