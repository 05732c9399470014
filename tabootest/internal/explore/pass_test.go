package explore

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// The tests here make up code: each call runs a list of instructions, which call the hooks as rewritten code would.

type opcode int

const (
	load opcode = iota
	store
	swapIfZero
	read
	write
	// The model below has only those above.
	lockedAdd
	readLocked
	tryLocked
	spinLocked
	send
	receive
	choose
	background
	sleep
	opcodes
)

type instruction struct {
	opcode
	cell, value int
	site        sched.Site
}

type machine struct {
	routines [][]instruction
	atoms    [2]atomic.Int64
	plain    [2]int
	lock     sync.RWMutex
	spin     atomic.Bool
	channels [2]chan int
}

// Run returns the digits of all that a routine has read.
func (m *machine) Run(routine int) (seen int) {
	for _, in := range m.routines[routine] {
		seen = 16*seen + m.execute(in)
	}
	return seen
}

func (m *machine) execute(in instruction) int {
	atom, lock, cell := hooks.Atomic(in.site, &m.atoms[in.cell]), hooks.RWMutex(in.site, &m.lock), &m.plain[in.cell]
	c := m.channels[in.cell]
	switch in.opcode {
	case load:
		return int(atom.Load())
	case store:
		atom.Store(int64(in.value))
	case swapIfZero:
		if atom.CompareAndSwap(0, int64(in.value)) {
			return 1
		}
	case read:
		return hooks.Read(in.site, cell)
	case write:
		*hooks.Write(in.site, cell) = in.value
	case lockedAdd:
		lock.Lock()
		defer lock.Unlock()
		*hooks.Update(in.site, cell)++
	case readLocked:
		lock.RLock()
		defer lock.RUnlock()
		return hooks.Read(in.site, cell)
	case tryLocked:
		if lock.TryLock() {
			lock.Unlock()
			return 1
		}
	case spinLocked:
		for !hooks.Atomic(in.site, &m.spin).CompareAndSwap(false, true) {
			if in.cell == 0 {
				hooks.Runtime(in.site).Gosched()
			}
		}
		defer hooks.Atomic(in.site, &m.spin).Store(false)
		return int(atom.Swap(int64(in.value)))
	case send:
		return 1 + hooks.Select(in.site, true, hooks.To(in.site, c).Case(in.value))
	case receive:
		timeOut := hooks.Time(in.site).After(time.Millisecond)
		return 1 + hooks.Select(in.site, false, hooks.From(c).Case, hooks.From(timeOut).Case)
	case choose:
		return 1 + hooks.Select(in.site, true, hooks.From(c).Case, hooks.To(in.site, c).Case(in.value))
	case background:
		hooks.Go(in.site, func() { atom.Store(int64(in.value)) })
	case sleep:
		hooks.Time(in.site).Sleep(time.Millisecond)
	}
	return 0
}

// code has, for each goroutine, its routines.
type code [][][]instruction

func randomCode(rng *rand.Rand, opcodes opcode) (c code) {
	n := 0
	for range 2 + rng.IntN(2) {
		var routines [][]instruction
		for range 1 + rng.IntN(2) {
			var routine []instruction
			for range 1 + rng.IntN(2) {
				n++
				site := sched.NewSite("code", n, "")
				routine = append(routine, instruction{opcode(rng.IntN(int(opcodes))), rng.IntN(2), n, site})
			}
			routines = append(routines, routine)
		}
		c = append(c, routines)
	}
	return c
}

type findings struct {
	schedules int
	histories map[uint64]struct{}
	results   map[string]bool
}

func (c code) search(t *testing.T, bound int, keepAll bool) findings {
	f, p, routines := findings{results: map[string]bool{}}, new(Program), slices.Concat(c...)
	for _, own := range c {
		var script []plan.Call
		for range own {
			routine := len(slices.Concat(p.Scripts...)) + len(script)
			script = append(script, plan.Call{Args: []history.Value{history.Int(int64(routine))}})
		}
		p.Scripts = append(p.Scripts, script)
	}
	typ, err := adapt.Of(func() *machine {
		channels := [2]chan int{hooks.Make(make(chan int)), hooks.Make(make(chan int, 1))}
		return &machine{routines: routines, channels: channels}
	})
	if err != nil {
		t.Fatal(err)
	}
	target := &Target{Driver: &drive.Driver{Type: typ, Methods: []drive.Method{{Name: "Run"}}}, Plan: new(plan.Type)}
	target.Judge = func(ops []history.Operation) (check.Result, error) {
		results := make([]int64, len(routines))
		for _, op := range ops {
			i, _ := op.Args[0].Int()
			results[i], _ = op.Result.Int()
		}
		f.results[fmt.Sprint(results)] = true
		return check.Result{Verdict: check.Linearizable}, nil
	}
	bounds := search.Options{Budget: math.MaxInt, NoPruning: keepAll}
	s := New(t.Context(), target, Options{Options: bounds, Barriers: Unbounded, Lag: sched.DefaultLag})
	defer s.Close()
	s.Search.Exhaust(&search.Task[Finding]{Program: s.trial(p)}, bound) // it learns all that there is to learn
	trial := s.trial(p)
	result := s.Search.Exhaust(&search.Task[Finding]{Program: trial}, bound)
	if !result.Complete || s.Divergences > 0 {
		failure, err := s.Found()
		t.Fatalf("%v: the pass is not complete: %+v, %v, %d divergences", c, failure, err, s.Divergences)
	}
	f.schedules, f.histories = result.Schedules, trial.seen
	return f
}

