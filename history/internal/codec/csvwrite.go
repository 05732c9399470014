package codec

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A spreadsheet runs a cell that starts with one of formulaStarts. Values are safe, since they are quoted or numbers.
// A name that starts so is written after an apostrophe, and its row is marked in the column escapedName. Without
// that mark the reader keeps an apostrophe, since a name in any other file may start with one.
const (
	formulaStarts = "=+-@＝＋－＠"
	escapedName   = "taboo_escaped"
)

func isFormula(name string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimSpace(name))
	return strings.ContainsRune(formulaStarts, first) && !notation.IsNumeral([]byte(name))
}

// names returns the process, the method and the object of a row.
func (o *output) names(row *table.Row) [3]string {
	return [3]string{plain.Text(o.t.ProcessName(row.Process)), o.t.Methods()[row.Method], o.meta.Object}
}

func (o *output) hasFormula(row *table.Row) bool {
	names := o.names(row)
	return slices.ContainsFunc(names[:], isFormula)
}

func writeCSV(o *output) {
	delimiter := ","
	if o.format == TSV {
		delimiter = "\t"
	}
	header := []string{"process", "method", "arguments", "result", "call", "return"}
	if o.meta.Keyed {
		header = slices.Insert(header, 2, "key")
	}
	if o.meta.Object != "" {
		header = append(header, objectName)
	}
	marked := false
	for i := 0; i < o.t.Len() && !marked; i++ {
		marked = o.hasFormula(o.t.Row(i))
	}
	if marked {
		header = append(header, escapedName)
	}
	o.text(strings.Join(header, delimiter)).endLine()
	for i := range o.t.Len() {
		escaped := marked && o.hasFormula(o.t.Row(i))
		o.writeCSVRow(i, delimiter, escaped)
		if marked {
			o.text(delimiter)
		}
		if escaped {
			o.text("yes")
		}
		o.endLine()
	}
}

// writeCSVRow writes the cells of row i, but for the one that marks it as escaped.
func (o *output) writeCSVRow(i int, delimiter string, escaped bool) {
	row, start := o.t.Row(i), len(o.buf)
	names := o.names(row)
	for k, name := range names {
		if escaped && (isFormula(name) || strings.HasPrefix(name, "'")) {
			names[k] = "'" + name
		}
	}
	// end quotes the cell written since start, if it needs that under any delimiter that a spreadsheet may take.
	end := func(after string) {
		if cell := o.buf[start:]; bytes.ContainsAny(cell, "\",;\t") {
			quoted := `"` + strings.ReplaceAll(string(cell), `"`, `""`) + `"`
			o.buf = append(o.buf[:start], quoted...)
		}
		o.text(after)
		start = len(o.buf)
	}
	o.text(names[0])
	end(delimiter)
	o.text(names[1])
	end(delimiter)
	args := o.args(row)
	if o.meta.Keyed {
		o.value(args[0], appendWord)
		end(delimiter)
		args = args[1:]
	}
	if len(args) == 1 && args[0].Kind != table.Nil && args[0].Kind != table.Opaque {
		o.value(args[0], appendWord)
	} else if len(args) > 0 {
		o.text("[").list(args, ",", appendJSON).text("]")
	}
	end(delimiter)
	if row.Result != table.NilCode {
		o.value(decode(o.t, row.Result), appendWord)
	}
	end(delimiter)
	call, ret := o.plan.times(i)
	o.int(call).text(delimiter)
	if !row.IsPending() {
		o.int(ret)
	}
	if o.meta.Object != "" {
		o.text(delimiter)
		start = len(o.buf)
		o.text(names[2])
		end("")
	}
}
