package main

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// logs measures Jepsen's set, whose files are long in their lines, and the limit on blank lines.
func (b *bench) logs() {
	yardstick := b.yardstick()
	heading("Jepsen's set, in EDN, with the members of each read in no order. The yardstick took "+yardstick.time()+".",
		"Adds", "Reads", "File MB", "Time", "MB", "÷ yardstick (≤ 8)", "One value lost (≤ 8)")
	for _, size := range [][2]int{{million / 2, 1}, {10_000, 1000}} {
		file := b.jepsenSet(size[0], size[1], false)
		info, err := os.Stat(file)
		must(err)
		f, lost := b.run(passes, "check", file), b.run(fails, "check", b.jepsenSet(size[0], size[1], true))
		row(strconv.Itoa(size[0]), strconv.Itoa(size[1]), fmt.Sprint(info.Size()>>20),
			f.time(), fmt.Sprintf("%.0f", f.megabytes),
			b.atMost("%.1f", f.seconds/yardstick.seconds, 8), b.atMost("%.1f", lost.seconds/yardstick.seconds, 8))
	}

	heading("Refusing two billion blank lines, gzipped.", "Time", "÷ yardstick (≤ 0.5)")
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write(bytes.Repeat([]byte("\n"), million))
	must(err)
	must(w.Close())
	file := filepath.Join(b.dir, "blank.gz")
	must(os.WriteFile(file, bytes.Repeat(packed.Bytes(), 2000), 0o600))
	f := b.run([]int{2}, "check", file)
	row(f.time(), b.atMost("%.2f", f.seconds/yardstick.seconds, 0.5))
}

// jepsenSet writes a run in which five adds overlap at a time, and returns its path. The last read may lack a value.
func (b *bench) jepsenSet(adds, reads int, lose bool) string {
	const threads = 5
	path := filepath.Join(b.dir, "set.edn")
	file, err := os.Create(path)
	must(err)
	w, rng := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	for done := threads; done <= adds; done += threads {
		for _, kind := range []string{"invoke", "ok"} {
			for v := done - threads; v < done; v++ {
				fmt.Fprintf(w, "{:type :%s, :process %d, :f :add, :value %d}\n", kind, v%threads, v)
			}
		}
		if done%(adds/reads) != 0 {
			continue
		}
		members := rng.Perm(done)
		if lose && done == adds {
			members = members[1:]
		}
		list := fmt.Sprint(members)
		fmt.Fprintln(w, "{:type :invoke, :process 0, :f :read, :value nil}")
		fmt.Fprintf(w, "{:type :ok, :process 0, :f :read, :value #{%s}}\n", list[1:len(list)-1])
	}
	must(w.Flush())
	must(file.Close())
	return path
}
