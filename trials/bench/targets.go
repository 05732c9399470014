package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/workload"
)

const million = 1_000_000

// Targets that were set in seconds were set on a machine where the yardstick took this long.
const yardstickSeconds = 0.62

func polyLin(name string, ops, threads int) recipe {
	return recipe{Options: workload.Options{Type: name, Ops: ops, Threads: threads}, Format: history.PolyLin}
}

// yardstick is sort on a queue history of a million lines.
func (b *bench) yardstick() figure { return sortOf(b.file(polyLin("queue-peek", million, 100))) }

var monitored = []string{"queue-peek", "priority-queue-peek", "set", "register", "stack-peek"}

func (b *bench) inference() {
	yardstick := b.yardstick()
	heading("Inference, with synthesis by the embedded solver and the audit. The yardstick took "+yardstick.time()+".",
		"Type", "Time", "÷ yardstick", "Target")
	line := func(name string, seconds float64, args ...string) {
		f := b.run(passes, append([]string{"infer", "--solver", "builtin"}, args...)...)
		target := seconds / yardstickSeconds
		row(name, f.time(), b.atMost("%.2f", f.seconds/yardstick.seconds, target), fmt.Sprintf("%.2f", target))
	}
	for _, name := range reference.Builtins() {
		if slices.Contains([]string{"register", "queue", "stack", "set", "lock", "work-stealing-queue"}, name) {
			line(name, 0.11, name)
		} else if _, err := patterns.Builtin(name); err == nil {
			line(name, 1, name)
		}
	}
	line("a user's type, warm build cache", 3, "./examples/tutorial.NewSimple")
}

func (b *bench) monitors() {
	heading("A million operations on 100 threads. The last two columns are relative to the passing check.",
		"Type", "Time", "sort", "÷ sort (≤ 1; stack 1.5)", "MB (≤ 200)", "Planted violation (≤ 3)", "100 pending (≤ 3)")
	for _, name := range monitored {
		r := polyLin(name, million, 100)
		planted, pending := r, r
		planted.Planted = true
		pending.Pending, pending.Format = 100, history.Violin
		f := b.run(passes, "check", b.file(r))
		sorted := sortOf(b.file(r))
		target := 1.0
		if name == "stack-peek" {
			target = 1.5
		}
		row(name, f.time(), sorted.time(),
			b.atMost("%.2f", f.seconds/sorted.seconds, target), b.atMost("%.0f", f.megabytes, 200),
			b.atMost("%.2f", b.run(fails, "check", b.file(planted)).seconds/f.seconds, 3),
			b.atMost("%.2f", b.run(passes, "check", b.file(pending)).seconds/f.seconds, 3))
	}

	heading("Porcupine on the same workload, on 8 threads.", "Type", "Operations", "Taboo", "Porcupine")
	for _, name := range []string{"queue-peek", "stack-peek"} {
		for _, ops := range []int{100, 1000} {
			file := b.file(polyLin(name, ops, 8))
			row(name, fmt.Sprint(ops), b.run(passes, "check", file).time(), outcome(porcupineOn(name, file)))
		}
	}
}

func outcome(f figure) string {
	if f.status == 3 {
		return fmt.Sprintf("no answer in %s, %.0f MB", f.time(), f.megabytes)
	}
	return fmt.Sprintf("%s, %.0f MB", f.time(), f.megabytes)
}

func (b *bench) scale() {
	heading("Ten million operations on 100 threads, relative to one million.",
		"Type", "Time", "MB", "× time (≤ 13)", "× memory (≤ 11)")
	for _, name := range monitored {
		file := b.file(polyLin(name, 10*million, 100))
		small, large := b.run(passes, "check", b.file(polyLin(name, million, 100))), b.run(passes, "check", file)
		row(name, large.time(), fmt.Sprintf("%.0f", large.megabytes),
			b.atMost("%.1f", large.seconds/small.seconds, 13), b.atMost("%.1f", large.megabytes/small.megabytes, 11))
		must(os.Remove(file))
	}
}

