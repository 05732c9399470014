package rewrite

// Calls: of builtins, and of code that is not rewritten.

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/hooks"
)

func (r *rewriter) call(e *ast.CallExpr) string {
	switch fun := r.Types[e.Fun]; {
	case fun.IsBuiltin():
		r.order.plain = nil
		return r.builtin(e)
	case fun.IsType() && r.inFunc && (isBasic(fun.Type, types.IsString) || is[*types.Array](fun.Type)) && is[*types.Slice](r.TypeOf(e.Args[0])):
		return r.splice(e, replace(e.Args[0], r.hook("Elements", e.Args[0], r.value(e.Args[0]))))
	case fun.IsType():
		return r.splice(e)
	}
	r.calls[ast.Unparen(e.Fun)] = e
	before := r.before(e)
	if before == nil {
		return r.splice(e)
	}
	// The hook goes round the last thing that is evaluated.
	r.order.plain = nil
	for i, part := range slices.Backward(r.evaluated(e)) {
		if r.isTyped(part) && (!r.isC(e.Fun) || !r.hasAddress(part)) {
			return r.splice(e, replace(e.Args[i], r.within(e.Args[i], part, before(r.value(part)))))
		}
	}
	switch {
	case !r.isC(e.Fun):
		return r.splice(e, replace(e.Fun, before(r.value(e.Fun))))
	case r.givesErrno(e):
		return r.splice(e) // the assignment has the step
	}
	return r.name("Then") + "(" + before("0") + ", " + r.splice(e) + ")"
}

// hasAddress reports whether e takes an address. Cgo must see that, or it checks the whole object for Go pointers.
func (r *rewriter) hasAddress(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		return e.Op == token.AND
	case *ast.CallExpr:
		return r.Types[e.Fun].IsBuiltin() && is[*types.Pointer](r.TypeOf(e)) || // such as unsafe.SliceData
			r.Types[e.Fun].IsType() && r.hasAddress(e.Args[0])
	}
	return false
}

// within returns the old text of e, with a new text for a part of it.
func (r *rewriter) within(e, part ast.Expr, text string) string {
	return r.apply(e.Pos(), e.End(), []edit{replace(part, text)})
}

// evaluated returns the parts of a call in which a hook may stand. The compiler must see a pointer become a
// uintptr in the call itself, so of such a conversion it is the pointer.
func (r *rewriter) evaluated(e *ast.CallExpr) []ast.Expr {
	parts := slices.Clone(e.Args)
	for i, arg := range parts {
		conversion, ok := ast.Unparen(arg).(*ast.CallExpr)
		if ok && r.Types[conversion.Fun].IsType() && isUintptr(r.TypeOf(arg)) {
			parts[i] = conversion.Args[0]
		}
	}
	return parts
}

func isUintptr(t types.Type) bool { return types.Identical(t.Underlying(), types.Typ[types.Uintptr]) }

func (r *rewriter) isC(fun ast.Expr) bool {
	selector, ok := ast.Unparen(fun).(*ast.SelectorExpr)
	return ok && r.isPackage(selector.X) && r.Uses[selector.X.(*ast.Ident)].(*types.PkgName).Imported().Path() == "C"
}

// givesErrno reports whether e is a call of C with two results.
func (r *rewriter) givesErrno(e ast.Expr) bool {
	call, isCall := ast.Unparen(e).(*ast.CallExpr)
	results, isTuple := r.TypeOf(e).(*types.Tuple)
	return isCall && isTuple && results.Len() == 2 && r.isC(call.Fun)
}

// cannotWrap reports whether f must be called directly: it may be given a
// pointer as a uintptr, or it is Taboo's and looks for the line of its caller.
func (r *rewriter) cannotWrap(f *types.Func) bool {
	switch r.entry(f).Treatment {
	case hooks.Whole:
		return !r.Assembly[f.Pkg().Path()+"."+f.Name()] || hasParameter(f, isUintptr)
	case hooks.Refused:
		return hasParameter(f, isUintptr)
	}
	return false
}

