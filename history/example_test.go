package history_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/taboo/taboo/history"
)

func ExampleReadFile() {
	h, err := history.ReadFile("testdata/format-1.jsonl", history.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	info := h.Info()
	fmt.Printf("%s: %d completed, %d pending, %d failed\n", info.Object, info.Completed, info.Pending, info.Failed)
	// Output: cas-register: 3 completed, 1 pending, 1 failed
}

func ExampleRead() {
	const text = `
		{:process 0, :type :invoke, :f :cas, :value [1 2]}
		{:process 1, :type :invoke, :f :read, :value nil}
		{:process 0, :type :ok, :f :cas, :value [1 2]}`
	h, err := history.Read(context.Background(), strings.NewReader(text), history.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, op := range h.All() {
		fmt.Println(op)
	}
	// Output:
	// cas(1, 2) => true
	// read (pending)
}

func ExampleWrite() {
	h := history.New(
		history.Operation{Method: "add", Args: []history.Value{history.Int(7)}, Call: 0, Return: 5},
		history.Operation{Method: "remove", Result: history.Int(7), Call: 5, Return: 9},
	)
	if err := history.Write(os.Stdout, h, history.Violin); err != nil {
		log.Fatal(err)
	}
	// Output:
	// [0] call add(7)
	// [1] call remove
	// [0] return
	// [1] return 7
}

func ExampleNewStream() {
	s := history.NewStream(strings.NewReader("[a] call pop\n[b] call push(7)\n[a] return 7\n"), history.ReadOptions{})
	for e, err := s.Next(); err == nil; e, err = s.Next() {
		fmt.Println(e.ID, e.Op)
	}
	// Output:
	// 0 pop (pending)
	// 1 push(7) (pending)
	// 0 pop => 7
}

func ExampleNew() {
	h := history.New(
		history.Operation{Method: "add", Args: []history.Value{history.Int(1)}, Call: 0, Return: 5},
		history.Operation{Method: "remove", Result: history.Int(1), Call: 5, Return: 9},
		history.Operation{Method: "remove", Call: 6, Pending: true},
	)
	for i, op := range h.All() {
		fmt.Printf("%v: after the add: %v\n", op, h.Precedes(0, i))
	}
	// Output:
	// add(1): after the add: false
	// remove => 1: after the add: false
	// remove (pending): after the add: true
}
