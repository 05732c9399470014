package automaton

// The variables of packages: what initializing gives them, and what may give them something else.

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A global is a variable of a package.
type global struct {
	address cell
	setBy   string // if not empty, what gives it a value that the source does not show
}

// initialize returns an object with the variables of all packages. If that fails, each use of one is refused.
func (p *Program) initialize() *Object {
	o := &Object{Program: p, globals: map[*ssa.Global]global{}}
	for i := range p.sources {
		pkg := &p.sources[i]
		if _, refusal := o.build(pkg.Func("init"), func(r *runner) { r.allocateGlobals(pkg) }); refusal != nil {
			return &Object{Program: p, noGlobals: refusal}
		}
	}
	return o
}

// allocateGlobals makes the variables of the package that is about to be initialized.
func (r *runner) allocateGlobals(pkg *source) {
	r.initializing = pkg
	r.firstOwn = len(r.heap)
	outside := pkg.setFromOutside()
	for _, name := range slices.Sorted(maps.Keys(pkg.Members)) {
		variable, ok := pkg.Members[name].(*ssa.Global)
		if !ok {
			continue
		}
		g := global{r.allocate(pointee(variable.Type()), 1, name), outside[name]}
		if isLinkable(variable) {
			r.heap[g.address.n] = cell{kind: linked, n: int64(intern(r.textIDs, &r.texts, name, name))}
		}
		r.globals[variable] = g
	}
}

// setFromOutside returns the variables that a directive or assembly may set, each with what that is.
func (pkg *source) setFromOutside() map[string]string {
	setBy := map[string]string{}
	hasAssembly := slices.ContainsFunc(pkg.loaded.OtherFiles, func(path string) bool {
		return filepath.Ext(path) != ".h"
	})
	for _, file := range pkg.loaded.Syntax {
		variables := variablesOf(file)
		for _, variable := range variables {
			if hasAssembly {
				setBy[variable.Name] = "code that is not Go"
			}
		}
		for _, group := range file.Comments {
			for _, comment := range group.List {
				words := strings.Fields(comment.Text)
				next := slices.IndexFunc(variables, func(name *ast.Ident) bool { return name.Pos() > comment.Pos() })
				if words[0] == "//go:embed" && next >= 0 {
					setBy[variables[next].Name] = "go:embed"
				} else if words[0] == "//go:linkname" && len(words) > 1 {
					setBy[words[1]] = "go:linkname"
				}
			}
		}
	}
	return setBy
}

// variablesOf returns the names of the variables that a file declares for its package.
func variablesOf(file *ast.File) (names []*ast.Ident) {
	for _, declaration := range file.Decls {
		if group, ok := declaration.(*ast.GenDecl); ok && group.Tok == token.VAR {
			for _, spec := range group.Specs {
				names = append(names, spec.(*ast.ValueSpec).Names...)
			}
		}
	}
	return names
}

// address returns the pointer to a variable of a package.
func (r *runner) address(variable *ssa.Global) cell {
	g, ok := r.globals[variable]
	switch {
	case r.noGlobals != nil:
		panic(&Refusal{At: r.noGlobals.At,
			Reason: "the variable " + variable.Name() + " is used, " +
				"and initializing the packages is beyond reach: " + r.noGlobals.Reason})
	case !ok:
		r.refuse("the variable %s is not modelled", variable)
	case g.setBy != "":
		r.refuse("the variable %s may be set by %s, which is not modelled", variable.Name(), g.setBy)
	}
	return g.address
}

// isLinkable reports whether a variable is of the type that the linker's flag -X can set.
func isLinkable(variable *ssa.Global) bool {
	return types.Identical(pointee(variable.Type()), types.Typ[types.String])
}

// leavesToLinker reports whether a store is the constant in a variable's declaration, which the linker's -X overrides.
func (r *runner) leavesToLinker(store *ssa.Store) bool {
	variable, isGlobal := store.Addr.(*ssa.Global)
	_, isConstant := store.Val.(*ssa.Const)
	return isGlobal && isConstant && isLinkable(variable) && store.Parent() == variable.Pkg.Func("init")
}

// checkNotLinked refuses to look at a string that the linker may have set.
func (r *runner) checkNotLinked(c cell) {
	if c.kind == linked {
		r.refuse("the variable %s may be set by the linker's -X, which is not modelled; "+
			"make it a constant", r.texts[c.n])
	}
}

// checkInitOrder refuses a package that initializes another's memory, unless it comes last.
// Which of two such packages is first depends on the whole program.
func (r *runner) checkInitOrder(p cell, n int) {
	if r.initializing != nil && r.initializing.Package != r.root && n > 0 && int(p.n) < r.firstOwn {
		r.refuse("initializing %s writes %s of another package, and the order of packages is not modelled",
			r.initializing.Pkg.Name(), r.cellInfos[p.n].name)
	}
}
