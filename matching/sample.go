package matching

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
)

// A Sample is what sequential runs have shown of a type.
type Sample struct {
	Kinds   []Candidate
	Ordered bool // the type compares values
	Trials  []Trial
}

// A Candidate is a kind of operation whose role is sought.
type Candidate struct {
	Method string
	Result Shape
	Slots  []int // where it has values other than a key, [ResultSlot] first
	Adds   []int // those of its Slots in which it may add a value
	// Change shows that the kind is not read-only, or is nil.
	Change *Trial
	// Forged shows, of a kind that returns a value, that not any value will do.
	Forged Trial
}

// An Op is an operation of a trial.
type Op struct {
	Kind   int // an index into the sample's kinds
	Args   []history.Value
	Result history.Value
}

// A Trial is a run that the type admits and that adds no value twice, and perhaps one that it rejects.
type Trial struct {
	Admitted []Op
	// Rejected is Admitted without some operations, or with other values in one.
	Rejected []Op
	// Removed has bit i set if Rejected lacks operation i.
	Removed uint
}

func (op Op) at(slot int) history.Value {
	if slot == ResultSlot {
		return op.Result
	}
	return op.Args[slot]
}

func (op Op) equal(other Op) bool {
	return op.Result == other.Result && slices.Equal(op.Args, other.Args)
}

func (s *Sample) validate() error {
	for _, kind := range s.Kinds {
		if kind.Result == Value && (len(kind.Slots) == 0 || kind.Slots[0] != ResultSlot) {
			return fmt.Errorf("%q returns a value, so its first slot must be ResultSlot", kind.Method)
		}
	}
	malformed := func(op Op) bool {
		outside := func(slot int) bool { return slot < ResultSlot || slot >= len(op.Args) }
		return op.Kind < 0 || op.Kind >= len(s.Kinds) ||
			slices.ContainsFunc(s.Kinds[op.Kind].Slots, outside) || slices.ContainsFunc(s.Kinds[op.Kind].Adds, outside)
	}
	for i, t := range s.Trials {
		if slices.ContainsFunc(t.Admitted, malformed) || slices.ContainsFunc(t.Rejected, malformed) {
			return fmt.Errorf("trial %d has an operation of no kind, or without one of its kind's slots", i)
		}
		lengthsAgree := len(t.Rejected)+bits.OnesCount(t.Removed) == len(t.Admitted)
		if t.Rejected != nil && (!lengthsAgree || slices.EqualFunc(t.Admitted, t.Rejected, Op.equal)) {
			return fmt.Errorf("the rejected run of trial %d is not the admitted one "+
				"with operations removed or values changed", i)
		}
	}
	return nil
}

// line returns a run on one line.
func (s *Sample) line(run []Op) string {
	texts := make([]string, len(run))
	for i, op := range run {
		kind := s.Kinds[op.Kind]
		texts[i] = (history.Operation{Method: kind.Method, Args: op.Args}).String()
		if kind.Result != None {
			texts[i] += " => " + op.Result.String()
		}
	}
	return strings.Join(texts, "; ")
}
