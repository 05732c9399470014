package states

// An object's fingerprint is a walk of all the memory that it reaches, written
// without addresses: numbers and strings as they are, a pointer as the number
// of the region that it leads to, a map in the order of its keys. How regions
// lie inside each other is written last. Two objects with one fingerprint are
// therefore alike in all that Go code without package unsafe can see.
// The cost is linear in the object's size, but for sorting keys and regions.

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"reflect"
	"slices"
	"unsafe"
)

// A fingerprint is a short walk itself, or the SHA-256 of a longer one.
type fingerprint [sha256.Size]byte

// A span is the target of a pointer, the array of a slice, or a map.
type span struct {
	start unsafe.Pointer
	elem  *layout // nil for a map
	n     int
}

func (s span) end() uintptr {
	if s.elem == nil {
		return uintptr(s.start) + 1
	}
	return uintptr(s.start) + uintptr(s.n)*s.elem.size
}

// A region is a span that an object reaches.
type region struct {
	span
	outer int            // the outermost region that holds it, perhaps itself
	moved unsafe.Pointer // where its copy is
}

// fewRegions is how many regions are faster to search than to index.
const fewRegions = 8

// A scanner walks objects, one at a time.
type scanner struct {
	// ignoresCapacity leaves out the capacity of slices, and what lies past their length.
	ignoresCapacity bool
	// shared holds the addresses that belong to no one object: those of package
	// variables, and of functions that capture nothing.
	shared map[unsafe.Pointer]bool

	// The rest is what the last walk found.
	walk    []byte
	regions []region
	index   map[span]int
	targets []unsafe.Pointer // of pointers, functions and channels, if not known to be shared
	aliased bool             // some memory is reached in two ways
	opaque  bool             // some memory cannot be read, so neither fingerprint nor copy is possible
}

func (s *scanner) scan(root span) {
	s.walk, s.regions, s.targets = s.walk[:0], s.regions[:0], s.targets[:0]
	s.aliased, s.opaque = false, false
	clear(s.index)
	s.follow(root)
	s.findNesting()
}

func (s *scanner) fingerprint() (f fingerprint) {
	if len(s.walk) >= len(f) {
		return sha256.Sum256(s.walk)
	}
	f[0] = byte(len(s.walk))
	copy(f[1:], s.walk)
	return f
}

func (s *scanner) number(n int) { s.walk = binary.AppendUvarint(s.walk, uint64(n)) }

// find returns the number of the region that is sp, or -1.
func (s *scanner) find(sp span) int {
	for i := range min(len(s.regions), fewRegions) {
		if s.regions[i].span == sp {
			return i
		}
	}
	if i, ok := s.index[sp]; ok {
		return i
	}
	return -1
}

// enter writes the number of a region, and reports whether it is new.
func (s *scanner) enter(sp span) bool {
	if i := s.find(sp); i >= 0 {
		s.number(i)
		s.aliased = true
		return false
	}
	i := len(s.regions)
	if i >= fewRegions {
		if s.index == nil {
			s.index = map[span]int{}
		}
		s.index[sp] = i
	}
	s.regions = append(s.regions, region{span: sp, outer: i})
	s.number(i)
	return true
}

func (s *scanner) follow(sp span) {
	if sp.n > 0 && sp.elem.size > 0 && s.enter(sp) {
		s.values(sp.start, sp.elem, sp.n)
	}
}

func (s *scanner) values(p unsafe.Pointer, l *layout, n int) {
	if l.dense() {
		s.walk = append(s.walk, unsafe.Slice((*byte)(p), uintptr(n)*l.size)...)
		return
	}
	for i := range uintptr(n) {
		for k := range l.parts {
			s.part(unsafe.Add(p, i*l.size+l.parts[k].offset), &l.parts[k])
		}
	}
}

