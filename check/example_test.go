package check_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
)

func ExampleHistory() {
	one, two := history.Int(1), history.Int(2)
	h := history.New(
		history.Operation{Method: "push", Args: []history.Value{one}, Call: 0, Return: 10},
		history.Operation{Method: "push", Args: []history.Value{two}, Call: 20, Return: 30},
		history.Operation{Method: "pop", Result: one, Call: 40, Return: 50},
	)
	res, err := check.History(context.Background(), h, check.Options{Builtin: "stack"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Verdict, "by", res.Engine)
	fmt.Println(res.Spec.PatternString(res.Spec.Patterns[res.Witness.Cases[0].Pattern]))
	// Output:
	// violation by monitor
	// add(1); add(2); remove => 1
}

func ExampleWatch() {
	events := history.NewStream(strings.NewReader(`# @object queue
[1] call add(a)
[1] return
[2] call remove
[2] return empty
[3] call remove
[3] return a
`), history.ReadOptions{})
	res, err := check.Watch(context.Background(), events, check.WatchOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(res.Verdict)
	for _, op := range res.WitnessHistory().All() {
		fmt.Println("line", op.Line, op)
	}
	// Output:
	// violation
	// line 2 add(a)
	// line 4 remove
}
