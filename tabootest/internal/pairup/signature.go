package pairup

import (
	"slices"

	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/tabootest/internal/paired"
)

// BySignature pairs methods by their names, and then each that is left with the only one that has a
// signature like its own. It is for a model whose calls meet, of which one goroutine can make none.
func (p *Pairing) BySignature() error {
	p.ModelMethods = p.Methods()
	candidates, err := p.candidates()
	if err != nil {
		return err
	}
	candidates = slices.DeleteFunc(candidates, func(c paired.Pair) bool {
		changesMeaning := c.Ours != nil && c.Result == p.Impl.Methods[c.ImplIndex].Result
		return c.Theirs != nil || c.Loss > partner.Reworded || changesMeaning
	})
	isTaken := func(c paired.Pair) bool { return slices.ContainsFunc(p.Pairs, c.Overlaps) }
	for rank := partner.Renamed; rank <= partner.Guessed; rank++ {
		candidates = slices.DeleteFunc(candidates, isTaken)
		for _, c := range candidates {
			if c.Rank == rank && !isTaken(c) && (rank < partner.Guessed || !hasRival(c, candidates)) {
				p.Pairs = append(p.Pairs, c)
			}
		}
	}
	return p.finish()
}

// hasRival reports whether one of the methods of c is a candidate with a third.
func hasRival(c paired.Pair, candidates []paired.Pair) bool {
	return slices.ContainsFunc(candidates, func(other paired.Pair) bool {
		return (other.ModelIndex == c.ModelIndex) != (other.ImplIndex == c.ImplIndex)
	})
}
