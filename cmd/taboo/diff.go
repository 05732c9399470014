package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
)

func newDiffCommand() *cobra.Command {
	var options patterns.DiffOptions
	cmd := &cobra.Command{
		Use:   "diff SPEC SPEC",
		Short: "Print a shortest history that only one of two specs admits",
		Long: `Diff compares what two specs admit. Methods pair up by name, in any letter case,
or by the usual other names, such as push for add. A method that has a law but no
partner, such as Len beside a spec without one, is not compared. Values that
are added twice are tried on short runs, unless a spec file does not cover them.

The status is 0 if the specs agree, and 1 if they differ or one has no spec.`,
		Example: `  taboo diff queue stack
  taboo diff ring.json ./ring.New
  taboo diff queue ./jobs.New --map Submit=add,Next=remove`,
		Args: argumentCount(2, 2,
			"diff takes two SPECs, each a built-in name, a spec file or PACKAGE.Name"),
		ValidArgsFunction: completeSpec,
		RunE: func(cmd *cobra.Command, args []string) error {
			return diff(cmd, [2]string(args), options)
		},
	}
	cmd.Flags().StringToStringVar(&options.Rename, "map", nil, "pair methods of different names, as `theirs=ours`")
	return cmd
}

func diff(cmd *cobra.Command, names [2]string, options patterns.DiffOptions) error {
	var specs [2]*patterns.Spec
	open := [2]opener{openerMatching(names[1]), openerMatching(names[0])}
	for i, name := range names {
		t, err := resolveType(cmd.Context(), name, open[i])
		if err != nil {
			return err
		}
		defer t.close()
		if t.refusal != nil {
			return reportNoSpec(cmd, name, t.refusal)
		}
		specs[i] = t.spec
		options.Fresh[i] = t.ref != nil
		options.References[i] = t.ref
		if i == 0 || !slices.Equal(specs[0].LeftOutNotes(), specs[1].LeftOutNotes()) {
			noteLeftOut(cmd, specs[i])
		}
		names[i] = plain.Text(name)
	}
	comparison, err := patterns.Compare(cmd.Context(), specs[0], specs[1], options)
	if err != nil {
		return reportNoSpec(cmd, "", err)
	}
	d := comparison.Difference
	if d == nil {
		lines := []string{names[0] + " and " + names[1] + " admit the same histories"}
		if len(comparison.Uncompared) > 0 {
			lines[0] += ", as far as they were compared. These were not:"
		}
		for _, note := range comparison.Uncompared {
			lines = append(lines, "  "+note)
		}
		return printLines(cmd.OutOrStdout(), lines)
	}
	if err := printLines(cmd.OutOrStdout(), describeDifference(d, names, specs)); err != nil {
		return err
	}
	return statusViolation
}

// describeDifference returns the lines that show a history which only one of two specs admits, and say why.
func describeDifference(d *patterns.Difference, names [2]string, specs [2]*patterns.Spec) []string {
	admits, rejects := 1, 0
	if d.FirstAdmits {
		admits, rejects = 0, 1
	}
	why := "It has a method or a result that " + names[rejects] + " lacks."
	if d.Pattern >= 0 {
		pattern := specs[rejects].Describe(d.Pattern)
		why = fmt.Sprintf("It breaks %s: %s", pattern.Name, pattern.Sentence)
	} else if d.Instead != "" {
		why = "In " + names[rejects] + " the last call is " + d.Instead + "."
	}
	if d.Law != nil {
		why += "\nIt breaks " + lawLine(specs[rejects], *d.Law)
	}
	lines := []string{names[admits] + " admits this history, and " + names[rejects] + " does not:", "  " + d.Text, why}
	for i, unpaired := range d.Unpaired {
		if len(unpaired) > 0 {
			lines = append(lines, fmt.Sprintf("Only %s has %s; --map pairs methods of different names.",
				names[i], plain.List(unpaired)))
		}
	}
	return lines
}

// openerMatching returns an opener like openType. If the other name is a spec file whose methods take durations as
// arguments, so do those of the type that it opens.
func openerMatching(other string) opener {
	return func(ctx context.Context, name string) (*dataType, error) {
		t, err := openType(ctx, name)
		if err != nil || t.ref == nil || bind.Timed(t.ref) == nil {
			return t, err
		}
		timed := bind.Timed(t.ref)
		spec, readErr := patterns.ReadFile(other)
		if readErr == nil && bind.MissingMethod(t.ref, spec) != "" && bind.MissingMethod(timed, spec) == "" {
			t.ref = timed
		}
		return t, nil
	}
}
