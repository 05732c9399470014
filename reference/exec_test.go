//go:build unix

package reference_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
)

// faulty returns a program that does something else on being asked to "go", whatever follows.
func faulty(fault string) string {
	return `echo '{"name":"toy","methods":[{"name":"ok","args":1,"result":"none"},{"name":"go","result":"bool"}]}'
		while read -r line; do case $line in *go*) ` + fault + `;; *) echo '{"results":[null]}';; esac; done`
}

func TestExecFaults(t *testing.T) {
	const where = "reference toy, at the last of the calls ok(1); go: "
	for command, want := range map[string]string{
		faulty("sleep 60"): where + "no answer after 1s",
		faulty("echo trace >&2; echo oops >&2; exit 3"): where + "it ended (exit status 3), saying: oops",
		faulty("sleep 60 & exit 0"):                     where + "it ended (exit status 0)",
		faulty(`printf 'hi\033\n'`): where +
			`it printed "hi\x1b" in place of a result for each call`,
		faulty(`echo '{"results":[null,7,null]}'`): where +
			`it returned 7, but the method's result is "bool"`,
		faulty(`echo '{"results":[null],"fault":"no way"}'`): where + "no way",
		"yes":                               `reference yes: it printed "y" in place of its methods`,
		"no-such-program":                   "it ended (exit status 127), saying: ",
		`echo '{"protocol":3}'`:             "it speaks protocol 3",
		`echo '{"methods":[{"name":"m"}]}'`: `its method m needs a "result"`,
	} {
		// Every process of the command holds this pipe open until it is gone.
		pipe := filepath.Join(t.TempDir(), "pipe")
		if err := syscall.Mkfifo(pipe, 0o600); err != nil {
			t.Fatal(err)
		}
		held, err := os.OpenFile(pipe, os.O_RDONLY|syscall.O_NONBLOCK, 0)
		if err != nil {
			t.Fatal(err)
		}
		t.Setenv("PIPE", pipe)
		t.Setenv("TABOO_CALL_TIMEOUT", "1m")
		ref, err := reference.Exec(t.Context(), `exec 3<>"$PIPE"; `+command)
		got := strings.Replace(fmt.Sprint(err), `exec 3<>"$PIPE"; `, "", 1)
		if err == nil {
			if strings.Contains(want, "no answer") { // only then, or a slow machine could cause it
				t.Setenv("TABOO_CALL_TIMEOUT", "1s")
			}
			got = run(t.Context(), ref, "ok 1; go; ok 2")
			ref.Close()
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %s\nwant %s", got, want)
		}
		_ = held.SetReadDeadline(time.Now().Add(30 * time.Second))
		if _, err := io.ReadAll(held); err != nil {
			t.Errorf("%s: a process is left: %v", command, err)
		}
		held.Close()
	}
}

func TestExecContext(t *testing.T) {
	ref, err := reference.Exec(t.Context(), faulty("sleep 60"))
	if err != nil {
		t.Fatal(err)
	}
	defer ref.Close()
	ctx, cancel := context.WithTimeoutCause(t.Context(), 20*time.Millisecond, errors.New("enough"))
	defer cancel()
	if got := run(ctx, ref, "go") + " " + run(t.Context(), ref, "ok 1"); got != "enough nil" {
		t.Errorf("got %s", got)
	}
}

func TestExecPython(t *testing.T) {
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	ref, err := reference.Exec(t.Context(), testenv.Tool(t, "python3")+" ../examples/python/fifo.py")
	if err != nil {
		t.Fatal(err)
	}
	defer ref.Close()
	var callers sync.WaitGroup
	for n := range 8 {
		callers.Go(func() {
			got := run(t.Context(), ref, fmt.Sprintf(`add %d; add é"; add 2.5; remove; remove; remove; remove`, n))
			if want := fmt.Sprintf(`nil nil nil %d "é\"" 2.5 nil`, n); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
	callers.Wait()
}
