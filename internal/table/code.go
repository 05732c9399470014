package table

import (
	"math/big"
	"regexp"
	"strconv"
)

// A Kind is the sort of a value. Package history documents the kinds.
type Kind uint8

// The kinds of value.
const (
	Nil Kind = iota
	Bool
	Int
	Decimal
	String
	Opaque
	Outcome
)

// A Code is a value in eight bytes. Within one table, and the tables selected
// from it, two values are equal exactly if their codes are.
//
// An odd code holds an integer of 63 bits. An even one is nil, false, true or
// an index into the table's pool.
type Code int64

// The codes that are the same in every table, besides those of small integers.
const (
	NilCode   Code = 0
	FalseCode Code = 2
	TrueCode  Code = 4

	firstPooled Code = 6
)

// Int returns the integer that c holds without the pool's help, if it does.
func (c Code) Int() (int64, bool) { return int64(c >> 1), c&1 == 1 }

type pooled struct {
	text string
	n    int64
	kind Kind
}

// IntCode returns the code of n.
func (t *Table) IntCode(n int64) Code {
	if n<<1>>1 == n {
		return Code(n<<1 | 1)
	}
	return t.pool(pooled{kind: Int, n: n})
}

// Encode returns the code of a value: n for a Bool or an Int, and text for the later kinds.
func (t *Table) Encode(kind Kind, n int64, text string) Code {
	switch kind {
	case Nil:
		return NilCode
	case Bool:
		return FalseCode + Code(2*n)
	case Int:
		return t.IntCode(n)
	default:
		return t.pool(pooled{kind: kind, text: text})
	}
}

func (t *Table) pool(p pooled) Code { return firstPooled + 2*Code(t.values.id(p)) }

// Decode is the inverse of Encode.
func (t *Table) Decode(c Code) (kind Kind, n int64, text string) {
	switch {
	case c&1 == 1:
		return Int, int64(c >> 1), ""
	case c == NilCode:
		return Nil, 0, ""
	case c < firstPooled:
		return Bool, int64(c-FalseCode) / 2, ""
	}
	p := t.values.items[(c-firstPooled)/2]
	return p.kind, p.n, p.text
}

// Exponents have at most three digits, so that a short numeral stays a short number.
var numeral = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?$`)

// ParseNumber reads a decimal numeral as an Int or, in its shortest form, a Decimal.
func ParseNumber(s string) (kind Kind, n int64, text string, ok bool) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return Int, n, "", true
	}
	if !numeral.MatchString(s) {
		return Nil, 0, "", false
	}
	r, ok := new(big.Rat).SetString(s)
	if !ok {
		return Nil, 0, "", false
	}
	if r.IsInt() && r.Num().IsInt64() {
		return Int, r.Num().Int64(), "", true
	}
	digits, _ := r.FloatPrec()
	return Decimal, 0, r.FloatString(digits), true
}
