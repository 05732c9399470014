// Package digest identifies sets of operations in 128 bits, so that a search can tell where it has been.
package digest

// A Set is the sum of 128 scrambled bits for each member. The zero Set is empty.
type Set [2]uint64

// With returns the set with one more member.
func (s Set) With(member int32) Set { return s.Times(member, 1) }

// Without returns the set less a member that it has.
func (s Set) Without(member int32) Set { return s.Times(member, 1<<64-1) }

// Times returns the set with a member counted so many times more.
func (s Set) Times(member int32, times uint64) Set {
	for i := range s { // the finalizer of SplitMix64
		x := (2*uint64(uint32(member)) + uint64(i) + 1) * 0x9e3779b97f4a7c15
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		s[i] += times * (x ^ x>>31)
	}
	return s
}
