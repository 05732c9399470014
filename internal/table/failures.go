package table

import "slices"

// A Failure is an operation that did not happen. It returns when it failed.
type Failure struct {
	Row
	Name string // of its method, which may have no other operation
}

// Fail takes the given rows out, and keeps them as failures. They are distinct and in ascending order.
func (t *Table) Fail(rows ...int) {
	for _, i := range rows {
		f := Failure{*t.Row(i), t.Methods()[t.Row(i).Method]}
		f.Return, f.Flags = max(f.Call, f.Return), f.Flags&^Pending
		t.meta.Failures = append(t.meta.Failures, f)
	}
	t.Delete(rows)
}

// Failures returns a table of the operations that did not happen, with the same codes.
func (t *Table) Failures() *Table {
	s := t.Select(nil)
	for _, f := range t.meta.Failures {
		f.Method = s.MethodID(f.Name)
		s.Append(f.Row)
	}
	return s
}

// DropUnusedMethods forgets the methods that no row has.
func (t *Table) DropUnusedMethods() {
	names := make([]string, len(t.Methods()))
	for i := range t.n {
		names[t.Row(i).Method] = t.Methods()[t.Row(i).Method]
	}
	if slices.Contains(names, "") && !slices.Contains(t.Methods(), "") {
		*t = *t.Renamed(names)
	}
}

// Renamed returns a copy of t with a new name for each of its methods. One that no row has may be given none.
func (t *Table) Renamed(names []string) *Table {
	s := t.Select(nil)
	s.meta, s.methods = t.meta, interner[string]{}
	ids := make([]int32, len(names))
	for m, name := range names {
		if name != "" {
			ids[m] = s.MethodID(name)
		}
	}
	for i := range t.n {
		s.Append(*t.Row(i))
		s.Row(i).Method = ids[t.Row(i).Method]
	}
	return s
}
