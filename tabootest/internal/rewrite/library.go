package rewrite

// The functions and methods of the standard library that have hooks.

import (
	"fmt"
	"go/ast"
	"go/types"
	"math/rand"
	randv2 "math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/hooks"
)

// A wrapper is a hook that returns something with methods. A method or a
// function that it lacks, as one of a later Go may, stays as it is.
type wrapper struct {
	hook    string
	methods reflect.Type
}

func wraps[T any](hook string) wrapper { return wrapper{hook, reflect.TypeFor[T]()} }

func (w wrapper) has(method string) bool {
	if w.methods == nil {
		return false
	}
	_, ok := w.methods.MethodByName(method)
	return ok
}

// packageWrappers have methods in place of the functions of a package.
var packageWrappers = map[string]wrapper{
	"context":          wraps[hooks.Context]("Context"),
	"crypto/rand":      wraps[hooks.CryptoRand]("CryptoRand"),
	"hash/maphash":     wraps[hooks.Maphash]("Maphash"),
	"math/rand":        wraps[*rand.Rand]("OldRand"),
	"math/rand/v2":     wraps[*randv2.Rand]("Rand"),
	"runtime":          wraps[hooks.Runtime]("Runtime"),
	"testing/synctest": wraps[hooks.Synctest]("Synctest"),
	"time":             wraps[hooks.Time]("Time"),
}

// namesakes are the functions that package hooks has as functions, since a method cannot be
// generic. They have the same names, with Slice in front for those of package slices.
var namesakes = map[string][]string{
	"hash/maphash": {"Comparable", "WriteComparable"},
	"iter":         {"Pull", "Pull2"},
	"maps":         {"All", "Keys", "Values"},
	"math/rand/v2": {"N"},
	"runtime":      {"AddCleanup"},
	"slices":       {"All", "Backward", "Values"},
	"sync":         {"OnceFunc", "OnceValue", "OnceValues"},
}

// atomicHooks has the hook for each family of functions in sync/atomic.
var atomicHooks = map[string]string{
	"Load": "Load", "Store": "Store", "CompareAndSwap": "CompareAndSwap", "Swap": "Modify", "Add": "Modify", "And": "Modify", "Or": "Modify",
}

// typeWrappers have the methods of a type.
var typeWrappers = map[string]wrapper{
	"sync.Mutex":        wraps[hooks.MutexAt]("Mutex"),
	"sync.RWMutex":      wraps[hooks.RWMutexAt]("RWMutex"),
	"sync.Cond":         wraps[hooks.CondAt]("Cond"),
	"sync.Once":         wraps[hooks.OnceAt]("Once"),
	"sync.WaitGroup":    wraps[hooks.WaitGroupAt]("WaitGroup"),
	"sync.Pool":         wraps[hooks.PoolAt]("Pool"),
	"sync.Map":          wraps[hooks.SyncMapAt]("SyncMap"),
	"time.Timer":        wraps[hooks.TimerAt]("Timer"),
	"time.Ticker":       wraps[hooks.TickerAt]("Ticker"),
	"hash/maphash.Hash": wraps[hooks.HashAt]("Hash"),
	"math/rand.Rand":    wraps[*rand.Rand]("Generator"),
	"math/rand/v2.Rand": wraps[*randv2.Rand]("Generator"),
}

// syncMethods are the signatures by which an interface may hide a type of package sync.
var syncMethods = []string{
	"Lock()", "Unlock()", "RLock()", "RUnlock()", "TryLock() bool", "TryRLock() bool", "Wait()", "Done()", "Add(int)",
	"Signal()", "Broadcast()", "Do(func())", "Get() interface{}", "Put(interface{})",
}

func isGenerator(path string) bool { return path == "math/rand" || path == "math/rand/v2" }

// replacement returns what makes the new text of a function from its old, or nil if it has no hook.
func replacement(path, name string) func(r *rewriter, e ast.Expr) (text string, keepsOld bool) {
	switch w := packageWrappers[path]; {
	case w.has(name):
		return func(r *rewriter, e ast.Expr) (string, bool) { return r.hook(w.hook, e) + "." + name, false }
	case slices.Contains(namesakes[path], name):
		if path == "slices" {
			name = "Slice" + name
		}
		return func(r *rewriter, _ ast.Expr) (string, bool) { return r.name(name), false }
	case path == "sync/atomic":
		for family, hook := range atomicHooks {
			if strings.HasPrefix(name, family) {
				return func(r *rewriter, e ast.Expr) (string, bool) {
					return r.name(hook) + "(" + r.site(e, r.operands[e]) + ", " + r.raw(e) + ")", true
				}
			}
		}
	}
	return nil
}

// function returns the new text of e, which is a name with or without its package.
func (r *rewriter) function(e ast.Expr, name *ast.Ident) string {
	f, ok := r.Uses[name].(*types.Func)
	if !ok || f.Pkg() == nil || f.Signature().Recv() != nil || replacement(f.Pkg().Path(), f.Name()) == nil {
		return r.raw(e)
	}
	text, keepsOld := replacement(f.Pkg().Path(), f.Name())(r, e)
	if selector, ok := e.(*ast.SelectorExpr); ok {
		name = selector.X.(*ast.Ident)
	}
	if !keepsOld {
		r.dropped[r.Uses[name]]++
	}
	return text
}

