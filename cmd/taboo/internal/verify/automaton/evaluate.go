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

func (r *run) value(v ssa.Value) []cell {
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

func (r *run) values(vs []ssa.Value) [][]cell {
	rows := make([][]cell, len(vs))
	for i, v := range vs {
		rows[i] = r.value(v)
	}
	return rows
}

func (r *run) constant(c *ssa.Const) []cell {
	switch t := c.Type(); {
	case c.Value == nil:
		return r.zero(t)
	case is(t, types.IsBoolean):
		return truth(constant.BoolVal(c.Value))
	case is(t, types.IsUnsigned):
		return number(int64(c.Uint64()))
	case is(t, types.IsInteger):
		return number(c.Int64())
	case is(t, types.IsString):
		text := constant.StringVal(c.Value)
		return number(int64(intern(r.textIDs, &r.texts, text, text)))
	}
	r.refuse("%s is not modelled", typeText(c.Type()))
	return nil
}

func (r *run) evaluate(v ssa.Value) []cell {
	switch v := v.(type) {
	case *ssa.Alloc:
		return []cell{r.allocate(pointee(v.Type()), 1, v.Comment)}
	case *ssa.MakeSlice:
		length, capacity := r.value(v.Len)[0], r.value(v.Cap)[0]
		ascending(length.n, capacity.n)
		return []cell{r.allocate(element(v.Type()), capacity.n, "slice"), length, capacity}
	case *ssa.UnOp:
		return r.unary(v)
	case *ssa.BinOp:
		return r.binary(v)
	case *ssa.ChangeInterface:
		return r.value(v.X)
	case *ssa.ChangeType:
		if r.width(v.Type()) == r.width(v.X.Type()) && !hidesLibrary(v.Type(), v.X.Type()) {
			return r.value(v.X)
		}
	case *ssa.Convert:
		if is(v.Type(), types.IsInteger) && is(v.X.Type(), types.IsInteger) {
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
		return r.value(v.X)[r.offset(v.X.Type().Underlying().(*types.Struct), v.Field):][:r.width(v.Type())]
	case *ssa.FieldAddr:
		s := pointee(v.X.Type()).Underlying().(*types.Struct)
		if s.Field(v.Field).Name() == "_" { // == would have to pass over it
			r.refuse("a value for a blank field is not modelled")
		}
		return r.within(r.notNil(r.value(v.X)[0]), r.offset(s, v.Field), pointee(v.Type()))
	case *ssa.Index:
		if array, ok := v.X.Type().Underlying().(*types.Array); ok {
			i, n := r.value(v.Index)[0].n, r.width(v.Type())
			ascending(i, array.Len()-1)
			return r.value(v.X)[int(i)*n:][:n]
		}
	case *ssa.IndexAddr:
		s, i := r.asSlice(v.X), r.value(v.Index)[0].n
		ascending(i, s[1].n-1)
		return r.within(s[0], int(i)*r.width(pointee(v.Type())), pointee(v.Type()))
	case *ssa.Slice:
		if !is(v.Type(), types.IsString) {
			return r.slice(v)
		}
	}
	r.refuseInstruction(v.(ssa.Instruction))
	return nil
}

// within returns the pointer to a part, of type t, of what p points to.
func (r *run) within(p cell, offset int, t types.Type) []cell {
	if r.width(t) == 0 {
		return []cell{{kind: sizeless}}
	}
	return []cell{p.plus(offset)}
}

// hidesLibrary reports whether a conversion is between a pointer to a lock or an atomic, and one to a type with other cells.
func hidesLibrary(to, from types.Type) bool {
	a, isPointer := to.Underlying().(*types.Pointer)
	b, _ := from.Underlying().(*types.Pointer)
	return isPointer && b != nil && libraryType(a.Elem()) != libraryType(b.Elem())
}

func (r *run) refuseInstruction(instr ssa.Instruction) {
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

// ascending makes the code panic unless the bounds ascend from 0.
func ascending(bounds ...int64) {
	if bounds[0] < 0 || !slices.IsSorted(bounds) {
		panic(panics{})
	}
}

func element(slice types.Type) types.Type { return slice.Underlying().(*types.Slice).Elem() }

// asSlice returns a slice, or all of an array that v points to.
func (r *run) asSlice(v ssa.Value) []cell {
	if p, ok := v.Type().Underlying().(*types.Pointer); ok {
		n := cell{n: p.Elem().Underlying().(*types.Array).Len()}
		return []cell{r.notNil(r.value(v)[0]), n, n}
	}
	return r.value(v)
}

func (r *run) slice(v *ssa.Slice) []cell {
	s := r.asSlice(v.X)
	bound := func(given ssa.Value, otherwise int64) int64 {
		if given == nil {
			return otherwise
		}
		return r.value(given)[0].n
	}
	low, high, most := bound(v.Low, 0), bound(v.High, s[1].n), bound(v.Max, s[2].n)
	ascending(low, high, most, s[2].n)
	return []cell{s[0].plus(int(low) * r.width(element(v.Type()))), {n: high - low}, {n: most - low}}
}

func (r *run) assert(v *ssa.TypeAssert) []cell {
	x := r.value(v.X)
	result, ok := r.zero(v.AssertedType), false
	if x[0] != (cell{}) {
		b := r.boxes[x[0].n]
		if methods, isInterface := v.AssertedType.Underlying().(*types.Interface); !isInterface {
			x, ok = b.cells, types.Identical(b.typ, v.AssertedType)
		} else {
			ok = types.Implements(b.typ, methods)
		}
	}
	if ok {
		result = x
	}
	if v.CommaOk {
		return slices.Concat(result, truth(ok))
	}
	if !ok {
		panic(panics{})
	}
	return result
}

// wrap returns n as an integer of type t has it.
func (r *run) wrap(n int64, t types.Type) []cell {
	spare := 64 - 8*r.sizes.Sizeof(types.Default(t))
	if is(t, types.IsUnsigned) {
		return number(int64(uint64(n) << spare >> spare))
	}
	return number(n << spare >> spare)
}

func (r *run) unary(v *ssa.UnOp) []cell {
	switch x := r.value(v.X)[0]; {
	case v.Op == token.MUL:
		n := len(r.zero(v.Type()))
		r.checkOrder(v, x)
		return r.transfer(cell{}, r.notNil(x), n, nil)
	case v.Op == token.NOT:
		return truth(x.n == 0)
	case v.Op == token.SUB && is(v.Type(), types.IsInteger):
		return r.wrap(-x.n, v.Type())
	case v.Op == token.XOR:
		return r.wrap(^x.n, v.Type())
	}
	r.refuseInstruction(v)
	return nil
}

// equal compares values as == does.
func (r *run) equal(x, y []cell) bool {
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
func (r *run) checkComparable(x, y cell) {
	if x.kind == sizeless && y.kind == sizeless && (x != y || x.n == 0) {
		r.refuse("Go does not say whether pointers to two things of no size are equal; give their type a field")
	}
	r.checkNotLinked(x)
	r.checkNotLinked(y)
}

func compare(x, y int64, t types.Type) int {
	if is(t, types.IsUnsigned) {
		return cmp.Compare(uint64(x), uint64(y))
	}
	return cmp.Compare(x, y)
}

func (r *run) binary(v *ssa.BinOp) []cell {
	t, xs, ys := v.X.Type(), r.value(v.X), r.value(v.Y)
	switch {
	case v.Op == token.EQL || v.Op == token.NEQ:
		return truth(r.equal(xs, ys) == (v.Op == token.EQL))
	case !is(t, types.IsInteger):
		r.refuseInstruction(v)
	case xs == nil || ys == nil:
		return nil // a count that nothing reads
	}
	x, y := xs[0].n, ys[0].n
	switch order := compare(x, y, t); v.Op {
	case token.LSS:
		return truth(order < 0)
	case token.LEQ:
		return truth(order <= 0)
	case token.GTR:
		return truth(order > 0)
	case token.GEQ:
		return truth(order >= 0)
	case token.QUO, token.REM:
		if y == 0 {
			panic(panics{})
		}
	case token.SHL, token.SHR:
		if compare(y, 0, v.Y.Type()) < 0 {
			panic(panics{})
		}
	}
	if is(t, types.IsUnsigned) {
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
