package load

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/taboo/taboo/internal/overlay"
	"github.com/taboo/taboo/internal/plain"
)

// A goTool runs the go command on one package.
type goTool struct {
	dir, pattern string
	env, flags   []string
	userFlags    string // GOFLAGS
	scratch      string
	overlay      overlay.Overlay // the user's own
}

func newGoTool(ctx context.Context, t target, scratch string) (*goTool, error) {
	if _, err := exec.LookPath("go"); err != nil {
		return nil, errors.New("loading a Go type needs the go command on PATH")
	}
	g := &goTool{pattern: t.pkg, scratch: scratch, flags: []string{"-buildvcs=false"}}
	g.env = append(os.Environ(), "GOOS="+runtime.GOOS, "GOARCH="+runtime.GOARCH)
	if err := g.locate(t.pkg); err != nil {
		return nil, err
	}
	if err := g.takeOverlay(); err != nil {
		return nil, err
	}
	flags, err := g.run(ctx, "env", "GOFLAGS")
	g.userFlags = flags
	if strings.Contains(flags, "-mod=mod") {
		g.flags = append(g.flags, "-mod=readonly") // go.mod is to stay untouched
	}
	return g, err
}

// takeOverlay gives every go command the user's overlay, with paths that hold in any folder.
func (g *goTool) takeOverlay() (err error) {
	g.overlay, err = overlay.Current()
	if g.overlay == nil {
		return err
	}
	path := filepath.Join(g.scratch, "given.json")
	g.flags = append(g.flags, "-overlay="+path)
	return g.overlay.Save(path)
}

// parse parses a file as the go command sees it, with some text added. Package packages has read it from the disk.
func (g *goTool) parse(files *token.FileSet, path, added string) (*ast.File, error) {
	text, err := g.overlay.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parser.ParseFile(files, path, append(text, added...), parser.ParseComments|parser.SkipObjectResolution)
}

// locate chooses where to run. That is here, so that the compiler's paths are
// the user's, unless the package is a folder of another module.
func (g *goTool) locate(pkg string) error {
	if !isDir(pkg) {
		if strings.HasPrefix(pkg, ".") || filepath.IsAbs(pkg) {
			return fmt.Errorf("there is no folder %s", plain.Text(pkg))
		}
		return nil
	}
	dir, err := filepath.Abs(pkg)
	if err != nil {
		return err
	}
	here, err := os.Getwd()
	if err != nil {
		return err
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil && moduleOf(target) != "" {
		dir = target
	}
	switch module := moduleOf(dir); module {
	case "":
		return fmt.Errorf(`%s is in no Go module; run "go mod init" there first`, plain.Text(pkg))
	case moduleOf(here):
		g.pattern = dir
	default:
		g.dir, g.pattern, g.env = dir, ".", append(g.env, "PWD="+dir)
	}
	return nil
}

// moduleOf returns the folder of the go.mod that governs dir, or "".
func moduleOf(dir string) string {
	if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
		return dir
	}
	if parent := filepath.Dir(dir); parent != dir {
		return moduleOf(parent)
	}
	return ""
}

// shimPositions matches what the go command says of the files that the user cannot see.
var shimPositions = regexp.MustCompile(`(?m)^# .*` + shimDir + `\n|^.*` + regexp.QuoteMeta(serveFile) + `:\d+:\d+: `)

// run returns the output of a go command. Its error is what the command said.
func (g *goTool) run(ctx context.Context, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", args...)
	// What an interrupted build leaves behind goes with the scratch folder.
	cmd.Dir, cmd.Env, cmd.Stderr = g.dir, append(g.env, "GOTMPDIR="+g.scratch), &stderr
	out, err := cmd.Output()
	if err == nil || stderr.Len() == 0 {
		return string(out), err
	}
	lines := strings.Split(strings.TrimSpace(shimPositions.ReplaceAllString(stderr.String(), "")), "\n")
	for i, line := range lines {
		lines[i] = plain.Text(strings.ReplaceAll(line, "\t", "    "))
	}
	if strings.HasPrefix(lines[0], "# ") {
		lines[0] = "it does not compile:\n" + lines[0]
	}
	return "", errors.New(strings.Join(lines, "\n"))
}

func (g *goTool) build(ctx context.Context, args ...string) error {
	_, err := g.run(ctx, append(append([]string{"build"}, g.flags...), args...)...)
	return err
}

// load reads the package's types, those that are not exported too.
func (g *goTool) load(ctx context.Context) (*packages.Package, error) {
	pkgs, err := packages.Load(&packages.Config{
		Context: ctx, Dir: g.dir, BuildFlags: g.flags,
		Env: append(g.env, "GOPACKAGESDRIVER=off", "GOTMPDIR="+g.scratch),
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedTypes |
			packages.NeedSyntax | packages.NeedModule,
		ParseFile: func(files *token.FileSet, path string, _ []byte) (*ast.File, error) {
			return g.parse(files, path, "")
		},
	}, "pattern="+g.pattern)
	if err == nil && len(pkgs) != 1 {
		err = fmt.Errorf("%s is not one package", plain.Text(g.pattern))
	}
	if err == nil && len(pkgs[0].Errors) > 0 {
		err = pkgs[0].Errors[0]
	}
	if err == nil {
		return pkgs[0], nil
	}
	if own := g.build(ctx, "-o", os.DevNull, g.pattern); own != nil {
		return nil, own
	}
	return nil, err
}

// home returns where the program is to seem to be: below the package if that is
// the user's own, so that it may be internal, and else at the top of their module.
func (g *goTool) home(ctx context.Context, pkg *packages.Package) (place, error) {
	if pkg.Module != nil && pkg.Module.Main {
		return place{pkg.Dir, pkg.PkgPath}, nil
	}
	out, err := g.run(ctx, append(append([]string{"list"}, g.flags...), "-m", "-f", "{{.Path}} {{.Dir}}")...)
	first, _, _ := strings.Cut(out, "\n")
	path, dir, _ := strings.Cut(first, " ")
	if err == nil && dir == "" {
		err = errors.New("run this inside a Go module")
	}
	return place{dir, path}, err
}

// compile builds a shim, and returns the path of the program.
func (g *goTool) compile(ctx context.Context, s *shim) (string, error) {
	replace := overlay.Overlay{}
	for virtualPath, source := range s.files {
		actual := filepath.Join(g.scratch, strconv.Itoa(len(replace))+"-"+filepath.Base(virtualPath))
		if err := os.WriteFile(actual, source, 0o600); err != nil {
			return "", err
		}
		replace[virtualPath] = actual
	}
	path, program := filepath.Join(g.scratch, "overlay.json"), filepath.Join(g.scratch, programName)
	if err := g.overlay.With(replace).Save(path); err != nil {
		return "", err
	}
	return program, g.build(ctx, "-overlay", path, "-ldflags=-s -w", "-o", program, s.main)
}
