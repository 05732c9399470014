package codec

// No field is dropped in silence. One that the format does not name is an extra field.
// Each of those is used, refused with the flag that would map it, or named in a warning.
// It is refused if the operation has room for it and its name says that it belongs there.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A hint is what the name of an extra field says of it.
type hint uint8

const (
	noHint      hint = iota
	harmless         // it cannot bear on a verdict
	clockHint        // the time of an event
	keyHint          // which object the operation is on
	pendingHint      // true if the operation may not have happened
	successHint      // false if it did not
	dataHint         // an argument or a result
	valueHint        // the argument of a method that lacks one, and else its result, as in Jepsen
)

var hints = byName(map[hint]string{
	harmless: "index seq sequence line latency duration elapsed node host hostname server replica endpoint leader " +
		"note comment message msg level logger metadata format error exception id opid requestid reqid traceid uuid",
	clockHint:   "time timestamp ts t tns timens tsns nanos",
	keyHint:     "key k keyname keyid register reg queue topic obj object objectid",
	pendingHint: "unknown indeterminate maybe aborted cancelled canceled rejected failed pending timedout",
	successHint: "ok success succeeded committed applied swapped acked found exists",
	dataHint: "val v data payload item element elem amount delta by step old new oldvalue newvalue expected expect " +
		"arguments args arg input params " +
		"result output ret retval returned returnvalue response res out answer reply got readvalue",
	valueHint: "value",
})

// hintOf returns the hint of a folded name or path.
func hintOf(name string) hint { return hints[name[strings.LastIndex(name, ".")+1:]] }

// An extraKey is the name of an extra field, with what follows from it.
type extraKey struct {
	name, folded    string
	hint            hint
	holdsMappedPath bool  // a mapped path leads into it
	mapped          bool  // some mapping names it
	warned          bool  // a warning has named it
	first           Value // for a keyHint, what the first operation had
}

// An extraField is a field that the format does not name: in the current entry, with its form,
// or in the current row, with the value of its cell.
type extraField struct {
	*extraKey
	form notation.Form
	cell Value
	used bool
}

func (s *extraField) value() Value {
	if s.form != nil {
		return s.form.Value()
	}
	return s.cell
}

func (r *reader) extraKey(name string) *extraKey {
	const remembered = 4096
	key := r.extraKeys[name]
	if key == nil {
		if r.extraKeys == nil || len(r.extraKeys) == remembered {
			r.extraKeys = map[string]*extraKey{}
		}
		key = &extraKey{name: name, folded: foldKey(name)}
		key.hint = hintOf(key.folded)
		leadsInto := func(m Mapping) bool { return strings.HasPrefix(m.theirs, key.folded+".") }
		key.holdsMappedPath = slices.ContainsFunc(r.Fields, leadsInto)
		key.mapped = slices.ContainsFunc(r.Fields, func(m Mapping) bool { return m.theirs == key.folded })
		r.extraKeys[name] = key
	}
	return key
}

// mayAffectVerdict reports whether the value of the field may be looked at.
func (k *extraKey) mayAffectVerdict() bool { return k.mapped || k.hint >= keyHint }

// A record is what an entry or a row says of an operation, besides its times.
type record struct {
	method    *method
	args      []Value
	result    Value
	hasResult bool // there is a field for it, though that may be nil
	// An event tells only one end of the operation, and the record of a pending one only its call.
	coversCall, coversReturn bool
}

// takeExtraFields completes o from the extra fields, and checks those that are left.
func (r *reader) takeExtraFields(o *record) error {
	if len(r.extraFields) == 0 {
		return nil
	}
	if len(r.Fields) > 0 {
		if err := r.takeMapped(o); err != nil {
			return err
		}
	}
	for i := range r.extraFields {
		if s := &r.extraFields[i]; !s.used && s.hint == valueHint {
			r.takeValue(o, s)
		}
	}
	return r.checkUnusedFields(o)
}

// takeMapped completes o from the extra fields that a mapping names.
func (r *reader) takeMapped(o *record) error {
	if o.coversCall {
		if err := r.takeArguments(o); err != nil {
			return err
		}
	}
	for _, s := range r.mapped(o.method, valueField) {
		r.takeValue(o, s)
	}
	results := r.mapped(o.method, resultField)
	if len(results) > 1 {
		return r.errorf("both %s and %s are mapped to the result; "+
			"say which is that of %[3]s, as in --field %[3]s:%[4]s=result",
			plain.Quote(results[0].name), plain.Quote(results[1].name),
			plain.Text(o.method.logged), plain.Text(results[0].name))
	}
	for _, s := range results {
		s.used = true
		if !o.coversReturn {
			break
		}
		if !isAcknowledgement(o.result) && o.result != s.value() {
			return r.errorf(`%s is mapped to the result, but "result" is %v; `+
				`if false there means no value, add --field result=found`, plain.Quote(s.name), o.result)
		}
		o.result, o.hasResult = s.value(), true
	}
	return nil
}

