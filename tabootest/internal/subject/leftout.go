package subject

// Which methods are not called, and how a test says so.

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

func (s *Subject) note(format string, args ...any) {
	s.Notes = append(s.Notes, plain.Text(fmt.Sprintf(format, args...)))
}

func (s *Subject) leave(method, reason string) {
	s.leftOut = append(s.leftOut, adapt.Skipped{Name: method, Reason: reason})
}

// skip takes the methods of Options.Skip out of the implementation, and out of a reference of the same type.
func (s *Subject) skip() error {
	if len(s.opts.Skip) == 0 {
		return nil
	}
	for _, name := range s.opts.Skip {
		if _, isMethod := s.impl.Receiver().MethodByName(name); !isMethod {
			return fmt.Errorf("Options.Skip names %s, but %s", plain.Quote(name), (&pairing{impl: s.impl}).implHas())
		}
		s.leave(name, "in Options.Skip")
	}
	without := func(t *adapt.Type) *adapt.Type {
		var faces []adapt.Face
		for i, m := range t.Methods {
			if !slices.Contains(s.opts.Skip, m.Name) {
				faces = append(faces, t.Face(i))
			}
		}
		return t.View(faces)
	}
	if s.Type != nil && s.Type.Receiver() == s.impl.Receiver() {
		s.Type = without(s.Type)
	}
	s.impl = without(s.impl)
	return nil
}

func (s *Subject) noteUnpaired(p *pairing) {
	for k, m := range s.impl.Methods {
		switch why, tried := p.unfit[k]; {
		case m.Name == "Close" || slices.ContainsFunc(p.pairs, func(c pair) bool { return c.impl == k }):
		case len(s.opts.Methods) > 0:
			s.leave(m.Name, "not in Options.Methods")
		case tried:
			s.leave(m.Name, why)
		default:
			s.leave(m.Name, "no partner in "+s.Name())
		}
	}
	for i, m := range p.theirs {
		if !s.Builtin && len(s.opts.Methods) == 0 && m.Name != "Close" && !slices.ContainsFunc(p.pairs, func(c pair) bool { return c.model == i }) {
			s.leave(m.Name, "no partner in the implementation")
		}
	}
	s.leftOut = append(s.leftOut, s.impl.Skipped...)
}

// looksUp reports whether a method only shows what is there for its argument.
func looksUp(m plan.Method) bool {
	return m.Effect == plan.Reads && m.Shows != plan.ShowsNothing && len(m.Params) > 0
}

// leaveOutSurveys drops the pairs that look at a collection as a whole, unless
// they were asked for: a concurrent Len or Range is seldom meant to be exact.
func (s *Subject) leaveOutSurveys(ctx context.Context, p *pairing) error {
	if len(s.opts.Methods) > 0 || len(p.pairs) == 0 {
		return nil
	}
	b := p.bench(p.pairs)
	habits, err := b.habits(ctx)
	if err != nil {
		return err
	}
	keyed := false
	if s.Reference != nil {
		if err := b.findEffects(ctx); err != nil {
			return err
		}
		keyed = slices.ContainsFunc(b.plan.Methods, looksUp)
	}
	if s.Reference != nil && !keyed && !slices.ContainsFunc(habits, func(h habit) bool { return h.echoes }) {
		return nil // it is no collection
	}
	takesAny := false // a method without arguments takes a value out, so one that shows it is a peek
	for i, m := range b.plan.Methods {
		takesAny = takesAny || len(m.Params) == 0 && m.Effect == plan.Takes && habits[i].echoes
	}
	var kept, surveys []pair
	for i, c := range p.pairs {
		looks, surveying := b.plan.Methods[i].Effect == plan.Reads, c.Lists || b.plan.Methods[i].Shows == plan.ShowsNothing && (!keyed || c.Args == 0) || c.Args == 0 && (keyed && !takesAny || !habits[i].echoes)
		if s.Reference == nil {
			changes, _ := b.changes(ctx, i) // a spec gives no error
			looks, surveying = !changes, c.Args == 0 && len(s.kinds(c.Name)) == 0
		}
		if looks && surveying && !habits[i].blocks {
			surveys = append(surveys, c)
		} else {
			kept = append(kept, c)
		}
	}
	if telling, err := p.bench(kept).telling(ctx); !telling {
		return err
	}
	for _, c := range surveys {
		why := "seldom meant to be exact while others write; list in Options.Methods to check"
		if !c.Lists && (c.Result == adapt.NoResult || c.Args > 0) {
			why = "not seen to change or show anything; list in Options.Methods to call"
		}
		s.leave(s.impl.Methods[c.impl].Name, why)
	}
	p.pairs = kept
	return nil
}

func (s *Subject) nothingToTest(p *pairing) error {
	if len(p.pairs) > 0 && (s.Itself || len(p.pairs) == len(p.theirs)) {
		return fmt.Errorf("nothing to test: no method that can be called (%s) changes what another returns", p.called())
	}
	if s.Itself {
		return errors.New("nothing to test: no method can be called; for a lock or another type that waits, give a reference")
	}
	return fmt.Errorf("too few methods pair up for a test: %s, and %s; pair them with Options.Rename", p.modelHas(), p.implHas())
}

func (p *pairing) called() string {
	var names []string
	for _, c := range p.pairs {
		names = append(names, p.impl.Methods[c.impl].Name)
	}
	return plain.List(names)
}

// Methods returns lines that say which methods are called, and why the others are not.
func (s *Subject) Methods() (lines []string) {
	var called []string
	for i := 0; s.bench != nil && i < len(s.pairs); i++ {
		c, name := s.pairs[i], s.impl.Methods[s.pairs[i].impl].Name
		if slices.ContainsFunc(s.leftOut, func(m adapt.Skipped) bool { return m.Name == name }) {
			continue
		}
		if alias.Fold(name) != alias.Fold(c.theirName) {
			name += " as " + c.theirName
		}
		called = append(called, name)
	}
	if called != nil {
		lines = append(lines, "called: "+plain.List(called))
	}
	var reasons []string
	names := map[string][]string{}
	for _, m := range s.leftOut {
		names[m.Reason] = append(names[m.Reason], m.Name)
		if len(names[m.Reason]) == 1 {
			reasons = append(reasons, m.Reason)
		}
	}
	for _, reason := range reasons {
		lines = append(lines, plain.Text("not called: "+strings.Join(names[reason], ", ")+" ("+reason+")"))
	}
	if name := s.stranger(); name != "" {
		lines = append(lines, plain.Text("not checked: errors, and values beside them (no trial showed what the error "+
			name+" of "+s.Name()+" stands for)"))
	}
	return lines
}
