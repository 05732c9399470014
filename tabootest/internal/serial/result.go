package serial

// Results as text, which is how they are compared.

import (
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/madeup"
)

var (
	errorType    = reflect.TypeFor[error]()
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
)

// anyResult stands for a result that is not compared.
type anyResult struct{}

// A reader turns values into text. Only the message of an error takes steps.
type reader struct {
	receiver reflect.Value
	epoch    time.Time
	// data has the types of keys and values. Of an entry, only the fields of those types count.
	data map[reflect.Type]bool
	// readsEntries says that pointers are followed. An entry may change while others
	// hold it, so it is read when the run is over. hasEntry says that one was passed over.
	readsEntries, hasEntry bool
}

func (r *reader) texts(values []reflect.Value) string {
	if len(values) == 1 {
		return r.text(values[0], 0)
	}
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = r.text(v, 0)
	}
	return strings.Join(texts, ", ")
}

func (r *reader) text(v reflect.Value, depth int) string {
	switch {
	case !v.IsValid():
		return "nil"
	case v.Type() == durationType:
		return time.Duration(v.Int()).String()
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	case v.Kind() == reflect.Bool:
		return strconv.FormatBool(v.Bool())
	case v.Kind() == reflect.String:
		return strconv.Quote(v.String())
	case depth > madeup.MostDepth, v.Type() == reflect.TypeFor[anyResult]():
		return "…"
	}
	return r.compound(v, depth+1)
}

func (r *reader) compound(v reflect.Value, depth int) string {
	var parts []string
	switch v.Kind() {
	case reflect.Interface:
		if v.Type() == errorType && !v.IsNil() && v.CanInterface() && r.data != nil && !r.readsEntries {
			return "error " + strconv.Quote(v.Interface().(error).Error())
		}
		return r.text(v.Elem(), depth)
	case reflect.Pointer:
		return r.pointer(v, depth)
	case reflect.Struct:
		return r.fields(v, depth, false)
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8 {
			return strconv.Quote(string(v.Bytes()))
		}
		for i := range v.Len() {
			parts = append(parts, r.text(v.Index(i), depth))
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			parts = append(parts, r.text(key, depth)+":"+r.text(value, depth))
		}
		slices.Sort(parts)
	default:
		if v.IsZero() {
			return "nil"
		}
		return v.Kind().String()
	}
	return "[" + strings.Join(parts, " ") + "]"
}

func (r *reader) pointer(v reflect.Value, depth int) string {
	switch {
	case v.IsNil():
		return "nil"
	case r.receiver.IsValid() && v.Type() == r.receiver.Type() && v.UnsafePointer() == r.receiver.UnsafePointer():
		return "itself"
	case r.data != nil && !r.readsEntries:
		r.hasEntry = true
		return "&"
	case v.Elem().Kind() == reflect.Struct:
		return "&" + r.fields(v.Elem(), depth, r.data != nil && !r.data[v.Type()])
	}
	return "&" + r.text(v.Elem(), depth)
}

// fields returns those that a caller can see: the exported ones, and those that a method is named after.
func (r *reader) fields(v reflect.Value, depth int, isEntry bool) string {
	if v.Type() == timeType {
		return r.instant(v)
	}
	var parts []string
	for i := range v.NumField() {
		field := v.Type().Field(i)
		isVisible := field.IsExported()
		if !isVisible {
			_, isVisible = reflect.PointerTo(v.Type()).MethodByName(strings.ToUpper(field.Name[:1]) + field.Name[1:])
		}
		if isVisible && (!isEntry || r.data[field.Type]) {
			parts = append(parts, r.text(v.Field(i), depth))
		}
	}
	return "{" + strings.Join(parts, " ") + "}"
}

func (r *reader) instant(v reflect.Value) string {
	var at time.Time
	switch {
	case v.CanInterface():
		at = v.Interface().(time.Time)
	case v.CanAddr():
		at = *(*time.Time)(unsafe.Pointer(v.UnsafeAddr()))
	}
	if at.IsZero() {
		return "no time"
	}
	return "start+" + at.Round(0).Sub(r.epoch).String()
}
