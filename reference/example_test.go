package reference_test

import (
	"context"
	"fmt"
	"log"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

type Stack struct{ items []int }

func NewStack() *Stack { return &Stack{} }

func (s *Stack) Push(v int) { s.items = append(s.items, v) }

func (s *Stack) Pop() int {
	if len(s.items) == 0 {
		return -1
	}
	v := s.items[len(s.items)-1]
	s.items = s.items[:len(s.items)-1]
	return v
}

func ExampleOf() {
	ref, err := reference.Of(NewStack)
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range ref.Methods() {
		fmt.Println(m.Name, m.Args, m.Sentinel)
	}
	// Output:
	// Pop 0 -1
	// Push 1 nil
}

func ExampleBuiltin() {
	queue, err := reference.Builtin("queue")
	if err != nil {
		log.Fatal(err)
	}
	add, remove := reference.Call{Method: 0, Args: []history.Value{history.Int(7)}}, reference.Call{Method: 1}
	fmt.Println(queue.Run(context.Background(), []reference.Call{add, remove, remove}))
	// Output: [[nil 7 nil]] <nil>
}

func ExampleExec() {
	ref, err := reference.Exec(context.Background(), "python3 examples/python/fifo.py")
	if err != nil {
		log.Fatal(err)
	}
	defer ref.Close()
	fmt.Println(ref.Name(), ref.Methods())
}
