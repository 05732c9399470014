package main

// What check and watch have in common: their flags, their input and their verdicts.

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/cmd/taboo/internal/progress"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/budget"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/reports"
)

type checkerFlags struct {
	spec, exec, format, initial string
	json, keyed                 bool
	rename                      map[string]string
	fields, allow               []string
	timeout                     time.Duration
	maxMemory                   byteSize
}

// The help of flags that several commands have.
const (
	fieldUsage     = "say what fields or columns are, as `theirs=ours`,...; theirs may be a path, as in Input.Key=key"
	keyedUsage     = "every operation starts with a key, and each key is an object of its own"
	maxMemoryUsage = "answer unknown past this much memory, as in 500MB (default: half of what is free)"
)

func (f *checkerFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.spec, "spec", "",
		"the type: a built-in, a spec file or PACKAGE.Name (default: from the header, or the methods)")
	flags.StringVar(&f.exec, "exec", "", "run `CMD` as the reference, in place of --spec")
	cmd.MarkFlagsMutuallyExclusive("spec", "exec")
	flags.BoolVar(&f.json, "json", false, "print one JSON object for each history")
	flags.StringVar(&f.format, "format", "", "the history's format (default: from its content)")
	flags.BoolVar(&f.keyed, "keyed", false, keyedUsage)
	flags.StringVar(&f.initial, "initial", "", "the starting `value` of a register, store, counter or semaphore")
	flags.StringToStringVar(&f.rename, "map", nil, "rename methods, as `theirs=ours`,...")
	flags.StringSliceVar(&f.fields, "field", nil, fieldUsage)
	registerAllow(cmd, &f.allow)
	flags.DurationVar(&f.timeout, "timeout", 0, "answer unknown after this long, as in 30s, for each history")
	flags.Var(&f.maxMemory, "max-memory", maxMemoryUsage)
	_ = cmd.RegisterFlagCompletionFunc("spec", completeSpec)
}

func registerAllow(cmd *cobra.Command, names *[]string) {
	cmd.Flags().StringSliceVar(names, "allow", nil,
		"waive the patterns or limits `NAME`,..., each with its -then- continuations")
}

// A checker checks histories against one type.
type checker struct {
	*checkerFlags
	cmd         *cobra.Command
	readOptions history.ReadOptions
	options     check.Options
	close       func()
}

func (f *checkerFlags) newChecker(cmd *cobra.Command) (*checker, error) {
	c := &checker{checkerFlags: f, cmd: cmd, close: func() {}}
	c.readOptions = history.ReadOptions{Keyed: f.keyed, Rename: f.rename, Fields: f.fields}
	c.options = check.Options{Allow: strings.Join(f.allow, ","), MaxMemory: int64(f.maxMemory)}
	if cmd.Flags().Changed("initial") {
		c.options.Initial = parseValue(f.initial)
	}
	if f.timeout < 0 {
		return nil, errors.New("--timeout cannot be negative")
	}
	if f.format != "" {
		var err error
		if c.readOptions.Format, err = history.ParseFormat(f.format); err != nil {
			return nil, err
		}
	}
	if c.options.MaxMemory == 0 {
		c.options.MaxMemory = budget.Default()
	}
	// The collector must keep garbage within the budget too.
	debug.SetMemoryLimit(c.options.MaxMemory + c.options.MaxMemory/4)
	if f.spec == "" && f.exec == "" {
		return c, nil
	}
	return c, c.loadType()
}

// loadType finds the type of --spec or --exec.
func (c *checker) loadType() error {
	t, err := c.findType()
	if err != nil {
		return err
	}
	if refusal, ok := errors.AsType[*patterns.RefusalError](t.refusal); ok && refusal.Nondeterministic {
		t.close()
		return fmt.Errorf("%s cannot judge histories: %s; make it deterministic.\n%s",
			plain.Text(refusal.Name), refusal.Reason, adapt.ChooseAdvice)
	}
	if c.options.Builtin == "" {
		c.options.Spec, c.options.Reference = t.spec, t.ref
		c.close = t.close
	}
	c.readOptions.Arities = t.arities()
	return nil
}

// findType returns the type of --spec or --exec, with its spec.
func (c *checker) findType() (*dataType, error) {
	if c.exec != "" {
		return c.withinLimits("inferring the spec", func(ctx context.Context) (*dataType, error) {
			return resolveType(ctx, c.exec, execType)
		})
	}
	if slices.Contains(reference.Builtins(), alias.Object(c.spec)) {
		c.options.Builtin = c.spec // by name, so that a queue may turn out to have peeks
		ref, err := reference.Builtin(alias.Object(c.spec))
		return &dataType{ref: ref}, err
	}

	t, err := c.withinLimits("building the reference", func(ctx context.Context) (*dataType, error) {
		defer progress.Start(os.Stderr, "building "+c.spec).Stop()
		return openForChecking(ctx, c.spec)
	})
	if err != nil {
		return nil, err
	}
	if len(c.allow) > 0 {
		t.specCache = "" // only the audit supports a verdict under a waiver, so it must be run again
	}
	return c.withinLimits("inferring the spec", func(ctx context.Context) (*dataType, error) {
		return resolveType(ctx, c.spec, func(context.Context, string) (*dataType, error) { return t, nil })
	})
}

