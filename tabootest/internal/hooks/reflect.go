package hooks

// Channels, maps and methods, by way of package reflect.

import (
	"reflect"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// Reflect has functions of package reflect.
type Reflect Site

// MakeChan is make.
func (Reflect) MakeChan(typ reflect.Type, buffer int) reflect.Value {
	c := reflect.MakeChan(typ, buffer)
	Make(c.Interface())
	return c
}

// Select is select.
func (r Reflect) Select(all []reflect.SelectCase) (chosen int, received reflect.Value, ok bool) {
	if !IsThread() {
		return reflect.Select(all)
	}
	checkCases(all)
	var cases []*Case
	var indexes []int
	fallback := -1
	for i, c := range all {
		switch {
		case c.Dir == reflect.SelectDefault:
			fallback = i
		case c.Chan.IsValid():
			if c.Dir == reflect.SelectSend { // the receiver gets a value of the channel's type, as it is now
				sent := reflect.New(c.Chan.Type().Elem()).Elem()
				sent.Set(c.Send)
				c.Send = sent
			}
			cases = append(cases, &Case{SelectCase: c})
			indexes = append(indexes, i)
		}
	}
	i := Select(Site(r), fallback >= 0, cases...)
	if i < 0 {
		return fallback, reflect.Value{}, false
	}
	return indexes[i], cases[i].received, cases[i].ok
}

// checkCases has the real Select panic if it would, by trying the cases on nil channels.
func checkCases(all []reflect.SelectCase) {
	idle := make([]reflect.SelectCase, len(all))
	hasDefault := false
	for i, c := range all {
		idle[i] = c
		hasDefault = hasDefault || c.Dir == reflect.SelectDefault
		if c.Chan.IsValid() && c.Chan.CanInterface() {
			idle[i].Chan = reflect.Zero(c.Chan.Type())
		}
	}
	if !hasDefault {
		idle = append(idle, reflect.SelectCase{Dir: reflect.SelectDefault})
	}
	reflect.Select(idle)
}

// A ValueAt stands for a reflect.Value. What is amiss with a call is left to the real method, which panics.
type ValueAt struct {
	site Site
	v    reflect.Value
}

// ReflectValue wraps v.
func ReflectValue(site Site, v *reflect.Value) ValueAt { return ValueAt{site, *v} }

// can reports whether the caller is a thread, and the value a channel that it can use in a direction.
func (v ValueAt) can(dir reflect.ChanDir) bool {
	return IsThread() && v.v.Kind() == reflect.Chan && v.v.CanInterface() && v.v.Type().ChanDir()&dir != 0
}

func (v ValueAt) communicate(dir reflect.SelectDir, x reflect.Value, waits bool) (int, reflect.Value, bool) {
	cases := []reflect.SelectCase{{Dir: dir, Chan: v.v, Send: x}}
	if !waits {
		cases = append(cases, reflect.SelectCase{Dir: reflect.SelectDefault})
	}
	return Reflect(v.site).Select(cases)
}

// Send is a step.
func (v ValueAt) Send(x reflect.Value) {
	if v.can(reflect.SendDir) {
		v.communicate(reflect.SelectSend, x, true)
	} else {
		v.v.Send(x)
	}
}

// TrySend is a step.
func (v ValueAt) TrySend(x reflect.Value) bool {
	if !v.can(reflect.SendDir) {
		return v.v.TrySend(x)
	}
	chosen, _, _ := v.communicate(reflect.SelectSend, x, false)
	return chosen == 0
}

// Recv is a step.
func (v ValueAt) Recv() (reflect.Value, bool) {
	if !v.can(reflect.RecvDir) {
		return v.v.Recv()
	}
	_, x, ok := v.communicate(reflect.SelectRecv, reflect.Value{}, true)
	return x, ok
}

// TryRecv is a step.
func (v ValueAt) TryRecv() (reflect.Value, bool) {
	if !v.can(reflect.RecvDir) {
		return v.v.TryRecv()
	}
	_, x, ok := v.communicate(reflect.SelectRecv, reflect.Value{}, false)
	return x, ok
}

// Close is a step.
func (v ValueAt) Close() { closeChannel(v.site, v.v) }

// Len is a step, on a channel.
func (v ValueAt) Len() int {
	switch {
	case v.v.Kind() == reflect.Chan && v.v.CanInterface():
		return Len(v.site, v.v.Interface())
	case v.v.Kind() == reflect.Map:
		return mapLen(v.site, v.v)
	case v.v.Kind() == reflect.Slice && v.v.CanAddr() && IsThread():
		sched.Current().Access(v.site, v.v.Addr().UnsafePointer(), v.v.Type().Size(), 0)
	}
	return v.v.Len()
}

// MethodByName returns the method as a call through an interface would have it.
func (v ValueAt) MethodByName(name string) reflect.Value {
	method := v.v.MethodByName(name)
	if !method.IsValid() || !v.v.CanInterface() {
		return method
	}
	if replace := substituteFor(v.site, name, v.v.Interface(), false); replace != nil {
		return replace(method)
	}
	return method
}

// Method is like MethodByName.
func (v ValueAt) Method(i int) reflect.Value {
	method := v.v.Method(i)
	if declared := v.v.Type().Method(i); declared.IsExported() {
		return v.MethodByName(declared.Name)
	}
	return method
}

// MapKeys returns the keys in an order that the run decides.
func (v ValueAt) MapKeys() []reflect.Value {
	t := sched.Current()
	if t == nil || v.v.Kind() != reflect.Map {
		return v.v.MapKeys()
	}
	mapLen(v.site, v.v)
	keys := v.v.MapKeys()
	entries := make([]entry, len(keys))
	for i, key := range keys {
		entries[i].key = key
	}
	for i, e := range arrange(t, entries) {
		keys[i] = e.key
	}
	return keys
}
