package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
)

type exportFlags struct {
	format, output, history, historyFormat string
	keyed, core                            bool
	bound, values                          int
	allow                                  []string
	rename                                 map[string]string
}

func newExportCommand() *cobra.Command {
	var flags exportFlags
	cmd := &cobra.Command{
		Use:   "export SPEC",
		Short: "Print a spec as a formula, for people or for solvers",
		Long: `Print the exclusion formula of a spec, with one named conjunct for each pattern and law.

With --history, print a complete query instead, which is satisfiable exactly if
that history is linearizable. The status is 3 if the spec cannot decide the history.

With --bound K, print the operation-counting formula for K+1 phases, in SMT-LIB.
With --history too, the query is unsatisfiable if that formula accuses the history.`,
		Example: `  taboo export queue
  taboo export ./ring.New --format tptp -o ring.p
  taboo export queue --format smtlib --history run.log --core | z3 -in
  taboo export semaphore --bound 2 --history run.log | z3 -in`,
		Args:              argumentCount(1, 1, "export takes one SPEC: a built-in name, a spec file or PACKAGE.Name"),
		ValidArgsFunction: completeSpec,
		RunE:              func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	f := cmd.Flags()
	f.StringVar(&flags.format, "format", "", "text, smtlib or tptp (default: by the extension of -o, else text)")
	f.StringVarP(&flags.output, "output", "o", "", "write to this `FILE`")
	f.StringVar(&flags.history, "history", "",
		"ground the formula over the history in this `FILE`; - is standard input")
	f.StringVar(&flags.historyFormat, "history-format", "", "the history's `format` (default: from its content)")
	f.BoolVar(&flags.keyed, "keyed", false, keyedUsage)
	f.StringToStringVar(&flags.rename, "map", nil, "rename the history's methods, as `theirs=ours`")
	f.BoolVar(&flags.core, "core", false,
		"end an SMT-LIB query with (get-unsat-core), which solvers answer only after unsat")
	f.IntVar(&flags.bound, "bound", 0, "print the counting formula that keeps the last `K` barriers of a history")
	f.IntVar(&flags.values, "values", 0,
		"with --bound, make the formula exact for a finite-state reference and arguments from 1 to `N`")
	registerAllow(cmd, &flags.allow)
	completeWith(cmd, "format", "text", "smtlib", "tptp")
	return cmd
}

func (flags exportFlags) run(cmd *cobra.Command, name string) error {
	format, err := flags.formulaFormat()
	counts := cmd.Flags().Changed("bound")
	switch {
	case err != nil:
		return err
	case counts && (flags.core || format == formula.TPTP || format == formula.Text && flags.format != ""):
		return errors.New("a counting formula is written only in SMT-LIB, and has no --core")
	case cmd.Flags().Changed("values") && (!counts || flags.values < 1):
		return errors.New("--values takes a positive number, and goes with --bound")
	case flags.history == "" && (flags.core || flags.keyed || flags.historyFormat != "" || len(flags.rename) > 0):
		return errors.New("--core, --keyed, --map and --history-format are about a history; name one with --history")
	case flags.core && format != formula.SMTLIB:
		return errors.New("only SMT-LIB has unsat cores; add --format smtlib")
	}
	if err := checkNotInput(flags.history, flags.output); err != nil {
		return err
	}
	if counts {
		return flags.runCounting(cmd, name)
	}
	spec, err := resolveSpecFor(cmd, name, flags.output, flags.allow)
	if err != nil {
		return err
	}
	f, err := formula.Of(spec)
	if err != nil {
		return err
	}
	if flags.history == "" {
		return flags.write(cmd, func(w io.Writer) error { return f.Write(w, format) })
	}

	h, err := flags.readHistory(cmd, &dataType{spec: spec})
	if err != nil {
		return err
	}
	query, err := f.Ground(cmd.Context(), h)
	if errors.Is(err, formula.ErrInexpressible) {
		cmd.PrintErrf("taboo: %v; use taboo check instead\n", &history.InputError{File: h.Info().File, Err: err})
		return statusUnknown
	} else if err != nil {
		return err
	}
	return output(cmd, flags.output, func(w io.Writer) error {
		err := query.Write(w, format)
		if err == nil && flags.core {
			_, err = fmt.Fprintln(w, "(get-unsat-core)")
		}
		return err
	})
}

func (flags exportFlags) runCounting(cmd *cobra.Command, name string) error {
	if err := checkNotSpecFile(name, flags.output); err != nil {
		return err
	}
	t, err := resolveType(cmd.Context(), name, openType)
	if err != nil {
		return err
	}
	defer t.close()
	if refusal, ok := errors.AsType[*patterns.RefusalError](t.refusal); ok && refusal.Nondeterministic {
		return reportNoSpec(cmd, name, refusal)
	}
	if t.spec == nil && flags.allow != nil {
		return reportNoSpec(cmd, name, t.refusal)
	}
	if t.spec, err = t.spec.Allow(flags.allow...); err != nil {
		return err
	}
	counting := formula.Counting{Spec: t.spec, Reference: t.ref, Bound: flags.bound, Values: flags.values}
	if flags.history != "" {
		if counting.History, err = flags.readHistory(cmd, t); err != nil {
			return err
		}
	}
	return flags.write(cmd, func(w io.Writer) error { return counting.Write(cmd.Context(), w) })
}

// write writes a formula, or says why there is none.
func (flags exportFlags) write(cmd *cobra.Command, write func(io.Writer) error) error {
	err := output(cmd, flags.output, write)
	if errors.Is(err, formula.ErrNoCounting) || errors.Is(err, formula.ErrInexpressible) {
		cmd.PrintErrln("taboo:", err)
		return statusUnknown
	}
	return err
}

func (flags exportFlags) formulaFormat() (formula.Format, error) {
	if flags.format != "" {
		return formula.ParseFormat(flags.format)
	}
	switch strings.ToLower(filepath.Ext(flags.output)) {
	case ".smt2", ".smt":
		return formula.SMTLIB, nil
	case ".p", ".ax", ".tptp":
		return formula.TPTP, nil
	}
	return formula.Text, nil
}

func (flags exportFlags) readHistory(cmd *cobra.Command, t *dataType) (*history.History, error) {
	opts := history.ReadOptions{
		Format: history.Format(flags.historyFormat), Keyed: flags.keyed, Rename: flags.rename, Arities: t.arities(),
	}
	return readHistory(cmd.Context(), flags.history, opts)
}
