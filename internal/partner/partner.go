// Package partner says which methods of an implementation and a reference may
// be partners, and in what order to try them. Stress, Explore and verify then
// let short sequential runs decide, each on its own way of running the code.
//
// It also says when the results of partners are the same: see [Reading] and [Comparison].
package partner

import (
	"cmp"
	"regexp"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/trials"
)

// A Rank says how sure it is that two methods are meant to be partners.
type Rank uint8

// The ranks. If two methods that are Renamed or Named behave otherwise, the implementation is wrong.
const (
	Renamed Rank = iota
	Named
	Hinted // by a usual other name
	Guessed
)

var risky = regexp.MustCompile(`^(Close|Stop|Shutdown|Destroy|Dispose|Start|Run|Wait|Print|Debug)|Lock|Unlock|Unsafe`)

// IsRisky reports whether a method is not to be called on a guess: it may end the
// object, wait, or not be for concurrent use.
func IsRisky(name string) bool { return risky.MatchString(name) }

// RankOf returns the rank of two methods, and whether they may be partners at all.
func RankOf(ours, theirs adapt.Method) (Rank, bool) {
	switch {
	case alias.Fold(ours.Name) == alias.Fold(theirs.Name):
		return Named, true
	case alias.Method(ours.Name, []string{theirs.Name}) == 0:
		return Hinted, true
	}
	takesOrReturns := ours.Args > 0 || ours.Result != adapt.NoResult
	isSafe := !IsRisky(ours.Name) && theirs.Name != "Close"
	return Guessed, isSafe && takesOrReturns && ours.Lists == theirs.Lists
}

// Mix describes the runs that try one of so many pairs: each calls that one, and a few others.
func Mix(pairs, focus int) trials.Mix {
	const runs = 48
	mix := trials.Mix{Runs: runs / max(1, 4-pairs), Always: []int{focus}, Fewest: 2, Most: 9, Shortest: 12,
		Longest: TrialLength}
	for i := range pairs {
		mix.Methods = append(mix.Methods, i)
	}
	return mix
}

// TrialLength is the most calls in a run of a Mix.
const TrialLength = 16

// A Candidate is one way in which two methods may be partners.
type Candidate struct {
	Rank Rank
	Reading
}

// Compare puts the candidates of one method in the order to try them: those that lose least, and then the surest.
func (c Candidate) Compare(d Candidate) int {
	return cmp.Or(cmp.Compare(c.Loss, d.Loss), cmp.Compare(c.Rank, d.Rank))
}
