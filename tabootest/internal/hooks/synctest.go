package hooks

import (
	"testing/synctest"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Synctest has functions of package testing/synctest.
type Synctest Site

// Wait is a step that waits until no other thread can run.
func (s Synctest) Wait() {
	if t := sched.Current(); t != nil {
		t.Quiesce(Site(s))
	} else {
		synctest.Wait()
	}
}