// before returns what puts a step around a value, if the call needs one and its function cannot be wrapped.
func (r *rewriter) before(e *ast.CallExpr) func(value string) string {
	if !r.inFunc {
		return nil
	}
	unbounded := func(caption string) func(string) string {
		return func(value string) string { return r.name("Unbounded") + "(" + r.site(e, caption) + ", " + value + ")" }
	}
	if r.isC(e.Fun) && !r.Types[e.Fun].IsType() {
		return unbounded(r.caption(e.Fun) + " (cgo)")
	}
	f := r.staticFunc(e.Fun)
	if selector, ok := ast.Unparen(e.Fun).(*ast.SelectorExpr); ok && r.Selections[selector] != nil {
		f, _ = r.Selections[selector].Obj().(*types.Func)
	}
	if f == nil || f.Pkg() == nil || isAbstract(f) || !r.cannotWrap(f) {
		return nil
	}
	treatment := r.entry(f).Treatment
	switch {
	case r.Assembly[f.Pkg().Path()+"."+f.Name()]:
		return unbounded(r.title(f))
	case treatment == hooks.Whole && !r.isGivenMemory(f, e):
		return nil
	case f.Signature().TypeParams().Len() > 0 && !slices.ContainsFunc(e.Args, r.isTyped):
		return nil // there is nowhere to put it
	}
	return func(value string) string {
		return fmt.Sprintf("%s(%s, %d, %s)", r.name("Before"), r.site(e, r.title(f)), treatment, value)
	}
}

func isAbstract(f *types.Func) bool {
	return f.Signature().Recv() != nil && types.IsInterface(f.Signature().Recv().Type())
}

func (r *rewriter) builtin(e *ast.CallExpr) string {
	var name string
	switch fun := ast.Unparen(e.Fun).(type) {
	case *ast.Ident:
		name = fun.Name
	case *ast.SelectorExpr:
		name = fun.Sel.Name
	}
	if name == "Sizeof" || name == "Alignof" || name == "Offsetof" {
		return r.raw(e)
	}
	if len(e.Args) == 0 || !r.inFunc {
		return r.splice(e)
	}
	first := e.Args[0]
	switch t := core(r.TypeOf(first)).(type) {
	case *types.Chan:
		switch name {
		case "make":
			return r.name("Make") + "(" + r.splice(e) + ")"
		case "close", "len", "cap":
			return r.hook(capitalised(name), first, r.value(first))
		}
	case *types.Map:
		if name == "len" || name == "delete" || name == "clear" {
			ahead, m := r.ahead(r.readsAny(first), e.Args, func() string { return r.value(first) })
			method := ahead(r.hook("Map", first, m)) + "." + capitalised(name)
			return method + "(" + strings.Join(r.values(e.Args[1:]), ", ") + ")"
		}
	case *types.Slice:
		switch last := e.Args[len(e.Args)-1]; {
		case name == "clear":
			return r.hook("Clear", first, r.value(first))
		case name == "copy" && r.isSequence(last):
			return r.hook("Copy", first, r.value(first), r.sequence(last))
		case name == "append" && e.Ellipsis.IsValid() && r.isSequence(last):
			return r.hook("Append", first, r.value(first), r.hook("Elements", last, r.sequence(last))+"...")
		case name == "append" && !e.Ellipsis.IsValid():
			return r.append(e, t.Elem())
		}
	}
	return r.splice(e)
}

func (r *rewriter) append(e *ast.CallExpr, element types.Type) string {
	slice, more := e.Args[0], e.Args[1:]
	switch {
	case !slices.ContainsFunc(more, func(arg ast.Expr) bool { return !types.Identical(r.TypeOf(arg), element) }):
		return r.hook("Append", slice, r.values(e.Args)...)
	case is[*types.Interface](element):
		return r.hook("AppendAny", slice, r.values(e.Args)...)
	case !hasEffect(r, more...):
		return r.hook("Appender", slice, r.value(slice)) + "(" + strings.Join(r.values(more), ", ") + ")"
	}
	return r.splice(e) // an Appender would take the slice before the calls, which may change it
}

func (r *rewriter) isSequence(e ast.Expr) bool {
	return is[*types.Slice](r.TypeOf(e)) || isBasic(r.TypeOf(e), types.IsString)
}

// sequence returns the new text of a slice or a string, as a slice.
func (r *rewriter) sequence(e ast.Expr) string {
	if is[*types.Slice](r.TypeOf(e)) {
		return r.value(e)
	}
	return "[]byte(" + r.value(e) + ")"
}

func (r *rewriter) values(all []ast.Expr) (texts []string) {
	for i, e := range all {
		if text := r.value(e); i > 0 && r.file.Line(e.Pos()) != r.file.Line(all[i-1].End()) {
			texts = append(texts, r.lineOf(e.Pos())+text)
		} else {
			texts = append(texts, text)
		}
	}
	return texts
}

func capitalised(word string) string { return strings.ToUpper(word[:1]) + word[1:] }
