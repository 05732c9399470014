package partner

// Comparing whole results: the value beside false, further bools, and which error it is.
//
// Whatever both partners return is compared. The two sides are brought to one
// spelling, such as "nil (2, false)", so that == decides as it does for any result.

import (
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
)

// A Pair is two methods that are partners.
type Pair struct {
	Name, TheirName string // in the implementation, and in the reference
	Candidate
	TheirRest, OurRest adapt.RestShape
}

// A sample is one call of a trial, up to which the results of both sides are the same but for the rest.
type sample struct {
	adapt.Call
	theirs, ours [2]adapt.Whole
}

func samplesOf(trials []Trial) (samples []sample) {
	for _, t := range trials {
		for k := range min(len(t.Theirs[0]), len(t.Theirs[1]), len(t.Ours[0]), len(t.Ours[1])) {
			theirs, ours := [2]adapt.Whole{t.Theirs[0][k], t.Theirs[1][k]}, [2]adapt.Whole{t.Ours[0][k], t.Ours[1][k]}
			result := theirs[0].Result
			if theirs[1].Result != result || ours[0].Result != result || ours[1].Result != result {
				break
			}
			samples = append(samples, sample{t.Calls[k], theirs, ours})
		}
	}
	return samples
}

// A Comparison spells the whole results of some pairs. It is safe for concurrent use.
type Comparison struct {
	pairs  []comparedPair
	errors *errorTable
}

// A comparedPair says how much of the rest is compared, and why no more.
type comparedPair struct {
	Pair
	values, bools       int
	error               bool
	whyValues, whyError reason
	// usual has, for each shape of result, the rest that goes without saying. By default that is the empty one.
	usual map[adapt.Value]template
}

func (p *comparedPair) isActive() bool { return p.values > 0 || p.bools > 0 || p.error }

// mustAgree reports whether a difference between the partners is a fault, and not a sign that they mean other things.
func (p *comparedPair) mustAgree() bool { return p.Rank <= Named && p.Loss == Exact }

// Comparable reports whether both methods return more than their results, so that [Learn] needs trials of them.
func (p Pair) Comparable() bool { return p.compared().isActive() }

func (p Pair) compared() *comparedPair {
	if p.Loss > Reworded {
		return &comparedPair{Pair: p}
	}
	ours, theirs := p.OurRest, p.TheirRest
	return &comparedPair{
		Pair: p, values: min(ours.Values, theirs.Values), bools: min(ours.Bools, theirs.Bools),
		error: ours.Error && theirs.Error,
	}
}

// Learn finds out from trials what can be compared, and which of the implementation's errors the reference's stand for.
func Learn(pairs []Pair, trials []Trial) *Comparison {
	c := new(Comparison)
	for _, p := range pairs {
		c.pairs = append(c.pairs, *p.compared())
	}
	samples := samplesOf(trials)
	for i := range c.pairs {
		c.pairs[i].learnValues(slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return s.Method != i }))
	}
	c.learnErrors(trials, samples)
	return c
}

// Declined returns the comparison that compares no more than the results, for a reason that its notes give.
func Declined(pairs []Pair, why string) *Comparison {
	c := Learn(pairs, nil)
	for i := range c.pairs {
		p := &c.pairs[i]
		if p.values > 0 || p.bools > 0 {
			p.dropValues(reason(why))
		}
		if p.error {
			p.dropError(reason(why))
		}
	}
	return c
}

// Itself returns a Face.Whole for a method that is held against itself, without trials.
// Errors are then told apart by the texts, or the types and fields, of those that they wrap.
func Itself(m adapt.Method) func(adapt.Whole, []adapt.Value) adapt.Value {
	return Learn([]Pair{{Name: m.Name, TheirRest: m.Rest, OurRest: m.Rest}}, nil).Ours(0)
}

func (p *comparedPair) dropValues(why reason) { p.values, p.bools, p.whyValues = 0, 0, why }
func (p *comparedPair) dropError(why reason)  { p.error, p.whyError = false, why }

// learnValues gives up the values of a pair if they are left to chance, or follow two conventions.
func (p *comparedPair) learnValues(samples []sample) {
	same := func(a, b adapt.Whole) bool { return p.trim(a.Rest, "").equal(p.trim(b.Rest, "")) }
	mustAgree := p.mustAgree() && (p.Rank == Named || p.tellsOfState(samples))
	for _, s := range samples {
		switch {
		case !same(s.theirs[0], s.theirs[1]), !same(s.ours[0], s.ours[1]) && !mustAgree:
			p.dropValues(byChance)
		case !same(s.theirs[0], s.ours[0]) && !mustAgree:
			p.dropValues(meansOther)
		}
	}
}

