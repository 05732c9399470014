package codec

import (
	"strconv"
	"strings"
)

func writeJSONLines(o *output) {
	o.text(`{"format":"taboo-history","version":` + strconv.Itoa(formatVersion))
	if o.meta.Object != "" {
		o.text(`,"object":`).value(stringValue(o.meta.Object), appendJSON)
	}
	if o.meta.Skew == 0 && skewOfIntegers(o.t) > 0 && !o.meta.Listed {
		o.text(`,"taboo_clock":"counter"`)
	}
	o.text("}").endLine()
	for i := range o.t.Len() {
		row := o.t.Row(i)
		o.text("{")
		if row.Process != 0 {
			o.text(`"process":`).value(processValue(o.t.ProcessName(row.Process)), appendJSON).text(",")
		}
		o.text(`"method":`).value(stringValue(o.t.Methods()[row.Method]), appendJSON)
		args := o.args(row)
		if o.meta.Keyed {
			o.text(`,"key":`).value(args[0], appendJSON)
			args = args[1:]
		}
		o.text(`,"arguments":[`).list(args, ",", appendJSON).text("]")
		o.text(`,"result":`).value(decode(o.t, row.Result), appendJSON)
		call, ret := o.plan.times(i)
		o.text(`,"call":`).int(call).text(`,"return":`)
		if row.IsPending() {
			o.text("null")
		} else {
			o.int(ret)
		}
		if !row.IsPending() && meansNeverReturns(timestamp{whole: call}, timestamp{whole: ret}) {
			o.text(`,"status":"ok"`)
		}
		o.text("}").endLine()
	}
	o.writeAnnotations()
}

// writeAnnotations writes the annotations of a history in JSON Lines, if it was recorded or is in that format.
func (o *output) writeAnnotations() {
	if o.meta.Format != "" && o.meta.Format != JSONLines {
		return
	}
	for _, n := range o.meta.Notes {
		annotation := stringValue(strings.ToValidUTF8(n.Text, "\ufffd"))
		o.text(`{"annotation":`).value(annotation, appendJSON).text(`,"time":`).int(n.Time).text("}").endLine()
	}
}