func (s *scanner) part(p unsafe.Pointer, part *part) {
	switch part.kind {
	case reflect.Uint8:
		s.walk = append(s.walk, unsafe.Slice((*byte)(p), part.size)...)
	case reflect.String:
		s.number(len(*(*string)(p)))
		s.walk = append(s.walk, *(*string)(p)...)
	case reflect.Array:
		s.values(p, part.elem, part.typ.Len())
	case reflect.Slice:
		h := (*sliceHeader)(p)
		s.number(h.len)
		if !s.ignoresCapacity {
			s.number(h.cap)
			s.present(h.data != nil)
		}
		s.follow(s.array(h, part))
	case reflect.Map:
		s.entries(reflect.NewAt(part.typ, p).Elem(), part)
	case reflect.Interface:
		if v := reflect.NewAt(part.typ, p).Elem(); s.present(!v.IsNil()) {
			box, l := unbox(v)
			s.number(int(uintptr(unsafe.Pointer(l))))
			s.values(box.UnsafePointer(), l, 1)
		}
	default:
		s.pointer(*(*unsafe.Pointer)(p), part)
	}
}

func (s *scanner) present(yes bool) bool {
	if yes {
		s.number(1)
	} else {
		s.number(0)
	}
	return yes
}

// array returns the part of a slice's array that counts.
func (s *scanner) array(h *sliceHeader, part *part) span {
	if s.ignoresCapacity {
		return span{h.data, part.elem, h.len}
	}
	return span{h.data, part.elem, h.cap}
}

// unbox returns a pointer to a copy of what an interface holds.
func unbox(v reflect.Value) (reflect.Value, *layout) {
	box := reflect.New(v.Elem().Type())
	box.Elem().Set(v.Elem())
	return box, layoutOf(v.Elem().Type())
}

func (s *scanner) pointer(target unsafe.Pointer, part *part) {
	if !s.present(target != nil && !s.shared[target]) {
		s.number(int(uintptr(target)))
		return
	}
	s.targets = append(s.targets, target)
	if part.kind == reflect.Pointer {
		s.follow(span{target, part.elem, 1})
	} else {
		s.opaque = true
	}
}

func (s *scanner) entries(m reflect.Value, part *part) {
	if !s.ignoresCapacity {
		s.present(!m.IsNil())
	}
	s.number(m.Len())
	if m.IsNil() || s.ignoresCapacity && m.Len() == 0 || !s.enter(span{start: m.UnsafePointer()}) {
		return
	}
	type entry struct{ from, to, index int } // where its key is in keys, and its value in values
	entries := make([]entry, 0, 4)
	key, values := reflect.New(part.key.typ), reflect.MakeSlice(part.elem.slice, m.Len(), m.Len())
	mark, regions, targets := len(s.walk), len(s.regions), len(s.targets)
	for it := m.MapRange(); it.Next(); {
		key.Elem().SetIterKey(it)
		values.Index(len(entries)).SetIterValue(it)
		from := len(s.walk) - mark
		s.values(key.UnsafePointer(), part.key, 1)
		entries = append(entries, entry{from, len(s.walk) - mark, len(entries)})
	}
	if len(s.regions) > regions || len(s.targets) > targets {
		s.opaque = true // pointers as keys have no order that is the same in a copy
	}
	keys := s.walk[mark:]
	if len(entries) > 1 {
		keys = bytes.Clone(keys)
		slices.SortFunc(entries, func(a, b entry) int { return bytes.Compare(keys[a.from:a.to], keys[b.from:b.to]) })
	}
	s.walk = s.walk[:mark]
	for _, e := range entries {
		s.walk = append(s.walk, keys[e.from:e.to]...)
		s.values(values.Index(e.index).Addr().UnsafePointer(), part.elem, 1)
	}
}

// findNesting finds the regions that lie inside others, as a list's root does in the list.
func (s *scanner) findNesting() {
	order := make([]int, 0, fewRegions)
	for i := range s.regions {
		order = append(order, i)
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := &s.regions[i], &s.regions[j]
		return cmp.Or(cmp.Compare(uintptr(a.start), uintptr(b.start)), cmp.Compare(b.end(), a.end()), i-j)
	})
	for k := 1; k < len(order); k++ {
		r, outer := &s.regions[order[k]], s.regions[order[k-1]].outer
		if end := s.regions[outer].end(); uintptr(r.start) < end {
			r.outer, s.aliased = outer, true
			s.opaque = s.opaque || r.end() > end
		}
	}
	for i, r := range s.regions {
		if r.outer != i {
			s.number(i)
			s.number(r.outer)
			s.number(int(uintptr(r.start) - uintptr(s.regions[r.outer].start)))
		}
	}
}
