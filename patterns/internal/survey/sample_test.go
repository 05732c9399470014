package survey

import (
	"errors"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/meeting"
)

// surveyOf returns nil for a built-in that is refused before a solver is needed.
func surveyOf(t *testing.T, name string) *Survey {
	t.Helper()
	ref, err := reference.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	s, err := Of(t.Context(), trial.NewSubject(ref))
	if _, refused := errors.AsType[*trial.Refusal](err); refused {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	return s
}

// agree checks that both solvers give one scheme or one core, and that Z3 says the same of the saved query.
func agree(t *testing.T, s *Survey, opts matching.Options) {
	t.Helper()
	ours, ourErr := s.Scheme(t.Context(), opts)
	cmd := exec.Command(testenv.Tool(t, "z3"), "-in")
	opts.Z3, opts.Query = cmd.Path, func(script string) { cmd.Stdin = strings.NewReader(script) }
	theirs, theirErr := s.Scheme(t.Context(), opts)
	if !reflect.DeepEqual(ours, theirs) || !reflect.DeepEqual(ourErr, theirErr) {
		t.Errorf("embedded: %v, %#v\nz3: %v, %#v", ours, ourErr, theirs, theirErr)
	}
	answer, err := cmd.CombinedOutput()
	want := map[bool]string{true: "sat", false: "unsat"}[ourErr == nil]
	if err != nil || strings.TrimSpace(string(answer)) != want {
		t.Errorf("the query is %s, %v; want %s", answer, err, want)
	}
}

func TestSolversAgree(t *testing.T) {
	for _, name := range meeting.Sequential() {
		if s := surveyOf(t, name); s != nil {
			t.Run(name, func(t *testing.T) { agree(t, s, matching.Options{}) })
		}
	}
}

func TestExample14(t *testing.T) {
	s, opts := surveyOf(t, "register"), matching.Options{IgnoreValues: true}
	_, err := s.Scheme(t.Context(), opts)
	refusal, ok := errors.AsType[*trial.Refusal](err)
	if !ok || len(refusal.Examples) == 0 || len(refusal.Examples) > 4 {
		t.Fatalf("got %#v; want a few executions that no scheme fits", err)
	}
	agree(t, s, opts)
}
