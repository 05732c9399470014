package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/cmd/taboo/internal/load"
	"github.com/taboo/taboo/cmd/taboo/internal/progress"
	"github.com/taboo/taboo/cmd/taboo/internal/verify"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/plain"
)

// maxValues fits every integer type.
const maxValues = 127

type verifyFlags struct {
	limits       checkerFlags // the time and the memory
	serializable bool
	json         bool
	html         string
	values       int
	methods      []string
}

func newVerifyCommand() *cobra.Command {
	var flags verifyFlags
	cmd := &cobra.Command{
		Use:   "verify REFERENCE IMPLEMENTATION",
		Short: "Prove a small Go type linearizable for any number of goroutines",
		Long: `Prove that a Go type with finitely many states is linearizable, for any number of
goroutines and calls, or show a schedule in which it is not. The reference is a
built-in or PACKAGE.Name, and the implementation is PACKAGE.Name.

With --serializable there is no reference, and the question is whether calls can
conflict in a cycle.

The status is 0 if it is verified, 1 for a violation, and 3 if neither can be shown.`,
		Example: `  taboo verify ./slot.Simple ./slot.LockFree
  taboo verify register './cell.New(4)' --values 3
  taboo verify --serializable ./slot.Locked`,
		RunE: flags.run,
	}
	f := cmd.Flags()
	f.BoolVar(&flags.serializable, "serializable", false, "decide conflict serializability, which needs no reference")
	f.IntVar(&flags.values, "values", 2, "integer arguments range from 1 to `N`")
	f.StringSliceVar(&flags.methods, "methods", nil,
		"call only these methods, as `Name`,... (default: all that are exported)")
	f.BoolVar(&flags.json, "json", false, "print one JSON object")
	f.StringVar(&flags.html, "html", "", "write the schedule, if there is one, as a page to this `FILE`")
	f.DurationVar(&flags.limits.timeout, "timeout", 0, "answer unknown after this long, as in 30s")
	f.Var(&flags.limits.maxMemory, "max-memory", maxMemoryUsage)
	return cmd
}

func (flags *verifyFlags) run(cmd *cobra.Command, args []string) error {
	switch {
	case flags.serializable && len(args) != 1:
		return errors.New("--serializable takes only the implementation, " +
			"as in: taboo verify --serializable ./slot.Locked")
	case !flags.serializable && len(args) != 2:
		return errors.New("name a reference and an implementation, as in: taboo verify ./slot.Simple ./slot.LockFree")
	case flags.values < 1 || flags.values > maxValues:
		return fmt.Errorf("--values must be from 1 to %d", maxValues)
	case !load.IsPackageName(args[len(args)-1]):
		return fmt.Errorf("the implementation must be PACKAGE.Name, such as ./slot.LockFree, and not %s",
			plain.Quote(args[len(args)-1]))
	}
	c, err := flags.limits.newChecker(cmd)
	if err != nil {
		return err
	}
	ctx, cancel := c.limitedContext()
	defer cancel()
	report, err := flags.verify(ctx, args)
	if err != nil {
		return err
	}
	write := report.WriteText
	if flags.json {
		write = report.WriteJSON
	}
	if err := write(cmd.OutOrStdout()); err != nil {
		return err
	}
	if flags.html != "" && report.Schedule != nil {
		if err := output(cmd, flags.html, report.Evidence().WriteHTML); err != nil {
			return err
		}
	}
	switch report.Verdict {
	case verify.Violation:
		return statusViolation
	case verify.Unknown:
		return statusUnknown
	}
	return nil
}

func (flags *verifyFlags) verify(ctx context.Context, args []string) (*verify.Report, error) {
	task := verify.Task{
		Name: args[len(args)-1], Constructor: load.Constructor, Values: flags.values, Only: flags.methods,
	}
	bar := progress.Start(os.Stderr, "verifying "+task.Name)
	defer bar.Stop()
	task.Progress = bar.Describe
	bar.Describe("loading")

	var loading sync.WaitGroup
	var sourceErr error
	loading.Go(func() { task.Package, sourceErr = load.Source(ctx, task.Name) })
	var err error
	if !flags.serializable {
		var t *dataType
		if t, err = openTypeWith(ctx, args[0], load.WholeReference); err == nil {
			defer t.close()
			task.Reference = t.ref
			if t.ref == nil {
				err = fmt.Errorf("%s is a spec file, and verify needs a reference that it can run: "+
					"a built-in or PACKAGE.Name", plain.Text(args[0]))
			}
		}
	}
	loading.Wait()
	err = cmp.Or(err, sourceErr)
	switch {
	case err == nil:
		return verify.Run(ctx, task)
	case ctx.Err() == nil:
		return nil, err
	}
	report := verify.NewReport(task) // time or memory ran out while loading
	report.Reason = budget.Reason(ctx)
	if !flags.serializable {
		report.Property, report.Reference = "linearizable", args[0]
	}
	return report, nil
}
