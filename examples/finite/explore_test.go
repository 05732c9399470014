package finite_test

import (
	"testing"

	"github.com/taboo/taboo/examples/finite"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

// taboo verify refutes this type, with four goroutines.
func TestExplorePassesTheNarrowRegister(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("this takes Explore's whole budget; run make soak")
	}
	newReference := func() *finite.Register { return new(finite.Register) }
	tabootest.Explore(t, newReference, func() *finite.NarrowRegister { return new(finite.NarrowRegister) })
}
