package madeup

// The Go value that a number stands for, and functions that return such values.

import (
	"reflect"
	"strconv"
	"time"
)

// MostDepth bounds how deeply values are nested.
const MostDepth = 4

// isData reports whether different values of a type can be made from numbers.
func isData(t reflect.Type) bool {
	return t != durationType && t != timeType && fill(reflect.New(t).Elem(), 1, 0)
}

func valueOf(t reflect.Type, n int) reflect.Value {
	v := reflect.New(t).Elem()
	fill(v, n, 0)
	return v
}

// fill sets v to the value that a number stands for, and reports whether that depends on the number.
func fill(v reflect.Value, n, depth int) (isSet bool) {
	switch t := v.Type(); {
	case depth > MostDepth || !v.CanSet() || t == durationType:
		return false
	case v.CanInt():
		v.SetInt(int64(n))
	case v.CanUint():
		v.SetUint(uint64(n))
	case v.CanFloat():
		v.SetFloat(float64(n))
	case t.Kind() == reflect.Bool:
		v.SetBool(n%2 == 1)
	case t.Kind() == reflect.String:
		v.SetString(strconv.Itoa(n))
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		v.Set(reflect.ValueOf(n))
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		v.SetBytes([]byte(strconv.Itoa(n)))
	default:
		return fillParts(v, n, depth+1)
	}
	return true
}

func fillParts(v reflect.Value, n, depth int) (isSet bool) {
	switch t := v.Type(); t.Kind() {
	case reflect.Slice:
		v.Set(reflect.MakeSlice(t, 1, 1))
		return fill(v.Index(0), n, depth)
	case reflect.Array:
		return v.Len() > 0 && fill(v.Index(0), n, depth)
	case reflect.Map:
		key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		fill(value, n, depth)
		v.Set(reflect.MakeMap(t))
		isSet = fill(key, n, depth)
		v.SetMapIndex(key, value)
	case reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		return fill(v.Elem(), n, depth)
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).Kind() != reflect.Pointer {
				isSet = fill(v.Field(i), n, depth) || isSet
			}
		}
	}
	return isSet
}

// numberOf returns the number that a scalar stands for, or 0.
func numberOf(v reflect.Value) (n int) {
	switch {
	case v.CanInt():
		n = int(v.Int())
	case v.CanUint():
		n = int(v.Uint())
	case v.CanFloat():
		n = int(v.Float())
	case v.Kind() == reflect.Interface:
		n = numberOf(v.Elem())
	case v.Kind() == reflect.String:
		n, _ = strconv.Atoi(v.String())
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		n, _ = strconv.Atoi(string(v.Bytes()))
	}
	return n
}

// loadedOffset is added to a key to give the value that a loader has for it.
const loadedOffset = 10

// callback returns a function, or an interface of one method, whose results depend only on the key and on its
// arguments.
// So it does not matter how often it is called, or for which of two like calls. It says yes, and never fails.
func callback(t reflect.Type, key int) reflect.Value {
	function := t
	if t.Kind() == reflect.Interface {
		function = t.Method(0).Type
	}
	body := func(args []reflect.Value) (results []reflect.Value) {
		n := loadedOffset + key
		for _, arg := range args {
			n += numberOf(arg)
		}
		for result := range function.Outs() {
			results = append(results, callbackResult(result, key, n))
		}
		return results
	}
	if t.Kind() == reflect.Interface {
		return implement(t, body)
	}
	return reflect.MakeFunc(t, body)
}

func callbackResult(t reflect.Type, key, n int) reflect.Value {
	switch {
	case t.Kind() == reflect.Bool:
		return valueOf(t, 1)
	case t.Kind() == reflect.Func, canImplement(t):
		return callback(t, key)
	case t == durationType:
		return reflect.ValueOf(time.Hour)
	case t.PkgPath() != "" && t.Kind() <= reflect.Uint64:
		return reflect.Zero(t) // a named integer is most likely one of a few constants
	}
	return valueOf(t, n)
}
