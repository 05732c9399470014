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
	variable      string // that it goes into, if any
	isNested      bool   // its address takes a read too
	lookup        string // in place of the site and the address: the text of a lookup in a map
}

// isLate reports whether e is evaluated only after a call that stands behind it.
func (r *rewriter) isLate(e ast.Expr) bool {
	last := r.order.last
	return last != nil && e.End() <= last.Pos() && !strings.Contains(r.raw(e), "\n")
}

// read returns the new text of a read of shared memory.
func (r *rewriter) read(e ast.Expr) string {
	text, ok := r.postpone(e, func() lateRead {
		address := "&" + r.place(e)
		return lateRead{site: r.site(e, r.caption(e)), address: address, isNested: address != "&"+r.raw(e)}
	})
	if ok {
		return text
	}
	return r.hook("Read", e, "&"+r.place(e))
}

// lookup returns the new text of an element of a map.
func (r *rewriter) lookup(e *ast.IndexExpr) string {
	hooked := func() string {
		ahead, m := r.ahead(r.readsAny(e.X), []ast.Expr{e.X, e.Index}, func() string { return r.value(e.X) })
		return ahead(r.hook("Map", e.X, m)) + "." + r.either(e, "Get", "Lookup") + "(" + r.value(e.Index) + ")"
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
	var noted []edit
	var moved []string
	for i, part := range parts {
		arguments := "(&" + variables[i] + ", " + r.value(part) + ")"
		noted, moved = append(noted, replace(part, r.name("Noted")+arguments)), append(moved, r.name("Into")+arguments)
		r.bound[part] = variables[i]
	}
	end := r.begin()
	read := describe()
	end()
	if r.order.plain[e] {
		read.variable = r.newVariable(r.TypeOf(e))
	}
	r.order.late = append(r.order.late, read)
	switch {
	case read.variable == "":
		return r.apply(e.Pos(), e.End(), noted), true
	case moved == nil:
		return read.variable, true
	}
	return "(*" + r.name("Then") + "(" + strings.Join(moved, " + ") + ", &" + read.variable + "))", true
}

// ahead is for a hook that is given a receiver, a map or a channel, the first of the parts, before the rest are
// evaluated. The compiler makes the calls among those first, so they are moved ahead if they may change what
// the hook is given. It returns what puts them in front of the hook, and the text that receiver gives.
func (r *rewriter) ahead(mayChange bool, parts []ast.Expr, receiver func() string) (func(hook string) string, string) {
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
		moved[i] = r.name("Into") + "(&" + variables[i] + ", " + r.lineOf(part.Pos()) + r.value(part) + ")"
		r.bound[part] = variables[i]
		if last := r.order.last; last != nil && part.Pos() <= last.Pos() && last.End() <= part.End() {
			r.order.last = nil // no read can be put after it any more
		}
	}
	defer r.begin()()
	return func(hook string) string {
		return r.name("Then") + "(" + strings.Join(moved, " + ") + ", " + r.lineOf(parts[0].Pos()) + hook + ")"
	}, receiver()
}

// unit returns the new text of a unit. The last of a stretch is followed by the late reads.
func (r *rewriter) unit(e ast.Expr) string {
	end := r.begin(children(e)...)
	text := r.operation(e)
	end()
	if e != r.order.last {
		return text
	}
	for i, read := range r.order.late {
		args := read.site + ", " + text + ", " + read.address
		switch {
		case read.lookup != "" && read.variable != "":
			into := r.name("Into") + "(&" + read.variable + ", " + read.lookup + ")"
			text = r.name("Keep") + "(" + text + ", " + into + ")"
		case read.lookup != "":
			text = r.name("Keep") + "(" + text + ", " + read.lookup + ")"
		case read.variable != "":
			text = r.name("ReadInto") + "(" + args + ", &" + read.variable + ")"
		case read.isNested || r.order.readsMore || i < len(r.order.late)-1:
			text = r.name("ReadAmong") + "(" + args + ")"
		default:
			text = r.name("ReadAfter") + "(" + args + ")"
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

// newVariables declares one for the value of each expression, and reports whether it could.
func (r *rewriter) newVariables(all []ast.Expr) (names []string, ok bool) {
	for _, e := range all {
		if !r.isTyped(e) {
			return nil, false
		}
		names = append(names, r.newVariable(types.Default(r.TypeOf(e))))
	}
	return names, !slices.Contains(names, "")
}

// newVariable declares one in the function, and returns its name, or "" if the type has no name there.
func (r *rewriter) newVariable(t types.Type) string {
	var imports []types.Object
	canName := true
	text := types.TypeString(t, func(p *types.Package) string {
		if p == r.pkg {
			return ""
		}
		_, imported := r.pkg.Scope().Innermost(r.frame.start).LookupParent(p.Name(), r.frame.start)
		imports, canName = append(imports, imported), canName && r.Copies[p.Path()] == ""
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
