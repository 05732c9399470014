package backend_test

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/adapt/wire"
	"github.com/taboo/taboo/internal/backend"
)

// A stack has a sentinel: Pop returns -1 if it is empty.
type stack struct{ items []int }

// Its methods, by number.
const (
	exit = iota
	pop
	push
)

func (s *stack) Push(v int) { s.items = append(s.items, v) }

func (s *stack) Pop() int {
	if len(s.items) == 0 {
		return -1
	}
	top := s.items[len(s.items)-1]
	s.items = s.items[:len(s.items)-1]
	if len(s.items) == 0 {
		s.items = nil
	}
	return top
}

// Exit ends the process if it is given 13.
func (s *stack) Exit(n int) {
	if n == 13 {
		os.Exit(n)
	}
}

const serveArgument = "serve-a-stack"

// TestMain lets the test binary be the program of a reference too.
func TestMain(m *testing.M) {
	if slices.Contains(os.Args, serveArgument) {
		wire.Main(func(func(int) int) any { return new(stack) }, false)
	}
	os.Exit(m.Run())
}

func inProcess(t *testing.T) *backend.Backend {
	typ, err := adapt.Of(func() *stack { return new(stack) })
	if err != nil {
		t.Fatal(err)
	}
	return backend.Local(typ, false)
}

func inProgram(t *testing.T) *backend.Backend {
	command := func() *exec.Cmd { return exec.Command(os.Args[0], serveArgument) }
	b, err := backend.Start(t.Context(), backend.Program{Name: "stack", Marked: true, Command: command})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = b.Close() })
	return b
}

// onBoth runs a test on the type in this process, and in another. A caller must not see a difference.
func onBoth(t *testing.T, test func(*testing.T, *backend.Backend)) {
	t.Run("in this process", func(t *testing.T) { test(t, inProcess(t)) })
	t.Run("in a program", func(t *testing.T) { test(t, inProgram(t)) })
}

func call(method int, args ...int64) adapt.Call {
	c := adapt.Call{Method: method}
	for _, n := range args {
		c.Args = append(c.Args, history.Int(n))
	}
	return c
}

func TestEachRunHasAFreshObject(t *testing.T) {
	onBoth(t, func(t *testing.T, b *backend.Backend) {
		runs := [][]adapt.Call{{call(push, 1), call(push, 2), call(pop)}, {call(pop)}}
		results, err := backend.Run(t.Context(), b, runs)
		if err != nil || results[0][2] != history.Int(2) || results[1][0] != history.Int(-1) {
			t.Fatal(results, err)
		}
		backend.HideSentinels(b, runs, results)
		if results[0][2] != history.Int(2) || !results[1][0].IsNil() {
			t.Errorf("without sentinels: %v", results)
		}
	})
}

// n is so large that a run of n calls takes several requests to a program.
const n = 10_000

// longRun pushes the numbers below n, and pops them.
func longRun() (run []adapt.Call) {
	for v := range n {
		run = append(run, call(push, int64(v)))
	}
	return append(run, slices.Repeat([]adapt.Call{call(pop)}, n)...)
}

func TestALongRunStaysOnOneObject(t *testing.T) {
	onBoth(t, func(t *testing.T, b *backend.Backend) {
		results, err := backend.Run(t.Context(), b, [][]adapt.Call{longRun()[:n], longRun(), {call(pop)}})
		if err != nil || results[2][0] != history.Int(-1) {
			t.Fatal(err)
		}
		for k, result := range results[1][n:] {
			if result != history.Int(int64(n-1-k)) {
				t.Fatalf("pop %d returned %v", k, result)
			}
		}
	})
}

func TestAFailureHasAllTheCallsUpToIt(t *testing.T) {
	onBoth(t, func(t *testing.T, b *backend.Backend) {
		run := longRun()
		run[9000].Args = []adapt.Value{history.String("no int")}
		_, err := backend.Run(t.Context(), b, [][]adapt.Call{run})
		failure, failed := errors.AsType[*backend.Failure](err)
		if !failed || len(failure.Calls) != 9001 || failure.Method() != "Push" || failure.Died() {
			t.Errorf("%v", err)
		}
	})
}

func TestAProgramThatDiesIsStartedAgain(t *testing.T) {
	b := inProgram(t)
	_, err := backend.Run(t.Context(), b, [][]adapt.Call{{call(push, 1), call(exit, 13), call(pop)}})
	failure, failed := errors.AsType[*backend.Failure](err)
	if !failed || !failure.Died() || !strings.Contains(err.Error(), "at the last of the calls Push(1); Exit(13)") {
		t.Errorf("%v", err)
	}
	if _, err := backend.Run(t.Context(), b, [][]adapt.Call{{call(pop)}}); err != nil {
		t.Error(err)
	}
}

func TestAnInvalidCallIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, b *backend.Backend) {
		invalid := map[string]adapt.Call{"takes 1 argument, not 0": call(push), "no method number 7": call(7)}
		for want, c := range invalid {
			_, err := backend.Run(t.Context(), b, [][]adapt.Call{{c}})
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	})
}

func TestAMachineReturnsToAStateAndRecognisesIt(t *testing.T) {
	onBoth(t, func(t *testing.T, b *backend.Backend) {
		const pushOne, pushTwo, popOne = 0, 1, 2
		m := b.Machine([]adapt.Call{call(push, 1), call(push, 2), call(pop)})
		step := func(from backend.State, call int32) (o backend.Outcome) {
			err := m.Do(t.Context(), func() error {
				outcomes, err := m.Step(t.Context(), from, call, adapt.ResultFilter{}, false)
				if err == nil {
					o = outcomes[0]
				}
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
			return o
		}
		one, two := step(0, pushOne).To, step(0, pushTwo).To
		if one == two || step(one, popOne) != (backend.Outcome{Result: history.Int(1), To: 0}) {
			t.Errorf("after Push(1) in state %d, Pop gives %v", one, step(one, popOne))
		}
	})
}

// A die shows any of six faces.
type die struct{ choose func(int) int }

func (d *die) Roll() int { return d.choose(6) + 1 }

func TestFollowMakesTheChoicesThatGiveWantedResults(t *testing.T) {
	typ, err := adapt.OfChoosing(func(choose func(int) int) *die { return &die{choose} })
	if err != nil {
		t.Fatal(err)
	}
	wanted := []adapt.Value{history.Int(4), history.Int(6), history.Int(7)}
	only := func(_, k int) adapt.ResultFilter { return adapt.ResultFilter{Only: wanted[k : k+1]} }
	results, err := backend.Follow(t.Context(), backend.Local(typ, false), [][]adapt.Call{make([]adapt.Call, 3)}, only)
	if err != nil || !slices.Equal(results[0][:2], wanted[:2]) || results[0][2] == wanted[2] {
		t.Error(results, err)
	}
}

func TestAnEndedContextGivesItsCause(t *testing.T) {
	onBoth(t, func(t *testing.T, b *backend.Backend) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := backend.Run(ctx, b, [][]adapt.Call{longRun()}); !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
}
