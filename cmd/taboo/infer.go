package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/cmd/taboo/internal/progress"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/reports"
)

func newInferCommand() *cobra.Command {
	var flags inferFlags
	var path string
	var oneline bool
	cmd := &cobra.Command{
		Use:   "infer SPEC",
		Short: "Infer and print the patterns and laws of a type",
		Long: `Infer runs a reference implementation, finds the shortest histories that it never
allows and the laws of methods such as Delete, Swap and Len, and audits them against
long runs. SPEC is a built-in name, PACKAGE.Name or a spec file, which is printed as it is.

The status is 1 if the type has no pattern specification, and 3 if a limit ran out.`,
		Example: `  taboo infer queue
  taboo infer ./ring.New -o ring.json
  taboo infer --exec 'python3 stack.py' --oneline`,
		Args:              flags.checkArgs,
		ValidArgsFunction: completeSpec,
		RunE: func(cmd *cobra.Command, args []string) error {
			spec, err := flags.infer(cmd, args)
			if err != nil {
				return err
			}
			if path != "" {
				if err := output(cmd, path, spec.Write); err != nil || path == "-" {
					return err
				}
			}
			if !oneline {
				return reports.Spec(cmd.OutOrStdout(), spec)
			}
			noteLaws(cmd, spec)
			noteLeftOut(cmd, spec)
			var lines []string
			for _, p := range spec.Patterns {
				lines = append(lines, spec.PatternString(p))
			}
			return printLines(cmd.OutOrStdout(), lines)
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVarP(&path, "output", "o", "",
		"also write the spec to `FILE`, as JSON; - writes only that, to standard output")
	cmd.Flags().BoolVar(&oneline, "oneline", false,
		"print only the patterns, one a line; the laws go to standard error")
	return cmd
}

func printLines(w io.Writer, lines []string) error {
	if len(lines) == 0 {
		return nil
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}

func lawLine(spec *patterns.Spec, l laws.Law) string {
	return spec.LawName(l) + ": " + spec.LawString(l)
}

func noteLaws(cmd *cobra.Command, spec *patterns.Spec) {
	for _, l := range spec.Laws {
		fmt.Fprintln(cmd.ErrOrStderr(), lawLine(spec, l))
	}
	for _, line := range spec.LawNotes() {
		fmt.Fprintln(cmd.ErrOrStderr(), line)
	}
}

func noteLeftOut(cmd *cobra.Command, spec *patterns.Spec) {
	for _, line := range spec.LeftOutNotes() {
		fmt.Fprintln(cmd.ErrOrStderr(), "left out "+line)
	}
}

func completeSpec(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return reference.Builtins(), cobra.ShellCompDirectiveDefault
}

// inferFlags are those of the commands that infer afresh.
type inferFlags struct {
	options patterns.Options
	solver  string
	exec    string
	timeout time.Duration
}

func (f *inferFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&f.options.Methods, "methods", nil, "infer the spec of just these `NAMES`, such as Push,Pop")
	flags.IntVar(&f.options.MaxWeight, "max-weight", 0, "give up if weight `N` still adds patterns (default 6)")
	flags.StringVar(&f.solver, "solver", "auto",
		"the `SOLVER` of the matching scheme: z3, builtin, or auto for z3 if it is on PATH")
	flags.StringVar(&f.exec, "exec", "", "run `CMD` as the reference, in place of SPEC")
	flags.DurationVar(&f.timeout, "timeout", 0, "give up after this `TIME`, such as 30s (default none)")
}

func (f *inferFlags) checkArgs(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) > 1 || (len(args) == 1) == (f.exec != ""):
		return fmt.Errorf("%s takes either one SPEC (a built-in name, a spec file or PACKAGE.Name) or --exec CMD",
			cmd.Name())
	case f.solver != "auto" && f.solver != "z3" && f.solver != "builtin":
		return fmt.Errorf("there is no solver %s; choose auto, z3 or builtin", plain.Quote(f.solver))
	case cmd.Flags().Changed("max-weight") && f.options.MaxWeight < 1:
		return errors.New("--max-weight must be at least 1")
	case cmd.Flags().Changed("methods") && len(f.options.Methods) == 0:
		return errors.New("--methods needs at least one name")
	case f.timeout < 0:
		return errors.New("--timeout cannot be negative")
	}
	return nil
}

// infer returns the spec of the command's SPEC or --exec. If there is none it says why, and returns a status.
func (f *inferFlags) infer(cmd *cobra.Command, args []string) (*patterns.Spec, error) {
	ctx, name := cmd.Context(), strings.Join(args, "")
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	var notes strings.Builder // held back until the bar is gone
	bar := progress.Start(cmd.ErrOrStderr(), "inferring")
	bar.Describe("loading the reference")
	f.options.Progress = bar.Describe
	spec, err := f.run(ctx, &notes, name)
	bar.Stop()
	fmt.Fprint(cmd.ErrOrStderr(), notes.String())
	switch {
	case err != nil && cmd.Context().Err() != nil:
		err = &patterns.LimitError{Reason: "inference was interrupted"}
	case err != nil && ctx.Err() != nil:
		reason := fmt.Sprintf("inference did not end within %v; allow a longer --timeout", f.timeout)
		err = &patterns.LimitError{Reason: reason}
	}
	return spec, reportNoSpec(cmd, name, err)
}

func (f *inferFlags) run(ctx context.Context, notes io.Writer, name string) (*patterns.Spec, error) {
	start, source := openType, name
	if f.exec != "" {
		start, source = execType, f.exec
	}
	t, err := start(ctx, source)
	if err != nil {
		return nil, err
	}
	defer t.close()
	if t.ref != nil {
		return f.solve(ctx, notes, t.ref)
	}
	if len(f.options.Methods) > 0 || f.options.MaxWeight > 0 || f.options.Query != nil {
		return nil, fmt.Errorf("%s is a finished spec, and these flags need a reference; "+
			"name the built-in or the PACKAGE.Name that it came from", plain.Text(name))
	}
	return t.spec, nil
}

// solve infers with the solver chosen and, if it was needed, says which that was.
func (f *inferFlags) solve(ctx context.Context, notes io.Writer, ref *reference.Reference) (*patterns.Spec, error) {
	infer := func(z3, name string) (*patterns.Spec, error) {
		options, asked := f.options, false
		options.Z3 = z3
		options.Query = func(script string) {
			asked = true
			if f.options.Query != nil {
				f.options.Query(script)
			}
		}
		spec, err := patterns.Infer(ctx, ref, options)
		_, refused := errors.AsType[*patterns.RefusalError](err)
		if asked && (err == nil || refused) {
			fmt.Fprintln(notes, "solver:", name)
		}
		return spec, err
	}
	z3, err := exec.LookPath("z3")
	if err != nil && f.solver == "z3" {
		return nil, errors.New("z3 is not on PATH; install it, or use --solver builtin")
	}
	if err == nil && f.solver != "builtin" {
		spec, err := infer(z3, "z3")
		if !errors.Is(err, patterns.ErrSolver) {
			return spec, err
		}
		if f.solver == "z3" {
			return nil, fmt.Errorf("%w; try --solver builtin", err)
		}
		fmt.Fprintf(notes, "%v; using the embedded solver\n", err)
	}
	return infer("", "builtin (gophersat, embedded)")
}
