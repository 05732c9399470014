package codec

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
)

// This file reads numbers as spreadsheets save them: with decimal commas, and with marks for thousands.

var (
	// A spreadsheet shows, and saves, a number of twelve digits or more like this.
	roundedNumber = regexp.MustCompile(`^-?[1-9]([.,]\d{1,5})?E\+(1[1-9]|[2-9]\d)$`)
	// The mark in 1,234 or 1.234 may be for decimals or for thousands.
	eitherMark = regexp.MustCompile(`^-?[1-9]\d{0,2}[.,]\d{3}$`)
	// The first digits, and then groups of three and any decimals, in one of three styles.
	// U+FFFD stands for a byte that is not UTF-8: the no-break space of a code page.
	groupedNumber = regexp.MustCompile(`^(-?[1-9]\d{0,2})(?:` +
		`((?:,\d{3})+)(\.\d+)?|` + // 1,234.5
		`((?:\.\d{3})+)(,\d+)?|` + // 1.234,5
		`((?:[ '’\x{a0}\x{202f}\x{fffd}]\d{3})+)([.,]\d+)?)$`) // 1 234,5
)

func checkRounded(text []byte) error {
	if bytes.Contains(text, []byte("E+")) && roundedNumber.Match(text) {
		return fmt.Errorf("%s looks rounded by a spreadsheet; save the column with all its digits", text)
	}
	return nil
}

// A decimalMark learns from a file's numbers whether its decimal mark is a point or a comma,
// and so whether 1,234 is a little over one or over a thousand.
type decimalMark struct {
	// pointIsAmbiguous says that 1.234 is ambiguous too, as in a file that is likely to have decimal commas.
	pointIsAmbiguous bool
	// makesDifference says that the answer makes a difference, as it does once some number has no mark.
	makesDifference bool

	mark      byte   // the decimal mark in use
	isCertain bool   // some number has the mark where thousands cannot
	example   string // the first ambiguous number
	line      int    // where that stands
}

// decimal returns a number with a point for decimals and no mark for thousands. Other text comes back as it is.
func (d *decimalMark) decimal(text []byte, line int) (numeral []byte, ok bool, err error) {
	at, numeral := bytes.IndexAny(text, ".,"), text
	if at >= 0 && text[at] == ',' {
		numeral = bytes.Replace(text, []byte(","), []byte("."), 1)
	}
	switch {
	case !notation.IsNumeral(numeral):
		return d.ungroup(text, line)
	case at < 0:
		d.makesDifference = true
		return numeral, true, nil
	case d.isCertain && text[at] != d.mark && eitherMark.Match(text):
		return d.ungroup(text, line)
	case d.isCertain:
	case text[at] == '.' && !d.pointIsAmbiguous, !eitherMark.Match(text):
		d.isCertain = true
	case d.line == 0:
		d.example, d.line = string(text), line
	}
	return numeral, true, d.use(text[at], text)
}

// ungroup is decimal for text that is no numeral as it stands.
func (d *decimalMark) ungroup(text []byte, line int) (numeral []byte, ok bool, err error) {
	if len(text) < len("1 000") || text[len(text)-1]-'0' > 9 || bytes.Count(text, []byte(".")) == 3 {
		return text, false, nil // four numbers with points between are an address
	}
	m := groupedNumber.FindSubmatch(text)
	if m == nil {
		return text, false, nil
	}
	if m[2] != nil {
		err = d.use('.', text)
	} else if m[4] != nil {
		err = d.use(',', text)
	}
	if err != nil {
		return nil, false, err
	}
	groups := bytes.Join([][]byte{m[2], m[4], m[6]}, nil) // only one style has matched
	digits := bytes.FieldsFunc(groups, func(r rune) bool { return r < '0' || r > '9' })
	return d.decimal(bytes.Join([][]byte{m[1], bytes.Join(digits, nil), m[3], m[5], m[7]}, nil), line)
}

// use notes the decimal mark of a number, and fails if earlier numbers had the other.
func (d *decimalMark) use(mark byte, text []byte) error {
	if d.mark != 0 && d.mark != mark {
		return fmt.Errorf("%s uses points and commas otherwise than the numbers before it; "+
			"use one decimal mark, and none for thousands", notation.Excerpt(text))
	}
	d.mark = mark
	return nil
}

// check fails if the whole file has left a number ambiguous.
func (d *decimalMark) check() error {
	if d.line == 0 || d.isCertain || !d.makesDifference {
		return nil
	}
	return source.Errorf(d.line, "%s may be a decimal or have a mark for thousands; save the file without such marks, "+
		"or with commas between columns and points in decimals", d.example)
}
