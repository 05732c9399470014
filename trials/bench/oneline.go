package main

// Explore with one line and no options. This group runs the go command, and must be run from the root of the checkout.

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

func (b *bench) oneLine() {
	yardstick := b.yardstick()
	heading("Explore with default options on everyday types, after the build. The yardstick took "+yardstick.time()+".",
		"Package", "Tests", "Time", "÷ yardstick (≤ 20)")
	for _, name := range []string{"oneline", "wakeup", "janitor", "walk", "permits"} {
		source := filepath.Join("..", "shared", "schedules", name)
		if _, err := os.Stat(source); err != nil {
			row(name, "skipped: it needs ../shared/schedules", "", "")
			continue
		}
		dir := b.userModule(name, source)
		tests := filepath.Join(dir, name+".test")
		output(dir, "go", "test", "-c", "-o", tests)
		names := strings.Fields(output(dir, tests, "-test.list=."))
		measureOnce(either, tests, "-test.short", "-test.run=^"+names[0]+"$") // it builds the rewritten copy
		all := measure(either, tests)
		row(name, strconv.Itoa(len(names)), all.time(), b.atMost("%.1f", all.seconds/yardstick.seconds, 20))
	}
}
