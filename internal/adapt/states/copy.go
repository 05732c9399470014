package states

import (
	"reflect"
	"unsafe"
)

// copy returns a deep copy of an object that is not opaque. Memory that the
// object reaches in two ways is reached in the same two ways in the copy.
func (s *scanner) copy(root span, aliased bool) unsafe.Pointer {
	s.aliased = aliased
	if aliased {
		s.scan(root)
	}
	return s.move(root)
}

// move returns where a span is in the copy.
func (s *scanner) move(sp span) unsafe.Pointer {
	if sp.n == 0 || sp.elem.size == 0 {
		return sp.start
	}
	if !s.aliased {
		moved := shallow(sp)
		s.copyReferred(moved, sp.elem, sp.n)
		return moved
	}
	outer := &s.regions[s.regions[s.find(sp)].outer]
	if outer.moved == nil {
		outer.moved = shallow(outer.span)
		s.copyReferred(outer.moved, outer.elem, outer.n)
	}
	return unsafe.Add(outer.moved, uintptr(sp.start)-uintptr(outer.start))
}

func shallow(sp span) unsafe.Pointer {
	if sp.n == 1 {
		to := reflect.New(sp.elem.typ)
		to.Elem().Set(reflect.NewAt(sp.elem.typ, sp.start).Elem())
		return to.UnsafePointer()
	}
	to := reflect.MakeSlice(sp.elem.slice, sp.n, sp.n)
	reflect.Copy(to, reflect.NewAt(sp.elem.slice, unsafe.Pointer(&sliceHeader{sp.start, sp.n, sp.n})).Elem())
	return to.UnsafePointer()
}

// copyReferred makes n values, just copied to p, refer to copies in their turn.
func (s *scanner) copyReferred(p unsafe.Pointer, l *layout, n int) {
	if !l.refers {
		return
	}
	for i := range uintptr(n) {
		for k := range l.parts {
			s.copyReferredByPart(unsafe.Add(p, i*l.size+l.parts[k].offset), &l.parts[k])
		}
	}
}

func (s *scanner) copyReferredByPart(p unsafe.Pointer, part *part) {
	switch part.kind {
	case reflect.Array:
		s.copyReferred(p, part.elem, part.typ.Len())
	case reflect.Pointer:
		if target := (*unsafe.Pointer)(p); *target != nil && !s.shared[*target] {
			*target = s.move(span{*target, part.elem, 1})
		}
	case reflect.Slice:
		h := (*sliceHeader)(p)
		array := s.array(h, part)
		h.data, h.cap = s.move(array), array.n
	case reflect.Map:
		if m := reflect.NewAt(part.typ, p).Elem(); !m.IsNil() {
			*(*unsafe.Pointer)(p) = s.moveMap(m, part)
		}
	case reflect.Interface:
		if v := reflect.NewAt(part.typ, p).Elem(); !v.IsNil() && refers(v.Elem().Type()) {
			box, l := unbox(v)
			s.copyReferred(box.UnsafePointer(), l, 1)
			v.Set(box.Elem())
		}
	}
}

func (s *scanner) moveMap(m reflect.Value, part *part) unsafe.Pointer {
	var r *region
	if s.aliased {
		if i := s.find(span{start: m.UnsafePointer()}); i >= 0 {
			r = &s.regions[i]
		}
	}
	if r != nil && r.moved != nil {
		return r.moved
	}
	to := reflect.MakeMapWithSize(part.typ, m.Len())
	if r != nil {
		r.moved = to.UnsafePointer()
	}
	key, value := reflect.New(part.key.typ), reflect.New(part.elem.typ)
	for it := m.MapRange(); it.Next(); {
		key.Elem().SetIterKey(it)
		value.Elem().SetIterValue(it)
		s.copyReferred(value.UnsafePointer(), part.elem, 1)
		to.SetMapIndex(key.Elem(), value.Elem())
	}
	return to.UnsafePointer()
}
