package hooks

// Channels and conditions, as goroutines that are no threads use them.

import (
	"reflect"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// An end is the sending or the receiving end of a channel, or the waiting end of a Cond.
type end struct {
	object unsafe.Pointer
	sends  bool
}

// outsideWaiters counts the outsiders that wait at each end.
var outsideWaiters struct {
	total atomic.Int64
	sync.Mutex
	at map[end]int
}

func countWaiter(change int, ends ...end) {
	outsideWaiters.total.Add(int64(change))
	outsideWaiters.Lock()
	defer outsideWaiters.Unlock()
	if outsideWaiters.at == nil {
		outsideWaiters.at = map[end]int{}
	}
	for _, e := range ends {
		outsideWaiters.at[e] += change
		if outsideWaiters.at[e] == 0 {
			delete(outsideWaiters.at, e)
		}
	}
}

func outsiderWaitsAt(e end) bool {
	if outsideWaiters.total.Load() == 0 {
		return false
	}
	outsideWaiters.Lock()
	defer outsideWaiters.Unlock()
	return outsideWaiters.at[e] > 0
}

// selectAsOutsider is Select for an outsider.
func selectAsOutsider(site Site, hasDefault bool, cases []*Case) int {
	all := make([]reflect.SelectCase, len(cases), len(cases)+1)
	for i, c := range cases {
		all[i] = c.SelectCase
	}
	if hasDefault {
		all = append(all, reflect.SelectCase{Dir: reflect.SelectDefault})
	} else {
		ends := make([]end, len(cases))
		for i, c := range cases {
			ends[i] = end{c.Chan.UnsafePointer(), c.sends()}
		}
		countWaiter(1, ends...)
		defer countWaiter(-1, ends...)
	}
	i, v, ok := reflect.Select(all)
	if i == len(cases) {
		return -1
	}
	taken := cases[i]
	taken.received, taken.ok = v, ok
	if ok || taken.sends() {
		sched.TouchOutside(site, taken.Chan.UnsafePointer(), 1, sched.Write)
	}
	return i
}

// abandonIfOutside gives up the run if an outsider or a real timer is at the other end of a case.
func (c *Case) abandonIfOutside(t *sched.Thread, site Site) {
	switch {
	case outsiderWaitsAt(end{c.Chan.UnsafePointer(), !c.sends()}):
		t.Abandon(site, sched.SharedWithOutsider)
	case c.state.isOfRun:
	case c.sends():
		t.SendsOutside(site)
	case c.Chan.Type().Elem() == reflect.TypeFor[time.Time]():
		t.Abandon(site, outsideTimer)
	}
}

const outsideTimer = "uses a timer or a ticker that is older than the run, and so keeps real time"
