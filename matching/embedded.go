package matching

import (
	"context"
	"slices"
	"sync"

	sat "github.com/crillab/gophersat/solver"
)

// embedded puts a query to gophersat, as clauses by Tseitin's encoding.
type embedded struct {
	variables   map[string]int // by the text of a term
	definitions [][]int
	constraints []int // their literals
}

// gophersat keeps a buffer in a package variable, so one of its solvers may run at a time.
var gophersat sync.Mutex

func newEmbedded(q *query) *embedded {
	e := &embedded{variables: map[string]int{}}
	for _, t := range q.oneRoleEach() {
		unit := []int{e.literal(t)}
		e.definitions = append(e.definitions, unit)
	}
	for _, c := range q.constraints {
		e.constraints = append(e.constraints, e.literal(c.term))
	}
	return e
}

// literal returns a literal that is defined to be equivalent to t.
func (e *embedded) literal(t *term) int {
	if t.op == opNot {
		return -e.literal(t.parts[0])
	}
	if v, ok := e.variables[t.text]; ok {
		return v
	}
	v := len(e.variables) + 1
	e.variables[t.text] = v
	if t.op == opAtom {
		return v
	}
	sign := 1 // a disjunction is a conjunction with all signs turned
	if t.op == opOr {
		sign = -1
	}
	reverse := []int{sign * v} // the clause that the parts imply v
	for _, part := range t.parts {
		p := e.literal(part)
		e.definitions = append(e.definitions, []int{-sign * v, sign * p})
		if reverse != nil && slices.Contains(reverse, sign*p) {
			reverse = nil // it would always hold
		} else if reverse != nil {
			reverse = append(reverse, -sign*p)
		}
	}
	if reverse != nil {
		e.definitions = append(e.definitions, reverse)
	}
	return v
}

func (e *embedded) satisfiable(ctx context.Context, constraints []int, assumed []*term) (bool, error) {
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	clauses := slices.Clone(e.definitions)
	for _, i := range constraints {
		clauses = append(clauses, []int{e.constraints[i]})
	}
	for _, t := range assumed {
		clauses = append(clauses, []int{e.variables[t.text]})
	}
	gophersat.Lock()
	defer gophersat.Unlock()
	return sat.New(sat.ParseSliceNb(clauses, len(e.variables))).Solve() == sat.Sat, nil
}
