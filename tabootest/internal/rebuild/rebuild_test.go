package rebuild_test

import (
	"archive/zip"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest/internal/rebuild"
)

const taboo = "github.com/taboo/taboo"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRewritingKeepsBehaviour(t *testing.T) {
	program, err := rebuild.Build(t.Context(), rebuild.Config{Package: "./testdata/styles"})
	check(t, err)
	out, err := exec.Command(program.Path, "-test.v").CombinedOutput()
	if err != nil || strings.Contains(string(out), "SKIP") {
		t.Errorf("%v: %s", err, out)
	}
	if testenv.Soak() { // the cases are right about the compiler
		(&user{T: t, dir: "."}).must("test", "./testdata/styles")
	}
}

// A user has the module testdata/user, and runs the go command without a network.
type user struct {
	*testing.T
	root, dir string
	env       []string
}

func newUser(t *testing.T) *user {
	u := &user{T: t, root: filepath.Join(t.TempDir(), "with space")}
	check(t, os.CopyFS(u.root, os.DirFS("testdata/user")))
	u.dir = filepath.Join(u.root, "app")
	downloads := filepath.Join(strings.TrimSpace(u.mustIn(".", "env", "GOMODCACHE")), "cache", "download")
	u.env = []string{"GOFLAGS=-modcacherw", "GONOSUMDB=*", "GOPROXY=" + fileURL(u.proxy()) + "," + fileURL(downloads)}
	own, err := os.ReadFile(filepath.Join(testenv.Root(), "go.mod"))
	check(t, err)
	sums, err := os.ReadFile(filepath.Join(testenv.Root(), "go.sum"))
	check(t, err)
	requirements := "require " + taboo + " v0.1.0\nrequire example.com/old v1.0.0\n"
	u.write("app/go.mod", strings.Replace(string(own), taboo, "app", 1)+requirements)
	u.write("app/go.sum", string(sums))
	return u
}

func fileURL(dir string) string { return "file:///" + strings.TrimPrefix(filepath.ToSlash(dir), "/") }

func (u *user) proxy() string { return filepath.Join(filepath.Dir(u.root), "proxy") }

func (u *user) write(name, text string) {
	path := name
	if !filepath.IsAbs(name) {
		path = filepath.Join(u.root, name)
	}
	check(u.T, os.MkdirAll(filepath.Dir(path), 0o777))
	check(u.T, os.WriteFile(path, []byte(text), 0o666))
}

func (u *user) run(dir string, args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), u.env...)
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func (u *user) mustIn(dir string, args ...string) string {
	u.Helper()
	out, err := u.run(dir, args...)
	if err != nil {
		u.Fatalf("go %v: %v\n%s", args, err, out)
	}
	return out
}

func (u *user) must(args ...string) { u.Helper(); u.mustIn(u.dir, args...) }

// publish puts a module on the user's proxy.
func (u *user) publish(path, version, dir string) {
	base := filepath.Join(u.proxy(), path, "@v", version)
	goMod, err := os.ReadFile(filepath.Join(dir, "go.mod"))
	if err != nil {
		goMod = []byte("module " + path + "\n")
	}
	u.write(base+".mod", string(goMod))
	u.write(base+".info", `{"Version":"`+version+`"}`)
	var b strings.Builder
	archive := zip.NewWriter(&b)
	check(u.T, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err == nil && entry.IsDir() && strings.Contains(" .git bin dist testdata trials ", " "+entry.Name()+" "):
			return fs.SkipDir
		case err != nil || !entry.Type().IsRegular():
			return err
		}
		text, err := os.ReadFile(filepath.Join(dir, name))
		check(u.T, err)
		w, err := archive.Create(path + "@" + version + "/" + name)
		check(u.T, err)
		_, err = w.Write(text)
		return err
	}))
	check(u.T, archive.Close())
	u.write(base+".zip", b.String())
}

