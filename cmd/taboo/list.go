package main

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/taboo/taboo/reference"
)

func newListCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the built-in references and their methods",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			w := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			for _, name := range reference.Builtins() {
				ref, err := reference.Builtin(name)
				if err != nil {
					return err
				}
				var methods []string
				for _, m := range ref.Methods() {
					methods = append(methods, signature(m))
				}
				fmt.Fprintf(w, "%s\t%s\n", name, strings.Join(methods, "; "))
			}
			return w.Flush()
		},
	}
}

// signature returns a method as "add(x)" or "cas(x, y) => bool".
func signature(m reference.Method) string {
	text := m.Name
	if m.Args > 0 {
		text += "(" + strings.Join([]string{"x", "y", "z"}[:m.Args], ", ") + ")"
	}
	switch m.Result {
	case reference.ValueResult:
		text += " => value"
	case reference.BoolResult:
		text += " => bool"
	}
	return text
}
