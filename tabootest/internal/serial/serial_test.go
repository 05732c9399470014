package serial_test

import (
	"regexp"
	"strings"
	"sync"
	"testing"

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
		"may fail":   {itself(zero[hasty]), options{Allow: []string{"TrySet-may-fail"}}, `waived: TrySet-may-fail`},
		"skipped":    {itself(zero[loading]), options{Skip: []string{"Update"}}, `Update \(in Options.Skip\)`},
		"left out":   {itself(zero[filing]), options{}, `Dump \(it takes a io.Writer.*Exists \(types_test.go:\d+`},
		"given":      {itself(zero[filing]), options{Settings: []any{new(strings.Builder)}}, `called: Dump, Get`},
		"Take":       {waitingQueue(2), options{}, `no violation of queue.*called: Put as add, Take as remove`},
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
	torn := itself(func() *entries { return &entries{isTorn: true} })
	for name, c := range map[string]testCase{
		"busy lock":    {itself(zero[hasty]), options{}, `Allow: \[\]string{"TrySet-may-fail"}` + replay},
		"lost update":  {itself(zero[loading]), options{}, `not linearizable.*Skip: \[\]string{"Update"}` + replay},
		"janitor":      {itself(newSwept), options{}, `if a timer fires early, \S+ deadlocks` + replay},
		"Close":        {itself(zero[closing]), options{}, `(data race|panicked).*Skip: \[\]string{"Close"}` + replay},
		"entry":        {torn, options{}, `not linearizable.*Last => &{-1}` + replay},
		"if for for":   {permits(monitor{looksOnce: true}), options{}, `not linearizable` + replay},
		"too few wake": {gates(monitor{wakesFirst: true}), options{}, `deadlocks.*Pass waits` + replay},
		"cancelled":    {leases(true), options{}, `deadlocks.*Lock\(ctx\)` + replay},
		"pattern":      {itself(msqueue.NewBroken), options{}, `break the pattern Dequeue-` + replay},
		"untested":     {itself(zero[sealed]), options{Schedules: 2000}, `no verdict.*Put could not be called.*Skip`},
		"small budget": {itself(zero[table]), options{Schedules: 5}, `no verdict.*smallest programs not run`},
		"no method":    {itself(zero[table]), options{Skip: []string{"Sett"}}, `Options.Skip names "Sett".*Get.*Set`},
		"no reader":    {itself(zero[table]), options{Skip: []string{"Get"}, Schedules: 500}, `no verdict.*nothing to`},
		"nil":          {itself(func() *table { return nil }), options{}, `the constructor returned nil`},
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
