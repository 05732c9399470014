package automaton

// The built-in functions, and the little of the standard library that is modelled.

import (
	"go/types"
	"math/bits"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// errorStringType is the type of what errors.New returns.
var errorStringType types.Type = types.NewNamed(
	types.NewTypeName(0, nil, "errorString", nil),
	types.NewStruct([]*types.Var{types.NewField(0, nil, "error", errorType, true)}, nil),
	nil,
)

func origin(fn *ssa.Function) *ssa.Function {
	if generic := fn.Origin(); generic != nil {
		return generic
	}
	return fn
}

// isLibrary reports whether a function comes without its source.
func isLibrary(fn *ssa.Function) bool { return len(origin(fn).Blocks) == 0 || len(fn.Blocks) == 0 }

func libraryPath(fn *ssa.Function) string {
	if object := origin(fn).Object(); object != nil && object.Pkg() != nil {
		return object.Pkg().Path()
	}
	return ""
}

// builtin runs a built-in function. The cells of a slice are its pointer, its length and its capacity.
func (r *runner) builtin(name string, call *ssa.CallCommon, args [][]cell) []cell {
	if name == "recover" && !r.panicked {
		return []cell{{}}
	}
	if len(args) == 0 {
		r.refuse("%s is not modelled here", name)
	}
	t, s := call.Args[0].Type(), args[0]
	_, isSlice := t.Underlying().(*types.Slice)
	isSlice = isSlice && len(args[len(args)-1]) == len(s) // copy and append may also take a string
	switch {
	case name == "ssa:wrapnilchk":
		return []cell{r.notNil(s[0])}
	case name == "min" && isBasic(t, types.IsInteger):
		return slices.MinFunc(args, func(x, y []cell) int { return compare(x[0].n, y[0].n, t) })
	case name == "max" && isBasic(t, types.IsInteger):
		return slices.MaxFunc(args, func(x, y []cell) int { return compare(x[0].n, y[0].n, t) })
	case !isSlice:
	case name == "len":
		return s[1:2]
	case name == "cap":
		return s[2:3]
	case name == "clear":
		n := int(s[1].n) * r.width(element(t))
		r.transfer(s[0], cell{}, n, make([]cell, n))
		return nil
	case name == "copy":
		n := min(s[1].n, args[1][1].n)
		r.transfer(s[0], args[1][0], int(n)*r.width(element(t)), nil)
		return intCells(n)
	case name == "append":
		more, width := args[1], r.width(element(t))
		if s[1].n+more[1].n > s[2].n {
			r.refuse("append goes past the slice's capacity, so the heap may grow")
		}
		r.transfer(s[0].plus(int(s[1].n)*width), more[0], int(more[1].n)*width, nil)
		return []cell{s[0], s[1].plus(int(more[1].n)), s[2]}
	}
	r.refuse("%s of %s is not modelled", name, typeText(t))
	return nil
}

// library runs a function that has no source, if it is one that is modelled.
func (r *runner) library(fn *ssa.Function, args [][]cell) []cell {
	path, name, receiver := libraryPath(fn), origin(fn).Name(), ""
	if recv := fn.Signature.Recv(); recv != nil {
		if p, ok := recv.Type().(*types.Pointer); ok {
			receiver = syncTypeName(p.Elem())
		}
	}
	switch full := origin(fn).String(); {
	case fn.Synthetic == "package initializer", full == "runtime.Gosched", full == "time.Sleep":
		return nil
	case full == "errors.New":
		text := r.allocate(types.Typ[types.String], 1, "error")
		r.store(text, args[0])
		return []cell{r.box(box{typ: errorStringType, cells: []cell{text}})}
	case path == "sync/atomic" && receiver == "" && strings.HasSuffix(name, "64") && r.wordSize() < 8:
		r.refuse("%s needs an alignment that is not modelled on this machine; use atomic.Int64", origin(fn))
	case path == "sync/atomic":
		return r.atomic(fn, name, receiver == "Value", r.notNil(args[0][0]), slices.Concat(args[1:]...))
	case receiver == "Mutex" && slices.Contains([]string{"Lock", "Unlock", "TryLock"}, name),
		receiver == "RWMutex" && slices.Contains([]string{"Lock", "Unlock", "RLock", "RUnlock"}, name):
		return r.lock(name, receiver == "RWMutex", r.notNil(args[0][0]))
	case path == "math/bits" && len(args) == 1:
		x := uint64(args[0][0].n)
		size := 8 * int(r.sizes.Sizeof(fn.Signature.Params().At(0).Type()))
		results := map[string]int{
			"OnesCount":     bits.OnesCount64(x),
			"Len":           bits.Len64(x),
			"LeadingZeros":  size - bits.Len64(x),
			"TrailingZeros": min(bits.TrailingZeros64(x), size),
		}
		if n, ok := results[strings.TrimRight(name, "0123456789")]; ok {
			return intCells(int64(n))
		}
	}
	r.refuse("%s is not modelled", origin(fn))
	return nil
}

// atomic runs a function or a method of sync/atomic on the cell at p. isValue says that this is an atomic.Value.
func (r *runner) atomic(fn *ssa.Function, name string, isValue bool, p cell, args []cell) []cell {
	if r.isShared(p) {
		r.claimAccess()
	}
	old := r.load(p, 1)
	isOp := func(op string) bool { return strings.HasPrefix(name, op) }
	if isValue && !r.areValidValues(args, old[0]) {
		r.refuse("an atomic.Value is given nil, or values of two types")
	}
	if isValue && len(args) > 0 && r.isShared(p) {
		r.checkValueUse(p, old[0], args)
	}
	switch {
	case isOp("Load"):
		r.record(p, old, false, true)
	case isOp("Store"):
		r.write(p, args, true)
		return nil
	case isOp("Swap"):
		r.write(p, args, true)
	case isOp("CompareAndSwap"):
		swaps := r.equal(old, args[:1])
		if swaps {
			r.write(p, args[1:], true)
		} else {
			r.record(p, old, false, true)
		}
		return boolCells(swaps)
	case isOp("Add"):
		sum := r.wrap(old[0].n+args[0].n, fn.Signature.Results().At(0).Type())
		r.write(p, sum, true)
		return sum
	case isOp("And"):
		r.write(p, intCells(old[0].n&args[0].n), true)
	case isOp("Or"):
		r.write(p, intCells(old[0].n|args[0].n), true)
	default:
		r.refuse("%s is not modelled", origin(fn))
	}
	return old
}

// A valueUse is what calls have done with an atomic.Value.
type valueUse struct{ swaps, rewrites bool }

// checkValueUse refuses an atomic.Value whose CompareAndSwap may fail though the values are equal. It compares
// them, and then swaps if the address of the copy is still the same, which a write of an equal value changes.
func (r *runner) checkValueUse(p, old cell, args []cell) {
	if old == (cell{}) {
		return
	}
	if _, isPointer := r.boxes[old.n].typ.Underlying().(*types.Pointer); isPointer {
		return // it is stored without a copy
	}
	use := r.valueUses[p.n]
	writes := len(args) == 1 || args[0] == old // a Store, a Swap, or a CompareAndSwap that succeeds
	use.swaps = use.swaps || len(args) == 2 && writes
	use.rewrites = use.rewrites || writes && args[len(args)-1] == old
	r.valueUses[p.n] = use
	if use.swaps && use.rewrites {
		r.refuse("CompareAndSwap of the atomic.Value %s may fail while an equal value is stored, "+
			"which is not modelled; use an atomic of that type", r.cellInfos[p.n].name)
	}
}

// areValidValues reports whether an atomic.Value that holds old takes these arguments without a panic:
// the last is not nil, and all that are not nil have one type.
func (r *runner) areValidValues(args []cell, old cell) bool {
	if len(args) == 0 {
		return true
	}
	last := args[len(args)-1]
	return last != cell{} && r.fitsValue(last, old, args[0])
}

// fitsValue reports whether the others are nil, or hold the type that c holds.
func (r *runner) fitsValue(c cell, others ...cell) bool {
	return !slices.ContainsFunc(others, func(other cell) bool {
		return other != cell{} && !types.Identical(r.boxes[other.n].typ, r.boxes[c.n].typ)
	})
}

// lock runs a method of a mutex, whose cell is 1 while it is held for writing.
func (r *runner) lock(name string, hasReaders bool, p cell) []cell {
	id := int(p.n) + 1
	held := r.load(p, 1)[0].n != 0
	reader := slices.Index(r.readLocks, id)
	if p.kind == ownPointer && (hasReaders || held && name == "Lock") {
		r.refuse("a mutex that a call makes for itself is not modelled")
	}
	if r.isShared(p) {
		r.claimAccess()
		r.move.Text = r.cellInfos[p.n].name + "." + name
	}
	switch {
	case name == "Unlock" && !held, name == "RUnlock" && reader < 0:
		r.refuse("%s may be called on a mutex that is not locked, or not by this call", name)
	case name == "Unlock":
		r.store(p, intCells(0))
	case name == "RUnlock":
		r.readLocks = slices.Delete(r.readLocks, reader, reader+1)
	case hasReaders && reader >= 0:
		r.refuse("%s is called with a read lock on the same mutex, which may deadlock", name)
	case name == "TryLock":
		r.store(p, intCells(1))
		return boolCells(!held)
	case held:
		panic(waits{})
	case name == "RLock":
		r.readLocks = append(r.readLocks, id)
		r.move.ReadLocks = id
	default:
		r.store(p, intCells(1))
		if hasReaders {
			r.move.WriteLocks = id
		}
	}
	return nil
}
