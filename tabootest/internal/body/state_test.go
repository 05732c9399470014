package body_test

// State that outlives a run.

import (
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

var (
	keptTotal, keptRuns, resetTotal int
	keptOnce                        sync.Once
	keptItems                       = make(chan int, 1000)
	keptFlag                        atomic.Bool
)

func TestStateThatIsKept(t *testing.T) {
	runAll(t, map[string]scenario{
		"that could hide a bug": {want: noVerdict + `it keeps state.* at state_test.go:\d+: in one run keptTotal is 0`,
			body: func(t testing.TB) {
				keptTotal++
				wantPositive(t, keptTotal)
			}},
		"that is set up once": {want: noVerdict + `it keeps state.*keptOnce`,
			body: func(testing.TB) { keptOnce.Do(func() {}) }},
		"that only some schedule changes": {want: noVerdict + `it keeps state.*keptFlag is false`,
			body: func(t testing.TB) {
				if keptFlag.Load() {
					t.Error("it is set")
				}
				var n atomic.Int32
				go n.Store(1)
				if n.Load() == 1 {
					keptFlag.Store(true)
				}
				runtime.Gosched()
			}},
		"in a channel": {want: noVerdict + `it keeps state.*keptItems holds 0`,
			body: func(testing.TB) { keptItems <- 1 }},
		"that only counts": {want: passes + `.*kept from run to run.*keptRuns at state_test.go`,
			body: func(testing.TB) { keptRuns++ }},
		"that is reset": {want: passes + `[^\n]*\n[^\n]*\n$`, body: func(t testing.TB) {
			resetTotal = 0
			resetTotal++
			wantPositive(t, resetTotal)
		}},
		"in a file": {want: noVerdict + `state_test.go:\d+: os.WriteFile`, body: func(t testing.TB) {
			if err := os.WriteFile(filepath.Join(t.TempDir(), "a"), nil, 0o666); err != nil {
				t.Error(err)
			}
		}},
	})
}
