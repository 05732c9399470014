package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/taboo/taboo/internal/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"taboo": main}) }

// TestScripts runs each scenario under testdata/script. $ROOT is the checkout.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   filepath.Join("testdata", "script"),
		Setup: setUpScript,
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": expectStatus,
			"needs":  needTool,
		},
	})
}

type testKey struct{}

// setUpScript lets scripts run the go command with the caller's caches.
func setUpScript(env *testscript.Env) error {
	env.Setenv("ROOT", testenv.Root())
	env.Values[testKey{}] = env.T()
	names := []string{"GOCACHE", "GOMODCACHE", "GOPATH", "GOPROXY", "GOFLAGS", "GOTOOLCHAIN"}
	out, err := exec.Command("go", append([]string{"env"}, names...)...).Output()
	if err != nil {
		return err
	}
	for i, value := range strings.Split(string(out), "\n")[:len(names)] {
		env.Setenv(names[i], value)
	}
	return nil
}

// expectStatus is "status N COMMAND...": it runs the command and requires exit status N.
func expectStatus(ts *testscript.TestScript, _ bool, args []string) {
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	err = ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if got != want {
		ts.Fatalf("exit status %d, want %d", got, want)
	}
}

// needTool is "needs PROGRAM": without the program the script is skipped.
func needTool(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(testenv.Needs("TestScripts/" + ts.Name()))
	if _, err := exec.LookPath(args[0]); err == nil {
		return
	}
	t := ts.Value(testKey{}).(testscript.T)
	if testenv.Strict() {
		t.Fatal("this test needs " + args[0] + " on PATH")
	}
	t.Skip("this test needs " + args[0] + " on PATH")
}
