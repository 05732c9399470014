package codec

import (
	"bytes"
	"iter"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
)

// methodKeys are the usual names of the field that holds the method.
var methodKeys = byName(map[bool]string{true: "op operation optype opcode method kind type cmd command action f"})

// refusePorcupineDump explains an entry without a method, if encoding/json made it of
// one of Porcupine's operations or events. It proposes mappings by the names in the entry.
func (j *jsonLines) refusePorcupineDump() error {
	in, inName := j.Get(argumentsField), "Input"
	what := "operations"
	var flags []string
	if kind, value := j.extraField("kind"), j.extraField("value"); kind != nil && value != nil && j.Has(idField) {
		in, inName = value.form, "Value"
		what = "events"
		flags = append(flags, "Kind=event")
	} else if !j.isPorcupineOperation() {
		return nil
	}
	number := false // the method may be a number, which needs a name
	for name, form := range parts(j.reader, inName, in) {
		switch last := foldKey(name[strings.LastIndex(name, ".")+1:]); {
		case methodKeys[last]:
			flags = append(flags, name+"=method")
			number = !form.Is(notation.String)
		case hints[last] == keyHint:
			flags = append(flags, name+"=key")
		default:
			flags = append(flags, name+"=arguments")
		}
	}
	if !slices.ContainsFunc(flags, func(flag string) bool { return strings.HasSuffix(flag, "=method") }) {
		flags = append(flags, inName+".FIELD=method")
		number = true
	}
	if what == "events" {
		flags = append(flags, "Value.FIELD=result")
	} else {
		flags = append(flags, outputFlags(j.reader, "Output", j.Get(resultField))...)
	}
	advice := "--field " + plain.Text(strings.Join(flags, ","))
	if number {
		advice += " --map 0=get,1=put,2=append (with the numbers and methods of your model)"
	}
	return j.errorf("this is a dump of Porcupine's %s, whose fields only its model knows; "+
		"say what they are, as in: %s", what, advice)
}

// isPorcupineOperation reports whether the current entry has the fields of porcupine.Operation.
func (j *jsonLines) isPorcupineOperation() bool {
	hasInput := bytes.Contains(bytes.ToLower(j.Text()), []byte(`"input"`))
	return hasInput && j.Has(resultField) && j.Has(callField) && j.Has(processField)
}

// outputFlags proposes a mapping for each field of an operation's output.
func outputFlags(r *reader, name string, out notation.Form) (flags []string) {
	if !out.Is(notation.Map) {
		return nil // it is read as the result already
	}
	for name := range parts(r, name, out) {
		switch field, _ := recordFields(name[strings.LastIndex(name, ".")+1:]); {
		case field == foundField:
			flags = append(flags, name+"=found")
		case field == errorField:
			flags = append(flags, name+"=error")
		case hintOf(foldKey(name)) == pendingHint:
			flags = append(flags, name+"=pending")
		case hintOf(foldKey(name)) == successHint:
			flags = append(flags, "cas:"+name+"=result")
		default:
			flags = append(flags, name+"=result")
		}
	}
	return flags
}

// parts yields the paths and the values of the fields of a map.
func parts(r *reader, name string, f notation.Form) iter.Seq2[string, notation.Form] {
	return func(yield func(string, notation.Form) bool) {
		if !f.Is(notation.Map) {
			return
		}
		for key, value := range f.Entries() {
			if !yield(name+"."+r.nameOf(key).String(), value) {
				return
			}
		}
	}
}
