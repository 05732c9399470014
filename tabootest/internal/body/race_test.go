package body_test

// The detector of data races, held against that of go test -race.
//
// Each made-up program has three goroutines, two accesses to one variable, and some
// operations that may order them. Its steps take turns in a fixed order that itself orders
// nothing: natively by a counter that the race detector cannot see, and under Interleave by
// sleeping. So both detectors see the same run, and must agree on every program.

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest/internal/rebuild"
)

// A variable is a declaration, and statements that read and write it.
type variable struct {
	declaration   string
	reads, writes []string
}

// The race detector misses some races, which are left out: it does not see clear write a
// slice, and takes two calls of fmt.Fprint to be ordered, by the pool that they share.
var variables = []variable{
	{"x := 0", []string{"use(x)"}, []string{"x = 1", "x++", "x, _ = 1, 2"}},
	{"x := new(int64)", []string{"use(*x)", "atomic.LoadInt64(x)"}, []string{"*x = 1", "atomic.AddInt64(x, 1)"}},
	{"x := &struct{ a, b int8 }{}", []string{"use(x.a)", "use(x.b)", "use(*x)"}, []string{"x.a = 1", "x.b--"}},
	{"x := make([]int, 2, 4)", []string{"use(x[0])", "use(x[1])", "for _, v := range x { use(v) }", "use(len(x))"},
		[]string{"x[0] = 1", "copy(x[1:], []int{1})", "use(append(x, 1))", "x = x[:3]"}},
	{"x := map[int]int{1: 1}", []string{"use(x[1])", "for k := range x { use(k) }"},
		[]string{"x[2] = 1", "delete(x, 1)"}},
	{"var x [2]string", []string{"use(x[0])", "use(x)"}, []string{`x[1] = "a"`, `x = [2]string{"a"}`}},
	{"x := new(bytes.Buffer)", []string{"use(x.Len())"}, []string{`x.WriteString("a")`, `io.WriteString(x, "a")`}},
	{"var x error", []string{"use(x != nil)"}, []string{"x = context.Canceled"}},
}

const declarations = `var mu sync.Mutex; var rw sync.RWMutex; var once sync.Once; var wg sync.WaitGroup
	var flag atomic.Int32;
	buffer, meeting, closing := make(chan int, %d), make(chan int), make(chan int)
	ctx, cancel := context.WithCancel(context.Background())
	wg.Add(2)
	use([]any{&mu, &rw, &once, &flag, buffer, meeting, closing, ctx, cancel})
`

// A racer makes up a program, and knows enough of its state to add only steps that do not block.
type racer struct {
	*rand.Rand
	scripts [3][]string
	turn    int

	holder, writer      int // of mu and of rw, counted from 1
	readers             [3]int
	capacity, held      int
	dones               int
	closed, isCancelled bool
}

func (r *racer) step(g int, statement string) {
	r.scripts[g] = append(r.scripts[g], fmt.Sprintf("await(%d); %s; next()", r.turn, statement))
	r.turn++
}

func (r *racer) oneOf(statements ...string) string { return statements[r.IntN(len(statements))] }

// primitives each add a step of one kind for a goroutine, if there is one that it can take.
var primitives = []func(r *racer, g int){
	(*racer).mutex, (*racer).readWriteMutex, (*racer).buffered, (*racer).rendezvous, (*racer).ending,
	func(r *racer, g int) {
		r.step(g, r.oneOf("flag.Store(1)", "flag.Load()", "flag.Add(1)", "flag.Swap(1)", "flag.CompareAndSwap(9, 1)"))
	},
	func(r *racer, g int) {
		r.step(g, r.oneOf("once.Do(func() {})", "use(time.Now())", "runtime.Gosched()"))
	},
	func(r *racer, g int) {
		if r.dones < 2 {
			r.dones++
			r.step(g, "wg.Done()")
		} else {
			r.step(g, "wg.Wait()")
		}
	},
}

func (r *racer) mutex(g int) {
	switch r.holder {
	case 0:
		r.step(g, r.oneOf("mu.Lock()", "mu.TryLock()")+"; mu.Unlock()")
	case g + 1:
		r.holder = 0
		r.step(g, "mu.Unlock()")
	default:
		r.step(g, "mu.TryLock()")
	}
	if r.holder == 0 && r.IntN(4) == 0 {
		r.holder = g + 1
		r.step(g, "mu.Lock()")
	}
}

