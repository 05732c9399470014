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
	"strconv"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/sched"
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
		Types: map[ast.Expr]types.TypeAndValue{}, Uses: map[*ast.Ident]types.Object{}, Defs: map[*ast.Ident]types.Object{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, Implicits: map[ast.Node]types.Object{}, FileVersions: map[*ast.File]string{},
	}
	checked, err := config.Check(p.Path, fset, all, info)
	if err != nil {
		return nil, err
	}
	texts, byValue := make([]string, len(files)), valueMethods(info)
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
	dropped  map[types.Object]int       // how many uses of an import, or of what a dot imports, are gone
	bound    map[ast.Expr]string        // expressions that have been evaluated into variables
	inHeader map[ast.Stmt]bool          // statements that stand where a block may not
	calls    map[ast.Expr]*ast.CallExpr // the calls in which functions stand
	renamed  []edit                     // names that are to mean a copy of the library, or the original
	frame    frame
	inFunc   bool
	hooked   bool
	order    order
}

// prefix begins every name that is added.
const prefix = "_taboo"

// leastVersion has the generics that the hooks need, and the loop variables of all versions before it.
const leastVersion = "go1.21"

// An edit replaces the text between two positions.
type edit struct {
	from, to token.Pos
	text     string
}

// rewrite returns the new text of the file, or "" if it needs none.
func (r *rewriter) rewrite(file *ast.File) string {
	r.shared = r.sharedLocals(file)
	copies := r.redirect(file)
	edits, wrappers := r.linknames(file)
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			if decl.Body != nil {
				edits = append(edits, replace(decl.Body, r.body(decl.Body)))
			}
		case *ast.GenDecl:
			if decl.Tok == token.VAR {
				edits = append(edits, r.edit(decl))
			}
		}
	}
	imports := r.imports(file)
	wrappers += r.announcement()
	if !r.hooked && len(imports) == 0 && copies == "" && r.Copies[r.Path] == "" {
		return ""
	}
	if r.hooked {
		copies += fmt.Sprintf("; import %s %q", prefix, r.Hooks)
	}
	edits = append(append(edits, imports...), edit{file.Name.End(), file.Name.End(), copies})
	header := "//line " + r.file.Name() + ":1:1\n"
	if own := r.FileVersions[file]; own != "" && version.Compare(own, leastVersion) < 0 {
		header = "//go:build " + leastVersion + "\n\n" + header
		for _, group := range file.Comments {
			for _, c := range group.List {
				if c.Pos() < file.Package && constraint.IsGoBuild(c.Text) {
					edits = append(edits, edit{c.Pos(), c.End(), "//"})
				}
			}
		}
	}
	return header + r.apply(file.FileStart, file.FileEnd, edits) + wrappers
}

// imports blanks those whose every use has been replaced.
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
					used, dropped = used+uses[object], dropped+r.dropped[object]
				}
			}
		}
		if dropped > 0 && dropped >= used {
			edits = append(edits, edit{spec.Pos(), spec.Path.Pos(), "_ "})
		}
	}
	return edits
}

// between returns the old text between two positions, with the names that are renamed.
func (r *rewriter) between(from, to token.Pos) string {
	var b strings.Builder
	first, _ := slices.BinarySearchFunc(r.renamed, from, func(e edit, pos token.Pos) int { return int(e.from - pos) })
	for _, e := range r.renamed[first:] {
		if e.to > to {
			break
		}
		b.WriteString(r.source[r.file.Offset(from):r.file.Offset(e.from)] + e.text)
		from = e.to
	}
	return b.String() + r.source[r.file.Offset(from):r.file.Offset(to)]
}

// raw returns the old text of a node.
func (r *rewriter) raw(n ast.Node) string { return r.between(n.Pos(), n.End()) }

func (r *rewriter) apply(from, to token.Pos, edits []edit) string {
	slices.SortStableFunc(edits, func(a, b edit) int { return int(a.from - b.from) })
	var b strings.Builder
	for _, e := range edits {
		b.WriteString(r.between(from, e.from))
		b.WriteString(e.text)
		old := r.between(e.from, e.to)
		if e.text != old && (strings.Contains(old, "\n") || strings.Contains(e.text, "\n")) {
			b.WriteString(r.lineOf(e.to))
		}
		from = e.to
	}
	return b.String() + r.between(from, to)
}

// lineOf returns a comment that gives what follows it a position.
func (r *rewriter) lineOf(pos token.Pos) string {
	p := r.file.Position(pos)
	return fmt.Sprintf("/*line :%d:%d*/", p.Line, max(p.Column, 1))
}

func (r *rewriter) edit(n ast.Node) edit { return edit{n.Pos(), n.End(), r.node(n)} }

// children returns the nodes directly below n, but for comments.
func children(n ast.Node) (below []ast.Node) {
	ast.Inspect(n, func(child ast.Node) bool {
		if _, isComment := child.(*ast.CommentGroup); child != n && child != nil && !isComment {
			below = append(below, child)
		}
		return child == n
	})
	return below
}

// splice returns the text of n with its children rewritten. The given edits take the place of those of some.
func (r *rewriter) splice(n ast.Node, given ...edit) string {
	edits := slices.Clone(given)
	for _, child := range children(n) {
		if !slices.ContainsFunc(given, func(e edit) bool { return e.from <= child.Pos() && child.End() <= e.to }) {
			edits = append(edits, r.edit(child))
		}
	}
	return r.apply(n.Pos(), n.End(), edits)
}

func replace(n ast.Node, text string) edit { return edit{n.Pos(), n.End(), text} }

func (r *rewriter) node(n ast.Node) string {
	if e, ok := n.(ast.Expr); ok {
		return r.value(e)
	}
	return r.statement(n)
}

// name returns how the file names something of package hooks.
func (r *rewriter) name(hook string) string {
	r.hooked = true
	return prefix + "." + hook
}

// hook returns a call of a hook that stands for n.
func (r *rewriter) hook(name string, n ast.Node, args ...string) string {
	return r.name(name) + "(" + strings.Join(append([]string{r.site(n, r.caption(n))}, args...), ", ") + ")"
}

func (r *rewriter) site(n ast.Node, caption string) string {
	p := r.file.Position(n.Pos())
	return strconv.Quote(string(sched.NewSite(p.Filename, p.Line, caption)))
}

// caption returns what a report calls n.
func (r *rewriter) caption(n ast.Node) string {
	switch n := n.(type) {
	case *ast.UnaryExpr:
		return r.caption(n.X)
	case ast.Expr:
		return types.ExprString(n)
	}
	return ""
}

// Bodiless returns the names of the functions that the files declare without a body, and that get none.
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
			if f, ok := decl.(*ast.FuncDecl); ok && f.Body == nil && f.Recv == nil && !links[f.Name.Name].hasStandIn() {
				names = append(names, f.Name.Name)
			}
		}
	}
	return names
}
