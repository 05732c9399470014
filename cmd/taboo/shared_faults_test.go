package main

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

// commandTopics are the topics of the corpus's faults that are about this command.
var commandTopics = []string{"check", "infer", "verify", "services"}

// TestFaultsOfTheCorpus runs each row: a shell command, its statuses, and what it must and must not say.
func TestFaultsOfTheCorpus(t *testing.T) {
	t.Parallel()
	list, err := os.ReadFile(testenv.Shared(t, "faults", "cases.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string]int{}
	for line := range strings.Lines(string(list)) {
		fields := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		topic, command, statuses, says, never := fields[0], fields[1], fields[2], fields[3], fields[4]
		if !slices.Contains(commandTopics, topic) {
			continue
		}
		rows[topic]++
		t.Run(topic, func(t *testing.T) {
			t.Parallel()
			// How long it takes is no matter for a test. TestMain puts taboo on PATH.
			patient := strings.ReplaceAll(command, "--timeout 10s", "--timeout 5m")
			cmd := exec.CommandContext(t.Context(), "sh", "-c", patient)
			cmd.Dir, cmd.Env = testenv.Shared(t, "faults"), append(os.Environ(), "TMP="+t.TempDir())
			out, err := cmd.CombinedOutput()
			if cmd.ProcessState == nil {
				t.Fatal(err)
			}
			text := fileNames.ReplaceAllString(string(out), "")
			isRight := slices.Contains(strings.Split(statuses, "|"), strconv.Itoa(cmd.ProcessState.ExitCode()))
			if !isRight || !matches(says, text) || never != "" && matches(never, text) {
				t.Errorf("%s: %v, want the status %s, with %q and without %q:\n%s", command, err, statuses, says, never,
					out)
			}
		})
	}
	if len(rows) != len(commandTopics) {
		t.Errorf("there are rows only for %v", rows)
	}
}

var (
	fileNames = regexp.MustCompile(`\S+\.(jsonl|edn|log)\b`)
	// exception is the one look-ahead of the corpus, which package regexp lacks: a line must not match its group.
	exception = regexp.MustCompile(`\^\(\?!([^)]*)\)`)
)

func matches(pattern, text string) bool {
	if found := exception.FindStringSubmatch(pattern); found != nil {
		pattern = strings.Replace(pattern, found[0], "^", 1)
		text = regexp.MustCompile("(?m)^"+found[1]+".*$").ReplaceAllString(text, "")
	}
	return regexp.MustCompile(pattern).MatchString(text)
}