func (r *racer) readWriteMutex(g int) {
	switch {
	case r.writer == g+1:
		r.writer = 0
		r.step(g, "rw.Unlock()")
	case r.writer != 0:
		r.step(g, r.oneOf("rw.TryLock()", "rw.TryRLock()"))
	case r.readers[g] > 0:
		r.readers[g]--
		r.step(g, "rw.RUnlock()")
	case r.readers == [3]int{} && r.IntN(2) == 0:
		r.writer = g + 1
		r.step(g, "rw.Lock()")
	default:
		r.readers[g]++
		r.step(g, "rw.RLock()")
	}
}

func (r *racer) buffered(g int) {
	switch {
	case r.IntN(5) == 0:
		r.step(g, "use(len(buffer))")
	case r.held == 0 || r.held < r.capacity && r.IntN(2) == 0:
		r.held++
		r.step(g, r.oneOf("buffer <- 1", "select { case buffer <- 1: default: }"))
	default:
		r.held--
		r.step(g, r.oneOf("<-buffer", "select { case <-buffer: case meeting <- 1: }"))
	}
}

func (r *racer) rendezvous(g int) {
	other := (g + 1 + r.IntN(2)) % 3
	r.step(g, "meeting <- 1")
	r.turn--
	r.step(other, "<-meeting")
	r.turn++
}

func (r *racer) ending(g int) {
	switch {
	case r.closed:
		r.step(g, "<-closing")
	case r.isCancelled:
		r.step(g, "<-ctx.Done()")
	case r.IntN(3) == 0:
		r.step(g, "select { case <-closing: default: }")
	case r.IntN(2) == 0:
		r.closed = true
		r.step(g, "close(closing)")
	default:
		r.isCancelled = true
		r.step(g, "cancel()")
	}
}

// access adds a statement for a goroutine, or for one that it starts or sets a timer for.
func (r *racer) access(g int, statement string) {
	start := r.oneOf("%s", "%s", "%s", "%s", "go func() { %s }()", "time.AfterFunc(1, func() { %s })")
	r.scripts[g] = append(r.scripts[g], fmt.Sprintf("await(%d); "+start, r.turn, statement+"; next()"))
	r.turn++
}

func racyProgram(seed int) string {
	r := &racer{Rand: rand.New(rand.NewPCG(uint64(seed), 0))}
	r.capacity = 1 + r.IntN(2)
	v := variables[r.IntN(len(variables))]
	accesses := []string{r.oneOf(v.writes...), r.oneOf(slices.Concat(v.reads, v.writes)...)}
	r.Shuffle(2, func(i, k int) { accesses[i], accesses[k] = accesses[k], accesses[i] })
	kinds := [2]int{seed % len(primitives), r.IntN(len(primitives))}
	some := func(most int, goroutines ...int) {
		for range r.IntN(most + 1) {
			primitives[kinds[r.IntN(4)/3]](r, goroutines[r.IntN(len(goroutines))])
		}
	}
	some(2, 0, 1, 2)
	r.access(0, accesses[0])
	primitives[kinds[0]](r, 0)
	some(3, 0, 1, 2)
	primitives[kinds[0]](r, 1)
	r.access(1, accesses[1])
	text := "func() {\n\t" + fmt.Sprintf(declarations, r.capacity)
	text += "\t" + v.declaration + "\n\tuse(x)\n\tvar all sync.WaitGroup\n"
	for _, script := range r.scripts {
		text += "\tall.Go(func() {\n\t\t" + strings.Join(script, "\n\t\t") + "\n\t})\n"
	}
	return text + fmt.Sprintf("\tall.Wait()\n\tawait(%d)\n},\n", r.turn)
}

const programsHead = `package main
import ("bytes"; "context"; "io"; "runtime"; "sync"; "sync/atomic"; "time")
var _, _, _, _ = runtime.Gosched, time.Now, io.EOF, bytes.Equal
//go:noinline
func use[T any](T) {}
var programs = []func(){
`

const nativeMain = `package main
import ("fmt"; "runtime"; "sync/atomic")
var turn atomic.Int32
func hidden(f func() int32) int32 { runtime.RaceDisable(); defer runtime.RaceEnable(); return f() }
func await(k int32) { for hidden(turn.Load) < k { runtime.Gosched() } }
func next() { hidden(func() int32 { return turn.Add(1) }) }
func main() {
	for _, program := range programs {
		before := runtime.RaceErrors()
		hidden(func() int32 { return turn.Swap(0) })
		program()
		fmt.Println("race:", runtime.RaceErrors() > before)
	}
}
`

