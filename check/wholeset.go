package check

// A set with a read that returns all of it, as in Jepsen's set workload. While it
// only grows, package growset decides it. With other methods it goes to the search.

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/bind"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
)

// A wholeSet is the reference. Its members go by their text in a read.
type wholeSet struct{ members map[string]bool }

func (s *wholeSet) Add(v history.Value)           { s.members[memberText(v)] = true }
func (s *wholeSet) Remove(v history.Value)        { delete(s.members, memberText(v)) }
func (s *wholeSet) Contains(v history.Value) bool { return s.members[memberText(v)] }
func (s *wholeSet) Read() history.Value           { return setOf(slices.Collect(maps.Keys(s.members))) }

func memberText(v history.Value) string {
	if v.Kind() == history.KindString {
		return fmt.Sprintf("%q", v.Text())
	}
	return v.Text()
}

func setOf(members []string) history.Value {
	slices.Sort(members)
	return history.Opaque("#{" + strings.Join(members, " ") + "}")
}

// A reportingSet is a wholeSet whose Add and Remove say whether they changed it.
type reportingSet struct{ wholeSet }

func (s *reportingSet) Add(v history.Value) bool {
	defer s.wholeSet.Add(v)
	return !s.Contains(v)
}

func (s *reportingSet) Remove(v history.Value) bool {
	defer s.wholeSet.Remove(v)
	return s.Contains(v)
}

var (
	plainWholeSet     = wholeSetOf(func() *wholeSet { return &wholeSet{map[string]bool{}} })
	reportingWholeSet = wholeSetOf(func() *reportingSet { return &reportingSet{wholeSet{map[string]bool{}}} })
)

func wholeSetOf[T any](constructor func() T) func() (*dataType, error) {
	return sync.OnceValues(func() (*dataType, error) {
		ref, err := reference.Of(constructor)
		if err != nil {
			return nil, err
		}
		backend.Of(ref).About().Name = catalog.Set
		return &dataType{name: catalog.Set, ref: ref, builtin: true, wholeReads: true}, nil
	})
}

// readableSet returns the set that is read whole, as h logs it. Its adds and removes have results if they are
// logged as true or false. Only where nothing is removed may true from every add be a mere acknowledgement.
func readableSet(h *history.History) (*dataType, error) {
	silent, err := plainWholeSet()
	if err != nil {
		return nil, err
	}
	t, signatures := table.Of(h), silent.signatures()
	meant := slice.Map(t.Methods(), func(name string) int { return bind.Find(name, signatures) })
	add, remove := bind.Find("add", signatures), bind.Find("remove", signatures)
	logsBool := map[int]bool{} // by method
	saysFalse := false
	for i := range t.Len() {
		row := t.Row(i)
		if m := meant[row.Method]; !row.IsPending() && (m == add || m == remove) {
			if row.Result != table.TrueCode && row.Result != table.FalseCode {
				return silent, nil
			}
			logsBool[m] = true
			saysFalse = saysFalse || row.Result == table.FalseCode
		}
	}
	if saysFalse || logsBool[remove] {
		return reportingWholeSet()
	}
	return silent, nil
}

// inReferenceTerms returns h with its lists spelt as the reference spells them, if that is needed.
func (t *dataType) inReferenceTerms(h *history.History, needed bool) (*history.History, error) {
	if t.hasTransactions() && needed {
		all, err := t.readTransactions(h)
		if err != nil {
			return nil, err
		}
		return all.respelled(), nil
	}
	if !t.wholeReads || !needed {
		return h, nil
	}
	respelled := h.Select(nil)
	for i, op := range h.All() {
		if isWholeRead(op.Method) && !op.Pending {
			items, err := members(h, i)
			if err != nil {
				return nil, err
			}
			op.Result = setOf(slice.Map(items, memberText))
		}
		respelled.Append(op)
	}
	return respelled, nil
}

func isWholeRead(method string) bool { return alias.Method(method, []string{"read"}) == 0 }

// readsWholeSets reports whether h has a set's add, and a read that returns a list.
func readsWholeSets(h *history.History) bool {
	t := table.Of(h)
	read := slices.IndexFunc(t.Methods(), isNamedRead)
	adds := func(m string) bool { return alias.Fold(m) == "add" || alias.Fold(m) == "insert" }
	if read < 0 || !slices.ContainsFunc(t.Methods(), adds) {
		return false
	}
	for i := range t.Len() {
		if row := t.Row(i); int(row.Method) == read && row.Result != table.NilCode {
			_, isList := h.At(i).Result.Items()
			return isList
		}
	}
	return false
}

// members returns what the read i found. Nil is the empty set.
func members(h *history.History, i int) ([]history.Value, error) {
	op := h.At(i)
	items, ok := op.Result.Items()
	if !ok && !op.Result.IsNil() {
		return nil, bind.InputError(h, i, fmt.Errorf("the read of a set returns a list or a set, not %s",
			shortened(op.Result.String())))
	}
	return items, nil
}
