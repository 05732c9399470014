package check

// Choosing a built-in for a history.

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
)

// chooseType returns the built-in to hold h against, given the name asked for, if any.
func chooseType(h *history.History, name string) (*dataType, error) {
	meta := table.Of(h).Meta()
	entry := catalog.Lookup(cmp.Or(name, meta.Object))
	switch {
	case name == "" && meta.Object == "":
		return guessType(h)
	case name == "" && !entry.Exists():
		return nil, &history.InputError{File: meta.File, Err: fmt.Errorf(
			"the header names %s, which is not built in; give the type with --spec, or see taboo list",
			plain.Quote(meta.Object))}
	case !entry.Exists():
		return builtin(name) // which says what there is
	case entry.ReadWhole && slices.ContainsFunc(methodNames(h), isNamedRead):
		return readableSet(h)
	}
	larger := catalog.Lookup(entry.Larger)
	if slices.ContainsFunc(methodNames(h), func(m string) bool { return !entry.Has(m) && larger.Has(m) }) {
		entry = larger
	}
	return builtin(entry.Name)
}

func methodNames(h *history.History) []string { return table.Of(h).Methods() }

func isNamedRead(method string) bool { return alias.Fold(method) == "read" }

// A severalBuiltinsError says that several built-ins have the methods of a history.
type severalBuiltinsError struct{ methods, builtins string }

func (e *severalBuiltinsError) Error() string {
	return fmt.Sprintf("several built-ins have the methods %s; choose one with --spec: %s", e.methods, e.builtins)
}

// fittingBuiltins returns the built-ins that h could be of.
// Those that have its methods under the same names are also in named.
func fittingBuiltins(h *history.History) (all, named []catalog.Entry, err error) {
	for _, entry := range catalog.All() {
		ref, err := reference.Builtin(entry.Name)
		if err != nil {
			return nil, nil, err
		}
		signatures := bind.SignaturesOf(ref)
		if _, err := bind.Methods(h, entry.Name, signatures); err != nil || entry.Guess == catalog.Never {
			continue
		}
		isOther := func(m string) bool { return !slices.Contains(slice.Map(entry.Names(), alias.Fold), alias.Fold(m)) }
		if !slices.ContainsFunc(methodNames(h), isOther) {
			all, named = append(all, entry), append(named, entry)
		} else if isPlausible(h, entry, signatures) {
			all = append(all, entry)
		}
	}
	return all, named, nil
}

// guessType returns the only built-in that has the methods of h. One that
// has them under the same names is taken over those that have others for them.
func guessType(h *history.History) (*dataType, error) {
	if readsWholeSets(h) {
		return readableSet(h)
	}
	all, named, err := fittingBuiltins(h)
	if err != nil {
		return nil, err
	}
	if len(named) > 0 {
		all = named
	}
	fits := slices.DeleteFunc(slices.Clone(all), func(e catalog.Entry) bool {
		hasSmaller := slices.ContainsFunc(all, func(smaller catalog.Entry) bool { return smaller.Larger == e.Name })
		return hasSmaller || e.Guess == catalog.LastOfAll && len(all) > 1
	})
	// Reads alone are of a counter if they find its 0, and else of a register.
	if len(fits) == 2 && len(methodNames(h)) == 1 && fits[1].Computes && h.Len() > 0 {
		isCount := h.At(0).Result == history.Int(0)
		fits = slices.DeleteFunc(fits, func(e catalog.Entry) bool { return e.Computes != isCount })
	}
	if len(fits) == 1 {
		return builtin(fits[0].Name)
	}
	methods := plain.Text(strings.Join(methodNames(h), ", "))
	names := slice.Map(fits, func(e catalog.Entry) string { return e.Name })
	err = &severalBuiltinsError{methods, strings.Join(names, ", ")}
	if len(fits) == 0 {
		err = fmt.Errorf("no built-in has the methods %s with these arguments and results; "+
			"give the type with --spec, or rename methods with --map", methods)
	}
	return nil, &history.InputError{File: table.Of(h).Meta().File, Err: err}
}

// isPlausible reports whether a built-in that has the methods of h under other
// names could be meant: those names are not foreign to it, and their results are of the right sort.
func isPlausible(h *history.History, entry catalog.Entry, signatures []bind.Signature) bool {
	t := table.Of(h)
	meant := make([]int, len(t.Methods()))
	for k, m := range t.Methods() {
		if entry.IsForeign(m) {
			return false
		}
		meant[k] = bind.Find(m, signatures)
		if meant[k] < 0 {
			continue // no operation has it
		}
		// Two names for one method must be names for each other, which get and delete are not.
		if first := slices.Index(meant, meant[k]); alias.Method(m, t.Methods()[first:first+1]) < 0 {
			return false
		}
	}
	// The first result of each method tells its sort. A later one of another is a fault at its line.
	seen := make([]bool, len(meant))
	for i := range t.Len() {
		row := t.Row(i)
		if seen[row.Method] || row.IsPending() {
			continue
		}
		seen[row.Method] = true
		m := &signatures[meant[row.Method]]
		if _, err := m.MeaningsAt(nil, h, i); err != nil && entry.Returning[m.Name] == "" {
			return false
		}
	}
	return true
}
