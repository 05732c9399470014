package handoff_test

import (
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/examples/handoff"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

var brief = tabootest.Options{Duration: 50 * time.Millisecond}

func TestChannel(t *testing.T) {
	tabootest.Stress(t, tabootest.Builtin("rendezvous"), handoff.New, brief)
}

func TestExchanger(t *testing.T) {
	tabootest.Stress(t, tabootest.Builtin("exchanger"), handoff.NewExchanger, brief)
}

func TestBufferedIsNoRendezvous(t *testing.T) {
	fake := (&faketest.T{Dir: t.TempDir()}).Run(func(t testing.TB) {
		patient := tabootest.Options{Duration: time.Hour}
		tabootest.Stress(t, tabootest.Builtin("rendezvous"), handoff.NewBuffered, patient)
	})
	t.Log(fake.Failure)
	if !strings.Contains(fake.Failure, "It breaks the pattern send-before-receive") {
		t.Error("no send returned before its receive began")
	}
}
