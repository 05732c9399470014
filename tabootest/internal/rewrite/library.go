package rewrite

// Functions and methods that are not rewritten. The table of package hooks says what becomes of each.

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// entry returns how a function or a method is treated. What is rewritten counts as Copied.
func (r *rewriter) entry(f *types.Func) hooks.Entry {
	path, owner := f.Pkg().Path(), ownerOf(f)
	switch {
	case owner == "" && r.Assembly[path+"."+f.Name()]:
		return hooks.Entry{Treatment: hooks.OneStep}
	case f.Pkg() == r.pkg || r.IsRewritten(path):
		return hooks.Entry{Treatment: hooks.Copied}
	case !hooks.IsStandard(path):
		return hooks.Entry{Treatment: hooks.OneStep}
	}
	return hooks.Lookup(path, owner, f.Name())
}

// ownerOf returns the name of the type of which f is a method, or "".
func ownerOf(f *types.Func) (name string) {
	if receiver := f.Signature().Recv(); receiver != nil {
		_, name = named(receiver.Type())
	}
	return name
}

// title returns what a report calls a function that is not rewritten.
func (r *rewriter) title(f *types.Func) string {
	owner := ownerOf(f)
	switch {
	case owner != "":
		return f.Pkg().Name() + "." + owner + "." + f.Name()
	case r.Assembly[f.Pkg().Path()+"."+f.Name()]:
		return f.Pkg().Name() + "." + f.Name() + " (assembly)"
	}
	return f.Pkg().Name() + "." + f.Name()
}

