package automaton

// What Go leaves open in an expression: calls are made from left to right, but a read or a
// panic may come before a call beside it or after. The compiler and package ssa differ in that.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// hasEffects reports whether a call may synchronize, or write what it did not allocate.
func hasEffects(call *ssa.CallCommon, callers []*ssa.Function) bool {
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		return slices.Contains([]string{"append", "clear", "copy"}, builtin.Name())
	}
	fn := call.StaticCallee()
	if fn == nil || slices.Contains(callers, fn) {
		return true
	}
	if isLibrary(fn) {
		return libraryPath(fn) == "sync" || libraryPath(fn) == "sync/atomic"
	}
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if store, ok := instr.(*ssa.Store); ok && !isOwn(store.Addr) {
				return true
			}
			if inner, ok := instr.(ssa.CallInstruction); ok && hasEffects(inner.Common(), append(callers, fn)) {
				return true
			}
		}
	}
	return false
}

// isOwn reports whether an address is plainly within a variable of the function.
func isOwn(address ssa.Value) bool {
	switch address := address.(type) {
	case *ssa.FieldAddr:
		return isOwn(address.X)
	case *ssa.IndexAddr:
		return isOwn(address.X)
	}
	_, ok := address.(*ssa.Alloc)
	return ok
}

// syntaxOf returns the source of a function. That of a package's initializer is the declarations of its variables.
func (p *Program) syntaxOf(fn *ssa.Function) (nodes []ast.Node) {
	if fn.Syntax() != nil {
		return []ast.Node{fn.Syntax()}
	}
	for _, pkg := range p.sources {
		if pkg.Func("init") == fn {
			for _, initializer := range pkg.loaded.TypesInfo.InitOrder {
				nodes = append(nodes, initializer.Rhs)
			}
		}
	}
	return nodes
}

// walk visits the nodes of the function's source, each with those around it.
func (f *function) walk(visit func(n ast.Node, stack []ast.Node)) {
	for _, root := range f.syntax {
		ast.PreorderStack(root, nil, func(n ast.Node, stack []ast.Node) bool {
			visit(n, stack)
			return true
		})
	}
}

// scopeOf returns the node within which Go does not order an expression against calls: the
// nearest statement, call with effects, or operand of && and ||.
func (f *function) scopeOf(n ast.Node, stack []ast.Node) ast.Node {
	for _, outer := range slices.Backward(stack) {
		switch outer := outer.(type) {
		case *ast.BinaryExpr:
			if outer.Op == token.LAND || outer.Op == token.LOR {
				return n
			}
		case *ast.CallExpr:
			if slices.ContainsFunc(f.effects, func(c *ssa.Call) bool { return c.Pos() == outer.Lparen }) {
				return outer
			}
		case *ast.AssignStmt, *ast.ReturnStmt, *ast.ValueSpec:
			return outer
		case ast.Stmt:
			return n
		}
		n = outer
	}
	return n
}

// callsBeside returns the calls with effects in the scope of an expression that are neither within it nor around it.
func (f *function) callsBeside(n ast.Node, stack []ast.Node) (calls []*ssa.Call) {
	scope := f.scopeOf(n, stack)
	holds := func(n ast.Node, call *ssa.Call) bool { return n.Pos() <= call.Pos() && call.Pos() < n.End() }
	for _, call := range f.effects {
		around, ok := scope.(*ast.CallExpr)
		if holds(scope, call) && !holds(n, call) && (!ok || around.Lparen != call.Pos()) {
			calls = append(calls, call)
		}
	}
	return calls
}

// findUnordered fills f.unordered, given the expression of each read.
func (f *function) findUnordered(reads map[ast.Node]ssa.Value) {
	if f.syntax == nil {
		return
	}
	f.unordered = map[ssa.Value][]*ssa.Call{}
	for _, call := range f.effects {
		f.noteImplicitReads(call)
	}
	f.walk(func(n ast.Node, stack []ast.Node) {
		read, ok := reads[n]
		if !ok {
			return
		}
		for _, call := range f.callsBeside(n, stack) {
			if call.Pos() >= n.End() { // if the call is written first, the compiler too makes it first
				f.unordered[read] = append(f.unordered[read], call)
			}
		}
	})
}

