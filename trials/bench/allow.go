package main

import (
	"fmt"
	"slices"

	"github.com/taboo/taboo/testdata/workload"
)

func (b *bench) waivers() {
	yardstick := b.yardstick()
	heading("Under a waiver. The yardstick took "+yardstick.time()+".",
		"History", "Waived", "Operations", "Time", "÷ yardstick (≤ 8)", "With a fault ÷ yardstick (≤ 8)")
	for _, c := range []struct {
		name  string
		opts  workload.Options
		flags []string
		ops   int
		allow string
	}{
		{"queue, 8 threads", workload.Options{Type: "queue", Threads: 8},
			nil, million, "remove-wrongly-nil"},
		{"queue, 10 values, 8 threads", workload.Options{Type: "queue", Values: 10, Threads: 8},
			nil, 100_000, "remove-wrongly-nil"},
		{"stack, checked as a queue, 8 threads", workload.Options{Type: "stack", Threads: 8},
			[]string{"--spec", "queue"}, million, "remove-skips-older,remove-wrongly-nil"},
		{"bounded queue of 16, 8 threads", workload.Options{Type: "bounded", Threads: 8},
			[]string{"--spec", boundedQueue}, 100_000, "poll-wrongly-nil,offer-wrongly-false"},
		{"register, 8 threads", workload.Options{Type: "register", Threads: 8},
			nil, million, "read-skips-newer"},
	} {
		s := shape{c.name, c.opts, wrongResult, slices.Concat(c.flags, []string{"--allow", c.allow})}
		f := b.check(s, c.ops, 0, "")
		faulty := b.check(s, c.ops, 0, s.fault)
		row(c.name, c.allow, fmt.Sprint(c.ops), outcome(f), b.within(f, yardstick), b.within(faulty, yardstick))
	}
}
