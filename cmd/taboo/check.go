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
	checkerFlags
	engine, witness, report, assets string
	order, merge                    bool
}

var engines = []string{
	"auto", string(check.Monitor), string(check.Patterns), string(check.LockStep), string(check.Sweep),
	string(check.Search),
}

func newCheckCommand() *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Decide whether histories are linearizable",
		Long: `Check decides whether each history is linearizable, and shows a witness if it is not.
The file - is standard input.

The exit status is 2 if any input was bad, else 1 if any history is a violation,
else 3 if any verdict is unknown, else 0.`,
		Example: `  taboo check examples/logs/queue-bad.log
  taboo check --spec cas-register --report failure.html history.edn`,
		Args: argumentCount(1, -1, "name a history file, or - for standard input"),
		RunE: f.run,
	}
	f.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.engine, "engine", "auto", "auto, monitor, patterns, lockstep, sweep or search")
	flags.BoolVar(&f.order, "order", false, "print a linearization of a history that passes")
	flags.BoolVar(&f.merge, "merge", false,
		"check the files as one history, such as one for each client; their times order it")
	flags.StringVar(&f.witness, "witness", "", "write the witness of a violation to `FILE`, in the history's format")
	flags.StringVar(&f.report, "report", "", "write an HTML report to `FILE`")
	flags.StringVar(&f.assets, "assets", "", assetsUsage)
	completeWith(cmd, "engine", engines...)
	return cmd
}

func (f *checkFlags) run(cmd *cobra.Command, paths []string) error {
	if !slices.Contains(engines, f.engine) {
		return fmt.Errorf("there is no engine %s; use auto, monitor, patterns, lockstep, sweep or search",
			plain.Quote(f.engine))
	}
	if len(paths) > 1 && !f.merge && (f.witness != "" || f.report != "") {
		return errors.New("--witness and --report write one file each; check one history at a time")
	}
	for _, path := range paths {
		if err := checkNotInput(path, f.witness, f.report); err != nil {
			return err
		}
	}
	c, err := f.newChecker(cmd)
	if err != nil {
		return err
	}
	defer c.close()
	if f.engine != "auto" {
		c.options.Engine = check.Engine(f.engine)
	}

	var statuses []status
	var next historyReader
	if f.merge {
		var name string
		name, next = c.mergingReader(paths)
		paths = []string{name}
	} else {
		next = c.reader(paths[0])
	}
	for i, path := range paths {
		read := next
		if i+1 < len(paths) {
			next = c.reader(paths[i+1])
		}
		res, err := f.decide(c, path, read)
		shown := res
		if !f.order {
			shown.Order = nil
		}
		s, printErr := c.print(path, shown, err)
		if printErr != nil {
			return printErr
		}
		statuses = append(statuses, s)
		if err == nil && !f.save(cmd, res) && s == statusOK {
			statuses = append(statuses, statusBadInput) // but a violation or an unknown keeps its status
		}
	}
	return worstStatus(statuses...)
}

// checkNotInput refuses outputs that would replace the input.
func checkNotInput(input string, outputs ...string) error {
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
	file, err := openHistory(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	opts.Name = path
	return history.Read(ctx, file, opts)
}

// A file up to this size is read while the one before it is checked.
// It takes too little time or memory to count against a budget.
const smallFile = 1 << 20

// A historyReader gives one history.
type historyReader func(context.Context) (*history.History, error)

// mergingReader returns the name and the reader of several files as one history.
func (c *checker) mergingReader(paths []string) (string, historyReader) {
	opts := c.readOptions
	opts.Name = strings.Join(paths, " + ")
	if len(paths) > 3 {
		opts.Name = fmt.Sprintf("%s + %d more", paths[0], len(paths)-1)
	}
	return opts.Name, func(ctx context.Context) (*history.History, error) { return history.Merge(ctx, paths, opts) }
}

// reader returns the reader of a file. If the file is small, it begins to read at once.
func (c *checker) reader(path string) historyReader {
	read := func(ctx context.Context) (*history.History, error) { return readHistory(ctx, path, c.readOptions) }
	if info, err := os.Stat(path); path == "-" || err != nil || !info.Mode().IsRegular() || info.Size() > smallFile {
		return read
	}
	var h *history.History
	var err error
	done := make(chan struct{})
	go func() {
		defer close(done)
		ctx, cancel := c.limitedContext()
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

// decide reads and checks one history, within the limits of time and memory.
func (f *checkFlags) decide(c *checker, path string, read historyReader) (check.Result, error) {
	ctx, cancel := c.limitedContext()
	defer cancel()
	bar := progress.Start(c.cmd.ErrOrStderr(), "reading "+plain.Text(path))
	defer bar.Stop()

	h, err := read(ctx)
	if err != nil && ctx.Err() != nil {
		unread := new(history.History)
		table.Of(unread).Meta().File = path
		reason := budget.Reason(ctx) + " while reading"
		return check.Result{Verdict: check.Unknown, Reason: reason, History: unread}, nil
	}
	if err != nil {
		return check.Result{}, err
	}

	if h.Len() > 1<<18 && c.options.Reference == nil {
		debug.SetGCPercent(40) // its rows hold no pointers, so collecting often costs little and saves much
	}
	bar.Describe(fmt.Sprintf("checking the %d operations of %s", h.Len(), plain.Text(path)))
	opts := c.options
	opts.Order = f.order || f.report != "" && h.Len() <= reports.MaxDrawn
	return check.History(ctx, h, opts)
}

// save writes the files that were asked for, and reports whether it could.
func (f *checkFlags) save(cmd *cobra.Command, res check.Result) bool {
	var errs []error
	if f.witness != "" && res.Witness != nil {
		witness := res.WitnessHistory()
		errs = append(errs, output(cmd, f.witness, func(w io.Writer) error {
			return history.Write(w, witness, witness.Info().Format)
		}))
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
