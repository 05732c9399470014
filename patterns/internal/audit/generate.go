package audit

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// A purpose is what a method does to the contents of an object.
type purpose int

const (
	adding purpose = iota
	removing
	observing
	purposes
)

// A mix is how often a method of each purpose is called.
type mix [purposes]int

var (
	filling  = mix{90, 4, 6}
	draining = mix{0, 90, 10}
	rising   = mix{60, 25, 15}
	falling  = mix{20, 65, 15}
	level    = mix{38, 42, 20}
)

// An entry is a value that was offered under a key.
type entry struct{ key, value history.Value }

// A generator writes the calls of one run without seeing their results. It
// keeps count of what is inside as if every add and remove succeeded.
type generator struct {
	*trial.Model
	random  *rand.Rand
	methods [purposes][]int
	supply  []history.Value // the values still to be added, in order
	keys    []history.Value // those to choose from; without any, each add has a new one

	addsMayFail     bool
	distinct        bool // no value is offered under two keys, which might be one
	run             trial.Run
	offered, inside []entry
}

func (a *auditor) generator(supply []history.Value, keys []history.Value) *generator {
	g := &generator{Model: a.model, random: a.random, supply: supply, keys: keys}
	for m, kinds := range g.KindsOf {
		p := observing
		for _, k := range kinds {
			if g.Kinds[k].Role == matching.Target {
				p = adding
			} else if !g.Kinds[k].ReadOnly {
				p = min(p, removing)
			}
		}
		g.methods[p] = append(g.methods[p], m)
		g.addsMayFail = g.addsMayFail || p == adding && len(kinds) > 1
	}
	return g
}

// reserve makes room for a run that adds and removes so many values.
func (g *generator) reserve(values int) {
	g.run = make(trial.Run, 0, 2*values)
	g.offered, g.inside = make([]entry, 0, values), make([]entry, 0, values)
}

func pick[T any](random *rand.Rand, from []T) T { return from[random.IntN(len(from))] }

// isOutOfValues reports whether no value is left to add. The last is kept, to ask for one that was never added.
func (g *generator) isOutOfValues() bool { return len(g.supply) < 2 }

// step makes one call, if the type has a method for the purpose drawn.
func (g *generator) step(m mix) {
	p, n := adding, g.random.IntN(m[adding]+m[removing]+m[observing])
	for ; n >= m[p]; p++ {
		n -= m[p]
	}
	var e entry
	switch {
	case p == adding && g.isOutOfValues():
		return
	case p == adding:
		e = g.toAdd()
	case p == removing && len(g.inside) > 0 && g.random.IntN(16) > 0:
		i := g.random.IntN(len(g.inside))
		e, g.inside[i] = g.inside[i], g.inside[len(g.inside)-1]
		g.inside = g.inside[:len(g.inside)-1]
	default:
		e = g.someEntry()
	}
	if len(g.methods[p]) > 0 {
		g.call(pick(g.random, g.methods[p]), e)
	}
}

// toAdd returns a new entry or, now and then, one that may make the add fail or
// that has the value of another key.
func (g *generator) toAdd() entry {
	e := g.newEntry()
	switch n := g.random.IntN(16); {
	case len(g.inside) > 0 && n == 0 && g.addsMayFail:
		return pick(g.random, g.inside)
	case len(g.inside) > 0 && n == 1 && g.Keyed:
		e.key = pick(g.random, g.inside).key
	case len(g.inside) > 0 && n == 2 && g.Keyed && !g.distinct:
		e.value = pick(g.random, g.inside).value
	}
	g.supply = g.supply[1:]
	g.offered = append(g.offered, e)
	g.inside = append(g.inside, e)
	return e
}

func (g *generator) newEntry() entry {
	if len(g.keys) > 0 {
		return entry{pick(g.random, g.keys), g.supply[0]}
	}
	return entry{g.supply[0], g.supply[0]}
}

// someEntry returns one that is inside, or was, or is yet to come.
func (g *generator) someEntry() entry {
	switch n := g.random.IntN(4); {
	case n < 2 && len(g.inside) > 0:
		return pick(g.random, g.inside)
	case n == 2 && len(g.offered) > 0:
		return pick(g.random, g.offered)
	}
	return g.newEntry()
}

// call passes the entry where the method has a key and a value, and anything elsewhere.
func (g *generator) call(method int, e entry) {
	args := make([]history.Value, g.Methods[method].Args)
	for slot := range args {
		carries := func(k int) bool { return g.Kinds[k].Role != matching.Alone && g.Kinds[k].Slot == slot }
		switch {
		case slot < g.KeyArgs():
			args[slot] = e.key
		case slices.ContainsFunc(g.KindsOf[method], carries):
			args[slot] = e.value
		default:
			args[slot] = g.someEntry().value
		}
	}
	g.run = append(g.run, trial.Step{Method: method, Args: args})
}

func (g *generator) steps(n int, m mix) {
	for range n {
		g.step(m)
	}
}

func (g *generator) fill(size int, m mix) {
	for len(g.inside) < size && !g.isOutOfValues() {
		g.step(m)
	}
}

// drain goes on a little past empty.
func (g *generator) drain(m mix) {
	for len(g.inside) > 0 {
		g.step(m)
	}
	g.steps(4, draining)
}

// lookUpAll looks up every entry, in a type that has no method to remove them.
func (g *generator) lookUpAll() {
	for _, m := range g.methods[observing] {
		if len(g.methods[removing]) == 0 && g.Methods[m].Args > 0 {
			for _, e := range g.inside {
				g.call(m, e)
			}
		}
	}
}

// replaceRepeats gives a new value to each call that added one again, and to the later
// calls that might in its place. It reports whether there was any.
func (g *generator) replaceRepeats() bool {
	if !g.Keyed && !g.addsMayFail {
		return false
	}
	reading := g.Abstract(g.run)
	again := map[entry]bool{}
	for i, step := range g.run {
		t := slices.IndexFunc(g.KindsOf[step.Method], func(k int) bool { return g.Kinds[k].Role == matching.Target })
		if t < 0 || len(reading.Twice) == 0 || g.isOutOfValues() {
			continue
		}
		slot := g.Kinds[g.KindsOf[step.Method][t]].Slot
		e := entry{value: step.Args[slot]}
		if g.Keyed {
			e.key = step.Args[0]
		}
		if _, twice := slices.BinarySearch(reading.Twice, i); twice || again[e] {
			again[e] = true
			g.run[i] = step.With(slot, g.supply[0])
			g.supply = g.supply[1:]
		}
	}
	return len(again) > 0
}