const scheduledTest = `package main
import ("fmt"; "strings"; "testing"; "time"; "github.com/taboo/taboo/tabootest")
func await(k int32) { time.Sleep(time.Until(time.Now().Truncate(time.Hour).Add(time.Duration(k+1) * time.Second))) }
func next() {}
type listener struct { testing.TB; said string }
func (l *listener) Fatal(args ...any) { l.said = fmt.Sprint(args...) }
func TestAll(t *testing.T) {
	for _, program := range programs {
		l := &listener{TB: t}
		tabootest.Interleave(l, func(testing.TB) { program() }, tabootest.Options{Schedules: 100})
		isRace := strings.HasPrefix(l.said, "taboo: the body has a data race on ")
		fmt.Println("race:", isRace)
		if !isRace && l.said != "" { t.Error(l.said) }
	}
}
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeModule writes a module that may import Taboo.
func writeModule(t *testing.T, files map[string]string) (dir string) {
	const taboo = "github.com/taboo/taboo"
	for _, name := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), name))
		must(t, err)
		files[name] = string(text)
	}
	files["go.mod"] = strings.Replace(files["go.mod"], taboo, "made", 1) +
		fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\n", taboo, testenv.Root())
	dir = t.TempDir()
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
	}
	return dir
}

func verdictsOf(t *testing.T, cmd *exec.Cmd) (verdicts []bool) {
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for line := range strings.Lines(string(out)) {
		if verdict, ok := strings.CutPrefix(line, "race: "); ok {
			verdicts = append(verdicts, verdict == "true\n")
		}
	}
	return verdicts
}

func requireRaceDetector(t *testing.T) {
	out, err := exec.Command("go", "env", "CGO_ENABLED").Output()
	testenv.Require(t, err == nil && string(out) == "1\n", "a C compiler, for -race")
}

func TestRacesAreThoseOfTheRaceDetector(t *testing.T) {
	requireRaceDetector(t)
	programs := make([]string, 80)
	if testenv.Soak() {
		programs = make([]string, 1200)
	}
	for seed := range programs {
		programs[seed] = racyProgram(seed)
	}
	source := programsHead + strings.Join(programs, "") + "}\n"

	native := exec.Command("go", "run", "-race", ".")
	native.Dir = writeModule(t, map[string]string{"programs.go": source, "main.go": nativeMain})
	native.Env = append(os.Environ(),
		"GORACE=exitcode=0 atexit_sleep_ms=0 suppress_equal_addresses=0 suppress_equal_stacks=0")
	want := verdictsOf(t, native)

	dir := writeModule(t, map[string]string{"programs_test.go": source, "all_test.go": scheduledTest})
	rewritten, err := rebuild.Build(t.Context(), rebuild.Config{Dir: dir, Package: "."})
	must(t, err)
	got := verdictsOf(t, exec.Command(rewritten.Path))

	if len(got) != len(programs) || len(want) != len(programs) {
		t.Fatalf("%d and %d verdicts on %d programs", len(got), len(want), len(programs))
	}
	racy := 0
	for i, program := range programs {
		if got[i] != want[i] {
			t.Errorf("Interleave says %v and -race says %v of program %d:\n%s", got[i], want[i], i, program)
		}
		if want[i] {
			racy++
		}
	}
	t.Logf("%d of %d programs have a race", racy, len(programs))
	if racy < len(programs)/5 || racy > len(programs)*4/5 {
		t.Error("the programs are too much alike")
	}
}

const countersTest = `package made
import ("sync"; "testing"; "github.com/taboo/taboo/tabootest")
type Counter struct { mu sync.Mutex; n, calls int }
func (c *Counter) Inc() int { c.calls++; c.mu.Lock(); defer c.mu.Unlock(); c.n++; return c.n }
func New() *Counter { return new(Counter) }
func TestStrict(t *testing.T) { tabootest.Explore(t, New, New, tabootest.Options{Schedules: 2000}) }
func TestLenient(t *testing.T) {
	tabootest.Explore(t, New, New, tabootest.Options{Schedules: 2000, Allow: []string{"data-race"}})
}
`

// The race in this counter does no harm to its results.
func TestExploreFailsOnARaceUnderTheRaceDetector(t *testing.T) {
	if !testenv.Soak() {
		t.Skip("this builds Taboo with -race")
	}
	requireRaceDetector(t)
	dir := writeModule(t, map[string]string{"counter_test.go": countersTest})
	for flag, want := range map[string]string{
		"-race=true":  `has a data race on c.calls.*nothing orders.*FAIL: TestStrict.*PASS: TestLenient`,
		"-race=false": `PASS: TestStrict.*PASS: TestLenient`,
	} {
		cmd := exec.Command("go", "test", "-v", flag)
		cmd.Dir = dir
		out, _ := cmd.CombinedOutput()
		match(t, string(out), want)
	}
}
