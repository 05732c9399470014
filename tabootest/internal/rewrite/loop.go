package rewrite

// Loops that may be waiting, as against those that count. The scheduler lets time pass quickly only for the former.

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// isOpenEnded reports whether a loop calls something, and has a header that does not count.
func (r *rewriter) isOpenEnded(n *ast.ForStmt) bool {
	if n.Cond == nil || hasEffect(r, n.Cond) {
		return hasEffect(r, n)
	}
	return hasEffect(r, n.Body) && !r.mentions(n.Cond, r.counters(n, false))
}

// openLoop returns the new text of such a loop, with a hook between its rounds.
func (r *rewriter) openLoop(n *ast.ForStmt) string {
	round := fmt.Sprintf("%s(%d)", r.hookName("LoopRound"), r.loopKind(n))
	if n.Post != nil {
		return r.splice(n, replace(n.Body, "{ "+round+"; "+r.node(n.Body)[1:]))
	}
	var init, condition string
	if n.Init != nil {
		init = r.lineOf(n.Init.Pos()) + r.node(n.Init)
	}
	if n.Cond != nil {
		condition = r.lineOf(n.Cond.Pos()) + r.node(n.Cond)
	}
	return r.splice(n, edit{n.For, n.Body.Pos(), "for " + init + "; " + condition + "; " + round + " "})
}

// loopKind returns what the source shows of how a loop ends.
func (r *rewriter) loopKind(n *ast.ForStmt) sched.LoopKind {
	switch {
	case r.countsToAnExit(n):
		return sched.CountingLoop
	case n.Cond != nil && r.isAboutTheClock(n.Cond) && !hasJump(n.Body):
		return sched.ClockLoop
	}
	return sched.OpenLoop
}

var clockReadings = []string{"time.Now", "time.Since", "time.Until"}

// isAboutTheClock reports whether a condition reads the clock, and has no other part.
func (r *rewriter) isAboutTheClock(condition ast.Expr) (readsIt bool) {
	for part := range ast.Preorder(condition) {
		switch part := part.(type) {
		case *ast.BinaryExpr:
			if part.Op == token.LAND || part.Op == token.LOR {
				return false
			}
		case *ast.CallExpr:
			f := r.staticFunc(part.Fun)
			readsIt = readsIt || f != nil && slices.Contains(clockReadings, f.FullName())
		}
	}
	return readsIt
}

// counters returns the variables that a loop steps, as by i++. WithWalks adds those that it
// assigns from themselves, as by q = q[1:].
func (r *rewriter) counters(n *ast.ForStmt, withWalks bool) map[types.Object]bool {
	counters := map[types.Object]bool{}
	for part := range ast.Preorder(n) {
		switch part := part.(type) {
		case *ast.IncDecStmt:
			counters[r.variableOf(part.X)] = true
		case *ast.AssignStmt:
			for _, target := range part.Lhs {
				own := map[types.Object]bool{r.variableOf(target): true}
				isWalk := slices.ContainsFunc(part.Rhs, func(e ast.Expr) bool { return r.mentions(e, own) })
				isCompound := part.Tok != token.ASSIGN && part.Tok != token.DEFINE
				if isCompound || withWalks && isWalk {
					counters[r.variableOf(target)] = true
				}
			}
		}
	}
	return counters
}

func (r *rewriter) variableOf(e ast.Expr) types.Object {
	id, _ := r.root(e).(*ast.Ident)
	return r.Uses[id]
}

func (r *rewriter) mentions(n ast.Node, variables map[types.Object]bool) bool {
	for part := range ast.Preorder(n) {
		if id, ok := part.(*ast.Ident); ok && r.Uses[id] != nil && variables[r.Uses[id]] {
			return true
		}
	}
	return false
}

// countsToAnExit reports whether a condition on which the loop may end has a variable that the loop changes.
func (r *rewriter) countsToAnExit(n *ast.ForStmt) bool {
	counters := r.counters(n, true)
	if n.Cond != nil && r.mentions(n.Cond, counters) {
		return true
	}
	for part := range ast.Preorder(n.Body) {
		if branch, ok := part.(*ast.IfStmt); ok && r.mentions(branch.Cond, counters) && hasJump(branch) {
			return true
		}
	}
	return false
}

// hasJump reports whether n has a break, a continue, a goto or a return in it.
func hasJump(n ast.Node) bool {
	for part := range ast.Preorder(n) {
		switch part.(type) {
		case *ast.BranchStmt, *ast.ReturnStmt:
			return true
		}
	}
	return false
}
