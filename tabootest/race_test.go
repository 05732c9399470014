//go:build race

package tabootest_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/tabootest"
)

// Two operations that do not even overlap are still seen to race.
func TestRecorderHidesNoRace(t *testing.T) {
	const variable = "TABOO_TEST_RACE"
	if os.Getenv(variable) == "" {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"=1", "GORACE=")
		if out, _ := child.CombinedOutput(); !strings.Contains(string(out), "DATA RACE") {
			t.Errorf("no race was reported:\n%s", out)
		}
		return
	}
	var r tabootest.Recorder
	var shared int
	write := func(p *tabootest.Process) {
		op := p.Call("write")
		shared++
		op.Return(nothing)
	}
	first, second, done := r.Process("1"), r.Process("2"), make(chan struct{})
	go func() { write(first); close(done) }()
	time.Sleep(50 * time.Millisecond)
	write(second)
	<-done
}
