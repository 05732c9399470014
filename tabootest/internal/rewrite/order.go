package rewrite

// The order of evaluation. The language leaves open whether x.f in g(x.f, h()) is
// read before h is called. The compiler reads it after, and programs have come to
// depend on that. So the hook of such a read follows the last call. Where the compiler is
// sure to look late, the hook reads into a variable, which then stands in the place of x.f.
// Elsewhere x.f is left where it is, and no switch can come between it and the next read.

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// An order is a stretch of an expression in which the calls come first, and then the reads.
type order struct {
	last ast.Expr   // the last unit that calls something, if a hook can follow it
	late []lateRead // the reads before it
	// plain has the parts at which the compiler is sure to look only after the calls.
	plain     map[ast.Expr]bool
	readsMore bool // shared memory is read after the last unit
}

// A lateRead is one whose hook follows the last call.
type lateRead struct {
	site, address string
	variable      string // that it goes into, if any
	isNested      bool   // its address takes a read too
	lookup        string // in place of the site and the address: the text of a lookup in a map
}

// isUnit reports whether the compiler evaluates e whole before it goes on.
func isUnit(info *types.Info, e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.CallExpr:
		return !info.Types[e.Fun].IsType()
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.BinaryExpr:
		return e.Op == token.LAND || e.Op == token.LOR
	}
	return false
}

// hasEffect reports whether evaluating any of the nodes calls a function or receives.
func hasEffect[N ast.Node](r *rewriter, nodes ...N) (found bool) {
	for _, n := range nodes {
		ast.Inspect(n, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncLit:
				return false
			case *ast.UnaryExpr:
				found = found || n.Op == token.ARROW
			case *ast.CallExpr:
				found = found || !r.Types[n.Fun].IsType() && !r.Types[n.Fun].IsBuiltin()
			}
			return !found
		})
	}
	return found
}

// begin begins a stretch that has the expressions among the nodes, and returns what ends it.
func (r *rewriter) begin(nodes ...ast.Node) (end func()) {
	outer := r.order
	r.order = order{}
	for _, n := range nodes {
		ast.Inspect(n, func(n ast.Node) bool {
			e, ok := n.(ast.Expr)
			if _, isFunc := n.(*ast.FuncLit); !ok || isFunc || r.Types[e].Value != nil || r.bound[e] != "" {
				return false
			}
			if isUnit(r.Info, e) && hasEffect(r, e) {
				if r.order.last = e; !r.isTyped(e) {
					r.order.last = nil
				}
			}
			return !isUnit(r.Info, e)
		})
	}
	if last := r.order.last; last != nil {
		r.order.plain = map[ast.Expr]bool{}
		for _, n := range nodes {
			if e, ok := n.(ast.Expr); ok {
				r.markOperands(e)
				r.order.readsMore = r.order.readsMore || r.readsAfter(e, last.End())
			}
		}
	}
	return func() { r.order = outer }
}

// markOperands marks a part of the stretch as plain and, if it is arithmetic, its operands. A byte or a
// truth value that is worked out may be on its way into an interface, for which the compiler does that early.
func (r *rewriter) markOperands(e ast.Expr) {
	r.order.plain[e] = true
	hasLast := e.Pos() <= r.order.last.Pos() && r.order.last.End() <= e.End()
	if basic, ok := r.TypeOf(e).(*types.Basic); hasLast || ok && slices.Contains(wideIntegers, basic.Kind()) {
		r.markArithmetic(e)
	}
}

var wideIntegers = []types.BasicKind{
	types.Int, types.Int32, types.Int64, types.Uint, types.Uint32, types.Uint64, types.Uintptr,
}

func (r *rewriter) markArithmetic(e ast.Expr) {
	var operands []ast.Expr
	switch e := e.(type) {
	case *ast.ParenExpr:
		operands = []ast.Expr{e.X}
	case *ast.BinaryExpr:
		operands = []ast.Expr{e.X, e.Y}
	case *ast.UnaryExpr:
		operands = []ast.Expr{e.X}
	case *ast.CallExpr:
		operands = e.Args
	}
	isOther := func(operand ast.Expr) bool {
		t := r.TypeOf(operand)
		return !isBasic(t, types.IsNumeric|types.IsBoolean) && !is[*types.Pointer](t)
	}
	if isUnit(r.Info, e) || isOther(e) || slices.ContainsFunc(operands, isOther) {
		return
	}
	for _, operand := range operands {
		r.order.plain[operand] = true
		r.markArithmetic(operand)
	}
}

