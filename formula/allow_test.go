package formula_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/taboo/taboo/formula"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/testdata/lax"
)

// The query of a spec with waivers is satisfiable just if the type that is weaker by construction admits the history.
func TestQueriesWithWaivers(t *testing.T) {
	t.Parallel()
	count := 12
	if testenv.Soak() {
		count = 200
	}
	for i, family := range lax.Families {
		t.Run(family.Name, func(t *testing.T) {
			rng, strict := rand.New(rand.NewPCG(17, uint64(i))), must(family.Spec(t.Context()))
			var scripts []string
			var histories [][]history.Operation
			for len(scripts) < count {
				typ := family.Draw(rng)
				ops := family.Draw(rng).History(rng, 3+rng.IntN(6))
				if typ.Linearizable(ops) != (len(scripts)%2 == 0) {
					continue
				}
				query, err := must(formula.Of(must(strict.Allow(typ.Allow...)))).Ground(t.Context(),
					history.New(ops...))
				if !errors.Is(err, formula.ErrInexpressible) {
					scripts, histories = append(scripts, export(t, must(query, err), formula.SMTLIB)),
						append(histories, ops)
				}
			}
			for k, answer := range solve(t, []string{"z3", "-in"}, scripts...) {
				if answer != []string{"sat", "unsat"}[k%2] {
					t.Errorf("%s for %v:\n%s", answer, histories[k], scripts[k])
				}
			}
		})
	}
}

func TestAWaivedSpecIsNotSaved(t *testing.T) {
	weak := must(must(patterns.Builtin("store")).Allow("get-wrongly-nil"))
	if got := weak.Waived(); len(got) != 1 || got[0] != "load-wrongly-nil" || weak.Write(t.Output()) == nil ||
		len(weak.Strict().Patterns) != len(weak.Patterns)+1 {
		t.Errorf("%v are waived, and %d patterns left", got, len(weak.Patterns))
	}
}
