// Package states numbers the states of a Go type, so that a search can return
// to one, and can see that it has been there before.
//
// A state is reached again by copying an object that is in it, and is
// recognised by its fingerprint; both work by reflection. The type's Clone and
// Equal are used if it has them. An object that holds a channel, a closure or
// an unsafe.Pointer is opaque: it is never recognised, and is made again by
// replaying the calls that led to it.
//
// Like package adapt, this one is also compiled in users' modules.
package states

import (
	"fmt"
	"math/bits"
	"reflect"
	"slices"
	"unsafe"

	"github.com/taboo/taboo/internal/adapt"
)

// An ID is the number of a state. IDs are given out in order. That of a fresh object is 0:
// if the constructor chooses, its choices are then still open.
type ID int32

const (
	// keptBytes is roughly how much memory the objects kept for copying may take.
	keptBytes = 16 << 20
	// objectBytes is added to the size of each for what a walk does not show.
	objectBytes = 256
	// largeBytes is the size from which StepInPlace saves time.
	largeBytes = 1 << 10
	// equalWindow is how many of the latest states a new one is held against with Equal.
	equalWindow = 32
)

type state struct {
	call      adapt.Call // from parent
	choices   []int      // of that call
	kept      any        // an object in this state, never called; or nil
	parent    ID
	depth     int32
	size      int32
	aliased   bool
	opaque    bool
	unscanned bool // made by StepInPlace: the fields from size on are its parent's
}

// checkpoint reports whether an object in this state is kept for good. Replaying
// the calls from one checkpoint to the next costs about as much as a copy.
func (st *state) checkpoint() bool {
	return int(st.depth)%max(128, 1<<bits.Len32(uint32(st.size)/16)) == 0
}

// A Space holds the states met so far. It is not safe for concurrent use.
type Space struct {
	// Chooser has the choices of the latest step.
	Chooser *adapt.Chooser

	typ          *adapt.Type
	root         *layout
	clone, equal reflect.Value // the type's methods, if valid
	scanner      scanner
	large        int32 // the size from which StepInPlace does

	states []*state
	known  map[fingerprint]ID
	kept   []ID // oldest first
	bytes  int  // in kept

	loose   adapt.Object // an object that may be called, if spareID is not -1
	looseID ID
	called  adapt.Object // the object of the call in progress
}

// New returns the space of a type. If simple, the type is known to hold no
// pointers, and to use neither the capacity of slices nor the nilness of slices and maps.
func New(t *adapt.Type, simple bool) (*Space, error) {
	chooser := adapt.NewChooser()
	fresh := func() (adapt.Object, error) { return t.NewWith(chooser) }
	first, err := fresh()
	if err != nil {
		return nil, err
	}
	receiver := reflect.TypeOf(first.Receiver())
	s := &Space{
		Chooser: chooser, typ: t, root: layoutOf(receiver.Elem()),
		known: map[fingerprint]ID{}, looseID: -1, large: largeBytes,
	}
	s.scanner.ignoresCapacity = simple
	if !simple {
		s.findMethods(receiver)
	}
	s.scanner.scan(s.span(first))
	if err := s.findShared(first, fresh); err != nil {
		return nil, err
	}
	if len(chooser.Made) > 0 {
		s.states = []*state{{opaque: s.scanner.opaque}}
	} else {
		s.add(first, &state{}, s.scanner.fingerprint())
	}
	return s, nil
}

func (s *Space) findMethods(receiver reflect.Type) {
	own := func(t reflect.Type) bool { return t == receiver || t == receiver.Elem() }
	m, ok := receiver.MethodByName("Clone")
	if ok && m.Type.NumIn() == 1 && m.Type.NumOut() == 1 && own(m.Type.Out(0)) {
		s.clone = m.Func
	}
	m, ok = receiver.MethodByName("Equal")
	if ok && m.Type.NumIn() == 2 && own(m.Type.In(1)) &&
		m.Type.NumOut() == 1 && m.Type.Out(0).Kind() == reflect.Bool {
		s.equal = m.Func
	}
}

