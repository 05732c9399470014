package codec

// No field is dropped in silence. One that the format does not name is a spare,
// and each spare is used, refused with the flag that would map it, or named in a
// warning. It is refused if the operation has room for it and its name says that it belongs there.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A hint is what the name of a spare says of it.
type hint uint8

const (
	noHint      hint = iota
	harmless         // it cannot bear on a verdict
	clockHint        // the time of an event
	keyHint          // which object the operation is on
	troubleHint      // true if the operation may not have happened
	successHint      // false if it did not
	dataHint         // an argument or a result
	valueHint        // the argument of a method that lacks one, and else its result, as in Jepsen
)

var hints = byName(map[hint]string{
	harmless: "index seq sequence line latency duration elapsed node host hostname server replica endpoint leader " +
		"note comment message msg level logger metadata format error exception id opid requestid reqid traceid uuid",
	clockHint:   "time timestamp ts t tns timens tsns nanos",
	keyHint:     "key k keyname keyid register reg queue topic obj object objectid",
	troubleHint: "unknown indeterminate maybe aborted cancelled canceled rejected failed pending timedout",
	successHint: "ok success succeeded committed applied swapped acked found exists",
	dataHint: "val v data payload item element elem amount delta by step old new oldvalue newvalue expected expect arguments args arg " +
		"input params result output ret retval returned returnvalue response res out answer reply got readvalue",
	valueHint: "value",
})

// hintOf returns the hint of a folded name or path.
func hintOf(name string) hint { return hints[name[strings.LastIndex(name, ".")+1:]] }

// A spareKey is the name of a spare, with what follows from it.
type spareKey struct {
	name, folded string
	hint         hint
	opened       bool  // a mapped path leads into it
	mapped       bool  // some mapping names it
	warned       bool  // a warning has named it
	first        Value // for a keyHint, what the first operation had
}

// A spare is a field of the current entry, with its form, or a cell of the current row, with its value.
type spare struct {
	*spareKey
	form notation.Form
	cell Value
	used bool
}

func (s *spare) value() Value {
	if s.form != nil {
		return s.form.Value()
	}
	return s.cell
}

func (r *reader) spareKey(name string) *spareKey {
	const remembered = 4096
	key := r.spareKeys[name]
	if key == nil {
		if r.spareKeys == nil || len(r.spareKeys) == remembered {
			r.spareKeys = map[string]*spareKey{}
		}
		key = &spareKey{name: name, folded: foldKey(name)}
		key.hint = hintOf(key.folded)
		key.opened = slices.ContainsFunc(r.Fields, func(m Mapping) bool { return strings.HasPrefix(m.theirs, key.folded+".") })
		key.mapped = slices.ContainsFunc(r.Fields, func(m Mapping) bool { return m.theirs == key.folded })
		r.spareKeys[name] = key
	}
	return key
}

// matters reports whether the value of the spare may be looked at.
func (k *spareKey) matters() bool { return k.mapped || k.hint >= keyHint }

// A record is what an entry or a row says of an operation, besides its times.
type record struct {
	method    *method
	args      []Value
	result    Value
	hasResult bool // there is a field for it, though that may be nil
	// An event tells only one end of the operation, and so does a pending one.
	tellsCall, tellsReturn bool
}

// absorb completes o from the spares, and accounts for those that are left.
func (r *reader) absorb(o *record) error {
	if len(r.spares) == 0 {
		return nil
	}
	if len(r.Fields) > 0 {
		if err := r.takeMapped(o); err != nil {
			return err
		}
	}
	for i := range r.spares {
		if s := &r.spares[i]; !s.used && s.hint == valueHint {
			r.takeValue(o, s)
		}
	}
	return r.account(o)
}

func (r *reader) takeMapped(o *record) error {
	if o.tellsCall {
		if err := r.takeArguments(o); err != nil {
			return err
		}
	}
	for _, s := range r.mapped(o.method, valueField) {
		r.takeValue(o, s)
	}
	results := r.mapped(o.method, resultField)
	if len(results) > 1 {
		return r.errorf("both %s and %s are mapped to the result; say which is that of %[3]s, as in --field %[3]s:%[4]s=result",
			plain.Quote(results[0].name), plain.Quote(results[1].name), plain.Text(o.method.logged), plain.Text(results[0].name))
	}
	for _, s := range results {
		s.used = true
		if !o.tellsReturn {
			break
		}
		if !isAcknowledgement(o.result) && o.result != s.value() {
			return r.errorf(`%s is mapped to the result, but "result" is %v; if false there means no value, add --field result=found`,
				plain.Quote(s.name), o.result)
		}
		o.result, o.hasResult = s.value(), true
	}
	return nil
}

// takeArguments takes the spares that are mapped to arguments, as far as the
// method has room for them. A struct that serves every method has fields to spare.
func (r *reader) takeArguments(o *record) (err error) {
	spares := r.mapped(o.method, argumentsField)
	for _, s := range spares {
		var values []Value
		if len(spares) > 1 || o.method.arity(r.meta.Keyed) == 1 || !s.value().EachItem(func(item Value) { values = append(values, item) }) {
			values = []Value{s.value()}
		}
		if o.method.role == stepper && !s.value().IsZero() && r.declared("add") != 0 && strings.HasPrefix(foldKey(o.method.name), "inc") {
			o.method, err = r.method([]byte("add")) // an increment by so much
		}
		if !r.isFull(o) {
			o.args, s.used = append(o.args, values...), true
		}
	}
	return err
}

