package codec

import (
	"bytes"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

func writeSheet(o *output) {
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
	o.text(strings.Join(header, delimiter)).endLine()
	for i := range o.t.Len() {
		o.sheetRow(i, delimiter)
	}
}

func (o *output) sheetRow(i int, delimiter string) {
	row, start := o.t.Row(i), len(o.buf)
	// end quotes the cell written since start, if it needs that.
	end := func(after string) {
		if cell := o.buf[start:]; bytes.ContainsAny(cell, `"`+delimiter) {
			quoted := `"` + strings.ReplaceAll(string(cell), `"`, `""`) + `"`
			o.buf = append(o.buf[:start], quoted...)
		}
		start = len(o.text(after).buf)
	}
	o.text(plain.Text(o.t.ProcessName(row.Process)))
	end(delimiter)
	o.text(o.t.Methods()[row.Method])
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
	if end(delimiter); row.Result != table.NilCode {
		o.value(decode(o.t, row.Result), appendWord)
	}
	end(delimiter)
	call, ret := o.plan.times(i)
	if o.int(call).text(delimiter); !row.IsPending() {
		o.int(ret)
	}
	if o.meta.Object != "" {
		start = len(o.text(delimiter).buf)
		o.text(o.meta.Object)
		end("")
	}
	o.endLine()
}
