package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/internal/plain"
)

// Constructor is the function that Source adds to a package. It returns the object, and perhaps an error.
const Constructor = "tabooNew"

// Source reads the package of a PACKAGE.Name, with the syntax of all that it
// imports from outside the standard library.
func Source(ctx context.Context, name string) (*packages.Package, error) {
	pkg, err := source(ctx, name)
	if err != nil {
		return nil, cmp.Or(context.Cause(ctx), fmt.Errorf("%s: %w", plain.Text(name), err))
	}
	return pkg, nil
}

func source(ctx context.Context, name string) (*packages.Package, error) {
	t, err := parse(name)
	if err != nil {
		return nil, err
	}
	scratch, err := os.MkdirTemp("", "taboo-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	tool, err := newGoTool(ctx, t, scratch)
	if err != nil {
		return nil, err
	}
	pkg, err := tool.load(ctx)
	if err != nil {
		return nil, err
	}
	c, err := construct(pkg, t)
	if err != nil {
		return nil, err
	}
	if c.Chooses {
		return nil, errors.New("its constructor takes a choose function, which only a reference may")
	}
	nonStandard := []string{"-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", tool.pattern}
	paths, err := tool.run(ctx, slices.Concat([]string{"list"}, tool.flags, nonStandard)...)
	if err != nil {
		return nil, err
	}
	results := "interface{}"
	if c.Fallible {
		results = "(interface{}, error)"
	}
	added := fmt.Sprintf("\nfunc %s() %s { return %s }\n", Constructor, results, c.Expr)
	added += strings.Join(c.Helpers, "\n")
	pkgs, err := packages.Load(&packages.Config{
		Context: ctx, Dir: tool.dir, Env: append(tool.env, "GOPACKAGESDRIVER=off", "GOTMPDIR="+scratch),
		BuildFlags: tool.flags,
		// What a loop variable is depends on the go line of its module.
		Mode: packages.LoadSyntax | packages.NeedModule,
		// With an overlay, the standard library too would be read from source.
		ParseFile: func(files *token.FileSet, path string, _ []byte) (*ast.File, error) {
			if len(pkg.GoFiles) > 0 && path == pkg.GoFiles[0] {
				return tool.parse(files, path, added)
			}
			return tool.parse(files, path, "")
		},
	}, append(strings.Fields(paths), pkg.PkgPath)...)
	if err != nil {
		return nil, err
	}
	for _, p := range pkgs {
		if len(p.Errors) > 0 {
			return nil, fmt.Errorf("%s cannot be read: %s", plain.Text(c.Expr), plain.Text(p.Errors[0].Msg))
		}
		if p.PkgPath == pkg.PkgPath {
			pkg = p
		}
	}
	return pkg, nil
}
