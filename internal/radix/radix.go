// Package radix sorts integers in linear time: by counting, a digit at a time
// from the least significant, and skipping the digits in which no two differ.
package radix

import (
	"math/bits"
	"slices"
)

const (
	digitBits = 11
	// Below this length a comparison sort beats clearing the counters.
	minRadixLength = 256
)

// Sort sorts keys. The lowest bits of each, as many as low says, must already be in ascending order,
// as an index is. They cost no pass.
func Sort(keys []uint64, low int) {
	if len(keys) < minRadixLength {
		slices.Sort(keys)
		return
	}
	var varying uint64
	sorted := true
	for i, k := range keys[1:] {
		varying |= k ^ keys[0]
		sorted = sorted && keys[i] <= k
	}
	if sorted {
		return
	}
	from, to := keys, make([]uint64, len(keys))
	for shift := low; shift < bits.Len64(varying); shift += digitBits {
		const mask = 1<<digitBits - 1
		if varying>>shift&mask == 0 {
			continue
		}
		var next [1 << digitBits]uint32
		for _, k := range from {
			next[k>>shift&mask]++
		}
		var sum uint32
		for d, n := range next {
			next[d], sum = sum, sum+n
		}
		for _, k := range from {
			d := k >> shift & mask
			to[next[d]] = k
			next[d]++
		}
		from, to = to, from
	}
	if &from[0] != &keys[0] {
		copy(keys, from)
	}
}

// Order returns 0..n-1 sorted by key, and by index where keys are equal.
func Order(n int, key func(i int) int64) []int32 {
	const signBit = 1 << 63
	keys := make([]uint64, n)
	least, most := ^uint64(0), uint64(0)
	for i := range keys {
		keys[i] = uint64(key(i)) ^ signBit
		least, most = min(least, keys[i]), max(most, keys[i])
	}
	order := make([]int32, n)
	low := bits.Len(uint(n))
	keyBits := 64 - low
	if n == 0 || bits.Len64(most-least) <= keyBits {
		for i, k := range keys {
			keys[i] = (k-least)<<low | uint64(i)
		}
		Sort(keys, low)
		for i, k := range keys {
			order[i] = int32(k & (1<<low - 1))
		}
		return order
	}
	// A key and an index do not fit in one word: sort by the low half, then by the high.
	byLow := Order(n, func(i int) int64 { return int64(uint32(keys[i])) })
	for i, j := range Order(n, func(i int) int64 { return int64(keys[byLow[i]] >> 32) }) {
		order[i] = byLow[j]
	}
	return order
}
