package hooks

// The footprint of a library call: the memory that code which is not rewritten can reach from what it is given.
// The plain accesses that race with it become steps. That also covers what such code returns, such as the
// bytes of a buffer.

import (
	"bytes"
	"io"
	"iter"
	"os"
	"reflect"
	"strings"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A footprint is that memory.
type footprint struct {
	libraryCall
	pieces    []piece
	looks     int  // how many values have been looked at
	isPartial bool // there is more than the pieces
	hasLocks  bool // some of it belongs to the library, which synchronises its use
	doesIO    bool // some of it stands for a file or a connection
}

// A piece is some bytes in a row, or a map.
type piece struct {
	address unsafe.Pointer
	size    uintptr
	typ     reflect.Type
	before  []byte // what it held before the call, if that may write
}

func (p *piece) bytes() []byte { return unsafe.Slice((*byte)(p.address), p.size) }

const (
	// Beyond these bounds a call counts as racing with every plain access.
	mostLooks, mostPieces, largestPiece = 1 << 12, 1 << 8, 1 << 16
	// mostExtraCapacity is how much of the spare capacity of a slice is included.
	mostExtraCapacity = 1 << 10
	// mostOfLibraryStruct is how much of a library's struct is included. Users' code cannot reach its fields.
	mostOfLibraryStruct = 1 << 7
)

var resultsSite = sched.NewSite("", 0, "the reading of the results")

// Returned says that the caller of a method reads the bytes or other elements that it has been given.
func Returned(results []reflect.Value) {
	t := sched.Current()
	for _, v := range results {
		if v.Kind() == reflect.Interface {
			v = v.Elem()
		}
		if t != nil && v.Kind() == reflect.Slice {
			accessElements(resultsSite, nil, v.UnsafePointer(), 1, v.Len()*int(v.Type().Elem().Size()), 0)
		}
	}
}

// footprintOf returns the footprint of the call with some arguments.
func (c libraryCall) footprintOf(args []reflect.Value) *footprint {
	f := &footprint{libraryCall: c}
	f.visit(c.receiver)
	for _, arg := range args {
		f.visit(arg)
	}
	return f
}

// add notes a piece, and reports whether it is new.
func (f *footprint) add(address unsafe.Pointer, size uintptr, typ reflect.Type) bool {
	for _, p := range f.pieces {
		if p.address == address && p.size >= size && p.typ == typ {
			return false
		}
	}
	if len(f.pieces) == mostPieces || size > largestPiece {
		f.isPartial = true
		return false
	}
	if size > 0 {
		f.pieces = append(f.pieces, piece{address: address, size: size, typ: typ})
	}
	return size > 0
}

// visit adds what a value leads to.
func (f *footprint) visit(v reflect.Value) {
	if !v.IsValid() || !traitsOf(v.Type()).hasPointers {
		return
	}
	f.looks++
	if f.looks > mostLooks {
		f.isPartial = true
		return
	}
	switch v.Kind() {
	case reflect.Interface:
		f.visit(v.Elem())
	case reflect.Pointer:
		f.visitPointer(v)
	case reflect.Slice:
		size := v.Type().Elem().Size()
		spare := min(uintptr(v.Cap()-v.Len())*size, mostExtraCapacity)
		if f.add(v.UnsafePointer(), uintptr(v.Len())*size+spare, v.Type()) {
			f.visitElements(v)
		}
	case reflect.Array:
		f.visitElements(v)
	case reflect.Map:
		f.visitMap(v)
	case reflect.Struct:
		f.visitStruct(v)
	case reflect.UnsafePointer:
		f.isPartial = f.isPartial || f.treatment == OneStep
	}
}

func (f *footprint) visitPointer(v reflect.Value) {
	if v.IsNil() {
		return
	}
	typ := v.Type().Elem()
	traits, size := traitsOf(typ), typ.Size()
	switch {
	case traits.doesIO:
		isPrint := v.UnsafePointer() == unsafe.Pointer(os.Stdout) || v.UnsafePointer() == unsafe.Pointer(os.Stderr)
		f.doesIO = f.doesIO || !isPrint && f.treatment != Reads
	case traits.hasLocks:
		f.hasLocks = true
	case traits.isSealed:
	default:
		if traits.isLibrary && typ.Kind() == reflect.Struct {
			size = min(size, mostOfLibraryStruct)
		}
		// Assembly takes a pointer to a number for that to an array of them.
		f.isPartial = f.isPartial || f.treatment == OneStep && typ.Kind() == reflect.Uint8
		if f.add(v.UnsafePointer(), size, typ) {
			f.visit(v.Elem())
		}
	}
}

func (f *footprint) visitElements(v reflect.Value) {
	if !traitsOf(v.Type().Elem()).hasPointers {
		return
	}
	for i := 0; i < v.Len() && !f.isPartial; i++ {
		f.visit(v.Index(i))
	}
}

func (f *footprint) visitMap(v reflect.Value) {
	if v.IsNil() || !f.add(v.UnsafePointer(), 1, v.Type()) || !traitsOf(v.Type().Elem()).hasPointers {
		return
	}
	for entries := v.MapRange(); entries.Next() && !f.isPartial; {
		f.visit(entries.Value())
	}
}

func (f *footprint) visitStruct(v reflect.Value) {
	if v.Type() == reflect.TypeFor[reflect.Value]() && v.CanInterface() {
		f.visitReflected(v.Interface().(reflect.Value))
	}
	if traits := traitsOf(v.Type()); traits.isSealed || traits.hasLocks || traits.doesIO {
		return
	}
	for i := range v.NumField() {
		f.visit(v.Field(i))
	}
}

// visitReflected adds what one method of a Value can reach, which is no further than its elements.
func (f *footprint) visitReflected(v reflect.Value) {
	if v.CanAddr() {
		f.add(v.Addr().UnsafePointer(), v.Type().Size(), v.Type())
	}
	switch {
	case v.Kind() == reflect.Map && !v.IsNil():
		f.add(v.UnsafePointer(), 1, v.Type())
	case v.Kind() == reflect.Slice:
		f.add(v.UnsafePointer(), uintptr(v.Cap())*v.Type().Elem().Size(), v.Type())
	}
}

// recordReads tells the scheduler that the call may read the footprint, and copies that to compare afterwards.
func (f *footprint) recordReads(t *sched.Thread) {
	if len(f.pieces) > 0 && strings.HasPrefix(f.pieces[0].typ.PkgPath(), "math/rand") {
		markMade(t, f.pieces[0].address) // see Generator
	}
	if t.IsAlone() {
		f.pieces = nil
		return
	}
	if f.isPartial {
		t.LibraryMayTouchAll()
		return
	}
	for i := range f.pieces {
		p := &f.pieces[i]
		t.LibraryMayTouch(f.site, p.address, p.size, 0)
		if f.treatment != Reads {
			p.before = bytes.Clone(p.bytes())
		}
	}
	if f.isExclusive && f.receiver.Kind() == reflect.Pointer {
		t.LibraryTouched(f.site, f.pieces[0].address, f.pieces[0].size, 0)
	}
}

// assumeWrites says that the call may have written all of the footprint.
func (f *footprint) assumeWrites(t *sched.Thread) {
	if t.Races(f.site) {
		t.TouchAll()
	}
	if f.treatment == Reads || f.isPartial {
		return
	}
	for _, p := range f.pieces {
		t.LibraryMayTouch(f.site, p.address, p.size, sched.Write)
	}
}

// recordWrites says what the call has written. A write that changes nothing counts as a read.
func (f *footprint) recordWrites(t *sched.Thread) {
	// The writes of code that synchronises by itself are not reported as data races.
	write := t.LibraryTouched
	if f.hasLocks || f.treatment == OneStep {
		write = t.LibraryMayTouch
	}
	for _, p := range f.pieces {
		switch {
		case p.before == nil:
		case p.typ.Kind() == reflect.Map && p.size == 1:
			t.LibraryMayTouch(f.site, p.address, p.size, sched.Write) // a change does not show
		case !bytes.Equal(p.before, p.bytes()):
			for first, past := range differences(p.before, p.bytes()) {
				write(f.site, unsafe.Add(p.address, first), uintptr(past-first), sched.Write)
			}
		}
	}
}

// differences yields the ranges in which two slices of one length differ.
func differences(a, b []byte) iter.Seq2[int, int] {
	return func(yield func(first, past int) bool) {
		for first := 0; first < len(a); first++ {
			past := first
			for past < len(a) && a[past] != b[past] {
				past++
			}
			if past > first && !yield(first, past) {
				return
			}
			first = past
		}
	}
}

// A typeTraits is what a footprint must know of a type.
type typeTraits struct {
	hasPointers bool
	hasBytes    bool // it has a slice or an array of them
	isLibrary   bool // its package is not rewritten
	isSealed    bool // it leads to no memory that users' code can reach and change
	hasLocks    bool // it synchronises its own use
	doesIO      bool // it stands for a file or a connection
}

// knownTraits is used by threads alone, which run one at a time.
var knownTraits = map[reflect.Type]typeTraits{}

func traitsOf(typ reflect.Type) typeTraits {
	n, ok := knownTraits[typ]
	if ok {
		return n
	}
	n.hasPointers = hasPart(typ, func(part reflect.Type) bool {
		switch part.Kind() {
		case reflect.Pointer, reflect.UnsafePointer, reflect.Slice, reflect.Map, reflect.Interface:
			return true
		}
		return false
	})
	n.hasBytes = hasPart(typ, func(part reflect.Type) bool {
		return (part.Kind() == reflect.Slice || part.Kind() == reflect.Array) && part.Elem().Kind() == reflect.Uint8
	})
	if path := typ.PkgPath(); path != "" && !sched.IsRewritten(path) {
		entry, whole := entryOf(typ, ""), Lookup(path, "", "")
		pointer := reflect.PointerTo(typ)
		isStream := pointer.Implements(reflect.TypeFor[io.Reader]()) ||
			pointer.Implements(reflect.TypeFor[io.Writer]())
		n.isLibrary = true
		n.doesIO = isStream && entry.Treatment == Refused || typ == reflect.TypeFor[os.File]()
		n.isSealed = whole.sealed || isOfSync(typ) || entry.Treatment == Inert || entry.Treatment == Refused ||
			entry.Treatment == OneStep
		n.hasLocks = !n.isSealed && hasPart(typ, func(part reflect.Type) bool {
			return isOfSync(part) || part.Kind() == reflect.Pointer && isOfSync(part.Elem())
		})
	}
	knownTraits[typ] = n
	return n
}

func isOfSync(typ reflect.Type) bool {
	return typ.PkgPath() == "sync" || typ.PkgPath() == "sync/atomic"
}

// hasPart reports whether a type, or any of its fields or elements, passes a test.
func hasPart(typ reflect.Type, test func(reflect.Type) bool) bool {
	switch {
	case test(typ):
		return true
	case typ.Kind() == reflect.Array:
		return hasPart(typ.Elem(), test)
	case typ.Kind() == reflect.Struct:
		for field := range typ.Fields() {
			if hasPart(field.Type, test) {
				return true
			}
		}
	}
	return false
}
