package main

// Histories with repeated values, capacities and laws, and a type of the user's own.

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/workload"
)

// A shape is a kind of history, with the flags that check it.
type shape struct {
	name string
	workload.Options
	fault fault
	flags []string
}

// check measures taboo check on so many operations, of which timedOut percent are pending.
func (b *bench) check(s shape, ops, timedOut int, planted fault) figure {
	r := recipe{Options: s.Options, Format: history.Violin, Fault: planted, Unnamed: s.Type == "kv"}
	r.Ops, r.Pending = ops, ops*timedOut/100
	statuses := []int{0, 3}
	if planted != "" {
		statuses = []int{1, 3}
	}
	return b.run(statuses, slices.Concat([]string{"check", "--timeout", "30s"}, s.flags, []string{b.file(r)})...)
}

// within counts a check against the usual target: a verdict in eight times the yardstick's time.
func (b *bench) within(f, yardstick figure) string {
	return b.judge(fmt.Sprintf("%.1f", f.seconds/yardstick.seconds), f.status != 3 && f.seconds <= 8*yardstick.seconds)
}

func (b *bench) repeats() {
	yardstick := b.yardstick()
	heading("Repeated values, a capacity and laws. The yardstick took "+yardstick.time()+".",
		"History", "Operations", "Time", "÷ yardstick (≤ 8)", "MB (≤ 500)", "÷ a tenth of it (≤ 15)",
		"With a fault ÷ yardstick (≤ 8)", "MB (≤ 500)")
	for _, s := range []shape{
		{"queue, 10 values, 8 threads", workload.Options{Type: "queue", Values: 10, Threads: 8}, lostAdd, nil},
		{"stack, 10 values, 4 threads", workload.Options{Type: "stack", Values: 10, Threads: 4}, lostAdd, nil},
		{"bounded queue of 16, 8 threads",
			workload.Options{Type: "bounded", Threads: 8}, lostAdd, []string{"--spec", boundedQueue}},
		{"store without `clear`, 4 keys, 32 threads",
			workload.Options{Type: "store", Keys: 4, Threads: 32, Without: []string{"clear"}}, wrongResult, nil},
	} {
		for _, timedOut := range []int{0, 5} {
			name, ops, planted := s.name, 100_000, s.fault
			if timedOut > 0 {
				name, ops, planted = "the same, 5% timed out", 10_000, wrongResult
			}
			small := b.check(s, ops/10, timedOut, "")
			f := b.check(s, ops, timedOut, "")
			faulty := b.check(s, ops, timedOut, planted)
			row(name, fmt.Sprint(ops), f.time(), b.within(f, yardstick), b.atMost("%.0f", f.megabytes, 500),
				b.atMost("%.1f", f.seconds/small.seconds, 15),
				b.within(faulty, yardstick), b.atMost("%.0f", faulty.megabytes, 500))
		}
	}
}

func (b *bench) ordinary() {
	yardstick := b.yardstick()
	heading("Other ordinary histories. The yardstick took "+yardstick.time()+".",
		"History", "Operations", "Time", "÷ yardstick (≤ 8)", "With a fault ÷ yardstick (≤ 8)")
	for _, c := range []struct {
		shape
		ops, timedOut int
	}{
		{shape{"queue, 1,000 values, 4 threads",
			workload.Options{Type: "queue", Values: 1000, Threads: 4}, lostAdd, nil}, 2000, 0},
		{shape{"deque, 10 values, 4 threads",
			workload.Options{Type: "deque", Values: 10, Threads: 4}, lostAdd, nil}, 5000, 0},
		{shape{"puts and gets, a quarter timed out, no `--spec`, 8 threads",
			workload.Options{Type: "kv", Threads: 8, Without: []string{"append"}}, wrongResult, nil}, 30_000, 25},
		{shape{"cas-register, 5 values, a fifth timed out, 5 threads",
			workload.Options{Type: "cas-register", Values: 5, Threads: 5}, wrongResult, nil}, 200_000, 20},
		{shape{"store with `clear`, 4 keys, 32 threads",
			workload.Options{Type: "store", Keys: 4, Threads: 32}, wrongResult, nil}, 100_000, 0},
		{shape{"deque, distinct values, 8 threads, patterns engine",
			workload.Options{Type: "deque", Threads: 8}, wrongResult, []string{"--engine", "patterns"}}, million, 0},
	} {
		f := b.check(c.shape, c.ops, c.timedOut, "")
		faulty := b.check(c.shape, c.ops, c.timedOut, c.fault)
		row(c.name, fmt.Sprint(c.ops), outcome(f), b.within(f, yardstick), b.within(faulty, yardstick))
	}
}

func (b *bench) ownType() {
	const ownStack = "./examples/simple.NewStack"
	heading("A million operations of a stack on 100 threads, against a type of the user's own with a warm build cache.",
		"History", "Built-in", "Own type", "÷ built-in (≤ 2)")
	for _, planted := range []bool{false, true} {
		r := polyLin("stack", million, 100)
		r.Planted = planted
		measureOnce(either, b.taboo, "check", "--spec", ownStack, b.file(r)) // warms the cache
		builtin := b.run(either, "check", b.file(r))
		own := b.run(either, "check", "--spec", ownStack, b.file(r))
		name := "correct"
		if planted {
			name = "with a fault"
		}
		row(name, builtin.time(), own.time(), b.atMost("%.1f", own.seconds/builtin.seconds, 2))
	}
}
