//go:build bug

package tutorial

import (
	"testing"

	"github.com/taboo/taboo/tabootest"
)

// TestRacy fails, as the tutorial shows. It is built only with -tags bug.
func TestRacy(t *testing.T) { tabootest.Stress(t, NewSimple, NewRacy) }
