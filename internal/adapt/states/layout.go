package states

import (
	"reflect"
	"sync"
	"unsafe"
)

// A layout lists what lies where in a value of some type, padding apart.
type layout struct {
	typ   reflect.Type
	slice reflect.Type // of typ
	size  uintptr
	parts []part
	// refers says that a value may lead to memory that can change.
	refers bool
}

// A part is a field of a layout. Adjacent numbers make one part, of kind Uint8.
type part struct {
	offset, size uintptr
	kind         reflect.Kind
	typ          reflect.Type
	key, elem    *layout // of a map, a pointer, a slice or an array
}

// sliceHeader is how Go lays out a slice.
type sliceHeader struct {
	data     unsafe.Pointer
	len, cap int
}

var layouts struct {
	sync.Mutex
	of map[reflect.Type]*layout
}

func layoutOf(t reflect.Type) *layout {
	layouts.Lock()
	defer layouts.Unlock()
	if layouts.of == nil {
		layouts.of = map[reflect.Type]*layout{}
	}
	return layOut(t)
}

// layOut returns the layout of t, which is not yet complete if t is recursive.
func layOut(t reflect.Type) *layout {
	l := layouts.of[t]
	if l == nil {
		l = &layout{typ: t, slice: reflect.SliceOf(t), size: t.Size(), refers: refers(t)}
		layouts.of[t] = l
		l.add(t, 0)
	}
	return l
}

func (l *layout) add(t reflect.Type, offset uintptr) {
	p := part{offset: offset, size: t.Size(), kind: t.Kind(), typ: t}
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			l.add(t.Field(i).Type, offset+t.Field(i).Offset)
		}
		return
	case reflect.Map:
		p.key, p.elem = layOut(t.Key()), layOut(t.Elem())
	case reflect.Pointer, reflect.Slice, reflect.Array:
		p.elem = layOut(t.Elem())
	case reflect.String, reflect.Interface, reflect.Func, reflect.Chan, reflect.UnsafePointer:
	default:
		p.kind = reflect.Uint8
		if n := len(l.parts); n > 0 && l.parts[n-1].kind == p.kind && l.parts[n-1].offset+l.parts[n-1].size == offset {
			l.parts[n-1].size += p.size
			return
		}
	}
	l.parts = append(l.parts, p)
}

func refers(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			if refers(t.Field(i).Type) {
				return true
			}
		}
	case reflect.Array:
		return refers(t.Elem())
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface, reflect.Func, reflect.Chan,
		reflect.UnsafePointer:
		return true
	}
	return false
}

// dense reports whether a value is all numbers, without padding.
func (l *layout) dense() bool {
	return len(l.parts) == 1 && l.parts[0].kind == reflect.Uint8 && l.parts[0].size == l.size
}
