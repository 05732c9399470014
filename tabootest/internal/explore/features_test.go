package explore_test

import (
	"fmt"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/testdata/shelf"
)

// Pairs of features, under Stress and Explore: with each pair of features a correct type passes,
// and one with a fault in either feature is accused, unless the log or a refusal says what was left out.

// lockedShelves is a queue for each key. The method that is its fault misbehaves once two values are inside.
type lockedShelves struct {
	mu    sync.Mutex
	items map[string][]int
	fault string
}

func (s *lockedShelves) enter(method, key string) (misbehaves bool) {
	s.mu.Lock()
	return s.fault == method && len(s.items[key]) >= 2
}

func (s *lockedShelves) Push(key string, v int) { s.PushAll(key, v) }

func (s *lockedShelves) PushAll(key string, values ...int) {
	defer s.mu.Unlock()
	if s.enter("PushAll", key) && len(values) > 1 {
		values = slices.Repeat(values[:1], len(values))
	}
	s.items[key] = append(s.items[key], values...)
}

func (s *lockedShelves) Pop(key string) (int, bool) {
	defer s.mu.Unlock()
	keeps, items := s.enter("Pop", key), s.items[key]
	if len(items) == 0 {
		return 0, false
	}
	s.items[key] = items[1:]
	if keeps {
		s.items[key] = append([]int{items[0]}, items[2:]...)
	}
	return items[0], true
}

func (s *lockedShelves) Len(key string) int {
	defer s.mu.Unlock()
	if s.enter("Len", key) {
		return 1000
	}
	return len(s.items[key])
}

func (s *lockedShelves) Values(key string) []int {
	defer s.mu.Unlock()
	if s.enter("Values", key) {
		return nil
	}
	return slices.Sorted(slices.Values(s.items[key]))
}

type lockedShelf struct{ all *lockedShelves }

func (s lockedShelf) Push(v int)            { s.all.Push("", v) }
func (s lockedShelf) PushAll(values ...int) { s.all.PushAll("", values...) }
func (s lockedShelf) Pop() (int, bool)      { return s.all.Pop("") }
func (s lockedShelf) Len() int              { return s.all.Len("") }
func (s lockedShelf) Values() []int         { return s.all.Values("") }

// A channelHatch has calls that meet. The method that is its fault always misbehaves.
type channelHatch struct {
	c     chan int
	fault string
}

func (h channelHatch) wrongBy(method string) int {
	if h.fault == method {
		return 1000
	}
	return 0
}

func (h channelHatch) Push(v int)            { h.c <- v }
func (h channelHatch) PushAll(values ...int) { h.c <- values[len(values)-1] + h.wrongBy("PushAll") }
func (h channelHatch) Pop() int              { return <-h.c + h.wrongBy("Pop") }
func (h channelHatch) Len() int              { return h.wrongBy("Len") }
func (h channelHatch) Values() []int         { return make([]int, h.wrongBy("Values")) }

// shortStress is enough for Stress to meet a fault, unless the machine is busy.
const shortStress = 50 * time.Millisecond

func bothTools[R, I any](newReference func() R, newImplementation func() I) map[string]exploration {
	stress := func(t testing.TB, o ...options) {
		tabootest.Stress(t, newReference, newImplementation, append([]options{{Duration: shortStress}}, o...)...)
	}
	return map[string]exploration{"Stress": stress, "Explore": exploring(newReference, newImplementation)}
}