// titleWithOperands returns the title of a library's function, with the names of what the call at e gives it.
func (r *rewriter) titleWithOperands(e ast.Expr, f *types.Func) string {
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

// needsWrapping reports whether f, which e stands for, runs as it is and must be watched.
func (r *rewriter) needsWrapping(e ast.Expr, f *types.Func, treatment hooks.Treatment) bool {
	call := r.calls[e]
	switch {
	case treatment == hooks.Inert, treatment == hooks.Copied, treatment == hooks.Hooked:
		return false
	case call != nil && (!r.inFunc || r.cannotWrap(f)):
		return false
	case treatment == hooks.Refused:
		onlyDescribes := ownerOf(f) != "" && slices.Contains([]string{"Error", "String", "Unwrap"}, f.Name())
		return !onlyDescribes
	}
	return r.isGivenMemory(f, call)
}

// isGivenMemory reports whether a call of f, or if that is nil any call,
// passes a value through which memory can be reached.
func (r *rewriter) isGivenMemory(f *types.Func, call *ast.CallExpr) bool {
	signature := f.Signature()
	if signature.Recv() != nil && mayShare(signature.Recv().Type()) {
		return true
	}
	if call != nil {
		return slices.ContainsFunc(call.Args, func(arg ast.Expr) bool { return mayShare(r.TypeOf(arg)) })
	}
	return signature.Params().Len() > 0 && hasParameter(f, mayShare)
}

func hasParameter(f *types.Func, test func(types.Type) bool) bool {
	for parameter := range f.Signature().Params().Variables() {
		if test(parameter.Type()) {
			return true
		}
	}
	return false
}

// atomicHooks has the hook for each family of functions in sync/atomic.
var atomicHooks = map[string]string{
	"Load": "Load", "Store": "Store", "CompareAndSwap": "CompareAndSwap",
	"Swap": "Modify", "Add": "Modify", "And": "Modify", "Or": "Modify",
}

// function returns the new text of e, which is a name with or without its package.
func (r *rewriter) function(e ast.Expr, name *ast.Ident) string {
	f, ok := r.Uses[name].(*types.Func)
	if !ok || f.Pkg() == nil || f.Signature().Recv() != nil {
		return r.oldText(e)
	}
	entry := r.entry(f)
	switch {
	case f.Pkg().Path() == "sync/atomic":
		return r.atomicFunction(e, f)
	case entry.Treatment == hooks.Hooked:
		r.dropUse(e)
		if entry.IsFunction {
			return r.hookName(entry.Hook)
		}
		return r.hook(entry.Hook, e) + "." + f.Name()
	case f.Signature().TypeParams().Len() == 0 && r.needsWrapping(e, f, entry.Treatment):
		return r.wrapped(e, f, entry.Treatment, r.oldText(e))
	}
	return r.oldText(e)
}

func (r *rewriter) atomicFunction(e ast.Expr, f *types.Func) string {
	var operand string
	if call := r.calls[e]; call != nil {
		operand = r.caption(call.Args[0])
	}
	for family, hook := range atomicHooks {
		if strings.HasPrefix(f.Name(), family) {
			return r.hookName(hook) + "(" + r.site(e, operand) + ", " + r.oldText(e) + ")"
		}
	}
	return r.wrapped(e, f, hooks.Refused, r.oldText(e))
}

// wrapped returns the text of a function with its treatment around it.
func (r *rewriter) wrapped(e ast.Expr, f *types.Func, treatment hooks.Treatment, text string) string {
	hook := "Library"
	if r.calls[e] != nil {
		hook = "Callee"
	}
	return fmt.Sprintf("%s(%s, %d, %s)", r.hookName(hook), r.site(e, r.titleWithOperands(e, f)), treatment, text)
}

// dropUse notes that a name from another package is no longer used where e stands.
func (r *rewriter) dropUse(e ast.Expr) {
	if selector, ok := e.(*ast.SelectorExpr); ok {
		e = selector.X
	}
	r.dropped[r.Uses[e.(*ast.Ident)]]++
}

func (r *rewriter) selector(e *ast.SelectorExpr) string {
	s := r.Selections[e]
	switch {
	case s == nil:
		return r.function(e, e.Sel)
	case s.Kind() == types.FieldVal:
		return r.withOperand(e, r.container(e.X))
	case s.Kind() == types.MethodExpr:
		return r.methodExpression(e, s)
	default:
		return r.method(e, s)
	}
}

// withOperand returns e with a new text before the dot.
func (r *rewriter) withOperand(e *ast.SelectorExpr, text string) string {
	return r.splice(e, replace(e.X, text), replace(e.Sel, e.Sel.Name))
}

// method returns the new text of a method with its receiver.
func (r *rewriter) method(e *ast.SelectorExpr, s *types.Selection) string {
	f := s.Obj().(*types.Func)
	isPromoted := len(s.Index()) > 1
	isAbstract := types.IsInterface(receiverOf(s))
	var entry hooks.Entry
	if !isAbstract {
		entry = r.entry(f)
	}
	path, canName := r.wrapperPath(s)
	dispatch := func(caption string) string {
		return r.hookName("Method") + "(" + r.withReceiver(e, s, func(_, whole string) string {
			return fmt.Sprintf("%s(%s, %q, %s)", r.hookName(r.receiverHook(e)), r.site(e, caption), f.Name(), whole)
		}) + ")"
	}
	switch {
	case isAbstract && f.Exported() && !needsNoDispatch(f):
		return dispatch(r.caption(e))
	case isAbstract && !f.Exported() && r.byValue[f.Name()]:
		return r.withReceiver(e, s, func(_, whole string) string { return r.hook("MayCopy", e.X, whole) })
	case isAbstract:
	case entry.Treatment == hooks.Hooked && canName && is[*types.Pointer](receiverOf(s)):
		wrap := func(x, _ string) string { return r.hook(entry.Hook, e.X, fmt.Sprintf(path, x)) }
		return r.withReceiver(e, s, wrap)
	case entry.Treatment == hooks.Hooked:
		return dispatch(r.caption(e.X))
	case r.needsWrapping(e, f, entry.Treatment) && entry.Treatment == hooks.OneStep:
		return r.wrapped(e, f, entry.Treatment, r.withOperand(e, r.receiver(e, s)))
	case r.needsWrapping(e, f, entry.Treatment):
		return dispatch(r.titleWithOperands(e, f))
	case r.inFunc && !isPromoted && is[*types.Pointer](s.Recv()) && !is[*types.Pointer](receiverOf(s)):
		return r.withCopy(e)
	}
	return r.withOperand(e, r.receiver(e, s))
}

// isInPlace reports whether what stands before the dot is not read, since only its address or a field of it counts.
func (r *rewriter) isInPlace(e *ast.SelectorExpr, s *types.Selection) bool {
	isPromoted := len(s.Index()) > 1
	return takesAddress(s) || isPromoted && !is[*types.Pointer](s.Recv()) && r.Types[e.X].Addressable()
}

// receiver returns the new text of what stands before the dot.
func (r *rewriter) receiver(e *ast.SelectorExpr, s *types.Selection) string {
	if r.isInPlace(e, s) {
		return r.place(e.X)
	}
	return r.value(e.X)
}

// withReceiver returns e with a hook before the dot. Hook is given the text that
// stood there, and that text with an & in front if the receiver is used in place.
func (r *rewriter) withReceiver(e *ast.SelectorExpr, s *types.Selection, hook func(x, whole string) string) string {
	operands, address := []ast.Expr{e.X}, ""
	if r.isInPlace(e, s) {
		operands, address = r.operandsOf(e.X), "&"
	}
	ahead, x := r.moveCallsAhead(r.readsAny(operands...), r.withArguments(e), func() string { return r.receiver(e, s) })
	return r.withOperand(e, ahead(hook(x, address+x)))
}

// withCopy returns e for a method that takes a copy of what the pointer before the dot points to.
func (r *rewriter) withCopy(e *ast.SelectorExpr) string {
	ahead, x := r.moveCallsAhead(true, r.withArguments(e), func() string { return r.value(e.X) })
	return r.withOperand(e, ahead(r.hook("Read", e.X, x)))
}

// withArguments returns the receiver of a method and, if it is called, the arguments.
func (r *rewriter) withArguments(e *ast.SelectorExpr) []ast.Expr {
	if call := r.calls[e]; call != nil {
		return append([]ast.Expr{e.X}, call.Args...)
	}
	return []ast.Expr{e.X}
}

// needsNoDispatch reports whether an interface's method is that of error, or one that only the library can have.
func needsNoDispatch(f *types.Func) bool {
	return f.Pkg() == nil || f.Pkg().Path() == "reflect" || f.Pkg().Path() == "testing"
}

// receiverHook names the hook that looks a method up at run time.
func (r *rewriter) receiverHook(e *ast.SelectorExpr) string {
	call := r.calls[e]
	switch {
	case call == nil:
		return "BoundReceiver"
	case hasEffect(r, call.Args...):
		return "EarlyReceiver"
	}
	return "Receiver"
}

// valueMethods returns the names of the methods that a package declares with value receivers.
func valueMethods(info *types.Info) map[string]bool {
	names := map[string]bool{}
	for _, object := range info.Defs {
		if f, ok := object.(*types.Func); ok && f.Signature().Recv() != nil {
			receiver := f.Signature().Recv().Type()
			names[f.Name()] = names[f.Name()] || !is[*types.Pointer](receiver) && !types.IsInterface(receiver)
		}
	}
	return names
}

// wrapperPath returns a format that leads from what stands before the dot to a
// pointer to the receiver, if the file can name that way.
func (r *rewriter) wrapperPath(s *types.Selection) (format string, ok bool) {
	format = "%s"
	t := s.Recv()
	embedded := s.Index()[:len(s.Index())-1]
	for i, index := range embedded {
		field := embeddedField(t, index)
		// A field that cannot be named can be passed over, if the next is promoted through it.
		t = field.Type()
		if field.Exported() || field.Pkg() == r.pkg {
			_, found, _ := types.LookupFieldOrMethod(s.Recv(), true, r.pkg, field.Name())
			if strings.Count(format, ".") < i && !slices.Equal(found, embedded[:i+1]) {
				return "", false
			}
			format += "." + field.Name()
		} else if i == len(embedded)-1 {
			return "", false
		}
	}
	if !is[*types.Pointer](t) {
		format = "&" + format
	}
	return format, true
}

// methodExpression returns the new text of one such as (*sync.Mutex).Lock.
func (r *rewriter) methodExpression(e *ast.SelectorExpr, s *types.Selection) string {
	f := s.Obj().(*types.Func)
	if !f.Exported() || needsNoDispatch(f) && types.IsInterface(receiverOf(s)) {
		return r.oldText(e)
	}
	if !types.IsInterface(receiverOf(s)) {
		treatment := r.entry(f).Treatment
		copies := s.Indirect() && !is[*types.Pointer](receiverOf(s))
		if treatment != hooks.Hooked && !copies && !r.needsWrapping(e, f, treatment) {
			return r.oldText(e)
		}
	}
	return r.hook("MethodExpression", e, strconv.Quote(f.Name()), r.oldText(e))
}

// temporaries returns n names for new variables, with a letter and a number in each.
func temporaries(letter string, n int) (names []string) {
	for i := range n {
		names = append(names, prefix+letter+strconv.Itoa(i))
	}
	return names
}
