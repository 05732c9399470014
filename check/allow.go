package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/spec"
)

// allow waives names. A built-in is replaced by its larger relative if only that has them.
func (c *checker) allow(names []string) error {
	switch {
	case len(names) == 0:
		return nil
	case c.wholeReads:
		return errors.New("a set that is read whole has no patterns to waive")
	case c.spec == nil:
		return fmt.Errorf("%s has no patterns to waive", plain.Text(c.name))
	}
	weaker, err := c.spec.Allow(names...)
	if err != nil && c.builtin && c.entry.Larger != "" {
		larger := *c
		larger.dataType, _ = builtin(c.entry.Larger)
		if larger.dataType != nil && larger.allow(names) == nil {
			*c = larger
			return nil
		}
	}
	if err != nil {
		return err
	}
	weak := newDataType(weaker, nil)
	// A built-in does with a repeated value what its family does.
	weak.knowsRepeats = weak.waiver.Stepwise && (c.builtin || c.knowsRepeats) && weak.model().Family != spec.Other
	c.underWaiver = weak
	return nil
}

// withoutWaiver returns the checker of the strict type.
func (c *checker) withoutWaiver() *checker {
	strict := *c
	strict.underWaiver = nil
	return &strict
}

func (c *checker) waived() []string {
	if c.underWaiver == nil {
		return nil
	}
	return c.underWaiver.spec.Waived()
}

// Waivable returns the names for Options.Allow that speak of what the witness shows: the one
// that covers its cases, or those that say that the operation which cannot be placed wrongly fails.
func (r Result) Waivable() []string {
	if r.Witness == nil || r.Spec == nil {
		return nil
	}
	methods := bind.Signatures(r.Spec)
	fits := func(name string) bool {
		if p := r.Witness.Prefix; p != nil {
			op := r.History.At(p.Op)
			m := bind.Find(op.Method, methods)
			rest, isOfResult := strings.CutSuffix(name, "-wrongly-"+op.Result.String())
			method := rest[strings.LastIndex(rest, "-")+1:]
			return m >= 0 && isOfResult && alias.Fold(method) == alias.Fold(methods[m].Name)
		}
		return len(r.Witness.Cases) > 0 && !slices.ContainsFunc(r.Witness.Cases, func(c Case) bool {
			return !strings.HasPrefix(r.Spec.Describe(c.Pattern).Name+"-then-", name+"-then-")
		})
	}
	return slices.DeleteFunc(r.Spec.Waivable(), func(name string) bool {
		return !fits(name) || slices.Contains(r.Waived, name)
	})
}
