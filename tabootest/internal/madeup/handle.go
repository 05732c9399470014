package madeup

// Handles: results that their caller is meant to use, such as a lease or an unlock function.

import "reflect"

// A Use is a way to use a handle up.
type Use struct {
	// Handle is the type of the result.
	Handle reflect.Type
	// Method is the name of a method of the handle, or "" if the handle is itself a function.
	Method string
	Signature
}

// Uses returns those of a result: calling it, or a method of it that takes nothing and returns at most an error.
func Uses(result reflect.Type, settings []any) (uses []Use) {
	firstParam := 1 // after the receiver
	switch result.Kind() {
	case reflect.Func:
		return []Use{{Handle: result, Signature: Describe(result, 0, settings)}}
	case reflect.Interface:
		firstParam = 0
	case reflect.Pointer, reflect.Struct:
	default:
		return nil
	}
	for m := range result.Methods() {
		signature := Describe(m.Type, firstParam, settings)
		if m.IsExported() && len(signature.Params) == 0 && signature.ReturnsAtMostError() {
			uses = append(uses, Use{result, m.Name, signature})
		}
	}
	return uses
}

// Function returns what to call, given the results of a call. It is not valid if they have no such handle.
func (u *Use) Function(results []reflect.Value) reflect.Value {
	for _, v := range results {
		switch {
		case v.Type() != u.Handle || v.Kind() != reflect.Struct && v.IsNil():
		case u.Method == "":
			return v
		default:
			return v.MethodByName(u.Method)
		}
	}
	return reflect.Value{}
}

// HasFailed reports whether results end in false or in an error, or begin with false or a nil handle.
func HasFailed(results []reflect.Value) bool {
	if len(results) == 0 {
		return false
	}
	first, last := results[0], results[len(results)-1]
	switch {
	case last.Type() == errorType:
		return !last.IsNil() || first.Kind() == reflect.Bool && !first.Bool()
	case last.Kind() == reflect.Bool:
		return !last.Bool()
	}
	isHandle := first.Kind() == reflect.Pointer || first.Kind() == reflect.Interface || first.Kind() == reflect.Func
	return isHandle && first.IsNil()
}
