package hooks

import "github.com/taboo/taboo/tabootest/internal/sched"

// EnterMethod stands for what no hook sees of a call that Taboo makes:
// the whole method, if it is not rewritten, or else the receiver's copy.
func EnterMethod(t *sched.Thread, site Site, method sched.Method) {
	if method.IsOpaque() {
		BeforeMethod(t, site, method.Receiver())
	} else if copied, size := method.Copied(); copied != nil {
		t.Access(site, copied, size, 0)
		t.Note("copies its receiver")
	}
}
