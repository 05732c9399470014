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
	"syscall"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/internal/atomicfile"
)

// A status is an exit status. As an error it ends a command that has already said all.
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
	err := newRootCommand().ExecuteContext(ctx)
	if err == nil {
		return statusOK
	}
	if s, ok := errors.AsType[status](err); ok {
		return s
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
	}
	// list
	root.AddCommand(newListCommand())

	// infer, scheme, diff
	root.AddCommand(newInferCommand(), newSchemeCommand(), newDiffCommand())

	// export, doc
	root.AddCommand(newExportCommand(), newDocCommand())

	// check

	// watch

	// convert
	root.AddCommand(newConvertCommand())
	return root
}

// output sends what write produces to the file at path or, without one, to standard output.
func output(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(path, write)
}