// tellsOfState reports whether what the reference returns beside false is more than a constant or an argument.
func (p *comparedPair) tellsOfState(samples []sample) bool {
	var observations []observation
	for _, s := range samples {
		if s.theirs[0].Result.IsNil() {
			observations = append(observations, observation{p.trim(s.theirs[0].Rest, ""), s.Args})
		}
	}
	if observations == nil {
		return false
	}
	_, isUsual := templateOf(observations, p.values)
	return !isUsual
}

// A detail is the part of a rest that is compared, with the error by its name in the implementation.
type detail struct {
	values []adapt.Value // none if all are zero
	bools  uint64
	error  string
}

func (p *comparedPair) trim(rest adapt.Rest, errorName string) detail {
	d := detail{rest.Values[:min(len(rest.Values), p.values)], rest.Bools & (1<<p.bools - 1), errorName}
	if !slices.ContainsFunc(d.values, func(v adapt.Value) bool { return !v.IsNil() }) {
		d.values = nil
	}
	return d
}

func (d detail) value(k int) adapt.Value {
	if k < len(d.values) {
		return d.values[k]
	}
	return adapt.Value{}
}

func (d detail) equal(e detail) bool {
	return slices.Equal(d.values, e.values) && d.bools == e.bools && d.error == e.error
}

// Theirs returns the Face.Whole of a pair's method in the reference, or nil if its result is all that is compared.
func (c *Comparison) Theirs(pair int) func(adapt.Whole, []adapt.Value) adapt.Value {
	return c.pairs[pair].speller(c.errors.standsFor)
}

// Ours is Theirs for the implementation.
func (c *Comparison) Ours(pair int) func(adapt.Whole, []adapt.Value) adapt.Value {
	return c.pairs[pair].speller(c.errors.ourName)
}

func (p *comparedPair) speller(name func(*adapt.Error) string) func(adapt.Whole, []adapt.Value) adapt.Value {
	if !p.isActive() {
		return nil
	}
	return func(whole adapt.Whole, args []adapt.Value) adapt.Value {
		d := p.detailOf(whole.Rest, name)
		if whole.Result == adapt.Panicked || whole.Result == adapt.Blocked ||
			p.usual[shapeOf(whole.Result)].fits(d, args) {
			return whole.Result
		}
		return p.spell(whole.Result, d)
	}
}

func (p *comparedPair) detailOf(rest adapt.Rest, name func(*adapt.Error) string) detail {
	if p.error && rest.Error != nil {
		return p.trim(rest, name(rest.Error))
	}
	return p.trim(rest, "")
}

// spell returns a result, followed in parentheses by the Go results that it does not show.
func (p *comparedPair) spell(result adapt.Value, d detail) adapt.Value {
	var parts []string
	isHidden := result.IsNil() || result == adapt.Errored
	for k := 0; k < p.values && (isHidden || d.values != nil); k++ {
		if d.value(k).IsNil() {
			parts = append(parts, "zero")
		} else {
			parts = append(parts, itemText(d.value(k)))
		}
	}
	for k := range p.bools {
		if isTrue := d.bools&(1<<k) != 0; isTrue || isHidden || k > 0 {
			parts = append(parts, strconv.FormatBool(isTrue))
		}
	}
	switch {
	case d.error != "" && result == adapt.Errored:
		parts = append(parts, d.error)
	case d.error != "":
		parts = append(parts, "error "+d.error)
	case p.error && isHidden:
		parts = append(parts, "no error")
	}
	return adapt.Opaque(itemText(result) + " (" + strings.Join(parts, ", ") + ")")
}

// itemText returns a value as a list has it, so that a string cannot be taken for anything else.
func itemText(v adapt.Value) string {
	list := adapt.List(v).Text()
	return list[1 : len(list)-1]
}

// Gist returns a spelled result without its rest, if that says no or yes. Any other stays as it is.
func Gist(result adapt.Value) adapt.Value {
	if !adapt.IsOpaque(result) {
		return result
	}
	word, _, isSpelled := strings.Cut(result.Text(), " (")
	for _, gist := range []adapt.Value{{}, adapt.Errored, adapt.True, adapt.False} {
		if isSpelled && word == gist.Text() {
			return gist
		}
	}
	return result
}

// IsSpelled reports whether a result has a rest in parentheses.
func IsSpelled(result adapt.Value) bool {
	return adapt.IsOpaque(result) && strings.HasSuffix(result.Text(), ")") && strings.Contains(result.Text(), " (")
}
