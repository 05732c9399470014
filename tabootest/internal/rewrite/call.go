package rewrite

// Calls: of builtins, and of code that is not rewritten.

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

func (r *rewriter) call(e *ast.CallExpr) string {
	switch fun := r.Types[e.Fun]; {
	case fun.IsBuiltin():
		return r.builtin(e)
	case fun.IsType() && r.inFunc && (isBasic(fun.Type, types.IsString) || is[*types.Array](fun.Type)) && is[*types.Slice](r.TypeOf(e.Args[0])):
		return r.splice(e, replace(e.Args[0], r.hook("Elements", e.Args[0], r.value(e.Args[0]))))
	case fun.IsType():
		return r.splice(e)
	}
	if f := r.staticFunc(e.Fun); f != nil && isGenerator(f.Pkg().Path()) && f.Name() == "New" {
		return r.name("Made") + "(" + r.splice(e) + ")"
	}
	if r.called[ast.Unparen(e.Fun)] = true; len(e.Args) > 0 && r.staticFunc(e.Fun) != nil {
		r.operands[e.Fun] = r.caption(e.Args[0])
	}
	callee := r.opaqueCallee(e)
	if callee == "" {
		return r.splice(e)
	}
	// The hook goes round the last thing that is evaluated. The compiler must see a pointer become a uintptr in the call itself.
	parts := append([]ast.Expr{e.Fun}, e.Args...)
	edits := make([]edit, len(parts))
	for i, part := range parts {
		edits[i] = r.edit(part)
		t := r.TypeOf(part) // an argument that a later call may change is left where it is
		if (is[*types.Slice](t) || is[*types.Map](t) || is[*types.Pointer](t)) && r.isTyped(part) && !r.Cgo && !hasEffect(r, parts[i+1:]...) {
			edits[i].text = r.hook("Lent", part, edits[i].text)
		}
	}
	for i, part := range slices.Backward(parts) {
		if r.isTyped(part) && !types.Identical(r.TypeOf(part), types.Typ[types.Uintptr]) {
			edits[i].text = r.name("Opaque") + "(" + r.site(e, callee) + ", " + edits[i].text + ")"
			break
		}
	}
	return r.splice(e, edits...)
}

// harmless are the packages whose functions change nothing that a test of a data type could see.
var harmless = []string{"errors", "log", "log/slog", "math", "runtime", "runtime/debug", "strconv", "testing", "time", "unicode", "unicode/utf8", "hash/maphash"}

// opaqueCallee names what e calls, if that is not rewritten and may touch shared memory.
func (r *rewriter) opaqueCallee(e *ast.CallExpr) string {
	shares := slices.ContainsFunc(e.Args, func(arg ast.Expr) bool { return mayShare(r.TypeOf(arg)) })
	f := r.staticFunc(e.Fun)
	if selector, ok := ast.Unparen(e.Fun).(*ast.SelectorExpr); ok && r.inFunc {
		if id, ok := selector.X.(*ast.Ident); ok && r.Cgo && id.Name == "C" && shares {
			return "C." + selector.Sel.Name + " (cgo)"
		}
		if s := r.Selections[selector]; s != nil && s.Kind() == types.MethodVal && !types.IsInterface(receiverOf(s)) {
			if _, wrapped := r.wrapperPath(s); wrapped {
				return ""
			}
			f, shares = s.Obj().(*types.Func), shares || mayShare(receiverOf(s))
		}
	}
	if f == nil || !shares || !r.inFunc {
		return ""
	}
	path, name := f.Pkg().Path(), f.Name()
	if recv := f.Signature().Recv(); recv != nil {
		_, owner := named(recv.Type())
		name = owner + "." + name
	} else if replacement(path, name) != nil {
		return ""
	}
	switch {
	case r.Assembly[path+"."+name]:
		return f.Pkg().Name() + "." + name + " (assembly)"
	case f.Pkg() == r.pkg || r.IsRewritten(path) || slices.Contains(harmless, path) || path == "sync" && name == "NewCond":
	case path == "fmt" && !strings.HasPrefix(name, "F"), path == "reflect" && strings.HasPrefix(name, "Type"):
	default:
		return f.Pkg().Name() + "." + name
	}
	return ""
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
			return r.hook(title(name), first, r.value(first))
		}
	case *types.Map:
		if name == "len" || name == "delete" || name == "clear" {
			return r.hook("Map", first, r.value(first)) + "." + title(name) + "(" + strings.Join(r.values(e.Args[1:]), ", ") + ")"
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

func title(word string) string { return strings.ToUpper(word[:1]) + word[1:] }
