// Package withc has registers that lean on C.
package withc

/*
#include <stdlib.h>
#define BASE 10
static int value, echo;
int counter;
typedef struct { int a[2]; unsigned type; } box;
#define FIRST (&counter)
int twice(int v) { return 2 * v; }
static int apply(int (*f)(int), int v) { return f(v); }
static int peek(void *p) { return *(char *)p; }
static int get(void) { return value; }
static void set(int v) { value = v; }
static void reset(void) { value = 0; }
static int *echoed(int v) { echo = v; return &echo; }
static int exchange(int *p, int v) { int old = *p; *p = v; return old; }
*/
import "C"

import (
	"sync"
	"unsafe"
)

// Reference is a register.
type Reference struct{ v int }

// Swap returns the value, and replaces it.
func (r *Reference) Swap(v int) (old int) {
	old, r.v = r.v, v
	return old
}

// Global keeps its value in C, and has no lock.
type Global struct{}

// NewGlobal resets the value.
func NewGlobal() *Global {
	C.reset()
	return new(Global)
}

// Swap loses updates.
func (*Global) Swap(v int) int {
	old := C.get()
	C.set(C.int(v))
	return int(old)
}

// Field keeps its value in a field of a C type, and has no lock.
type Field struct{ v C.int }

// Swap loses updates.
func (r *Field) Swap(v int) int {
	old := r.v
	r.v = C.int(v)
	return int(old)
}

// Locked is correct.
type Locked struct {
	mu    sync.Mutex
	v     C.int
	self  *Locked
	bytes [4]byte
	box   C.box
}

// Swap uses C in many ways.
func (r *Locked) Swap(v int) int {
	text := C.CString("0")
	defer C.free(unsafe.Pointer(text))
	zero, err := C.strtol(text, nil, C.BASE)
	if err != nil {
		panic(err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.self = r
	C.counter = C.apply((*[0]byte)(C.twice), 0) + C.peek(unsafe.Pointer(&r.bytes[0])) + C.peek(unsafe.Pointer(&r.bytes))
	r.box.a[1], r.box._type = *C.FIRST, C.sizeof_box
	return int(r.box.a[1]+C.exchange(&r.v, C.int(v))) + int(zero) + len(C.GoBytes(unsafe.Pointer(text), C.counter))
}

// Returned reads memory that C has returned, once it has let go of the lock.
type Returned struct{ Locked }

// Swap may store another call's value.
func (r *Returned) Swap(v int) int {
	r.mu.Lock()
	p := C.echoed(C.int(v))
	r.mu.Unlock()
	return r.Locked.Swap(int(*p))
}

// Nested has a call of C in the argument of another.
type Nested struct{ Locked }

// Swap may store another call's value.
func (r *Nested) Swap(v int) int {
	C.set(C.int(v))
	return r.Locked.Swap(int(C.abs(C.get())))
}
