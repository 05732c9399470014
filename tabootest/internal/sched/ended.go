package sched

// Workers that have ended with an earlier run. A package that starts a goroutine on first use starts it as a thread,
// which ends with that run. A later run that hands it work and spins until that is done has no livelock of its own.

import (
	"slices"
	"unsafe"
)

// A place is the memory that a step at some site has touched.
type place struct {
	site    Site
	address unsafe.Pointer
}

// lastPlaces is a ring of those of a thread's last steps.
type lastPlaces struct {
	places [4]place
	count  uint8
}

// placesOfEnded has, for each site, the first place that such a worker was using. Since the pointer is kept, no later
// object has that address: a run can only meet it in memory that outlives runs.
var placesOfEnded []place

// mostPlacesOfEnded bounds them, since each step looks through them.
const mostPlacesOfEnded = 32

// notePlace is told of each step's memory, other than that of locks and the like.
func (t *Thread) notePlace(p unsafe.Pointer) {
	if !t.isCaller {
		t.last.places[int(t.last.count)%len(t.last.places)] = place{t.site, p}
		t.last.count++
	}
	for _, ended := range placesOfEnded {
		if ended.address == p {
			t.s.sharedWithEnded = t.site
		}
	}
}

// noteEndedWorker is told of a thread that is still alive when its run has finished.
func (s *Scheduler) noteEndedWorker(t *Thread) {
	s.hasEndedWorkers = true
	for _, last := range t.last.places {
		isKnown := slices.ContainsFunc(placesOfEnded, func(p place) bool { return p.site == last.site })
		if last.address != nil && !isKnown && len(placesOfEnded) < mostPlacesOfEnded {
			placesOfEnded = append(placesOfEnded, last)
		}
	}
}
