package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/cmd/taboo/internal/load"
	"github.com/taboo/taboo/cmd/taboo/internal/progress"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/atomicfile"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

// A dataType is what a SPEC argument names: a built-in, a spec file, or PACKAGE.Name.
type dataType struct {
	spec    *patterns.Spec       // nil if there is none
	refusal error                // why there is none: a *patterns.RefusalError or a *patterns.LimitError
	ref     *reference.Reference // nil for a spec file
	builtin bool
	// keptSpec, unless it is "", is the file that caches the spec until the reference is built anew.
	specCache string
}

func (t *dataType) close() {
	if t.ref != nil {
		_ = t.ref.Close() // nothing more is wanted of it
	}
}

// arities returns the argument counts of the methods, from the reference if there is one.
func (t *dataType) arities() map[string]int {
	counts := map[string]int{}
	if t.ref == nil {
		for _, m := range t.spec.AllMethods() {
			counts[m.Name] = m.Args
		}
		return counts
	}
	for _, m := range t.ref.Methods() {
		counts[m.Name] = m.Args
	}
	return counts
}

// openType reads the spec file or starts the reference that name stands for, and infers nothing.
func openType(ctx context.Context, name string) (*dataType, error) {
	return openTypeWith(ctx, name, load.Reference)
}

// openForChecking is openType, but compiles the search into a PACKAGE.Name, and caches its spec.
func openForChecking(ctx context.Context, name string) (*dataType, error) {
	folder := ""
	t, err := openTypeWith(ctx, name, func(ctx context.Context, name string) (ref *reference.Reference, err error) {
		ref, folder, err = load.Searching(ctx, name)
		return ref, err
	})
	if err == nil && folder != "" {
		t.specCache = filepath.Join(folder, "spec.json")
	}
	return t, err
}

// A loader starts the reference that a PACKAGE.Name stands for.
type loader func(ctx context.Context, name string) (*reference.Reference, error)

func openTypeWith(ctx context.Context, name string, start loader) (*dataType, error) {
	t := &dataType{builtin: slices.Contains(reference.Builtins(), alias.Object(name))}
	info, err := os.Stat(name)
	exists := err == nil
	switch {
	case t.builtin:
		t.ref, err = reference.Builtin(alias.Object(name))
	case exists && info.IsDir():
		err = fmt.Errorf("%s is a folder; name a constructor or a type in it, as in ./ring.New, or a spec file",
			plain.Text(name))
	case exists || strings.HasSuffix(strings.ToLower(name), ".json"):
		t.spec, err = patterns.ReadFile(name)
	case load.IsPackageName(name):
		t.ref, err = start(ctx, name)
	default:
		err = fmt.Errorf("%s is no built-in, spec file or PACKAGE.Name (such as ./ring.New); the built-ins are %s",
			plain.Quote(name), strings.Join(reference.Builtins(), ", "))
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// execType starts the reference that a command runs.
func execType(ctx context.Context, command string) (*dataType, error) {
	ref, err := reference.Exec(ctx, command)
	return &dataType{ref: ref}, err
}

// An opener is openType, or execType for a command.
type opener = func(context.Context, string) (*dataType, error)

// resolveType returns the type that name stands for, with its spec if it has one. The caller closes it.
func resolveType(ctx context.Context, name string, start opener) (*dataType, error) {
	bar := progress.Start(os.Stderr, "inferring "+name)
	defer bar.Stop()
	bar.Describe("loading the reference")
	t, err := start(ctx, name)
	switch {
	case err != nil:
		return nil, err
	case t.builtin && !catalog.Named(t.ref.Name()).Computes:
		t.spec, err = patterns.Builtin(t.ref.Name())
	case t.ref != nil && !t.readCachedSpec():
		t.spec, err = patterns.Infer(ctx, t.ref, patterns.Options{Progress: bar.Describe})
		t.cacheSpec(err)
	}
	_, refused := errors.AsType[*patterns.RefusalError](err)
	_, limited := errors.AsType[*patterns.LimitError](err)
	if err != nil && !refused && !limited {
		t.close()
		return nil, err
	}
	t.refusal = err
	return t, nil
}

// readCachedSpec reads what cacheSpec wrote, and reports whether it could.
func (t *dataType) readCachedSpec() bool {
	info, err := os.Stat(t.specCache)
	if err == nil && info.Size() > 0 {
		t.spec, err = patterns.ReadFile(t.specCache)
	}
	return err == nil
}

// cacheSpec writes the outcome of inference: the spec, or an empty file for a deterministic type that has none.
func (t *dataType) cacheSpec(failure error) {
	refusal, isRefused := errors.AsType[*patterns.RefusalError](failure)
	switch {
	case t.specCache == "":
	case backend.Of(t.ref).Waits(): // only inference finds out which methods wait, so it must run each time
	case failure == nil:
		_ = atomicfile.Write(t.specCache, t.spec.Write) // it can be inferred again
	case isRefused && !refusal.Nondeterministic:
		_ = os.WriteFile(t.specCache, nil, 0o600)
	}
}

// resolveSpec returns the spec that name stands for. If there is none it says why, and returns a status.
func resolveSpec(cmd *cobra.Command, name string) (*patterns.Spec, error) {
	t, err := resolveType(cmd.Context(), name, openType)
	if err != nil {
		return nil, err
	}
	t.close()
	return t.spec, reportNoSpec(cmd, name, t.refusal)
}

// reportNoSpec prints a refusal, or a limit that ran out, and returns its status. Other errors pass through.
func reportNoSpec(cmd *cobra.Command, name string, err error) error {
	if refusal, ok := errors.AsType[*patterns.RefusalError](err); ok {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s\n%s\n", refusal.Explain(), searchAdvice(name, refusal.Nondeterministic))
		return statusViolation
	}
	if _, ok := errors.AsType[*patterns.LimitError](err); ok || errors.Is(err, patterns.ErrSolver) {
		fmt.Fprintln(cmd.ErrOrStderr(), "taboo:", err)
		return statusUnknown
	}
	return err
}

func searchAdvice(name string, nondeterministic bool) string {
	flag := "--spec " + plain.Text(name)
	if name == "" {
		flag = "--exec CMD"
	} else if strings.ContainsAny(name, " ()[]{}&\"*") {
		flag = "--spec '" + plain.Text(name) + "'"
	}
	advice := "histories can still be decided by search: taboo check " + flag + " FILE"
	if nondeterministic {
		return "Once the same calls give the same results, its " + advice
	}
	return "Its " + advice
}