// takeArguments takes the extra fields that are mapped to arguments, as far as the method has room for them.
// One struct often serves every method, and so has more fields than some of them take.
func (r *reader) takeArguments(o *record) (err error) {
	extraFields := r.mapped(o.method, argumentsField)
	for _, s := range extraFields {
		var values []Value
		mayHoldSeveral := len(extraFields) == 1 && o.method.arity(r.meta.Keyed) != 1
		if !mayHoldSeveral || !s.value().EachItem(func(item Value) { values = append(values, item) }) {
			values = []Value{s.value()}
		}
		hasAmount := o.method.role == incrementer && !s.value().IsZero()
		if hasAmount && r.declaredArity("add") != 0 && strings.HasPrefix(foldKey(o.method.name), "inc") {
			o.method, err = r.method([]byte("add")) // an increment by so much
		}
		if !r.hasAllArguments(o) {
			o.args = append(o.args, values...)
			s.used = true
		}
	}
	return err
}

// takeValue takes an extra field for the argument or the result, if o plainly lacks one.
func (r *reader) takeValue(o *record, s *extraField) {
	m := o.method
	removesFromSet := m.role == remover && len(o.args) == 0 && o.coversCall && o.result.Kind == table.Bool
	switch {
	case removesFromSet || r.lacksArgument(o):
		o.args = append(o.args, s.value())
		s.used = true
	case o.lacksResult() && (m.role != unknownRole || m.args != unknownArity || !o.coversCall):
		o.result, o.hasResult = s.value(), true
		s.used = true
	}
}

// keyCount returns how many of an operation's arguments are keys: 0 or 1.
func (r *reader) keyCount() int {
	if r.meta.Keyed {
		return 1
	}
	return 0
}

// lacksArgument reports whether the method is known to take more than o has.
func (r *reader) lacksArgument(o *record) bool {
	m := o.method
	return o.coversCall && (len(o.args) < m.args || m.role != query && len(o.args)-r.keyCount() < m.arity(r.meta.Keyed))
}

// hasAllArguments reports whether the method is known to take no more than o has.
func (r *reader) hasAllArguments(o *record) bool {
	m := o.method
	// Without a spec, a put or a cas may have a key for its first argument, and so one more than its name says.
	mayHaveKey := (m.role == storer || m.role == cas) && !r.meta.Keyed && len(r.arities()) == 0 &&
		foldKey(m.name) != "write"
	if arity := m.arity(r.meta.Keyed); arity != unknownArity && !mayHaveKey {
		return len(o.args)-r.keyCount() >= arity
	}
	return m.role == incrementer || len(o.args) > 0 && (m.role == remover || foldKey(m.name) == "get")
}

func (o *record) lacksResult() bool {
	return o.coversReturn && !o.hasResult && needsResult(o.method, len(o.args))
}

// isAcknowledgement reports whether v says no more than that a call worked: nil, true or ok.
func isAcknowledgement(v Value) bool {
	return v.Kind == table.Nil || v == Value{Kind: table.Bool, N: 1} ||
		strings.EqualFold(strings.TrimPrefix(v.Text, ":"), "ok")
}

// checkUnusedFields refuses or warns of the extra fields that nothing took.
func (r *reader) checkUnusedFields(o *record) error {
	for _, s := range r.mapped(o.method, 0) { // those that the user said to ignore
		s.used = true
	}
	for i := range r.extraFields {
		s := &r.extraFields[i]
		if s.used || s.hint == harmless || s.hint == clockHint {
			continue
		}
		guess := r.guessMeaning(o, s)
		if guess.meaning != "" {
			name, method := plain.Text(s.name), plain.Text(o.method.logged)
			return r.errorf("the field %s of %s, %v, is not read, and could change the verdict; "+
				"if it %s, add --field %s, and to ignore it --field %s=",
				plain.Quote(s.name), method, s.value(), guess.meaning, fmt.Sprintf(guess.mapping, name, method), name)
		}
		if !guess.addsNothing && !s.warned {
			s.warned = true
			r.warnUnread(s.name)
		}
	}
	return nil
}

