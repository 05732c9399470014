package patterns

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
)

// A wording is the vocabulary in which the patterns of one spec are described.
type wording struct{ spec *Spec }

func (w wording) kind(op Op) matching.Kind { return w.spec.Scheme.Kinds[op.Kind] }

func (w wording) adds(op Op) bool { return isTarget(w.kind(op)) }

func (w wording) takes(op Op) bool { return isTaker(w.kind(op)) }

// findsNothing reports whether the result of op says that it found nothing.
func (w wording) findsNothing(op Op) bool {
	negative := []matching.Shape{matching.Nil, matching.False, matching.Panic, matching.Error}
	return slices.Contains(negative, w.kind(op).Result)
}

func isTarget(k matching.Kind) bool { return k.Role == matching.Target }

func isTaker(k matching.Kind) bool { return k.Role == matching.Member && !k.ReadOnly }

func (w wording) count(fits func(matching.Kind) bool) int {
	n := 0
	for _, k := range w.spec.Scheme.Kinds {
		if fits(k) {
			n++
		}
	}
	return n
}

// collection reports whether values can be taken out, so that "inside" means something.
func (w wording) collection() bool { return w.count(isTaker) > 0 }

// plainCollection reports whether, besides, adding has no result, so that "added" says all.
func (w wording) plainCollection() bool {
	addsWithResult := func(k matching.Kind) bool { return isTarget(k) && k.Result != matching.None }
	return w.collection() && w.count(addsWithResult) == 0
}

func (w wording) severalTargets() bool { return w.count(isTarget) > 1 }

// text returns "remove => 1".
func (w wording) text(op Op) string { return w.spec.OpString(op) }

// split returns "contains(1)" and "returns true"; the latter is empty without a result.
func (w wording) split(op Op) (call, outcome string) {
	text := w.text(op)
	at := strings.LastIndex(text, " => ")
	switch w.kind(op).Result {
	case matching.None:
		return text, ""
	case matching.Panic:
		return text[:at], "panics"
	case matching.Error:
		return text[:at], "returns an error"
	}
	return text[:at], "returns " + text[at+len(" => "):]
}

// clause returns "remove returns 1" or "add(1) completes".
func (w wording) clause(op Op) string {
	call, outcome := w.split(op)
	if outcome == "" {
		outcome = "completes"
	}
	return call + " " + outcome
}

// event returns "remove returns 1" or "add(1) happens".
func (w wording) event(op Op) string {
	if call, outcome := w.split(op); outcome == "" {
		return call + " happens"
	}
	return w.clause(op)
}

// noTarget returns "no write(1) ever happens".
func (w wording) noTarget(value int) string {
	var parts []string
	for i, k := range w.spec.Scheme.Kinds {
		if !isTarget(k) {
			continue
		}
		call, outcome := w.split(Op{Kind: i, Value: value})
		if outcome == "" {
			outcome = "happens"
		}
		parts = append(parts, "no "+call+" ever "+outcome)
	}
	if len(parts) == 0 {
		return fmt.Sprintf("nothing adds %d", value)
	}
	return strings.Join(parts, " and ")
}

// origin returns "from push_back", or nothing if only one kind of operation adds values.
func (w wording) origin(target Op) string {
	if !w.severalTargets() {
		return ""
	}
	return "from " + w.label(target)
}

// label names the kind of op in a sentence that already gives away its role.
func (w wording) label(op Op) string {
	k := w.kind(op)
	alike := w.count(func(other matching.Kind) bool {
		return other.Method == k.Method && other.Role == k.Role && other.ReadOnly == k.ReadOnly
	})
	if alike > 1 {
		return plain.Text(k.Method) + " => " + string(k.Result)
	}
	return plain.Text(k.Method)
}

// word names the kind of op in a name. A method's main kind, the first that
// changes the object or else the one with a value, goes by the method's name alone.
func (w wording) word(op Op) string {
	k, kinds := w.kind(op), w.spec.Scheme.Kinds
	changes := func(other matching.Kind) bool { return other.Method == k.Method && !other.ReadOnly }
	main := slices.IndexFunc(kinds, changes)
	if main == op.Kind || main < 0 && (k.Result == matching.Value || k.Result == matching.None) {
		return w.slug(k.Method)
	}
	return w.slug(k.Method) + "-" + string(k.Result)
}

// token is the word of op, with its value unless that is the usual one.
func (w wording) token(op Op, usual int) string {
	if op.Value == 0 || op.Value == usual {
		return w.word(op)
	}
	return fmt.Sprintf("%s-%d", w.word(op), op.Value)
}

// slug spells a method for use in a name, differently from every other method.
func (w wording) slug(method string) string {
	slug := identifier(method)
	for _, m := range w.spec.Methods {
		if slug != method && m.Name != method && identifier(m.Name) == slug {
			return fmt.Sprintf("%s.%d", slug, 1+w.spec.method(method))
		}
	}
	return slug
}

// identifier reduces name to letters, digits and underscores, with a letter first.
func identifier(name string) string {
	id := []rune(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return '_'
	}, name))
	if len(id) == 0 || !unicode.IsLetter(id[0]) {
		return "m" + string(id)
	}
	return string(id)
}
