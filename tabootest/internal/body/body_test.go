package body_test

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

type options = tabootest.Options

// A bug is a body that is broken on request, and a pattern of what is then said. Otherwise it is the correct twin.
type bug struct {
	name string
	body func(t testing.TB, broken bool)
	want string
}

var bugs = slices.Concat(blockingBugs, racyBugs, nonblockingBugs)

func interleave(t *testing.T, body func(testing.TB), o ...options) *faketest.T {
	fake := &faketest.T{TB: t, Dir: t.TempDir()}
	return fake.Run(func(t testing.TB) { tabootest.Interleave(t, body, o...) })
}

func match(t *testing.T, text, pattern string) {
	t.Helper()
	if regexp.MustCompile("(?s)" + pattern).MatchString(text) {
		t.Log(text)
	} else {
		t.Errorf("want %s in:\n%s", pattern, text)
	}
}

// quick is a budget for the bodies that pass. The soak, and so the benchmark, has the default.
func quick() options {
	if testenv.Soak() {
		return options{}
	}
	return options{Schedules: 8000}
}

// fitsAScreen checks the size of a failure, up to its replay.
func fitsAScreen(t *testing.T, failure string) {
	t.Helper()
	shown, _, ok := strings.Cut(failure, "replay:  TABOO_SCHEDULE=")
	lines := strings.Split(shown, "\n")
	isWide := func(line string) bool { return plain.Columns(line) > 120 }
	if !ok || len(lines) > 60 || slices.ContainsFunc(lines, isWide) {
		t.Errorf("the failure has no replay, or does not fit a screen:\n%s", failure)
	}
}

// replays checks that the schedule of a failure, and no search, gives the same failure in a new process.
func replays(t *testing.T, failure string) {
	t.Helper()
	program, err := relay.Copy(t.Context(), false)
	must(t, err)
	cmd := exec.Command(program.Path, "-test.v", "-test.run="+relay.Pattern(t))
	cmd.Env = append(os.Environ(), regexp.MustCompile(`TABOO_SCHEDULE=\S+`).FindString(failure))
	out, _ := cmd.Output()
	want, _, _ := strings.Cut(failure, " go test -run")
	if !strings.Contains(strings.Join(strings.Fields(string(out)), " "), strings.Join(strings.Fields(want), " ")) {
		t.Errorf("the replay says:\n%s", out)
	}
}

func TestBugs(t *testing.T) {
	for _, b := range bugs {
		t.Run(b.name, func(t *testing.T) {
			failure := interleave(t, func(t testing.TB) { b.body(t, true) }).Failure
			match(t, failure, b.want)
			fitsAScreen(t, failure)
			if !sched.InCopy() {
				replays(t, failure)
			}
		})
	}
}

func TestTwins(t *testing.T) {
	for _, b := range bugs {
		t.Run(b.name, func(t *testing.T) {
			fake := interleave(t, func(t testing.TB) { b.body(t, false) }, quick())
			match(t, fake.Failure+fake.Logged, `^taboo: the body passes.*covered: `)
		})
	}
}
