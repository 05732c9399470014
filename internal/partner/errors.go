package partner

// Telling errors apart, much as errors.Is does.
//
// A sentinel, which has one address in all objects, is itself. Any other error that wraps some is
// those. What is left is made afresh: it is known by its type and fields, or by its text but for the numbers.
//
// An error that both sides return is the same on both. One that only the reference
// returns stands for the implementation's error in the first call that showed both.

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/taboo/taboo/internal/adapt"
)

// An errorName is an error by all that it says, and by what it has in common with those from the same line of code.
type errorName struct {
	exact, kind string
	// typ and fields are set if it is a value of a type of its own, and no sentinel.
	typ, fields string
}

// numbers matches words with a digit, which are likely to be keys, counts or times.
var numbers = regexp.MustCompile(`\S*\d\S*(\s+\S*\d\S*)*`)

func typed(typ, fields string) string { return typ + "{" + fields + "}" }

// ownName returns the name of an error, whatever it wraps.
func ownName(e *adapt.Error) errorName {
	if e.Type != "" {
		return errorName{typed(e.Type, e.Fields), e.Type, e.Type, e.Fields}
	}
	name := errorName{exact: strconv.Quote(e.Text)}
	name.kind = name.exact
	if strings.ContainsAny(e.Text, "0123456789") {
		name.kind = strconv.Quote(numbers.ReplaceAllString(e.Text, "#"))
	}
	return name
}

// A sentinel is an error with its address. Errors of no size all have one.
type sentinel struct {
	address           uint64
	text, typ, fields string
}

func sentinelOf(e *adapt.Error) sentinel { return sentinel{e.Address, e.Text, e.Type, e.Fields} }

// A side holds the errors of the reference, or those of the implementation.
type side struct {
	sentinels map[sentinel]string // with their names
	taken     map[string]bool     // the exact names of sentinels that wrap nothing
	byChance  map[string]bool     // the types whose fields differ from run to run
	returned  map[string]bool     // every exact name and kind
}

// findSentinels returns the errors that had the same address both times, unless others of their kind had not.
func (s *side) findSentinels(twice [][2]*adapt.Error) (found []*adapt.Error) {
	kindOf := func(e *adapt.Error) string { return fmt.Sprint(len(e.Wraps), ownName(e).kind) }
	afresh := map[string]bool{}
	for ; len(twice) > 0; twice = twice[1:] {
		first, second := twice[0][0], twice[0][1]
		if first.Type != "" && first.Type == second.Type && first.Fields != second.Fields {
			s.byChance[first.Type] = true
		}
		if first.Address == 0 || sentinelOf(first) != sentinelOf(second) {
			afresh[kindOf(first)] = true
		} else if !slices.ContainsFunc(found, func(e *adapt.Error) bool { return sentinelOf(e) == sentinelOf(first) }) {
			found = append(found, first)
		}
		for k := range min(len(first.Wraps), len(second.Wraps)) {
			twice = append(twice, [2]*adapt.Error{first.Wraps[k], second.Wraps[k]})
		}
	}
	return slices.DeleteFunc(found, func(e *adapt.Error) bool { return afresh[kindOf(e)] })
}

func (s *side) name(e *adapt.Error) errorName {
	if name, ok := s.sentinels[sentinelOf(e)]; ok {
		return errorName{exact: name, kind: name}
	}
	switch len(e.Wraps) {
	case 0:
		name := ownName(e)
		if s.taken[name.exact] {
			return errorName{exact: "another " + name.exact, kind: "another " + name.exact}
		}
		return name
	case 1:
		return s.name(e.Wraps[0])
	}
	var exacts, kinds []string
	for _, cause := range e.Wraps {
		name := s.name(cause)
		exacts, kinds = append(exacts, name.exact), append(kinds, name.kind)
	}
	join := func(names []string) string {
		slices.Sort(names)
		return strings.Join(slices.Compact(names), " and ")
	}
	return errorName{exact: join(exacts), kind: join(kinds)}
}

// An errorTable says which of the implementation's errors each of the reference's stands for.
type errorTable struct {
	theirs, ours side
	// withoutFields has the types whose fields are not compared, and withoutNumbers the texts whose numbers are not.
	withoutFields  map[string]reason
	withoutNumbers map[string]bool
	// byKind has "" for a kind whose errors stand for several. byType is for errors whose fields carry over.
	byExact, byKind, byType map[string]string

	// unmatched has the errors of the reference for which the implementation returned none.
	unmatched map[string]bool

	ambiguousText string                 // a text that two sentinels of one side have
	unknownError  atomic.Pointer[string] // an error of the reference that no trial showed
}

