package formula

// Operation-counting formulas.
//
// Source: Bouajjani, Emmi, Enea and Hamza, "Tractable Refinement Checking for Concurrent Objects", §6 to §8.
//
// A call that comes next after a return begins a new phase. A_K keeps the last K of
// these boundaries, so each operation lies in an interval [i, j] of the phases 0 to
// K, and the history is known by how many operations of each sort lie in each interval.

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
)

const (
	mostBound         = 32
	mostCountingBytes = 100 << 20
)

// ErrNoCounting is wrapped by the error for a type, or a history, that has no counting formula of a practical size.
var ErrNoCounting = errors.New("there is no counting formula")

// A Counting is the operation-counting formula of a type, for histories cut down to Bound+1 phases.
//
// For a type that is one count it is exact. For a type with patterns it is true
// only of violations. Otherwise, or if Values is set, it is exact and is made from
// the reference, which must have finitely many states.
type Counting struct {
	Spec      *patterns.Spec       // may be nil if there is a Reference
	Reference *reference.Reference // may be nil if there is a Spec
	Bound     int
	Values    int // arguments range from 1 to this; 2 if it is 0
	// History, if not nil, sets the counters.
	// The result is then a query that is unsatisfiable if the formula finds the history to be a violation.
	History *history.History
}

// Write prints the formula in SMT-LIB, as the constant "violation", or nothing if there is an error.
func (c Counting) Write(ctx context.Context, w io.Writer) error {
	if c.Bound < 0 || c.Bound > mostBound || c.Values < 0 {
		return fmt.Errorf("the bound must be from 0 to %d, and the number of values positive", mostBound)
	}
	if c.Spec != nil && c.Spec.Meets || c.Reference != nil && backend.Of(c.Reference).Halves() != nil {
		return fmt.Errorf("%w: its calls meet, and counters cannot say who meets whom", ErrNoCounting)
	}
	ways, err := c.ways()
	if err != nil {
		return err
	}
	var reasons []string
	for _, way := range ways {
		t := &countingWriter{Counting: c, ctx: ctx}
		t.smtlib = smtlib{bufio.NewWriter(&t.text)}
		err := way(t)
		if why, ok := errors.AsType[noCounting](err); ok {
			reasons = append(reasons, string(why))
			continue
		}
		if err == nil {
			err = t.end(w)
		}
		return err
	}
	if reasons == nil {
		reasons = []string{"to count over a few values takes a reference, and not only a spec"}
	}
	return fmt.Errorf("%w: %s", ErrNoCounting, strings.Join(reasons, ", and "))
}

// ways returns the ways of making the formula that may apply, the best first.
func (c Counting) ways() (ways []func(*countingWriter) error, err error) {
	if c.Spec != nil {
		if err := c.Spec.Validate(); err != nil {
			return nil, fmt.Errorf("the spec is not valid: %w", err)
		}
		waiver := bind.Compile(c.Spec).Waiver
		switch {
		case waiver != nil && (len(c.Spec.Laws) > 0 || c.Values > 0 || !waiver.Stepwise):
			return nil, fmt.Errorf("%w for this waiver", ErrNoCounting)
		case c.Spec.Table != nil && c.Reference == nil:
			return nil, fmt.Errorf("%w: its laws are of a table, and only its reference can give an automaton",
				ErrNoCounting)
		case c.Spec.Table != nil:
		case len(c.Spec.Methods) == 0:
			ways = append(ways, (*countingWriter).writeFromCount)
		case c.Values == 0:
			ways = append(ways, (*countingWriter).writeFromPatterns)
		}
	}
	if c.Reference != nil && c.Spec.Waived() == nil {
		ways = append(ways, (*countingWriter).writeFromReference)
	}
	return ways, nil
}

// A noCounting says why one way to the formula fails.
type noCounting string

func (n noCounting) Error() string { return string(n) }

// A countingWriter writes one counting formula into a buffer, so that a way that fails leaves no output.
type countingWriter struct {
	Counting
	smtlib
	ctx  context.Context
	text bytes.Buffer
}

// A window is the phases from one up to another, both included.
type window struct{ from, to int }

// A counter is the symbol of one sort of operation, which may have parameters.
type counter struct {
	name   string
	params []string
	counts map[string]map[window]int // in the history, by the arguments as they are written
}

