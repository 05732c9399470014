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
	return start(ctx, name)
}

// WholeReference is Reference with whole results, as adapt.Pack makes them.
func WholeReference(ctx context.Context, name string) (*reference.Reference, error) {
	return start(ctx, name, wire.WholeArgument)
}

func start(ctx context.Context, name string, args ...string) (*reference.Reference, error) {
	scratch, err := os.MkdirTemp("", "taboo-")
	if err != nil {
		return nil, err
	}
	cleanup := func() error { return os.RemoveAll(scratch) }
	program, err := build(ctx, name, scratch)
	if err != nil {
		return nil, errors.Join(cmp.Or(context.Cause(ctx), fmt.Errorf("%s: %w", plain.Text(name), err)), cleanup())
	}
	b, err := backend.Start(ctx, backend.Program{
		Name: name, Marked: true, Cleanup: cleanup,
		Command: func() *exec.Cmd { return exec.Command(program, args...) },
	})
	return backend.Into[reference.Reference](b), err
}

// build returns the path of the program, which it leaves in scratch.
func build(ctx context.Context, name, scratch string) (string, error) {
	t, err := parse(name)
	if err != nil {
		return "", err
	}
	tool, err := newGoTool(ctx, t, scratch)
	if err != nil {
		return "", err
	}
	pkg, err := tool.load(ctx)
	if err != nil {
		return "", err
	}
	c, err := construct(pkg, t)
	if err != nil {
		return "", err
	}
	home, err := tool.home(ctx, pkg)
	if err != nil {
		return "", err
	}
	s, err := newShim(pkg, c, home)
	if err != nil {
		return "", err
	}
	return tool.compile(ctx, s)
}