func newErrorTable(trials []Trial) *errorTable {
	t := &errorTable{withoutFields: map[string]reason{}, withoutNumbers: map[string]bool{}}
	var twice [2][][2]*adapt.Error
	for _, trial := range trials {
		for i, runs := range [][2][]adapt.Whole{trial.Theirs, trial.Ours} {
			for k := range min(len(runs[0]), len(runs[1])) {
				if first, second := runs[0][k].Error, runs[1][k].Error; first != nil && second != nil {
					twice[i] = append(twice[i], [2]*adapt.Error{first, second})
				}
			}
		}
	}
	sides := [2]*side{&t.theirs, &t.ours}
	var found [2][]*adapt.Error
	for i, s := range sides {
		s.sentinels = map[sentinel]string{}
		s.taken, s.byChance, s.returned = map[string]bool{}, map[string]bool{}, map[string]bool{}
		found[i] = s.findSentinels(twice[i])
	}
	t.nameSentinels(sides, found)
	for i, s := range sides {
		for _, both := range twice[i] {
			name := s.name(both[0])
			s.returned[name.exact], s.returned[name.kind] = true, true
		}
		for typ := range s.byChance {
			t.withoutFields[typ] = byChance
		}
	}
	return t
}

// nameSentinels numbers the sentinels with one text, if one side has several of them.
func (t *errorTable) nameSentinels(sides [2]*side, found [2][]*adapt.Error) {
	alike, isUnclear := map[string][]sentinel{}, map[string]bool{}
	for i := range sides {
		count := map[string]int{}
		for _, e := range found[i] {
			name := ownName(e).exact
			if !slices.Contains(alike[name], sentinelOf(e)) {
				alike[name] = append(alike[name], sentinelOf(e))
			}
			count[name]++
			isUnclear[name] = isUnclear[name] || count[name] > 1
			if count[name] > 1 {
				t.ambiguousText = name
			}
		}
	}
	for i, s := range sides {
		for _, e := range found[i] {
			name := ownName(e).exact
			s.taken[name] = s.taken[name] || len(e.Wraps) == 0
			if isUnclear[name] {
				name += fmt.Sprint(" no. ", 1+slices.Index(alike[name], sentinelOf(e)))
			}
			s.sentinels[sentinelOf(e)] = name
		}
	}
}

// compared returns as much of a name as is compared.
func (t *errorTable) compared(name errorName) string {
	if name.typ != "" && t.withoutFields[name.typ] == "" {
		return name.exact
	}
	return name.kind
}

func (t *errorTable) ourName(e *adapt.Error) string { return t.compared(t.ours.name(e)) }

// standsFor returns the name in the implementation of an error of the reference.
func (t *errorTable) standsFor(e *adapt.Error) string {
	name := t.theirs.name(e)
	ours, known := t.lookUp(name)
	if !known {
		t.unknownError.CompareAndSwap(nil, &ours)
	}
	return ours
}

func (t *errorTable) lookUp(theirs errorName) (ours string, known bool) {
	if typ := t.byType[theirs.typ]; typ != "" {
		return t.compared(errorName{typed(typ, theirs.fields), typ, typ, theirs.fields}), true
	}
	ours = cmp.Or(t.byKind[theirs.kind], t.byExact[theirs.exact])
	if ours != "" {
		return ours, true
	}
	return t.compared(theirs), t.ours.returned[theirs.kind] || t.unmatched[theirs.kind]
}

// An errorPair is the errors of both sides in one call.
type errorPair struct{ theirs, ours errorName }

// learn fills the table anew. Of calls that disagree the first counts.
func (t *errorTable) learn(seen []errorPair) {
	t.byExact, t.byKind, t.byType = map[string]string{}, map[string]string{}, map[string]string{}
	t.learnFields(seen)
	for _, e := range seen {
		if e.ours.typ == "" && e.ours.exact != e.ours.kind {
			t.withoutNumbers[e.ours.kind] = true
		}
		ours := t.compared(e.ours)
		switch {
		case t.byType[e.theirs.typ] != "", t.byExact[e.theirs.exact] != "":
			continue
		case e.theirs.exact == ours, t.ours.taken[e.theirs.exact] && e.theirs.typ == "" && t.ambiguousText == "":
			ours = e.theirs.exact
		case t.ours.returned[e.theirs.kind], t.theirs.returned[e.ours.kind] && t.theirs.returned[ours]:
			ours = t.compared(e.theirs) // one of the two is on both sides, and so is no other
		}
		t.byExact[e.theirs.exact] = ours
		if old, ok := t.byKind[e.theirs.kind]; ok && old != ours {
			ours = ""
		}
		t.byKind[e.theirs.kind] = ours
	}
}

