package gate

import (
	"slices"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
)

// Partners is Pass for calls that meet, whose evidence is who met whom. partners has that for each operation, or -1.
//
// It returns nil if each completed call that needs a partner has one of its own. The two must
// be on one object, overlap, be of kinds that the spec lets meet, and each take what the other gives.
func Partners(m *bind.Meetings, partners []int32) error {
	pairs, _ := m.Partners()
	for i, own := range m.Calls {
		j := int(partners[i])
		if j < 0 {
			if own.Return != table.Never && (own.Kind < 0 || m.Kind(int16(own.Kind)).Role != matching.Alone) {
				return malformed("has no partner for operation %d", i)
			}
			continue
		}
		other := m.Calls[j]
		if j == i || int(partners[j]) != i || m.Object(i) != m.Object(j) || own.Return < other.Call {
			return malformed("has a partner for operation %d that it cannot have met", i)
		}
		mayMeet := slices.Contains(pairs, [2]int{own.Kind, other.Kind}) ||
			slices.Contains(pairs, [2]int{other.Kind, own.Kind})
		if !mayMeet || own.Return != table.Never && own.Takes != other.Gives {
			return ErrNotAdmitted
		}
	}
	return nil
}
