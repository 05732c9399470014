package automaton

// The object as its constructor leaves it, and its methods.

import (
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// A Program is a package and its imports in SSA form.
type Program struct {
	root      *ssa.Package
	sources   []source // the packages with code, each after those that it imports
	sizes     types.Sizes
	functions map[*ssa.Function]*function
	widths    map[types.Type]int
	typeIDs   typeutil.Map
	boxes     []box
	boxIDs    map[string]int32
	texts     []string
	textIDs   map[string]int32
}

// Build translates a package that was loaded with its syntax.
func Build(root *packages.Package) *Program {
	p := &Program{sizes: root.TypesSizes, functions: map[*ssa.Function]*function{}, widths: map[types.Type]int{},
		boxIDs: map[string]int32{}, texts: []string{""}, textIDs: map[string]int32{"": 0}}
	program := ssa.NewProgram(root.Fset, ssa.InstantiateGenerics|ssa.GlobalDebug)
	var create func(*types.Package)
	create = func(pkg *types.Package) {
		if program.Package(pkg) == nil {
			program.CreatePackage(pkg, nil, nil, true)
			for _, imported := range pkg.Imports() {
				create(imported)
			}
		}
	}
	packages.Visit([]*packages.Package{root}, nil, func(pkg *packages.Package) {
		if pkg.TypesInfo != nil && len(pkg.Syntax) > 0 {
			for _, imported := range pkg.Types.Imports() {
				create(imported)
			}
			built := program.CreatePackage(pkg.Types, pkg.Syntax, pkg.TypesInfo, true)
			p.sources = append(p.sources, source{built, pkg})
		}
	})
	program.Build()
	p.root = program.Package(root.Types)
	return p
}

// A source is a package in SSA form, and as it was loaded.
type source struct {
	*ssa.Package
	loaded *packages.Package
}

// An Object is the memory that a constructor has made.
type Object struct {
	*Program
	Methods []*Method // the exported ones, by name

	self      []cell
	heap      []cell
	cellInfos []cellInfo
	globals   map[*ssa.Global]global
	noGlobals *Refusal           // why the packages could not be initialized
	valueUses map[int64]valueUse // of each shared atomic.Value
}

// Construct initializes the packages, and calls the constructor: a function that returns the object in an interface,
// and perhaps an error.
func (p *Program) Construct(constructor string) (*Object, error) {
	if p.root == nil || p.root.Func(constructor) == nil {
		return nil, &Refusal{Reason: "its package has no source in plain Go"}
	}
	o := p.initialize()
	made, refusal := o.build(p.root.Func(constructor), func(*runner) {})
	if refusal != nil {
		return nil, refusal
	}
	if made[0] == (cell{}) || len(made) > 1 && made[1] != (cell{}) {
		return nil, &Refusal{Reason: "the constructor returns nil or an error"}
	}
	self, refusal := o.pointerTo(p.boxes[made[0].n])
	if refusal != nil {
		return nil, refusal
	}
	o.self = self.cells
	receiver := ""
	for selection := range p.root.Prog.MethodSets.MethodSet(self.typ).Methods() {
		if method, ok := selection.Obj().(*types.Func); ok && method.Exported() {
			o.Methods = append(o.Methods, p.newMethod(selection))
			if receiver == "" || len(selection.Index()) == 1 {
				receiver = method.Signature().Recv().Name()
			}
		}
	}
	o.nameAll(receiver, self)
	return o, nil
}

// pointerTo boxes a pointer to a value, unless it is one already, so that the methods of both can be called.
func (o *Object) pointerTo(value box) (pointer box, refusal *Refusal) {
	if _, ok := value.typ.Underlying().(*types.Pointer); ok {
		return value, nil
	}
	r := &runner{Object: o, goroutine: new(goroutine), move: new(Move), building: true}
	refusal, _ = r.catch(func() {
		pointer = box{typ: types.NewPointer(value.typ), cells: []cell{r.allocate(value.typ, 1, "object")}}
		r.store(pointer.cells[0], value.cells)
	}).(*Refusal)
	return pointer, refusal
}

// build runs a function alone, with all that it allocates shared.
func (o *Object) build(fn *ssa.Function, prepare func(*runner)) ([]cell, *Refusal) {
	g := &goroutine{frames: []frame{o.newFrame(o.function(fn), nil, nil)}}
	r := &runner{Object: o, goroutine: g, move: new(Move), building: true}
	stop := r.catch(func() { prepare(r) })
	if stop == nil {
		stop = r.run()
	}
	if refusal, ok := stop.(*Refusal); ok {
		return nil, refusal
	}
	if stop != nil || r.panicked || len(r.readLocks) > 0 {
		return nil, &Refusal{Reason: "making the object panics, waits or keeps a read lock"}
	}
	return r.results, nil
}

func (p *Program) position(pos token.Pos) token.Position { return p.root.Prog.Fset.Position(pos) }

func typeText(t types.Type) string {
	return strings.ReplaceAll(types.TypeString(t, (*types.Package).Name), "interface{}", "any")
}
