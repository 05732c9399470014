// Package spec works out what follows from a spec, and runs it.
//
// Inference audits the [Machine] of this package against a reference, and check gives its
// verdicts by the same one. Package laws defines what a law means.
//
// Outline: a [Core] has what follows from the patterns alone, and family.go recognises how they
// hold values. A [Type] adds the laws and any [Waiver]. Its Machine takes one step of a law
// (step.go), and answers the core calls in it from a list (family.go) or from the patterns (segment.go).
// A type with no core may have a table in its place, on which table.go takes the step.
//
// The package comes before patterns, which needs it, and so takes a spec as plain parts.
package spec

import (
	"slices"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
)

// None stands for an index where there is no such method, kind or argument.
const None = -1

// A Method is a method of a spec.
type Method struct {
	Name string
	Args int
}

// A Source is the part of a valid spec that speaks of its core methods.
type Source struct {
	Methods                 []Method
	Kinds                   []matching.Kind
	Patterns                []enumerate.History
	Keyed, Ordered, Chooses bool
}

// A Core is what follows from the patterns of a spec. It is safe for concurrent use.
type Core struct {
	Source
	Alphabet enumerate.Alphabet
	Matcher  *embed.Matcher
	// KindsOf lists the kinds of each method.
	KindsOf [][]int
	// Effects lists those that are not read-only. A pending operation has one of these effects or
	// none, since in a normal type it never helps to suppose one more read-only operation.
	Effects [][]int16
	// Independent says that, as in a set, every operation names its value and no pattern has two.
	Independent bool
}

// NewCore works out what follows from some patterns.
func NewCore(source Source) *Core {
	c := &Core{
		Source:   source,
		Alphabet: matching.Scheme{Kinds: source.Kinds}.Alphabet(source.Ordered),
		KindsOf:  make([][]int, len(source.Methods)),
		Effects:  make([][]int16, len(source.Methods)),
	}
	c.Matcher = embed.New(c.Alphabet, c.Patterns)
	c.Independent = !c.relatesValues()
	for k, kind := range c.Kinds {
		method := c.Index(kind.Method)
		c.KindsOf[method] = append(c.KindsOf[method], k)
		if !kind.ReadOnly {
			c.Effects[method] = append(c.Effects[method], int16(k))
		}
		if kind.Role == matching.Alone || kind.Slot == matching.ResultSlot {
			c.Independent = false
		}
	}
	return c
}

// Index returns the index of the core method with just that name, or None.
func (c *Core) Index(name string) int {
	return slices.IndexFunc(c.Methods, func(m Method) bool { return m.Name == name })
}

// IsValue reports whether a result is a value, and not nil, a truth value or an outcome such as a panic.
func IsValue(v history.Value) bool {
	return !v.IsNil() && v.Kind() != history.KindBool && v.Kind() != history.KindOutcome
}

// ViolatesAlone reports whether one operation of a kind is a pattern by itself.
func (c *Core) ViolatesAlone(kind int) bool {
	return slices.ContainsFunc(c.Patterns, func(p enumerate.History) bool { return len(p) == 1 && p[0].Kind == kind })
}

// NamesValues reports whether an operation can use a value by giving it as an argument.
func (c *Core) NamesValues() bool {
	return slices.ContainsFunc(c.Kinds, func(k matching.Kind) bool { return k.Role == matching.Member && k.Slot >= 0 })
}

func (c *Core) relatesValues() bool {
	return slices.ContainsFunc(c.Patterns, func(p enumerate.History) bool { return p.MaxValue() > 1 })
}

func (c *Core) adds(kind int) bool { return c.Kinds[kind].Role == matching.Target }

func (c *Core) takes(kind int) bool {
	return c.Kinds[kind].Role == matching.Member && !c.Kinds[kind].ReadOnly
}

func (c *Core) embeds(h enumerate.History) bool {
	_, found := c.Matcher.Find(h)
	return found
}

// afterTaking calls visit for each kind that may use a value and each way to add and take one. It says
// whether an operation of that kind is admitted after the value was taken, and where it was never added.
func (c *Core) afterTaking(visit func(afterwards, unmatched bool)) {
	for target := range c.Kinds {
		for taker := range c.Kinds {
			for later, kind := range c.Kinds {
				if c.adds(target) && c.takes(taker) && kind.Role == matching.Member {
					h := enumerate.History{{Kind: target, Value: 1}, {Kind: taker, Value: 1}, {Kind: later, Value: 1}}
					visit(!c.embeds(h), !c.embeds(h[2:]))
				}
			}
		}
	}
}

// ValueInvariant reports whether every operation that uses a value either removes it or is
// read-only: whatever may follow its removal may also happen where it was never added.
func (c *Core) ValueInvariant() bool {
	invariant := true
	c.afterTaking(func(afterwards, unmatched bool) { invariant = invariant && (unmatched || !afterwards) })
	return invariant
}

// ForgetsTaken reports whether a value that was added and taken leaves the object as if it had never been.
// It is then judged as if it were unmatched, and no pattern spans a moment at which every value has been taken.
func (c *Core) ForgetsTaken() bool {
	traceless := !slices.ContainsFunc(c.Patterns, c.spansAnEmptyMoment)
	c.afterTaking(func(afterwards, unmatched bool) { traceless = traceless && afterwards == unmatched })
	return traceless
}

// spansAnEmptyMoment reports whether a pattern has a moment when nothing is inside, and no value so far comes again.
func (c *Core) spansAnEmptyMoment(p enumerate.History) bool {
	inside, seen := map[int]bool{}, map[int]bool{}
	for i, op := range p {
		comesAgain := slices.ContainsFunc(p[i:], func(later enumerate.Op) bool { return seen[later.Value] })
		if i > 0 && len(inside) == 0 && !comesAgain {
			return true
		}
		seen[op.Value] = op.Value > 0
		if c.adds(op.Kind) {
			inside[op.Value] = true
		} else if c.takes(op.Kind) {
			delete(inside, op.Value)
		}
	}
	return false
}
