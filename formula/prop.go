package formula

// A prop is a ground formula in negation normal form. The order is total, so
// "not a before b" is written "b before a", and no ordering is ever negated.
// A solver may therefore work with any strict partial order: if one satisfies
// a prop, so does every total order that extends it.
type prop struct {
	op    propOp
	a, b  int32
	parts []prop
}

type propOp uint8

const (
	allOf   propOp = iota // true without parts
	anyOf                 // false without parts
	before                // event a takes effect before event b
	happens               // step a, of a pending operation, happens; under laws, variable a holds
	omitted               // it does not
)

func constant(holds bool) prop {
	if holds {
		return prop{op: allOf}
	}
	return prop{op: anyOf}
}

func (p prop) isTrue() bool  { return p.op == allOf && len(p.parts) == 0 }
func (p prop) isFalse() bool { return p.op == anyOf && len(p.parts) == 0 }

func (p prop) not() prop {
	switch p.op {
	case before:
		return prop{op: before, a: p.b, b: p.a}
	case happens:
		return prop{op: omitted, a: p.a}
	case omitted:
		return prop{op: happens, a: p.a}
	}
	negated := prop{op: allOf}
	if p.op == allOf {
		negated.op = anyOf
	}
	for _, part := range p.parts {
		negated.parts = append(negated.parts, part.not())
	}
	return negated
}

// A junction gathers the parts of a conjunction or a disjunction, and folds constants.
type junction struct {
	op      propOp // allOf or anyOf
	parts   []prop
	settled bool // a part has decided the whole
}

// add reports whether more parts could matter.
func (j *junction) add(p prop) bool {
	switch {
	case p.op == j.op:
		j.parts = append(j.parts, p.parts...)
	case p.isTrue() || p.isFalse():
		j.settled = true
	default:
		j.parts = append(j.parts, p)
	}
	return !j.settled
}

func (j *junction) prop() prop {
	switch {
	case j.settled:
		return constant(j.op == anyOf)
	case len(j.parts) == 1:
		return j.parts[0]
	}
	return prop{op: j.op, parts: j.parts}
}

func all(parts ...prop) prop  { return fold(allOf, parts) }
func some(parts ...prop) prop { return fold(anyOf, parts) }

func fold(op propOp, parts []prop) prop {
	j := junction{op: op}
	for _, p := range parts {
		j.add(p)
	}
	return j.prop()
}

// size returns the number of atoms in p.
func (p prop) size() int {
	n := 0
	for _, part := range p.parts {
		n += part.size()
	}
	return max(n, 1)
}
