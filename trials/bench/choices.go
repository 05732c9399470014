package main

import (
	"fmt"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/workload"
)

func (b *bench) choices() {
	yardstick := b.yardstick()
	heading("Bags. The yardstick took "+yardstick.time()+".",
		"History", "Operations", "Time", "÷ yardstick", "Target", "With a fault ÷ yardstick")
	for _, c := range []struct {
		name   string
		opts   workload.Options
		target float64
		flags  []string
	}{
		{"100 threads", workload.Options{Ops: million, Threads: 100}, 1, nil},
		{"100 threads, 100 pending", workload.Options{Ops: million, Threads: 100, Pending: 100}, 3, nil},
		{"10 values, 8 threads", workload.Options{Ops: 100_000, Threads: 8, Values: 10}, 8, nil},
		{"a user's bag, inferred and replayed, 8 threads", workload.Options{Ops: 100_000, Threads: 8}, 8,
			[]string{"--spec", "./examples/pool.NewBag"}},
	} {
		r := recipe{Options: c.opts, Format: history.PolyLin}
		r.Type = "bag"
		if c.opts.Pending > 0 {
			r.Format = history.Violin
		}
		check := append([]string{"check"}, c.flags...)
		f := b.run(passes, append(check, b.file(r))...)
		r.Fault = wrongResult
		faulty := b.run(fails, append(check, b.file(r))...)
		row(c.name, fmt.Sprint(r.Ops), outcome(f), b.atMost("%.2f", f.seconds/yardstick.seconds, c.target),
			fmt.Sprint(c.target), fmt.Sprintf("%.2f", faulty.seconds/yardstick.seconds))
	}
}
