package patterns

import (
	"runtime/debug"
	"testing"
)

func TestMain(m *testing.M) {
	// Inference makes much garbage and keeps little, so rarer collections save much time for little memory.
	debug.SetGCPercent(800)
	m.Run()
}
