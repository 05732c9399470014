package hooks_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

const taboo = "github.com/taboo/taboo"

// newModule makes a user's module of the folders, and returns its own.
func newModule(t *testing.T, name string, folders ...string) string {
	dir := t.TempDir()
	for _, folder := range folders {
		check(t, os.CopyFS(filepath.Join(dir, filepath.Base(folder)), os.DirFS(folder)))
	}
	for _, file := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), file))
		check(t, err)
		check(t, os.WriteFile(filepath.Join(dir, file), text, 0o666))
	}
	edit := exec.Command("go", "mod", "edit", "-module="+name,
		"-require="+taboo+"@v0.0.0", "-replace="+taboo+"="+testenv.Root())
	edit.Dir = dir
	if out, err := edit.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return dir
}

// runNamedTests runs the tests of a module, whose names say what verdicts they may get, and counts them.
func runNamedTests(t *testing.T, dir string) (count int) {
	cmd := exec.Command("go", "test", "-json", "-vet=off", "./...")
	cmd.Dir = dir
	events, _ := cmd.Output() // some are meant to fail
	outputs := map[string]string{}
	for decoder := json.NewDecoder(bytes.NewReader(events)); decoder.More(); {
		var event struct{ Action, Test, Output string }
		check(t, decoder.Decode(&event))
		outputs[event.Test] += event.Output
		if event.Test == "" || event.Action != "pass" && event.Action != "fail" {
			continue
		}
		count++
		if output := outputs[event.Test]; !fitsName(event.Test, event.Action == "pass", output) {
			t.Errorf("%s has the wrong verdict:\n%s", event.Test, output)
		}
	}
	t.Log(outputs[""])
	return count
}

func fitsName(name string, passed bool, output string) bool {
	isUndecided := !passed && strings.Contains(output, "no verdict")
	isAccused := !passed && !isUndecided && strings.Contains(output, "TABOO_SCHEDULE=")
	return passed && strings.HasPrefix(name, "TestGood") || isAccused && strings.HasPrefix(name, "TestBad") ||
		(passed || isUndecided) && strings.HasPrefix(name, "TestInnocent") ||
		(isAccused || isUndecided) && strings.HasPrefix(name, "TestSuspect")
}

func TestKnownAnswers(t *testing.T) {
	touchControl, fallback := testenv.Shared(t, "schedules", "control"), testenv.Shared(t, "schedules", "fallback")
	dir := newModule(t, "schedules", touchControl, fallback)
	if !testenv.Soak() { // the whole budget takes half a minute
		path := filepath.Join(dir, "control", "control_test.go")
		text, err := os.ReadFile(path)
		check(t, err)
		text = bytes.ReplaceAll(text, []byte("Schedules: 60000"), []byte("Schedules: 15000"))
		check(t, os.WriteFile(path, text, 0o666))
	}
	if count := runNamedTests(t, dir); count < 15 {
		t.Errorf("only %d tests ran", count)
	}
}

func TestKnownAnswersOfOneLine(t *testing.T) {
	var folders []string
	for _, name := range []string{"oneline", "wakeup", "janitor", "walk", "permits"} {
		folders = append(folders, testenv.Shared(t, "schedules", name))
	}
	dir := newModule(t, "schedules", folders...)
	if !testenv.Soak() { // a tenth of the budget, and one build for all
		t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -short")
		gatherTests(t, dir, "schedules")
	}
	if count := runNamedTests(t, dir); count < 21 {
		t.Errorf("only %d tests ran", count)
	}
}

var testDeclaration = regexp.MustCompile(`(?m)^func (Test\w+)\(`)

// gatherTests has one test program run the tests of all the packages of a module, since each program is linked twice.
// Their files become ordinary ones, and a test at the root of the module calls each function.
func gatherTests(t *testing.T, dir, module string) {
	files, err := filepath.Glob(filepath.Join(dir, "*", "*_test.go"))
	check(t, err)
	var imports, tests string
	for _, path := range files {
		source, err := os.ReadFile(path)
		check(t, err)
		check(t, os.Rename(path, strings.TrimSuffix(path, ".go")+"s.go"))
		name := filepath.Base(filepath.Dir(path))
		imports += fmt.Sprintf("import %q\n", module+"/"+name)
		for _, found := range testDeclaration.FindAllSubmatch(source, -1) {
			tests += fmt.Sprintf("func %s_%s(t *testing.T) { %[2]s.%[1]s(t) }\n", found[1], name)
		}
	}
	text := "package all\nimport \"testing\"\n" + imports + tests
	check(t, os.WriteFile(filepath.Join(dir, "all_test.go"), []byte(text), 0o666))
}

func TestC(t *testing.T) {
	testenv.Tool(t, "gcc")
	if count := runNamedTests(t, newModule(t, "user", "testdata/withc")); count != 5 {
		t.Errorf("%d tests ran", count)
	}
}

func TestPackageThatCannotBeRewrittenHasNoVerdict(t *testing.T) {
	out, err := exec.Command("go", "test", "-count=1", "-vet=off", "./testdata/clash").CombinedOutput()
	want := `(?s)no verdict on clash.counter.*clash_test.go:\d+`
	if err == nil || !regexp.MustCompile(want).Match(out) {
		t.Errorf("want %s in:\n%s", want, out)
	}
}
