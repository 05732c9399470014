package spec_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

func builtin(t *testing.T, name string) *patterns.Spec {
	t.Helper()
	s, err := patterns.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// randomRun returns calls of a reference. Their values repeat only if the spec covers that.
func randomRun(rng *rand.Rand, s *patterns.Spec, ref *reference.Reference) []reference.Call {
	run := make([]reference.Call, 30)
	fresh := rng.Perm(3 * len(run))
	for i := range run {
		run[i].Method = rng.IntN(len(ref.Methods()))
		for slot := range ref.Methods()[run[i].Method].Args {
			n := fresh[3*i+slot]
			if s.Repeats != "" || s.Keyed && slot == 0 {
				n %= 3
			}
			run[i].Args = append(run[i].Args, history.Int(int64(1+n)))
		}
	}
	return run
}

func TestAMachineAnswersAsItsReferenceDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{
		"queue-peek", "stack-peek", "priority-queue-peek", "deque-peek", "work-stealing-deque",
		"register", "cas-register", "set", "map", "store", "lock", "mutex", "semaphore",
	} {
		ref, err := reference.Builtin(name)
		if err != nil {
			t.Fatal(err)
		}
		s := builtin(t, name)
		m := bind.Compile(s).Machine()
		for range 40 {
			run := randomRun(rng, s, ref)
			results, err := ref.Run(t.Context(), run)
			if err != nil {
				t.Fatal(err)
			}
			object := m.New(nil)
			for i, call := range run {
				isIts := func(r spec.Rule) bool { return r.Method == ref.Methods()[call.Method].Name }
				got := m.Step(object, &m.Rules[slices.IndexFunc(m.Rules, isIts)], call.Args).Result
				if got != results[0][i] {
					t.Fatalf("%s: call %d of %v gives %v, want %v", name, i, run, got, results[0][i])
				}
				if got == history.Blocked() {
					break
				}
			}
		}
	}
}

func TestAWeakSpecChoosesAmongWhatItWaives(t *testing.T) {
	one, two, nothing := history.Int(1), history.Int(2), history.Value{}
	for waiver, want := range map[string][]history.Value{
		"remove-wrongly-nil": {one, nothing},
		"remove-skips-older": {one, two},
	} {
		weak, err := builtin(t, "queue").Allow(waiver)
		if err != nil {
			t.Fatal(err)
		}
		m := bind.Compile(weak).Machine()
		got := map[history.Value]bool{}
		for way := range 4 {
			object := m.New(func(n int) int { return way % n })
			m.Step(object, &m.Rules[0], []history.Value{one})
			m.Step(object, &m.Rules[0], []history.Value{two})
			got[m.Step(object, &m.Rules[1], nil).Result] = true
		}
		delete(got, history.Blocked()) // a choice that leads nowhere
		if len(got) != 2 || !got[want[0]] || !got[want[1]] {
			t.Errorf("without %s, remove after add(1); add(2) gives %v, want %v", waiver, got, want)
		}
	}
}

func TestAFollowerTakesTheWayThatIsClaimed(t *testing.T) {
	m := bind.Compile(builtin(t, "bag")).Machine()
	for claimed, isPossible := range map[int64]bool{1: true, 2: true, 3: false} {
		f := m.Follow(nil)
		f.Step(&m.Rules[0], []history.Value{history.Int(1)}, spec.Claim{})
		f.Step(&m.Rules[0], []history.Value{history.Int(2)}, spec.Claim{})
		got := f.Step(&m.Rules[1], nil, spec.Claim{Result: history.Int(claimed), Known: true}).Result
		if follows := got == history.Int(claimed) && !f.HasFalseClaim(true); follows != isPossible {
			t.Errorf("a bag of 1 and 2 that is to give %d gives %v", claimed, got)
		}
	}
}
