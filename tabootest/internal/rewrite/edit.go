package rewrite

// Putting the new text together from the old, and from calls of hooks.

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// An edit replaces the text between two positions.
type edit struct {
	from, to token.Pos
	text     string
}

// between returns the old text between two positions, with the names that are renamed.
func (r *rewriter) between(from, to token.Pos) string {
	var b strings.Builder
	compare := func(e edit, pos token.Pos) int { return int(e.from - pos) }
	first, _ := slices.BinarySearchFunc(r.renamed, from, compare)
	for _, e := range r.renamed[first:] {
		if e.to > to {
			break
		}
		b.WriteString(r.source[r.file.Offset(from):r.file.Offset(e.from)] + e.text)
		from = e.to
	}
	return b.String() + r.source[r.file.Offset(from):r.file.Offset(to)]
}

// oldText returns the old text of a node.
func (r *rewriter) oldText(n ast.Node) string { return r.between(n.Pos(), n.End()) }

// apply returns the old text between two positions, with edits. After one that
// may have changed the count of lines, a comment gives the rest its old position.
func (r *rewriter) apply(from, to token.Pos, edits []edit) string {
	slices.SortStableFunc(edits, func(a, b edit) int { return int(a.from - b.from) })
	var b strings.Builder
	for _, e := range edits {
		b.WriteString(r.between(from, e.from))
		b.WriteString(e.text)
		old := r.between(e.from, e.to)
		if e.text != old && (strings.Contains(old, "\n") || strings.Contains(e.text, "\n")) {
			b.WriteString(r.lineOf(e.to))
		}
		from = e.to
	}
	return b.String() + r.between(from, to)
}

// lineOf returns a comment that gives what follows it a position.
func (r *rewriter) lineOf(pos token.Pos) string {
	p := r.file.Position(pos)
	return fmt.Sprintf("/*line :%d:%d*/", p.Line, max(p.Column, 1))
}

// editOf returns the edit that rewrites n.
func (r *rewriter) editOf(n ast.Node) edit { return edit{n.Pos(), n.End(), r.node(n)} }

// children returns the nodes directly below n, but for comments.
func children(n ast.Node) (below []ast.Node) {
	ast.Inspect(n, func(child ast.Node) bool {
		if _, isComment := child.(*ast.CommentGroup); child != n && child != nil && !isComment {
			below = append(below, child)
		}
		return child == n
	})
	return below
}

// splice returns the text of n with its children rewritten. A child that a given edit covers gets that edit instead.
func (r *rewriter) splice(n ast.Node, given ...edit) string {
	edits := slices.Clone(given)
	for _, child := range children(n) {
		if !slices.ContainsFunc(given, func(e edit) bool { return e.from <= child.Pos() && child.End() <= e.to }) {
			edits = append(edits, r.editOf(child))
		}
	}
	return r.apply(n.Pos(), n.End(), edits)
}

// replace returns the edit that puts a text in the place of n.
func replace(n ast.Node, text string) edit { return edit{n.Pos(), n.End(), text} }

// node returns the new text of any node.
func (r *rewriter) node(n ast.Node) string {
	if e, ok := n.(ast.Expr); ok {
		return r.value(e)
	}
	return r.statement(n)
}

// hookName returns how the file names something of package hooks.
func (r *rewriter) hookName(hook string) string {
	r.hooked = true
	return prefix + "." + hook
}

// hook returns a call of a hook, whose first argument is the site of n.
func (r *rewriter) hook(name string, n ast.Node, args ...string) string {
	return r.hookName(name) + "(" + strings.Join(append([]string{r.site(n, r.caption(n))}, args...), ", ") + ")"
}

// site returns the literal for the sched.Site at n.
func (r *rewriter) site(n ast.Node, caption string) string {
	p := r.file.Position(n.Pos())
	return strconv.Quote(string(sched.NewSite(p.Filename, p.Line, caption)))
}

// caption returns what a report calls n.
func (r *rewriter) caption(n ast.Node) string {
	switch n := n.(type) {
	case *ast.UnaryExpr:
		return r.caption(n.X)
	case ast.Expr:
		return types.ExprString(n)
	}
	return ""
}
