package main

import (
	"errors"
	"io"

	"github.com/spf13/cobra"
)

func newSchemeCommand() *cobra.Command {
	var flags inferFlags
	var path string
	cmd := &cobra.Command{
		Use:   "scheme SPEC",
		Short: "Synthesize and print the matching scheme of a type",
		Long: `Scheme prints which operations of a type belong together. A solver finds that
from sampled executions. If no scheme fits, the executions that rule all out are
printed, and the status is 1, as it is if the scheme fails the audit.`,
		Example:           "  taboo scheme set\n  taboo scheme ./ring.New --query ring.smt2",
		Args:              flags.checkArgs,
		ValidArgsFunction: completeSpec,
		RunE: func(cmd *cobra.Command, args []string) error {
			var query string
			if path != "" {
				flags.options.Query = func(script string) { query = script }
			}
			spec, inferErr := flags.infer(cmd, args)
			if query != "" {
				write := func(w io.Writer) error { return printLines(w, []string{query}) }
				if err := output(cmd, path, write); err != nil {
					return err
				}
			} else if path != "" && errors.Is(inferErr, statusViolation) {
				cmd.PrintErrln("No query was written: the type was refused before a solver was needed.")
			}
			if inferErr != nil || path == "-" {
				return inferErr
			}
			noteLaws(cmd, spec)
			noteLeftOut(cmd, spec)
			return printLines(cmd.OutOrStdout(), spec.SchemeInWords())
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVar(&path, "query", "", "save the solver's query to `FILE`, in SMT-LIB 2")
	return cmd
}
