package partner

// What a summary or a claim must say of a comparison.

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
)

// A reason says why something is not compared. The word REFERENCE stands for the reference's name.
type reason string

const (
	lacking    reason = "REFERENCE has none"
	byChance   reason = "not the same from run to run"
	meansOther reason = "that of REFERENCE says something else"
	unreadable reason = "it is none of the type's values"
)

// An omission is a part of a method's results that is not compared.
type omission struct {
	what string // with the word METHODS for their names
	why  reason
}

func (p *comparedPair) omissions() (all []omission) {
	if p.OurRest.Unread != "" {
		all = append(all, omission{"the " + p.OurRest.Unread + " from METHODS", unreadable})
	}
	partner := reason("REFERENCE." + p.TheirName)
	switch p.Loss {
	case Refuses:
		return append(all, omission{"calls of METHODS that say that they failed", partner + " never does"})
	case DropsOurs:
		return append(all, omission{"the result of METHODS", partner + " has none"})
	case DropsBoth:
		return append(all, omission{"the result of METHODS", "that of " + partner + " says something else"})
	}
	if p.Returns == adapt.NoResult {
		return all // an error is wrong, whichever it is
	}
	if p.hidesValue {
		all = append(all, omission{"which value comes from METHODS", lacking})
	}
	if p.OurRest.Values > p.values {
		all = append(all, omission{"the value beside false or an error from METHODS", cmp.Or(p.whyValues, lacking)})
	}
	if p.OurRest.Bools > max(p.bools, 1) {
		all = append(all, omission{"the later bools from METHODS", cmp.Or(p.whyValues, lacking)})
	}
	if p.OurRest.Error && !p.error {
		all = append(all, omission{"which error comes from METHODS", cmp.Or(p.whyError, lacking)})
	}
	return all
}

// Unchecked lists what the implementation's methods return, and is not compared with the reference.
// It speaks only of the pairs that are called.
func (c *Comparison) Unchecked(reference string, isCalled func(pair int) bool) (notes []string) {
	note := func(what string, why reason) {
		notes = append(notes, fmt.Sprintf("%s (%s)", what, strings.ReplaceAll(string(why), "REFERENCE", reference)))
	}
	var order []omission
	methods := map[omission][]string{}
	for i := range c.pairs {
		if !isCalled(i) {
			continue
		}
		for _, o := range c.pairs[i].omissions() {
			if methods[o] == nil {
				order = append(order, o)
			}
			methods[o] = append(methods[o], c.pairs[i].Name)
		}
	}
	for _, o := range order {
		note(strings.Replace(o.what, "METHODS", strings.Join(methods[o], ", "), 1), o.why)
	}
	for _, typ := range slices.Sorted(maps.Keys(c.errors.withoutFields)) {
		note("the fields of the error "+typ, c.errors.withoutFields[typ])
	}
	if texts := slices.Sorted(maps.Keys(c.errors.withoutNumbers)); len(texts) > 1 {
		note("the numbers in errors such as "+texts[0], "they are only text")
	} else if len(texts) == 1 {
		note("the numbers in the error "+texts[0], "they are only text")
	}
	return notes
}

// OwnErrors lists the errors that only the reference has, each as "A stands for B".
func (c *Comparison) OwnErrors() (notes []string) {
	t := c.errors
	for _, table := range []map[string]string{t.byKind, t.byType} {
		for theirs, ours := range table {
			if ours != "" && ours != theirs {
				notes = append(notes, theirs+" stands for "+ours)
			}
		}
	}
	slices.Sort(notes)
	return notes
}
