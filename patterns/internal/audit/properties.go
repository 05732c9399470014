package audit

import (
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// The properties of a collection are read off the patterns, which the audit has held against the reference.

// Local reports whether every operation touches just the values in its label.
// None touches more, or it would have no scheme; it is a matter of whether one
// has an argument that does not matter. As in the paper's set, a miss touches its value.
func Local(m *trial.Model) bool {
	for method, kinds := range m.KindsOf {
		for _, k := range kinds {
			unusedArgs := m.Methods[method].Args - m.KeyArgs()
			if m.Kinds[k].Role != matching.Alone && m.Kinds[k].Slot != matching.ResultSlot {
				unusedArgs--
			}
			if unusedArgs > 0 {
				return false
			}
		}
	}
	return true
}

// Reducibility returns the least k such that a history is admitted if what it does with every k values is.
func Reducibility(patterns []enumerate.History) int {
	k := 0
	for _, p := range patterns {
		k = max(k, p.MaxValue())
	}
	return k
}
