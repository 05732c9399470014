package codec

import (
	"bytes"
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
	objectField
	eventField
	idField
	valueField
	versionField
	headerObjectField
	patternsField
	schemeField
	fieldCount
)

// objectName is the field that carries the header in a format that has no place for one.
const objectName = "taboo_object"

// vocabulary returns the Vocabulary of fields given by their own names and then their other names.
func vocabulary(fields map[notation.Field]string) notation.Vocabulary {
	return func(key string) (notation.Field, bool) {
		key = alias.Fold(strings.Join(strings.Fields(key), ""))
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

var jepsenFields = vocabulary(map[notation.Field]string{
	processField: "process", eventField: "type", methodField: "f", valueField: "value", keyField: "key", objectField: "tabooobject",
})

var recordFields = vocabulary(map[notation.Field]string{
	processField:      "process thread client worker pid tid processid threadid clientid",
	methodField:       "method op operation f function",
	keyField:          "key",
	argumentsField:    "arguments argument args arg input",
	resultField:       "result output",
	callField:         "call",
	returnField:       "return",
	statusField:       "status outcome",
	errorField:        "error err exception",
	timeoutField:      "timedout timeout",
	valueField:        "value ret retval returned returnvalue response res out",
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

// objectField takes the name of the object from a field.
func (r *reader) objectField(f notation.Form) error {
	name, _ := f.Name()
	return r.setObject(string(name))
}

// sameObject refuses an operation whose "object" is not that of those before it, since their histories would be merged.
func (r *reader) sameObject(name []byte) error {
	if r.instance == "" {
		r.instance = string(name)
	}
	if len(name) > 0 && string(name) != r.instance {
		return r.errorf(`the operation is on the object %s, and others are on %s; name that field "key" to check each on its own`,
			notation.Excerpt(name), notation.Excerpt([]byte(r.instance)))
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
	switch status, trouble, ok, timeout := get(statusField), get(errorField), get(okField), get(timeoutField); {
	case status.Kind != table.Nil && status != text(""):
		if how := statusType([]byte(status.Text)); how != 0 {
			return how, nil
		}
		return 0, r.errorf("the operation has the status %v; %s", status, advice)
	case statusType([]byte(get(eventField).Text)) > Return:
		return statusType([]byte(get(eventField).Text)), nil
	case isTrue(get(failedField)):
		return Fail, nil
	case isTrue(get(pendingField)), isTrue(timeout) && timeout.N <= 1: // a larger number is a setting
		return Lost, nil
	case trouble.N != 0 || trouble.Text != "":
		return 0, r.errorf("the operation has the error %v; %s", trouble, advice)
	case ok.Kind != table.Nil && !isTrue(ok):
		return 0, r.errorf("the operation is marked as not ok; %s", advice)
	}
	return 0, nil
}

// settleOutcome decides whether op is pending. It returns false for one that did not happen.
func (w *rowWriter) settleOutcome(op *timed, how EventType, hasReturn bool) (happened bool, err error) {
	switch {
	case how == Fail:
		w.meta.Failed++
		return false, nil
	case how == Return && !hasReturn:
		return false, w.errorf("the operation completed, but has no return time; give it one")
	case how == 0 && !hasReturn && op.result.Kind != table.Nil:
		return false, w.errorf(`the operation has a result but no return time; give it one, or the status "pending"`)
	}
	op.pending = how == Lost || !hasReturn
	return true, nil
}

// needsResult reports whether op is one that would be misread if its result were under another name.
func needsResult(m *method, args int) bool {
	switch m.role {
	case giver, locker, stepper:
		return false
	}
	return args == 0 || m.role != unfamiliar
}
