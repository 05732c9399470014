package load

// The type of an expression that builds an object. Only its result matters here, to know whether it
// comes with an error and whether it is an interface. The compiler judges the rest.

import (
	"go/ast"
	"go/token"
	"go/types"
)

// typeOf returns the type of an expression in a package, or nil if that takes more than to follow its names.
func typeOf(pkg *types.Package, expr ast.Expr) types.Type {
	switch e := ast.Unparen(expr).(type) {
	case *ast.Ident:
		if _, object := pkg.Scope().LookupParent(e.Name, token.NoPos); object != nil {
			return object.Type()
		}
	case *ast.IndexExpr:
		return indexed(typeOf(pkg, e.X))
	case *ast.IndexListExpr:
		return typeOf(pkg, e.X)
	case *ast.UnaryExpr:
		return typeOf(pkg, e.X)
	case *ast.StarExpr:
		return typeOf(pkg, e.X)
	case *ast.CompositeLit:
		return typeOf(pkg, e.Type)
	case *ast.TypeAssertExpr:
		return typeOf(pkg, e.Type)
	case *ast.FuncLit:
		return signatureOf(pkg, e.Type)
	case *ast.SelectorExpr:
		if from := typeOf(pkg, e.X); from != nil {
			if object, _, _ := types.LookupFieldOrMethod(from, true, pkg, e.Sel.Name); object != nil {
				return object.Type()
			}
		}
	case *ast.CallExpr:
		return called(typeOf(pkg, e.Fun))
	}
	return nil
}

// indexed returns the type of an element.
// What has no elements is generic, and keeps its methods when it is instantiated.
func indexed(typ types.Type) types.Type {
	if container, ok := typ.(interface{ Elem() types.Type }); ok {
		return container.Elem()
	}
	return typ
}

// called returns the type of a call or a conversion. Several results are a *types.Tuple.
func called(typ types.Type) types.Type {
	if typ == nil {
		return nil
	}
	f, isFunction := typ.Underlying().(*types.Signature)
	switch {
	case !isFunction:
		return typ
	case f.Results().Len() == 1:
		return f.Results().At(0).Type()
	}
	return f.Results()
}

// signatureOf returns a signature with the results of a function literal.
func signatureOf(pkg *types.Package, f *ast.FuncType) types.Type {
	var results []*types.Var
	for i := 0; f.Results != nil && i < len(f.Results.List); i++ {
		typ := typeOf(pkg, f.Results.List[i].Type)
		if typ == nil {
			typ = types.Typ[types.Invalid]
		}
		results = append(results, types.NewParam(token.NoPos, pkg, "", typ))
	}
	return types.NewSignatureType(nil, nil, nil, nil, types.NewTuple(results...), false)
}

// usesUnexported reports whether an expression has a name, a field or a method that only the package itself can use.
func usesUnexported(pkg *types.Package, expr ast.Expr) bool {
	found := false
	for node := range ast.Preorder(expr) {
		switch n := node.(type) {
		case *ast.Ident:
			found = found || !n.IsExported() && pkg.Scope().Lookup(n.Name) != nil
		case *ast.SelectorExpr:
			found = found || !n.Sel.IsExported()
		case *ast.KeyValueExpr:
			field, isName := n.Key.(*ast.Ident)
			found = found || isName && !field.IsExported()
		}
	}
	return found
}
