package adapt

// Whole results. Logs and specs know one result for each call: nil for (v, false), and one word for
// every error. Where two pieces of Go code are held against each other, the rest counts too.

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
)

// A Rest is what a call returned that its result does not show.
type Rest struct {
	// Values are those beside false or an error, each nil if it is a zero. There are none if all are.
	Values []Value
	// Bools has bit k set if the method's k-th bool is true, and the result does not show that.
	Bools uint64
	Error *Error
}

// IsEmpty reports whether the result shows all that the call returned.
func (r Rest) IsEmpty() bool { return r.Values == nil && r.Bools == 0 && r.Error == nil }

// Hide sets the Values.
func (r *Rest) Hide(values ...Value) {
	if !slices.ContainsFunc(values, func(v Value) bool { return !isZero(v) }) {
		return
	}
	r.Values = make([]Value, len(values))
	for i, v := range values {
		if !isZero(v) {
			r.Values[i] = v
		}
	}
}

var zeros = []Value{{}, history.Int(0), history.String(""), False, List(), mapOf(nil)}

func isZero(v Value) bool { return slices.Contains(zeros, v) }

// A RestShape says what the Rest of a method's calls can hold.
type RestShape struct {
	Values int  `json:"values"`
	Bools  int  `json:"bools"`
	Error  bool `json:"error"`
	// Unread lists the types of the results that are neither in the result nor in the Rest, such as a handle.
	Unread string `json:"unread"`
}

// An Error describes a Go error, without running any of its methods but Unwrap.
type Error struct {
	// Text is that of an error from errors.New or fmt.Errorf. Any other has a Type, and the Fields of its value.
	Text, Type, Fields string
	// Address is where it points to, or 0. A sentinel error has the same one in each call.
	Address uint64
	Wraps   []*Error
}

// Error lets a description stand in for the error.
func (e *Error) Error() string { return e.Text }

// errorDepth ends the description of an error that wraps or holds itself.
const errorDepth = 8

func describeError(err error, depth int) *Error {
	if described, ok := err.(*Error); ok { //nolint:errorlint // this very error, and not one that it wraps
		return described
	}
	x, described := reflect.ValueOf(err), new(Error)
	if x.Kind() == reflect.Pointer {
		described.Address = uint64(x.Pointer())
	}
	if path := base(x.Type()).PkgPath(); path == "errors" || path == "fmt" {
		described.Text = err.Error()
	} else {
		described.Type, _, _ = strings.Cut(x.Type().String(), "[")
		described.Fields = ErrorFields(reflect.Indirect(x))
	}
	if depth == errorDepth || x.Kind() == reflect.Pointer && x.IsNil() {
		return described
	}
	var causes []error
	switch wrapper := err.(type) { //nolint:errorlint // this very error, and not one that it wraps
	case interface{ Unwrap() error }:
		causes = []error{wrapper.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = wrapper.Unwrap()
	}
	for _, cause := range causes {
		if cause != nil {
			described.Wraps = append(described.Wraps, describeError(cause, depth+1))
		}
	}
	return described
}

// ErrorFields returns the Fields of an error that holds these.
func ErrorFields(parts ...reflect.Value) string {
	var values []Value
	for _, x := range parts {
		values = append(values, errorFields(x, 0)...)
	}
	return strings.Join(texts(values), " ")
}

// errorFields returns the numbers, bools and strings within x. It follows
// no pointer but to another error, since other goroutines may write what is there.
func errorFields(x reflect.Value, depth int) (values []Value) {
	switch {
	case !x.IsValid(), x.Type() == timeType, depth > errorDepth:
	case x.CanInt(), x.CanUint(), x.CanFloat(), x.Kind() == reflect.Bool, x.Kind() == reflect.String:
		return []Value{fromGo(x)}
	case x.Kind() == reflect.Interface && x.Type() == errorType:
		return errorFields(reflect.Indirect(x.Elem()), depth+1)
	case x.Kind() == reflect.Interface:
		return errorFields(x.Elem(), depth+1)
	case x.Kind() == reflect.Struct:
		for i := range x.NumField() {
			values = append(values, errorFields(x.Field(i), depth+1)...)
		}
	case x.Kind() == reflect.Array:
		for i := range x.Len() {
			values = append(values, errorFields(x.Index(i), depth+1)...)
		}
	}
	return values
}

// A Whole is all that a call returned.
type Whole struct {
	Result Value
	Rest
}

// packed is a Whole as JSON.
type packed struct {
	Values []JSON // the result first
	Bools  uint64
	Error  *Error
}

const packedMark = "whole "

// Pack returns a whole result as one value, which can go wherever a result can. It suits Face.Whole.
func Pack(whole Whole, _ []Value) Value {
	if whole.IsEmpty() {
		return whole.Result
	}
	p := packed{Values: []JSON{{whole.Result}}, Bools: whole.Bools, Error: whole.Error}
	for _, v := range whole.Values {
		p.Values = append(p.Values, JSON{v})
	}
	text, _ := json.Marshal(p) // it holds nothing that JSON lacks
	return history.Opaque(packedMark + string(text))
}

// Unpack is the inverse of Pack.
func Unpack(v Value) Whole {
	var p packed
	if v.Kind() != history.KindOpaque {
		return Whole{Result: v}
	}
	text, isPacked := strings.CutPrefix(v.Text(), packedMark)
	if !isPacked || json.Unmarshal([]byte(text), &p) != nil || len(p.Values) == 0 {
		return Whole{Result: v}
	}
	whole := Whole{p.Values[0].Value, Rest{Bools: p.Bools, Error: p.Error}}
	for _, beside := range p.Values[1:] {
		whole.Values = append(whole.Values, beside.Value)
	}
	return whole
}

// Packed returns the type with methods whose results are whole, for Unpack.
func (t *Type) Packed() *Type {
	faces := make([]Face, len(t.Methods))
	for i := range faces {
		faces[i] = t.Face(i)
		faces[i].Whole = Pack
	}
	return t.View(faces)
}
