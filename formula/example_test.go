package formula_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
)

func queueFormula() *formula.Formula {
	spec, err := patterns.Builtin("queue")
	if err != nil {
		log.Fatal(err)
	}
	f, err := formula.Of(spec)
	if err != nil {
		log.Fatal(err)
	}
	return f
}

func ExampleOf() {
	spec, err := patterns.Builtin("queue")
	if err != nil {
		log.Fatal(err)
	}
	f, err := formula.Of(spec)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(spec.PatternString(spec.Patterns[0]), "is excluded by", f.Conjunct(0))
	// Output: remove => 1 is excluded by ¬∃x₁. f(x₁) = remove ∧ um(x₁)
}

func ExampleFormula_Conjunct() {
	fmt.Println(queueFormula().Conjunct(3))
	// Output:
	// ¬∃x₁, x₂, x₃. x₁ < x₂ < x₃
	//   ∧ f(x₁) = add
	//   ∧ f(x₂) = add
	//   ∧ f(x₃) = remove ∧ m(x₃) = x₂
	//   ∧ (∀x₄. m(x₄) = x₁ ⇒ f(x₄) = add)
}

func ExampleFormula_Holds() {
	fmt.Println(queueFormula().Holds([]history.Operation{
		{Method: "add", Args: []history.Value{history.String("a")}},
		{Method: "add", Args: []history.Value{history.String("b")}},
		{Method: "remove", Result: history.String("b")},
	}))
	// Output: false <nil>
}

func ExampleFormula_Write() {
	var theory strings.Builder
	if err := queueFormula().Write(&theory, formula.SMTLIB); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Count(theory.String(), ":named"), "named axioms")
	// Output: 7 named axioms
}

func ExampleFormula_Ground() {
	// The two adds overlap, so the remove may return either value.
	h := history.New(
		history.Operation{Method: "add", Args: []history.Value{history.Int(1)}, Call: 0, Return: 2},
		history.Operation{Method: "add", Args: []history.Value{history.Int(2)}, Call: 1, Return: 3},
		history.Operation{Method: "remove", Result: history.Int(2), Call: 4, Return: 5},
	)
	query, err := queueFormula().Ground(context.Background(), h)
	if err != nil {
		log.Fatal(err)
	}
	var text strings.Builder
	if err := query.Write(&text, formula.Text); err != nil {
		log.Fatal(err)
	}
	for section := range strings.SplitSeq(text.String(), "\n\n") {
		if strings.Contains(section, " op") && !strings.HasSuffix(section, "true") {
			fmt.Println(section)
		}
	}
	// Output:
	// where
	//   op1: add(1)
	//   op2: add(2)
	//   op3: remove => 2
	// the order of the history
	//     op1 < op3
	//   ∧ op2 < op3
	// remove-skips-older: remove returns 2 while 1, added earlier, is still inside
	//     op2 < op1
}
