package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
)

type convertFlags struct {
	to, from, out, spec string
	read                history.ReadOptions
}

func newConvertCommand() *cobra.Command {
	var flags convertFlags
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Write a history in another format",
		Long: `Write a history in another format, or say why that format cannot hold it.
For PolyLin, Violin, LiMo and Knossos, the type and its methods get their names.
FILE may be - for standard input. The formats are violin, polylin, edn,
jepsen-json, jepsen-log, jsonl, csv and tsv.`,
		Example: "  taboo convert history.edn --to jsonl\n  taboo convert run.log -o run.csv",
		Args:    argumentCount(1, 1, "name one history file, as in: taboo convert run.log --to jsonl"),
		RunE:    func(cmd *cobra.Command, args []string) error { return flags.convert(cmd, args[0]) },
	}
	f := cmd.Flags()
	f.StringVar(&flags.to, "to", "", "the `format` to write (default: by the extension of -o)")
	f.StringVarP(&flags.out, "output", "o", "", "write to this `file` in place of standard output")
	f.StringVar(&flags.from, "format", "", "the `format` to read (default: by the content)")
	f.StringVar(&flags.spec, "spec", "", "the type, for the header and for what arguments its methods take")
	f.BoolVar(&flags.read.Keyed, "keyed", false,
		"every Jepsen value is [key value]; in other formats the first argument is a key")
	f.StringToStringVar(&flags.read.Rename, "map", nil, "rename methods, as `theirs=ours`")
	f.StringSliceVar(&flags.read.Fields, "field", nil, fieldUsage)
	formats := strings.Fields("violin polylin edn jepsen-json jepsen-log jsonl csv tsv")
	completeWith(cmd, "to", formats...)
	completeWith(cmd, "format", formats...)
	_ = cmd.RegisterFlagCompletionFunc("spec", completeSpec)
	return cmd
}

func (flags *convertFlags) target() (history.Format, error) {
	if flags.to != "" {
		return history.ParseFormat(flags.to)
	}
	if format, err := history.ParseFormat(strings.TrimPrefix(filepath.Ext(flags.out), ".")); err == nil {
		return format, nil
	}
	return "", errors.New("say which format to write, as in --to jsonl")
}

func (flags *convertFlags) convert(cmd *cobra.Command, path string) error {
	format, err := flags.target()
	if err != nil {
		return err
	}
	var opts history.ConvertOptions
	if flags.spec != "" {
		typ, err := openType(cmd.Context(), flags.spec)
		if err != nil {
			return err
		}
		flags.read.Arities = typ.arities()
		if typ.builtin {
			opts.Object = alias.Object(flags.spec)
		}
		typ.close()
	}
	flags.read.Format = history.Format(flags.from)
	h, err := readHistory(cmd.Context(), path, flags.read)
	if err != nil {
		return err
	}
	info := h.Info()
	warnings := info.Warnings
	if format == history.JepsenEDN || format == history.JepsenJSON || format == history.JepsenLog {
		var note string
		opts.FailUnswapped, note = canWriteCASAsFailed(cmd.Context(), h, opts.Object)
		if note != "" {
			warnings = append(warnings, note)
		}
	}
	err = output(cmd, flags.out, func(w io.Writer) error {
		more, err := history.Convert(w, h, format, opts)
		warnings = append(warnings, more...)
		return err
	})
	if err != nil {
		return err
	}
	warn(cmd, warnings)
	if format == history.JSONLines && info.Format == format {
		info.Annotations = nil // they are kept
	}
	if info.Failed+len(info.Annotations) > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "left out what cannot affect a verdict: %d failed, %d annotations\n",
			info.Failed, len(info.Annotations))
	}
	return nil
}

// canWriteCASAsFailed reports whether the verdict on h is the same without its cas
// operations that returned false, which Jepsen writes as failed. If it has any, the note says what became of them.
func canWriteCASAsFailed(ctx context.Context, h *history.History, builtin string) (same bool, note string) {
	var others []int
	for i, op := range h.All() {
		if op.Result != history.Bool(false) || alias.Method(op.Method, []string{"cas"}) < 0 {
			others = append(others, i)
		}
	}
	if len(others) == h.Len() {
		return false, ""
	}
	has := func(h *history.History, verdict check.Verdict) bool {
		ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
		defer cancel()
		res, err := check.History(ctx, h, check.Options{Builtin: builtin})
		return err == nil && res.Verdict == verdict
	}
	if has(h, check.Linearizable) || has(h.Select(others), check.Violation) {
		return true, "each cas that did not swap is written as :fail, which Knossos passes over; " +
			"the verdict is the same without them"
	}
	return false, "each cas that did not swap is written as :ok with the value false, which Knossos cannot read; " +
		"as :fail it would lose a result that the verdict may hang on"
}
