package matching

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/testenv"
)

func TestZ3Failures(t *testing.T) {
	shell := testenv.Tool(t, "sh")
	defer func(old time.Duration) { z3Timeout = old }(z3Timeout)
	sample := &Sample{Kinds: []Candidate{{Method: "write", Result: None, Slots: []int{0}}}}
	for script, want := range map[string]string{
		"echo unknown; exec cat >/dev/null":         `it said "unknown"`,
		`echo '(error "bad")'; exec cat >/dev/null`: "(error",
		"echo sat; exit 1":                          "ended too soon",
		"exec sleep 60":                             "within 50ms",
	} {
		z3Timeout = time.Minute
		if strings.Contains(script, "sleep") {
			z3Timeout = 50 * time.Millisecond
		}
		program := filepath.Join(t.TempDir(), "z3")
		if err := os.WriteFile(program, []byte("#!"+shell+"\n"+script+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
		_, err := Synthesize(t.Context(), sample, Options{Z3: program})
		if !errors.Is(err, ErrSolver) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", script, err, want)
		}
	}
	_, err := Synthesize(t.Context(), sample, Options{Z3: filepath.Join(t.TempDir(), "missing")})
	if !errors.Is(err, ErrSolver) {
		t.Errorf("missing program: got %v", err)
	}
}

func TestMalformedSamplesAreErrors(t *testing.T) {
	kinds, run := []Candidate{{Method: "reset", Result: None}}, []Op{{}}
	for name, sample := range map[string]*Sample{
		"no result slot": {Kinds: []Candidate{{Method: "read", Result: Value}}},
		"no such kind":   {Trials: []Trial{{Admitted: run}}},
		"no such slot":   {Kinds: []Candidate{{Slots: []int{0}}}, Trials: []Trial{{Admitted: run}}},
		"the same run":   {Kinds: kinds, Trials: []Trial{{Admitted: run, Rejected: run}}},
		"a longer run":   {Kinds: kinds, Trials: []Trial{{Admitted: run, Rejected: []Op{{}, {}}}}},
	} {
		if scheme, err := Synthesize(t.Context(), sample, Options{}); err == nil {
			t.Errorf("%s: got %v", name, scheme)
		}
	}
}
