package tabulate

// The audit of a table. The reference answers runs that no step was chosen by, and
// the laws must admit its results: with ties, unusual values, and thousands of entries.

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

const (
	auditRuns, auditLength = 40, 30 // of each sort
	highestWave            = 300
	churnLength            = 3000
)

// texts are given to the parameters that take strings.
var texts = []history.Value{
	history.String("a"), history.String("A"), history.String(" a "), history.String("é"), history.String("a b"),
}

// audit returns the method of the first result that a draft does not admit, or None.
func (s *search) audit(d *Draft, long bool) int {
	w := s.newRunWriter(d.pair.writer, d.methods())
	w.random = rand.New(rand.NewPCG(7, uint64(len(d.Steps))))
	runs := w.shortAudit(d)
	if long {
		runs = append(runs, w.longAudit(d)...)
	}
	table := spec.Table{Table: &d.Table}
	for i, run := range runs {
		cover := spec.Cover{Table: table, Special: s.isSpecial}
		runs[i] = run.Keep(func(k int) bool { return cover.WhyUncovered(d.Steps[run[k].Method], run[k].Args) == "" })
	}
	if !s.fill(runs...) {
		return d.pair.writer
	}
	d.Runs, d.Operations, d.Longest = len(runs), 0, 0
	for _, run := range runs {
		line := table.New()
		for _, call := range run {
			claim := spec.Claim{Result: call.Result, Known: true}
			if table.Step(&line, d.Steps[call.Method], call.Args, nil, claim) != call.Result {
				return call.Method
			}
		}
		d.Operations, d.Longest = d.Operations+len(run), max(d.Longest, len(run))
	}
	return spec.None
}

func (w *runWriter) shortAudit(d *Draft) []trial.Run {
	var runs []trial.Run
	for _, top := range []int{2, 9, 40} {
		w.keys, w.values = w.between(0, top), w.between(0, min(top, 9))
		for range auditRuns {
			runs = append(runs, w.run(auditLength))
		}
	}
	for range auditRuns {
		run := w.run(auditLength)
		for _, call := range run {
			w.makeUnusual(call, d.Steps[call.Method])
		}
		runs = append(runs, run)
	}
	// Past the capacity, with a pool of keys that is a little larger.
	size := d.Table.Capacity
	if d.Table.Evicts == laws.EvictsAny {
		size = d.pair.kept
	}
	if size > 0 {
		w.keys = w.between(1, min(size+size/4+2, w.most(w.methods)+8))
		runs = append(runs, slices.Concat(w.filling(size), w.withoutClears(d).run(churnLength/10)))
	}
	return runs
}

// makeUnusual changes most of the arguments of a call.
func (w *runWriter) makeUnusual(call trial.Step, step *laws.Step) {
	numbers := w.unusualNumbers(call.Method)
	for slot := range call.Args {
		role := spec.RoleOf(step, slot)
		isText := w.Methods[call.Method].Strings&(1<<slot) != 0 && (role == spec.AsKey || role == spec.AsValue)
		switch v := numbers[w.random.IntN(len(numbers))]; {
		case w.random.IntN(4) == 0, w.isSpecial(v):
		case isText:
			call.Args[slot] = texts[w.random.IntN(len(texts))]
		default:
			call.Args[slot] = v
		}
	}
}

// withoutClears returns a writer whose runs let the object fill.
func (w *runWriter) withoutClears(d *Draft) *runWriter {
	own := *w
	own.methods = slices.DeleteFunc(slices.Clone(w.methods), func(m int) bool {
		return m != w.adder && (d.Steps[m].Moves(laws.Clear) || w.Methods[m].Lists && w.Methods[m].Args == 0)
	})
	return &own
}

func (w *runWriter) longAudit(d *Draft) []trial.Run {
	most := w.most(w.methods)
	w.keys, w.values = w.between(0, most), w.between(0, 9)
	peak := slices.Concat(w.filling(most), w.withoutClears(d).run(churnLength/10))
	looks := auditLength
	if d.pair.passes && !w.Methods[d.pair.partner].Lists {
		looks = most
	}
	for i := range looks {
		peak = append(peak, w.Call(d.pair.partner, i+1))
	}
	peak = append(peak, w.run(auditLength)...)

	// Waves that rise and half fall make a ring wrap around before it grows.
	var waves trial.Run
	for size := 3; size < min(most, highestWave); size = 2*size - 1 {
		waves = append(waves, w.filling(size)...)
		for i := range min(looks, size*2/3) {
			waves = append(waves, w.Call(d.pair.partner, i+1))
		}
	}

	w.keys = w.between(0, min(most, d.Table.Capacity*2+9))
	return []trial.Run{peak, waves, w.withoutClears(d).run(churnLength), w.run(churnLength)}
}

// forgetsAlike reports whether the reference forgets the same keys each time.
func (s *search) forgetsAlike(d *Draft) bool {
	runs := s.newRunWriter(d.pair.writer, d.methods()).longAudit(d)
	if !s.fill(runs...) {
		return false
	}
	wrong, err := s.FirstWrong(s.ctx, runs...)
	return err == nil && slices.Max(wrong) < 0
}
