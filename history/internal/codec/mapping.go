package codec

// What --field says of a file's fields. A field that is only renamed goes through
// the vocabulary, and costs nothing. Any other that is mapped is kept as an extra field,
// and taken from there once the operation's method is known.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
)

// A Mapping says what one of a file's fields is.
type Mapping struct {
	method string // folded; empty for every method
	theirs string // folded; a path if it has points
	ours   string
	field  notation.Field // 0 to ignore it
}

// ParseMapping reads "theirs=ours" or "method:theirs=ours".
func ParseMapping(text string) (Mapping, error) {
	theirs, ours, ok := strings.Cut(text, "=")
	m := Mapping{theirs: foldKey(strings.TrimPrefix(theirs, ":")), ours: foldKey(strings.TrimPrefix(ours, ":"))}
	if method, rest, qualified := strings.Cut(m.theirs, ":"); qualified {
		m.method, m.theirs = method, rest
	}
	m.field, _ = ourFields(m.ours)
	switch {
	case !ok || m.theirs == "":
		return m, fmt.Errorf("the field mapping %s is not of the form theirs=ours", plain.Quote(text))
	case m.ours != "" && (m.field == 0 || m.field > lastMappable):
		return m, fmt.Errorf("in the field mapping %s, %s is none of process, method, key, arguments, result, "+
			"value, found, call, return, time, event, id, status, ok, failed, pending and error",
			plain.Quote(text), plain.Quote(ours))
	case m.method != "" && !m.waitsForMethod():
		return m, fmt.Errorf("the field mapping %s names a method, "+
			"so it can only be to arguments, result, value or nothing", plain.Quote(text))
	}
	return m, nil
}

func ourFields(name string) (notation.Field, bool) {
	if field, own := recordFields(name); field != 0 {
		return field, own
	}
	return jepsenFields(name)
}

// waitsForMethod reports whether m can be applied only once the operation's method is known.
func (m Mapping) waitsForMethod() bool {
	return m.field == 0 || m.field == argumentsField || m.field == resultField || m.field == valueField
}

func (m Mapping) appliesTo(method *method) bool {
	return m.method == "" || m.method == foldKey(method.logged) || m.method == foldKey(method.name)
}

// vocabulary returns base with the mappings applied.
// Every other key is an extra field, unless it is known to be harmless.
func (r *reader) vocabulary(base notation.Vocabulary) notation.Vocabulary {
	return func(key string) (notation.Field, bool) {
		name := foldKey(key)
		field, own := base(name)
		for _, m := range r.Fields {
			switch {
			case m.theirs == name && !m.waitsForMethod():
				return m.field, true
			case m.theirs == name, strings.HasPrefix(m.theirs, name+"."):
				return notation.Extra, false
			}
		}
		takesItsPlace := func(m Mapping) bool { return m.field == field && !m.waitsForMethod() }
		if field != 0 && !slices.ContainsFunc(r.Fields, takesItsPlace) {
			return field, own
		}
		if r.firstExtraKey == "" {
			r.firstExtraKey = key
		}
		switch hint := hintOf(name); {
		case hint == clockHint && (r.timeKey == "" || r.timeKey == name):
			r.timeKey = name
			return timeField, false
		case hint == clockHint, hint == harmless:
			return 0, false
		}
		return notation.Extra, false
	}
}

// collectExtraFields takes the extra fields of the current entry, and sets the fields that paths are mapped to.
func (r *reader) collectExtraFields(e *notation.Entries) {
	r.extraFields = r.extraFields[:0]
	if !e.Has(notation.Extra) {
		return
	}
	for name, form := range e.Extras() {
		r.collectExtraField(name, form)
	}
	for _, m := range r.Fields {
		if s := r.extraField(m.theirs); s != nil && !m.waitsForMethod() {
			e.Set(m.field, s.form)
			s.used = true
		}
	}
}

// collectExtraField adds an extra field or, if a mapped path leads into it, its parts.
func (r *reader) collectExtraField(name string, form notation.Form) {
	key := r.extraKey(name)
	if !key.holdsMappedPath {
		r.extraFields = append(r.extraFields, extraField{extraKey: key, form: form})
		return
	}
	switch {
	case form.Is(notation.Map):
		for inner, value := range form.Entries() {
			r.collectExtraField(name+"."+r.nameOf(inner).String(), value)
		}
	case form.Is(notation.List):
		position := 0
		for item := range form.Items() {
			r.collectExtraField(fmt.Sprint(name, ".", position), item)
			position++
		}
	case !form.IsNil():
		r.extraFields = append(r.extraFields, extraField{extraKey: key, form: form})
	}
}

// extraField returns the extra field of a folded name, or nil.
func (r *reader) extraField(folded string) *extraField {
	for i := range r.extraFields {
		if r.extraFields[i].folded == folded {
			return &r.extraFields[i]
		}
	}
	return nil
}

// mapped returns the extra fields that are mapped to a field for this method, in the order of the mappings.
// A mapping that names the method takes the place of one that does not.
func (r *reader) mapped(method *method, field notation.Field) []*extraField {
	var general, own []*extraField
	for _, m := range r.Fields {
		s := r.extraField(m.theirs)
		overrides := func(n Mapping) bool { return n.theirs == m.theirs && n.method != "" && n.appliesTo(method) }
		switch {
		case s == nil || m.field != field || !m.appliesTo(method):
		case m.method != "":
			own = append(own, s)
		case !slices.ContainsFunc(r.Fields, overrides):
			general = append(general, s)
		}
	}
	if own != nil && field == resultField {
		return own
	}
	return append(general, own...)
}
