package patterns

// Waivers: the spec of a type that is weaker on purpose.

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// A waiver is how a spec came from a stricter one.
type waiver struct {
	strict *Spec
	names  []string
	limits []string // the methods that may be turned away below their limit
}

var errWaived = errors.New("the spec has waivers; use the one that Strict returns")

// continuation starts the part of a pattern's name that comes after what goes wrong.
const continuation = "-then-"

// Allow returns the weaker spec in which some names of [Spec.Waivable] are waived.
// Without names it returns s.
//
// The name of a pattern covers its continuations, as remove-wrongly-nil does
// remove-wrongly-nil-then-remove. The laws stay, and the core calls that they make
// may have any result that embeds no remaining pattern. The name of a limit, such as
// offer-wrongly-false, lets a call be turned away at any count. The methods in a name
// need only mean the spec's: dequeue will do for remove.
//
// The weaker spec can be checked against, exported and documented, but not written to a file.
func (s *Spec) Allow(names ...string) (*Spec, error) {
	if len(names) == 0 {
		return s, nil
	}
	strict := s.Strict()
	if err := strict.Validate(); err != nil {
		return nil, fmt.Errorf("the spec is not valid: %w", err)
	}
	if s.Meets {
		name := plain.Text(s.Name)
		return nil, fmt.Errorf("the calls of %s meet, and the patterns of such a type cannot be waived", name)
	}
	known := strict.allWaiverNames()
	w := &waiver{strict: strict, names: s.Waived()}
	for _, name := range names {
		found := strict.resolveWaiverName(strings.TrimSpace(name), known)
		if found == "" && len(known) == 0 {
			return nil, fmt.Errorf("%s has no pattern or limit to waive", plain.Text(s.Name))
		}
		if found == "" {
			return nil, fmt.Errorf("%s has nothing named %s to waive; the names are %s",
				plain.Text(s.Name), plain.Quote(name), strings.Join(strict.Waivable(), ", "))
		}
		w.names = append(w.names, found)
	}
	isStrict := func(name string) bool { return !slices.Contains(w.names, name) }
	w.names = withoutContinuations(slices.DeleteFunc(slices.Clone(known), isStrict))

	weak := *strict
	weak.Patterns, weak.Laws, weak.waiver = nil, slices.Clone(strict.Laws), w
	for i, p := range strict.Patterns {
		if !slices.ContainsFunc(w.names, func(name string) bool { return covers(name, known[i]) }) {
			weak.Patterns = append(weak.Patterns, p)
		} else if len(p.Ops) == 2 && isTarget(s.Scheme.Kinds[p.Ops[0].Kind]) {
			weak.keepMissedValues(s.Scheme.Kinds[p.Ops[1].Kind])
		}
	}
	for _, l := range strict.Laws {
		if slices.Contains(w.names, strict.limitName(l)) {
			w.limits = append(w.limits, l.Method)
		}
	}
	return &weak, nil
}

// Waivable returns the names that [Spec.Allow] takes, less the continuations that they cover.
func (s *Spec) Waivable() []string { return withoutContinuations(s.Strict().allWaiverNames()) }

// Waived returns the names that are waived in s, in the order and the spelling of the spec.
func (s *Spec) Waived() []string {
	if s == nil || s.waiver == nil {
		return nil
	}
	return slices.Clone(s.waiver.names)
}

// Strict returns s without its waivers.
func (s *Spec) Strict() *Spec {
	if s == nil || s.waiver == nil {
		return s
	}
	return s.waiver.strict
}

// WaivesLimit reports whether a method may be turned away before the limit of its law is reached.
func (s *Spec) WaivesLimit(method string) bool {
	return s.waiver != nil && slices.Contains(s.waiver.limits, method)
}

// allWaiverNames returns the name of each pattern, and then those of the limits.
func (s *Spec) allWaiverNames() (names []string) {
	if s.Meets {
		return nil
	}
	judge := judge{s, s.model().Matcher}
	for _, p := range s.Patterns {
		names = append(names, s.describe(p.Ops, judge).Name)
	}
	for _, l := range s.Laws {
		if name := s.limitName(l); name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// limitName returns the name of a law's limit, if a result shows that a call has met it.
func (s *Spec) limitName(l laws.Law) string {
	if l.Limit == nil || l.Limit.Return.Is == laws.None || l.Limit.Return.Is == laws.Waits {
		return ""
	}
	result := string(l.Limit.Return.Is)
	if l.Limit.Return.Is == laws.Number {
		result = strconv.Itoa(l.Limit.Return.N)
	}
	return wording{s}.slug(l.Method) + "-wrongly-" + result
}

func covers(name, other string) bool {
	return other == name || strings.HasPrefix(other, name) && strings.HasPrefix(other[len(name):], continuation)
}

// withoutContinuations returns the names that no other covers.
func withoutContinuations(names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return slices.ContainsFunc(names, func(other string) bool { return other != name && covers(other, name) })
	})
}

// resolveWaiverName returns the known name that is the given one but for how it calls the methods, or "".
func (s *Spec) resolveWaiverName(name string, known []string) string {
	if slices.Contains(known, name) {
		return name
	}
	methods := s.allMethodNames()
	alike := func(given, own string) bool {
		m := alias.Method(given, methods)
		return alias.Fold(given) == alias.Fold(own) || m >= 0 && wording{s}.slug(methods[m]) == own
	}
	found := slices.DeleteFunc(slices.Clone(known), func(own string) bool {
		return !slices.EqualFunc(strings.Split(name, "-"), strings.Split(own, "-"), alike)
	})
	if len(found) != 1 {
		return ""
	}
	return found[0]
}

// keepMissedValues adapts the laws to a waiver under which a look may miss a value that is inside. A law that resets
// what it looked at, as a mailbox's Take does, would then lose that value, so it no longer resets after a miss.
// After a true miss there is nothing to reset, so the law is otherwise the same.
func (s *Spec) keepMissedValues(miss matching.Kind) {
	if !miss.ReadOnly || miss.Result == matching.Value || miss.Result == matching.None {
		return
	}
	missed := laws.Term{Is: laws.Source(miss.Result)}
	resetsLooked := func(l *laws.Law, b laws.Branch) bool {
		if miss.Role == matching.Member {
			return b.Change == laws.ResetValue && *b.Value == laws.Term{Is: laws.Argument, N: l.Look.Args[miss.Slot]}
		}
		return b.Change == laws.ResetKey || b.Change == laws.ResetValue || b.Change == laws.ResetObject && !s.Keyed
	}
	hasOneOtherResult := len(s.coreShapes(miss.Method)) == 2
	for i := range s.Laws {
		l := &s.Laws[i]
		if l.Look == nil || l.Look.Method != miss.Method {
			continue
		}
		switch {
		case l.If == nil:
			if resetsLooked(l, l.Then) {
				l.If, l.Else = &missed, new(l.Then)
				l.Then = laws.Branch{Return: l.Then.Return}
				l.Kind = l.Classify()
			}
		case *l.If == missed:
			if resetsLooked(l, l.Then) {
				l.Then = laws.Branch{Return: l.Then.Return}
			}
		case l.If.Is != laws.Argument && hasOneOtherResult && resetsLooked(l, *l.Else):
			l.Else = &laws.Branch{Return: l.Else.Return}
		}
	}
}
