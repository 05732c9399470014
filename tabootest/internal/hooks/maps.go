package hooks

// Maps. A map is one place in memory, whatever the key.

import (
	"maps"
	"reflect"
	"slices"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A MapAt stands for a map.
type MapAt[K comparable, V any] struct {
	site Site
	m    map[K]V
}

// Map wraps m.
func Map[M ~map[K]V, K comparable, V any](site Site, m M) MapAt[K, V] { return MapAt[K, V]{site, m} }

// mapState is what a run knows of a map.
type mapState struct {
	isBusy bool // a write is under way
	clears int
}

// useMap comes before a use of a map. Where writes race, each is two steps,
// and a use between the two is the fatal error that the runtime makes of it.
func useMap(site Site, m any, mode sched.Mode) *sched.Thread {
	t := sched.Current()
	address := reflect.ValueOf(m).UnsafePointer()
	if address == nil {
		return nil
	}
	if t == nil {
		sched.TouchOutside(site, address, 1, mode)
		return nil
	}
	t.Access(site, address, 1, mode)
	if !t.Races(site) {
		return t
	}
	state := sched.Attach[mapState](t, address)
	switch {
	case state.isBusy && mode == sched.Write:
		t.Fatal(site, "concurrent map writes")
	case state.isBusy:
		t.Fatal(site, "concurrent map read and map write")
	case mode == sched.Write:
		state.isBusy = true
		t.Note("is being written")
		t.Access(site, address, 1, mode)
		state.isBusy = false
	}
	return t
}

func wantsNote(t *sched.Thread) bool { return t != nil && t.WantsNote() }

func noteLookup(t *sched.Thread, key, value any, found bool) {
	if found {
		t.Note("has %s under %s", value, key)
	} else {
		t.Note("has no %s", key)
	}
}

// Lookup is m[key] with two results.
func (m MapAt[K, V]) Lookup(key K) (V, bool) {
	t := useMap(m.site, m.m, 0)
	v, ok := m.m[key]
	if wantsNote(t) {
		noteLookup(t, key, v, ok)
	}
	return v, ok
}

// Get is m[key].
func (m MapAt[K, V]) Get(key K) V {
	v, _ := m.Lookup(key)
	return v
}

// Set is m[key] = v.
func (m MapAt[K, V]) Set(key K, v V) {
	if t := useMap(m.site, m.m, sched.Write); t != nil {
		rankPointers(t, key)
		if t.WantsNote() {
			t.Note("now has %s under %s", v, key)
		}
	}
	m.m[key] = v
}

// At returns its operands, for m[key] on the left of an assignment.
func (m MapAt[K, V]) At(key K) (MapAt[K, V], K) { return m, key }

// Delete is delete.
func (m MapAt[K, V]) Delete(key K) {
	if t := useMap(m.site, m.m, sched.Write); wantsNote(t) {
		t.Note("now has no %s", key)
	}
	delete(m.m, key)
}

// Clear is clear.
func (m MapAt[K, V]) Clear() {
	if t := useMap(m.site, m.m, sched.Write); t != nil {
		sched.Attach[mapState](t, reflect.ValueOf(m.m).UnsafePointer()).clears++
		t.Note("is cleared")
	}
	clear(m.m)
}

// Len is len.
func (m MapAt[K, V]) Len() int { return mapLen(m.site, reflect.ValueOf(m.m)) }

func mapLen(site Site, m reflect.Value) int {
	if m.IsNil() {
		return 0
	}
	if t := sched.Current(); t != nil {
		t.Access(site, m.UnsafePointer(), 1, 0)
		t.Note("has %s keys", m.Len())
	} else {
		sched.TouchOutside(site, m.UnsafePointer(), 1, 0)
	}
	return m.Len()
}

// An entry is a key of a map, and its value.
type entry struct {
	key, value reflect.Value
	order      []byte // the key, flattened, to sort by
}

// A MapRange is a range loop over a map.
type MapRange struct {
	site    Site
	m       reflect.Value
	entries []entry          // that are yet to come
	first   []entry          // that the map had when the loop began; nil once the loop has looked for new ones
	clears  int              // how often the map had been cleared when the loop began
	real    *reflect.MapIter // is used instead, on a goroutine that is no thread
}

// Range returns a loop, and variables for it.
func (m MapAt[K, V]) Range() (loop *MapRange, key K, value V) {
	return rangeMap(m.site, m.m), key, value
}

func rangeMap(site Site, m any) *MapRange {
	t := useMap(site, m, 0)
	r := &MapRange{site: site, m: reflect.ValueOf(m)}
	if t == nil {
		r.real = r.m.MapRange()
		return r
	}
	t.Note("has %s keys", r.m.Len())
	for key, value := range r.m.Seq2() {
		r.entries = append(r.entries, entry{key: key, value: value})
	}
	r.entries = arrange(t, r.entries)
	r.first = r.entries
	r.clears = r.clearsSoFar(t)
	return r
}

func (r *MapRange) clearsSoFar(t *sched.Thread) int {
	if t == nil {
		return r.clears
	}
	if state := sched.Lookup[mapState](t, r.m.UnsafePointer()); state != nil {
		return state.clears
	}
	return 0
}

// hasMore reports whether an entry is yet to come. Those that the map has gained during the loop may, or may not.
func (r *MapRange) hasMore(t *sched.Thread) bool {
	if len(r.entries) > 0 || t == nil || r.first == nil || r.m.Len() <= len(r.first) {
		return len(r.entries) > 0
	}
	old := reflect.MakeMap(r.m.Type())
	for _, e := range r.first {
		old.SetMapIndex(e.key, e.value)
	}
	var gained []entry
	for key, value := range r.m.Seq2() {
		if !old.MapIndex(key).IsValid() && !isNaN(key) {
			gained = append(gained, entry{key: key, value: value})
		}
	}
	gained = arrange(t, gained)
	visited := t.Uint64() % uint64(len(gained)+1)
	r.first, r.entries = nil, gained[:visited]
	return len(r.entries) > 0
}

// isNaN reports whether a key is not equal to itself. It can then be neither found nor deleted, but only cleared.
func isNaN(key reflect.Value) bool {
	same := key
	return !key.Equal(same)
}

// Next sets the variables that its arguments point to, and reports whether the loop goes on.
func (r *MapRange) Next(keyVariable, valueVariable any) bool {
	key, value := reflect.ValueOf(keyVariable).Elem(), reflect.ValueOf(valueVariable).Elem()
	if r.real != nil {
		if !r.real.Next() {
			return false
		}
		key.SetIterKey(r.real)
		value.SetIterValue(r.real)
		return true
	}
	t := useMap(r.site, r.m.Interface(), 0)
	for r.hasMore(t) {
		e := r.entries[0]
		r.entries = r.entries[1:]
		if now := r.m.MapIndex(e.key); now.IsValid() {
			e.value = now
		} else if !isNaN(e.key) || r.clearsSoFar(t) != r.clears {
			continue
		}
		key.Set(e.key)
		value.Set(e.value)
		if wantsNote(t) {
			noteLookup(t, key.Interface(), value.Interface(), true)
		}
		return true
	}
	return false
}

// CloneMap is maps.Clone, which the runtime carries out.
func CloneMap[M ~map[K]V, K comparable, V any](m M) M {
	useMap(cloneSite, m, 0)
	return maps.Clone(m)
}

var cloneSite = sched.NewSite("", 0, "a map that is cloned")

// arrange puts entries in an order that the run decides: sorted, and then shuffled.
func arrange(t *sched.Thread, entries []entry) []entry {
	if len(entries) < 2 {
		return entries
	}
	for i := range entries {
		entries[i].order = flatten(t, entries[i].key, nil)
	}
	slices.SortFunc(entries, func(a, b entry) int { return slices.Compare(a.order, b.order) })
	for i := len(entries) - 1; i > 0; i-- {
		k := t.Uint64() % uint64(i+1)
		entries[i], entries[k] = entries[k], entries[i]
	}
	return entries
}

// ranks number pointers by their first use in a key, since addresses differ from run to run.
type ranks map[uintptr]int

var ranksKey byte // the run keeps them under its address

func rankOf(t *sched.Thread, pointer uintptr) int {
	r := sched.Attach[ranks](t, unsafe.Pointer(&ranksKey))
	if *r == nil {
		*r = ranks{}
	}
	if (*r)[pointer] == 0 {
		(*r)[pointer] = len(*r) + 1
	}
	return (*r)[pointer]
}

// rankPointers numbers the pointers in a key.
func rankPointers(t *sched.Thread, key any) {
	var room [64]byte
	flatten(t, reflect.ValueOf(key), room[:0])
}
