package automaton

// Values as rows of cells, and the memory that holds them.
//
// A struct or an array is the cells of its parts, and a slice is a pointer, a
// length and a capacity. All else is one cell, as is a lock or an atomic. Zero values are zero cells.

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"
)

type cell struct {
	kind   kind
	object int32 // of an ownPointer
	n      int64
}

type kind uint8

const (
	scalar        kind = iota // an integer, a truth value, or an index into the texts
	sharedPointer             // an index into the heap
	ownPointer                // an index into one of the goroutine's objects
	boxed                     // an index into the boxes
	sizeless                  // a pointer to a thing of no size: a number for each shared variable, and 0 for any other
	linked                    // a string that the linker may set: the name of its variable, as an index into the texts
)

// A box is what an interface holds, or a function with the variables that it has captured. It never changes.
type box struct {
	typ   types.Type
	fn    *ssa.Function
	cells []cell
}

// A cellInfo describes a shared cell. The cells of a family have names that differ only in their indexes.
type cellInfo struct {
	name, family string
	typ          types.Type
}

// maxCells bounds a value, and the heap.
const maxCells = 1 << 18

func intCells(n int64) []cell { return []cell{{n: n}} }

func boolCells(b bool) []cell {
	if b {
		return intCells(1)
	}
	return intCells(0)
}

func (c cell) plus(n int) cell { return cell{c.kind, c.object, c.n + int64(n)} }

func appendCells(key []byte, cells []cell) []byte {
	key = binary.AppendUvarint(key, uint64(len(cells)))
	for _, c := range cells {
		key = binary.AppendVarint(binary.AppendUvarint(key, uint64(c.object)<<3|uint64(c.kind)), c.n)
	}
	return key
}

// box returns the cell that refers to a box. Equal boxes have equal cells.
func (p *Program) box(b box) cell {
	id := 0
	if b.fn != nil {
		id = -1 - p.function(b.fn).id
	} else if known, ok := p.typeIDs.At(b.typ).(int); ok {
		id = known
	} else {
		id = p.typeIDs.Len()
		p.typeIDs.Set(b.typ, id)
	}
	key := appendCells(binary.AppendVarint(nil, int64(id)), b.cells)
	return cell{kind: boxed, n: int64(intern(p.boxIDs, &p.boxes, string(key), b))}
}

