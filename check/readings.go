package check

import (
	"errors"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// What a stream means, while later events may still change that.
//
// History chooses a built-in, and reads ambiguous methods, by the whole of a log. A watcher has only a
// prefix. So it accuses only if every reading that is still open fails, and before it forgets
// anything it decides the window in each of them. A reading that fails then is remembered with its result.

// maxOpenAmbiguities bounds the ambiguous methods whose readings are followed in all combinations.
const maxOpenAmbiguities = 3

// An endedReading is one that the window can no longer be decided in, with the result that it had.
type endedReading struct {
	reading []bind.Ambiguity
	result  Result
}

// chooseChecker chooses the checker, and how it is to read the window.
func (w *watcher) chooseChecker(h *history.History) error {
	// A guess, and the kind of a set that is read whole, depend on results as well as on methods.
	hasNewMethods := w.methodsAtChoice < len(w.methods)
	if w.checker == nil || hasNewMethods || w.checker.wholeReads || w.isGuessed() && w.forgotten == 0 {
		c, err := newChecker(w.ctx, h, w.opts.Options)
		if err == nil && w.forgotten > 0 {
			err = w.checkTypeChange(c)
		}
		if err != nil {
			return err
		}
		c.partial = w.forgotten > 0
		w.checker, w.methodsAtChoice = c, len(w.methods)
	}
	w.checker.reading = nil
	for _, now := range w.checker.ambiguities(h) {
		i := slices.IndexFunc(w.ambiguities, func(d bind.Ambiguity) bool { return d.Method == now.Method })
		if i < 0 {
			w.ambiguities = append(w.ambiguities, now)
		} else if !w.ambiguities[i].Settled {
			w.ambiguities[i] = now
		}
	}
	w.checker.reading = w.ambiguities
	return nil
}

func (w *watcher) isGuessed() bool {
	return w.opts.Spec == nil && w.opts.Reference == nil && w.opts.Builtin == "" && w.source.info().Object == ""
}

// checkTypeChange returns an error unless what was forgotten cannot matter to a new checker either.
func (w *watcher) checkTypeChange(c *checker) (err error) {
	old := w.checker
	switch {
	case c.wholeReads && old.name == c.name && old.signatures()[0].Result == adapt.BoolResult:
		c.dataType, err = reportingWholeSet() // what showed that its methods have results may be gone
	case c.name != old.name && c.name != old.entry.Larger:
		return &bind.UndecidableError{Reason: fmt.Sprintf(
			"the stream was taken for a %s, and operations were forgotten before it turned out to be a %s; "+
				"give the type with --spec",
			plain.Text(old.name), plain.Text(c.name))}
	}
	return err
}

// awaitsType reports whether later events may well choose among the built-ins that fit so far.
func (w *watcher) awaitsType(err error) bool {
	return errors.As(err, new(*severalBuiltinsError)) && !w.stopped && (len(w.methods) < 2 || w.now < batchEvents)
}

// isOpen reports whether later events may change what the window means.
func (w *watcher) isOpen() bool {
	return w.isGuessed() || slices.ContainsFunc(w.ambiguities, func(d bind.Ambiguity) bool { return !d.Settled })
}

// otherReadings returns the checkers of the readings that are open and have not ended, besides the present one.
func (w *watcher) otherReadings() []*checker {
	readings := [][]bind.Ambiguity{w.ambiguities}
	for i, d := range w.ambiguities {
		if d.Settled || len(readings) == 1<<maxOpenAmbiguities {
			continue
		}
		for _, reading := range readings {
			other := slices.Clone(reading)
			other[i].Returns = !d.Returns
			readings = append(readings, other)
		}
	}
	var others []*checker
	for _, reading := range readings[1:] {
		if _, isOver := w.endOf(reading); !isOver {
			other := *w.checker
			other.reading = reading
			others = append(others, &other)
		}
	}
	return others
}

// endOf returns what a reading came to, if it has ended.
func (w *watcher) endOf(reading []bind.Ambiguity) (Result, bool) {
	agree := func(a, b bind.Ambiguity) bool { return a.Returns == b.Returns }
	for _, e := range w.endedReadings {
		if slices.EqualFunc(e.reading, reading[:len(e.reading)], agree) {
			return e.result, true
		}
	}
	return Result{}, false
}

// otherTypes returns the checkers of the built-ins that later events could make the stream's.
func (w *watcher) otherTypes(h *history.History) []*checker {
	var types []*dataType
	if w.isGuessed() {
		entries, _, _ := fittingBuiltins(h)
		for _, entry := range entries {
			if t, err := builtin(entry.Name); err == nil && t != w.checker.dataType &&
				entry.Name != w.checker.entry.Larger {
				types = append(types, t)
			}
		}
	}
	if w.checker.builtin && !w.checker.wholeReads && (w.isGuessed() || w.checker.entry.ReadWhole) {
		if t, err := readableSet(h); err == nil {
			types = append(types, t)
		}
	}
	return slice.Map(types, func(t *dataType) *checker { return &checker{dataType: t, initial: w.opts.Initial} })
}

// mayPassInOtherReading reports whether a window that fails may yet pass, or be bad input, when more is known.
func (w *watcher) mayPassInOtherReading(h *history.History) bool {
	if w.stopped || w.ctx.Err() != nil {
		return false
	}
	// A method that only seems to return old values may turn out to return something else.
	if slices.ContainsFunc(w.ambiguities, func(d bind.Ambiguity) bool { return d.Contested }) {
		return true
	}
	others := w.otherReadings()
	if w.forgotten == 0 {
		others = append(others, w.otherTypes(h)...)
	}
	return slices.ContainsFunc(others, func(other *checker) bool {
		res, err := w.decide(other, h, request{})
		return err == nil && res.Verdict != Violation
	})
}

// endOtherReadings ends those in which the window does not pass, and reports whether any is left.
func (w *watcher) endOtherReadings() (someLeft bool) {
	for _, other := range w.otherReadings() {
		res, err := w.decide(other, w.history(w.now, false), request{witness: true, brief: true})
		if err == nil && res.Verdict == Linearizable {
			someLeft = true
			continue
		}
		if err == nil && res.Verdict == Violation {
			other.explain(w.ctx, &res, 0)
		} else {
			res = other.undecided(w.history(w.now, false))
			res.Reason = "operations were forgotten before it turned out what the results of a method mean; " +
				"use taboo check, or rename the method with --map"
		}
		w.endedReadings = append(w.endedReadings, endedReading{slices.Clone(other.reading), res})
	}
	return someLeft
}
