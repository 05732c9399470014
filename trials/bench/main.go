// Bench measures the taboo command against its speed and memory targets, and
// prints a Markdown table for each group of them. It runs on Unix.
//
// Usage:
//
//	bench TABOO [GROUP...]
//
// Histories are generated from a seed. Every figure is of a whole process, the
// median of several runs, and every target is a ratio to something measured in the
// same run: sort, Porcupine, or another run of taboo.
package main

import (
	"fmt"
	"log"
	"os"
	"slices"
)

var groups = []struct {
	name string
	run  func(*bench)
}{
	{"infer", (*bench).inference},
	{"containers", (*bench).containers},
	{"meetings", (*bench).meetings},
	{"monitor", (*bench).monitors},
	{"scale", (*bench).scale},
	{"patterns", (*bench).patterns},
	{"search", (*bench).search},
	{"repeats", (*bench).repeats},
	{"ordinary", (*bench).ordinary},
	{"allow", (*bench).waivers},
	{"choices", (*bench).choices},
	{"own", (*bench).ownType},
	{"read", (*bench).reading},
	{"watch", (*bench).watching},
	{"logs", (*bench).logs},
	// This one makes its histories in this process, whose peak memory would count in that of every later child.
	{"services", (*bench).services},
	{"verify", (*bench).verifying},
	{"explore", (*bench).exploring},
	{"oneline", (*bench).oneLine},
	{"interleave", (*bench).interleaving},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("usage: bench TABOO [GROUP...]")
	}
	// Generating and Porcupine run in processes of their own, since a child's peak memory counts its parent's.
	switch os.Args[1] {
	case "-generate":
		must(generate(os.Args[2], os.Args[3]))
	case "-porcupine":
		os.Exit(runPorcupine(os.Args[2], os.Args[3:]))
	case "-service":
		os.Exit(porcupineOnService(os.Args[2], os.Args[3]))
	default:
		os.Exit(measureAll(os.Args[1], os.Args[2:]))
	}
}

func measureAll(taboo string, only []string) (status int) {
	dir, err := os.MkdirTemp("", "taboo-bench")
	must(err)
	defer os.RemoveAll(dir)
	b := &bench{taboo: taboo, dir: dir}
	for _, g := range groups {
		if len(only) == 0 || slices.Contains(only, g.name) {
			g.run(b)
		}
	}
	fmt.Printf("\n%d targets met, %d missed\n", b.met, b.missed)
	return min(b.missed, 1)
}

func must(err error) {
	if err != nil {
		log.Panic(err)
	}
}
