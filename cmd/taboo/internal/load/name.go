package load

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"strings"
)

// A target is a PACKAGE.Name, taken apart.
type target struct {
	pkg      string // a folder or an import path
	name     string
	typeArgs string   // with their brackets, if given
	args     []string // each as Go source
	// whole is all after the package, if that is more than a name with its arguments. Then chain is the source
	// after those arguments, or all of it if the expression does not begin with such a call and there is no name.
	whole ast.Expr
	chain string
	// qualifiers are the names before a dot in the arguments, which may be packages.
	qualifiers []string
}

// cut splits "./ring.New[int](8)" into "./ring", "New" and "[int](8)". "./ring.(&Ring{})" has no name.
func cut(text string) (pkg, name, rest string, ok bool) {
	for end := 1; end <= len(text); end++ {
		if end < len(text) && !strings.ContainsRune("([{", rune(text[end])) {
			continue
		}
		if end < len(text) && text[end-1:end+1] == ".(" {
			return cmp.Or(text[:end-1], "."), "", text[end:], true
		}
		if dot := strings.LastIndexByte(text[:end], '.'); dot >= 0 && token.IsIdentifier(text[dot+1:end]) {
			return cmp.Or(text[:dot], "."), text[dot+1 : end], text[end:], true
		}
	}
	return "", "", "", false
}

// IsPackageName reports whether name has the form PACKAGE.Name, and not that of
// a file with an extension.
func IsPackageName(name string) bool {
	pkg, ident, rest, ok := cut(name)
	info, err := os.Stat(name)
	isFile := err == nil && !info.IsDir()
	if !ok || isFile || strings.EqualFold(ident, "json") && rest == "" {
		return false
	}
	return token.IsExported(ident) || rest != "" || isDir(pkg)
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func parse(text string) (target, error) {
	pkg, name, rest, ok := cut(text)
	if !ok || strings.HasPrefix(pkg, "-") || strings.Contains(pkg, "...") {
		return target{}, errors.New("expected PACKAGE.Name, such as ./ring.New")
	}
	t, source := target{pkg: pkg, name: name}, name+rest
	files := token.NewFileSet()
	expr, err := parser.ParseExprFrom(files, "", source, 0)
	if err != nil {
		return t, fmt.Errorf("the arguments are not Go: %w", err)
	}
	between := func(from, to token.Pos) string { return source[files.Position(from).Offset:files.Position(to).Offset] }
	ast.Inspect(expr, func(n ast.Node) bool {
		if selector, ok := n.(*ast.SelectorExpr); ok {
			//nolint:staticcheck // Obj only serves to tell a literal's own variables
			if x, ok := selector.X.(*ast.Ident); ok && x.Obj == nil {
				t.qualifiers = append(t.qualifiers, x.Name)
			}
		}
		return true
	})
	if head := firstCall(expr); head == nil && !isName(expr) {
		t.name, t.whole, t.chain = "", expr, source
		return t, nil
	} else if head != nil && head != expr {
		t.whole, t.chain, expr = expr, between(head.End(), expr.End()), head
	}
	if call, ok := expr.(*ast.CallExpr); ok {
		for _, arg := range call.Args {
			t.args = append(t.args, between(arg.Pos(), arg.End()))
		}
		expr = call.Fun
	}
	t.typeArgs = between(expr.Pos(), expr.End())[len(name):]
	return t, nil
}

// isName reports whether an expression is a name, with any type arguments.
func isName(expr ast.Expr) bool {
	switch e := expr.(type) {
	case *ast.IndexExpr:
		expr = e.X
	case *ast.IndexListExpr:
		expr = e.X
	}
	_, ok := expr.(*ast.Ident)
	return ok
}

// firstCall returns the call of a name with which a chain such as New(8).LRU().Build() begins, or nil.
func firstCall(expr ast.Expr) *ast.CallExpr {
	switch e := expr.(type) {
	case *ast.CallExpr:
		if isName(e.Fun) {
			return e
		}
		return firstCall(e.Fun)
	case *ast.SelectorExpr:
		return firstCall(e.X)
	case *ast.TypeAssertExpr:
		return firstCall(e.X)
	}
	return nil
}