// withinLimits gives one stage as much time and memory as a history gets, and says if they run out.
func (c *checker) withinLimits(stage string, work func(context.Context) (*dataType, error)) (*dataType, error) {
	ctx, cancel := c.limitedContext()
	defer cancel()
	t, err := work(ctx)
	if err != nil && ctx.Err() != nil {
		fmt.Fprintf(c.cmd.ErrOrStderr(), "taboo: %s while %s\n", budget.Reason(ctx), stage)
		return nil, statusUnknown
	}
	return t, err
}

// limitedContext returns a context that ends with the time or the memory for one history.
func (c *checker) limitedContext() (context.Context, context.CancelFunc) {
	ctx, stop := budget.WithMemory(c.cmd.Context(), c.options.MaxMemory)
	if c.timeout <= 0 {
		return ctx, stop
	}
	ctx, cancel := context.WithTimeoutCause(ctx, c.timeout, fmt.Errorf("the time limit of %v ran out", c.timeout))
	return ctx, func() { cancel(); stop() }
}

// openHistory opens a history file, or standard input for "-".
func openHistory(path string) (*os.File, error) {
	if path == "-" {
		return os.Stdin, nil
	}
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		cause := fmt.Errorf("%w; check the path, and that you may read the file", pathErr.Err)
		err = &history.InputError{File: path, Err: cause}
	}
	return file, err
}

// print writes the result for a file, or its error, and returns the status that it stands for.
func (c *checker) print(path string, res check.Result, err error) (status, error) {
	out := c.cmd.OutOrStdout()
	if err != nil {
		fmt.Fprintln(c.cmd.ErrOrStderr(), err)
		if c.json {
			return statusBadInput, reports.ErrorJSON(out, path, err)
		}
		return statusBadInput, nil
	}
	if c.spec == "" && c.exec == "" && res.Type != "" && res.History.Info().Object == "" {
		fmt.Fprintf(c.cmd.ErrOrStderr(), "%s: checking against %s, the only built-in with these methods\n",
			plain.Text(path), res.Type)
	}
	if res.History != nil {
		warn(c.cmd, res.History.Info().Warnings)
	}
	s := statusOK
	switch res.Verdict {
	case check.Violation:
		s = statusViolation
	case check.Unknown:
		s = statusUnknown
	}
	if c.json {
		return s, reports.VerdictJSON(out, res)
	}
	if err := reports.Verdict(out, res); err != nil {
		return s, err
	}
	if names := res.Waivable(); len(names) > 0 {
		_, err = fmt.Fprintf(out, "\n  If that is by design, waive it with --allow %s.\n", strings.Join(names, ","))
	} else if res.Witness != nil && res.Spec != nil && len(res.Spec.Waivable()) > 0 {
		const advice = "If the type is weaker on purpose, --allow waives patterns that taboo doc lists."
		_, err = fmt.Fprintf(out, "\n  %s\n", advice)
	}
	return s, err
}

func warn(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
}

// worstStatus returns a command's error for these statuses: bad input before a violation, and that before unknown.
func worstStatus(statuses ...status) error {
	for _, s := range []status{statusBadInput, statusViolation, statusUnknown} {
		if slices.Contains(statuses, s) {
			return s
		}
	}
	return nil
}

// parseValue reads a value as it would stand in a log: nil, a truth value, a number, or a string, quoted or not.
func parseValue(s string) history.Value {
	if number, err := history.Number(s); err == nil {
		return number
	}
	if text, err := strconv.Unquote(s); err == nil {
		return history.String(text)
	}
	switch word := strings.ToLower(s); word {
	case "nil", "null", "none", "empty":
		return history.Value{}
	case "true", "false":
		return history.Bool(word == "true")
	}
	return history.String(s)
}

// A byteSize is a flag for an amount of memory.
type byteSize int64

func (b *byteSize) Type() string { return "size" }

func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(s string) error {
	match := regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:([KMGT])I?)?B?$`).FindStringSubmatch(strings.ToUpper(s))
	if match == nil {
		return errors.New("write it as bytes, or as in 500MB or 2GB")
	}
	size, _ := strconv.ParseFloat(match[1], 64)
	if match[2] != "" {
		size *= float64(int64(1) << (10 * (1 + strings.Index("KMGT", match[2]))))
	}
	*b = byteSize(min(size, 1<<60))
	return nil
}
