// Package rewrite turns the source of a package into source that calls package hooks.
//
// Only operations are replaced, and never types, so that a rewritten package
// fits with any other. The new text is the old with its nodes replaced one by
// one, and every line keeps its number.
//
//	q.head.Load()    hooks.Atomic(site, &q.head).Load()
//	n.value          hooks.Read(site, &n.value)
//	n.next = first   *hooks.Write(site, &n.next) = first
//	<-c              hooks.Recv(site, c)
//
// Most methods of the rewriter return the new text of a node. Those of expr.go and stmt.go walk the
// tree, and those of edit.go put texts together. Hooks must not change the order of evaluation (order.go).
package rewrite

import (
	"errors"
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/parser"
	"go/token"
	"go/types"
	"go/version"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// A Package is a package to rewrite.
type Package struct {
	Path      string
	Files     []string
	Read      func(path string) ([]byte, error)
	GoVersion string // such as "go1.18"
	// CgoTypes is the file in which cgo declares what the package uses of C, if it uses any.
	CgoTypes string
	Importer types.Importer

	// Hooks is the import path of package hooks.
	Hooks string
	// Copies gives, for packages of the standard library, the import paths of their rewritten copies.
	Copies map[string]string
	// IsRewritten reports whether a package is rewritten where it stands.
	IsRewritten func(path string) bool
	// Assembly has the full names of the functions that have no body.
	Assembly map[string]bool
}

// Rewrite returns the new text of each file that needs one.
func (p *Package) Rewrite() (map[string]string, error) {
	sources := make([]string, len(p.Files))
	for i, path := range p.Files {
		source, err := p.Read(path)
		if err != nil {
			return nil, err
		}
		sources[i] = strings.TrimPrefix(string(source), "\uFEFF")
	}
	sources, err := p.pass(sources, (*rewriter).spelledOut)
	if err == nil {
		sources, err = p.pass(sources, (*rewriter).rewrite)
	}
	texts := map[string]string{}
	for i, text := range sources {
		if text != "" {
			texts[p.Files[i]] = text
		}
	}
	return texts, err
}

// pass checks the types of the package, and returns what change makes of each file.
func (p *Package) pass(sources []string, change func(*rewriter, *ast.File) string) ([]string, error) {
	fset := token.NewFileSet()
	var files []*ast.File
	for i, path := range p.Files {
		file, err := parser.ParseFile(fset, path, sources[i], parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	config := types.Config{Importer: p.Importer, GoVersion: p.GoVersion}
	all, err := p.withCgo(fset, &config, files)
	if err != nil {
		return nil, err
	}
	info := &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Uses:         map[*ast.Ident]types.Object{},
		Defs:         map[*ast.Ident]types.Object{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		Implicits:    map[ast.Node]types.Object{},
		FileVersions: map[*ast.File]string{},
	}
	checked, err := config.Check(p.Path, fset, all, info)
	if err != nil {
		return nil, err
	}
	texts := make([]string, len(files))
	byValue := valueMethods(info)
	for i, file := range files {
		texts[i] = change(&rewriter{
			Package: p, Info: info, pkg: checked, byValue: byValue,
			fset: fset, file: fset.File(file.Pos()), source: sources[i],
			dropped: map[types.Object]int{}, bound: map[ast.Expr]string{},
			inHeader: map[ast.Stmt]bool{}, calls: map[ast.Expr]*ast.CallExpr{},
		}, file)
	}
	return texts, nil
}

// withCgo returns the files to check. For a package that uses C, it has the checker take C's types from cgo.
func (p *Package) withCgo(fset *token.FileSet, config *types.Config, files []*ast.File) ([]*ast.File, error) {
	if p.CgoTypes == "" {
		return files, nil
	}
	// Go's own tools set this field in the same way.
	field := reflect.ValueOf(config).Elem().FieldByName("go115UsesCgo")
	if !field.IsValid() {
		return nil, errors.New("this version of Go cannot check the types of C")
	}
	*(*bool)(field.Addr().UnsafePointer()) = true
	declarations, err := parser.ParseFile(fset, p.CgoTypes, nil, parser.SkipObjectResolution)
	return append(slices.Clone(files), declarations), err
}

// A rewriter rewrites one file.
type rewriter struct {
	*Package
	*types.Info
	pkg     *types.Package
	byValue map[string]bool // the names of its methods that have value receivers
	fset    *token.FileSet
	file    *token.File
	source  string

	shared   map[types.Object]bool      // the local variables that another goroutine could reach
	dropped  map[types.Object]int       // how many uses of an import, or of a dot-imported name, are gone
	bound    map[ast.Expr]string        // expressions that have been evaluated into variables
	inHeader map[ast.Stmt]bool          // statements that stand where a block may not
	calls    map[ast.Expr]*ast.CallExpr // for each function that is called, its call
	renamed  []edit                     // names that are to mean a copy of the library, or the original
	frame    frame
	inFunc   bool            // the node is in the body of a function
	hooked   bool            // the file needs to import package hooks
	order    evaluationOrder // of the expression that is being rewritten
}

// prefix begins every name that is added.
const prefix = "_taboo"

// leastVersion has the generics that the hooks need, and the loop variables of all versions before it.
const leastVersion = "go1.21"

// rewrite returns the new text of the file, or "" if it needs none.
func (r *rewriter) rewrite(file *ast.File) string {
	r.shared = r.sharedLocals(file)
	newImports := r.redirect(file)
	edits, newFunctions := r.linknames(file)
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			if decl.Body != nil {
				edits = append(edits, replace(decl.Body, r.body(decl.Body)))
			}
		case *ast.GenDecl:
			if decl.Tok == token.VAR {
				edits = append(edits, r.editOf(decl))
			}
		}
	}
	importEdits := r.imports(file)
	newFunctions += r.registration()
	if !r.hooked && len(importEdits) == 0 && newImports == "" && r.Copies[r.Path] == "" {
		return ""
	}
	if r.hooked {
		newImports += fmt.Sprintf("; import %s %q", prefix, r.Hooks)
	}
	edits = append(edits, importEdits...)
	edits = append(edits, edit{file.Name.End(), file.Name.End(), newImports})
	header := "//line " + r.file.Name() + ":1:1\n"
	if own := r.FileVersions[file]; own != "" && version.Compare(own, leastVersion) < 0 {
		header = "//go:build " + leastVersion + "\n\n" + header
		edits = append(edits, blankBuildConstraints(file)...)
	}
	return header + r.apply(file.FileStart, file.FileEnd, edits) + newFunctions
}

// blankBuildConstraints returns the edits that remove the file's own go:build line, since it may have only one.
func blankBuildConstraints(file *ast.File) (edits []edit) {
	for _, group := range file.Comments {
		for _, c := range group.List {
			if c.Pos() < file.Package && constraint.IsGoBuild(c.Text) {
				edits = append(edits, replace(c, "//"))
			}
		}
	}
	return edits
}

// imports returns the edits that turn into blank imports those whose every use has been replaced.
func (r *rewriter) imports(file *ast.File) (edits []edit) {
	uses := map[types.Object]int{}
	var count func(n ast.Node) bool
	count = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			ast.Inspect(n.X, count)
			return false
		case *ast.Ident:
			uses[r.Uses[n]]++
		}
		return true
	}
	ast.Inspect(file, count)
	for _, spec := range file.Imports {
		name := r.PkgNameOf(spec)
		if name == nil {
			continue
		}
		if name.Imported().Path() == "internal/reflectlite" { // which a copy may not import
			edits = append(edits, replace(spec.Path, `reflectlite "reflect"`))
		}
		used, dropped := uses[name], r.dropped[name]
		if name.Name() == "." {
			for object := range maps.Keys(uses) {
				if object != nil && object.Parent() == name.Imported().Scope() {
					used += uses[object]
					dropped += r.dropped[object]
				}
			}
		}
		if dropped > 0 && dropped >= used {
			edits = append(edits, edit{spec.Pos(), spec.Path.Pos(), "_ "})
		}
	}
	return edits
}

// Bodiless returns the names of the functions that the files declare without a body, and that get no stand-in.
func (p *Package) Bodiless(files []string) (names []string) {
	for _, path := range files {
		source, _ := p.Read(path)
		file, err := parser.ParseFile(token.NewFileSet(), path, string(source),
			parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			continue // rewriting reports it
		}
		links := linksOf(file)
		for _, decl := range file.Decls {
			f, ok := decl.(*ast.FuncDecl)
			if ok && f.Body == nil && f.Recv == nil && !links[f.Name.Name].hasStandIn() {
				names = append(names, f.Name.Name)
			}
		}
	}
	return names
}
