package hooks_test

// Registers that lean on the standard library, and the verdict that each must get from Explore.

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

type reference struct{ v int }

func newReference() *reference { return new(reference) }

func (r *reference) Swap(v int) (old int) {
	old, r.v = r.v, v
	return old
}

// A swap is the one method of a register.
type swap func(v int) (old int)

type register struct{ swap swap }

func (r *register) Swap(v int) int { return r.swap(v) }

func newLockedSwap() swap {
	var mu sync.Mutex
	var r reference
	return func(v int) int {
		mu.Lock()
		defer mu.Unlock()
		return r.Swap(v)
	}
}

// beside returns a correct register that also does something in each call.
func beside(action func()) func() swap {
	return through(func() swap { return func(v int) int { action(); return v } })
}

// through returns a correct register whose argument first goes through a function, which should give it back.
func through(newFilter func() swap) func() swap {
	return func() swap {
		filter, locked := newFilter(), newLockedSwap()
		return func(v int) int { return locked(filter(v)) }
	}
}

// under returns a register that is correct if the two functions make a lock.
func under(newLock func() (lock, unlock func())) func() swap {
	return func() swap {
		var r reference
		lock, unlock := newLock()
		return func(v int) int {
			lock()
			defer unlock()
			return r.Swap(v)
		}
	}
}

func must(ok bool, what string) {
	if !ok {
		panic("it is not so that " + what)
	}
}

func explore[I any](t *testing.T, newImplementation func() I, schedules int) *faketest.T {
	if testenv.Soak() {
		schedules = 50_000
	}
	return (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) {
		tabootest.Explore(t, newReference, newImplementation, tabootest.Options{Schedules: schedules})
	})
}

func exploreSwap(t *testing.T, newSwap func() swap, schedules int) *faketest.T {
	return explore(t, func() *register { return &register{newSwap()} }, schedules)
}

func wantAccused(t *testing.T, fake *faketest.T) {
	t.Helper()
	if strings.Contains(fake.Failure, "no verdict") || !strings.Contains(fake.Failure, "TABOO_SCHEDULE=") {
		t.Errorf("want an accusation, got:\n%s%s", fake.Logged, fake.Failure)
	}
	t.Log(fake.Failure)
}

func TestCorrectCodePasses(t *testing.T) {
	for name, newSwap := range correct {
		t.Run(name, func(t *testing.T) {
			fake := exploreSwap(t, newSwap, 600)
			if fake.Failure != "" || strings.Contains(fake.Logged, "diverged") {
				t.Error(fake.Logged, fake.Failure)
			}
		})
	}
}

func TestWrongCodeIsAccused(t *testing.T) {
	for name, newSwap := range wrong {
		t.Run(name, func(t *testing.T) { wantAccused(t, exploreSwap(t, newSwap, 20_000)) })
	}
}

func TestLossOfControlHasNoVerdict(t *testing.T) {
	for name, c := range beyond {
		t.Run(name, func(t *testing.T) {
			fake := exploreSwap(t, c.newSwap, 3000)
			want := `^taboo: no verdict on hooks_test.register: \w+_test.go:\d+: ` + c.want
			if !regexp.MustCompile(want).MatchString(fake.Failure) {
				t.Errorf("want %s in:\n%s%s", want, fake.Logged, fake.Failure)
			}
		})
	}
}

// A torn register keeps two halves alike, and its method looks at them in the copy that is its receiver.
type torn struct {
	halves [2]int
	swap   swap
	set    func(v int)
}

func (r torn) Swap(v int) int {
	must(r.halves[0] == r.halves[1], "the halves are alike")
	r.set(v)
	return r.swap(v)
}

func TestTheCopyOfTheObjectItselfIsSeen(t *testing.T) {
	wantAccused(t, explore(t, func() *torn {
		var mu sync.Mutex
		r := &torn{swap: newLockedSwap()}
		r.set = func(v int) {
			mu.Lock()
			defer mu.Unlock()
			r.halves[0] = v
			r.halves[1] = v
		}
		return r
	}, 20_000))
}

// An echo is a register that returns the digits of its old value.
type echo struct {
	mu       sync.Mutex
	value    reference
	scratch  []byte
	isReused bool
}

func (e *echo) Swap(v int) []byte {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.isReused {
		e.scratch = nil
	}
	e.scratch = strconv.AppendInt(e.scratch[:0], int64(e.value.Swap(v)), 10)
	return e.scratch
}

func TestReturnedBytesAreReadLater(t *testing.T) {
	wantAccused(t, (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) {
		tabootest.Explore(t, func() *echo { return new(echo) }, func() *echo { return &echo{isReused: true} })
	}))
}

// A datedRegister adds the year to each value that it is given.
type datedRegister struct{ value int }

func (r *datedRegister) Swap(v int) (old int) {
	old, r.value = r.value, v+time.Now().UTC().Year()
	return old
}

type lockedDatedRegister struct {
	mutex sync.Mutex
	inner datedRegister
}

func (r *lockedDatedRegister) Swap(v int) int {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	return r.inner.Swap(v)
}

func TestAReferenceReadsTheVirtualClockToo(t *testing.T) {
	tabootest.Explore(t,
		func() *datedRegister { return new(datedRegister) },
		func() *lockedDatedRegister { return new(lockedDatedRegister) },
		tabootest.Options{Schedules: 600})
}

func TestAWorkerOfThePackageGivesNoVerdictAgainstItself(t *testing.T) {
	newSwap := beyond["worker that polls"].newSwap
	newRegister := func() *register { return &register{newSwap()} }
	fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) {
		tabootest.Explore(t, newRegister, newRegister, tabootest.Options{Schedules: 3000})
	})
	if !strings.HasPrefix(fake.Failure, "taboo: no verdict") {
		t.Error(fake.Logged, fake.Failure)
	}
}
