package rewrite

// A selector such as x.f may read embedded fields on its way. It is
// spelled out first, as x.node.f, so that those reads get their hooks as any others do.

import (
	"go/ast"
	"go/types"
)

// spelledOut returns the text of a file with those fields written out, but for the ones that it cannot name.
func (r *rewriter) spelledOut(file *ast.File) string {
	var edits []edit
	for n := range ast.Preorder(file) {
		if e, ok := n.(*ast.SelectorExpr); ok && r.Selections[e] != nil {
			edits = append(edits, edit{e.Sel.Pos(), e.Sel.Pos(), r.implicitFields(r.Selections[e])})
		}
	}
	return r.apply(file.FileStart, file.FileEnd, edits)
}

// implicitFields returns the embedded fields of a selection, each with a dot, up to the last that is read.
func (r *rewriter) implicitFields(s *types.Selection) (read string) {
	path := ""
	t := s.Recv()
	embedded := s.Index()[:len(s.Index())-1]
	for i, index := range embedded {
		field := embeddedField(t, index)
		if s.Kind() == types.MethodExpr || !field.Exported() && field.Pkg() != r.pkg {
			break
		}
		path += field.Name() + "."
		t = field.Type()
		isCopied := i == len(embedded)-1 && s.Kind() == types.MethodVal && !is[*types.Pointer](receiverOf(s))
		if isCopied || is[*types.Pointer](t) {
			read = path
		}
	}
	return read
}

// embeddedField returns a field of the struct that t is or points to.
func embeddedField(t types.Type, index int) *types.Var {
	if pointer, ok := core(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	return core(t).(*types.Struct).Field(index)
}
