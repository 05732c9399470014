// Stress measures package tabootest against its targets, and prints a Markdown
// table for each group of them. It ends in status 1 if it misses one. The figures
// are meant for two cores that have nothing else to do. Arguments pick
// among the groups examples, libraries and recording.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/kfifo"
	"github.com/taboo/taboo/examples/lockset"
	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/ring"
	"github.com/taboo/taboo/examples/shardmap"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/examples/treiber"
	"github.com/taboo/taboo/examples/tutorial"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest"
)

// The targets.
const (
	runs, leastCaught = 20, 19
	largestWitness    = 8
	mostNanoseconds   = 100
)

// An example is a broken structure, and the violations that stress tests found in it.
type example struct {
	name       string
	stress     func(testing.TB)
	model      func() check.Options
	violations []*history.History
}

func broken[R, I any](name string, newReference func() R, newImplementation func() I) *example {
	return &example{
		name:   name,
		stress: func(t testing.TB) { tabootest.Stress(t, newReference, newImplementation) },
		model: func() check.Options {
			ref := must(reference.Of(newReference))
			spec := must(patterns.Infer(context.Background(), ref, patterns.Options{}))
			return check.Options{Reference: ref, Spec: spec}
		},
	}
}

var missed int

func main() {
	log.SetFlags(0)
	for _, group := range []struct {
		name string
		run  func()
	}{{"examples", brokenExamples}, {"libraries", libraries}, {"recording", recording}} {
		if len(os.Args) == 1 || slices.Contains(os.Args[1:], group.name) {
			group.run()
		}
	}
	os.Exit(min(missed, 1))
}

func brokenExamples() {
	examples := []*example{
		broken("Treiber stack, ABA", simple.NewStack, treiber.NewBroken),
		broken("Michael-Scott queue, non-atomic head", simple.NewQueue, msqueue.NewBroken),
		broken("Lock-coupling set, misplaced lock", simple.NewSet, lockset.NewBroken),
		broken("Ring, capacity exceeded", simple.NewQueue, ring.NewBroken),
		broken("k-FIFO queue, k = 4", simple.NewQueue, func() *kfifo.Queue { return kfifo.New(4) }),
		broken("Map, check then act", simple.NewMap, shardmap.NewBroken),
		broken("Tutorial stack, check then act", tutorial.NewSimple, tutorial.NewRacy),
	}
	heading("Stress with default options; times include inference",
		"Example", "Caught", "Witness, median", "Witness, largest", "Time, median", "Time, longest")
	for _, e := range examples {
		e.catch()
	}
	bounds(examples)
}

func (e *example) catch() {
	model := e.model()
	var sizes []int
	var times []time.Duration
	for range runs {
		times = append(times, attempt(e.stress, func(dir string) {
			h := must(history.ReadFile(filepath.Join(dir, "history.jsonl"), history.ReadOptions{}))
			res := must(check.History(context.Background(), h, model))
			e.violations = append(e.violations, h)
			sizes = append(sizes, len(res.Witness.Ops))
		}))
	}
	caught := judge(fmt.Sprintf("%d of %d", len(sizes), runs), len(sizes) >= leastCaught)
	if len(sizes) == 0 {
		sizes = []int{0}
	}
	slices.Sort(sizes)
	slices.Sort(times)
	largest := slices.Max(sizes)
	row(e.name, caught, strconv.Itoa(sizes[len(sizes)/2]), judge(strconv.Itoa(largest), largest <= largestWitness),
		times[runs/2].String(), times[runs-1].String())
}

// attempt runs a test, gives caught the folder of its violation if it finds one, and returns the time that it took.
func attempt(stress func(testing.TB), caught func(dir string)) time.Duration {
	dir, start := must(os.MkdirTemp("", "taboo-stress")), time.Now()
	t := (&faketest.T{Dir: dir}).Run(stress)
	took := time.Since(start).Round(time.Millisecond)
	if strings.Contains(t.Failure, "is not linearizable") {
		caught(dir)
	} else if t.Failure != "" {
		log.Fatal(t.Failure)
	}
	_ = os.RemoveAll(dir) // it is a temporary folder
	return took
}

func heading(title string, columns ...string) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

func row(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func judge(text string, met bool) string {
	if !met {
		missed++
		return text + " **missed**"
	}
	return text
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
