package partner

// Most references always return the same rest with a result: a zero or an argument
// beside false, or one error for "empty". That then goes without saying, so
// that the histories of a correct implementation are those that a spec can decide.

import (
	"slices"

	"github.com/taboo/taboo/internal/adapt"
)

// A template is a detail in which some values are arguments of the call.
type template struct {
	detail
	from []int // for each value the argument that it is, or constant
}

const constant = -1

func (t template) fill(args []adapt.Value) detail {
	d := detail{make([]adapt.Value, len(t.from)), t.bools, t.error}
	for k := range t.from {
		d.values[k] = t.at(k, args)
	}
	return d
}

func (t template) at(k int, args []adapt.Value) adapt.Value {
	if k < len(t.from) && t.from[k] != constant {
		return args[t.from[k]]
	}
	return t.value(k)
}

func (t template) fits(d detail, args []adapt.Value) bool {
	for k := range max(len(t.from), len(d.values)) {
		if d.value(k) != t.at(k, args) {
			return false
		}
	}
	return d.bools == t.bools && d.error == t.error
}

// shapeOf returns a result that says no or yes as it is, and 1 for any value.
func shapeOf(result adapt.Value) adapt.Value {
	if result.IsNil() || adapt.IsBool(result) || adapt.IsOutcome(result) {
		return result
	}
	return adapt.Int(1)
}

// An observation is the detail of one call of the reference.
type observation struct {
	detail
	args []adapt.Value
}

// templateOf returns the template that fits all the observations, and whether there is one.
func templateOf(observations []observation, values int) (template, bool) {
	first := observations[0]
	t := template{detail: first.detail, from: slices.Repeat([]int{constant}, values)}
	for k := range t.from {
		contradicts := func(o observation) bool { return o.value(k) != t.at(k, o.args) }
		for t.from[k] < len(first.args) && slices.ContainsFunc(observations, contradicts) {
			t.from[k]++ // try the next argument
		}
		if t.from[k] == len(first.args) {
			return t, false
		}
	}
	return t, !slices.ContainsFunc(observations, func(s observation) bool { return !t.fits(s.detail, s.args) })
}

// Abbreviate lets the usual rest of each result go without saying, and reports whether it
// could: whether, in the trials, the reference's results always told what their rest was.
func (c *Comparison) Abbreviate(trials []Trial) bool {
	type key struct {
		pair  int
		shape adapt.Value
	}
	seen := map[key][]observation{}
	for _, trial := range trials {
		for k, whole := range trial.Theirs[0] {
			call := trial.Calls[k]
			at := key{call.Method, shapeOf(whole.Result)}
			d := c.pairs[call.Method].detailOf(whole.Rest, c.errors.standsFor)
			seen[at] = append(seen[at], observation{d, call.Args})
		}
	}
	templates := map[key]template{}
	for at, observations := range seen {
		t, ok := templateOf(observations, c.pairs[at.pair].values)
		if !ok {
			return false
		}
		templates[at] = t
	}
	for at, t := range templates {
		p := &c.pairs[at.pair]
		if p.usual == nil {
			p.usual = map[adapt.Value]template{}
		}
		p.usual[at.shape] = t
	}
	return true
}

// InFull returns a result with the rest that goes without saying, unless that is empty.
func (c *Comparison) InFull(pair int, result adapt.Value, args []adapt.Value) adapt.Value {
	p := &c.pairs[pair]
	d := p.usual[shapeOf(result)].fill(args)
	d = p.trim(adapt.Rest{Values: d.values, Bools: d.bools}, d.error)
	if d.equal(detail{}) || IsSpelled(result) {
		return result
	}
	return p.spell(result, d)
}
