// Package history stands in for Taboo's package of that name in a module that
// does not depend on Taboo. It has what package adapt needs, and keeps to Go 1.22.
package history

import (
	"cmp"
	"errors"
	"math/big"
	"strconv"
)

// A Value is an argument or a result.
type Value struct {
	kind Kind
	n    int64
	text string
}

// A Kind says what a Value holds.
type Kind uint8

// The kinds of value.
const (
	KindNil Kind = iota
	KindBool
	KindInt
	KindDecimal
	KindString
	KindOpaque
	KindOutcome
)

// Int returns the value n.
func Int(n int64) Value { return Value{kind: KindInt, n: n} }

// String returns the value s.
func String(s string) Value { return Value{kind: KindString, text: s} }

// Bool returns the value b.
func Bool(b bool) Value { return Value{kind: KindBool, text: strconv.FormatBool(b)} }

// Opaque returns a value known only by its text.
func Opaque(text string) Value { return Value{kind: KindOpaque, text: text} }

// Panicked returns the result of a call that panicked.
func Panicked() Value { return Value{kind: KindOutcome, text: "panic"} }

// Errored returns the result of a call that returned only an error.
func Errored() Value { return Value{kind: KindOutcome, text: "error"} }

// Blocked returns the answer to a call that cannot complete now.
func Blocked() Value { return Value{kind: KindOutcome, text: "blocked"} }

// Number returns the value of a decimal numeral.
func Number(numeral string) (Value, error) {
	if n, err := strconv.ParseInt(numeral, 10, 64); err == nil {
		return Int(n), nil
	}
	x, ok := new(big.Rat).SetString(numeral)
	if !ok {
		return Value{}, errors.New("not a number")
	}
	if x.IsInt() && x.Num().IsInt64() {
		return Int(x.Num().Int64()), nil
	}
	digits, _ := x.FloatPrec()
	return Value{kind: KindDecimal, text: x.FloatString(digits)}, nil
}

// Kind returns the kind of v.
func (v Value) Kind() Kind { return v.kind }

// IsNil reports whether v is "no value".
func (v Value) IsNil() bool { return v.kind == KindNil }

// Int returns the integer that v holds, and whether it holds one.
func (v Value) Int() (int64, bool) { return v.n, v.kind == KindInt }

// Text returns v without quotes.
func (v Value) Text() string {
	switch v.kind {
	case KindNil:
		return "nil"
	case KindInt:
		return strconv.FormatInt(v.n, 10)
	}
	return v.text
}

func (v Value) String() string {
	if v.kind == KindString {
		return strconv.Quote(v.text)
	}
	return v.Text()
}

// An Operation is a call, for messages that nobody reads here.
type Operation struct {
	Method string
	Args   []Value
}

func (op Operation) String() string { return op.Method }

// Compare orders two numbers. The result is false for other values.
func (v Value) Compare(w Value) (int, bool) {
	if v.kind == KindInt && w.kind == KindInt {
		return cmp.Compare(v.n, w.n), true
	}
	if v.kind != KindInt && v.kind != KindDecimal || w.kind != KindInt && w.kind != KindDecimal {
		return 0, false
	}
	x, _ := new(big.Rat).SetString(v.Text())
	y, _ := new(big.Rat).SetString(w.Text())
	return x.Cmp(y), true
}
