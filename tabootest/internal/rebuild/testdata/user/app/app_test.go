//go:build explored

package app

import (
	"sync"
	"testing"

	"example.com/old"
	"github.com/taboo/taboo/tabootest"
)

func TestCounter(t *testing.T) {
	bare := func() *old.Counter { return new(old.Counter) }
	t.Run("locked", func(t *testing.T) {
		locked := func() *old.Counter { return &old.Counter{Lock: new(sync.Mutex)} }
		tabootest.Explore(t, bare, locked, tabootest.Options{Schedules: 500})
	})
	t.Run("no lock (a+b)", func(t *testing.T) {
		t.Chdir(t.TempDir())
		tabootest.Explore(t, bare, bare)
	})
}
