package rewrite

// Rewritten copies of the standard library. Users' code is redirected to a copy name by name. What must be
// the same on both sides, such as context.Context and io.EOF, stays the original's, also within the copy.

import (
	"fmt"
	"go/ast"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/hooks"
)

// staysOriginal reports whether a name of a copied package is a variable, or a type that has no code of its own.
func staysOriginal(object types.Object) bool {
	switch object.(type) {
	case *types.Var:
		return object.Exported()
	case *types.TypeName:
		return object.Exported() && (types.IsInterface(object.Type()) || is[*types.Signature](object.Type()))
	}
	return false
}

// destination returns the package in which a name is now to be found, or "" if that is where it was.
func (r *rewriter) destination(object types.Object) string {
	if object == nil || object.Pkg() == nil || object.Parent() != object.Pkg().Scope() {
		return ""
	}
	path := object.Pkg().Path()
	switch {
	case r.Copies[path] == "":
	case object.Pkg() == r.pkg && staysOriginal(object):
		return path
	case object.Pkg() != r.pkg && !staysOriginal(object):
		if hooks.Lookup(path, "", object.Name()).Treatment == hooks.Copied {
			return r.Copies[path]
		}
	}
	return ""
}

// redirect renames what has a destination, and returns the imports that the file then needs.
func (r *rewriter) redirect(file *ast.File) (imports string) {
	names := map[string]string{}
	redirectName := func(e ast.Expr, name *ast.Ident) bool {
		path := r.destination(r.Uses[name])
		if path == "" {
			return false
		}
		if names[path] == "" {
			names[path] = fmt.Sprint(prefix, "I", len(names))
		}
		r.dropUse(e)
		if selector, ok := e.(*ast.SelectorExpr); ok {
			r.renamed = append(r.renamed, replace(selector.X, names[path]))
		} else {
			r.renamed = append(r.renamed, replace(e, names[path]+"."+name.Name))
		}
		return true
	}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			return !redirectName(n, n.Sel)
		case *ast.Ident:
			redirectName(n, n)
		}
		return true
	})
	for _, path := range slices.Sorted(maps.Keys(names)) {
		imports += fmt.Sprintf("; import %s %q", names[path], path)
	}
	// A test is given contexts that the copy makes, whether or not it has a use for that package.
	if strings.HasSuffix(r.file.Name(), "_test.go") && r.Copies["context"] != "" {
		imports += fmt.Sprintf("; import _ %q", r.Copies["context"])
	}
	return imports
}

// registration returns the init function with which the copy of package context registers itself.
func (r *rewriter) registration() string {
	if r.Path != "context" || filepath.Base(r.file.Name()) != "context.go" {
		return ""
	}
	return "\nfunc init() { " + r.hookName("UseContext") + "(WithCancel) }\n"
}
