package automaton

// The methods of the object: their arguments, and their results, which package adapt reads as it does a reference's.

import (
	"go/types"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

// A Method is an exported method of the object.
type Method struct {
	adapt.Method // its name, and what it returns
	// OfMutex says that it is promoted from an embedded mutex.
	OfMutex bool
	// ErrorsMatter says that it matters which error it returns. If not, none is refused.
	ErrorsMatter bool
	// BadParameters and BadResults say why it cannot be called, and why its result is always nil.
	BadParameters, BadResults *Refusal

	code      *function
	signature *types.Signature
	read      func([]reflect.Value) adapt.Whole
}

// lockMethods are those of sync.Mutex, sync.RWMutex and sync.Locker.
var lockMethods = []string{"Lock", "Unlock", "TryLock", "RLock", "RUnlock", "TryRLock", "RLocker"}

var errorType = types.Universe.Lookup("error").Type()

func (p *Program) newMethod(selection *types.Selection) *Method {
	fn, declared := p.root.Prog.MethodValue(selection), selection.Obj().(*types.Func)
	m := &Method{code: p.function(fn), signature: fn.Signature}
	refuse := func(reason string) *Refusal {
		return &Refusal{At: p.position(declared.Pos()), Reason: declared.Name() + reason, Method: m}
	}
	var results []reflect.Type
	for result := range m.signature.Results().Variables() {
		t := reflectType(result.Type())
		results = append(results, t)
		isLast := len(results) == m.signature.Results().Len()
		if t == nil || types.Identical(result.Type(), errorType) && !isLast {
			m.BadResults = refuse(" returns " + typeText(result.Type()) +
				", and only integers, booleans, strings and a last error are modelled")
		}
	}
	m.Result = adapt.ValueResult
	if m.BadResults == nil {
		var err error
		if m.Method, m.read, err = adapt.ReaderOf(results); err != nil {
			m.BadResults = refuse(": " + err.Error())
		}
	}
	for param := range m.signature.Params().Variables() {
		if isBasic(param.Type(), types.IsBoolean) {
			m.Bools |= 1 << m.Args
		} else if !isAny(param.Type()) && !isBasic(param.Type(), types.IsInteger) {
			m.BadParameters = refuse(" takes " + typeText(param.Type()) +
				", and only integers and booleans are modelled")
		}
		m.Args++
	}
	if len(fn.Blocks) == 0 {
		m.BadParameters = refuse(" has no source in plain Go")
	}
	m.Name = declared.Name()
	m.OfMutex = declared.Pkg() != nil && declared.Pkg().Path() == "sync" && slices.Contains(lockMethods, m.Name)
	return m
}

func isAny(t types.Type) bool {
	methods, ok := t.Underlying().(*types.Interface)
	return ok && methods.Empty()
}

// reflectType returns a type of this program that can hold a result of type t, or nil.
func reflectType(t types.Type) reflect.Type {
	switch {
	case types.Identical(t, errorType):
		return reflect.TypeFor[error]()
	case isAny(t):
		return reflect.TypeFor[any]()
	case types.TypeString(types.Unalias(t), nil) == "time.Duration":
		return reflect.TypeFor[time.Duration]()
	case isBasic(t, types.IsBoolean):
		return reflect.TypeFor[bool]()
	case isBasic(t, types.IsUnsigned):
		return reflect.TypeFor[uint64]()
	case isBasic(t, types.IsInteger):
		return reflect.TypeFor[int64]()
	case isBasic(t, types.IsString):
		return reflect.TypeFor[string]()
	}
	return nil
}

// succeeded reports whether a result is none of the ways to say no.
func (m *Method) succeeded(result history.Value) bool {
	return result.Kind() != history.KindOutcome && result != history.Bool(false) && (!result.IsNil() || !m.Optional)
}

func (o *Object) arguments(call Call) [][]cell {
	args := [][]cell{o.self}
	for i, arg := range call.Args {
		c := boolCells(arg == history.Bool(true))
		if n, ok := arg.Int(); ok {
			c = intCells(n)
		}
		if types.IsInterface(call.Method.signature.Params().At(i).Type()) {
			c = []cell{o.box(box{typ: types.Typ[types.Int], cells: c})}
		}
		args = append(args, c)
	}
	return args
}

// outcome reads the results of a finished call.
func (r *runner) outcome(m *Method) (whole adapt.Whole, err error) {
	stop := r.catch(func() {
		switch {
		case len(r.readLocks) > 0:
			r.refuse("returns while it holds a read lock")
		case r.panicked:
			whole.Result = history.Panicked()
		case m.BadResults == nil: // only a caller that needs the result refuses the others
			var out []reflect.Value
			for i, c := range r.results {
				t := m.signature.Results().At(i).Type()
				if types.Identical(t, errorType) && c != (cell{}) {
					out = append(out, reflect.ValueOf(r.describeError(r.boxes[c.n], m.ErrorsMatter)))
				} else {
					out = append(out, r.reflectValue(c, t))
				}
			}
			whole = m.read(out)
		}
		if whole.Result == history.Blocked() {
			r.refuse(saysItBlocks)
		}
	})
	if refusal, ok := stop.(*Refusal); ok {
		return whole, &Refusal{At: r.position(m.code.Pos()), Reason: m.Name + " " + refusal.Reason}
	}
	return whole, nil
}

const saysItBlocks = `says "would block", which from a reference means that the call waits; ` +
	`trying it again is not modelled`

// checkPanicValue refuses the value of a panic by which a reference says that it would block.
func (r *runner) checkPanicValue(cause cell) {
	if cause.kind != boxed {
		return
	}
	text := r.boxes[cause.n].cells
	if r.boxes[cause.n].typ == errorStringType {
		text = r.load(text[0], 1)
	} else if !isBasic(r.boxes[cause.n].typ, types.IsString) {
		return
	}
	if adapt.WouldBlock(r.texts[text[0].n]) {
		r.refuse("this " + saysItBlocks)
	}
}

// reflectValue returns a cell of type t as a value of reflectType(t).
func (r *runner) reflectValue(c cell, t types.Type) reflect.Value {
	x := reflect.New(reflectType(t)).Elem()
	switch {
	case c == cell{}:
	case isAny(t):
		b := r.boxes[c.n]
		if !isBasic(b.typ, types.IsInteger|types.IsBoolean|types.IsString) {
			r.refuse("returns %s, and only integers, booleans and strings are modelled", typeText(b.typ))
		}
		x.Set(r.reflectValue(b.cells[0], b.typ))
	case isBasic(t, types.IsBoolean):
		x.SetBool(true)
	case isBasic(t, types.IsString):
		x.SetString(r.text(c))
	case x.CanUint():
		x.SetUint(uint64(c.n))
	default:
		x.SetInt(c.n)
	}
	return x
}

func (r *runner) text(c cell) string {
	if c.kind == linked {
		r.refuse("returns %s, which the linker's -X may set; make it a constant", r.texts[c.n])
	}
	return r.texts[c.n]
}

// describeError describes what an error holds, as package adapt would.
// If it does not matter which error it is, its fields are left out, and so nothing is refused.
func (r *runner) describeError(b box, matters bool) *adapt.Error {
	if b.typ == errorStringType {
		text := r.load(b.cells[0], 1)[0]
		// There are only so many texts, so one that is made afresh can be told apart as well as a sentinel.
		e := &adapt.Error{Text: r.text(text), Address: uint64(maxCells*2 + text.n)}
		if b.cells[0].kind == sharedPointer {
			e.Address = uint64(1 + b.cells[0].n)
		}
		return e
	}
	e, t, cells := new(adapt.Error), b.typ, b.cells
	e.Type, _, _ = strings.Cut(errorTypeName(t), "[")
	if !matters {
		return e
	}
	if r.root.Prog.MethodSets.MethodSet(t).Lookup(nil, "Unwrap") != nil {
		r.refuse("returns a %s, and errors that wrap others are not modelled", e.Type)
	}
	if pointer, ok := t.Underlying().(*types.Pointer); ok {
		t = pointer.Elem()
		if cells[0] == (cell{}) {
			return e
		} else if r.isMutable(cells[0], r.width(t)) {
			r.refuse("returns a %s whose fields other calls write", e.Type)
		} else if cells[0].kind == sharedPointer {
			e.Address = uint64(1 + cells[0].n)
		}
		cells = r.load(cells[0], r.width(t))
	}
	var fields []reflect.Value
	r.visitParts(t, "", 0, func(part types.Type, _ string, at int) {
		if !isBasic(part, types.IsInteger|types.IsBoolean|types.IsString) {
			r.refuse("returns a %s that holds %s, "+
				"and only integers, booleans and strings are modelled", e.Type, typeText(part))
		}
		fields = append(fields, r.reflectValue(cells[at], part))
	})
	e.Fields = adapt.ErrorFields(fields...)
	return e
}

// errorTypeName returns the name of a type as package reflect has it.
func errorTypeName(t types.Type) string {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		return "*" + errorTypeName(pointer.Elem())
	}
	return typeText(types.Unalias(t))
}
