package main

import (
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

// TestFaultsOfVerify runs the rows of the corpus that have the topic verify.
func TestFaultsOfVerify(t *testing.T) {
	list, err := os.ReadFile(testenv.Shared(t, "faults", "cases.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := 0
	for line := range strings.Lines(string(list)) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if fields[0] != "verify" {
			continue
		}
		rows++
		args, statuses := strings.Fields(fields[1])[1:], strings.Split(fields[2], "|")
		t.Run(args[len(args)-1], func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), "taboo", args...) // TestMain puts it on PATH
			cmd.Dir = testenv.Shared(t, "faults")
			out, err := cmd.CombinedOutput()
			if cmd.ProcessState == nil || !slices.Contains(statuses, strconv.Itoa(cmd.ProcessState.ExitCode())) {
				t.Errorf("%s: %v, want the status %s:\n%s", fields[1], err, fields[2], out)
			}
		})
	}
	if rows == 0 {
		t.Error("no row has the topic verify")
	}
}
