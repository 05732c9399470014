// Package slice has what the standard library's slices lacks.
package slice

// Map returns what convert makes of each item. It is never nil.
func Map[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, item := range from {
		to[i] = convert(item)
	}
	return to
}

// UpTo returns the numbers from 0 up to n.
func UpTo[N int | int32](n N) []N {
	numbers := make([]N, n)
	for i := range numbers {
		numbers[i] = N(i)
	}
	return numbers
}
