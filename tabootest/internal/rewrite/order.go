package rewrite

// The order of evaluation. The language leaves open whether x.f in g(x.f, h()) is
// read before h is called. The compiler reads it after, and programs have come to
// depend on that. So the hook of such a read follows the last call. Where the compiler is
// sure to look late, the hook reads into a variable, which then stands in the place of x.f.
// Elsewhere x.f is left where it is, and no switch can come between it and the next read.
//
// A unit is a part that the compiler evaluates whole, in the order of the source: a call, a receive, && or ||.
// A sequence is some expressions of which it evaluates the units first, and then makes the other reads.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// An evaluationOrder is what is known of a sequence.
type evaluationOrder struct {
	last ast.Expr   // the last unit that calls something, if a hook can follow it
	late []lateRead // the reads before it
	// surelyLate has the parts at which the compiler is sure to look only after the calls.
	surelyLate map[ast.Expr]bool
	readsMore  bool // shared memory is read after the last unit
}

// isUnit reports whether the compiler evaluates e whole before it goes on.
func isUnit(info *types.Info, e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.CallExpr:
		return !info.Types[e.Fun].IsType()
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.BinaryExpr:
		return e.Op == token.LAND || e.Op == token.LOR
	}
	return false
}

// hasEffect reports whether evaluating any of the nodes calls a function or receives.
func hasEffect[N ast.Node](r *rewriter, nodes ...N) (found bool) {
	for _, n := range nodes {
		ast.Inspect(n, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncLit:
				return false
			case *ast.UnaryExpr:
				found = found || n.Op == token.ARROW
			case *ast.CallExpr:
				found = found || !r.Types[n.Fun].IsType() && !r.Types[n.Fun].IsBuiltin()
			}
			return !found
		})
	}
	return found
}

// toEvaluate returns n if it is an expression whose parts are evaluated where it stands.
// Those of a constant, of a function literal and of what is already in a variable are not.
func (r *rewriter) toEvaluate(n ast.Node) (ast.Expr, bool) {
	e, ok := n.(ast.Expr)
	_, isFunc := n.(*ast.FuncLit)
	return e, ok && !isFunc && r.Types[e].Value == nil && r.bound[e] == ""
}

// beginSequence begins a sequence of the expressions among the nodes, and returns what ends it.
func (r *rewriter) beginSequence(nodes ...ast.Node) (end func()) {
	outer := r.order
	r.order = evaluationOrder{}
	for _, n := range nodes {
		ast.Inspect(n, func(n ast.Node) bool {
			e, ok := r.toEvaluate(n)
			if !ok {
				return false
			}
			if isUnit(r.Info, e) && hasEffect(r, e) {
				r.order.last = e
				if !r.isTyped(e) {
					r.order.last = nil
				}
			}
			return !isUnit(r.Info, e)
		})
	}
	if last := r.order.last; last != nil {
		r.order.surelyLate = map[ast.Expr]bool{}
		for _, n := range nodes {
			if e, ok := n.(ast.Expr); ok {
				r.markOperands(e)
				r.order.readsMore = r.order.readsMore || r.readsAfter(e, last.End())
			}
		}
	}
	return func() { r.order = outer }
}

// markOperands marks a part of the sequence as surely late and, if it is arithmetic, its operands. A byte or a
// truth value that is worked out may be on its way into an interface, for which the compiler does that early.
func (r *rewriter) markOperands(e ast.Expr) {
	r.order.surelyLate[e] = true
	hasLast := e.Pos() <= r.order.last.Pos() && r.order.last.End() <= e.End()
	basic, ok := r.TypeOf(e).(*types.Basic)
	isWideInteger := ok && slices.Contains(wideIntegers, basic.Kind())
	if hasLast || isWideInteger {
		r.markArithmetic(e)
	}
}

var wideIntegers = []types.BasicKind{
	types.Int, types.Int32, types.Int64, types.Uint, types.Uint32, types.Uint64, types.Uintptr,
}

// markArithmetic marks the operands of e as surely late, as far as all are numbers, truth values or pointers.
func (r *rewriter) markArithmetic(e ast.Expr) {
	var operands []ast.Expr
	switch e := e.(type) {
	case *ast.ParenExpr:
		operands = []ast.Expr{e.X}
	case *ast.BinaryExpr:
		operands = []ast.Expr{e.X, e.Y}
	case *ast.UnaryExpr:
		operands = []ast.Expr{e.X}
	case *ast.CallExpr:
		operands = e.Args
	}
	isOther := func(operand ast.Expr) bool {
		t := r.TypeOf(operand)
		return !isBasic(t, types.IsNumeric|types.IsBoolean) && !is[*types.Pointer](t)
	}
	if isUnit(r.Info, e) || isOther(e) || slices.ContainsFunc(operands, isOther) {
		return
	}
	for _, operand := range operands {
		r.order.surelyLate[operand] = true
		r.markArithmetic(operand)
	}
}

// eagerParts returns the outermost parts that the compiler evaluates in their turn, as it does calls.
func (r *rewriter) eagerParts(all ...ast.Expr) (parts []ast.Expr) {
	for _, e := range all {
		ast.Inspect(e, func(n ast.Node) bool {
			part, ok := r.toEvaluate(n)
			if !ok {
				return false
			}
			if r.isEager(part) {
				parts = append(parts, part)
			}
			return !r.isEager(part)
		})
	}
	return parts
}

func (r *rewriter) isEager(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.SliceExpr:
		return true
	case *ast.TypeAssertExpr:
		return !is[*types.Pointer](r.TypeOf(e)) && !is[*types.Map](r.TypeOf(e)) && !is[*types.Chan](r.TypeOf(e))
	}
	return isUnit(r.Info, e)
}

// readsAny reports whether any of the expressions reads shared memory.
func (r *rewriter) readsAny(all ...ast.Expr) bool {
	return slices.ContainsFunc(all, func(e ast.Expr) bool { return r.readsAfter(e, token.NoPos) })
}

// readsAfter reports whether e reads shared memory after a position.
func (r *rewriter) readsAfter(e ast.Expr, pos token.Pos) (found bool) {
	ast.Inspect(e, func(n ast.Node) bool {
		part, ok := n.(ast.Expr)
		_, isFunc := n.(*ast.FuncLit)
		if !ok || isFunc || found || r.bound[part] != "" {
			return false
		}
		found = part.Pos() >= pos && (r.isShared(part) || r.isMapElement(part))
		return true
	})
	return found
}

// valueAlone returns the new text of an expression that is a sequence of its own.
func (r *rewriter) valueAlone(e ast.Expr) string {
	defer r.beginSequence(e)()
	return r.value(e)
}
