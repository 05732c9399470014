package adapt

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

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

// toGo returns v as a value of type t, which holdsValues.
func toGo(v history.Value, t reflect.Type) (reflect.Value, error) {
	x := reflect.New(t).Elem()
	n, isInt := v.Int()
	fits := true
	switch {
	case t == valueType:
		x.Set(reflect.ValueOf(v))
	case t.Kind() == reflect.Interface:
		if boxed := toAny(v); boxed != nil {
			x.Set(reflect.ValueOf(boxed))
		}
	case t.Kind() == reflect.String:
		fits = isInt || v.Kind() == history.KindString
		x.SetString(toString(v))
	case x.CanInt():
		fits = isInt && !x.OverflowInt(n)
		x.SetInt(n)
	case x.CanUint():
		u, err := strconv.ParseUint(v.Text(), 10, t.Bits())
		fits = isNumber(v) && err == nil
		x.SetUint(u)
	default:
		f, _ := strconv.ParseFloat(v.Text(), t.Bits())
		x.SetFloat(f)
		fits = isNumber(v) && fromGo(x) == v
	}
	if !fits {
		return x, &ArgError{v, t.String()}
	}
	return x, nil
}

func isNumber(v history.Value) bool {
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
	case x.Kind() == reflect.Pointer || x.Kind() == reflect.Interface:
		return fromGo(x.Elem())
	case x.Type() == valueType:
		return x.Interface().(history.Value)
	}
	return history.Opaque(fmt.Sprint(x.Interface()))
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
	digits := strconv.FormatInt(n, 10)
	return IntegerMark + string(rune('a'+len(digits)-1)) + digits
}

func fromString(s string) history.Value {
	if rest, ok := strings.CutPrefix(s, IntegerMark); ok && rest != "" {
		if n, err := strconv.ParseInt(rest[1:], 10, 64); err == nil && toString(history.Int(n)) == s {
			return history.Int(n)
		}
	}
	return history.String(s)
}
