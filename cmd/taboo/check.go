package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/cmd/taboo/internal/progress"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reports"
)

type checkFlags struct {
	judgeFlags
	engine, witness, report, assets string
	order, merge                    bool
}

var engines = []string{"auto", string(check.Monitor), string(check.Patterns), string(check.LockStep), string(check.Sweep), string(check.Search)}

func newCheckCommand() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Decide whether histories are linearizable",
		Long: `Check decides whether each history is linearizable, and shows a witness if it is not.
The file - is standard input.

The exit status is 2 if any input was bad, else 1 if any history is a violation,
else 3 if any verdict is unknown, else 0.`,
		Example: "  taboo check examples/logs/queue-bad.log\n  taboo check --spec cas-register --report failure.html history.edn",
		Args:    arguments(1, -1, "name a history file, or - for standard input"),
		RunE:    f.run,
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.engine, "engine", "auto", "auto, monitor, patterns, lockstep, sweep or search")
	flags.BoolVar(&f.order, "order", false, "print a linearization of a history that passes")
	flags.BoolVar(&f.merge, "merge", false, "check the files as one history, such as one file for each client; their times order it")
	flags.StringVar(&f.witness, "witness", "", "write the witness of a violation to `FILE`, in the history's format")
	flags.StringVar(&f.report, "report", "", "write an HTML report to `FILE`")
	flags.StringVar(&f.assets, "assets", "", "inline ECharts into the report from `PATH`, so that its chart works offline")
	_ = cmd.RegisterFlagCompletionFunc("engine", cobra.FixedCompletions(engines, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (f *checkFlags) run(cmd *cobra.Command, paths []string) error {
	if !slices.Contains(engines, f.engine) {
		return fmt.Errorf("there is no engine %s; use auto, monitor, patterns, lockstep, sweep or search", plain.Quote(f.engine))
	}
	if len(paths) > 1 && !f.merge && (f.witness != "" || f.report != "") {
		return errors.New("--witness and --report write one file each; check one history at a time")
	}
	for _, path := range paths {
		if err := spare(path, f.witness, f.report); err != nil {
			return err
		}
	}
	j, err := f.newJudge(cmd)
	if err != nil {
		return err
	}
	defer j.close()
	if f.engine != "auto" {
		j.check.Engine = check.Engine(f.engine)
	}

	var statuses []status
	var next func(context.Context) (*history.History, error)
	if f.merge {
		files, opts := paths, j.read
		opts.Name = strings.Join(files, " + ")
		if len(files) > 3 {
			opts.Name = fmt.Sprintf("%s + %d more", files[0], len(files)-1)
		}
		paths, next = []string{opts.Name}, func(ctx context.Context) (*history.History, error) { return history.Merge(ctx, files, opts) }
	} else {
		next = j.reader(paths[0])
	}
	for i, path := range paths {
		read := next
		if i+1 < len(paths) {
			next = j.reader(paths[i+1])
		}
		res, err := f.decide(j, path, read)
		shown := res
		if !f.order {
			shown.Order = nil
		}
		s, printErr := j.print(path, shown, err)
		if printErr != nil {
			return printErr
		}
		statuses = append(statuses, s)
		if err == nil && !f.save(cmd, res) && s == statusOK {
			statuses = append(statuses, statusBadInput) // but a violation or an unknown keeps its status
		}
	}
	return worst(statuses)
}

// spare refuses outputs that would replace the input.
func spare(input string, outputs ...string) error {
	for _, path := range outputs {
		in, inErr := os.Stat(input)
		if out, err := os.Stat(path); inErr == nil && err == nil && in.Mode().IsRegular() && os.SameFile(in, out) {
			return fmt.Errorf("%s is the history itself; write to another file", plain.Text(path))
		}
	}
	return nil
}

// readHistory reads a file, or standard input for "-".
func readHistory(ctx context.Context, path string, opts history.ReadOptions) (*history.History, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	opts.Name = path
	return history.Read(ctx, file, opts)
}

// A file up to this size is read while the one before it is checked. It takes too little time or memory to count against a budget.
const smallFile = 1 << 20

// reader returns a function that gives the history in a file.
func (j *judge) reader(path string) func(context.Context) (*history.History, error) {
	read := func(ctx context.Context) (*history.History, error) { return readHistory(ctx, path, j.read) }
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() || info.Size() > smallFile {
		return read
	}
	var h *history.History
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		ctx, cancel := j.limit()
		defer cancel()
		h, err = read(ctx)
		if ctx.Err() != nil {
			h, err = nil, nil // it was compressed, and not small after all
		}
	}()
	return func(ctx context.Context) (*history.History, error) {
		select {
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		case <-done:
		}
		if h == nil && err == nil {
			return read(ctx)
		}
		return h, err
	}
}

func (f *checkFlags) decide(j *judge, path string, read func(context.Context) (*history.History, error)) (check.Result, error) {
	ctx, cancel := j.limit()
	defer cancel()
	bar := progress.Start(j.cmd.ErrOrStderr(), "reading "+plain.Text(path))
	defer bar.Stop()

	h, err := read(ctx)
	if err != nil && ctx.Err() != nil {
		unread := new(history.History)
		table.Of(unread).Meta().File = path
		return check.Result{Verdict: check.Unknown, Reason: budget.Reason(ctx) + " while reading", History: unread}, nil
	}
	if err != nil {
		return check.Result{}, err
	}

	if h.Len() > 1<<18 && j.check.Reference == nil {
		debug.SetGCPercent(40) // its rows hold no pointers, so collecting often costs little and saves much
	}
	bar.Describe(fmt.Sprintf("checking the %d operations of %s", h.Len(), plain.Text(path)))
	opts := j.check
	opts.Order = f.order || f.report != "" && h.Len() <= reports.MaxDrawn
	return check.History(ctx, h, opts)
}

// save writes the files that were asked for, and reports whether it could.
func (f *checkFlags) save(cmd *cobra.Command, res check.Result) bool {
	var errs []error
	if f.witness != "" && res.Witness != nil {
		witness := res.WitnessHistory()
		errs = append(errs, output(cmd, f.witness, func(w io.Writer) error { return history.Write(w, witness, witness.Info().Format) }))
	}
	if f.report != "" {
		errs = append(errs, output(cmd, f.report, func(w io.Writer) error {
			return reports.VerdictHTML(w, res, reports.HTMLOptions{Assets: f.assets})
		}))
	}
	err := errors.Join(errs...)
	if err != nil {
		fmt.Fprintln(cmd.ErrOrStderr(), "taboo:", err)
	}
	return err == nil
}
