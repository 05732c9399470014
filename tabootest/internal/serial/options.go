package serial

// The options that name methods.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
)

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
		each("Allow", []string{strings.TrimSuffix(waiver, MayFail)}, func(m *method) { m.mayFail = true })
	}
	for group, names := range s.SingleCaller {
		each("SingleCaller", names, func(m *method) { m.owner = 1 + group })
	}
	return err
}