// takeValue takes a spare for the argument or the result, if o plainly lacks one.
func (r *reader) takeValue(o *record, s *spare) {
	switch m := o.method; {
	case r.lacksArgument(o), m.role == remover && len(o.args) == 0 && o.tellsCall && o.result.Kind == table.Bool:
		o.args, s.used = append(o.args, s.value()), true
	case o.lacksResult() && (m.role != unfamiliar || m.args != unknown || !o.tellsCall):
		o.result, o.hasResult, s.used = s.value(), true, true
	}
}

func (r *reader) keys() int {
	if r.meta.Keyed {
		return 1
	}
	return 0
}

// lacksArgument reports whether the method is known to take more than o has.
func (r *reader) lacksArgument(o *record) bool {
	m := o.method
	return o.tellsCall && (len(o.args) < m.args || m.role != query && len(o.args)-r.keys() < m.arity(r.meta.Keyed))
}

// isFull reports whether the method is known to take no more than o has.
func (r *reader) isFull(o *record) bool {
	m := o.method
	if arity := m.arity(r.meta.Keyed); arity != unknown && (m.role != giver && m.role != cas || r.meta.Keyed || len(r.arities()) > 0 || foldKey(m.name) == "write") {
		return len(o.args)-r.keys() >= arity
	}
	return m.role == stepper || len(o.args) > 0 && (m.role == remover || foldKey(m.name) == "get")
}

func (o *record) lacksResult() bool {
	return o.tellsReturn && !o.hasResult && needsResult(o.method, len(o.args))
}

func isAcknowledgement(v Value) bool {
	return v.Kind == table.Nil || v == Value{Kind: table.Bool, N: 1} || strings.EqualFold(strings.TrimPrefix(v.Text, ":"), "ok")
}

// account refuses or warns of the spares that nothing took.
func (r *reader) account(o *record) error {
	for _, s := range r.mapped(o.method, 0) {
		s.used = true
	}
	for i := range r.spares {
		s := &r.spares[i]
		if s.used || s.hint == harmless || s.hint == clockHint {
			continue
		}
		meaning, flag, quiet := r.judge(o, s)
		if meaning != "" {
			name := plain.Text(s.name)
			return r.errorf("the field %s of %s, %v, is not read, and could change the verdict; if it %s, add --field %s, and to ignore it --field %s=",
				plain.Quote(s.name), plain.Text(o.method.logged), s.value(), meaning, fmt.Sprintf(flag, name, plain.Text(o.method.logged)), name)
		}
		if !quiet && !s.warned {
			s.warned = true
			r.warnUnread(s.name)
		}
	}
	return nil
}

// judge says what a spare may mean, with a format for its mapping of the field
// and the method. Without a meaning, it says whether the spare is known to add nothing.
func (r *reader) judge(o *record, s *spare) (meaning, flag string, quiet bool) {
	const asValue, asValueFlag = "is the argument or the result", "%[1]s=value"
	if !s.matters() {
		// A set's add may have its value for a key, but no write does.
		if r.lacksArgument(o) && (len(o.args) == 0 || writes[foldKey(o.method.name)]) {
			return asValue, asValueFlag, false
		}
		return "", "", false
	}
	if s.mapped && s.value().IsZero() {
		return "", "", true // it is for other methods
	}
	switch v := s.value(); s.hint {
	case keyHint:
		if s.first.Kind == table.Nil {
			s.first = v
		}
		if v != s.first && v.Kind != table.Nil && !r.meta.Keyed {
			return "says which object or key the operation is on", "%[1]s=key", false
		}
		return "", "", v == s.first
	case troubleHint:
		if o.tellsReturn && v == (Value{Kind: table.Bool, N: 1}) {
			return "says that the operation may not have happened", "%[1]s=pending", false
		}
		return "", "", v.Kind <= table.Bool
	case successHint:
		if no := (Value{Kind: table.Bool}); o.tellsReturn && v == no && o.result != no && (o.result.Kind != table.Nil || !o.method.role.observes()) {
			if o.method.role.observes() {
				return "says whether there was a value", "%[1]s=found", false
			}
			return "is the result", "%[2]s:%[1]s=result", false
		}
		return "", "", v.Kind <= table.Bool
	default:
		lacks := r.lacksArgument(o) || o.lacksResult()
		switch {
		case v.Kind == table.Nil, !lacks && (v.IsZero() || v == o.result || slices.Contains(o.args, v)):
			return "", "", true
		case lacks && s.hint != valueHint:
			return asValue, asValueFlag, false
		case o.method.role == stepper && v == Value{Kind: table.Int, N: 1}, !needsResult(o.method, len(o.args)) && isAcknowledgement(v):
			return "", "", true
		case o.tellsReturn && o.method.role.observes() && (s.hint == valueHint || isAcknowledgement(o.result)):
			return "is the result", "%[2]s:%[1]s=result", false
		case s.hint == valueHint, o.method.role == stepper && v.Kind == table.Int, o.method.role == giver && slices.Contains(o.args, Value{}):
			return "is an argument", "%[2]s:%[1]s=arguments", false
		}
		return "", "", false
	}
}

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
	r.meta.Warnings[r.unreadAt].Text = fields + " not read; --field theirs=ours maps a field, and --field theirs= ignores it without a word"
}