func (s *Space) span(o adapt.Object) span {
	return span{reflect.ValueOf(o.Receiver()).UnsafePointer(), s.root, 1}
}

// StepInPlace is Step for a caller that does not expect to come back. A large object
// is then changed in place and not looked at, so its next state counts as new.
func (s *Space) StepInPlace(from ID, call adapt.Call, script []int) (result adapt.Value, to ID, err error) {
	before := s.states[from]
	next := &state{call: call, parent: from, depth: before.depth + 1, unscanned: true}
	next.size, next.opaque = before.size, before.opaque
	if next.size < s.large || next.checkpoint() {
		return s.Step(from, call, script)
	}
	defer recoverInto(&err)
	o, result, err := s.after(from, call, script)
	if err != nil || result == adapt.Blocked {
		return result, from, err
	}
	s.loose, s.looseID, next.choices = o, ID(len(s.states)), s.made()
	s.states = append(s.states, next)
	return result, s.looseID, nil
}

func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("copying or comparing objects panicked: %v", cause)
	}
}

// call makes a call with a script of choices. If o is the zero Object, it first becomes a fresh one.
func (s *Space) call(o *adapt.Object, call adapt.Call, script []int) (result adapt.Value, err error) {
	s.Chooser.Begin(script)
	s.called = *o
	if o.Receiver() == nil {
		if *o, err = s.typ.NewWith(s.Chooser); err != nil {
			return result, err
		}
	}
	return o.Call(call.Method, call.Args)
}

// after returns an object that has had a call in a state, and the result.
func (s *Space) after(from ID, call adapt.Call, script []int) (o adapt.Object, result adapt.Value, err error) {
	if o, err = s.object(from); err == nil {
		result, err = s.call(&o, call, script)
	}
	return o, result, err
}

// made returns a copy of the choices of the latest call.
func (s *Space) made() []int { return append([]int(nil), s.Chooser.Made...) }

// Try is Step for a caller that wants only the result.
func (s *Space) Try(from ID, call adapt.Call, script []int) (result adapt.Value, err error) {
	defer recoverInto(&err)
	_, result, err = s.after(from, call, script)
	return result, err
}

// Step makes a call in a state, with a script of choices, and returns its result and the state after it.
func (s *Space) Step(from ID, call adapt.Call, script []int) (result adapt.Value, to ID, err error) {
	defer recoverInto(&err)
	o, result, err := s.after(from, call, script)
	if err != nil || result == adapt.Blocked {
		return result, from, err
	}
	choices := s.made()
	twin := func() (adapt.Object, error) {
		o, _, err := s.after(from, call, choices)
		return o, err
	}
	s.scanner.scan(s.span(o))
	mark := s.scanner.fingerprint()
	if id, ok := s.known[mark]; len(s.scanner.targets) > 0 && !s.states[from].opaque && (!ok || id != from) {
		if err := s.findShared(o, twin); err != nil {
			return result, from, err
		}
		mark = s.scanner.fingerprint()
	}
	if to, ok := s.recognise(o, mark, from); ok {
		s.loose, s.looseID = o, to
		return result, to, nil
	}
	next := &state{call: call, choices: choices, parent: from, depth: s.states[from].depth + 1}
	return result, s.add(o, next, mark), nil
}

// findShared makes a twin of o, the object scanned last. An address that both
// hold belongs to neither, and its identity may matter: a package's sentinel
// node must not be copied.
func (s *Space) findShared(o adapt.Object, makeTwin func() (adapt.Object, error)) error {
	if len(s.scanner.targets) == 0 {
		return nil
	}
	own := make(map[unsafe.Pointer]bool, len(s.scanner.targets))
	for _, target := range s.scanner.targets {
		own[target] = true
	}
	twin, err := makeTwin()
	if err != nil {
		return err
	}
	s.scanner.scan(s.span(twin))
	for _, target := range s.scanner.targets {
		if own[target] {
			if s.scanner.shared == nil {
				s.scanner.shared = map[unsafe.Pointer]bool{}
			}
			s.scanner.shared[target] = true
		}
	}
	s.scanner.scan(s.span(o))
	return nil
}

