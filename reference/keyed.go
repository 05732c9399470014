package reference

import (
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/txn"
)

// The built-ins whose first argument is a key.

// A table is a map in which every key starts with the zero value. The first key
// put is kept apart, since a search copies many objects that have only one.
type table[V comparable] struct {
	key   value
	first V
	taken bool
	rest  map[value]V
}

func (t *table[V]) get(key value) V {
	if key == t.key {
		return t.first
	}
	return t.rest[key]
}

// swap gives key the value v, and returns the one that it had.
func (t *table[V]) swap(key value, v V) V {
	var zero V
	old := t.get(key)
	switch {
	case old == v:
	case !t.taken || key == t.key:
		t.key, t.first, t.taken = key, v, true
	case v == zero:
		delete(t.rest, key)
	case t.rest == nil:
		t.rest = map[value]V{key: v}
	default:
		t.rest[key] = v
	}
	return old
}

type set struct{ members table[bool] }

func (s *set) Insert(v value) bool   { return !s.members.swap(v, true) }
func (s *set) Remove(v value) bool   { return s.members.swap(v, false) }
func (s *set) Contains(v value) bool { return s.members.get(v) }

type dictionary struct{ entries table[value] }

func (d *dictionary) Get(key value) value    { return d.entries.get(key) }
func (d *dictionary) Delete(key value) value { return d.entries.swap(key, value{}) }

// PutIfAbsent returns the value that was there, or nil if it put v.
func (d *dictionary) PutIfAbsent(key, v value) value {
	if old := d.entries.get(key); !old.IsNil() {
		return old
	}
	return d.entries.swap(key, v)
}

// A texts maps every key to a string, which starts empty.
type texts struct{ texts table[string] }

func (s *texts) Get(key value) string { return s.texts.get(key) }
func (s *texts) Put(key, v value)     { s.texts.swap(key, textOf(v)) }
func (s *texts) Append(key, v value)  { s.texts.swap(key, s.texts.get(key)+textOf(v)) }

// textOf takes nil for the empty text, as a log may in a result.
func textOf(v value) string {
	if v.IsNil() {
		return ""
	}
	return v.Text()
}

// A store has the methods of sync.Map, except Range. As there, nil can be stored, and is not the same as no entry.
type store struct{ entries table[entry] }

type entry struct {
	held    value
	present bool
}

func (s *store) Load(key value) value          { return s.entries.get(key).held }
func (s *store) Store(key, v value)            { s.Swap(key, v) }
func (s *store) Swap(key, v value) value       { return s.entries.swap(key, entry{v, true}).held }
func (s *store) Delete(key value)              { s.LoadAndDelete(key) }
func (s *store) LoadAndDelete(key value) value { return s.entries.swap(key, entry{}).held }
func (s *store) Clear()                        { *s = store{} }

// LoadOrStore returns the value that was there, or nil if it stored v.
func (s *store) LoadOrStore(key, v value) value {
	if old := s.entries.get(key); old.present {
		return old.held
	}
	return s.Swap(key, v)
}

func (s *store) CompareAndSwap(key, old, v value) bool { return s.replace(key, old, entry{v, true}) }
func (s *store) CompareAndDelete(key, old value) bool  { return s.replace(key, old, entry{}) }

func (s *store) replace(key, old value, with entry) bool {
	found := s.entries.get(key) == entry{old, true}
	if found {
		s.entries.swap(key, with)
	}
	return found
}

// A database makes all the steps of a transaction at once. Every key starts with nil, which is also the empty list.
type database struct{ held table[value] }

// Txn returns the steps, with what each read has found.
func (d *database) Txn(transaction value) value {
	steps, err := txn.Steps(transaction)
	if err != nil {
		return history.Errored()
	}
	for k, step := range steps {
		switch step.Action {
		case txn.Read:
			steps[k].Value = d.held.get(step.Key)
		case txn.Write:
			d.held.swap(step.Key, step.Value)
		case txn.Append:
			d.held.swap(step.Key, txn.Appended(d.held.get(step.Key), step.Value))
		}
	}
	return txn.Of(steps)
}
