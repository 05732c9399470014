package bind

import (
	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/patterns/laws"
)

// Compile works out what follows from a valid spec. The laws are in the order of its AllMethods.
func Compile(s *patterns.Spec) spec.Type {
	t := spec.Type{Core: CoreOf(s), Repeats: s.Repeats, Start: s.Start, Table: s.Table}
	var limits []string
	for _, m := range s.AllMethods() {
		law := s.LawOf(m.Name)
		if law == nil {
			law = laws.Plain(m.Name, m.Args)
		}
		t.Laws = append(t.Laws, law)
		t.MostArgs = max(t.MostArgs, m.Args)
		if s.WaivesLimit(m.Name) {
			limits = append(limits, m.Name)
		}
	}
	if s.Waived() != nil {
		t.Waiver = spec.NewWaiver(t.Core, CoreOf(s.Strict()), limits, s.Repeats == laws.Once)
	}
	return t
}

// CoreOf works out what follows from the patterns of a valid spec.
func CoreOf(s *patterns.Spec) *spec.Core {
	return spec.NewCore(spec.Source{
		Methods: slice.Map(s.Methods, func(m patterns.Method) spec.Method {
			return spec.Method{Name: m.Name, Args: m.Args}
		}),
		Kinds: s.Scheme.Kinds,
		Patterns: slice.Map(s.Patterns, func(p patterns.Pattern) enumerate.History {
			return slice.Map(p.Ops, func(op patterns.Op) enumerate.Op { return enumerate.Op(op) })
		}),
		Keyed: s.Keyed, Ordered: s.Ordered, Chooses: s.Chooses,
	})
}

// effectsOf returns CoreOf(s).Effects. Those do not depend on the patterns, which are costly to compile.
func effectsOf(s *patterns.Spec) [][]int16 {
	withoutPatterns := *s
	withoutPatterns.Patterns = nil
	return CoreOf(&withoutPatterns).Effects
}