// learnFields decides for each type of the implementation's errors whether the reference's tell its fields.
func (t *errorTable) learnFields(seen []errorPair) {
	differs, varies, met := map[string]bool{}, map[string]bool{}, map[[2]string]string{}
	for _, e := range seen {
		key := [2]string{e.theirs.kind, e.ours.typ}
		if old, ok := met[key]; ok && old != e.ours.fields {
			varies[e.ours.typ] = true
		}
		met[key] = e.ours.fields
		differs[e.ours.typ] = differs[e.ours.typ] || e.theirs.typ == "" || e.theirs.fields != e.ours.fields
	}
	for _, e := range seen {
		switch {
		case e.theirs.typ != "" && t.ours.returned[e.theirs.typ]:
			t.byType[e.theirs.typ] = e.theirs.typ
		case e.ours.typ == "", t.theirs.returned[e.ours.typ]:
		case !differs[e.ours.typ]:
			t.byType[e.theirs.typ] = cmp.Or(t.byType[e.theirs.typ], e.ours.typ)
		case varies[e.ours.typ]:
			t.withoutFields[e.ours.typ] = cmp.Or(t.withoutFields[e.ours.typ], lacking)
		}
	}
}

// learnErrors fills the table of errors. Partners whose errors do not fit it, and need not, keep theirs to themselves.
func (c *Comparison) learnErrors(trials []Trial, samples []sample) {
	c.errors = newErrorTable(trials)
	t := c.errors
	t.unmatched = map[string]bool{}
	for _, s := range samples {
		if s.theirs[0].Error != nil && s.ours[0].Error == nil {
			t.unmatched[t.theirs.name(s.theirs[0].Error).kind] = true
		}
	}
	mustAgree := func(s sample) bool {
		p := &c.pairs[s.Method]
		if (s.theirs[0].Error == nil) != (s.ours[0].Error == nil) { // one may say "nothing" by a bool
			return p.mustAgree() && p.OurRest.Bools == p.TheirRest.Bools
		}
		return p.Rank <= Named
	}
	for {
		var seen []errorPair
		for _, isCertain := range []bool{true, false} {
			for _, s := range samples {
				theirs, ours := s.theirs[0].Error, s.ours[0].Error
				if c.pairs[s.Method].error && theirs != nil && ours != nil && mustAgree(s) == isCertain {
					seen = append(seen, errorPair{t.theirs.name(theirs), t.ours.name(ours)})
				}
			}
		}
		t.learn(seen)
		misfit := slices.IndexFunc(samples, func(s sample) bool {
			return c.pairs[s.Method].error && (t.differ(s.theirs[0], s.theirs[1]) || !mustAgree(s) && !t.fit(s))
		})
		if misfit < 0 {
			return
		}
		why := meansOther
		if s := samples[misfit]; t.differ(s.theirs[0], s.theirs[1]) {
			why = byChance
		}
		c.pairs[samples[misfit].Method].dropError(why)
	}
}

// differ reports whether two calls of the reference returned other errors.
func (t *errorTable) differ(first, second adapt.Whole) bool {
	if first.Error == nil || second.Error == nil {
		return first.Error != second.Error
	}
	return t.theirs.name(first.Error).kind != t.theirs.name(second.Error).kind
}

// fit reports whether the reference's error in a call stands for the implementation's.
func (t *errorTable) fit(s sample) bool {
	theirs, ours := s.theirs[0].Error, s.ours[0].Error
	if theirs == nil || ours == nil {
		return theirs == ours
	}
	name, _ := t.lookUp(t.theirs.name(theirs))
	return name == t.ourName(ours)
}

// UnknownError returns an error that the reference has returned since the trials, and of which they did
// not show what it stands for, or "". A difference between errors then accuses no one.
func (c *Comparison) UnknownError() string {
	if name := c.errors.unknownError.Load(); name != nil {
		return *name
	}
	return ""
}

// AmbiguousError returns a text that two sentinel errors of one side have, or "".
// Only their addresses tell them apart, and so only if both sides are in one process.
func (c *Comparison) AmbiguousError() string { return c.errors.ambiguousText }
