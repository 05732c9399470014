package audit_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/embed"
	"github.com/taboo/taboo/patterns/internal/audit"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/patterns/testdata/fixture"
)

func TestPatternsPassOnlyForTheirOwnType(t *testing.T) {
	queue := fixture.Type(fixture.Spec(t, "queue")).Core.Model
	bounds, err := audit.Patterns(t.Context(), fixture.Builtin(t, "queue"), queue, 2)
	if err != nil || bounds.Values < trial.MostValues {
		t.Errorf("a queue gives %+v, %v", bounds, err)
	}
	_, err = audit.Patterns(t.Context(), fixture.Builtin(t, "stack"), queue, 2)
	refusal, isRefused := errors.AsType[*trial.Refusal](err)
	if !isRefused || strings.Count(refusal.Examples[0].History, ";") != 2 {
		t.Errorf("a stack gives %#v; want a refusal with three calls", err)
	}
}

// The audit works both ways: it also finds that the patterns admit too much.
func TestEachMissingPatternIsNoticed(t *testing.T) {
	queue := fixture.Type(fixture.Spec(t, "queue")).Core
	for i, p := range queue.Compiled.Patterns {
		if _, goesOn := queue.Matcher.Find(p[:len(p)-1]); goesOn {
			continue // it goes on after a wrong result, and only the enumeration comes upon such a history
		}
		fewer := *queue.Model
		fewer.Matcher = embed.New(fewer.Alphabet, slices.Delete(slices.Clone(queue.Compiled.Patterns), i, i+1))
		_, err := audit.Patterns(t.Context(), fixture.Builtin(t, "queue"), &fewer, 2)
		if !errors.As(err, new(*trial.Refusal)) {
			t.Errorf("without pattern %d the audit gives %v", i, err)
		}
	}
}

func TestTheRunsTellALawFromItsRivals(t *testing.T) {
	for rival, c := range map[string]struct {
		method string
		change func(*laws.Law)
	}{
		"a delete that clears":       {"delete", func(l *laws.Law) { l.Then.Change = laws.ResetObject }},
		"a clear that does nothing":  {"clear", func(l *laws.Law) { l.Then.Change = "" }},
		"a swap that only looks":     {"swap", func(l *laws.Law) { l.Then = laws.Branch{Return: l.Then.Return} }},
		"a store that always stores": {"load_or_store", func(l *laws.Law) { l.Else = &l.Then }},
		"a test of the wrong value":  {"compare_and_swap", func(l *laws.Law) { l.If = &laws.Term{Is: l.If.Is, N: 2} }},
		"a delete that does not":     {"compare_and_delete", func(l *laws.Law) { l.Then.Change = "" }},
	} {
		store := fixture.Type(fixture.Spec(t, "store"))
		method := store.Methods.Index(c.method)
		store.Laws[method] = new(*store.Laws[method])
		c.change(store.Laws[method])

		_, err := audit.Laws(t.Context(), fixture.Arranged(fixture.Builtin(t, "store"), store.Methods), store.Final())
		mismatch, isMismatch := errors.AsType[*audit.Mismatch](err)
		if !isMismatch || len(mismatch.Run) > 3 || !strings.Contains(store.Methods.Line(mismatch.Run), c.method) {
			t.Errorf("%s gives %v; want a short run that calls it", rival, err)
		}
	}
}
