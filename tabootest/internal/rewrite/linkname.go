package rewrite

// Functions that a library takes from the runtime by go:linkname. The declaration
// gets another name, and a function with a body takes its place.

import (
	"go/ast"
	"strings"
)

// A standIn is an expression, in which H is package hooks, SITE the site, and A0 and so on the arguments.
type standIn struct {
	text string
	// onlyOnThread says that on any goroutine but a thread the runtime's own function is called.
	onlyOnThread bool
}

var (
	random = standIn{text: "H.Random()"}
	clock  = standIn{"H.Time(SITE).Now().UnixNano()", true}
	pin    = standIn{"H.Pin(SITE)", true}
	unpin  = standIn{"H.Unpin(SITE)", true}
	yield  = standIn{"H.Runtime(SITE).Gosched()", true}
)

// standIns has them by the names of the functions in the runtime.
var standIns = map[string]standIn{
	"runtime.fastrand":              random,
	"runtime.fastrand64":            random,
	"runtime.fastrandu":             random,
	"runtime.cheaprand":             random,
	"runtime.cheaprand64":           {text: "H.Random() >> 1"},
	"runtime.rand":                  random,
	"runtime.fastrandn":             {text: "H.Random() >> 32 * uint64(A0) >> 32"},
	"runtime.cheaprandn":            {text: "H.Random() >> 32 * uint64(A0) >> 32"},
	"runtime.memhash":               {text: "H.Memhash(A0, uintptr(A1), uintptr(A2))"},
	"runtime.strhash":               {text: "H.Strhash(A0, uintptr(A1))"},
	"runtime.memhash32":             {text: "H.Memhash(A0, uintptr(A1), 4)"},
	"runtime.memhash64":             {text: "H.Memhash(A0, uintptr(A1), 8)"},
	"runtime.typehash":              {text: "H.Typehash(A0, A1, uintptr(A2))"},
	"runtime.nanotime":              clock,
	"runtime.nanotime1":             clock,
	"time.runtimeNano":              clock,
	"runtime.procPin":               pin,
	"sync.runtime_procPin":          pin,
	"sync/atomic.runtime_procPin":   pin,
	"runtime.procUnpin":             unpin,
	"sync.runtime_procUnpin":        unpin,
	"sync/atomic.runtime_procUnpin": unpin,
	"runtime.procyield":             yield,
	"runtime.osyield":               yield,
	"runtime.goyield":               yield,
	"sync.runtime_doSpin":           yield,
	"sync.runtime_canSpin":          {"false", true},
}

// A link is a directive, and what it links to.
type link struct {
	comment *ast.Comment
	target  string
}

func (l *link) hasStandIn() bool { return l != nil && standIns[l.target].text != "" }

// linksOf returns the links of a file by their local names.
func linksOf(file *ast.File) map[string]*link {
	links := map[string]*link{}
	for _, group := range file.Comments {
		for _, c := range group.List {
			if d, ok := ast.ParseDirective(c.Slash, c.Text); ok && d.Tool == "go" && d.Name == "linkname" {
				if args := strings.Fields(d.Args); len(args) == 2 {
					links[args[0]] = &link{c, args[1]}
				}
			}
		}
	}
	return links
}

// linknames returns the edits that rename the declarations, and the text of the new functions.
func (r *rewriter) linknames(file *ast.File) (edits []edit, functions string) {
	links := linksOf(file)
	for _, decl := range file.Decls {
		f, ok := decl.(*ast.FuncDecl)
		if !ok || f.Body != nil || f.Recv != nil || links[f.Name.Name] == nil {
			continue
		}
		l, renamed := links[f.Name.Name], prefix+f.Name.Name
		if stand, ok := standIns[l.target]; ok {
			edits = append(edits, replace(f.Name, renamed), replace(l.comment, "//go:linkname "+renamed+" "+l.target))
			functions += "\n" + r.lineOf(f.Pos()) + r.standIn(f, stand, renamed) + "\n"
		}
	}
	return edits, functions
}

// standIn returns the text of the function that replaces f, whose declaration now has another name.
func (r *rewriter) standIn(f *ast.FuncDecl, stand standIn, renamed string) string {
	names := temporaries("A", f.Type.Params.NumFields())
	var params []string
	for _, field := range f.Type.Params.List {
		for range max(len(field.Names), 1) {
			params = append(params, names[len(params)]+" "+r.oldText(field.Type))
		}
	}
	own := renamed + "(" + strings.Join(names, ", ") + ")"
	placeholders := strings.NewReplacer(
		"H.", r.hookName(""),
		"SITE", r.site(f, f.Name.Name),
		"(A", "("+prefix+"A",
		" A", " "+prefix+"A",
	)
	body := placeholders.Replace(stand.text)
	result := ""
	if f.Type.Results.NumFields() > 0 {
		result = r.oldText(f.Type.Results.List[0].Type)
		body = "return (" + result + ")(" + body + ")"
		own = "return " + own
	}
	if stand.onlyOnThread {
		body = "if " + r.hookName("IsThread") + "() { " + body + " } else { " + own + " }"
	}
	return "func " + f.Name.Name + "(" + strings.Join(params, ", ") + ") " + result + " { " + body + " }"
}