func (b *bench) patterns() {
	yardstick := b.yardstick()
	heading("The patterns engine on 8 threads. The yardstick took "+yardstick.time()+".",
		"Type", "10,000", "100,000", "MB", "÷ yardstick (≤ 8)", "÷ 10,000 (≤ 15)")
	for _, name := range []string{"queue-peek", "stack-peek", "deque", "work-stealing-deque"} {
		small := b.run(passes, "check", "--engine", "patterns", b.file(polyLin(name, 10_000, 8)))
		large := b.run(passes, "check", "--engine", "patterns", b.file(polyLin(name, 100_000, 8)))
		row(name, small.time(), large.time(), fmt.Sprintf("%.0f", large.megabytes),
			b.atMost("%.1f", large.seconds/yardstick.seconds, 8), b.atMost("%.1f", large.seconds/small.seconds, 15))
	}
}

func (b *bench) search() {
	tiny := filepath.Join("examples", "logs", "register-stale.edn")
	start := porcupineOn("cas-register", tiny)
	heading("The search engine and Porcupine. On four operations, which is all start-up, they take "+
		b.run(fails, "check", tiny).time()+" and "+start.time()+". "+
		"The last column is over the files that take Porcupine more than 10 ms on top of that.",
		"Histories", "Taboo", "Porcupine", "Times faster (≥ 3)", "Least on one file (≥ 1)")
	for _, corpus := range [][2]string{{"etcd", "cas-register"}, {"kv", "kv"}} {
		files, _ := filepath.Glob(filepath.Join("..", "shared", "histories", corpus[0], "*"))
		if len(files) == 0 {
			row(corpus[0], "skipped: it needs ../shared/histories", "", "", "")
			continue
		}
		check := []string{"check", "--spec", corpus[1]}
		ours, theirs := b.run(either, slices.Concat(check, files)...), porcupineOn(corpus[1], files...)
		least := math.Inf(1)
		for _, file := range files {
			if p := porcupineOn(corpus[1], file); p.seconds > start.seconds+0.010 {
				least = min(least, p.seconds/b.run(either, append(check, file)...).seconds)
			}
		}
		ratio := theirs.seconds / ours.seconds
		row(corpus[0], ours.time(), theirs.time(),
			b.judge(fmt.Sprintf("%.1f", ratio), ratio >= 3), b.judge(fmt.Sprintf("%.1f", least), least >= 1))
	}

	heading("A cas-register history of 3,000 operations on 10 threads, a tenth timed out, "+
		"with --timeout 10s --max-memory 1GB.",
		"History", "Taboo", "Porcupine")
	opts := workload.Options{Type: "cas-register", Ops: 3000, Threads: 10, Pending: 300, Values: 5}
	file := b.file(recipe{Options: opts, Format: history.JSONLines})
	f := b.run([]int{0, 3}, "check", "--timeout", "10s", "--max-memory", "1GB", file)
	keptLimits := f.seconds < 11 && f.megabytes < 1500
	row("linearizable", b.judge(outcome(f), keptLimits), outcome(porcupineOn("cas-register", file)))
}

func (b *bench) reading() {
	heading("Reading a million operations, by taboo check up to its first look at them.",
		"Format", "Time", "÷ PolyLin (≤ 3)")
	// The check ends at once, because a mutex has none of the methods.
	read := func(format history.Format) figure {
		r := polyLin("queue-peek", million, 100)
		r.Format = format
		return b.run([]int{2}, "check", "--spec", "mutex", b.file(r))
	}
	base := read(history.PolyLin)
	row(string(history.PolyLin), base.time(), "")
	for _, format := range []history.Format{history.Violin, history.JSONLines} {
		f := read(format)
		row(string(format), f.time(), b.atMost("%.1f", f.seconds/base.seconds, 3))
	}
}

func (b *bench) watching() {
	const ops = 10 * million
	heading("Watching ten million operations on 8 threads, the object staying short.",
		"Type", "Time", "Operations a second (≥ 500,000)", "MB (≤ 50)")
	opts := workload.Options{Type: "queue-peek", Ops: ops, Threads: 8, Longest: 100}
	file := b.file(recipe{Options: opts, Format: history.Violin})
	f := b.run(passes, "watch", file)
	rate := ops / f.seconds
	row("queue-peek", f.time(), b.judge(fmt.Sprintf("%.0f", rate), rate >= 500_000), b.atMost("%.0f", f.megabytes, 50))
	must(os.Remove(file))
}
