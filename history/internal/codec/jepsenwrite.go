package codec

import (
	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/table"
)

// A jepsenWriter writes entries in one of Jepsen's three notations.
type jepsenWriter struct {
	*output
	spell   func([]byte, Value) []byte
	comma   string
	entries int // how many have been written
}

func appendEDN(out []byte, v Value) []byte  { return v.Append(out, false) }
func appendJSON(out []byte, v Value) []byte { return v.Append(out, true) }

func stringValue(s string) Value { return Value{Kind: table.String, Text: s} }

func writeJepsen(o *output) {
	w := &jepsenWriter{output: o, spell: appendEDN, comma: " "}
	if o.format == JepsenJSON {
		w.spell, w.comma = appendJSON, ","
	}
	if o.format == JepsenLog && o.meta.Object != "" {
		o.text(logMark + "@object " + o.meta.Object).endLine()
	}
	if o.format == JepsenLog && o.meta.Keyed {
		o.text(logMark + "@keyed").endLine()
	}
	for _, e := range o.plan.events {
		i := e.row()
		switch row := o.t.Row(i); {
		case e.isCall():
			w.entry(i, "invoke")
			if row.IsPending() {
				w.entry(i, "info")
			}
		case o.FailUnswapped && o.roles[row.Method] == cas && row.Result == table.FalseCode:
			w.entry(i, "fail")
		default:
			w.entry(i, "ok")
		}
	}
}

// entry writes an entry of the given type for row i, and for the rows of its drain.
func (w *jepsenWriter) entry(i int, kind string) {
	row := w.t.Row(i)
	f := w.t.Methods()[row.Method]
	args := w.args(row)
	process := w.plan.process(i)
	if row.Flags&table.Repeats != 0 || continuesDrain(w.t, i+1) {
		f = "drain"
	}
	var key Value
	if w.meta.Keyed {
		key, args = args[0], args[1:]
	}
	switch w.format {
	case JepsenLog:
		w.text("INFO  jepsen.util - " + process + "\t:" + kind + "\t:" + f + "\t")
		if w.meta.Keyed {
			w.text("[").value(key, w.spell).text(" ")
		}
		w.entryValue(i, kind, args)
		if w.meta.Keyed {
			w.text("]")
		}
		if kind == "fail" {
			w.text("\t:" + didNotSwap)
		}
	default:
		w.text("{")
		w.key("process").process(process).next("type").keyword(kind).next("f").keyword(f)
		if w.meta.Keyed {
			w.next("key").value(key, w.spell)
		}
		w.next("value").entryValue(i, kind, args)
		if kind == "fail" {
			w.next("error").keyword(didNotSwap)
		}
		if w.entries == 0 && w.meta.Object != "" {
			w.next(objectName).value(stringValue(w.meta.Object), w.spell)
		}
		w.text("}")
	}
	w.entries++
	w.endLine()
}

// entryValue writes the value of an entry: the results of a drain, the result, or the arguments again.
func (w *jepsenWriter) entryValue(i int, kind string, args []Value) {
	row := w.t.Row(i)
	role, result := w.roles[row.Method], decode(w.t, row.Result)
	hasNoResult := row.Result == table.NilCode && role != fetcher
	swapped := row.Result == table.TrueCode && role == cas
	echo := kind != "ok" || hasNoResult || swapped
	switch {
	case kind == "ok" && continuesDrain(w.t, i+1):
		results := []Value{result}
		for i++; continuesDrain(w.t, i); i++ {
			results = append(results, decode(w.t, w.t.Row(i).Result))
		}
		w.text("[").list(results, w.comma, w.spell).text("]")
	case !echo || len(args) == 0:
		if kind != "ok" {
			result = Value{}
		}
		w.value(result, w.spell)
	case len(args) == 1:
		w.value(args[0], w.spell)
	default:
		w.text("[").list(args, w.comma, w.spell).text("]")
	}
}

func (w *jepsenWriter) key(name string) *jepsenWriter {
	if w.format == JepsenJSON {
		w.text(`"`).text(name).text(`": `)
	} else {
		w.text(":").text(name).text(" ")
	}
	return w
}

func (w *jepsenWriter) next(name string) *jepsenWriter {
	w.text(", ")
	return w.key(name)
}

func (w *jepsenWriter) keyword(name string) *jepsenWriter {
	if w.format == JepsenEDN && notation.IsName(name) {
		w.text(":").text(name)
	} else {
		w.value(stringValue(name), appendJSON)
	}
	return w
}

func (w *jepsenWriter) process(name string) *jepsenWriter {
	w.value(processValue(name), w.spell)
	return w
}

// processValue returns a process name as a number if it is one, and else as a string.
func processValue(name string) Value {
	if n, ok := processNumber([]byte(name)); ok {
		return Value{Kind: table.Int, N: n}
	}
	return stringValue(name)
}
