package serial

// Listing the methods of an object, and those of the handles that they return.

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// listMethods makes the first objects, and lists their methods.
func (s *Search) listMethods() error {
	first := s.runInARow(nil)
	switch {
	case s.unfit != nil:
		return s.unfit
	case first.End == sched.Outside:
		return Inconclusive(first.Cause)
	case first.End != sched.Finished:
		return errors.New(strings.TrimSuffix("the constructor does not return: "+first.Cause, ": "))
	}
	object := s.object
	s.constructorCost = s.allocationWork()
	s.constructorCost += s.constructorWork
	if object.UnsafePointer() == s.object.UnsafePointer() && object.Type().Elem().Size() > 0 {
		return errors.New("the constructor returned one object twice; it must make a fresh one for each round")
	}
	for own := range object.Type().Methods() {
		if s.Contract != nil {
			if _, isPromised := s.Contract.MethodByName(own.Name); !isPromised {
				continue
			}
		}
		s.methods = append(s.methods, s.describe(own))
	}
	for _, i := range s.callable() {
		s.addHandles(i)
	}
	s.methods = append(s.methods, &method{name: "cancel", kind: ofCancel})
	return s.obeyOptions()
}

func (s *Search) describe(own reflect.Method) *method {
	m := newMethod(own.Name, madeup.Describe(own.Type, 1, s.Settings))
	m.function, m.isSetter = own.Func, madeup.IsSetter(own)
	for _, p := range m.Params {
		if p.IsData() {
			s.reader.data[p.Type] = true
		}
	}
	declared := sched.ResolveMethod(s.object.Interface(), own.Name)
	if copied, _ := declared.Copied(); declared.IsOpaque() || copied != nil {
		m.unhooked = declared.Site(own.Name, s.Name+"."+own.Name)
	}
	owner := declared.Owner
	if owner != nil && owner.PkgPath() == "sync" && owner.Name() != "Map" && owner.Name() != "Pool" {
		m.whyLeftOut = "it is that of an embedded " + owner.String()
	}
	return m
}

// addHandles adds the uses of what a method returns.
func (s *Search) addHandles(producer int) {
	for _, result := range s.methods[producer].Results {
		if !s.isHandle(result) {
			continue
		}
		typeName, _, _ := strings.Cut(withoutPointer(result).Name(), "[")
		for _, use := range madeup.Uses(result, s.Settings) {
			name := typeName + "." + use.Method
			if use.Method == "" {
				name = s.methods[producer].name + ".func"
			}
			isSame := func(m *method) bool { return m.name == name && m.use.Handle == result }
			index := slices.IndexFunc(s.methods, isSame)
			if index < 0 {
				m := newMethod(name, use.Signature)
				m.kind, m.use = ofHandle, use
				index, s.methods = len(s.methods), append(s.methods, m)
			}
			s.methods[index].follows = append(s.methods[index].follows, producer)
		}
	}
}

// isHandle reports whether a result is a function, or of a type of rewritten code other than the object and its data.
func (s *Search) isHandle(result reflect.Type) bool {
	path := withoutPointer(result).PkgPath()
	isRewritten := path != "" && sched.IsRewritten(path) && result != reflect.TypeFor[context.Context]()
	isObjectOrData := s.object.Type().AssignableTo(result) || s.reader.data[result]
	return result.Kind() == reflect.Func || isRewritten && !isObjectOrData
}

func withoutPointer(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}
