package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestFaults runs each row of testdata/faults/cases.tsv, under the name of its last argument.
func TestFaults(t *testing.T) {
	t.Parallel()
	dir := filepath.Join("testdata", "faults")
	list, err := os.ReadFile(filepath.Join(dir, "cases.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	verdicts := map[status]string{
		statusOK: "linearizable", statusViolation: "violation", statusBadInput: "error", statusUnknown: "unknown",
	}
	for _, line := range strings.Split(strings.TrimSpace(string(list)), "\n")[1:] {
		command, rest, _ := strings.Cut(line, "\t")
		right, says, _ := strings.Cut(rest, "\t")
		args := strings.Fields(command)
		t.Run(args[len(args)-1], func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), "taboo", args...) // TestMain puts it on PATH
			cmd.Dir = dir
			out, err := cmd.CombinedOutput()
			if cmd.ProcessState == nil {
				t.Fatal(err)
			}
			got := verdicts[status(cmd.ProcessState.ExitCode())]
			if !slices.Contains(strings.Split(right, "|"), got) || !regexp.MustCompile(says).Match(out) {
				t.Errorf("taboo %s: %s, want %s and a match of %q in:\n%s", command, got, right, says, out)
			}
		})
	}
}
