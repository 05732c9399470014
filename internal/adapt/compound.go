package adapt

// Structs, slices and arrays that stand for one value.

import (
	"reflect"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/taboo/taboo/history"
)

// fieldsOf caches what fields returns.
var fieldsOf sync.Map

// fields returns the fields of a struct that hold its value: the exported ones
// that can, or else the others. The first can hold the most values.
func fields(t reflect.Type) []reflect.StructField {
	if known, ok := fieldsOf.Load(t); ok {
		return known.([]reflect.StructField)
	}
	var all []reflect.StructField
	for i := 0; i < t.NumField() && !strings.HasPrefix(t.PkgPath()+"/", "sync/"); i++ {
		if f := t.Field(i); f.Name != "_" && isFlat(f.Type) && !isTime(f.Type) && canHold(f.Type) {
			all = append(all, f)
		}
	}
	if slices.ContainsFunc(all, reflect.StructField.IsExported) {
		all = slices.DeleteFunc(all, func(f reflect.StructField) bool { return !f.IsExported() })
	}
	room := func(f reflect.StructField) int {
		if isText(f.Type) {
			return 9
		}
		return min(int(f.Type.Size()), 8)
	}
	slices.SortStableFunc(all, func(a, b reflect.StructField) int { return room(b) - room(a) })
	fieldsOf.Store(t, all)
	return all
}

// isFlat reports whether a field of type t is no link to other structs.
func isFlat(t reflect.Type) bool {
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Array {
		return isScalar(t.Elem())
	}
	return t.Kind() != reflect.Pointer && t.Kind() != reflect.UnsafePointer
}

// field returns a field of x, which is addressable, whether or not it is exported.
func field(x reflect.Value, f reflect.StructField) reflect.Value {
	return reflect.NewAt(f.Type, unsafe.Add(x.Addr().UnsafePointer(), f.Offset)).Elem()
}

// label returns the name of a field in a log.
func label(f reflect.StructField) string {
	if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" {
		return name
	}
	return f.Name
}

// setStruct gives v to each field that it fits. A map gives each field its own.
func (u *usage) setStruct(x reflect.Value, v Value) bool {
	entries, isMap := itemsBetween(v, "{", "}")
	if !isMap {
		for i, f := range fields(x.Type()) {
			if !u.set(field(x, f), v) && i == 0 {
				return false
			}
		}
		return true
	}
	all := reflect.VisibleFields(x.Type())
	for ; len(entries) > 1; entries = entries[2:] {
		i := slices.IndexFunc(all, func(f reflect.StructField) bool {
			return len(f.Index) == 1 && strings.EqualFold(label(f), strings.TrimPrefix(entries[0].Text(), ":"))
		})
		if i < 0 || !u.set(field(x, all[i]), entries[1]) {
			return false
		}
	}
	return len(entries) == 0
}

// fromStruct returns the value that the fields of x agree on, or else a map of
// them. Behind a pointer the first will do: a heap may keep an index in another.
func fromStruct(x reflect.Value, pointedTo bool) Value {
	if !x.CanAddr() {
		boxed := reflect.New(x.Type()).Elem()
		boxed.Set(x)
		x = boxed
	}
	all := fields(x.Type())
	first := fromGo(field(x, all[0]))
	_, isInt := first.Int()
	disagrees := func(f reflect.StructField) bool {
		own := field(x, f)
		return fromGo(own) != first && (!own.IsZero() || new(usage).set(reflect.New(f.Type).Elem(), first))
	}
	if pointedTo && isInt || !slices.ContainsFunc(all[1:], disagrees) {
		return first
	}
	var entries []Value
	for i := range x.NumField() {
		f := x.Type().Field(i)
		holdsValue := slices.ContainsFunc(all, func(g reflect.StructField) bool { return g.Name == f.Name })
		if holdsValue || f.Type.Kind() == reflect.Bool {
			entries = append(entries, history.String(label(f)), fromGo(field(x, f)))
		}
	}
	return mapOf(entries)
}

// sliceMark follows the value in a slice that stands for one, to tell it from a list of one.
var sliceMark = []Value{history.Int(101), history.Int(59)}

func (u *usage) setSlice(x reflect.Value, items []Value) bool {
	x.Set(reflect.MakeSlice(x.Type(), len(items), len(items)))
	return u.setItems(x, items)
}

func (u *usage) setItems(x reflect.Value, items []Value) bool {
	for i, v := range items {
		if !u.set(x.Index(i), v) {
			return false
		}
	}
	return true
}

// setArray gives an integer to an array of bytes as its last bytes, and any value to each item of another array.
func (u *usage) setArray(x reflect.Value, v Value) bool {
	items, isList := Items(v)
	if n, isInt := v.Int(); isInt && n >= 0 && isBytes(x.Type()) {
		for i := x.Len() - 1; i >= 0; i, n = i-1, n>>8 {
			x.Index(i).SetUint(uint64(n & 0xff))
		}
		return n == 0
	}
	for !isList && len(items) < x.Len() {
		items = append(items, v)
	}
	return len(items) == x.Len() && u.setItems(x, items)
}

func fromSequence(x reflect.Value) Value {
	items := make([]Value, x.Len())
	for i := range items {
		items[i] = fromGo(x.Index(i))
	}
	switch {
	case len(items) == 0:
	case x.Kind() == reflect.Slice:
		if slices.Equal(items[1:], sliceMark) {
			return items[0]
		}
	case isBytes(x.Type()):
		var n int64
		for i := range items {
			if n >= 1<<55 {
				return List(items...)
			}
			n = n<<8 | int64(x.Index(i).Uint())
		}
		return history.Int(n)
	case !slices.ContainsFunc(items, func(v Value) bool { return v != items[0] }):
		return items[0]
	}
	return List(items...)
}

func fromMap(x reflect.Value) Value {
	var entries []Value
	for it := x.MapRange(); it.Next(); {
		entries = append(entries, fromGo(it.Key()), fromGo(it.Value()))
	}
	return mapOf(entries)
}

// A pointee is a value behind a pointer of some type.
type pointee struct {
	pointer reflect.Type
	value   Value
}

// pointers holds the pointer of each pointee whose address matters, and unsafePointers the value of
// each unsafe.Pointer.
var pointers, unsafePointers sync.Map

func (u *usage) setPointer(x reflect.Value, v Value) bool {
	if v.IsNil() {
		return true
	}
	key, lasting := pointee{x.Type(), v}, x.Kind() == reflect.UnsafePointer || u.addressMatters(x.Type())
	known, ok := any(nil), false
	if lasting {
		known, ok = pointers.Load(key)
	}
	if !ok {
		p := reflect.ValueOf(unsafe.Pointer(&key))
		if x.Kind() == reflect.UnsafePointer {
			unsafePointers.Store(p.UnsafePointer(), v)
		} else {
			p = reflect.New(x.Type().Elem())
			if !u.set(p.Elem(), v) {
				return false
			}
		}
		known = p
		if lasting {
			known, _ = pointers.LoadOrStore(key, p)
		}
	}
	x.Set(known.(reflect.Value).Convert(x.Type()))
	return true
}

func fromUnsafePointer(p unsafe.Pointer) Value {
	if v, ok := unsafePointers.Load(p); ok {
		return v.(Value)
	}
	if p == nil {
		return Value{}
	}
	return history.Opaque("a pointer that no call put in")
}