func (u *user) useFolders() {
	u.write("old/go.mod", "module example.com/old\n\ngo 1.12\n")
	u.must("mod", "edit", "-replace="+taboo+"="+testenv.Root(), "-replace=example.com/old=../old")
}

// findsTheBug runs the user's tests, of which one subtest must fail in the library, and returns what they printed.
func (u *user) findsTheBug(flags ...string) string {
	u.Helper()
	before, _ := os.ReadFile(filepath.Join(u.dir, "go.mod"))
	out, _ := u.run(u.dir, append([]string{"test", "-v", "-tags=explored"}, flags...)...)
	want := `(?s)no violation.*old.Counter is not linearizable.*preempted before old.go:\d+  c.n = n \+ 1` +
		`.*--- PASS: TestCounter/locked.*--- FAIL: TestCounter/no_lock_\(a\+b\)`
	if !regexp.MustCompile(want).MatchString(out) || strings.Contains(out, "rewritten") {
		u.Fatalf("want %s in:\n%s", want, out)
	}
	if after, _ := os.ReadFile(filepath.Join(u.dir, "go.mod")); string(after) != string(before) {
		u.Errorf("go.mod is now:\n%s", after)
	}
	return out
}

func TestReplay(t *testing.T) {
	u := newUser(t)
	u.useFolders()
	interleaving := regexp.MustCompile(`(?s)The interleaving.*(TABOO_SCHEDULE=\S+)`)
	first := interleaving.FindStringSubmatch(u.findsTheBug())
	u.env = append(u.env, first[1])
	out := u.findsTheBug()
	if again := interleaving.FindString(out); again != first[0] {
		t.Errorf("the replay is:\n%s\nwant:\n%s", again, first[0])
	}
	program := regexp.MustCompile(`dlv exec (.*) -- `).FindStringSubmatch(out)[1]
	debugged := exec.Command(program, "-test.v", "-test.run=/no_lock")
	debugged.Env = append(os.Environ(), first[1])
	if out, _ := debugged.Output(); interleaving.FindString(string(out)) != first[0] {
		t.Errorf("the program for the debugger says:\n%s", out)
	}
	u.env = append(u.env, first[1][:len(first[1])-9])
	if out, _ := u.run(u.dir, "test", "-tags=explored"); !strings.Contains(out, "TABOO_SCHEDULE cannot be read") {
		t.Error(out)
	}
}

func TestLayouts(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("each of these builds Taboo again")
	}
	fromCache := func(u *user) {
		u.publish(taboo, "v0.1.0", testenv.Root())
		u.publish("example.com/old", "v1.0.0", filepath.Join(u.root, "old"))
		u.env = append(u.env, "GOMODCACHE="+filepath.Join(filepath.Dir(u.root), "modules"))
		u.must("list", "-mod=mod", "-tags=explored", "-test", "-deps")
	}
	t.Run("cache", func(t *testing.T) {
		u := newUser(t)
		fromCache(u)
		u.findsTheBug("-count=2")
		u.mustIn(u.root, "work", "init", "app")
		u.findsTheBug()
	})
	t.Run("vendor", func(t *testing.T) {
		u := newUser(t)
		u.useFolders()
		u.must("mod", "vendor")
		u.findsTheBug()
	})
	t.Run("workspace", func(t *testing.T) {
		u := newUser(t)
		u.useFolders()
		u.mustIn(u.root, "work", "init", "app", "old")
		u.findsTheBug("-cover")
	})
	t.Run("vendored workspace", func(t *testing.T) {
		u := newUser(t)
		u.useFolders()
		u.mustIn(u.root, "work", "init", "app")
		u.mustIn(u.root, "work", "vendor")
		u.findsTheBug()
	})
	for _, flag := range []string{"-race", "-trimpath"} {
		t.Run(flag, func(t *testing.T) {
			u := newUser(t)
			u.useFolders()
			u.findsTheBug(flag)
		})
	}
}