func isBasic(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func pointee(t types.Type) types.Type { return t.Underlying().(*types.Pointer).Elem() }

// syncTypeName returns the name of a lock or an atomic, and else "".
func syncTypeName(t types.Type) string {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil && named.Obj().Exported() {
		path, name := named.Obj().Pkg().Path(), named.Obj().Name()
		if path == "sync/atomic" || path == "sync" && strings.HasSuffix(name, "Mutex") {
			return name
		}
	}
	return ""
}

// width returns how many cells a value has, or more than maxCells.
func (p *Program) width(t types.Type) int {
	n, ok := p.widths[t]
	if ok {
		return n
	}
	switch u := t.Underlying().(type) {
	case *types.Struct:
		n = p.offset(u, u.NumFields())
		if syncTypeName(t) != "" {
			n = 1
		}
	case *types.Tuple:
		for v := range u.Variables() {
			n += p.width(v.Type())
		}
	case *types.Array:
		n = int(min(min(u.Len(), maxCells+1)*int64(p.width(u.Elem())), maxCells+1))
	case *types.Slice:
		n = 3
	default:
		n = 1
	}
	p.widths[t] = n
	return n
}

func (p *Program) offset(s *types.Struct, field int) (n int) {
	for i := range field {
		n += p.width(s.Field(i).Type())
	}
	return n
}

// visitParts visits the parts of a value that are no structs or arrays, with their offsets from at.
func (p *Program) visitParts(t types.Type, name string, at int, visit func(t types.Type, name string, at int)) {
	switch u := t.Underlying().(type) {
	case *types.Struct:
		if syncTypeName(t) != "" {
			break
		}
		for i := range u.NumFields() {
			field, path := u.Field(i), name
			if !field.Embedded() || syncTypeName(field.Type()) != "" {
				path += "." + field.Name()
			}
			p.visitParts(field.Type(), path, at+p.offset(u, i), visit)
		}
		return
	case *types.Array:
		for i := 0; i < int(u.Len()) && p.width(u.Elem()) > 0; i++ {
			p.visitParts(u.Elem(), fmt.Sprintf("%s[%d]", name, i), at+i*p.width(u.Elem()), visit)
		}
		return
	}
	visit(t, name, at)
}

var indexes = regexp.MustCompile(`\[\d+\]`)

func (o *Object) describe(t types.Type, name string, at int) {
	for i := range o.width(t) {
		o.cellInfos[at+i] = cellInfo{name, indexes.ReplaceAllString(name, "[]"), t}
	}
}

// nameAll names each cell by a shortest path to it from the receiver.
func (o *Object) nameAll(receiver string, self box) {
	type reference struct {
		typ   types.Type
		name  string
		cells []cell
	}
	named := map[int]bool{}
	for queue := []reference{{self.typ, cmp.Or(receiver, "object"), self.cells}}; len(queue) > 0; queue = queue[1:] {
		from := queue[0]
		o.visitParts(from.typ, from.name, 0, func(t types.Type, name string, at int) {
			if from.cells[at].kind != sharedPointer {
				return
			}
			switch u := t.Underlying().(type) {
			case *types.Pointer:
				t = u.Elem()
			case *types.Slice:
				t = types.NewArray(u.Elem(), from.cells[at+1].n)
			default:
				return
			}
			o.visitParts(t, name, int(from.cells[at].n), func(t types.Type, name string, at int) {
				if !named[at] {
					named[at] = true
					queue = append(queue, reference{t, name, o.heap[at:]})
					o.describe(t, name, at)
				}
			})
		})
	}
}

// show returns a cell of type t for people.
func (p *Program) show(c cell, t types.Type) string {
	switch name := syncTypeName(t); {
	case isBasic(t, types.IsBoolean) || name == "Bool":
		return strconv.FormatBool(c.n != 0)
	case isBasic(t, types.IsUnsigned) || strings.HasPrefix(name, "Uint"):
		return strconv.FormatUint(uint64(c.n), 10)
	case isBasic(t, types.IsInteger) || strings.HasPrefix(name, "Int"):
		return strconv.FormatInt(c.n, 10)
	case c.kind == linked:
		return p.texts[c.n]
	case isBasic(t, types.IsString):
		return strconv.Quote(p.texts[c.n])
	case c == cell{}:
		return "nil"
	case c.kind == boxed && p.boxes[c.n].fn == nil && len(p.boxes[c.n].cells) == 1:
		return p.show(p.boxes[c.n].cells[0], p.boxes[c.n].typ)
	}
	return fmt.Sprint("#", c.n)
}

func (r *runner) zero(t types.Type) []cell {
	if r.width(t) > maxCells {
		r.refuse("%s is too large", typeText(t))
	}
	return make([]cell, r.width(t))
}

// allocate returns a pointer to n zero values.
func (r *runner) allocate(t types.Type, n int64, name string) cell {
	if n != 1 {
		t = types.NewArray(t, n)
	}
	cells := append(r.zero(t), cell{}) // so that no two objects have one address
	if !r.building && len(cells) == 1 {
		return cell{kind: sizeless}
	} else if !r.building {
		free := slices.IndexFunc(r.objects, func(object []cell) bool { return object == nil })
		if free < 0 {
			free = len(r.objects)
			r.objects = append(r.objects, nil)
		}
		r.objects[free] = cells
		return cell{kind: ownPointer, object: int32(free)}
	}
	at := len(r.heap)
	if at > maxCells {
		r.refuse("the object is too large")
	}
	r.heap = append(r.heap, cells...)
	r.cellInfos = append(r.cellInfos, make([]cellInfo, len(cells))...)
	if len(cells) == 1 {
		return cell{kind: sizeless, n: int64(at) + 1}
	}
	r.visitParts(t, name, at, r.describe)
	return cell{kind: sharedPointer, n: int64(at)}
}

func (r *runner) notNil(p cell) cell {
	if p == (cell{}) {
		panic(panics{})
	}
	return p
}

func (r *runner) load(p cell, n int) []cell {
	if n == 0 {
		return nil
	}
	if p.kind == ownPointer {
		return slices.Clone(r.objects[p.object][p.n:][:n])
	}
	cells := slices.Clone(r.heap[p.n:][:n])
	for i := range cells {
		if at := int(p.n) + i; !r.building && r.slots[at] >= 0 {
			cells[i] = r.shared[r.slots[at]]
		}
	}
	return cells
}

func (r *runner) store(p cell, cells []cell) {
	for i, c := range cells {
		switch at := int(p.n) + i; {
		case p.kind == ownPointer:
			r.objects[p.object][at] = c
		case r.building:
			r.heap[at] = c
		case r.slots[at] < 0:
			panic(writesConstant(at))
		default:
			r.visitOwnObjects([]cell{c}, func(int32) {
				r.refuse("%s is given memory that a call has allocated, so the heap may grow", r.cellInfos[at].name)
			})
			r.shared[r.slots[at]] = c
		}
	}
}

// visitOwnObjects visits the goroutine's own objects that cells point to.
func (p *Program) visitOwnObjects(cells []cell, visit func(object int32)) {
	for _, c := range cells {
		switch c.kind {
		case ownPointer:
			visit(c.object)
		case boxed:
			p.visitOwnObjects(p.boxes[c.n].cells, visit)
		}
	}
}

// isShared reports whether other goroutines can see what p points to.
func (r *runner) isShared(p cell) bool { return p.kind == sharedPointer && !r.building }

// isMutable reports whether other goroutines may change any of n cells.
func (r *runner) isMutable(p cell, n int) bool {
	return r.isShared(p) && slices.ContainsFunc(r.slots[p.n:][:n], func(slot int) bool { return slot >= 0 })
}

// transfer makes a plain read of n cells, a plain write, or both in one move. Without from it writes the given cells,
// and without to it only returns those that it read.
func (r *runner) transfer(to, from cell, n int, cells []cell) []cell {
	r.checkNoMutex(from, n, "copied")
	r.checkNoMutex(to, n, "overwritten")
	// A loop may spin on a cell that is not yet known to be written, so in time any read is a move.
	reads := r.isMutable(from, n) || r.isShared(from) && r.steps > maxConstantReadSteps
	writes := r.isShared(to) && n > 0
	if reads || writes {
		r.claimAccess()
	}
	if from != (cell{}) {
		cells = r.load(from, n)
		if reads {
			r.record(from, cells, false, false)
		}
	}
	if to != (cell{}) {
		r.write(to, cells, false)
	}
	if reads && writes {
		r.move.Accesses[0].Tears, r.move.Accesses[1].Tears = true, true
	}
	return cells
}

// checkNoMutex refuses a plain access to a mutex that may be in use, since its cell does not hold all its state.
func (r *runner) checkNoMutex(p cell, n int, verb string) {
	if p.kind != sharedPointer || r.building && len(r.readLocks) == 0 {
		return
	}
	for _, info := range r.cellInfos[p.n:][:n] {
		if strings.HasSuffix(syncTypeName(info.typ), "Mutex") {
			r.refuse("the mutex %s is %s, "+
				"and what then becomes of goroutines that wait for it is not modelled", info.name, verb)
		}
	}
}

func (r *runner) write(p cell, cells []cell, atomic bool) {
	r.checkInitOrder(p, len(cells))
	r.checkEarlyReads(p, len(cells))
	before := r.load(p, len(cells))
	r.store(p, cells)
	if r.isShared(p) && len(cells) > 0 {
		r.move.Changes = !slices.Equal(before, cells)
		r.record(p, cells, true, atomic)
	}
}

func (p *Program) wordSize() int64 { return p.sizes.Sizeof(types.Typ[types.Uintptr]) }

// record adds an access to the move.
func (r *runner) record(p cell, cells []cell, writes, atomic bool) {
	if !r.isShared(p) || len(cells) == 0 {
		return
	}
	first := r.cellInfos[p.n]
	tears := !atomic && (len(cells) > 1 || r.sizes.Sizeof(first.typ) > r.wordSize())
	r.move.Accesses = append(r.move.Accesses, Access{int(p.n), int(p.n) + len(cells), writes, atomic, tears})
	verb := " is "
	if writes {
		verb = " = "
	}
	if r.move.Text != "" {
		r.move.Text += "; "
	}
	r.move.Text += first.name + verb + r.show(cells[0], first.typ)
	if len(cells) > 1 {
		r.move.Text += ", …"
	}
}
