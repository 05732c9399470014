package hooks

// The memory that code which is not rewritten can reach from what it is given. The plain accesses that
// race with a loan of it become steps. That also covers what such code returns, such as the bytes of a buffer.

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

// A loan is that memory.
type loan struct {
	libraryCall
	pieces     []piece
	looks      int  // how many values have been looked at
	isPartial  bool // there is more
	hasLocks   bool // some of it belongs to the library, which synchronises its use
	reachesOut bool // some of it stands for a file or a connection
}

// A piece is some bytes in a row, or a map.
type piece struct {
	address unsafe.Pointer
	size    uintptr
	typ     reflect.Type
	before  []byte // what it held
}

func (p *piece) bytes() []byte { return unsafe.Slice((*byte)(p.address), p.size) }

const (
	// Beyond these bounds a call is held to race with every plain access.
	mostLooks, mostPieces, largestPiece = 1 << 12, 1 << 8, 1 << 16
	// mostSpare is how much of the spare capacity of a slice is lent.
	mostSpare = 1 << 10
	// mostHidden is how much is lent of a struct of the library. No one else can reach a part of one.
	mostHidden = 1 << 7
)

var returned = sched.NewSite("", 0, "the reading of the results")

// Returned says that the caller of a method reads the bytes or other elements that it has been given.
func Returned(results []reflect.Value) {
	t := sched.Current()
	for _, v := range results {
		if v.Kind() == reflect.Interface {
			v = v.Elem()
		}
		if t != nil && v.Kind() == reflect.Slice {
			accessElements(returned, nil, v.UnsafePointer(), 1, v.Len()*int(v.Type().Elem().Size()), 0)
		}
	}
}

func (c libraryCall) survey(args []reflect.Value) *loan {
	l := &loan{libraryCall: c}
	l.visit(c.receiver)
	for _, arg := range args {
		l.visit(arg)
	}
	return l
}

// add notes a piece, and reports whether it is new.
func (l *loan) add(address unsafe.Pointer, size uintptr, typ reflect.Type) bool {
	for _, p := range l.pieces {
		if p.address == address && p.size >= size && p.typ == typ {
			return false
		}
	}
	if len(l.pieces) == mostPieces || size > largestPiece {
		l.isPartial = true
		return false
	}
	if size > 0 {
		l.pieces = append(l.pieces, piece{address: address, size: size, typ: typ})
	}
	return size > 0
}

// visit adds what a value leads to.
func (l *loan) visit(v reflect.Value) {
	if !v.IsValid() || !natureOf(v.Type()).hasPointers {
		return
	}
	l.looks++
	if l.looks > mostLooks {
		l.isPartial = true
		return
	}
	switch v.Kind() {
	case reflect.Interface:
		l.visit(v.Elem())
	case reflect.Pointer:
		l.visitPointer(v)
	case reflect.Slice:
		size := v.Type().Elem().Size()
		spare := min(uintptr(v.Cap()-v.Len())*size, mostSpare)
		if l.add(v.UnsafePointer(), uintptr(v.Len())*size+spare, v.Type()) {
			l.visitElements(v)
		}
	case reflect.Array:
		l.visitElements(v)
	case reflect.Map:
		l.visitMap(v)
	case reflect.Struct:
		l.visitStruct(v)
	case reflect.UnsafePointer:
		l.isPartial = l.isPartial || l.treatment == Whole
	}
}

func (l *loan) visitPointer(v reflect.Value) {
	if v.IsNil() {
		return
	}
	typ := v.Type().Elem()
	nature, size := natureOf(typ), typ.Size()
	switch {
	case nature.reachesOut:
		isPrint := v.UnsafePointer() == unsafe.Pointer(os.Stdout) || v.UnsafePointer() == unsafe.Pointer(os.Stderr)
		l.reachesOut = l.reachesOut || !isPrint && l.treatment != Reads
	case nature.hasLocks:
		l.hasLocks = true
	case nature.isSealed:
	default:
		if nature.isLibrary && typ.Kind() == reflect.Struct {
			size = min(size, mostHidden)
		}
		// Assembly takes a pointer to a number for that to an array of them.
		l.isPartial = l.isPartial || l.treatment == Whole && typ.Kind() == reflect.Uint8
		if l.add(v.UnsafePointer(), size, typ) {
			l.visit(v.Elem())
		}
	}
}

func (l *loan) visitElements(v reflect.Value) {
	if !natureOf(v.Type().Elem()).hasPointers {
		return
	}
	for i := 0; i < v.Len() && !l.isPartial; i++ {
		l.visit(v.Index(i))
	}
}

