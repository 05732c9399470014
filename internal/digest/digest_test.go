package digest_test

import (
	"testing"

	"github.com/taboo/taboo/internal/digest"
)

func TestEverySetHasItsOwnDigest(t *testing.T) {
	const members = 14
	seen := map[digest.Set]bool{}
	for bits := range 1 << members {
		var rising, falling digest.Set
		for m := range int32(members) {
			falling = falling.With(members - 1 - m)
		}
		for m := range int32(members) {
			if bits>>m&1 == 1 {
				rising = rising.With(m)
			} else {
				falling = falling.Without(m)
			}
		}
		if rising != falling || seen[rising] {
			t.Fatalf("the set %b has two digests, or shares one", bits)
		}
		seen[rising] = true
	}
}