// readsAny reports whether any of the expressions reads shared memory.
func (r *rewriter) readsAny(all ...ast.Expr) bool {
	return slices.ContainsFunc(all, func(e ast.Expr) bool { return r.readsAfter(e, token.NoPos) })
}

// readsAfter reports whether e reads shared memory after a position.
func (r *rewriter) readsAfter(e ast.Expr, pos token.Pos) (found bool) {
	ast.Inspect(e, func(n ast.Node) bool {
		part, ok := n.(ast.Expr)
		if _, isFunc := n.(*ast.FuncLit); !ok || isFunc || found {
			return false
		}
		if r.bound[part] != "" {
			return false
		}
		found = part.Pos() >= pos && (r.isShared(part) || r.isMapElement(part))
		return true
	})
	return found
}

// alone returns the new text of an expression that is a stretch of its own.
func (r *rewriter) alone(e ast.Expr) string {
	defer r.begin(e)()
	return r.value(e)
}

// isLate reports whether e is evaluated only after a call that stands behind it.
func (r *rewriter) isLate(e ast.Expr) bool {
	last := r.order.last
	return last != nil && e.End() <= last.Pos() && !hasEffect(r, e) && !strings.Contains(r.raw(e), "\n")
}

// lookup returns the new text of an element of a map.
func (r *rewriter) lookup(e *ast.IndexExpr) string {
	hooked := func() string {
		ahead, m := r.ahead(r.readsAny(e.X), []ast.Expr{e.X, e.Index}, func() string { return r.value(e.X) })
		return ahead(r.hook("Map", e.X, m)) + "." + r.either(e, "Get", "Lookup") + "(" + r.value(e.Index) + ")"
	}
	if !r.isLate(e) {
		return hooked()
	}
	end := r.begin()
	read := lateRead{lookup: hooked()}
	end()
	return r.postpone(e, read)
}

// ahead is for a hook that is given a receiver, a map or a channel, before the calls among the parts that follow it.
// The compiler makes those calls first, and so they are moved ahead if they may change what the hook is given.
// It returns what puts them in front of the hook, and the text that receiver gives.
func (r *rewriter) ahead(mayChange bool, parts []ast.Expr, receiver func() string) (func(hook string) string, string) {
	calls := slices.DeleteFunc(r.unitsIn(parts), func(e ast.Expr) bool { return r.bound[e] != "" })
	if !r.inFunc || !mayChange || len(calls) == 0 || calls[len(calls)-1].Pos() < parts[0].End() {
		return func(hook string) string { return hook }, receiver()
	}
	variables := make([]string, len(calls))
	for i, call := range calls {
		if r.isTyped(call) {
			variables[i] = r.newVariable(r.TypeOf(call))
		}
		if variables[i] == "" {
			return func(hook string) string { return hook }, receiver()
		}
	}
	moved := make([]string, len(calls))
	for i, call := range calls {
		moved[i] = r.name("Into") + "(&" + variables[i] + ", " + r.lineOf(call.Pos()) + r.value(call) + ")"
		r.bound[call] = variables[i]
		if call == r.order.last {
			r.order.last = nil // no read can be put after it any more
		}
	}
	defer r.begin()()
	return func(hook string) string {
		return r.name("Then") + "(" + strings.Join(moved, " + ") + ", " + r.lineOf(parts[0].Pos()) + hook + ")"
	}, receiver()
}

func (r *rewriter) read(e ast.Expr) string {
	if !r.isLate(e) {
		return r.hook("Read", e, "&"+r.place(e))
	}
	end := r.begin()
	address := "&" + r.place(e)
	end()
	return r.postpone(e, lateRead{site: r.site(e, r.caption(e)), address: address, isNested: address != "&"+r.raw(e)})
}

// postpone has a read made after the last call, and returns what stands in its place.
func (r *rewriter) postpone(e ast.Expr, read lateRead) string {
	if r.order.plain[e] {
		read.variable = r.newVariable(r.TypeOf(e))
	}
	r.order.late = append(r.order.late, read)
	if read.variable != "" {
		return read.variable
	}
	return r.raw(e)
}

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
			text = r.name("Keep") + "(" + text + ", " + r.name("Into") + "(&" + read.variable + ", " + read.lookup + "))"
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
	if !canName || r.Copies[r.Path] != "" && !isBasic(t, types.IsNumeric) || r.CgoTypes != "" && strings.Contains(text, "_C") {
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
