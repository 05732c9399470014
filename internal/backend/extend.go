package backend

import "github.com/taboo/taboo/internal/adapt"

// Extend adds a valid call to the machine's list, and returns its number. It may not be called during Do.
func (m *Machine) Extend(call adapt.Call) int32 {
	m.calls = append(m.calls, call)
	return int32(len(m.calls) - 1)
}
