// Package formula turns a spec into logic, for people and for solvers.
//
// The exclusion formula of a spec is a first-order formula over operations,
// with one conjunct for each pattern. It holds of exactly the sequential
// histories that embed no pattern, and so of those that the type admits. To
// ground it over a concurrent history is to replace its variables with that
// history's operations. The result is a query that is satisfiable exactly if
// the history is linearizable.
//
// Each law of the spec is one more conjunct, and the patterns then hold between
// resets. Unless the spec says what becomes of repeated values, the formula speaks
// of histories in which no value is added twice. If calls meet, it speaks of the
// concurrent history itself, and a query asks who meets whom.
package formula

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/logic"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// A Format is a notation for formulas.
type Format string

// The formats.
const (
	Text   Format = "text"   // mathematical notation, for people
	SMTLIB Format = "smtlib" // SMT-LIB 2.6, for solvers such as Z3 and cvc5
	TPTP   Format = "tptp"   // typed first-order TPTP, for provers such as E
)

// ParseFormat returns the format with that name.
func ParseFormat(name string) (Format, error) {
	if f := Format(name); f == Text || f == SMTLIB || f == TPTP {
		return f, nil
	}
	return "", fmt.Errorf("no formula format is named %s; use text, smtlib or tptp", plain.Quote(name))
}

// A Formula is the exclusion formula of a spec. It is safe for concurrent use.
type Formula struct {
	spec      *patterns.Spec
	conjuncts logic.And
	prepared  logic.And // the same, for grounding
}

// Of returns the exclusion formula of spec. It is an error if spec is not valid.
func Of(spec *patterns.Spec) (*Formula, error) {
	if err := spec.Validate(); err != nil {
		return nil, fmt.Errorf("the spec is not valid: %w", err)
	}
	f := &Formula{spec: spec}
	for _, conjunct := range bind.Exclusion(spec) {
		f.conjuncts = append(f.conjuncts, simplify(spec.Scheme.Kinds, conjunct))
	}
	f.prepared = slice.Map(f.conjuncts, prepare)
	return f, nil
}

// Holds reports whether the formula holds of the sequential history that has
// these operations in this order. Their times are ignored, and none may be pending.
// It answers as [patterns.Spec.Admits] does, but by evaluating the formula, if there are no laws and calls do not meet.
func (f *Formula) Holds(ops []history.Operation) (bool, error) {
	if f.hasLaws() || f.spec.Meets {
		return f.spec.Admits(ops) // these formulas have unknowns, which take a search
	}
	h := new(history.History)
	for i, op := range ops {
		if op.Pending {
			return false, fmt.Errorf("operation %d, %v, has no place in a sequential history; "+
				"ground the formula instead", i, op)
		}
		op.Call, op.Return = int64(2*i), int64(2*i+1)
		h.Append(op)
	}
	ctx := context.Background()
	q, keys, err := f.newQuery(ctx, h)
	if err != nil {
		return false, err
	}
	// A sequential history leaves nothing open, so the formula comes out true or false.
	fails := func(steps []int32) bool { return newGrounder(ctx, q, steps).join(allOf, f.prepared).isFalse() }
	return len(q.impossible) == 0 && !slices.ContainsFunc(keys, fails), nil
}

// Write prints the formula: as text, or as a self-contained theory with one named axiom for each pattern and law.
// The error wraps [ErrInexpressible] if the spec has laws, and a waiver that their axioms cannot follow.
func (f *Formula) Write(w io.Writer, format Format) error {
	if err := f.checkWaiverFitsLaws(); err != nil && format != Text {
		return err
	}
	return writeAs(w, format, f.writeText, f.writeTheory)
}

// checkWaiverFitsLaws returns an error if the formulas of the laws would be stricter than a waiver means.
func (f *Formula) checkWaiverFitsLaws() error {
	if !f.hasLaws() || f.spec.Waived() == nil || bind.Compile(f.spec).Waiver.Stepwise {
		return nil
	}
	return fmt.Errorf("%w: laws judge each call by the values that are there before it, and this waiver does not",
		ErrInexpressible)
}

// specTitle names the type, and what is waived in it.
func specTitle(spec *patterns.Spec) string {
	if waived := spec.Waived(); waived != nil {
		return spec.Name + " with " + strings.Join(waived, ", ") + " waived"
	}
	return spec.Name
}

// writeAs prints with one of two functions, as the format requires.
func writeAs(w io.Writer, format Format, text func(*bufio.Writer), theory func(dialect)) error {
	b := bufio.NewWriter(w)
	switch format {
	case Text:
		text(b)
	case SMTLIB:
		theory(smtlib{b})
	case TPTP:
		theory(tptp{b})
	default:
		_, err := ParseFormat(string(format))
		return err
	}
	return b.Flush()
}

// simplify drops from a conjunct what the scheme makes true or false anyway:
// that a match may hold read-only operations where no match can, and that it
// holds nothing else where there is nothing else.
func simplify(kinds []matching.Kind, n logic.Node) logic.Node {
	switch n := n.(type) {
	case logic.Not:
		return logic.Not{Body: simplify(kinds, n.Body)}
	case logic.Exists:
		return logic.Exists{Vars: n.Vars, Body: simplify(kinds, n.Body)}
	case logic.And:
		var kept logic.And
		for _, part := range n {
			part = simplify(kinds, part)
			if part != nil {
				kept = append(kept, part)
			}
		}
		return kept
	case logic.Forall:
		return simplifyMatch(kinds, n)
	}
	return n
}

// simplifyMatch simplifies "every operation of the match is one of these". It returns nil for true.
func simplifyMatch(kinds []matching.Kind, n logic.Forall) logic.Node {
	body, _ := n.Body.(logic.Implies)
	allowed, ok := body.Then.(logic.Or)
	if !ok {
		return n
	}
	readers, others := false, false
	for i, k := range kinds {
		if k.Role == matching.Member {
			readers = readers || k.ReadOnly
			others = others || !k.ReadOnly && !slices.Contains(allowed, logic.Node(logic.IsKind{X: n.Var, Kind: i}))
		}
	}
	if !others {
		return nil
	}
	if !readers {
		isReadOnly := func(part logic.Node) bool { return part == logic.ReadOnly{X: n.Var} }
		body.Then = slices.DeleteFunc(slices.Clone(allowed), isReadOnly)
	}
	return logic.Forall{Var: n.Var, Body: body}
}
