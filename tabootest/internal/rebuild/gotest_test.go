package rebuild_test

import (
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/testenv"
)

const cellSource = `package cell

import "sync/atomic"

type Cell struct{ v atomic.Pointer[int] }

func (c *Cell) Write(v int) { c.v.Store(&v) }
func (c *Cell) Read() *int  { return c.v.Load() }
`

const cellTests = `package cell

import (
	"net"
	"os"
	"testing"
	"time"

	"github.com/taboo/taboo/tabootest"
)

func explore(t *testing.T, spec string) {
	tabootest.Explore(t, tabootest.SpecFile(spec), func() *Cell { return new(Cell) }, tabootest.Options{Schedules: 300})
}

func TestInside(t *testing.T)  { explore(t, "spec.json") }
func TestOutside(t *testing.T) { explore(t, "../../spec.json") }

func TestOrphan(t *testing.T) {
	if os.Getenv("TABOO_EXPLORE_JOB") != "" {
		connection, _ := net.Dial("tcp", os.Getenv("WATCHER"))
		defer connection.Close()
		time.Sleep(2 * time.Minute)
	}
	explore(t, "spec.json")
}
`

// writeSettled writes a file that is not too new for go test to cache a result that rests on it.
func (u *user) writeSettled(name, text string) {
	u.write(name, text)
	check(u.T, os.Chtimes(filepath.Join(u.root, name), time.Time{}, time.Now().Add(-time.Minute)))
}

// expect runs go test with one more variable, and looks for a text in what it prints or, after "!", for its absence.
func (u *user) expect(variable, test, want string) {
	u.Helper()
	defer func(env []string) { u.env = env }(u.env)
	u.env = append(u.env, variable)
	out, err := u.run(u.dir, "test", "-run="+test, "./cell")
	text, isAbsent := strings.CutPrefix(want, "!")
	if strings.Contains(out, text) == isAbsent || isAbsent && err != nil {
		u.Errorf("%s go test -run %s: want %q in:\n%s", variable, test, want, out)
	}
}

func TestUnderGoTest(t *testing.T) {
	u := newUser(t)
	u.useFolders()
	register, err := os.ReadFile(filepath.Join(testenv.Root(), "patterns", "builtin", "register.json"))
	check(t, err)
	u.writeSettled("app/cell/cell.go", cellSource)
	u.writeSettled("app/cell/cell_test.go", cellTests)
	u.writeSettled("app/cell/spec.json", string(register))
	u.writeSettled("spec.json", string(register))

	// A result is repeated only while its inputs are the same.
	u.expect("TABOO_SEED=1", "Inside", "!(cached)")
	u.expect("TABOO_SEED=1", "Inside", "(cached)")
	u.expect("TABOO_SEED=2", "Inside", "!(cached)")
	u.writeSettled("app/cell/spec.json", string(register)+"\n")
	u.expect("TABOO_SEED=2", "Inside", "!(cached)")
	u.expect("TABOO_SEED=2", "Outside", "!(cached)")
	u.writeSettled("spec.json", string(register)+"\n")
	u.expect("TABOO_SEED=2", "Outside", "!(cached)")

	u.write("app/racy.txt", strings.Replace(cellSource, "c.v.Store(&v)", "c.v.Store(nil); c.v.Store(&v)", 1))
	u.write("app/overlay.json", `{"Replace": {"cell/cell.go": "racy.txt"}}`)
	u.expect("GOFLAGS=-overlay=overlay.json", "Inside", "c.v.Store(nil)")

	u.copyEndsWithItsParent()
}

// copyEndsWithItsParent kills a test whose copy holds a connection, and waits for that to be closed.
func (u *user) copyEndsWithItsParent() {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(u.T, err)
	defer listener.Close()
	program := filepath.Join(u.root, "cell.test.exe")
	u.must("test", "-c", "-o", program, "./cell")
	parent := exec.CommandContext(u.Context(), program, "-test.run=Orphan")
	parent.Dir = filepath.Join(u.dir, "cell")
	parent.Env = append(append(os.Environ(), u.env...), "WATCHER="+listener.Addr().String())
	check(u.T, parent.Start())
	check(u.T, listener.SetDeadline(time.Now().Add(5*time.Minute)))
	connection, err := listener.Accept()
	check(u.T, err)
	defer connection.Close()
	check(u.T, parent.Process.Kill())
	_ = parent.Wait() // it says that it was killed
	check(u.T, connection.SetDeadline(time.Now().Add(time.Minute)))
	if _, err := io.ReadAll(connection); os.IsTimeout(err) {
		u.Error("the copy has outlived its parent")
	}
}