// A fieldGuess is what an unused field may mean. The zero fieldGuess says that nothing is known of it.
type fieldGuess struct {
	meaning     string // if not empty, the field could change the verdict
	mapping     string // the format of the mapping for that meaning, given the field's name and the method's
	addsNothing bool   // the field is known to be of no use, and needs no warning
}

var (
	guessValue    = fieldGuess{meaning: "is the argument or the result", mapping: "%[1]s=value"}
	guessArgument = fieldGuess{meaning: "is an argument", mapping: "%[2]s:%[1]s=arguments"}
	guessResult   = fieldGuess{meaning: "is the result", mapping: "%[2]s:%[1]s=result"}
	guessKey      = fieldGuess{meaning: "says which object or key the operation is on", mapping: "%[1]s=key"}
	guessPending  = fieldGuess{meaning: "says that the operation may not have happened", mapping: "%[1]s=pending"}
	guessFound    = fieldGuess{meaning: "says whether there was a value", mapping: "%[1]s=found"}
)

// guessMeaning says what an unused field of o may mean, by its name and its value.
func (r *reader) guessMeaning(o *record, s *extraField) fieldGuess {
	if !s.mayAffectVerdict() {
		// A set's add may have its value for a key, but no write does.
		if r.lacksArgument(o) && (len(o.args) == 0 || writes[foldKey(o.method.name)]) {
			return guessValue
		}
		return fieldGuess{}
	}
	v := s.value()
	if s.mapped && v.IsZero() {
		return fieldGuess{addsNothing: true} // it is for other methods
	}
	switch s.hint {
	case keyHint:
		if s.first.Kind == table.Nil {
			s.first = v
		}
		if v != s.first && v.Kind != table.Nil && !r.meta.Keyed {
			return guessKey
		}
		return fieldGuess{addsNothing: v == s.first}
	case pendingHint:
		if o.coversReturn && v == (Value{Kind: table.Bool, N: 1}) {
			return guessPending
		}
		return fieldGuess{addsNothing: v.Kind <= table.Bool}
	case successHint:
		no := Value{Kind: table.Bool}
		deniesResult := o.coversReturn && v == no && o.result != no
		switch {
		case deniesResult && !o.method.role.observes():
			return guessResult
		case deniesResult && o.result.Kind != table.Nil:
			return guessFound
		}
		return fieldGuess{addsNothing: v.Kind <= table.Bool}
	}
	return r.guessDataField(o, s.hint, v)
}

// guessDataField says what an unused field of o may mean, if its name suggests an argument or a result.
func (r *reader) guessDataField(o *record, hint hint, v Value) fieldGuess {
	role := o.method.role
	lacks := r.lacksArgument(o) || o.lacksResult()
	isRepeat := v == o.result || slices.Contains(o.args, v)
	switch {
	case v.Kind == table.Nil, !lacks && (v.IsZero() || isRepeat):
		return fieldGuess{addsNothing: true}
	case lacks && hint != valueHint:
		return guessValue
	case role == incrementer && v == Value{Kind: table.Int, N: 1},
		!needsResult(o.method, len(o.args)) && isAcknowledgement(v):
		return fieldGuess{addsNothing: true}
	case o.coversReturn && role.observes() && (hint == valueHint || isAcknowledgement(o.result)):
		return guessResult
	case hint == valueHint,
		role == incrementer && v.Kind == table.Int,
		role == storer && slices.Contains(o.args, Value{}):
		return guessArgument
	}
	return fieldGuess{}
}

// writes are the methods that need a value even when they have a key.
var writes = byName(map[bool]string{true: "put write set store append cas"})

// warnUnread names a field in the one warning for all that are not read.
func (r *reader) warnUnread(name string) {
	const listed = 8
	if len(r.unread) == listed {
		return
	}
	r.unread = append(r.unread, notation.Excerpt([]byte(name)))
	if len(r.unread) == 1 {
		r.unreadAt = len(r.meta.Warnings)
		r.warnf("")
	}
	fields := "the field " + r.unread[0] + " is"
	if len(r.unread) > 1 {
		fields = "the fields " + strings.Join(r.unread, ", ") + " are"
	}
	const advice = "--field theirs=ours maps a field, and --field theirs= ignores it without a word"
	r.meta.Warnings[r.unreadAt].Text = fields + " not read; " + advice
}
