package madeup

// Values of an interface with one method.
//
// Package reflect makes functions, but no types with methods. So the two words of the interface are put together
// here. The second points to a function. The first points to a table of methods whose one entry is a
// trampoline: it jumps to that function, with all arguments left as they are. The function takes the second
// word as its first argument, as a method takes its receiver.

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"
)

// canImplement reports whether a value of an interface type can be made up. What a reader or a
// writer returns must fit the bytes that it is given, and an error is no callback.
func canImplement(t reflect.Type) bool {
	return t.Kind() == reflect.Interface && t.NumMethod() == 1 && t.Method(0).IsExported() &&
		t != errorType && t.PkgPath() != "io" && trampolineAddress() != 0
}

// An implementation is what a made-up interface holds. The trampoline knows its layout.
type implementation struct{ function unsafe.Pointer }

// A methodTable is laid out as the runtime's itab is.
type methodTable struct {
	interfaceType, dynamicType unsafe.Pointer
	hash                       uint32
	method                     uintptr
}

// words is laid out as any interface is.
type words struct{ header, data unsafe.Pointer }

// methodTables has the one of each interface type. The collector does not follow the first word of an interface.
var methodTables sync.Map

// implement returns a value of an interface type, whose one method is body.
func implement(t reflect.Type, body func(args []reflect.Value) []reflect.Value) reflect.Value {
	method := t.Method(0).Type
	params := slices.AppendSeq([]reflect.Type{reflect.TypeFor[*implementation]()}, method.Ins())
	withReceiver := reflect.FuncOf(params, slices.Collect(method.Outs()), method.IsVariadic())
	self := new(implementation)
	function := reflect.MakeFunc(withReceiver, func(args []reflect.Value) []reflect.Value { return body(args[1:]) })
	reflect.NewAt(withReceiver, unsafe.Pointer(&self.function)).Elem().Set(function)

	table, _ := methodTables.LoadOrStore(t, &methodTable{
		interfaceType: descriptorOf(t),
		dynamicType:   descriptorOf(reflect.TypeFor[*implementation]()),
		method:        trampolineAddress(),
	})
	v := reflect.New(t)
	*(*words)(v.UnsafePointer()) = words{unsafe.Pointer(table.(*methodTable)), unsafe.Pointer(self)}
	return v.Elem()
}

// descriptorOf returns the runtime's description of a type, to which a reflect.Type points.
func descriptorOf(t reflect.Type) unsafe.Pointer { return (*words)(unsafe.Pointer(&t)).data }
