// Package load makes a reference of a type in the user's own Go module, or in
// one that it depends on.
//
// It reads the package's types to write a call of the constructor, builds a
// small program around that call, and talks to it as to any other process. The
// program's files are shown to the go command in an overlay, so nothing is
// written to the module, and they import only the standard library, so the
// module need not depend on Taboo.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/reference"
)

// Reference builds and starts the reference that name, a PACKAGE.Name, stands for.
// The caller must close it.
func Reference(ctx context.Context, name string) (*reference.Reference, error) {
	return (&loading{name: name}).start(ctx)
}

// WholeReference is Reference with whole results, as adapt.Pack makes them.
func WholeReference(ctx context.Context, name string) (*reference.Reference, error) {
	return (&loading{name: name}).start(ctx, wire.WholeArgument)
}

// Searching is Reference for checking histories. Its program also has the search, and is kept for later runs.
// The folder, unless it is "", is for whatever else holds for as long as the program stays the same.
func Searching(ctx context.Context, name string) (ref *reference.Reference, folder string, err error) {
	l := &loading{name: name, searches: true}
	ref, err = l.start(ctx)
	return ref, l.folder, err
}

// A loading is the way from a PACKAGE.Name to a running program.
type loading struct {
	name     string
	searches bool
	folder   string // where the program is kept, if it is
}

func (l *loading) start(ctx context.Context, args ...string) (*reference.Reference, error) {
	scratch, err := os.MkdirTemp("", "taboo-")
	if err != nil {
		return nil, err
	}
	cleanup := func() error { return os.RemoveAll(scratch) }
	program, err := l.program(ctx, scratch)
	if err != nil {
		return nil, errors.Join(cmp.Or(context.Cause(ctx), fmt.Errorf("%s: %w", plain.Text(l.name), err)), cleanup())
	}
	b, err := backend.Start(ctx, backend.Program{
		Name: l.name, Marked: true, Cleanup: cleanup,
		Command: func() *exec.Cmd { return exec.Command(program, args...) },
	})
	return backend.Into[reference.Reference](b), err
}

// program returns the path of the program: in the cache, or newly built in scratch.
func (l *loading) program(ctx context.Context, scratch string) (string, error) {
	t, err := parse(l.name)
	if err != nil {
		return "", err
	}
	tool, err := newGoTool(ctx, t, scratch)
	if err != nil {
		return "", err
	}
	var kept entry
	if l.searches {
		kept = tool.entryFor(ctx, l.name)
	}
	if kept.use() {
		l.folder = kept.dir
		return kept.program(), nil
	}

	s, err := l.shim(ctx, tool, t)
	if err != nil {
		return "", err
	}
	program, err := tool.compile(ctx, s)
	// A program whose source changed while it was built must not be kept under the old name.
	if err == nil && kept.covers(s.imports) && tool.entryFor(ctx, l.name).dir == kept.dir && kept.keep(program) == nil {
		l.folder = kept.dir
	}
	return program, err
}

func (l *loading) shim(ctx context.Context, tool *goTool, t target) (*shim, error) {
	pkg, err := tool.load(ctx)
	if err != nil {
		return nil, err
	}
	c, err := construct(pkg, t)
	if err != nil {
		return nil, err
	}
	home, err := tool.home(ctx, pkg)
	if err != nil {
		return nil, err
	}
	return newShim(pkg, c, home, l.searches)
}