// A model runs code with every instruction a step, and shares nothing with the scheduler.
type model struct {
	code
	findings
}

type modelState struct {
	atoms, plain  [2]int
	routine, next [3]int
	seen          [3][2]int64
}

func (m *model) interleave(s modelState, last, left int) {
	isDone := func(g int) bool { return s.routine[g] == len(m.code[g]) }
	ended := true
	for g := range m.code {
		ended = ended && isDone(g)
		switch {
		case isDone(g):
		case g == last || last < 0 || isDone(last):
			m.interleave(m.step(s, g), g, left)
		case left > 0:
			m.interleave(m.step(s, g), g, left-1)
		}
	}
	if ended {
		var results []int64
		for g := range m.code {
			results = append(results, s.seen[g][:len(m.code[g])]...)
		}
		m.schedules++
		m.results[fmt.Sprint(results)] = true
	}
}

func (m *model) step(s modelState, g int) modelState {
	routine, seen := m.code[g][s.routine[g]], 0
	switch in := routine[s.next[g]]; {
	case in.opcode == load:
		seen = s.atoms[in.cell]
	case in.opcode == store:
		s.atoms[in.cell] = in.value
	case in.opcode == swapIfZero && s.atoms[in.cell] == 0:
		s.atoms[in.cell], seen = in.value, 1
	case in.opcode == read:
		seen = s.plain[in.cell]
	case in.opcode == write:
		s.plain[in.cell] = in.value
	}
	s.seen[g][s.routine[g]] = 16*s.seen[g][s.routine[g]] + int64(seen)
	s.next[g]++
	if s.next[g] == len(routine) {
		s.routine[g], s.next[g] = s.routine[g]+1, 0
	}
	return s
}

func (c code) model(bound int) findings {
	m := &model{c, findings{results: map[string]bool{}}}
	m.interleave(modelState{}, -1, bound)
	return m.findings
}

func forRandomCode(opcodes opcode, cases, bounds int, test func(c code, bound int)) {
	if testenv.Soak() {
		cases *= 30
	}
	for seed := range cases {
		test(randomCode(rand.New(rand.NewPCG(uint64(seed), 0)), opcodes), seed%bounds)
	}
}

func TestEveryScheduleIsRunOnce(t *testing.T) {
	forRandomCode(read, 60, 5, func(c code, bound int) {
		if got, want := c.search(t, bound, true).schedules, c.model(bound).schedules; got != want {
			t.Fatalf("%v: %d schedules with up to %d preemptions, want %d", c, got, bound, want)
		}
	})
}

// Plain accesses are steps only once they are seen to race, and that must lose no result.
func TestResultsAreThoseOfTheModel(t *testing.T) {
	forRandomCode(lockedAdd, 120, 4, func(c code, bound int) {
		if got, want := c.search(t, bound, false).results, c.model(bound).results; !maps.Equal(got, want) {
			t.Fatalf("%v: with up to %d preemptions the results are %v, want %v", c, bound, got, want)
		}
	})
}

func TestSkippingLosesNoHistory(t *testing.T) {
	var all, kept int
	forRandomCode(opcodes, 30, 3, func(c code, bound int) {
		with, without := c.search(t, bound, false), c.search(t, bound, true)
		if !maps.Equal(with.histories, without.histories) {
			t.Fatalf("%v: %d histories with up to %d preemptions, and %d without skipping", c, len(with.histories),
				bound, len(without.histories))
		}
		all, kept = all+without.schedules, kept+with.schedules
	})
	t.Logf("%d of %d schedules were run", kept, all)
	if kept >= all {
		t.Error("nothing was skipped")
	}
}
