package relay

import (
	"os"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/faketest"
)

// This test is its own copy: a call is made there, and the calls before it say what they said the first time.
func TestACallIsMadeInTheCopy(t *testing.T) {
	var said []string
	for _, failure := range []string{"the first fails", ""} {
		call := Name(t, "a call")
		fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(fake testing.TB) {
			if IsServing() {
				Serve(fake, call, func(t testing.TB) {
					t.Log("after ", said)
					if failure != "" {
						t.Fatal(failure)
					}
				})
				return
			}
			outcome, err := Run(fake, os.Args[0], call, nil)
			if err != nil {
				fake.Fatal(err)
			}
			outcome.Tell(fake)
		})
		said = append(said, strings.TrimSpace(fake.Logged)+": "+fake.Failure)
	}
	want := "after []: the first fails; after [after []: the first fails]: "
	if got := strings.Join(said, "; "); got != want && !IsServing() {
		t.Errorf("got %s", got)
	}
}

func TestAnExcerptKeepsTheBeginningOfACrash(t *testing.T) {
	var e excerpt
	noise := strings.Repeat("noise\n", excerptLength)
	for _, text := range []string{noise, "panic: the cause\n", noise} {
		_, _ = e.Write([]byte(text))
	}
	if got := e.String(); !strings.HasPrefix(got, "panic: the cause\n") || len(got) > excerptLength {
		t.Errorf("got %.40q, of %d bytes", got, len(got))
	}
}
