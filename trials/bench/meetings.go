package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/meeting"
	"github.com/taboo/taboo/testdata/workload"
)

// meetings checks long histories of the built-ins whose calls meet.
func (b *bench) meetings() {
	yardstick := b.yardstick()
	heading("A million calls that meet, one in 10,000 of them pending. The yardstick took "+yardstick.time()+".",
		"Type", "Values (0: all different)", "Time", "MB", "÷ yardstick (≤ 4)")
	for _, name := range []string{"rendezvous", "exchanger"} {
		for _, values := range []int{0, 3} {
			opts := workload.Options{Type: name, Ops: million, Values: values}
			f := b.run(passes, "check", b.file(recipe{Options: opts, Format: history.Violin}))
			row(name, strconv.Itoa(values), f.time(), fmt.Sprintf("%.0f", f.megabytes),
				b.atMost("%.2f", f.seconds/yardstick.seconds, 4))
		}
	}
}

// operations generates those of a recipe, whose calls may meet.
func (r recipe) operations(rng *rand.Rand) []history.Operation {
	types := map[string]meeting.Type{"rendezvous": meeting.OfRendezvous, "exchanger": meeting.OfExchanger}
	if t, meets := types[r.Type]; meets {
		return t.Run(rng, r.Ops/2, int64(r.Values), 10_000)
	}
	return workload.Generate(rng, r.Options)
}
