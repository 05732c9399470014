package codec

// What --field says of a file's fields. A field that is only renamed goes through
// the vocabulary, and costs nothing. Any other that is mapped is kept as a spare,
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
		return m, fmt.Errorf("in the field mapping %s, %s is none of process, method, key, arguments, result, value, found, "+
			"call, return, time, event, id, status, ok, failed, pending and error", plain.Quote(text), plain.Quote(ours))
	case m.method != "" && !m.waitsForMethod():
		return m, fmt.Errorf("the field mapping %s names a method, so it can only be to arguments, result, value or nothing", plain.Quote(text))
	}
	return m, nil
}

func ourFields(name string) (notation.Field, bool) {
	if field, own := recordFields(name); field != 0 {
		return field, own
	}
	return jepsenFields(name)
}

func (m Mapping) waitsForMethod() bool {
	return m.field == 0 || m.field == argumentsField || m.field == resultField || m.field == valueField
}

func (m Mapping) appliesTo(method *method) bool {
	return m.method == "" || m.method == foldKey(method.logged) || m.method == foldKey(method.name)
}

// vocabulary returns base with the mappings applied. Every other key is a spare, unless it is known to be harmless.
func (r *reader) vocabulary(base notation.Vocabulary) notation.Vocabulary {
	return func(key string) (notation.Field, bool) {
		name := foldKey(key)
		field, own := base(name)
		for _, m := range r.Fields {
			switch {
			case m.theirs == name && !m.waitsForMethod():
				return m.field, true
			case m.theirs == name, strings.HasPrefix(m.theirs, name+"."):
				return notation.Spare, false
			}
		}
		if field != 0 && !slices.ContainsFunc(r.Fields, func(m Mapping) bool { return m.field == field && !m.waitsForMethod() }) {
			return field, own
		}
		if r.other == "" {
			r.other = key
		}
		switch hint := hintOf(name); {
		case hint == clockHint && (r.timeKey == "" || r.timeKey == name):
			r.timeKey = name
			return timeField, false
		case hint == clockHint, hint == harmless:
			return 0, false
		}
		return notation.Spare, false
	}
}

// gather takes the spares of the current entry, and sets the fields that paths are mapped to.
func (r *reader) gather(e *notation.Entries) {
	r.spares = r.spares[:0]
	if !e.Has(notation.Spare) {
		return
	}
	for name, form := range e.Spares() {
		r.gatherForm(name, form)
	}
	for _, m := range r.Fields {
		if s := r.spare(m.theirs); s != nil && !m.waitsForMethod() {
			e.Set(m.field, s.form)
			s.used = true
		}
	}
}

// gatherForm adds a spare or, if a path leads into it, its parts.
func (r *reader) gatherForm(name string, form notation.Form) {
	key := r.spareKey(name)
	if !key.opened {
		r.spares = append(r.spares, spare{spareKey: key, form: form})
		return
	}
	switch position := 0; {
	case form.Is(notation.Map):
		for inner, value := range form.Entries() {
			r.gatherForm(name+"."+r.nameOf(inner).String(), value)
		}
	case form.Is(notation.List):
		for item := range form.Items() {
			r.gatherForm(fmt.Sprint(name, ".", position), item)
			position++
		}
	case !form.IsNil():
		r.spares = append(r.spares, spare{spareKey: key, form: form})
	}
}

// spare returns the spare of a folded name, or nil.
func (r *reader) spare(folded string) *spare {
	for i := range r.spares {
		if r.spares[i].folded == folded {
			return &r.spares[i]
		}
	}
	return nil
}

// mapped returns the spares that are mapped to a field for this method, in the
// order of the mappings. Those that name the method take the place of those that do not.
func (r *reader) mapped(method *method, field notation.Field) []*spare {
	var general, own []*spare
	for _, m := range r.Fields {
		s := r.spare(m.theirs)
		switch {
		case s == nil || m.field != field || !m.appliesTo(method):
		case m.method != "":
			own = append(own, s)
		case !slices.ContainsFunc(r.Fields, func(n Mapping) bool { return n.theirs == m.theirs && n.method != "" && n.appliesTo(method) }):
			general = append(general, s)
		}
	}
	if own != nil && field == resultField {
		return own
	}
	return append(general, own...)
}
