package serial_test

import (
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

type (
	options     = tabootest.Options
	exploration func(testing.TB, ...options)
)

func itself[T any](newObject func() T) exploration {
	return func(t testing.TB, o ...options) { tabootest.Explore(t, newObject, newObject, o...) }
}

func zero[T any]() *T { return new(T) }

func channel(size int) func() rendezvous { return func() rendezvous { return make(rendezvous, size) } }

func permits(m monitor) exploration { return itself(func() permit { return permit{newMonitor(m)} }) }
func gates(m monitor) exploration   { return itself(func() gate { return gate{newMonitor(m)} }) }

func leases(isLeaky bool) exploration {
	return itself(func() *lease { return &lease{make(chan struct{}, 1), isLeaky} })
}

// limits holds a table with one limit against one with another.
func limits(ofReference, ofImplementation int) exploration {
	with := func(limit int) func() *limited { return func() *limited { return &limited{limit: limit} } }
	return func(t testing.TB, o ...options) {
		tabootest.Explore(t, with(ofReference), with(ofImplementation), o...)
	}
}

func (e exploration) fake(t *testing.T, o ...options) *faketest.T {
	return (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) { e(t, o...) })
}

func match(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile("(?s)" + pattern).MatchString(text) {
		t.Errorf("want %s in:\n%s", pattern, text)
	}
}

type testCase struct {
	exploration
	options
	want string
}

func TestPasses(t *testing.T) {
	for name, c := range map[string]testCase{
		"no buffer":  {itself(channel(0)), options{}, `called: Recv, Send`},
		"buffer":     {itself(channel(2)), options{}, `called: Recv, Send`},
		"barrier":    {itself(zero[barrier]), options{}, `called: Await`},
		"permit":     {permits(monitor{}), options{}, `called: Acquire, Release`},
		"one woken":  {permits(monitor{wakesFirst: true}), options{}, `called: Acquire, Release`},
		"gate":       {gates(monitor{}), options{}, `called: Open, Pass`},
		"lease":      {leases(false), options{}, `called: Lock, Lock.func`},
		"cut short":  {itself(zero[warming]), options{}, `called: IsWarm, Warm.*depend on chance or on timing`},
		"spin lock":  {itself(zero[spinning]), options{}, `called: Lock, Unlock`},
		"background": {itself(newDelayed), options{}, `called: Get, Set`},
		"chance":     {itself(zero[forgetful]), options{}, `called: Get, Set`},
		"unsteady":   {itself(zero[numbered]), options{}, `Ticket \(its results differ from run to run`},
		"entries":    {itself(zero[entries]), options{}, `called: Last, Put`},
		"sync.Map":   {itself(zero[sync.Map]), options{}, `called: Clear, CompareAndDelete.*data races: Range`},
		"may fail": {itself(zero[hasty]), options{Allow: []string{"TrySet-may-fail"}},
			`waived: TrySet-may-fail`},
		"skipped": {itself(zero[loading]), options{Skip: []string{"Update"}}, `Update \(in Options.Skip\)`},
		"left out": {itself(zero[filing]), options{},
			`Dump \(it takes a io.Writer.*Exists \(types_test.go:\d+`},
		"given":            {itself(zero[filing]), options{Settings: []any{new(strings.Builder)}}, `called: Dump, Get`},
		"interface":        {itself(zero[refreshing]), options{}, `called: Get, Refresh, Set`},
		"companions":       {itself(zero[weighing]), options{}, `called: Get, Put, Set, WithLimit.*set-up: WithLimit`},
		"out parameter":    {itself(zero[reporting]), options{}, `called: Close, Get, Set, Stats`},
		"stream":           {itself(zero[streaming]), options{}, `not called: Keys \(others wait until`},
		"may vary":         {itself(zero[sharing]), options{Allow: []string{"Do-result-2-may-vary"}}, `called: Do`},
		"two literals":     {limits(1<<20, 1<<21), options{}, `its sequential behaviour.*called: Get, Set`},
		"larger reference": {limits(1<<20, 1000), options{}, `has a capacity that limited lacks`},
		"Take":             {waitingQueue(2), options{}, `no violation of queue.*called: Put as add, Take as remove`},
	} {
		t.Run(name, func(t *testing.T) {
			fake := c.fake(t, options{Schedules: 6000}, c.options)
			if fake.Failure != "" {
				t.Fatal(fake.Failure)
			}
			match(t, fake.Logged, c.want)
		})
	}
}

type pipe struct{ values rendezvous }

func (p *pipe) Put(v int) { p.values.Send(v) }
func (p *pipe) Take() int { return p.values.Recv() }

func waitingQueue(size int) exploration {
	return func(t testing.TB, o ...options) {
		tabootest.Explore(t, tabootest.Builtin("queue"), func() *pipe { return &pipe{channel(size)()} }, o...)
	}
}

