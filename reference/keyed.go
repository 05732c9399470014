package reference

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

// A store maps every key to a string, which starts empty.
type store struct{ texts table[string] }

func (s *store) Get(key value) string { return s.texts.get(key) }
func (s *store) Put(key, v value)     { s.texts.swap(key, v.Text()) }
func (s *store) Append(key, v value)  { s.texts.swap(key, s.texts.get(key)+v.Text()) }
