package backend

import (
	"math/bits"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
)

// Timed returns the same reference with each time.Duration that is a setting as an argument, or nil if it has none.
// That is how a log or a spec file may have them.
func (b *Backend) Timed() *Backend {
	if !slices.ContainsFunc(b.about.Methods, func(m adapt.Method) bool { return m.Durations != 0 }) {
		return nil
	}
	timed := *b
	timed.timed = true
	timed.about.Methods = slices.Clone(b.about.Methods)
	for i := range timed.about.Methods {
		for m := &timed.about.Methods[i]; m.Durations != 0; m.Durations &= m.Durations - 1 {
			before := uint64(1)<<bits.TrailingZeros64(m.Durations) - 1
			for _, mask := range []*uint64{&m.Strings, &m.Bools, &m.Batches} {
				*mask = *mask&before | *mask&^before<<1
			}
			m.Args++
		}
	}
	return &timed
}

// IsTimed reports whether Timed has made b.
func (b *Backend) IsTimed() bool { return b.timed }
