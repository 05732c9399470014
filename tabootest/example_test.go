package tabootest_test

import (
	"log"
	"os"
	"sync"
	"testing"

	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest"
)

// t stands for the parameter of a test function.
var t testing.TB = quiet{}

type quiet struct{ testing.TB }

func (quiet) Helper()           {}
func (quiet) Log(...any)        {}
func (quiet) Fatal(args ...any) { log.Panic(args...) }

func ExampleStress() {
	tabootest.Stress(t, simple.NewQueue, msqueue.New)
	// Output:
}

func ExampleBuiltin() {
	tabootest.Stress(t, tabootest.Builtin("map"), func() *sync.Map { return new(sync.Map) },
		tabootest.Options{Rename: map[string]string{"LoadOrStore": "put_if_absent", "LoadAndDelete": "delete"}})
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
