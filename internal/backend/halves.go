package backend

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/plain"
)

// Halves returns, for a reference whose calls meet, the sequential one that makes them
// half by half, and for any other nil. Its methods are the same, and then adapt.Finish
// and perhaps adapt.Forget. One that Meets only begins its call, and has no result.
func (b *Backend) Halves() *Backend { return b.halves }

// Replays reports whether each step of a Machine makes all the calls before it
// again, as in a program that saves no states.
func (b *Backend) Replays() bool { return b.remote != nil && !b.remote.saves }

// addHalves gives b its halves, if it needs them. b itself then makes no calls.
func (b *Backend) addHalves() error {
	own := slices.IndexFunc(b.about.Methods, func(m adapt.Method) bool { return m.Name == adapt.Finish })
	last := -1
	for i, m := range b.about.Methods {
		if m.Meets {
			last = i
		}
	}
	if last < 0 {
		return nil
	}
	if own <= last || b.about.Methods[own].Args != 1 || b.about.Methods[own].Result != adapt.ValueResult {
		return fmt.Errorf(`its calls meet, so its last method must be {"name": %q, "args": 1, "result": "value"}`,
			adapt.Finish)
	}
	halves := *b
	halves.about.Sentinels = make([]adapt.Value, len(b.about.Methods))
	halves.about.Methods = slices.Clone(b.about.Methods)
	for i, m := range halves.about.Methods {
		if m.Meets {
			halves.about.Methods[i].Result = adapt.NoResult
		}
	}
	b.halves, b.about.Methods = &halves, b.about.Methods[:own]
	return nil
}

// Whole returns an error if b cannot make one whole call after another.
func (b *Backend) Whole() error {
	if b.halves == nil {
		return nil
	}
	return fmt.Errorf("the calls of %s meet, so they cannot be made one after another", plain.Text(b.about.Name))
}