func TestFailures(t *testing.T) {
	const replay = `.*TABOO_SCHEDULE=`
	newRacyRefreshing := func() *refreshing { return &refreshing{isRacy: true} }
	newPiecemeal := func() piecemeal { return make(piecemeal, 512) }
	torn := itself(func() *entries { return &entries{isTorn: true} })
	for name, c := range map[string]testCase{
		"busy lock":   {itself(zero[hasty]), options{}, `Allow: \[\]string{"TrySet-may-fail"}` + replay},
		"lost update": {itself(zero[loading]), options{}, `not linearizable.*Skip: \[\]string{"Update"}` + replay},
		"janitor":     {itself(newSwept), options{Schedules: 10_000}, `if a timer fires early, \S+ deadlocks` + replay},
		"Close": {itself(zero[closing]), options{}, `(data race|panicked).*Skip: \[\]string{"Close"}` +
			replay},
		"entry":        {torn, options{}, `not linearizable.*Last => &{-1}` + replay},
		"if for for":   {permits(monitor{looksOnce: true}), options{}, `not linearizable` + replay},
		"too few wake": {gates(monitor{wakesFirst: true}), options{}, `deadlocks.*Pass waits` + replay},
		"cancelled":    {leases(true), options{}, `deadlocks.*Lock\(ctx\)` + replay},
		"pattern":      {itself(msqueue.NewBroken), options{}, `break the pattern Dequeue-` + replay},
		"interface": {itself(newRacyRefreshing), options{},
			`not linearizable.*Refresh\(Background, 1, interface\)`},
		"batch": {itself(newPiecemeal), options{}, `not linearizable.*PushAll\(\d, \d\)` + replay},
		"shared": {itself(zero[sharing]), options{}, `option Allow: \[\]string{"Do-result-2-may-vary"}\.\n` +
			replay},
		"no such result": {itself(zero[sharing]), options{Allow: []string{"Do-result-3-may-vary"}},
			`Do has 2 results`},
		"other reference": {limits(1<<20, 3), options{}, `even on one goroutine`},
		"untested": {itself(zero[sealed]), options{Schedules: 2000},
			`no verdict.*Put could not be called.*Skip`},
		"too many serial runs": {itself(zero[noisy]), options{Schedules: 8000},
			`^taboo: no verdict.*too many schedules.*add the option Skip: \[\]string{"Update"}`},
		"small budget": {itself(zero[table]), options{Schedules: 5}, `no verdict.*smallest programs not run`},
		"no method": {itself(zero[table]), options{Skip: []string{"Sett"}},
			`Options.Skip names "Sett".*Get.*Set`},
		"no reader": {itself(zero[table]), options{Skip: []string{"Get"}, Schedules: 500},
			`no verdict.*nothing to`},
		"nil": {itself(func() *table { return nil }), options{}, `the constructor returned nil`},
	} {
		t.Run(name, func(t *testing.T) {
			fake := c.fake(t, c.options)
			match(t, fake.Failure+fake.Logged, c.want)
			if fake.Failure == "" {
				t.Error("it passed")
			}
		})
	}
}

func TestOutcomeIsTheSameEveryTime(t *testing.T) {
	var logs []string
	for _, cores := range []string{"1", "3"} {
		t.Setenv("GOMAXPROCS", cores)
		logs = append(logs, itself(newDelayed).fake(t, options{Schedules: 6000}).Logged)
	}
	if logs[0] != logs[1] {
		t.Error(logs)
	}
}

// bothTools returns Explore and Stress on the same two constructors.
func bothTools[R, I any](newReference func() R, newImplementation func() I) [2]exploration {
	return [2]exploration{
		func(t testing.TB, o ...options) { tabootest.Explore(t, newReference, newImplementation, o...) },
		func(t testing.TB, o ...options) {
			brief := options{Duration: 10 * time.Millisecond}
			tabootest.Stress(t, newReference, newImplementation, append(o, brief)...)
		},
	}
}

func TestWaitingAgainstAReference(t *testing.T) {
	semaphore := func(size int) func() *weighted {
		return func() *weighted { return &weighted{make(chan struct{}, size)} }
	}
	inboxes := func(isDeaf bool) func() *inbox { return func() *inbox { return newInbox(isDeaf) } }
	mutex, queue := tabootest.Builtin("mutex"), tabootest.Builtin("queue")
	const passes = `^taboo: no violation.*called: Acquire, Release`
	for name, c := range map[string]struct {
		tools   [2]exploration
		options options
		want    string
	}{
		"mutex":       {bothTools(mutex, semaphore(1)), options{}, passes},
		"listed":      {bothTools(mutex, semaphore(1)), options{Methods: []string{"Acquire", "Release"}}, passes},
		"semaphore":   {bothTools(zero[twoPermits], semaphore(2)), options{}, passes},
		"with counts": {bothTools(zero[twoCountedPermits], semaphore(2)), options{}, passes},
		"inbox": {bothTools(queue, inboxes(false)), options{},
			`^taboo: no violation.*Put as add, Take as remove`},
		"two in a mutex": {bothTools(mutex, semaphore(2)), options{}, `^taboo: \S+ is not linearizable`},
		"three for two":  {bothTools(zero[twoPermits], semaphore(3)), options{}, `^taboo: \S+ is not linearizable`},
		"three for two, with counts": {
			bothTools(zero[twoCountedPermits], semaphore(3)), options{}, `^taboo: \S+ is not linearizable`,
		},
		"lost wake-up": {bothTools(queue, inboxes(true)), options{}, `^taboo: \S+ deadlocks.*TABOO_SCHEDULE=`},
	} {
		t.Run(name, func(t *testing.T) {
			tools := c.tools[:1] // Stress finds a race only with luck
			if strings.Contains(c.want, "no violation") {
				tools = c.tools[:]
			}
			for _, tool := range tools {
				fake := tool.fake(t, options{Schedules: 3000}, c.options)
				match(t, fake.Failure+fake.Logged, c.want)
			}
		})
	}
}

// On the real clock the date would not change between two trials, and a minute would take a minute.
func TestAReferenceIsLearnedOnTheVirtualClock(t *testing.T) {
	fake := itself(zero[stamped]).fake(t, options{Schedules: 500, Barriers: 2, StuckAfter: 10 * time.Minute})
	match(t, fake.Failure+fake.Logged,
		`^taboo: no violation.*Linger \(it can wait for good\).*Today \(its results differ from run to run\)`)
}
