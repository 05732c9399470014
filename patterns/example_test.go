package patterns_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

type Cell struct{ value *int }

func (c *Cell) Store(v int) { c.value = &v }
func (c *Cell) Load() *int  { return c.value }

func ExampleInfer() {
	ref, err := reference.Of(func() *Cell { return new(Cell) })
	if err != nil {
		log.Fatal(err)
	}
	spec, err := patterns.Infer(context.Background(), ref, patterns.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range spec.Patterns {
		fmt.Println(spec.PatternString(p))
	}
	// Output:
	// Load => 1
	// Load => 1; Store(1)
	// Store(1); Load => nil
	// Store(1); Store(2); Load => 1
}

func ExampleBuiltin() {
	spec, _ := patterns.Builtin("queue")
	for _, sentence := range spec.SchemeInWords() {
		fmt.Println(sentence)
	}
	_, err := patterns.Builtin("counter")
	if refusal, ok := errors.AsType[*patterns.RefusalError](err); ok {
		fmt.Println(refusal.Evidence[0].History)
	}
	// Output:
	// add(v) adds v, and matches itself
	// remove => v matches the add(v)
	// remove => nil matches itself, and is read-only
	// add(1); add(1); read => 2
}

func ExampleReadFile() {
	spec, err := patterns.ReadFile("testdata/format-1.json")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(spec.Name, "has", len(spec.Patterns), "patterns")
	// Output: Stack has 7 patterns
}

func ExampleSpec_Admits() {
	stack, _ := patterns.Builtin("stack")
	fmt.Println(stack.Admits([]history.Operation{
		{Method: "push", Args: []history.Value{history.String("a")}},
		{Method: "push", Args: []history.Value{history.String("b")}},
		{Method: "pop", Result: history.String("a")},
	}))
	// Output: false <nil>
}

func ExampleDiff() {
	queue, _ := patterns.Builtin("queue")
	stack, _ := patterns.Builtin("stack")
	d, err := patterns.Diff(context.Background(), queue, stack, patterns.DiffOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(d.Text, "is the queue's:", d.FirstAdmits)
	// Output: add(1); add(2); remove => 1 is the queue's: true
}

func ExampleSpec_Describe() {
	queue, _ := patterns.Builtin("queue")
	d := queue.Describe(3)
	fmt.Println(queue.PatternString(queue.Patterns[3]))
	fmt.Println(d.Name+":", d.Sentence)
	// Output:
	// add(1); add(2); remove => 2
	// remove-skips-older: remove returns 2 while 1, added earlier, is still inside
}
