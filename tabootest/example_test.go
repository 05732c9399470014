package tabootest_test

import (
	"log"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest"
)

// t stands for the parameter of a test function.
var t testing.TB = quiet{}

type quiet struct{ testing.TB }

func (quiet) Helper()           {}
func (quiet) Log(...any)        {}
func (quiet) Fatal(args ...any) { log.Panic(args...) }

func ExampleStress() {
	briefly := tabootest.Options{Duration: 50 * time.Millisecond} // by default it takes a second or two
	tabootest.Stress(t, msqueue.New, msqueue.New, briefly)        // against its own sequential behaviour
	tabootest.Stress(t, simple.NewQueue, msqueue.New, briefly)    // against a plain type
	// Output:
}

func ExampleBuiltin() {
	newMap := func() *sync.Map { return new(sync.Map) }
	tabootest.Stress(t, tabootest.Builtin("map"), newMap, tabootest.Options{Duration: 50 * time.Millisecond})
	// Output:
}

func ExampleRecorder() {
	var recorder tabootest.Recorder
	p := recorder.Process("client") // one for each goroutine

	op := p.Call("add", history.Int(1))
	// The request is sent here, and times out.
	op.Unknown()

	op = p.Call("remove")
	// This one is answered.
	op.Return(history.Int(1))

	tabootest.Check(t, tabootest.Builtin("queue"), recorder.History())
	if err := recorder.Write(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"format":"taboo-history","version":1}
	// {"process":"client","method":"add","arguments":[1],"result":null,"call":1,"return":null}
	// {"process":"client","method":"remove","arguments":[],"result":1,"call":2,"return":3}
}

func ExampleCheck() {
	tabootest.Check(t, simple.NewQueue, history.New(
		history.Operation{Method: "Enqueue", Args: []history.Value{history.Int(1)}, Call: 0, Return: 3},
		history.Operation{Method: "Dequeue", Result: history.Int(1), Call: 1, Return: 2},
	))
	// Output:
}

func ExampleSpecFile() {
	tabootest.Stress(t, tabootest.SpecFile("../patterns/builtin/queue.json"), msqueue.New,
		tabootest.Options{Duration: 50 * time.Millisecond})
	// Output:
}

func ExampleReference() {
	ref, err := reference.Of(simple.NewQueue) // or reference.Exec, for another language
	if err != nil {
		log.Fatal(err)
	}
	defer ref.Close()
	tabootest.Stress(t, tabootest.Reference(ref), msqueue.New, tabootest.Options{Duration: 50 * time.Millisecond})
	// Output:
}