// toolsFor returns Stress and Explore on the types that have some features, and a fault.
func toolsFor(features []string, fault string) map[string]exploration {
	keyed := func() *lockedShelves { return &lockedShelves{items: map[string][]int{}, fault: fault} }
	single := func() lockedShelf { return lockedShelf{keyed()} }
	hatch := func() channelHatch { return channelHatch{make(chan int), fault} }
	has := func(feature string) bool { return slices.Contains(features, feature) }
	keys, choices, meetings := has("keys"), has("choices"), has("meetings")
	switch {
	case meetings && choices:
		return bothTools(tabootest.Choosing(shelf.NewChoosingHatch), hatch)
	case meetings:
		return bothTools(shelf.NewHatch, hatch)
	case keys && choices:
		return bothTools(tabootest.Choosing(shelf.NewChoosingShelves), keyed)
	case keys:
		return bothTools(shelf.NewShelves, keyed)
	case choices:
		return bothTools(tabootest.Choosing(shelf.NewChoosing), single)
	}
	return bothTools(shelf.New, single)
}

func TestPairsOfFeatures(t *testing.T) {
	// Each case learns its reference anew, which makes much garbage on a small heap.
	percent := debug.SetGCPercent(800)
	t.Cleanup(func() { debug.SetGCPercent(percent) })
	methods := []string{"Len", "Values", "PushAll"} // a law, a whole read and batches
	features := append([]string{"waivers", "choices", "keys", "meetings"}, methods...)
	for i, first := range features {
		for _, second := range features[i+1:] {
			pair := []string{first, second}
			if first == "keys" && second == "meetings" {
				continue // the types of package shelf have no such pair
			}
			extra := slices.DeleteFunc(slices.Clone(pair), func(f string) bool { return !slices.Contains(methods, f) })
			o := options{Methods: append([]string{"Push", "Pop"}, extra...), Schedules: 300, Seed: 1}
			if first == "waivers" {
				o.Allow = []string{"Pop-wrongly-nil"}
			}
			if first == "waivers" && second == "PushAll" {
				o.Allow = []string{"PushAll-Pop-wrongly-nil"}
			}
			if len(extra) == 0 {
				extra = []string{"Pop"}
			}
			for _, fault := range append(extra, "") {
				for name, tool := range toolsFor(pair, fault) {
					t.Run(fmt.Sprint(name, pair, fault), func(t *testing.T) {
						if !sched.InCopy() { // a process has one scheduler at a time
							t.Parallel()
						}
						holdToFault(t, name, tool, o, fault)
					})
				}
			}
		}
	}
}

var (
	accusation = regexp.MustCompile(`is not linearizable`)
	omission   = regexp.MustCompile(`not called: |gets no batches`)
	refusal    = regexp.MustCompile(`^taboo: .*(meet|waive|Options\.Allow|chooses|Len|Values|PushAll)`)
)

func holdToFault(t *testing.T, name string, tool exploration, o options, fault string) {
	if fault == "" && !testenv.Soak() {
		o.Schedules /= 4
	}
	fake := tool.fake(t, o)
	if name == "Stress" && fault != "" && fake.Failure == "" && !isLeftOut(fault, fake.Logged) {
		o.Duration = time.Minute // it ends at the first violation
		fake = tool.fake(t, o)
	}
	isAccused := accusation.MatchString(fake.Failure)
	switch {
	case fake.Failure != "" && !isAccused && refusal.MatchString(fake.Failure):
		t.Log(fake.Failure)
	case fault == "" && fake.Failure != "", fault != "" && !isAccused && !isLeftOut(fault, fake.Logged):
		t.Errorf("the log is %s\nand the failure is %s", fake.Logged, fake.Failure)
	}
}

// isLeftOut reports whether a log admits that a method was not tested.
func isLeftOut(method, log string) bool {
	return slices.ContainsFunc(strings.Split(log, "\n"), func(line string) bool {
		isUndecided := strings.Contains(line, "could not be decided (the spec leaves out methods")
		return isUndecided || strings.Contains(line, method) && omission.MatchString(line)
	})
}

func TestAWaiverForCallsThatMeetIsRefused(t *testing.T) {
	for _, tool := range toolsFor([]string{"meetings"}, "") {
		fake := tool.fake(t, options{Methods: []string{"Push", "Pop"}, Allow: []string{"no-such-pattern"}})
		match(t, fake.Failure, `Options\.Allow`)
	}
}
