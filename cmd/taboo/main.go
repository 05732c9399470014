// Taboo infers the specification of a data type from a reference
// implementation, documents and exports it, and checks histories against it.
//
// Run "taboo help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/internal/atomicfile"
	"github.com/taboo/taboo/internal/plain"
)

// A status is an exit status. As an error it ends a command that has already printed why.
type status int

const (
	statusOK        status = 0
	statusViolation status = 1
	statusBadInput  status = 2
	statusUnknown   status = 3
)

func (s status) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func main() { os.Exit(int(run())) }

func run() status {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)                            // so that a second Ctrl-C kills
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a closed pipe is then an error like any other
	err := newRootCommand().ExecuteContext(ctx)
	if err == nil {
		return statusOK
	}
	if s, ok := errors.AsType[status](err); ok {
		return s
	}
	if errors.Is(err, syscall.EPIPE) {
		err = errors.New("the output was closed before all of it was written; send it to a file or a pager")
	}
	fmt.Fprintln(os.Stderr, "taboo:", err)
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return statusUnknown
	}
	return statusBadInput
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "taboo",
		Short:         "Infer a data type's specification, and check concurrent histories against it",
		SilenceUsage:  true,
		SilenceErrors: true,
		Version:       buildVersion(),
		// Cobra's own messages for a mistyped command or flag run to several lines.
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
				return fmt.Errorf("there is no command %s; did you mean %s?", plain.Quote(args[0]), near[0])
			}
			return fmt.Errorf("there is no command %s; see taboo --help", plain.Quote(args[0]))
		},
		SuggestionsMinimumDistance: 2,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%s; see %s --help", plain.Text(err.Error()), cmd.CommandPath())
	})
	root.AddCommand(
		newListCommand(), newInferCommand(), newSchemeCommand(), newDiffCommand(), newExportCommand(), newDocCommand(),
		newCheckCommand(), newWatchCommand(), newConvertCommand(), newVerifyCommand(),
	)
	return root
}

// version is set by the Makefile.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}

// argumentCount requires from least to most arguments; most is -1 for any number.
func argumentCount(least, most int, advice string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return errors.New(advice)
		}
		return nil
	}
}

// output sends what write produces to the file at path or, without one, to standard output.
func output(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(path, write)
}

// completeWith has the shell complete a flag with these words.
func completeWith(cmd *cobra.Command, flag string, words ...string) {
	complete := cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
	_ = cmd.RegisterFlagCompletionFunc(flag, complete) // fails only for a flag that does not exist
}