const unorderedRead = "Go does not say whether a variable here is read before the call beside it or after; " +
	"read it in a statement of its own"

// An earlyRead is a read of the heap that the compiler may put off until after some calls.
type earlyRead struct {
	Access
	calls []*ssa.Call
}

// checkOrder refuses a read from p that may give another value after the calls beside it.
// While the object is built there is just one run, which will show whether they write it.
func (r *runner) checkOrder(read *ssa.UnOp, p cell) {
	calls, n := r.top().code.unordered[read], r.width(read.Type())
	switch {
	case calls == nil || n == 0:
	case r.building && p.kind == sharedPointer:
		early := earlyRead{Access{From: int(p.n), To: int(p.n) + n}, calls}
		isSame := func(old earlyRead) bool { return old.Access == early.Access && slices.Equal(old.calls, calls) }
		if !slices.ContainsFunc(r.earlyReads, isSame) {
			r.earlyReads = append(r.earlyReads, early)
		}
	case r.isMutable(p, n), !r.isShared(p) && r.mayWrite(calls, read.Type()):
		r.refuse(unorderedRead)
	}
}

// checkEarlyReads refuses a write to the heap from within a call that a read of the same memory stands beside.
func (r *runner) checkEarlyReads(p cell, n int) {
	write := Access{From: int(p.n), To: int(p.n) + n, Writes: true}
	for _, read := range r.earlyReads {
		for i := 0; i < len(r.frames) && read.Conflicts(write); i++ {
			if call, ok := r.frames[i].instr().(*ssa.Call); ok && slices.Contains(read.calls, call) {
				panic(&Refusal{At: r.position(call.Pos()), Reason: unorderedRead})
			}
		}
	}
}

// mayWrite reports whether some calls may write a variable of type t that no other goroutine sees.
func (p *Program) mayWrite(calls []*ssa.Call, t types.Type) bool {
	reaches := slices.ContainsFunc(calls, func(call *ssa.Call) bool {
		fn := call.Call.StaticCallee()
		// A method of a lock or an atomic writes only that.
		return fn == nil || !isLibrary(fn) || fn.Signature.Recv() == nil
	})
	p.visitParts(t, "", 0, func(part types.Type, _ string, _ int) { reaches = reaches || syncTypeName(part) != "" })
	return reaches
}

// mayPanicLater reports whether Go leaves open if an instruction that panics comes
// before some call that changes things.
func (f *function) mayPanicLater(instr ssa.Instruction) bool {
	var calls []*ssa.Call
	place := f.places[instr]
	f.walk(func(n ast.Node, stack []ast.Node) { // the innermost expression comes last
		_, isExpression := n.(ast.Expr)
		_, isName := n.(*ast.Ident)
		if isExpression && !isName && n.Pos() <= place && place < n.End() {
			calls = f.callsBeside(n, stack)
		}
	})
	return slices.ContainsFunc(calls, func(call *ssa.Call) bool {
		fn := call.Call.StaticCallee()
		return fn == nil || libraryPath(fn) != "sync/atomic" || !strings.HasPrefix(fn.Name(), "Load")
	})
}

// noteImplicitReads looks for the reads that no expression stands for, of a receiver or an
// embedded pointer, which come before a call and are used after it.
func (f *function) noteImplicitReads(call *ssa.Call) {
	instrs := call.Block().Instrs
	at := slices.Index(instrs, ssa.Instruction(call))
	var isUsedLater func(v ssa.Value) bool
	isUsedLater = func(v ssa.Value) (later bool) {
		for _, user := range *v.Referrers() {
			switch user := user.(type) {
			case *ssa.DebugRef:
				if !user.IsAddr {
					return false // an expression stands for it
				}
			case *ssa.FieldAddr:
				later = later || isUsedLater(user)
			case ssa.CallInstruction, *ssa.Store:
				later = later || !slices.Contains(instrs[:at+1], user)
			}
		}
		return later
	}
	for _, instr := range instrs[:at] {
		if read, ok := instr.(*ssa.UnOp); ok && read.Op == token.MUL && isUsedLater(read) {
			f.unordered[read] = append(f.unordered[read], call)
		}
	}
}
