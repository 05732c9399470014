package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/trials/libraries"
)

// containers infers the specs of other people's types, from within the module that requires them.
func (b *bench) containers() {
	yardstick := b.yardstick()
	heading("Inference of well-known containers, with no flags and a warm build cache. "+
		"The yardstick took "+yardstick.time()+".",
		"Type", "Patterns", "Laws", "Time", "÷ yardstick", "Target")
	taboo, err := filepath.Abs(b.taboo)
	must(err)
	must(os.Chdir("trials"))
	defer func() { must(os.Chdir("..")) }()
	path, target := filepath.Join(b.dir, "spec.json"), 3/yardstickSeconds
	for _, c := range libraries.Containers {
		if !c.Timed {
			continue
		}
		measure(passes, taboo, "infer", c.Name, "-o", path) // which warms the cache
		spec, err := patterns.ReadFile(path)
		must(err)
		f := measure(passes, taboo, "infer", c.Name)
		row("`"+c.Name+"`", strconv.Itoa(len(spec.Patterns)), strconv.Itoa(len(spec.Laws)),
			f.time(), b.atMost("%.2f", f.seconds/yardstick.seconds, target), fmt.Sprintf("%.2f", target))
	}
}
