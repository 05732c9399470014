package automaton

// The instructions that have a value.

import (
	"cmp"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

func (r *runner) value(v ssa.Value) []cell {
	switch v := v.(type) {
	case *ssa.Const:
		return r.constant(v)
	case *ssa.Function:
		return []cell{r.box(box{fn: v})}
	case *ssa.Global:
		return []cell{r.address(v)}
	}
	return r.top().registers[r.top().code.registers[v]]
}

func (r *runner) values(vs []ssa.Value) [][]cell {
	rows := make([][]cell, len(vs))
	for i, v := range vs {
		rows[i] = r.value(v)
	}
	return rows
}

func (r *runner) constant(c *ssa.Const) []cell {
	switch t := c.Type(); {
	case c.Value == nil:
		return r.zero(t)
	case isBasic(t, types.IsBoolean):
		return boolCells(constant.BoolVal(c.Value))
	case isBasic(t, types.IsUnsigned):
		return intCells(int64(c.Uint64()))
	case isBasic(t, types.IsInteger):
		return intCells(c.Int64())
	case isBasic(t, types.IsString):
		text := constant.StringVal(c.Value)
		return intCells(int64(intern(r.textIDs, &r.texts, text, text)))
	}
	r.refuse("%s is not modelled", typeText(c.Type()))
	return nil
}

func (r *runner) evaluate(v ssa.Value) []cell {
	switch v := v.(type) {
	case *ssa.Alloc:
		return []cell{r.allocate(pointee(v.Type()), 1, v.Comment)}
	case *ssa.MakeSlice:
		length, capacity := r.value(v.Len)[0], r.value(v.Cap)[0]
		checkAscending(length.n, capacity.n)
		return []cell{r.allocate(element(v.Type()), capacity.n, "slice"), length, capacity}
	case *ssa.UnOp:
		return r.unary(v)
	case *ssa.BinOp:
		return r.binary(v)
	case *ssa.ChangeInterface:
		return r.value(v.X)
	case *ssa.ChangeType:
		if r.width(v.Type()) == r.width(v.X.Type()) && !changesSyncType(v.Type(), v.X.Type()) {
			return r.value(v.X)
		}
	case *ssa.Convert:
		if isBasic(v.Type(), types.IsInteger) && isBasic(v.X.Type(), types.IsInteger) {
			return r.wrap(r.value(v.X)[0].n, v.Type())
		}
	case *ssa.MakeInterface:
		return []cell{r.box(box{typ: v.X.Type(), cells: r.value(v.X)})}
	case *ssa.MakeClosure:
		return []cell{r.box(box{fn: v.Fn.(*ssa.Function), cells: slices.Concat(r.values(v.Bindings)...)})}
	case *ssa.TypeAssert:
		return r.assert(v)
	case *ssa.Extract:
		at := 0
		for i := range v.Index {
			at += r.width(v.Tuple.Type().(*types.Tuple).At(i).Type())
		}
		return r.value(v.Tuple)[at:][:r.width(v.Type())]
	case *ssa.Field:
		at := r.offset(v.X.Type().Underlying().(*types.Struct), v.Field)
		return r.value(v.X)[at:][:r.width(v.Type())]
	case *ssa.FieldAddr:
		s := pointee(v.X.Type()).Underlying().(*types.Struct)
		if s.Field(v.Field).Name() == "_" { // == ignores such a field, and equal does not
			r.refuse("a value for a blank field is not modelled")
		}
		return r.pointerInto(r.notNil(r.value(v.X)[0]), r.offset(s, v.Field), pointee(v.Type()))
	case *ssa.Index:
		if array, ok := v.X.Type().Underlying().(*types.Array); ok {
			i, n := r.value(v.Index)[0].n, r.width(v.Type())
			checkAscending(i, array.Len()-1)
			return r.value(v.X)[int(i)*n:][:n]
		}
	case *ssa.IndexAddr:
		s, i := r.asSlice(v.X), r.value(v.Index)[0].n
		checkAscending(i, s[1].n-1)
		return r.pointerInto(s[0], int(i)*r.width(pointee(v.Type())), pointee(v.Type()))
	case *ssa.Slice:
		if !isBasic(v.Type(), types.IsString) {
			return r.slice(v)
		}
	}
	r.refuseInstruction(v.(ssa.Instruction))
	return nil
}

// pointerInto returns the pointer to a part, of type t, of what p points to.
func (r *runner) pointerInto(p cell, offset int, t types.Type) []cell {
	if r.width(t) == 0 {
		return []cell{{kind: sizeless}}
	}
	return []cell{p.plus(offset)}
}

// changesSyncType reports whether a conversion is between a pointer to a lock or an atomic, which is modelled as one
// cell, and a pointer to another type.
func changesSyncType(to, from types.Type) bool {
	a, isPointer := to.Underlying().(*types.Pointer)
	b, _ := from.Underlying().(*types.Pointer)
	return isPointer && b != nil && syncTypeName(a.Elem()) != syncTypeName(b.Elem())
}

func (r *runner) refuseInstruction(instr ssa.Instruction) {
	what := "this operation"
	switch instr := instr.(type) {
	case *ssa.Go:
		what = "a go statement"
	case *ssa.MakeChan, *ssa.Send, *ssa.Select, *ssa.UnOp:
		what = "a channel"
	case *ssa.MakeMap, *ssa.MapUpdate, *ssa.Lookup, *ssa.Range:
		what = "a map, or the inside of a string,"
	case *ssa.Convert, *ssa.ChangeType:
		what = "a conversion to " + typeText(instr.(ssa.Value).Type())
	case *ssa.BinOp:
		what = instr.Op.String() + " on " + typeText(instr.X.Type())
	}
	r.refuse("%s is not modelled", what)
}

// checkAscending makes the code panic unless the bounds ascend from 0.
func checkAscending(bounds ...int64) {
	if bounds[0] < 0 || !slices.IsSorted(bounds) {
		panic(panics{})
	}
}

func element(slice types.Type) types.Type { return slice.Underlying().(*types.Slice).Elem() }

// asSlice returns a slice, or all of an array that v points to.
func (r *runner) asSlice(v ssa.Value) []cell {
	if p, ok := v.Type().Underlying().(*types.Pointer); ok {
		n := cell{n: p.Elem().Underlying().(*types.Array).Len()}
		return []cell{r.notNil(r.value(v)[0]), n, n}
	}
	return r.value(v)
}

func (r *runner) slice(v *ssa.Slice) []cell {
	s := r.asSlice(v.X)
	bound := func(given ssa.Value, otherwise int64) int64 {
		if given == nil {
			return otherwise
		}
		return r.value(given)[0].n
	}
	low, high, most := bound(v.Low, 0), bound(v.High, s[1].n), bound(v.Max, s[2].n)
	checkAscending(low, high, most, s[2].n)
	return []cell{s[0].plus(int(low) * r.width(element(v.Type()))), {n: high - low}, {n: most - low}}
}

func (r *runner) assert(v *ssa.TypeAssert) []cell {
	x := r.value(v.X)
	result, ok := r.zero(v.AssertedType), false
	if x[0] != (cell{}) {
		b := r.boxes[x[0].n]
		methods, isInterface := v.AssertedType.Underlying().(*types.Interface)
		if !isInterface {
			x, ok = b.cells, types.Identical(b.typ, v.AssertedType)
		} else {
			ok = types.Implements(b.typ, methods)
		}
	}
	if ok {
		result = x
	}
	if v.CommaOk {
		return slices.Concat(result, boolCells(ok))
	}
	if !ok {
		panic(panics{})
	}
	return result
}

// wrap returns n cut to the size of the integer type t.
func (r *runner) wrap(n int64, t types.Type) []cell {
	unusedBits := 64 - 8*r.sizes.Sizeof(types.Default(t))
	if isBasic(t, types.IsUnsigned) {
		return intCells(int64(uint64(n) << unusedBits >> unusedBits))
	}
	return intCells(n << unusedBits >> unusedBits)
}

func (r *runner) unary(v *ssa.UnOp) []cell {
	x := r.value(v.X)[0]
	switch {
	case v.Op == token.MUL:
		n := len(r.zero(v.Type()))
		r.checkOrder(v, x)
		return r.transfer(cell{}, r.notNil(x), n, nil)
	case v.Op == token.NOT:
		return boolCells(x.n == 0)
	case v.Op == token.SUB && isBasic(v.Type(), types.IsInteger):
		return r.wrap(-x.n, v.Type())
	case v.Op == token.XOR:
		return r.wrap(^x.n, v.Type())
	}
	r.refuseInstruction(v)
	return nil
}

// equal compares values as == does.
func (r *runner) equal(x, y []cell) bool {
	for i, c := range x {
		if c.kind == boxed && y[i].kind == boxed {
			a, b := r.boxes[c.n], r.boxes[y[i].n]
			if !types.Identical(a.typ, b.typ) {
				return false
			}
			if !types.Comparable(a.typ) {
				panic(panics{})
			}
			if !r.equal(a.cells, b.cells) {
				return false
			}
			continue
		}
		r.checkComparable(c, y[i])
		if c != y[i] {
			return false
		}
	}
	return true
}

// checkComparable refuses to compare what Go leaves to the compiler or the linker.
func (r *runner) checkComparable(x, y cell) {
	if x.kind == sizeless && y.kind == sizeless && (x != y || x.n == 0) {
		r.refuse("Go does not say whether pointers to two things of no size are equal; give their type a field")
	}
	r.checkNotLinked(x)
	r.checkNotLinked(y)
}

func compare(x, y int64, t types.Type) int {
	if isBasic(t, types.IsUnsigned) {
		return cmp.Compare(uint64(x), uint64(y))
	}
	return cmp.Compare(x, y)
}

func (r *runner) binary(v *ssa.BinOp) []cell {
	t, xs, ys := v.X.Type(), r.value(v.X), r.value(v.Y)
	switch {
	case v.Op == token.EQL || v.Op == token.NEQ:
		return boolCells(r.equal(xs, ys) == (v.Op == token.EQL))
	case !isBasic(t, types.IsInteger):
		r.refuseInstruction(v)
	case xs == nil || ys == nil:
		return nil // an operand was dropped, since nothing reads this sum; see function.live
	}
	x, y := xs[0].n, ys[0].n
	order := compare(x, y, t)
	switch v.Op {
	case token.LSS:
		return boolCells(order < 0)
	case token.LEQ:
		return boolCells(order <= 0)
	case token.GTR:
		return boolCells(order > 0)
	case token.GEQ:
		return boolCells(order >= 0)
	case token.QUO, token.REM:
		if y == 0 {
			panic(panics{})
		}
	case token.SHL, token.SHR:
		if compare(y, 0, v.Y.Type()) < 0 {
			panic(panics{})
		}
	}
	if isBasic(t, types.IsUnsigned) {
		return r.wrap(int64(arithmetic(v.Op, uint64(x), uint64(y))), t)
	}
	return r.wrap(arithmetic(v.Op, x, y), t)
}

func arithmetic[N int64 | uint64](op token.Token, x, y N) N {
	switch op {
	case token.ADD:
		return x + y
	case token.SUB:
		return x - y
	case token.MUL:
		return x * y
	case token.QUO:
		return x / y
	case token.REM:
		return x % y
	case token.AND:
		return x & y
	case token.OR:
		return x | y
	case token.XOR:
		return x ^ y
	case token.AND_NOT:
		return x &^ y
	case token.SHL:
		return x << uint64(y)
	}
	return x >> uint64(y)
}