func (r *rewriter) selector(e *ast.SelectorExpr) string {
	s := r.Selections[e]
	receiver := func(text string) string { return r.splice(e, replace(e.X, text), replace(e.Sel, e.Sel.Name)) }
	switch {
	case s == nil:
		return r.function(e, e.Sel)
	case s.Kind() == types.FieldVal:
		return receiver(r.container(e.X))
	case s.Kind() == types.MethodExpr:
		return r.methodExpression(e, s)
	}
	x := r.place
	if isPromoted := len(s.Index()) > 1; !takesAddress(s) && (!isPromoted || is[*types.Pointer](s.Recv())) {
		x = r.value
	}
	if text, ok := r.wrapped(e, s, func() string { return x(e.X) }); ok {
		return receiver(text)
	}
	if r.inFunc && len(s.Index()) == 1 && is[*types.Pointer](s.Recv()) && !is[*types.Pointer](receiverOf(s)) && !types.IsInterface(receiverOf(s)) {
		return receiver(r.hook("Read", e.X, x(e.X))) // the method gets a copy
	}
	return receiver(x(e.X))
}

// wrapped returns what to select a method from in place of x, if the method has a hook.
func (r *rewriter) wrapped(e *ast.SelectorExpr, s *types.Selection, x func() string) (string, bool) {
	path, ok := r.wrapperPath(s)
	if ok {
		return r.hook(wrapperOf(s).hook, e.X, fmt.Sprintf(path, x())), true
	}
	method, signature := strconv.Quote(e.Sel.Name), e.Sel.Name+parameters(s.Obj().(*types.Func).Signature(), false)
	if !types.IsInterface(receiverOf(s)) && !wrapperOf(s).has(e.Sel.Name) {
		return "", false
	}
	whole := x
	if is[*types.Struct](s.Recv()) && !types.IsInterface(s.Recv()) && r.Types[e.X].Addressable() {
		whole = func() string { return "&" + x() }
	}
	switch {
	case slices.Contains(syncMethods, signature):
		return r.hook("Behind[interface{ "+signature+" }]", e.X, method, whole()), true
	case types.IsInterface(receiverOf(s)) && e.Sel.IsExported() && !isHarmless(s.Obj().Pkg()) && signature != "String() string":
		return r.hook("Dynamic", e, method, whole()), true
	}
	return "", false
}

// isHarmless reports whether the methods of a package's interfaces are. Those of error have no package.
func isHarmless(p *types.Package) bool {
	return p == nil || p.Path() == "reflect" || slices.Contains(harmless, p.Path())
}

func wrapperOf(s *types.Selection) wrapper {
	path, name := named(receiverOf(s))
	if path == "sync/atomic" {
		return wraps[hooks.Atom[int]]("Atomic")
	}
	return typeWrappers[path+"."+name]
}

// wrapperPath returns a format that leads from what stands before the dot to a
// pointer to the receiver, if the method has a hook and the file can name that way.
func (r *rewriter) wrapperPath(s *types.Selection) (format string, ok bool) {
	if !wrapperOf(s).has(s.Obj().Name()) {
		return "", false
	}
	format, t, embedded := "%s", s.Recv(), s.Index()[:len(s.Index())-1]
	for i, index := range embedded {
		field := embeddedField(t, index)
		// A field that cannot be named can be passed over, if the next is promoted through it.
		if t = field.Type(); field.Exported() || field.Pkg() == r.pkg {
			if _, found, _ := types.LookupFieldOrMethod(s.Recv(), true, r.pkg, field.Name()); strings.Count(format, ".") < i && !slices.Equal(found, embedded[:i+1]) {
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

// methodExpression turns one such as (*sync.Mutex).Lock into a function literal.
func (r *rewriter) methodExpression(e *ast.SelectorExpr, s *types.Selection) string {
	signature := s.Obj().(*types.Func).Signature()
	head := parameters(signature, true)
	if strings.ContainsAny(head, ".[") { // the file may have no name for a type
		return r.raw(e)
	}
	receiver, ok := r.wrapped(e, s, func() string { return prefix + "R" })
	if !ok {
		return r.raw(e)
	}
	body := receiver + "." + e.Sel.Name + "(" + strings.Join(temporaries("A", signature.Params().Len()), ", ") + ")"
	if signature.Results().Len() > 0 {
		body = "return " + body
	}
	return "func(" + prefix + "R " + r.raw(e.X) + ", " + head[1:] + " { " + body + " }"
}

// parameters returns a signature without the word func, and with no names or those of temporaries.
func parameters(s *types.Signature, withNames bool) string {
	list := func(tuple *types.Tuple, withNames bool) (texts []string) {
		for i, name := range temporaries("A", tuple.Len()) {
			text := types.TypeString(types.Unalias(tuple.At(i).Type()), nil)
			if text == "any" {
				text = "interface{}"
			}
			if s.Variadic() && tuple == s.Params() && i == tuple.Len()-1 {
				text = "..." + text[2:]
			}
			if withNames {
				text = name + " " + text
			}
			texts = append(texts, text)
		}
		return texts
	}
	results := strings.Join(list(s.Results(), false), ", ")
	if s.Results().Len() > 1 {
		results = "(" + results + ")"
	}
	return strings.TrimSpace("(" + strings.Join(list(s.Params(), withNames), ", ") + ") " + results)
}

func temporaries(letter string, n int) (names []string) {
	for i := range n {
		names = append(names, prefix+letter+strconv.Itoa(i))
	}
	return names
}
