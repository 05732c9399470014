package tabulate

// The runs on which steps are tried. Their numbers are small, so that keys, values and versions often meet.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

const (
	shortRuns, shortLength = 90, 14
	filledRuns             = 30
	smallNumbers           = 6
	// listedValues are put in before a method that lists them is tried: more than any page has.
	listedValues = 110
)

// A suite is runs of some methods, with the reference's results.
type suite struct {
	short []trial.Run
	// filling takes a new object close to its capacity, and each of filled goes on from there.
	filling trial.Run
	filled  []trial.Run
}

// A suiteKey has all that a suite depends on.
type suiteKey struct {
	methods        string
	writer         int
	capacity, keys int
	priority       int // the argument that has no ties, or None
}

// suiteFor returns the suite of some methods, of which the last is the one in question; or nil if the reference fails.
func (s *search) suiteFor(d *Draft, methods []int) *suite {
	key := suiteKey{fmt.Sprint(methods), d.pair.writer, d.Table.Capacity, d.Table.Keys, spec.None}
	if d.Table.Evicts == laws.EvictsAny {
		key.keys = min(2, d.pair.kept) // so that it has no need to forget
	}
	for arg := 0; d.Table.Order != "" && arg < mostArgs; arg++ {
		if spec.RoleOf(d.Steps[d.pair.writer], arg) == spec.AsNumber {
			key.priority = arg
		}
	}
	if known, ok := s.suites[key]; ok {
		return known
	}
	s.suites[key] = s.newSuite(key, methods)
	return s.suites[key]
}

func (s *search) newSuite(key suiteKey, methods []int) *suite {
	w := s.newRunWriter(key.writer, methods)
	w.priority = key.priority
	small := s.between(0, smallNumbers-1)
	w.keys, w.values = small, small
	if key.keys > 0 {
		w.keys = small[:min(key.keys, len(small))]
	}
	var all suite
	for i := range shortRuns {
		all.short = append(all.short, w.narrowRun(2+i%len(w.values), shortLength))
	}

	size := key.capacity - 1
	if key.capacity == 0 && s.Methods[methods[len(methods)-1]].Lists {
		size = listedValues
	}
	var long []trial.Run
	if size > 1 {
		// The first keys are those that are forgotten first. The priorities lie above those of the other calls.
		filling := w.filling(size)
		for i := range filling {
			if key.priority != spec.None {
				filling[i].Args[key.priority] = trial.Int(2*shortLength + 1 + i)
			}
		}
		w.keys = slices.Concat(s.between(1, 4), s.between(size+1, size+4))
		for range filledRuns {
			long = append(long, slices.Concat(filling, w.run(2*shortLength)))
		}
	}
	if !s.fill(slices.Concat(all.short, long)...) {
		return nil
	}
	for _, run := range long {
		all.filling, all.filled = run[:size], append(all.filled, run[size:])
	}
	return &all
}

// between returns the numbers from one to another, less those that stand for no value.
func (s *search) between(from, to int) []history.Value {
	var numbers []history.Value
	for n := from; n <= to; n++ {
		if !s.isSpecial(trial.Int(n)) {
			numbers = append(numbers, trial.Int(n))
		}
	}
	return numbers
}

func (s *search) isSpecial(v history.Value) bool { return slices.Contains(s.Sentinels, v) }

// unusualNumbers returns numbers at the edges of what a method can take, the largest first.
func (s *search) unusualNumbers(method int) []history.Value {
	if known, ok := s.unusual[method]; ok {
		return known
	}
	takes := func(n int64) bool {
		args := slices.Repeat([]history.Value{history.Int(n)}, s.Methods[method].Args)
		return s.Fill(s.ctx, trial.Run{{Method: method, Args: args}}) == nil
	}
	edges := []int64{1 << 52, math.MaxInt32, math.MaxInt16, math.MaxInt8}
	top := edges[len(edges)-1]
	if at := slices.IndexFunc(edges, takes); at >= 0 {
		top = edges[at]
	}
	numbers := []history.Value{history.Int(top), history.Int(top/2 + 1), history.Int(top/4 + 1), history.Int(0)}
	if takes(-1) {
		numbers = append(numbers, history.Int(-1), history.Int(-3), history.Int(-top/2-1))
	}
	s.unusual[method] = numbers
	return numbers
}

// most returns how many different values a long run of some methods has.
func (s *search) most(methods []int) int {
	const fewest = 90 // with a few more, they fit in a byte
	for _, m := range methods {
		if top, _ := s.unusualNumbers(m)[0].Int(); top < 2*trial.MostValues {
			return fewest
		}
	}
	return trial.MostValues
}

// A runWriter makes up runs. A first argument is one of its keys, and any other one of its values.
type runWriter struct {
	*search
	random       *rand.Rand
	adder        int
	methods      []int
	keys, values []history.Value
	priority     int
}

func (s *search) newRunWriter(adder int, methods []int) *runWriter {
	random := rand.New(rand.NewPCG(6, 6))
	return &runWriter{search: s, random: random, adder: adder, methods: methods, priority: spec.None}
}

// run returns calls of which about a third add, and a quarter are of the last method.
func (w *runWriter) run(length int) trial.Run {
	run, priorities := make(trial.Run, length), w.random.Perm(length)
	for i := range run {
		method := w.methods[w.random.IntN(len(w.methods))]
		switch w.random.IntN(4) {
		case 0:
			method = w.adder
		case 1:
			method = w.methods[len(w.methods)-1]
		}
		run[i] = trial.Step{Method: method, Args: make([]history.Value, w.Methods[method].Args)}
		for slot := range run[i].Args {
			switch {
			case slot == w.priority && len(run[i].Args) > 1:
				run[i].Args[slot] = trial.Int(1 + priorities[i])
			case slot == 0:
				run[i].Args[slot] = w.keys[w.random.IntN(len(w.keys))]
			default:
				run[i].Args[slot] = w.values[w.random.IntN(len(w.values))]
			}
		}
	}
	return run
}

// narrowRun is run with only so many of the keys.
func (w *runWriter) narrowRun(keys, length int) trial.Run {
	narrow := *w
	narrow.keys = w.keys[:min(keys, len(w.keys))]
	return narrow.run(length)
}

// filling returns calls that add the keys from 1 on.
func (w *runWriter) filling(size int) trial.Run {
	run := make(trial.Run, size)
	for i := range run {
		run[i] = w.Call(w.adder, i+1, 1+w.random.IntN(size))
	}
	return run
}
