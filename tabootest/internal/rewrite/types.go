package rewrite

// Questions about types.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// core returns the underlying type of t or, for a type parameter, the one that all its types have. It may be nil.
func core(t types.Type) types.Type {
	if t == nil {
		return nil
	}
	if _, ok := types.Unalias(t).(*types.TypeParam); !ok {
		return t.Underlying()
	}
	all := terms(t.Underlying())
	if len(all) == 0 || slices.ContainsFunc(all, func(u types.Type) bool { return !types.Identical(u, all[0]) }) {
		return nil
	}
	return all[0]
}

// terms returns the underlying types that a constraint lists.
func terms(t types.Type) (all []types.Type) {
	switch t := t.Underlying().(type) {
	case *types.Interface:
		for embedded := range t.EmbeddedTypes() {
			all = append(all, terms(embedded)...)
		}
	case *types.Union:
		for term := range t.Terms() {
			all = append(all, terms(term.Type())...)
		}
	default:
		all = append(all, t)
	}
	return all
}

// is reports whether t is, underneath, of the sort T.
func is[T types.Type](t types.Type) bool {
	_, ok := core(t).(T)
	return ok
}

func isBasic(t types.Type, property types.BasicInfo) bool {
	basic, ok := core(t).(*types.Basic)
	return ok && basic.Info()&property != 0
}

// named returns the package and the name of the type that t is or points to.
func named(t types.Type) (path, name string) {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if n, ok := types.Unalias(t).(*types.Named); ok && n.Obj().Pkg() != nil {
		return n.Obj().Pkg().Path(), n.Obj().Name()
	}
	return "", ""
}

// mayShare reports whether a value of type t can lead to memory that changes.
func mayShare(t types.Type) bool {
	if path, _ := named(t); path == "time" || t == nil {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return t.Kind() == types.UnsafePointer || t.Kind() == types.Invalid
	case *types.Array:
		return mayShare(t.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(v *types.Var) bool { return mayShare(v.Type()) })
	}
	return true
}

// isTyped reports whether e is one value, whose type is the same wherever it is put.
func (r *rewriter) isTyped(e ast.Expr) bool {
	tv := r.Types[e]
	if tv.Type == nil || tv.Value != nil || tv.IsNil() || is[*types.Tuple](tv.Type) || r.staticFunc(e) != nil {
		return false
	}
	return !r.isUntyped(e) || types.Identical(types.Default(tv.Type), types.Typ[types.Bool])
}

// isUntyped reports whether e takes its type from where it stands, as comparisons and 1<<n do.
func (r *rewriter) isUntyped(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.BasicLit:
		return true
	case *ast.Ident:
		c, ok := r.Uses[e].(*types.Const)
		return ok && isBasic(c.Type(), types.IsUntyped)
	case *ast.SelectorExpr:
		return r.isUntyped(e.Sel)
	case *ast.UnaryExpr:
		return e.Op != token.ARROW && r.isUntyped(e.X)
	case *ast.BinaryExpr:
		isComparison := e.Op.Precedence() == token.EQL.Precedence()
		isShift := e.Op == token.SHL || e.Op == token.SHR
		return isComparison || r.isUntyped(e.X) && (isShift || r.isUntyped(e.Y))
	}
	return false
}

// staticFunc returns the function that e names, with or without type arguments, or nil.
func (r *rewriter) staticFunc(e ast.Expr) *types.Func {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		f, _ := r.Uses[e].(*types.Func)
		return f
	case *ast.SelectorExpr:
		if r.isPackage(e.X) {
			return r.staticFunc(e.Sel)
		}
	case *ast.IndexExpr:
		return r.staticFunc(e.X)
	case *ast.IndexListExpr:
		return r.staticFunc(e.X)
	}
	return nil
}
