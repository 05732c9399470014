package render

// A pattern is put in the terms of the history that breaks it: its values, its key and its names for the methods.

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/matching"
)

// A caseText is the pattern of a case, in words.
type caseText struct {
	Name, Sentence  string
	Never, Admitted string
}

// describeCase returns the pattern of a case in the history's terms.
func (r *resultView) describeCase(c check.Case) caseText {
	t, translate := r.describeCaseNumbered(c), r.translator(c)
	return caseText{t.Name, translate(t.Sentence), translate(t.Never), translate(t.Admitted)}
}

// describeCaseNumbered returns the pattern of a case as the spec has it.
func (r *resultView) describeCaseNumbered(c check.Case) caseText {
	d := r.Spec.Describe(c.Pattern)
	return caseText{d.Name, d.Sentence, r.Spec.PatternString(r.Spec.Patterns[c.Pattern]), opsLine(r.Spec, d.Nearest)}
}

// method returns the method of the spec that a log means by a name. It has no name if there is none.
func (r *resultView) method(logged string) bind.Signature {
	signatures := bind.Signatures(r.Spec)
	if m := bind.Find(logged, signatures); m >= 0 {
		return signatures[m]
	}
	return bind.Signature{}
}

// arguments returns those of the operation of a step, less any that names an object.
func (r *resultView) arguments(s check.Step) []history.Value {
	op := r.History.At(s.Op)
	return op.Args[max(0, len(op.Args)-max(0, r.method(op.Method).Args)):]
}

// values returns the values of the history that stand for those of a case's pattern.
func (r *resultView) values(c check.Case) map[int]string {
	values := map[int]string{}
	for at, op := range r.Spec.Patterns[c.Pattern].Ops {
		k, s := r.Spec.Scheme.Kinds[op.Kind], c.Steps[at]
		switch args := r.arguments(s); {
		case k.Role == matching.Alone:
		case k.Role == matching.Mutual: // it gives 1 and takes 2, or the reverse
			values[op.Value], values[3-op.Value] = valueText(args[k.Slot]), valueText(s.Result)
		case k.Slot == matching.ResultSlot:
			values[op.Value] = valueText(s.Result)
		case r.method(r.History.At(s.Op).Method).Name == k.Method:
			values[op.Value] = valueText(args[k.Slot])
		case values[op.Value] == "" && len(args) > 0: // a law makes this step, with the call's last argument
			values[op.Value] = valueText(args[len(args)-1])
		}
	}
	return values
}

// translator returns a function that replaces each method, value and key in a text about the pattern of a case.
func (r *resultView) translator(c check.Case) func(string) string {
	terms := map[string]string{}
	for _, m := range r.Spec.Methods {
		terms[plain.Text(m.Name)] = plain.Text(m.Name)
	}
	// Of several names for a method, that of a step is taken.
	ofSteps := slice.Map(c.Steps, func(s check.Step) string { return r.History.At(s.Op).Method })
	for _, logged := range slices.Concat(r.table().Methods(), ofSteps) {
		if m := r.method(logged); m.Name != "" {
			terms[plain.Text(m.Name)] = nameText(logged)
		}
	}
	for _, s := range c.Steps {
		if args := r.arguments(s); r.Spec.Keyed && len(args) > 0 {
			terms["(k"] = "(" + valueText(args[0])
		}
	}
	for v, text := range r.values(c) {
		terms[strconv.Itoa(v)] = text
	}
	// The longest term that fits is taken, and a word that merely has one in it is passed over whole.
	alternatives := slice.Map(slices.Sorted(maps.Keys(terms)), regexp.QuoteMeta)
	term := regexp.MustCompile(strings.Join(append(alternatives, `\pL[\pL\d_]*`), "|"))
	term.Longest()
	return func(text string) string {
		return term.ReplaceAllStringFunc(text, func(found string) string { return cmp.Or(terms[found], found) })
	}
}

// legend says which values of the history stand for those of a case's pattern, unless they are the same.
func (r *resultView) legend(c check.Case) string {
	values, same := r.values(c), true
	pairs := slice.Map(slices.Sorted(maps.Keys(values)), func(v int) string {
		same = same && values[v] == strconv.Itoa(v)
		return fmt.Sprintf("%d stands for %s", v, values[v])
	})
	if same {
		return ""
	}
	return "Here " + list(pairs, "and", maxListed) + "."
}

// A citedLaw is a law that the operations of a witness follow.
type citedLaw struct {
	Name     string `json:"name"`
	Sentence string `json:"sentence"`
	// Broken says that it is the law of the operation that cannot be placed.
	Broken bool `json:"broken,omitempty"`
}

func (r *resultView) laws() []citedLaw {
	return slice.Map(r.Witness.Laws, func(k int) citedLaw {
		law, culprit := r.Spec.Laws[k], r.culprit()
		broken := len(r.Witness.Cases) == 0 && culprit >= 0 && r.method(r.History.At(culprit).Method).Name == law.Method
		return citedLaw{r.Spec.LawName(law), r.Spec.LawString(law), broken}
	})
}

// Intro returns the words before the sentence of the law.
func (l citedLaw) Intro() string {
	if l.Broken {
		return "It breaks the law " + strconv.Quote(l.Name) + ":"
	}
	return "By the law " + strconv.Quote(l.Name) + ":"
}
