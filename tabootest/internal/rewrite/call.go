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
	fun := r.Types[e.Fun]
	switch {
	case fun.IsBuiltin():
		r.order.surelyLate = nil
		return r.builtin(e)
	case fun.IsType() && r.inFunc && conversionReadsElements(r.TypeOf(e.Args[0]), fun.Type):
		return r.splice(e, replace(e.Args[0], r.hook("Elements", e.Args[0], r.value(e.Args[0]))))
	case fun.IsType():
		return r.splice(e)
	}
	r.calls[ast.Unparen(e.Fun)] = e
	before := r.stepBefore(e)
	if before == nil {
		return r.splice(e)
	}
	// The hook goes round the last thing that is evaluated.
	r.order.surelyLate = nil
	for i, part := range slices.Backward(r.hookableArguments(e)) {
		if r.isTyped(part) && (!r.isC(e.Fun) || !r.hasAddress(part)) {
			return r.splice(e, replace(e.Args[i], r.replacePart(e.Args[i], part, before(r.value(part)))))
		}
	}
	switch {
	case !r.isC(e.Fun):
		return r.splice(e, replace(e.Fun, before(r.value(e.Fun))))
	case r.givesErrno(e):
		return r.splice(e) // the assignment has the step
	}
	return r.hookName("Then") + "(" + before("0") + ", " + r.splice(e) + ")"
}

// conversionReadsElements reports whether a conversion copies the elements of a slice.
func conversionReadsElements(from, to types.Type) bool {
	return is[*types.Slice](from) && (isBasic(to, types.IsString) || is[*types.Array](to))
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

// replacePart returns the old text of e, with a new text for a part of it.
func (r *rewriter) replacePart(e, part ast.Expr, text string) string {
	return r.apply(e.Pos(), e.End(), []edit{replace(part, text)})
}

// hookableArguments returns the parts of a call in which a hook may stand. The compiler must see a pointer become a
// uintptr in the call itself, so of such a conversion it is the pointer.
func (r *rewriter) hookableArguments(e *ast.CallExpr) []ast.Expr {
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

// isC reports whether an expression is a name in package C.
func (r *rewriter) isC(fun ast.Expr) bool {
	selector, ok := ast.Unparen(fun).(*ast.SelectorExpr)
	if !ok || !r.isPackage(selector.X) {
		return false
	}
	name := r.Uses[selector.X.(*ast.Ident)].(*types.PkgName)
	return name.Imported().Path() == "C"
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
	case hooks.OneStep:
		return !r.Assembly[f.Pkg().Path()+"."+f.Name()] || hasParameter(f, isUintptr)
	case hooks.Refused:
		return hasParameter(f, isUintptr)
	}
	return false
}

// stepBefore returns a function that wraps the text of a value in a hook, which makes the step before the call.
// It returns nil unless the call needs a step, and its function cannot be wrapped.
func (r *rewriter) stepBefore(e *ast.CallExpr) func(value string) string {
	if !r.inFunc {
		return nil
	}
	unknown := func(caption string) func(string) string {
		return func(value string) string {
			return r.hookName("BeforeUnknownCall") + "(" + r.site(e, caption) + ", " + value + ")"
		}
	}
	if r.isC(e.Fun) && !r.Types[e.Fun].IsType() {
		return unknown(r.caption(e.Fun) + " (cgo)")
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
		return unknown(r.title(f))
	case treatment == hooks.OneStep && !r.isGivenMemory(f, e):
		return nil
	case f.Signature().TypeParams().Len() > 0 && !slices.ContainsFunc(e.Args, r.isTyped):
		return nil // there is nowhere to put it
	}
	return func(value string) string {
		return fmt.Sprintf("%s(%s, %d, %s)", r.hookName("BeforeCall"), r.site(e, r.title(f)), treatment, value)
	}
}

// isAbstract reports whether f is a method of an interface.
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
		return r.oldText(e)
	}
	if len(e.Args) == 0 || !r.inFunc {
		return r.splice(e)
	}
	first := e.Args[0]
	switch t := core(r.TypeOf(first)).(type) {
	case *types.Chan:
		switch name {
		case "make":
			return r.hookName("Make") + "(" + r.splice(e) + ")"
		case "close", "len", "cap":
			return r.hook(capitalised(name), first, r.value(first))
		}
	case *types.Map:
		if name == "len" || name == "delete" || name == "clear" {
			ahead, m := r.moveCallsAhead(r.readsAny(first), e.Args, func() string { return r.value(first) })
			method := ahead(r.hook("Map", first, m)) + "." + capitalised(name)
			return method + "(" + strings.Join(r.values(e.Args[1:]), ", ") + ")"
		}
	case *types.Slice:
		last := e.Args[len(e.Args)-1]
		switch {
		case name == "clear":
			return r.hook("Clear", first, r.value(first))
		case name == "copy" && r.isSliceOrString(last):
			return r.hook("Copy", first, r.value(first), r.asSlice(last))
		case name == "append" && e.Ellipsis.IsValid() && r.isSliceOrString(last):
			return r.hook("Append", first, r.value(first), r.hook("Elements", last, r.asSlice(last))+"...")
		case name == "append" && !e.Ellipsis.IsValid():
			return r.append(e, t.Elem())
		}
	}
	return r.splice(e)
}

func (r *rewriter) append(e *ast.CallExpr, element types.Type) string {
	slice, more := e.Args[0], e.Args[1:]
	needsConversion := func(arg ast.Expr) bool { return !types.Identical(r.TypeOf(arg), element) }
	switch {
	case !slices.ContainsFunc(more, needsConversion):
		return r.hook("Append", slice, r.values(e.Args)...)
	case is[*types.Interface](element):
		return r.hook("AppendAny", slice, r.values(e.Args)...)
	case !hasEffect(r, more...):
		return r.hook("Appender", slice, r.value(slice)) + "(" + strings.Join(r.values(more), ", ") + ")"
	}
	return r.splice(e) // an Appender would take the slice before the calls, which may change it
}

func (r *rewriter) isSliceOrString(e ast.Expr) bool {
	return is[*types.Slice](r.TypeOf(e)) || isBasic(r.TypeOf(e), types.IsString)
}

// asSlice returns the new text of a slice or a string, as a slice.
func (r *rewriter) asSlice(e ast.Expr) string {
	if is[*types.Slice](r.TypeOf(e)) {
		return r.value(e)
	}
	return "[]byte(" + r.value(e) + ")"
}

// values returns the new texts of a list of expressions, each of which keeps its line.
func (r *rewriter) values(all []ast.Expr) (texts []string) {
	for i, e := range all {
		text := r.value(e)
		if i > 0 && r.file.Line(e.Pos()) != r.file.Line(all[i-1].End()) {
			text = r.lineOf(e.Pos()) + text
		}
		texts = append(texts, text)
	}
	return texts
}

func capitalised(word string) string { return strings.ToUpper(word[:1]) + word[1:] }