func newCounter(name string, params ...string) *counter {
	quotable := strings.NewReplacer("|", "$7c$", `\`, "$5c$").Replace(printable(name))
	c := &counter{name: quotable, params: params, counts: map[string]map[window]int{}}
	if len(params) == 0 {
		c.of()
	}
	return c
}

// of returns the counts for as many of these arguments as c takes. They will be asserted, zeros too.
func (c *counter) of(args ...int) map[window]int {
	key := strings.Join(slice.Map(args[:len(c.params)], strconv.Itoa), " ")
	if c.counts[key] == nil {
		c.counts[key] = map[window]int{}
	}
	return c.counts[key]
}

// total returns the number of operations whose intervals lie within a window.
func (c *counter) total(in window, args ...string) string {
	return plus(slice.Map(in.intervals(), func(part window) string { return c.at(part, args...) })...)
}

// at returns the number of operations whose interval is exactly this window.
func (c *counter) at(in window, args ...string) string {
	return sexp("|#"+c.name+"|", append(slices.Clip(args), strconv.Itoa(in.from), strconv.Itoa(in.to))...)
}

func sexp(head string, args ...string) string {
	if len(args) == 0 {
		return head
	}
	return "(" + head + " " + strings.Join(args, " ") + ")"
}

// joined applies an operator to any number of parts. For none it returns the unit.
func joined(operator, unit, separator string, parts []string) string {
	switch len(parts) {
	case 0:
		return unit
	case 1:
		return parts[0]
	}
	return "(" + operator + separator + strings.Join(parts, separator) + ")"
}

func plus(parts ...string) string { return joined("+", "0", " ", parts) }

func intBinders(names []string) string {
	return "(" + strings.Join(slice.Map(names, func(name string) string { return "(" + name + " Int)" }), " ") + ")"
}

func (t *countingWriter) whole() window { return window{0, t.Bound} }

// intervals returns every window that lies within w.
func (w window) intervals() (all []window) {
	for from := w.from; from <= w.to; from++ {
		for to := from; to <= w.to; to++ {
			all = append(all, window{from, to})
		}
	}
	return all
}

// historyIntervals returns the interval of each operation in A_K of the history.
// That of a pending one ends in the last phase.
func (t *countingWriter) historyIntervals() []window {
	calls, returns := table.Of(t.History).Ranks()
	sortedReturns := slices.Sorted(slices.Values(returns))
	var starts []int32 // of the phases but the first
	returned := 0
	for _, call := range slices.Sorted(slices.Values(calls)) {
		if n, _ := slices.BinarySearch(sortedReturns, call); n > returned {
			starts = append(starts, call)
			returned = n
		}
	}
	starts = starts[max(len(starts)-t.Bound, 0):]
	phase := func(rank int32) int {
		n, isStart := slices.BinarySearch(starts, rank)
		if isStart {
			n++
		}
		return n
	}
	intervals := make([]window, len(calls))
	for i := range intervals {
		intervals[i] = window{phase(calls[i]), phase(returns[i])}
		if returns[i] == table.Never {
			intervals[i].to = t.Bound
		}
	}
	return intervals
}

// start writes the head of the file, and the counters.
func (t *countingWriter) start(name string, counters []*counter, claim ...string) {
	t.comment(fmt.Sprintf("The operation-counting formula of %s, for the phases 0 to %d.", name, t.Bound),
		"(|#operation| ... i j) counts the operations that are called in phase i and return in phase j.",
		"It is never negative. Those that are pending count as returning in the last phase.")
	t.comment(claim...)
	t.printf("(set-info :smt-lib-version 2.6)\n(set-logic ALL)\n")
	for _, c := range counters {
		t.printf("(declare-fun |#%s| (%sInt Int) Int) ; %s",
			c.name, strings.Repeat("Int ", len(c.params)), strings.Join(append(slices.Clip(c.params), "i", "j"), ", "))
		for _, args := range slices.Sorted(maps.Keys(c.counts)) {
			for _, in := range t.whole().intervals() {
				if t.History != nil {
					t.printf("(assert (= %s %d))", c.at(in, strings.Fields(args)...), c.counts[args][in])
				}
			}
		}
	}
	t.blank()
}

// checkSize fails if the formula would be too large with so many more bytes, or if the context has ended.
func (t *countingWriter) checkSize(more int) error {
	if t.text.Len()+more > mostCountingBytes {
		return noCounting(fmt.Sprintf("it would take more than %d MB", mostCountingBytes>>20))
	}
	return context.Cause(t.ctx)
}

func (t *countingWriter) end(w io.Writer) error {
	if t.History != nil {
		t.printf("\n(assert (not violation))\n(check-sat)")
	}
	_ = t.w.Flush() // a Buffer does not fail
	_, err := t.text.WriteTo(w)
	return err
}