// recognise returns the known state, if any, of o, the object scanned last.
func (s *Space) recognise(o adapt.Object, mark fingerprint, from ID) (ID, bool) {
	if id, ok := s.known[mark]; ok && !s.scanner.opaque {
		return id, true
	}
	if s.equal.IsValid() {
		for _, id := range append([]ID{from, 0}, s.kept[max(0, len(s.kept)-equalWindow):]...) {
			if s.states[id].kept != nil && s.equals(o.Receiver(), s.states[id].kept) {
				return id, true
			}
		}
	}
	return 0, false
}

func (s *Space) equals(a, b any) bool {
	other := reflect.ValueOf(b)
	if other.Type() != s.equal.Type().In(1) {
		other = other.Elem()
	}
	return s.equal.Call([]reflect.Value{reflect.ValueOf(a), other})[0].Bool()
}

// add makes a new state of o, the object scanned last.
func (s *Space) add(o adapt.Object, st *state, mark fingerprint) ID {
	id := ID(len(s.states))
	st.size, st.aliased, st.opaque = int32(min(len(s.scanner.walk), keptBytes)), s.scanner.aliased, s.scanner.opaque
	s.states = append(s.states, st)
	if !st.opaque {
		s.known[mark] = id
	}
	if s.canCopy(st) || s.equal.IsValid() {
		s.keep(id, o)
	} else {
		s.loose, s.looseID = o, id
	}
	return id
}

func (s *Space) canCopy(st *state) bool { return !st.unscanned && (!st.opaque || s.clone.IsValid()) }

// keep keeps o for its state, and gives up the oldest objects if they take too much room.
func (s *Space) keep(id ID, o adapt.Object) {
	for s.bytes > keptBytes {
		oldest := s.states[s.kept[0]]
		s.kept = s.kept[1:]
		s.bytes -= 2*int(oldest.size) + objectBytes
		if !oldest.checkpoint() {
			oldest.kept = nil
		}
	}
	s.states[id].kept = o.Receiver()
	s.kept = append(s.kept, id)
	s.bytes += 2*int(s.states[id].size) + objectBytes
}

// object returns an object in the given state, for the caller to change. In state 0 it may be the zero Object.
func (s *Space) object(id ID) (adapt.Object, error) {
	if s.looseID == id {
		s.looseID = -1
		return s.loose, nil
	}
	var path []*state
	st := s.states[id]
	for ; st.depth > 0 && (st.kept == nil || !s.canCopy(st)); st = s.states[st.parent] {
		path = append(path, st)
	}
	slices.Reverse(path)
	o, err := s.duplicate(st)
	for i := 0; i < len(path) && err == nil; i++ {
		_, err = s.call(&o, path[i].call, path[i].choices)
	}
	if err == nil && len(path) > 0 && s.canCopy(s.states[id]) {
		s.keep(id, o)
		return s.duplicate(s.states[id])
	}
	return o, err
}

// duplicate returns a new object in st, which is kept; or the zero Object for the first state.
func (s *Space) duplicate(st *state) (adapt.Object, error) {
	if st.depth == 0 {
		return adapt.Object{}, nil
	}
	kept := reflect.ValueOf(st.kept)
	if s.clone.IsValid() {
		return s.typ.Adopt(s.clone.Call([]reflect.Value{kept})[0].Interface())
	}
	moved := s.scanner.copy(span{kept.UnsafePointer(), s.root, 1}, st.aliased)
	return s.typ.Adopt(reflect.NewAt(s.root.typ, moved).Interface())
}
