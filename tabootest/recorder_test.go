package tabootest_test

import (
	"bytes"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/tabootest"
)

var nothing history.Value

func TestRecorderOutcomes(t *testing.T) {
	var r tabootest.Recorder
	a, b := r.Process("a"), r.Process("b")
	args := []history.Value{history.Int(1)}
	lost := a.Call("add", args...)
	args[0] = history.Int(9) // the recorder has a copy
	lost.Unknown()
	lost.Return(nothing) // too late
	a.Call("add", history.Int(2)).Fail()
	done := b.Call("remove")
	done.Return(history.Int(1))
	done.Fail() // too late
	b.Call("remove")

	var file bytes.Buffer
	if err := r.Write(&file); err != nil {
		t.Fatal(err)
	}
	for _, h := range []*history.History{r.History(), must(history.Read(t.Context(), &file, history.ReadOptions{}))} {
		var text string
		for _, op := range h.All() {
			text += op.Process + ": " + op.String() + "\n"
		}
		match(t, text, "a: add(1) (pending)\nb: remove => 1\nb: remove (pending)\n")
		tabootest.Check(t, builtin("queue"), h)
	}
	if failed := r.History().Info().Failed; failed != 1 {
		t.Errorf("%d operations failed, want 1", failed)
	}
}

func TestAnnotationsAreKeptInOrder(t *testing.T) {
	var r tabootest.Recorder
	r.Annotate("cut off")
	r.Process("a").Call("remove").Return(nothing)
	r.Annotate("healed")
	var file strings.Builder
	if err := r.Write(&file); err != nil {
		t.Fatal(err)
	}
	match(t, file.String(), "...cut off...healed...")
}

// Every history taken while the calls go on must be as linearizable as the last.
func TestRecorderWhileRunning(t *testing.T) {
	const goroutines, each = 4, 3000
	var r tabootest.Recorder
	var wg sync.WaitGroup
	q := msqueue.New()
	for g := range goroutines {
		wg.Go(func() {
			p := r.Process(strconv.Itoa(g))
			for v := g * each; v < (g+1)*each; v++ {
				op := p.Call("Enqueue", history.Int(int64(v)))
				q.Enqueue(v)
				op.Return(nothing)
				op = p.Call("Dequeue")
				got, _ := q.Dequeue() // it is not empty
				op.Return(history.Int(int64(got)))
			}
		})
	}
	for range 10 {
		if h := r.History(); h.Len() > 0 {
			tabootest.Check(t, builtin("queue"), h)
		}
	}
	wg.Wait()
	h := r.History()
	tabootest.Check(t, simple.NewQueue, h)
	if h.Info().Completed != 2*goroutines*each {
		t.Errorf("%d operations completed, want %d", h.Info().Completed, 2*goroutines*each)
	}
}

func TestCheckFailures(t *testing.T) {
	record := func(added ...int64) *history.History {
		var r tabootest.Recorder
		p := r.Process("client")
		for _, v := range added {
			p.Call("Enqueue", history.Int(v)).Return(nothing)
		}
		p.Call("Dequeue").Return(nothing)
		return r.History()
	}
	dir := t.TempDir()
	failure := func(model func() tabootest.Model, h *history.History) string {
		return (&faketest.T{Dir: dir}).Run(func(t testing.TB) { tabootest.Check(t, model, h) }).Failure
	}
	match(t, failure(builtin("queue"), record(1)), "taboo: the history is not linearizable\n...Dequeue returns nil "+
		"while 1 is still inside...history.jsonl\n...report.html...")
	if text := failure(builtin("queue"), record(1)); strings.Contains(text, "Allow") {
		t.Errorf("Check takes no options, but says:\n%s", text)
	}
	match(t, failure(saved(t, "queue"), record(1, 1)),
		"taboo: no verdict on the history: ... added a second time ...history-3.jsonl\n...")
	match(t, failure(builtin("queue"), history.New()),
		"taboo: the history has no operations, so there is nothing to check")
	match(t, failure(builtin("mutex"), record(1)), `taboo: operation 0: mutex has no method "Enqueue"...`)
}

// picky is a queue but for one value, which no inference tries.
type picky struct{ simple.Queue }

const refused = 987654321

func (q *picky) Enqueue(v int) {
	if v != refused {
		q.Queue.Enqueue(v)
	}
}

func TestReferenceOverrulesItsPatterns(t *testing.T) {
	var r tabootest.Recorder
	p := r.Process("")
	p.Call("Enqueue", history.Int(refused)).Return(nothing)
	p.Call("Dequeue").Return(nothing)
	tabootest.Check(t, fresh[picky], r.History())
}
