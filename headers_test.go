package taboo_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The header of an if or a switch may have a statement only if the condition is about it. That is so of
//
//   - a declaration of something that the condition reads: if n := len(s); n > 0
//   - an assignment to an error or an ok that the condition tests: if v, err = f(); err != nil
//
// Any other statement is easy to miss there, and goes on a line of its own.
func TestHeadersHideNoStatement(t *testing.T) {
	files, count := token.NewFileSet(), 0
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), "_")) {
			return fs.SkipDir
		}
		if entry.IsDir() || !strings.HasSuffix(path, ".go") {
			return nil
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		count++
		for _, statement := range hiddenStatements(file) {
			t.Errorf("%v: give this statement a line of its own", files.Position(statement.Pos()))
		}
		return nil
	})
	if err != nil || count == 0 {
		t.Fatalf("read %d files: %v", count, err)
	}
}

func TestWhichHeadersHideAStatement(t *testing.T) {
	for header, hides := range map[string]bool{
		"if n > 0 {}":                         false,
		"if n := len(s); n > 0 {}":            false,
		"if v, err = f(); err != nil {}":      false,
		"if v, ok = m[k]; !ok {}":             false,
		"switch n := len(s); { case n > 0: }": false,
		"switch n := len(s); n {}":            false,
		"if n := len(s); done {}":             true,
		"if n = len(s); n > 0 {}":             true,
		"if ok = n > 0; ok {}":                true,
		"if v, err = f(); v > 0 {}":           true,
		"if n++; n > 0 {}":                    true,
		"if a {} else if f(); b {}":           true,
		"switch n := len(s); { case done: }":  true,
	} {
		file, err := parser.ParseFile(token.NewFileSet(), "", "package p; func f() { "+header+" }", 0)
		if err != nil {
			t.Fatal(err)
		}
		if got := hiddenStatements(file) != nil; got != hides {
			t.Errorf("%s: got %v", header, got)
		}
	}
}

// hiddenStatements returns the statements in headers that their conditions are not about.
func hiddenStatements(file *ast.File) (hidden []ast.Stmt) {
	for node := range ast.Preorder(file) {
		statement, conditions := headerOf(node)
		if statement != nil && !isAbout(conditions, statement) {
			hidden = append(hidden, statement)
		}
	}
	return hidden
}

// headerOf returns the statement in the header of an if or a switch, if any, and the expressions that choose a branch.
func headerOf(node ast.Node) (statement ast.Stmt, conditions []ast.Expr) {
	switch node := node.(type) {
	case *ast.IfStmt:
		return node.Init, []ast.Expr{node.Cond}
	case *ast.SwitchStmt:
		if node.Tag != nil {
			conditions = append(conditions, node.Tag)
		}
		for _, clause := range node.Body.List {
			conditions = append(conditions, clause.(*ast.CaseClause).List...)
		}
		return node.Init, conditions
	}
	return nil, nil
}

func isAbout(conditions []ast.Expr, statement ast.Stmt) bool {
	assignment, ok := statement.(*ast.AssignStmt)
	if !ok {
		return false
	}
	if assignment.Tok == token.DEFINE {
		return slices.ContainsFunc(assignment.Lhs, func(variable ast.Expr) bool { return reads(conditions, variable) })
	}
	last := assignment.Lhs[len(assignment.Lhs)-1]
	name := types.ExprString(last)
	isErrorOrOK := strings.HasSuffix(strings.ToLower(name), "err") || name == "ok"
	_, isCall := assignment.Rhs[0].(*ast.CallExpr)
	isCommaOK := len(assignment.Lhs) == 2 && len(assignment.Rhs) == 1
	return isErrorOrOK && (isCall || isCommaOK) && reads(conditions, last)
}

// reads reports whether a variable occurs in one of the conditions.
func reads(conditions []ast.Expr, variable ast.Expr) bool {
	name := types.ExprString(variable)
	for _, condition := range conditions {
		for node := range ast.Preorder(condition) {
			if part, ok := node.(ast.Expr); ok && types.ExprString(part) == name {
				return true
			}
		}
	}
	return false
}
