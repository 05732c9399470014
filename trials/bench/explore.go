package main

// Explore. This group runs the go command, and must be run from the root of the checkout.

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

func output(dir string, args ...string) string {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		must(fmt.Errorf("%v: %w: %s", args, err, out))
	}
	return strings.TrimSpace(string(out))
}

func rewrittenTests(pkg string) string {
	return output(".", "go", "run", "./tabootest/internal/rebuild/testdata/build", pkg)
}

func (b *bench) exploring() {
	examples, search := rewrittenTests("./examples"), rewrittenTests("./tabootest/internal/explore")
	yardstick := b.yardstick()
	b.exploreBugs(examples, yardstick)
	b.exploreRate(search, yardstick)
	b.exploreBuild(yardstick)
}

func (b *bench) exploreBugs(tests string, yardstick figure) {
	heading("Explore on one core, after the build, until the bug is found, shrunk and shown. "+
		"The yardstick took "+yardstick.time()+".",
		"Bug", "Time", "÷ yardstick (≤ 2)")
	listing := output(".", tests, "-test.v", "-test.run=^TestExploreFinds$")
	for _, name := range regexp.MustCompile(`RUN +TestExploreFinds/(\S+)`).FindAllStringSubmatch(listing, -1) {
		f := measure(passes, "env", "GOMAXPROCS=1", tests, "-test.run=^TestExploreFinds$/^"+name[1]+"$")
		row(name[1], f.time(), b.atMost("%.2f", f.seconds/yardstick.seconds, 2))
	}
	heading("A pass with the default budget, on one core.", "Type", "Time")
	for _, name := range []string{"msqueue", "lockset"} {
		f := measure(passes, "env", "GOMAXPROCS=1", "TABOO_SOAK=1", tests, "-test.run=^TestExplorePasses$/^"+name+"$")
		row(name, f.time())
	}
}

func (b *bench) exploreRate(tests string, yardstick figure) {
	heading("One pass over 8 calls of the Michael-Scott queue on 3 goroutines, up to 3 preemptions, "+
		"on one core, checking included.",
		"Skipping", "Schedules", "Histories", "Time", "Schedules in the yardstick's time (≥ 65,000)")
	out := output(".", tests, "-test.run=^$", "-test.bench=^BenchmarkQueue$", "-test.benchtime=5x", "-test.cpu=1")
	line := regexp.MustCompile(`skipping=(\w+)\s+\d+\s+(\d+) ns/op\s+(\d+) histories/op\s+(\d+) schedules/op`)
	for _, m := range line.FindAllStringSubmatch(out, -1) {
		nanoseconds, _ := strconv.ParseFloat(m[2], 64) // they are digits
		schedules, _ := strconv.ParseFloat(m[4], 64)
		f := figure{seconds: nanoseconds / 1e9}
		rate := schedules * yardstick.seconds / f.seconds
		row(m[1], m[4], m[3], f.time(), b.judge(fmt.Sprintf("%.0f", rate), rate >= 65_000))
	}
}

const oneSchedule = `package msqueue

import (
	"testing"

	"github.com/taboo/taboo/tabootest"
)

func TestQueue(t *testing.T) {
	tabootest.Explore(t, tabootest.Builtin("queue"), New, tabootest.Options{Schedules: 1, Seed: %d})
}
`

// userModule makes a module of a user's, with a copy of a folder, and returns its own folder.
func (b *bench) userModule(name, source string) string {
	const taboo = "github.com/taboo/taboo"
	dir := filepath.Join(b.dir, name)
	root, err := os.Getwd()
	must(err)
	must(os.CopyFS(dir, os.DirFS(source)))
	for _, file := range []string{"go.mod", "go.sum"} {
		text, err := os.ReadFile(file)
		must(err)
		must(os.WriteFile(filepath.Join(dir, file), text, 0o666))
	}
	output(dir, "go", "mod", "edit", "-module="+name, "-require="+taboo+"@v0.0.0", "-replace="+taboo+"="+root)
	return dir
}

// exploreBuild times a whole test that runs one schedule, in a module of its own.
func (b *bench) exploreBuild(yardstick figure) {
	dir := b.userModule("msqueue", "examples/msqueue")
	test := filepath.Join(dir, "queue.test")
	var edited []float64
	for range 4 {
		source := fmt.Appendf(nil, oneSchedule, time.Now().UnixNano())
		must(os.WriteFile(filepath.Join(dir, "queue_test.go"), source, 0o666))
		output(dir, "go", "test", "-c", "-o", test)
		start := time.Now()
		output(dir, test)
		edited = append(edited, time.Since(start).Seconds())
	}
	slices.Sort(edited[1:]) // the first warms the cache
	heading("What the rewriting and the build add to go test, with a warm cache.",
		"The package", "Time", "÷ yardstick (≤ 4)")
	labels := []string{"is as it was", "has been edited"}
	for i, f := range []figure{measure(passes, test), {seconds: edited[2]}} {
		row(labels[i], f.time(), b.atMost("%.1f", f.seconds/yardstick.seconds, 4))
	}
}
