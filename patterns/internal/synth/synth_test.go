package synth

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns/internal/survey"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/reference"
)

// queryOf returns nil for a built-in that is refused before a solver is needed.
func queryOf(t *testing.T, name string, language Language) *Query {
	t.Helper()
	ref, err := reference.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	s, err := survey.Of(t.Context(), trial.NewSubject(ref))
	if _, refused := errors.AsType[*trial.Refusal](err); refused {
		return nil
	} else if err != nil {
		t.Fatal(err)
	}
	q, err := NewQuery(t.Context(), s, language)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

// agree checks that both solvers give one scheme or one core, and that Z3 says the same of the saved query.
func agree(t *testing.T, q *Query) {
	t.Helper()
	z3 := testenv.Tool(t, "z3")
	ours, ourErr := q.Solve(t.Context(), "")
	theirs, theirErr := q.Solve(t.Context(), z3)
	if !reflect.DeepEqual(ours, theirs) || !reflect.DeepEqual(ourErr, theirErr) {
		t.Errorf("embedded: %v, %#v\nz3: %v, %#v", ours, ourErr, theirs, theirErr)
	}
	cmd := exec.Command(z3, "-in")
	cmd.Stdin = strings.NewReader(q.String())
	answer, err := cmd.CombinedOutput()
	if want := map[bool]string{true: "sat", false: "unsat"}[ourErr == nil]; err != nil || strings.TrimSpace(string(answer)) != want {
		t.Errorf("the query is %s, %v; want %s", answer, err, want)
	}
}

func TestSolversAgree(t *testing.T) {
	for _, name := range reference.Builtins() {
		if q := queryOf(t, name, WithEquality); q != nil {
			t.Run(name, func(t *testing.T) { agree(t, q) })
		}
	}
}

func TestExample14(t *testing.T) {
	q := queryOf(t, "register", WithoutEquality)
	_, err := q.Solve(t.Context(), "")
	if refusal, ok := errors.AsType[*trial.Refusal](err); !ok || len(refusal.Examples) == 0 || len(refusal.Examples) > 4 {
		t.Fatalf("got %#v; want a few executions that no scheme fits", err)
	}
	agree(t, q)
}

func TestZ3Failures(t *testing.T) {
	shell := testenv.Tool(t, "sh")
	defer func(old time.Duration) { z3Patience = old }(z3Patience)
	q := queryOf(t, "queue", WithEquality)
	for script, want := range map[string]string{
		"echo unknown; exec cat >/dev/null":         `it said "unknown"`,
		`echo '(error "bad")'; exec cat >/dev/null`: "(error",
		"echo sat; exit 1":                          "ended too soon",
		"exec sleep 60":                             "within 50ms",
	} {
		if z3Patience = time.Minute; strings.Contains(script, "sleep") {
			z3Patience = 50 * time.Millisecond
		}
		program := filepath.Join(t.TempDir(), "z3")
		if err := os.WriteFile(program, []byte("#!"+shell+"\n"+script+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
		if _, err := q.Solve(t.Context(), program); !errors.Is(err, ErrSolver) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", script, err, want)
		}
	}
	if _, err := q.Solve(t.Context(), filepath.Join(t.TempDir(), "missing")); !errors.Is(err, ErrSolver) {
		t.Errorf("missing program: got %v", err)
	}
}
