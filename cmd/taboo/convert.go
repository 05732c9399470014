package main

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/history"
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
FILE may be - for standard input. The formats are violin, polylin, edn,
jepsen-json, jepsen-log, jsonl, csv and tsv.`,
		Example: "  taboo convert history.edn --to jsonl\n  taboo convert run.log -o run.csv",
		Args:    arguments(1, 1, "name one history file, as in: taboo convert run.log --to jsonl"),
		RunE:    func(cmd *cobra.Command, args []string) error { return flags.convert(cmd, args[0]) },
	}
	f := cmd.Flags()
	f.StringVar(&flags.to, "to", "", "the `format` to write (default: by the extension of -o)")
	f.StringVarP(&flags.out, "output", "o", "", "write to this `file` in place of standard output")
	f.StringVar(&flags.from, "format", "", "the `format` to read (default: by the content)")
	f.StringVar(&flags.spec, "spec", "", "the type, if Jepsen or PolyLin has methods whose names do not say what arguments they take")
	f.BoolVar(&flags.read.Keyed, "keyed", false, "every Jepsen value is [key value]; in other formats the first argument is a key")
	f.StringToStringVar(&flags.read.Rename, "map", nil, "rename methods, as `theirs=ours`")
	formats := cobra.FixedCompletions(strings.Fields("violin polylin edn jepsen-json jepsen-log jsonl csv tsv"), cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc("to", formats) // fails only for a flag that does not exist
	_ = cmd.RegisterFlagCompletionFunc("format", formats)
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
	if flags.spec != "" {
		typ, err := openType(cmd.Context(), flags.spec)
		if err != nil {
			return err
		}
		flags.read.Arities = typ.arities()
		typ.close()
	}
	file, err := open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	flags.read.Name, flags.read.Format = path, history.Format(flags.from)
	h, err := history.Read(cmd.Context(), file, flags.read)
	if err != nil {
		return err
	}
	if err := output(cmd, flags.out, func(w io.Writer) error { return history.Write(w, h, format) }); err != nil {
		return err
	}
	if info := h.Info(); info.Failed+len(info.Annotations) > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "left out what cannot affect a verdict: %d failed, %d annotations\n", info.Failed, len(info.Annotations))
	}
	return nil
}
