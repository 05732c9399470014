package spec

// A core is recognised by its patterns, and never by its names. Each way in which its methods could
// work on a sequence, a sorted sequence, a set or a bag is a candidate. The core is the one that has
// the spec's patterns, and no others that a run could meet. Its calls are then answered from a list.

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/matching"
)

// A Family is a way to hold values.
type Family uint8

// The families.
const (
	Other    Family = iota // known by its patterns alone
	Sequence               // a queue, a stack, a deque or a register
	Sorted                 // a priority queue
	Set
	Bag // it chooses
)

// A Layout says what the core methods of a spec do to a list of values.
type Layout struct {
	Family Family
	Uses   []Use // by method; nil in the family Other
}

// A Use is the kinds of a method, by what it comes upon, or None where it has no such kind.
type Use struct {
	Finds, Adds, Misses int
	// End is 0 if it works at the front of the list, and 1 if at the back.
	End int
}

// layouts remembers what was recognised, which takes some milliseconds.
var layouts sync.Map

// Layout recognises the core of a type that lets in at most so many values under one key.
func (c *Core) Layout(capacity int) Layout {
	key := fmt.Sprint(c.Source, capacity)
	if layout, ok := layouts.Load(key); ok {
		return layout.(Layout)
	}
	layout := c.recognise(capacity)
	layouts.Store(key, layout)
	return layout
}

func (c *Core) recognise(capacity int) Layout {
	const mostMethods = 12 // each has two ends to try
	l := Layout{Family: Sequence}
	switch {
	case len(c.Methods) == 0 || len(c.Methods) > mostMethods:
		return Layout{}
	case c.Independent:
		l.Family = Set
	case c.Chooses && !c.relatesValues():
		l.Family = Bag
	case c.Ordered:
		l.Family = Sorted
	}
	for method := range c.Methods {
		use, ok := c.useOf(method, l.Family)
		if !ok {
			return Layout{}
		}
		l.Uses = append(l.Uses, use)
	}
	for ends := range 1 << len(l.Uses) {
		for method := range l.Uses {
			l.Uses[method].End = ends >> method & 1
		}
		if c.hasPatternsOf(l, capacity) {
			return l
		}
		if l.Family == Set || l.Family == Bag {
			break // they have no ends
		}
	}
	return Layout{}
}

// useOf sorts the kinds of a method, and reports whether a list could give them.
func (c *Core) useOf(method int, family Family) (Use, bool) {
	use := Use{Finds: None, Adds: None, Misses: None}
	for _, k := range c.KindsOf[method] {
		kind, role := c.Kinds[k], &use.Misses
		if kind.Role == matching.Target {
			role = &use.Adds
		} else if kind.Role == matching.Member && c.ViolatesAlone(k) {
			role = &use.Finds
		}
		namesItsValue := kind.Role == matching.Member && (role != &use.Finds || kind.Slot != matching.ResultSlot)
		if *role != None || role == &use.Misses && !kind.ReadOnly || namesItsValue && family != Set {
			return use, false
		}
		*role = k
	}
	return use, true
}

// hasPatternsOf reports whether the minimal violations of a layout, within a capacity, are the core's patterns.
func (c *Core) hasPatternsOf(l Layout, capacity int) bool {
	admits := func(h enumerate.History) bool {
		_, admitted := c.runOnList(l, h)
		return admitted
	}
	own := map[string]bool{}
	for _, p := range c.Patterns {
		own[string(p.AppendKey(nil))] = true
		if admits(p) {
			return false
		}
		for _, removal := range c.Alphabet.Removals(p) {
			var rest enumerate.History
			for i, op := range p {
				if !removal.Takes(p, i) {
					rest = append(rest, op)
				}
			}
			if !admits(rest) {
				return false
			}
		}
	}
	search := enumerate.Search{Alphabet: c.Alphabet, MaxWeight: 4, Chooses: l.Family == Bag}
	search.Oracle = func(_ context.Context, batch []enumerate.History) ([]bool, error) {
		answers := make([]bool, len(batch))
		for i, h := range batch {
			answers[i] = admits(h)
		}
		return answers, nil
	}
	if search.Run(context.Background()) != nil {
		return false
	}
	return !slices.ContainsFunc(search.Patterns, func(p enumerate.History) bool {
		most, reachable := c.runOnList(l, p[:len(p)-1])
		return reachable && most <= capacity && !own[string(p.AppendKey(nil))]
	})
}

// runOnList reports whether a layout admits a history, and how many values that holds at most.
func (c *Core) runOnList(l Layout, h enumerate.History) (most int, admitted bool) {
	var list []item
	for _, op := range h {
		v := history.Int(int64(op.Value))
		kind, at := l.look(list, c.Index(c.Kinds[op.Kind].Method), v)
		if kind != op.Kind || c.Kinds[kind].Slot == matching.ResultSlot && c.Kinds[kind].Role != matching.Alone &&
			list[at].value != v {
			return most, false
		}
		list = c.changeList(list, kind, at, v)
		most = max(most, len(list))
	}
	return most, true
}

// look returns the kind of a call, or None if it waits, and where it finds or adds an item.
// v is its argument or, in a bag, the value that it is to find if it can.
func (l Layout) look(list []item, method int, v history.Value) (kind, at int) {
	use, found := l.Uses[method], len(list) > 0
	at = use.End * (len(list) - 1)
	switch l.Family {
	case Set:
		at = slices.IndexFunc(list, func(it item) bool { return it.value == v })
		found = at >= 0
	case Bag:
		at = min(placeInOrder(list, v), len(list)-1)
	}
	switch {
	case found && use.Finds != None:
		return use.Finds, at
	case found && use.Adds == None:
		return None, None
	case use.Adds == None:
		return use.Misses, None
	case l.Family == Sorted, l.Family == Bag:
		return use.Adds, placeInOrder(list, v)
	}
	return use.Adds, use.End * len(list)
}

func placeInOrder(list []item, v history.Value) int {
	at, _ := slices.BinarySearchFunc(list, v, func(it item, v history.Value) int { return adapt.Compare(it.value, v) })
	return at
}

// changeList returns the list after an operation of a kind.
func (c *Core) changeList(list []item, kind, at int, v history.Value) []item {
	switch {
	case c.Kinds[kind].ReadOnly:
		return list
	case c.adds(kind):
		return slices.Insert(list, at, item{value: v})
	case at == 0:
		return list[1:]
	}
	return slices.Delete(list, at, at+1)
}
