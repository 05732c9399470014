package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/testdata/traffic"
)

// A serviceRun is one history of a service, as a file for each checker.
type serviceRun struct {
	traffic.Workload
	forTaboo, forPorcupine string
}

// serviceRuns writes a history for each seed.
func (b *bench) serviceRuns(w traffic.Workload, o traffic.Options, seeds uint64) (runs []serviceRun) {
	for seed := range seeds {
		ops := w.Generate(rand.New(rand.NewPCG(seed, 27)), o)
		base := filepath.Join(b.dir, fmt.Sprint(w.Name, "-", seed))
		r := serviceRun{w, base + ".jsonl", base + ".json"}
		file, err := os.Create(r.forTaboo)
		must(err)
		must(history.Write(file, traffic.History(ops), history.JSONLines))
		must(file.Close())
		text, err := json.Marshal(ops)
		must(err)
		must(os.WriteFile(r.forPorcupine, text, 0o600))
		runs = append(runs, r)
	}
	return runs
}

func (b *bench) checkService(r serviceRun, limit time.Duration) figure {
	spec := r.Spec
	if r.Reference != nil {
		spec = "./testdata/services." + spec
	}
	return measureOnce(anyVerdict, b.taboo, "check", "--timeout", limit.String(), "--spec", spec, r.forTaboo)
}

// porcupineOnService is the whole of a process, and returns its status.
func porcupineOnService(name, path string) int {
	var ops []traffic.Op
	text, err := os.ReadFile(path)
	must(err)
	must(json.Unmarshal(text, &ops))
	all := traffic.Workloads()
	w := all[slices.IndexFunc(all, func(w traffic.Workload) bool { return w.Name == name })]
	return map[porcupine.CheckResult]int{porcupine.Illegal: 1, porcupine.Unknown: 3}[w.Porcupine(ops, 3*time.Second)]
}

var faults = map[bool]string{false: "correct", true: "a stale result"}

func (b *bench) services() {
	for _, w := range traffic.Workloads() { // so that each program is built, and its spec sought
		b.checkService(b.serviceRuns(w, traffic.Options{Ops: 10, Clients: 1}, 1)[0], time.Minute)
	}
	yardstick := b.yardstick()
	b.servicesAgainstPorcupine(yardstick)
	b.longServices(yardstick, traffic.Options{Ops: 5000, Clients: 10, TimedOut: 0.05}, 3, true)
	b.longServices(yardstick, traffic.Options{Ops: 100_000, Clients: 30, TimedOut: 0.05}, 1, false)
}

func (b *bench) servicesAgainstPorcupine(yardstick figure) {
	heading("Services: 1,000 operations, 5 clients, 2% timed out; the slowest of three seeds. Porcupine gets three "+
		"seconds. The yardstick took "+yardstick.time()+".",
		"Service", "History", "Taboo", "Porcupine", "Most yardsticks behind (≤ 1)", "Verdicts")
	for _, w := range traffic.Workloads() {
		for _, stale := range []bool{false, true} {
			var ours, theirs figure
			behind, agree, unanswered := -1e9, true, 0
			for _, r := range b.serviceRuns(w, traffic.Options{Ops: 1000, Clients: 5, TimedOut: 0.02, Stale: stale},
				3) {
				own := b.checkService(r, 10*time.Second)
				other := measureOnce(anyVerdict, self(), "-service", w.Name, r.forPorcupine)
				ours.seconds, theirs.seconds = max(ours.seconds, own.seconds), max(theirs.seconds, other.seconds)
				behind = max(behind, (own.seconds-other.seconds)/yardstick.seconds)
				agree = agree && own.status != 3 && (own.status == other.status || other.status == 3)
				unanswered += other.status / 3
			}
			verdicts := b.judge(map[bool]string{true: "the same", false: "not the same"}[agree], agree)
			if unanswered > 0 {
				verdicts += fmt.Sprintf("; Porcupine has none for %d", unanswered)
			}
			row(w.Name, faults[stale], ours.time(), theirs.time(), b.atMost("%.1f", behind, 1), verdicts)
		}
	}
}

// longServices measures those whose results count up. Without targets it only shows how far Taboo gets.
func (b *bench) longServices(yardstick figure, o traffic.Options, seeds uint64, hasTargets bool) {
	columns := []string{"Service", "History", "Time", "÷ yardstick", "MB", "Answered"}
	if hasTargets {
		columns[3], columns[4] = "÷ yardstick (≤ 8)", "MB (≤ 500)"
	}
	heading(fmt.Sprintf("Services: %d operations, %d clients, 5%% timed out; the worst of %d.", o.Ops, o.Clients,
		seeds),
		columns...)
	for _, w := range slices.DeleteFunc(traffic.Workloads(), func(w traffic.Workload) bool { return !w.CountsUp }) {
		for _, o.Stale = range []bool{false, true} {
			var worst figure
			var answered uint64
			for _, r := range b.serviceRuns(w, o, seeds) {
				f := b.checkService(r, 15*time.Second)
				worst.seconds, worst.megabytes = max(worst.seconds, f.seconds), max(worst.megabytes, f.megabytes)
				answered += uint64(1 - f.status/3)
			}
			ratio := worst.seconds / yardstick.seconds
			cells := []string{fmt.Sprintf("%.1f", ratio), fmt.Sprintf("%.0f", worst.megabytes), fmt.Sprint(answered)}
			if hasTargets {
				cells[0], cells[1] = b.judge(cells[0], ratio <= 8), b.judge(cells[1], worst.megabytes <= 500)
				cells[2] = b.judge(cells[2], answered == seeds)
			}
			row(append([]string{w.Name, faults[o.Stale], worst.time()}, cells...)...)
		}
	}
}
