package rewrite

// The order of evaluation. The language leaves open whether x.f in g(x.f, h()) is
// read before h is called. The compiler reads it after, and programs have come to
// depend on that. So the hook of such a read follows the last call. Where the compiler is
// sure to look late, the hook reads into a variable, which then stands in the place of x.f.
// Elsewhere x.f is left where it is, and no switch can come between it and the next read.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// An order is a stretch of an expression in which the calls come first, and then the reads.
type order struct {
	last ast.Expr   // the last unit that calls something, if a hook can follow it
	late []lateRead // the reads before it
	// plain has the parts at which the compiler is sure to look only after the calls.
	plain     map[ast.Expr]bool
	readsMore bool // shared memory is read after the last unit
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

// begin begins a stretch that has the expressions among the nodes, and returns what ends it.
func (r *rewriter) begin(nodes ...ast.Node) (end func()) {
	outer := r.order
	r.order = order{}
	for _, n := range nodes {
		ast.Inspect(n, func(n ast.Node) bool {
			e, ok := n.(ast.Expr)
			if _, isFunc := n.(*ast.FuncLit); !ok || isFunc || r.Types[e].Value != nil || r.bound[e] != "" {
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
		r.order.plain = map[ast.Expr]bool{}
		for _, n := range nodes {
			if e, ok := n.(ast.Expr); ok {
				r.markOperands(e)
				r.order.readsMore = r.order.readsMore || r.readsAfter(e, last.End())
			}
		}
	}
	return func() { r.order = outer }
}

// markOperands marks a part of the stretch as plain and, if it is arithmetic, its operands. A byte or a
// truth value that is worked out may be on its way into an interface, for which the compiler does that early.
func (r *rewriter) markOperands(e ast.Expr) {
	r.order.plain[e] = true
	hasLast := e.Pos() <= r.order.last.Pos() && r.order.last.End() <= e.End()
	if basic, ok := r.TypeOf(e).(*types.Basic); hasLast || ok && slices.Contains(wideIntegers, basic.Kind()) {
		r.markArithmetic(e)
	}
}

var wideIntegers = []types.BasicKind{
	types.Int, types.Int32, types.Int64, types.Uint, types.Uint32, types.Uint64, types.Uintptr,
}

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
		r.order.plain[operand] = true
		r.markArithmetic(operand)
	}
}

// eagerParts returns the outermost parts that the compiler evaluates in their turn, as it does calls.
func (r *rewriter) eagerParts(all ...ast.Expr) (parts []ast.Expr) {
	for _, e := range all {
		ast.Inspect(e, func(n ast.Node) bool {
			part, ok := n.(ast.Expr)
			if _, isFunc := n.(*ast.FuncLit); !ok || isFunc || r.Types[part].Value != nil || r.bound[part] != "" {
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
		if _, isFunc := n.(*ast.FuncLit); !ok || isFunc || found {
			return false
		}
		if r.bound[part] != "" {
			return false
		}
		found = part.Pos() >= pos && (r.isShared(part) || r.isMapElement(part))
		return true
	})
	return found
}

// alone returns the new text of an expression that is a stretch of its own.
func (r *rewriter) alone(e ast.Expr) string {
	defer r.begin(e)()
	return r.value(e)
}
