package rewrite

// Writes to variables that have no assignment of their own to hook: by a := that names an
// old variable, by a return with named results, and by a range loop before Go 1.22.
// The hook follows the write, with nothing between that could order it.

import (
	"go/ast"
	"go/token"
	"go/types"
	"go/version"
	"slices"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

func isResult(object types.Object) bool {
	v, ok := object.(*types.Var)
	return ok && v.Kind() == types.ResultVar
}

// written returns a call of the hook for a variable, at the line of n.
func (r *rewriter) written(n ast.Node, variable string) string {
	return r.name("Write") + "(" + r.site(n, variable) + ", &" + variable + ")"
}

// afterDefinition returns the statements that follow a :=, each after a semicolon.
func (r *rewriter) afterDefinition(n *ast.AssignStmt) (hooks string) {
	for _, target := range n.Lhs {
		if id, ok := target.(*ast.Ident); ok && n.Tok == token.DEFINE && r.Uses[id] != nil && r.isShared(id) {
			hooks += "; " + r.written(n, id.Name)
		}
	}
	return hooks
}

// returning defers a hook for each shared result. Those run first, once the results are set.
func (r *rewriter) returning(n *ast.ReturnStmt) string {
	function, here := r.pkg.Scope().Innermost(r.frame.start-1), r.pkg.Scope().Innermost(n.Pos())
	if len(n.Results) == 0 || function == nil || here == nil {
		return r.splice(n)
	}
	var hooks []string
	for _, name := range function.Names() {
		result := function.Lookup(name)
		_, meant := here.LookupParent(name, n.Pos())
		isKept := slices.ContainsFunc(n.Results, func(e ast.Expr) bool {
			id, ok := e.(*ast.Ident)
			return ok && r.Uses[id] == result
		})
		if isResult(result) && r.shared[result] && meant == result && !isKept {
			hooks = append(hooks, "defer "+r.written(n, name)+"; ")
		}
	}
	if hooks == nil {
		return r.splice(n)
	}
	return "{ " + strings.Join(hooks, "") + r.splice(n) + " }"
}

// reusedVariables returns those that a range loop declares once for all its rounds.
func (r *rewriter) reusedVariables(n *ast.RangeStmt) (variables []*ast.Ident) {
	for file, goVersion := range r.FileVersions {
		isOld := file.FileStart <= n.Pos() && n.Pos() < file.FileEnd && goVersion != "" &&
			version.Compare(goVersion, "go1.22") < 0
		for _, e := range []ast.Expr{n.Key, n.Value} {
			if isOld && n.Tok == token.DEFINE && !isBlank(e) {
				variables = append(variables, e.(*ast.Ident))
			}
		}
	}
	return variables
}

// rangeBody returns the new text of the body of a range loop, which begins with the hooks for such variables.
func (r *rewriter) rangeBody(n *ast.RangeStmt) string {
	hooks := ""
	for _, id := range r.reusedVariables(n) {
		if r.shared[r.Defs[id]] {
			hooks += r.written(n, id.Name) + "; "
		}
	}
	return "{" + hooks + r.node(n.Body)[1:]
}

// lendingTitle returns the title of a library's function, with the names of what the call at e lends it.
func (r *rewriter) lendingTitle(e ast.Expr, f *types.Func) string {
	var operands []string
	if selector, ok := e.(*ast.SelectorExpr); ok && f.Signature().Recv() != nil {
		operands = append(operands, r.caption(selector.X))
	}
	if call := r.calls[e]; call != nil && operands == nil {
		for _, arg := range call.Args {
			if _, isLiteral := arg.(*ast.FuncLit); !isLiteral && r.Types[arg].Value == nil {
				operands = append(operands, r.caption(arg))
			}
		}
	}
	return sched.WithOperand(r.title(f), strings.Join(operands, " or "))
}
