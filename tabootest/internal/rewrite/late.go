package rewrite

// Reads that are put off until after a call, and calls that are moved ahead of a hook. See order.go for why.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// A lateRead is one whose hook follows the last call.
type lateRead struct {
	site, address string
	variable      string // into which the value is read, if any
	isNested      bool   // working out its address needs another read
	lookup        string // in place of the site and the address: the text of a lookup in a map
}

// isLate reports whether e is evaluated only after a call that follows it in the source.
func (r *rewriter) isLate(e ast.Expr) bool {
	last := r.order.last
	return last != nil && e.End() <= last.Pos() && !strings.Contains(r.oldText(e), "\n")
}

// read returns the new text of a read of shared memory.
func (r *rewriter) read(e ast.Expr) string {
	text, ok := r.postpone(e, func() lateRead {
		address := "&" + r.place(e)
		return lateRead{site: r.site(e, r.caption(e)), address: address, isNested: address != "&"+r.oldText(e)}
	})
	if ok {
		return text
	}
	return r.hook("Read", e, "&"+r.place(e))
}

// lookup returns the new text of an element of a map.
func (r *rewriter) lookup(e *ast.IndexExpr) string {
	hooked := func() string {
		ahead, m := r.moveCallsAhead(r.readsAny(e.X), []ast.Expr{e.X, e.Index}, func() string { return r.value(e.X) })
		return ahead(r.hook("Map", e.X, m)) + "." + r.byResultCount(e, "Get", "Lookup") + "(" + r.value(e.Index) + ")"
	}
	if text, ok := r.postpone(e, func() lateRead { return lateRead{lookup: hooked()} }); ok {
		return text
	}
	return hooked()
}

// postpone has a read made after the last call, if it is late, and returns what stands in its place.
// Its eager parts are evaluated there, and kept for the hook.
func (r *rewriter) postpone(e ast.Expr, describe func() lateRead) (text string, ok bool) {
	if !r.isLate(e) {
		return "", false
	}
	parts := r.eagerParts(e)
	variables, ok := r.newVariables(parts)
	if !ok {
		return "", false
	}
	var remembered []edit
	var moved []string
	for i, part := range parts {
		arguments := "(&" + variables[i] + ", " + r.value(part) + ")"
		remembered = append(remembered, replace(part, r.hookName("Remember")+arguments))
		moved = append(moved, r.hookName("Into")+arguments)
		r.bound[part] = variables[i]
	}
	end := r.beginSequence()
	read := describe()
	end()
	if r.order.surelyLate[e] {
		read.variable = r.newVariable(r.TypeOf(e))
	}
	r.order.late = append(r.order.late, read)
	switch {
	case read.variable == "":
		return r.apply(e.Pos(), e.End(), remembered), true
	case moved == nil:
		return read.variable, true
	}
	return "(*" + r.hookName("Then") + "(" + strings.Join(moved, " + ") + ", &" + read.variable + "))", true
}

// moveCallsAhead serves a hook that is given the first of the parts (a receiver, a map or a channel) before the
// rest are evaluated. The compiler makes the calls among the rest first, so if they may change the first part,
// they are moved ahead of the hook. It returns a function that puts them in front of the hook's text, and the
// text of the first part, which it gets from receiver.
func (r *rewriter) moveCallsAhead(
	mayChange bool, parts []ast.Expr, receiver func() string,
) (ahead func(hook string) string, first string) {
	asItIs := func(hook string) string { return hook }
	eager := r.eagerParts(parts...)
	if !r.inFunc || !mayChange || !hasEffect(r, r.eagerParts(parts[1:]...)...) {
		return asItIs, receiver()
	}
	variables, ok := r.newVariables(eager)
	if !ok {
		return asItIs, receiver()
	}
	moved := make([]string, len(eager))
	for i, part := range eager {
		moved[i] = r.hookName("Into") + "(&" + variables[i] + ", " + r.lineOf(part.Pos()) + r.value(part) + ")"
		r.bound[part] = variables[i]
		if last := r.order.last; last != nil && part.Pos() <= last.Pos() && last.End() <= part.End() {
			r.order.last = nil // no read can be put after it any more
		}
	}
	defer r.beginSequence()()
	afterMoved := func(hook string) string {
		return r.hookName("Then") + "(" + strings.Join(moved, " + ") + ", " + r.lineOf(parts[0].Pos()) + hook + ")"
	}
	return afterMoved, receiver()
}

// unit returns the new text of a unit. The last of a sequence is followed by the late reads.
func (r *rewriter) unit(e ast.Expr) string {
	end := r.beginSequence(children(e)...)
	text := r.operation(e)
	end()
	if e != r.order.last {
		return text
	}
	for i, read := range r.order.late {
		args := read.site + ", " + text + ", " + read.address
		switch {
		case read.lookup != "" && read.variable != "":
			into := r.hookName("Into") + "(&" + read.variable + ", " + read.lookup + ")"
			text = r.hookName("Keep") + "(" + text + ", " + into + ")"
		case read.lookup != "":
			text = r.hookName("Keep") + "(" + text + ", " + read.lookup + ")"
		case read.variable != "":
			text = r.hookName("ReadInto") + "(" + args + ", &" + read.variable + ")"
		case read.isNested || r.order.readsMore || i < len(r.order.late)-1:
			text = r.hookName("ReadAmong") + "(" + args + ")"
		default:
			text = r.hookName("ReadAfter") + "(" + args + ")"
		}
	}
	return text
}

// A frame is the function that is being rewritten.
type frame struct {
	start     token.Pos
	variables []string // their declarations
}

// body returns the new text of a function's body, which begins with the variables for late reads.
func (r *rewriter) body(block *ast.BlockStmt) string {
	outer, wasInFunc := r.frame, r.inFunc
	r.frame, r.inFunc = frame{start: block.Lbrace + 1}, true
	defer func() { r.frame, r.inFunc = outer, wasInFunc }()
	text := r.node(block)
	return "{" + strings.Join(r.frame.variables, "") + text[1:]
}

// newVariables declares a variable for the value of each expression, and reports whether it could.
func (r *rewriter) newVariables(all []ast.Expr) (names []string, ok bool) {
	for _, e := range all {
		if !r.isTyped(e) {
			return nil, false
		}
		names = append(names, r.newVariable(types.Default(r.TypeOf(e))))
	}
	return names, !slices.Contains(names, "")
}

// newVariable declares a variable in the function, and returns its name, or "" if the type has no name there.
func (r *rewriter) newVariable(t types.Type) string {
	var imports []types.Object
	canName := true
	text := types.TypeString(t, func(p *types.Package) string {
		if p == r.pkg {
			return ""
		}
		_, imported := r.pkg.Scope().Innermost(r.frame.start).LookupParent(p.Name(), r.frame.start)
		imports = append(imports, imported)
		canName = canName && r.Copies[p.Path()] == ""
		return p.Name()
	})
	mayBeRenamed := r.Copies[r.Path] != "" && !isBasic(t, types.IsNumeric)
	isOfC := r.CgoTypes != "" && strings.Contains(text, "_C") // cgo refuses its own names
	if !canName || mayBeRenamed || isOfC {
		return ""
	}
	meaning, err := types.Eval(r.fset, r.pkg, r.frame.start, text)
	if err != nil || !meaning.IsType() || !types.Identical(meaning.Type, t) {
		return ""
	}
	for _, imported := range imports {
		r.dropped[imported]--
	}
	name := prefix + "L" + strconv.Itoa(len(r.frame.variables))
	r.frame.variables = append(r.frame.variables, "var "+name+" "+text+"; _ = "+name+"; ")
	return name
}
