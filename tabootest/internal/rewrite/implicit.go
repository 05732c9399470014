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
)

func isResult(object types.Object) bool {
	v, ok := object.(*types.Var)
	return ok && v.Kind() == types.ResultVar
}

// writeHook returns a call of the hook for a variable, at the line of n.
func (r *rewriter) writeHook(n ast.Node, variable string) string {
	return r.hookName("Write") + "(" + r.site(n, variable) + ", &" + variable + ")"
}

// afterDefinition returns the statements that follow a :=, each after a semicolon.
func (r *rewriter) afterDefinition(n *ast.AssignStmt) (hooks string) {
	for _, target := range n.Lhs {
		if id, ok := target.(*ast.Ident); ok && n.Tok == token.DEFINE && r.Uses[id] != nil && r.isShared(id) {
			hooks += "; " + r.writeHook(n, id.Name)
		}
	}
	return hooks
}

// returnStatement returns the new text of a return statement. It defers a hook for each
// shared result. Those run before all other deferred calls, once the results are set.
func (r *rewriter) returnStatement(n *ast.ReturnStmt) string {
	function := r.pkg.Scope().Innermost(r.frame.start - 1)
	here := r.pkg.Scope().Innermost(n.Pos())
	if len(n.Results) == 0 || function == nil || here == nil {
		return r.splice(n)
	}
	var hooks []string
	for _, name := range function.Names() {
		result := function.Lookup(name)
		_, visible := here.LookupParent(name, n.Pos())
		isReturnedAsIs := slices.ContainsFunc(n.Results, func(e ast.Expr) bool {
			id, ok := e.(*ast.Ident)
			return ok && r.Uses[id] == result
		})
		if isResult(result) && r.shared[result] && visible == result && !isReturnedAsIs {
			hooks = append(hooks, "defer "+r.writeHook(n, name)+"; ")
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
			hooks += r.writeHook(n, id.Name) + "; "
		}
	}
	return "{" + hooks + r.node(n.Body)[1:]
}
