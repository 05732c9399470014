package reports_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reports"
)

// lostValue checks a run in which a queue loses a value.
func lostValue() check.Result {
	h := history.New(
		history.Operation{Process: "a", Method: "add", Args: []history.Value{history.Int(7)}, Call: 0, Return: 1000},
		history.Operation{Process: "b", Method: "remove", Call: 2000, Return: 3000},
	)
	res, err := check.History(context.Background(), h, check.Options{Builtin: "queue"})
	if err != nil {
		log.Fatal(err)
	}
	return res
}

func ExampleVerdict() {
	if err := reports.Verdict(os.Stdout, lostValue()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// violation (queue; 2 operations: 2 completed, 0 pending, 0 failed; monitor engine)
	//
	//   It breaks the pattern remove-wrongly-nil:
	//     remove returns nil while 1 is still inside
	//     never:     add(1); remove => nil
	//     admitted:  add(1); remove => 1
	//     Here 1 stands for 7.
	//
	//   Witness (2 operations, minimal):
	//     index  process  operation      time        in the pattern
	//     #0     a        add(7)         [---]       add(1)
	//     #1     b        remove => nil       [---]  remove => nil  <- goes wrong
}

// printIndented prints a line of JSON with a field on each line.
func printIndented(line []byte) {
	var indented bytes.Buffer
	if err := json.Indent(&indented, line, "", "  "); err != nil {
		log.Fatal(err)
	}
	fmt.Print(indented.String())
}

func ExampleVerdictJSON() {
	res := check.Result{Verdict: check.Unknown, Type: "queue", Engine: check.Search, Reason: "time ran out"}
	var line bytes.Buffer
	if err := reports.VerdictJSON(&line, res); err != nil {
		log.Fatal(err)
	}
	printIndented(line.Bytes())
	// Output:
	// {
	//   "file": "",
	//   "verdict": "unknown",
	//   "engine": "search",
	//   "spec": "queue",
	//   "operations": 0,
	//   "completed": 0,
	//   "pending": 0,
	//   "failed": 0,
	//   "reason": "time ran out"
	// }
}

func ExampleVerdictHTML() {
	var page strings.Builder
	if err := reports.VerdictHTML(&page, lostValue(), reports.HTMLOptions{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Contains(page.String(), "remove returns nil while 1 is still inside"))
	// Output: true
}

func ExampleSpec() {
	spec, err := patterns.Builtin("queue")
	if err != nil {
		log.Fatal(err)
	}
	var text strings.Builder
	if err := reports.Spec(&text, spec); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Split(text.String(), "\n\n")[7])
	// Output:
	//   remove-skips-older: remove returns 2 while 1, added earlier, is still inside
	//     [1:1] add(1)       #
	//     [2:2] add(2)         #
	//     [3:2] remove => 2      #
	//     admitted instead: add(1); add(2); remove => 1
}

func ExampleSpecMarkdown() {
	spec, err := patterns.Builtin("register")
	if err != nil {
		log.Fatal(err)
	}
	var text strings.Builder
	if err := reports.SpecMarkdown(&text, spec); err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(text.String()) {
		if strings.HasPrefix(line, "**Never:**") {
			fmt.Print(line)
		}
	}
	// Output:
	// **Never:** read returns 1, though no write(1) ever happens.
	// **Never:** read returns 1 before write(1) happens.
	// **Never:** read returns nil after write(1).
	// **Never:** read returns 1, though write(2) came after write(1).
}

func ExampleSpecHTML() {
	spec, err := patterns.Builtin("queue")
	if err != nil {
		log.Fatal(err)
	}
	var page strings.Builder
	if err := reports.SpecHTML(&page, spec, reports.HTMLOptions{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Count(page.String(), `<svg class="figure"`), "timelines")
	// Output: 7 timelines
}

func ExampleErrorJSON() {
	fault := &history.InputError{File: "run.log", Line: 3, Err: errors.New("the line is cut short")}
	var line bytes.Buffer
	if err := reports.ErrorJSON(&line, "run.log", fault); err != nil {
		log.Fatal(err)
	}
	printIndented(line.Bytes())
	// Output:
	// {
	//   "file": "run.log",
	//   "verdict": "error",
	//   "engine": "",
	//   "operations": 0,
	//   "completed": 0,
	//   "pending": 0,
	//   "failed": 0,
	//   "error": "the line is cut short",
	//   "line": 3
	// }
}
