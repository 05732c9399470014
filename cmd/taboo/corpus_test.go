package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

// verdictOf runs taboo check --json, and returns the verdict as verdicts.tsv spells it.
func verdictOf(t *testing.T, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	root := newRootCommand()
	root.SetOut(&out)
	root.SetErr(io.Discard)
	root.SetArgs(append([]string{"check", "--json"}, args...))
	ended := root.ExecuteContext(t.Context())
	var got struct {
		Verdict string
		Line    int
	}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil {
		t.Fatalf("%v ended in %v and printed %q: %v", args, ended, &out, err)
	}
	statuses := map[string]error{"violation": statusViolation, "error": statusBadInput, "unknown": statusUnknown}
	want := statuses[got.Verdict]
	if ended != want { //nolint:errorlint // the status itself, not one wrapped
		t.Errorf("%v: the verdict is %s, and the status %v", args, got.Verdict, ended)
	}
	if got.Verdict == "error" {
		return "error:" + strconv.Itoa(got.Line)
	}
	return got.Verdict
}

// TestCorpus checks every history with a known verdict, and each witness on its own.
func TestCorpus(t *testing.T) {
	dir := testenv.Shared(t, "histories")
	list, err := os.ReadFile(filepath.Join(dir, "verdicts.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	witness := filepath.Join(t.TempDir(), "witness")
	for _, line := range strings.Split(strings.TrimSpace(string(list)), "\n")[1:] {
		row := strings.Split(line, "\t")
		file, want := filepath.Join(dir, row[0]), row[2]
		flags := append(strings.Fields(row[3]), "--spec", row[1])
		if got := verdictOf(t, append(flags, "--witness", witness, file)...); got != want {
			t.Errorf("%s: %s, want %s", row[0], got, want)
		} else if want == "violation" && verdictOf(t, append(flags, witness)...) != want {
			t.Errorf("%s: the witness is no violation on its own", row[0])
		}
		if strings.HasPrefix(row[0], "violin/") {
			if got := verdictOf(t, "--engine", "patterns", file); got != want {
				t.Errorf("%s: %s by the patterns engine and the header, want %s", row[0], got, want)
			}
		}
	}
}
