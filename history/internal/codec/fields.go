package codec

import (
	"bytes"
	"math"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/table"
)

// The fields of entries, and the columns of tables.
const (
	processField notation.Field = iota + 1
	methodField
	keyField
	argumentsField
	resultField
	callField
	returnField
	statusField
	errorField
	pendingField
	failedField
	okField
	timeoutField
	foundField
	eventField
	idField
	valueField
	timeField
	objectField
	annotationField
	clockField
	versionField
	headerObjectField
	patternsField
	schemeField
	fieldCount

	lastMappable = timeField
)

// objectName is the field that carries the header in a format that has no place for one.
const objectName = "taboo_object"

// foldKey returns the spelling that a key shares with those that differ only in case, spaces, dashes and underscores.
func foldKey(key string) string { return alias.Fold(strings.Join(strings.Fields(key), "")) }

// byName turns lists of names for each thing into the thing for each name.
func byName[T comparable](lists map[T]string) map[string]T {
	things := map[string]T{}
	for thing, names := range lists {
		for name := range strings.FieldsSeq(names) {
			things[name] = thing
		}
	}
	return things
}

// vocabulary returns a Vocabulary from a list of names for each field. The first in each list is the field's own.
func vocabulary(fields map[notation.Field]string) notation.Vocabulary {
	return func(key string) (notation.Field, bool) {
		key = foldKey(key)
		for field, names := range fields {
			for i, name := range strings.Fields(names) {
				if name == key {
					return field, i == 0
				}
			}
		}
		return 0, false
	}
}

const processNames = "process thread client worker pid tid processid threadid clientid"

var jepsenFields = vocabulary(map[notation.Field]string{
	processField: processNames, eventField: "type", methodField: "f", valueField: "value", keyField: "key",
	timeField: "time", objectField: "tabooobject",
})

var recordFields = vocabulary(map[notation.Field]string{
	processField:      processNames,
	methodField:       "method op operation f function",
	keyField:          "key",
	argumentsField:    "arguments argument args arg input",
	resultField:       "result output",
	callField:         "call",
	returnField:       "return",
	statusField:       "status outcome",
	errorField:        "error err exception",
	timeoutField:      "timedout timeout",
	foundField:        "found exists",
	annotationField:   "annotation",
	clockField:        "tabooclock",
	pendingField:      "pending",
	failedField:       "failed",
	okField:           "ok success",
	objectField:       "tabooobject",
	eventField:        "event type",
	idField:           "id",
	versionField:      "version",
	headerObjectField: "object",
	patternsField:     "patterns",
	schemeField:       "scheme",
})

// setObjectFrom takes the name of the object from the value of a field.
func (r *reader) setObjectFrom(f notation.Form) error {
	name, _ := f.Name()
	return r.setObject(string(name))
}

// sameObject refuses an operation whose "object" is not that of those before it, since their histories would be merged.
func (r *reader) sameObject(name []byte) error {
	if r.objectInstance == "" {
		r.objectInstance = string(name)
	}
	if len(name) > 0 && string(name) != r.objectInstance {
		return r.errorf("the operation is on the object %s, and others are on %s; "+
			"add --field object=key to check each on its own",
			notation.Excerpt(name), notation.Excerpt([]byte(r.objectInstance)))
	}
	return nil
}

// statusType returns how an operation with this status ended, or 0.
func statusType(status []byte) EventType {
	switch string(bytes.ToLower(status)) {
	case "ok", "return", "success", "done", "completed":
		return Return
	case "fail", "failed":
		return Fail
	case "pending", "lost", "info", "unknown", "timeout":
		return Lost
	}
	return 0
}

// outcome reads how an operation ended from the fields that can say so. It returns 0 if none does.
// A field that hints at trouble without saying whether the operation happened is refused.
func (r *reader) outcome(get func(notation.Field) Value) (EventType, error) {
	isTrue := func(v Value) bool { return v.N != 0 || strings.EqualFold(v.Text, "yes") }
	const advice = `give it a status: "ok", "fail" if it did not happen, or "pending" if it may have`
	status, errorValue := get(statusField), get(errorField)
	ok, timeout := get(okField), get(timeoutField)
	switch {
	case status.Kind != table.Nil && status != stringValue(""):
		if outcome := statusType([]byte(status.Text)); outcome != 0 {
			return outcome, nil
		}
		return 0, r.errorf("the operation has the status %v; %s", status, advice)
	case statusType([]byte(get(eventField).Text)) > Return:
		return statusType([]byte(get(eventField).Text)), nil
	case isTrue(get(failedField)):
		return Fail, nil
	case isTrue(get(pendingField)), isTrue(timeout) && timeout.N <= 1: // a larger number is a setting
		return Lost, nil
	case errorValue.N != 0 || errorValue.Text != "":
		return 0, r.errorf("the operation has the error %v; %s", errorValue, advice)
	case ok.Kind != table.Nil && !isTrue(ok):
		return 0, r.errorf("the operation is marked as not ok; %s "+
			"(or add --field ok=found, or ok=result, if it means that)", advice)
	}
	return 0, nil
}

// applyFound applies the field "found" to o. False makes the result nil, and for a query without another result
// the field is itself the result.
func (r *reader) applyFound(o *record, found Value) error {
	switch {
	case found.Kind != table.Bool || !o.coversReturn:
	case !o.hasResult && len(o.args) > 0 && o.method.role == query:
		o.result, o.hasResult = found, true
	case found.N == 1 || o.result.Kind == table.Bool || !needsResult(o.method, len(o.args)):
		// The result stands.
	case o.result.IsZero():
		o.result, o.hasResult = Value{}, true
	default:
		return r.errorf("the operation found nothing, but has the result %v; to ignore the first, add --field found=",
			o.result)
	}
	return nil
}

// decidePending decides whether op is pending. How is what its fields say of that, or 0.
// A result that is mapped and zero counts as none, since a program that logs a struct cannot leave a field out.
func (w *rowWriter) decidePending(op *timedOperation, outcome EventType, hasReturn bool) error {
	switch {
	case outcome == Return && !hasReturn:
		return w.errorf("the operation completed, but has no return time; give it one")
	case outcome == 0 && !hasReturn && op.result.Kind != table.Nil:
		return w.errorf(`the operation has a result but no return time; give it one, or the status "pending"`)
	}
	unset := op.result.Kind == table.Nil || op.result.IsZero() && len(w.mapped(op.method, resultField)) > 0
	op.pending = outcome == Lost || !hasReturn || outcome == 0 && unset && meansNeverReturns(op.call, op.ret)
	return nil
}

// meansNeverReturns reports whether a return is at the largest int64 while its call is far from there.
// That is how Porcupine's users log a time-out.
func meansNeverReturns(call, ret timestamp) bool {
	return (ret.aboveInt64 || ret.whole == math.MaxInt64) && !call.aboveInt64 && call.whole < math.MaxInt64/2
}

// needsResult reports whether a call of m with so many arguments would be misread if its result went unnoticed.
func needsResult(m *method, args int) bool {
	switch m.role {
	case storer, locker, incrementer:
		return false
	}
	return args == 0 || m.role != unknownRole
}
