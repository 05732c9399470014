package bridge_test

import (
	"context"
	"fmt"
	"log"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/bridge"
)

type input struct {
	enqueue bool
	value   int64
}

type output struct {
	value int64
	ok    bool
}

func translate(in input, out output) bridge.Call {
	switch {
	case in.enqueue:
		return bridge.Call{Method: "Enqueue", Args: []history.Value{history.Int(in.value)}}
	case out.ok:
		return bridge.Call{Method: "Dequeue", Result: history.Int(out.value)}
	}
	return bridge.Call{Method: "Dequeue"}
}

var ops = []porcupine.Operation{
	{Input: input{true, 1}, Call: 0, Return: 10},
	{Input: input{true, 2}, Call: 20, Return: 30},
	{Input: input{}, Output: output{2, true}, Call: 25, Return: 40, ClientId: 1},
}

func ExampleCheck() {
	res, err := bridge.Check(context.Background(), ops, translate, check.Options{Builtin: "queue"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Verdict, res.Witness.Ops)
	// Output: violation [0 1 2]
}

func ExampleModel() {
	ref, err := reference.Of(simple.NewQueue)
	if err != nil {
		log.Fatal(err)
	}
	model := bridge.Model(ref, translate)
	fmt.Println(porcupine.CheckOperations(model, ops[:2]), porcupine.CheckOperations(model, ops))
	// Output: true false
}

func ExampleHistory() {
	h, err := bridge.History(ops, translate)
	if err != nil {
		log.Fatal(err)
	}
	for _, op := range h.All() {
		fmt.Println(op)
	}
	// Output:
	// Enqueue(1)
	// Enqueue(2)
	// Dequeue => 2
}

func ExampleOperations() {
	paired, err := bridge.Operations([]porcupine.Event{
		{Id: 0, Kind: porcupine.CallEvent, Value: input{true, 1}},
		{Id: 1, Kind: porcupine.CallEvent, Value: input{}},
		{Id: 1, Kind: porcupine.ReturnEvent, Value: output{1, true}},
		{Id: 0, Kind: porcupine.ReturnEvent},
	})
	if err != nil {
		log.Fatal(err)
	}
	res, err := bridge.Check(context.Background(), paired, translate, check.Options{Builtin: "queue"})
	fmt.Println(res.Verdict, err)
	// Output: linearizable <nil>
}