func (l *loan) visitMap(v reflect.Value) {
	if v.IsNil() || !l.add(v.UnsafePointer(), 1, v.Type()) || !natureOf(v.Type().Elem()).hasPointers {
		return
	}
	for entries := v.MapRange(); entries.Next() && !l.isPartial; {
		l.visit(entries.Value())
	}
}

func (l *loan) visitStruct(v reflect.Value) {
	if v.Type() == reflect.TypeFor[reflect.Value]() && v.CanInterface() {
		l.visitReflected(v.Interface().(reflect.Value))
	}
	if nature := natureOf(v.Type()); nature.isSealed || nature.hasLocks || nature.reachesOut {
		return
	}
	for i := range v.NumField() {
		l.visit(v.Field(i))
	}
}

// visitReflected adds what one method of a Value can reach, which is no further than its elements.
func (l *loan) visitReflected(v reflect.Value) {
	if v.CanAddr() {
		l.add(v.Addr().UnsafePointer(), v.Type().Size(), v.Type())
	}
	switch {
	case v.Kind() == reflect.Map && !v.IsNil():
		l.add(v.UnsafePointer(), 1, v.Type())
	case v.Kind() == reflect.Slice:
		l.add(v.UnsafePointer(), uintptr(v.Cap())*v.Type().Elem().Size(), v.Type())
	}
}

// grant tells the scheduler of the loan.
func (l *loan) grant(t *sched.Thread) {
	if len(l.pieces) > 0 && strings.HasPrefix(l.pieces[0].typ.PkgPath(), "math/rand") {
		markMade(t, l.pieces[0].address) // see Generator
	}
	if t.IsAlone() {
		l.pieces = nil
		return
	}
	if l.isPartial {
		t.LibraryMayTouchAll()
		return
	}
	for i := range l.pieces {
		p := &l.pieces[i]
		t.LibraryMayTouch(l.site, p.address, p.size, 0)
		if l.treatment != Reads {
			p.before = bytes.Clone(p.bytes())
		}
	}
	if l.isExclusive && l.receiver.Kind() == reflect.Pointer {
		t.LibraryTouched(l.site, l.pieces[0].address, l.pieces[0].size, 0)
	}
}

// guess says that the call may have written all that it was lent.
func (l *loan) guess(t *sched.Thread) {
	if t.Races(l.site) {
		t.TouchAll()
	}
	if l.treatment == Reads || l.isPartial {
		return
	}
	for _, p := range l.pieces {
		t.LibraryMayTouch(l.site, p.address, p.size, sched.Write)
	}
}

// settle says what the call has written. To write what is there already is as good as to read it.
func (l *loan) settle(t *sched.Thread) {
	// Code that synchronises in ways of its own has no data race for all that.
	write := t.LibraryTouched
	if l.hasLocks || l.treatment == Whole {
		write = t.LibraryMayTouch
	}
	for _, p := range l.pieces {
		switch {
		case p.before == nil:
		case p.typ.Kind() == reflect.Map && p.size == 1:
			t.LibraryMayTouch(l.site, p.address, p.size, sched.Write) // a change does not show
		case !bytes.Equal(p.before, p.bytes()):
			for first, past := range differences(p.before, p.bytes()) {
				write(l.site, unsafe.Add(p.address, first), uintptr(past-first), sched.Write)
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

// A nature is what a loan must know of a type.
type nature struct {
	hasPointers bool
	hasBytes    bool
	isLibrary   bool
	isSealed    bool
	hasLocks    bool
	reachesOut  bool
}

// natures is used by threads alone, which run one at a time.
var natures = map[reflect.Type]nature{}

func natureOf(typ reflect.Type) nature {
	n, ok := natures[typ]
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
		isStream := pointer.Implements(reflect.TypeFor[io.Reader]()) || pointer.Implements(reflect.TypeFor[io.Writer]())
		n.isLibrary = true
		n.reachesOut = isStream && entry.Treatment == Refused || typ == reflect.TypeFor[os.File]()
		n.isSealed = whole.sealed || isOfSync(typ) || entry.Treatment == Inert || entry.Treatment == Refused ||
			entry.Treatment == Whole
		n.hasLocks = !n.isSealed && hasPart(typ, func(part reflect.Type) bool {
			return isOfSync(part) || part.Kind() == reflect.Pointer && isOfSync(part.Elem())
		})
	}
	natures[typ] = n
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
