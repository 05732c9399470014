package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/taboo/taboo/internal/testenv"
)

func TestReleasedCommandsAreKept(t *testing.T) {
	lines := []string{fmt.Sprintf("statuses: yes %d, no %d, bad input %d, unknown %d",
		statusOK, statusViolation, statusBadInput, statusUnknown)}
	for _, cmd := range newRootCommand().Commands() {
		lines = append(lines, cmd.Name())
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			line := fmt.Sprintf("%s --%s %s %s", cmd.Name(), f.Name, f.Value.Type(), f.DefValue)
			lines = append(lines, strings.TrimSpace(line))
			if f.Shorthand != "" {
				lines = append(lines, fmt.Sprintf("%s -%s is --%s", cmd.Name(), f.Shorthand, f.Name))
			}
		})
	}
	testenv.Keeps(t, "commands.txt", lines)
}
