package adapt

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/taboo/taboo/history"
)

// An ArgError says that a value does not fit a parameter.
type ArgError struct {
	Value history.Value
	Type  string
}

func (e *ArgError) Error() string {
	return fmt.Sprintf("the value %v does not fit the parameter's type, %s", e.Value, e.Type)
}

// toGo returns v as a value of type t. A list or a map must read back as it is, if the type can give it back.
func (u *usage) toGo(v history.Value, t reflect.Type) (reflect.Value, error) {
	x := reflect.New(t).Elem()
	if !u.set(x, v) || v.Kind() == history.KindOpaque && u.uses[base(t)].returned && fromGo(x) != v {
		return x, &ArgError{v, t.String()}
	}
	return x, nil
}

// toBatch returns a slice of type t with v, or with its parts. A list is its items, unless it can be one itself.
func (u *usage) toBatch(v history.Value, t reflect.Type) (reflect.Value, error) {
	x := reflect.New(t).Elem()
	if u.setSlice(x, Parts(v)) {
		return x, nil
	}
	if items, ok := Items(v); ok && u.setSlice(x, items) {
		return x, nil
	}
	return x, &ArgError{v, t.Elem().String()}
}

// set makes x, which is zero, stand for v, and reports whether it can.
func (u *usage) set(x reflect.Value, v history.Value) (fits bool) {
	n, isInt := v.Int()
	switch t := x.Type(); {
	case t == valueType:
		x.Set(reflect.ValueOf(v))
		return true
	case t == timeType:
		x.Set(reflect.ValueOf(time.Unix(n, 0)))
		return isInt
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		if boxed := toAny(v); boxed != nil {
			x.Set(reflect.ValueOf(boxed))
		}
		return true
	case t.Kind() == reflect.String:
		fits = isInt || v.Kind() == history.KindString
		if fits {
			x.SetString(toString(v))
		}
	case isText(t):
		fits = isInt || v.Kind() == history.KindString
		if fits {
			x.SetBytes([]byte(toString(v)))
		}
	case t.Kind() == reflect.Bool:
		x.SetBool(v == history.Bool(true))
		return IsBool(v)
	case x.CanInt():
		fits = isInt && !x.OverflowInt(n)
		if fits {
			x.SetInt(n)
		}
	case x.CanUint():
		unsigned, err := strconv.ParseUint(v.Text(), 10, t.Bits())
		fits = IsNumber(v) && err == nil
		if fits {
			x.SetUint(unsigned)
		}
	case x.CanFloat():
		f, _ := strconv.ParseFloat(v.Text(), t.Bits())
		x.SetFloat(f)
		return IsNumber(v) && fromGo(x) == v
	case t.Kind() == reflect.Struct:
		return canHold(t) && u.setStruct(x, v)
	case t.Kind() == reflect.Pointer, t.Kind() == reflect.UnsafePointer:
		return u.setPointer(x, v)
	case t.Kind() == reflect.Array:
		return u.setArray(x, v)
	case t.Kind() == reflect.Slice:
		items, isList := Items(v)
		if !isList {
			items = append([]Value{v}, sliceMark...)
		}
		return u.setSlice(x, items)
	}
	return fits
}

// IsOutcome reports whether a result says that the call panicked, failed or blocked.
func IsOutcome(result Value) bool { return result.Kind() == history.KindOutcome }

// IsBool reports whether a result is true or false.
func IsBool(result Value) bool { return result.Kind() == history.KindBool }

// IsNumber reports whether v is an integer or a decimal.
func IsNumber(v history.Value) bool {
	return v.Kind() == history.KindInt || v.Kind() == history.KindDecimal
}

// toAny returns v as an int, a string, a bool or nil if it can, and otherwise as itself.
func toAny(v history.Value) any {
	switch n, _ := v.Int(); {
	case v.IsNil():
		return nil
	case v.Kind() == history.KindInt && int64(int(n)) == n:
		return int(n)
	case v.Kind() == history.KindString && fromString(v.Text()) == v:
		return v.Text()
	case v.Kind() == history.KindBool:
		return v == history.Bool(true)
	}
	return v
}

func fromAny(x any) history.Value {
	if n, ok := x.(int); ok {
		return history.Int(int64(n))
	}
	return fromGo(reflect.ValueOf(x))
}

// fromGo returns a Go result as a history value.
func fromGo(x reflect.Value) history.Value {
	switch {
	case !x.IsValid():
		return history.Value{}
	case x.CanInt():
		return history.Int(x.Int())
	case x.CanUint():
		return number(strconv.FormatUint(x.Uint(), 10))
	case x.CanFloat():
		return number(strconv.FormatFloat(x.Float(), 'g', -1, x.Type().Bits()))
	case x.Kind() == reflect.String:
		return fromString(x.String())
	case x.Kind() == reflect.Bool:
		return history.Bool(x.Bool())
	case x.Type() == valueType:
		return x.Interface().(history.Value)
	case x.Type() == timeType:
		return history.Int(x.Interface().(time.Time).Unix())
	case x.Kind() == reflect.Pointer && !x.IsNil() && isRecord(x.Type().Elem()):
		return fromStruct(x.Elem(), true)
	case x.Kind() == reflect.Pointer || x.Kind() == reflect.Interface:
		return fromGo(x.Elem())
	case x.Kind() == reflect.UnsafePointer:
		return fromUnsafePointer(x.UnsafePointer())
	case isRecord(x.Type()):
		return fromStruct(x, false)
	case isText(x.Type()) && x.IsNil():
		return history.Value{}
	case isText(x.Type()):
		return fromString(string(x.Bytes()))
	case x.Kind() == reflect.Slice || x.Kind() == reflect.Array:
		return fromSequence(x)
	case x.Kind() == reflect.Map:
		return fromMap(x)
	}
	return history.Opaque(fmt.Sprint(x.Interface()))
}

// isRecord reports whether t is a struct whose fields hold a value.
func isRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != valueType && t != timeType && canHold(t)
}

func number(numeral string) history.Value {
	v, err := history.Number(numeral)
	if err != nil {
		return history.Opaque(numeral) // an infinity, or NaN
	}
	return v
}

// IntegerMark begins each string that stands for an integer. A letter for the
// number of digits follows, so that the strings of positive integers sort as
// the integers do: §a9 comes before §b10.
const IntegerMark = "§"

func toString(v history.Value) string {
	n, ok := v.Int()
	if !ok {
		return v.Text()
	}
	return string(appendMarked(make([]byte, 0, 24), n))
}

func appendMarked(room []byte, n int64) []byte {
	b := strconv.AppendInt(append(room, IntegerMark+"a"...), n, 10)
	b[len(IntegerMark)] += byte(len(b) - len(IntegerMark) - 2)
	return b
}

func fromString(s string) history.Value {
	if rest, ok := strings.CutPrefix(s, IntegerMark); ok && rest != "" {
		n, err := strconv.ParseInt(rest[1:], 10, 64)
		if err == nil && string(appendMarked(make([]byte, 0, 24), n)) == s {
			return history.Int(n)
		}
	}
	return history.String(s)
}
