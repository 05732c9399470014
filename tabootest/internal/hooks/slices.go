package hooks

// Slices: the built-in functions, and loops.

import (
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

func accessAll[E any](site Site, s []E, mode sched.Mode) {
	first := unsafe.SliceData(s)
	accessElements(site, first, unsafe.Pointer(first), unsafe.Sizeof(*first), len(s), mode)
}

func accessElements(site Site, typed any, first unsafe.Pointer, size uintptr, n int, mode sched.Mode) {
	switch t := sched.Current(); {
	case n == 0:
	case t == nil:
		sched.TouchOutside(site, first, uintptr(n)*size, mode)
	case n == 1 && typed != nil:
		access(site, typed, first, size, mode)
	default:
		t.Access(site, first, uintptr(n)*size, mode)
		if mode == sched.Write {
			t.Note("writes %s elements", n)
		} else {
			t.Note("reads %s elements", n)
		}
	}
}

// Elements returns s, whose elements are about to be read.
func Elements[S ~[]E, E any](site Site, s S) S {
	accessAll(site, s, 0)
	return s
}

// Append is append.
func Append[S ~[]E, E any](site Site, s S, more ...E) S {
	if len(more) > cap(s)-len(s) {
		accessAll(site, s, 0)
	} else {
		accessAll(site, s[len(s):len(s)+len(more)], sched.Write)
	}
	return append(s, more...)
}

// AppendAny is Append for elements that are interfaces.
func AppendAny[S ~[]E, E any](site Site, s S, more ...any) S {
	elements := make([]E, len(more))
	for i, v := range more {
		elements[i], _ = v.(E) // all but nil are
	}
	return Append(site, s, elements...)
}

// Appender is Append for other values that must first be converted to the type of the elements.
func Appender[S ~[]E, E any](site Site, s S) func(more ...E) S {
	return func(more ...E) S { return Append(site, s, more...) }
}

// Copy is copy.
func Copy[E any](site Site, to, from []E) int {
	n := min(len(to), len(from))
	accessAll(site, from[:n], 0)
	if IsThread() { // another may run before the write
		from = append([]E(nil), from[:n]...)
	}
	accessAll(site, to[:n], sched.Write)
	return copy(to, from)
}

// Clear is clear, of a slice.
func Clear[E any](site Site, s []E) {
	accessAll(site, s, sched.Write)
	clear(s)
}

// A SliceRange is a range loop over a slice.
type SliceRange[E any] struct {
	site  Site
	slice []E
	next  int
}

// RangeSlice returns a loop, and variables for it.
func RangeSlice[E any](site Site, s []E) (loop SliceRange[E], i int, element E) {
	return SliceRange[E]{site: site, slice: s}, i, element
}

// Next sets the variables, and reports whether the loop goes on.
func (r *SliceRange[E]) Next(i *int, element *E) bool {
	if r.next == len(r.slice) {
		return false
	}
	*i, *element = r.next, Read(r.site, &r.slice[r.next])
	r.next++
	return true
}
