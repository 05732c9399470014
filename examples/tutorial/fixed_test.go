package tutorial

import (
	"testing"

	"github.com/taboo/taboo/tabootest"
)

func TestFixed(t *testing.T) { tabootest.Stress(t, NewSimple, NewFixed) }
