package adapt

import (
	"fmt"
	"reflect"

	"github.com/taboo/taboo/history"
)

var (
	valueType = reflect.TypeFor[history.Value]()
	errorType = reflect.TypeFor[error]()
)

// reflected describes a method and returns a caller for it, or says why there can be none.
func reflected(m reflect.Method) (Method, caller, error) {
	params, err := parameters(m.Type)
	if err != nil {
		return Method{}, nil, err
	}
	method := Method{Name: m.Name, Args: len(params)}
	for k, param := range params {
		if param.Kind() == reflect.String {
			method.Strings |= 1 << k
		}
	}
	read, err := results(m.Type, &method)
	if err != nil {
		return Method{}, nil, err
	}
	return method, func(receiver any, args []history.Value) (history.Value, error) {
		in := append(make([]reflect.Value, 0, 4), reflect.ValueOf(receiver))
		for i, param := range params {
			arg, err := toGo(args[i], param)
			if err != nil {
				return history.Value{}, err
			}
			in = append(in, arg)
		}
		return read(m.Func.Call(in)), nil
	}, nil
}

// parameters returns the types of a method's arguments. A variadic parameter
// gets one argument if it takes values, and none if it takes options.
func parameters(f reflect.Type) ([]reflect.Type, error) {
	var params []reflect.Type
	for i := 1; i < f.NumIn(); i++ {
		param, variadic := f.In(i), f.IsVariadic() && i == f.NumIn()-1
		if variadic {
			param = param.Elem()
		}
		switch {
		case holdsValues(param):
			params = append(params, param)
		case !variadic:
			return nil, fmt.Errorf("it takes a %v, which is no number, string or any", param)
		}
	}
	return params, nil
}

func holdsValues(t reflect.Type) bool {
	zero := reflect.Zero(t)
	return t == valueType || t.Kind() == reflect.String || zero.CanInt() || zero.CanUint() || zero.CanFloat() ||
		t.Kind() == reflect.Interface && t.NumMethod() == 0
}

func isResult(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return holdsValues(t) || t.Kind() == reflect.Bool
}

// results completes the description of a method, and returns the function that reads its results.
func results(f reflect.Type, m *Method) (func([]reflect.Value) history.Value, error) {
	switch {
	case f.NumOut() == 0:
		return func([]reflect.Value) history.Value { return history.Value{} }, nil
	case f.NumOut() > 2:
		return nil, fmt.Errorf("it has %d results", f.NumOut())
	case f.NumOut() == 1 && f.Out(0) == errorType:
		m.Result = ErrorResult
		return func(out []reflect.Value) history.Value { return failure(out[0], history.Errored()) }, nil
	case !isResult(f.Out(0)):
		return nil, fmt.Errorf("it returns a %v, which is no single value", f.Out(0))
	}
	first := f.Out(0).Kind()
	m.Result, m.Textual = ValueResult, first == reflect.String
	m.Optional = f.NumOut() == 2 || first == reflect.Pointer || f.Out(0) == valueType
	if first == reflect.Bool && (f.NumOut() == 1 || f.Out(1) == errorType) {
		m.Result = BoolResult
	}
	switch {
	case f.NumOut() == 1:
		return func(out []reflect.Value) history.Value { return fromGo(out[0]) }, nil
	case f.Out(1).Kind() == reflect.Bool:
		return readIfOK, nil
	case f.Out(1) != errorType:
		return nil, fmt.Errorf("its second result is a %v, and no bool or error", f.Out(1))
	case m.Result == BoolResult:
		return readUnlessError(history.Errored()), nil
	}
	m.Fallible = true
	return readUnlessError(history.Value{}), nil
}

func readIfOK(out []reflect.Value) history.Value {
	if !out[1].Bool() {
		return history.Value{}
	}
	return fromGo(out[0])
}

func readUnlessError(failed history.Value) func([]reflect.Value) history.Value {
	return func(out []reflect.Value) history.Value {
		if !out[1].IsNil() {
			return failure(out[1], failed)
		}
		return fromGo(out[0])
	}
}

// failure returns the result that an error stands for.
func failure(err reflect.Value, failed history.Value) history.Value {
	switch {
	case err.IsNil():
		return history.Value{}
	case WouldBlock(err.Interface()):
		return history.Blocked()
	}
	return failed
}
