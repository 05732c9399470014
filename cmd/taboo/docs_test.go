package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/taboo/taboo/internal/testenv"
)

var update = flag.Bool("update", false, "rewrite docs/commands.md")

var (
	consoleBlock  = regexp.MustCompile("(?s)```console\n(.*?)```")
	trailingSpace = regexp.MustCompile(`(?m) +$`)
)

// TestTranscripts runs the commands in every console block of the README and the docs, and compares their output.
// The commands run in the checkout, and /tmp in them is a folder that only those of one page share.
func TestTranscripts(t *testing.T) {
	t.Parallel()
	sh := testenv.Tool(t, "sh")
	pages, _ := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	commands := 0
	for _, page := range append(pages, filepath.Join(testenv.Root(), "README.md")) {
		steps := transcriptOf(t, page)
		commands += len(steps)
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			scratch := t.TempDir()
			for _, step := range steps {
				command, want, _ := strings.Cut(step, "\n")
				cmd := exec.CommandContext(t.Context(), sh, "-c", strings.ReplaceAll(command, "/tmp", scratch))
				cmd.Dir = testenv.Root()
				out, _ := cmd.CombinedOutput() // a violation is no failure here
				got := trailingSpace.ReplaceAllString(strings.ReplaceAll(string(out), scratch, "/tmp"), "")
				if !fitsTranscript(got, want) {
					t.Errorf("%s printed\n%s\nwant\n%s", command, got, want)
				}
			}
		})
	}
	if commands < 5 {
		t.Errorf("found only %d commands", commands)
	}
}

// transcriptOf returns each command in the console blocks of a page, with its output on the lines after it.
func transcriptOf(t *testing.T, page string) (steps []string) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range consoleBlock.FindAllStringSubmatch(string(text), -1) {
		steps = append(steps, strings.Split("\n"+block[1], "\n$ ")[1:]...)
	}
	return steps
}

// fitsTranscript reports whether an output is the one shown, in which a line "..." stands for any lines.
func fitsTranscript(got, shown string) bool {
	pattern := regexp.QuoteMeta(strings.TrimSpace(shown) + "\n")
	pattern = strings.ReplaceAll(pattern, `\.\.\.`+"\n", `(?:.*\n)*`)
	return regexp.MustCompile(`\A` + pattern + `\z`).MatchString(strings.TrimSpace(got) + "\n")
}

// In this text ' stands for a backquote.
const commandsIntroduction = `# Commands

This page is what 'taboo help' says; 'go test ./cmd/taboo -run Reference -update' writes it.

SPEC is a built-in name, a spec file, or PACKAGE.Name, such as './ring.New'. Results go to standard output, and
progress and notes to standard error. 'taboo completion SHELL' prints shell completion, and 'taboo --version' the
version.

| Exit status | Meaning |
|---|---|
| 0 | The command succeeded: every history passes, or 'diff' finds no difference |
| 1 | The answer is no: a history is a violation, two specs differ, or a type has no patterns |
| 2 | A file or the command line is at fault |
| 3 | There is no answer: time or memory ran out, or the history needs more than the spec has |
`

func TestCommandReferenceIsCurrent(t *testing.T) {
	page := strings.ReplaceAll(commandsIntroduction, "'", "`")
	describedAt := map[string]string{}
	for _, cmd := range newRootCommand().Commands() {
		page += referenceOf(cmd, describedAt)
	}
	path := filepath.Join(testenv.Root(), "docs", "commands.md")
	if *update {
		if err := os.WriteFile(path, []byte(page), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != page {
		t.Errorf("docs/commands.md is out of date (%v); run this test with -update", err)
	}
}

// referenceOf returns the section of a command. A flag that has the same help in an earlier command is only named.
// describedAt has that command for each name and help so far.
func referenceOf(cmd *cobra.Command, describedAt map[string]string) string {
	own := pflag.NewFlagSet(cmd.Name(), pflag.ContinueOnError)
	repeated := map[string][]string{} // by the earlier command
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		key := f.Name + " " + f.Usage
		if earlier, ok := describedAt[key]; ok {
			repeated[earlier] = append(repeated[earlier], "`--"+f.Name+"`")
			return
		}
		describedAt[key] = cmd.Name()
		own.AddFlag(f)
	})
	text := cmp.Or(cmd.Long, cmd.Short+".")
	for _, part := range []string{cmd.Example, own.FlagUsagesWrapped(116)} {
		if part != "" {
			text += "\n\n" + strings.TrimRight(part, "\n")
		}
	}
	section := fmt.Sprintf("\n## taboo %s\n\n```text\n%s\n```\n", cmd.Use, text)
	for _, earlier := range cmd.Root().Commands() {
		if names := repeated[earlier.Name()]; names != nil {
			section += fmt.Sprintf("\nAlso, as for `%s`: %s.\n", earlier.Name(), strings.Join(names, ", "))
		}
	}
	return section
}
