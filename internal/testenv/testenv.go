// Package testenv finds what some tests need besides Go, and skips them
// without it. With TABOO_NO_SKIP set, as in CI, such a test fails instead.
//
// If TABOO_NEEDS names a file, each test that asks for something is listed there,
// so that CI can run it again with that hidden. TABOO_SHARED moves the corpus.
package testenv

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// Strict reports whether a missing tool is a failure.
func Strict() bool { return os.Getenv("TABOO_NO_SKIP") != "" }

// Needs lists a test of the current package as one that can skip.
func Needs(test string) error {
	path := os.Getenv("TABOO_NEEDS")
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "%s\t%s\n", packageDir, test)
	return errors.Join(err, file.Close())
}

// packageDir is where the go command starts a test, before any test can change that.
var packageDir, _ = os.Getwd()

// Require skips or fails the test for lack of what, unless it is found.
func Require(t testing.TB, found bool, what string) {
	t.Helper()
	outermost, _, _ := strings.Cut(t.Name(), "/")
	if err := Needs(outermost); err != nil {
		t.Fatal(err)
	}
	if !found && Strict() {
		t.Fatalf("this test needs %s", what)
	}
	if !found {
		t.Skipf("this test needs %s", what)
	}
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	Require(t, err == nil, name+" on PATH")
	return path
}

// Root returns the folder that holds go.mod.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared returns a path in the corpus of known answers, a folder named shared beside the checkout.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	corpus := cmp.Or(os.Getenv("TABOO_SHARED"), filepath.Join(Root(), "..", "shared"))
	path := filepath.Join(append([]string{corpus}, elem...)...)
	_, err := os.Stat(path)
	Require(t, err == nil, "the corpus of known answers in ../shared")
	return path
}

// Soak reports whether the long seeded runs are wanted, as in make soak.
func Soak() bool { return os.Getenv("TABOO_SOAK") != "" }
