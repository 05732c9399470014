package hooks_test

// Every model, held against the real thing. Seeded programs run in this process, which is not rewritten,
// and then in the rewritten copy. On one goroutine the two must agree. On several, the
// scheduler must find each outcome that Go has shown. Go's side runs in a bubble, so its clock is exact.

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// An operation does something to a model's objects, as its argument says, and returns what it saw.
type operation func(arg int) any

// A model makes objects, and returns the operations on them, and what wakes all who wait in those.
type model func() (operations []operation, release func())

type call struct{ Operation, Arg int }

// A program has the calls of each goroutine.
type program struct {
	Model    string
	Scripts  [][]call
	Outcomes []string // that Go has shown
}

func newProgram(name string, dice *rand.Rand, goroutines, calls int) *program {
	p := &program{Model: name, Scripts: make([][]call, goroutines)}
	for i := range p.Scripts {
		for range calls {
			p.Scripts[i] = append(p.Scripts[i], call{dice.IntN(1 << 10), dice.IntN(4)})
		}
	}
	return p
}

func attempt(op operation, arg int) (result string) {
	defer func() {
		if cause := recover(); cause != nil {
			result = fmt.Sprint("panic: ", cause)
		}
	}()
	return fmt.Sprint(op(arg))
}

// run returns what each goroutine has seen by the time that all have ended, or wait for good.
func (p *program) run(pause func()) string {
	operations, release := models[p.Model]()
	var group sync.WaitGroup
	var isOver atomic.Bool
	seen := make([]atomic.Value, len(p.Scripts))
	for i, script := range p.Scripts {
		group.Go(func() {
			var results []string
			for _, c := range script {
				pause()
				results = append(results, attempt(operations[c.Operation%len(operations)], c.Arg))
				seen[i].Store(strings.Join(results, "; "))
				if isOver.Load() {
					return
				}
			}
		})
	}
	time.Sleep(time.Hour)
	outcome := ""
	for i := range seen {
		outcome += fmt.Sprintf("[%v]", seen[i].Load())
	}
	isOver.Store(true)
	release()
	group.Wait()
	return outcome
}

func (p *program) runInGo(t *testing.T, times int) {
	outcomes := map[string]bool{}
	for range times {
		synctest.Test(t, func(*testing.T) {
			outcomes[p.run(func() {
				for len(p.Scripts) > 1 && rand.IntN(2) == 0 {
					runtime.Gosched()
				}
			})] = true
		})
	}
	p.Outcomes = slices.Sorted(maps.Keys(outcomes))
}

// A hunt looks for the outcomes of a program under the scheduler.
type hunt struct {
	*program
	scheduler *sched.Scheduler
	missing   map[string]bool
	last      string
}

func (h *hunt) Run(chooser sched.Chooser) (sched.Outcome, int) {
	outcome := h.scheduler.Run(1, chooser, func(main *sched.Thread) {
		main.RunTogether([]func(*sched.Thread){func(*sched.Thread) { h.last = h.run(func() {}) }})
	})
	if outcome.End != sched.Finished {
		h.last = fmt.Sprintf("%+v", outcome)
	}
	return outcome, 0
}

// Judge ends the search once nothing is missing.
func (h *hunt) Judge() (*bool, error) {
	delete(h.missing, h.last)
	if len(h.missing) > 0 {
		return nil, nil
	}
	return new(true), nil
}

func (p *program) runOnScheduler(t *testing.T) {
	s := search.New(context.Background(), search.Options{Budget: 3_000_000}, func(_, _ *bool) bool { return true })
	defer s.Close()
	s.Scheduler.ExactClock = true
	h := &hunt{program: p, scheduler: s.Scheduler, missing: map[string]bool{}}
	for _, outcome := range p.Outcomes {
		h.missing[outcome] = true
	}
	if len(p.Scripts) == 1 {
		h.agreeAlone(t)
		return
	}
	const mostPreemptions = 6
	for bound := 0; bound <= mostPreemptions && len(h.missing) > 0; bound++ {
		s.Exhaust(&search.Task[bool]{Program: h}, bound)
	}
	for outcome := range h.missing {
		t.Errorf("%s %v: no schedule gives %s; the last gave %s", p.Model, p.Scripts, outcome, h.last)
	}
}

// firstOption never preempts.
type firstOption struct{}

func (firstOption) Choose(*sched.Point) int { return 0 }

func (h *hunt) agreeAlone(t *testing.T) {
	h.Run(firstOption{})
	if h.last != h.Outcomes[0] {
		t.Errorf("%s %v:\n got %s\nwant %s", h.Model, h.Scripts, h.last, h.Outcomes[0])
	}
}

// shapes are small enough for all their schedules to be run.
var shapes = []struct{ goroutines, calls int }{{2, 2}, {2, 3}, {3, 1}}

const programsVariable = "TABOO_TEST_PROGRAMS"

func TestModelsAgreeWithGo(t *testing.T) {
	if sched.InCopy() {
		runPrograms(t)
		return
	}
	alone, together, times := 40, 15, 30
	if testenv.Soak() {
		alone, together, times = 500, 60, 100
	}
	var programs []*program
	for _, name := range slices.Sorted(maps.Keys(models)) {
		dice := rand.New(rand.NewPCG(1, 2))
		for range alone {
			programs = append(programs, newProgram(name, dice, 1, 12))
			withOneProcessor(func() { programs[len(programs)-1].runInGo(t, 1) })
		}
		for i := range together {
			shape := shapes[i%len(shapes)]
			programs = append(programs, newProgram(name, dice, shape.goroutines, shape.calls))
			programs[len(programs)-1].runInGo(t, times)
		}
	}
	text, err := json.Marshal(programs)
	check(t, err)
	path := filepath.Join(t.TempDir(), "programs.json")
	check(t, os.WriteFile(path, text, 0o666))
	rewritten, err := relay.Copy(t.Context(), false)
	check(t, err)
	cmd := exec.Command(rewritten.Path, "-test.v", "-test.timeout=1h", "-test.run=^TestModelsAgreeWithGo$")
	cmd.Env = append(os.Environ(), programsVariable+"="+path)
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), fmt.Sprint(len(programs), " programs")) {
		t.Errorf("%v", err)
	}
	t.Logf("%s", out)
}

// withOneProcessor keeps a pool from losing anything.
func withOneProcessor(f func()) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	f()
}

func runPrograms(t *testing.T) {
	text, err := os.ReadFile(os.Getenv(programsVariable))
	check(t, err)
	var programs []*program
	check(t, json.Unmarshal(text, &programs))
	outcomes := 0
	for _, p := range programs {
		p.runOnScheduler(t)
		outcomes += len(p.Outcomes)
	}
	t.Log(len(programs), "programs, with", outcomes, "outcomes")
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
