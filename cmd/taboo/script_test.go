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
	t.Parallel()
	goEnv := goEnvironment(t)
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "script"),
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, goEnv...)
			env.Setenv("ROOT", testenv.Root())
			env.Setenv("XDG_CACHE_HOME", filepath.Join(env.WorkDir, ".cache")) // so that a type is built only once
			env.Values[testKey{}] = env.T()
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": expectStatus,
			"needs":  needTool,
		},
	})
}

type testKey struct{}

// goEnvironment returns the variables that let scripts run the go command with the caller's caches.
func goEnvironment(t *testing.T) []string {
	variables := []string{"GOCACHE", "GOMODCACHE", "GOPATH", "GOPROXY", "GOFLAGS", "GOTOOLCHAIN"}
	out, err := exec.Command("go", append([]string{"env"}, variables...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	values := strings.Split(string(out), "\n")
	for i := range variables {
		variables[i] += "=" + values[i]
	}
	return variables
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
