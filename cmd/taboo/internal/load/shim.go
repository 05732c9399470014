package load

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"reflect"
	"strings"
	"text/template"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal"
	"github.com/taboo/taboo/internal/adapt"
)

const (
	// shimDir is the folder, which exists only in the overlay, of the program's files.
	shimDir = "taboo_shim"
	// serveFile calls the constructor. In a main package its init must come last.
	serveFile = "zz_taboo_serve.go"
	// language lets a file use Go 1.22 whatever the go line of its module says.
	language = "//go:build go1.22\n\n"
	// searchLanguage is what the search needs. An older toolchain leaves it out, and is searched through the pipe.
	searchLanguage = "go1.26"
	// searchFile starts it, in an init that comes before that of serveFile.
	searchFile = "zz_taboo_search.go"
)

//go:embed standin/history.go
var standIn []byte

// A place is a folder of a main module, with its import path.
type place struct{ dir, path string }

// A shim is the source of the program that serves a type.
type shim struct {
	main    string            // the import path of its main package
	files   map[string][]byte // by where they seem to be
	imports map[string]string // as in a construction
}

var serveTemplate = template.Must(template.New("").Parse(language + `package {{.Package}}

import (
	taboowire {{printf "%q" .Wire}}
	{{- range $name, $path := .Imports}}
	{{$name}} {{printf "%q" $path}}
	{{- end}}
)

func {{.Function}}() {
	taboowire.Main(func(` + chooseName + ` func(int) int) any {
		{{- if .Fallible}}
		tabooObject, tabooErr := {{.Expr}}
		if tabooErr != nil {
			panic(tabooErr)
		}
		return tabooObject
		{{- else}}
		return {{.Expr}}
		{{- end}}
	}, {{.Chooses}}{{range .Methods}}, {{printf "%q" .}}{{end}})
}
{{range .Helpers}}
{{.}}
{{end}}`))

func newShim(pkg *packages.Package, c construction, home place, searches bool) (*shim, error) {
	root := place{filepath.Join(home.dir, shimDir), path.Join(home.path, shimDir)}
	s := &shim{main: root.path, files: map[string][]byte{}, imports: c.Imports}
	serve := struct {
		construction
		Package, Function, Wire string
	}{c, "main", "main", root.path + "/adapt/wire"}
	dir := root.dir
	switch {
	case !c.Private:
		c.Imports["."] = pkg.PkgPath
	case home.path != pkg.PkgPath:
		return nil, errors.New("outside your own module only an exported name of a library can be used")
	case pkg.Name == "main":
		dir, s.main, serve.Function = home.dir, home.path, "init"
	default:
		dir, serve.Package, serve.Function = home.dir, pkg.Name, "TabooServe"
		main := `package main; import p "` + pkg.PkgPath + `"; func main() { p.TabooServe() }`
		s.files[filepath.Join(root.dir, "main.go")] = []byte(main)
	}
	var source bytes.Buffer
	if err := serveTemplate.Execute(&source, serve); err != nil {
		return nil, err
	}
	s.files[filepath.Join(dir, serveFile)] = source.Bytes()

	redirect := s.redirection(pkg, root)
	err := s.add(adapt.Source, filepath.Join(root.dir, "adapt"), func(source string) string {
		return language + redirect.Replace(source)
	})
	if err != nil || !searches {
		return s, err
	}
	s.files[filepath.Join(dir, searchFile)] = fmt.Appendf(nil,
		"//go:build %s\n\npackage %s\n\nimport taboosearch %q\n\nfunc init() { taboosearch.ServeSearches() }\n",
		searchLanguage, serve.Package, root.path+"/search")
	return s, s.add(internal.Search, root.dir, func(source string) string {
		if rest, isConstrained := strings.CutPrefix(redirect.Replace(source), "//go:build "); isConstrained {
			return "//go:build " + searchLanguage + " && " + rest
		}
		return "//go:build " + searchLanguage + "\n\n" + redirect.Replace(source)
	})
}

// redirection returns what points imports of Taboo at their copies. If pkg
// itself uses history values, the adapter must use the same ones.
func (s *shim) redirection(pkg *packages.Package, root place) *strings.Replacer {
	values := reflect.TypeFor[history.Value]().PkgPath()
	moves := []string{`"` + path.Dir(reflect.TypeFor[adapt.Type]().PkgPath()), `"` + root.path}
	if pkg.Imports[values] == nil {
		moves = append(moves, `"`+values, `"`+root.path+"/history")
		s.files[filepath.Join(root.dir, "history", "history.go")] = append([]byte(language), standIn...)
	}
	return strings.NewReplacer(moves...)
}

// add puts edited copies of some of Taboo's files, but for tests, below a folder.
func (s *shim) add(files embed.FS, dir string, edit func(source string) string) error {
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(name, "_test.go") {
			return err
		}
		source, err := files.ReadFile(name)
		s.files[filepath.Join(dir, filepath.FromSlash(name))] = []byte(edit(string(source)))
		return err
	})
}
