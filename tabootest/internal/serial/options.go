package serial

// The options that name methods.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
)

// The waivers: one lets a method fail and do nothing, and one lets a result of it, counted from 1, be anything.
const mayFailSuffix, mayVaryFormat = "-may-fail", "%s-result-%d-may-vary"

var mayVaryPattern = regexp.MustCompile(`^(.+)-result-([1-9])-may-vary$`)

// IsWaiver reports whether a name in Options.Allow is one that this package knows.
func IsWaiver(name string) bool {
	return strings.HasSuffix(name, mayFailSuffix) || mayVaryPattern.MatchString(name)
}

// find returns the methods that an option names.
func (s *Search) find(option, name string) (found []*method, err error) {
	var names []string
	for _, m := range s.methods {
		if m.kind == ofCancel {
			continue
		}
		names = append(names, m.name)
		if m.name == name {
			found = append(found, m)
		}
	}
	like := slices.IndexFunc(names, func(own string) bool { return alias.Fold(own) == alias.Fold(name) })
	if like >= 0 && found == nil {
		return s.find(option, names[like])
	}
	if found == nil {
		err = fmt.Errorf("%s names %s, which is no method of %s; it has %s",
			"Options."+option, plain.Quote(name), s.Name, plain.List(names))
	}
	return found, err
}

// The reasons for leaving a method out that the user has given.
const skipped, unlisted = "in Options.Skip", "not in Options.Methods"

func (s *Search) obeyOptions() (err error) {
	each := func(option string, names []string, do func(*method)) {
		for _, name := range names {
			found, unknown := s.find(option, name)
			for _, m := range found {
				do(m)
			}
			if err == nil {
				err = unknown
			}
		}
	}
	listed := map[*method]bool{}
	each("Methods", s.Methods, func(m *method) { listed[m] = true })
	for _, m := range s.methods {
		if len(s.Methods) > 0 && !listed[m] && m.kind == ofObject {
			m.whyLeftOut = unlisted
		}
	}
	each("Skip", s.Skip, func(m *method) { m.whyLeftOut = skipped })
	for _, waiver := range s.Allow {
		parts := mayVaryPattern.FindStringSubmatch(waiver)
		if parts == nil {
			each("Allow", []string{strings.TrimSuffix(waiver, mayFailSuffix)}, func(m *method) { m.mayFail = true })
			continue
		}
		number := int(parts[2][0] - '0')
		each("Allow", parts[1:2], func(m *method) {
			m.variedResults |= 1 << (number - 1)
			if number > len(m.Results) {
				err = fmt.Errorf("Options.Allow has %s, but %s has %s",
					plain.Quote(waiver), m.name, plain.Count(len(m.Results), "result"))
			}
		})
	}
	for group, names := range s.SingleCaller {
		each("SingleCaller", names, func(m *method) { m.owner = 1 + group })
	}
	return err
}
