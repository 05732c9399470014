package serial

// The methods that can be called.

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/madeup"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A kind is a sort of method.
type kind uint8

const (
	ofObject kind = iota
	ofHandle      // it uses what the call before it has returned
	ofCancel      // it cancels the context of the program
)

// A method is something that a program can call, and what has been learned of it (learn.go).
type method struct {
	name string
	kind kind
	madeup.Signature
	function reflect.Value // which takes the receiver first, if the kind is ofObject
	use      madeup.Use    // if the kind is ofHandle
	unhooked sched.Site    // if hooks miss something of a call, as of one of an embedded sync.Map
	isSetter bool          // it looks as if it is meant for set-up

	// From the options.
	mayFail       bool
	variedResults uint64 // has bit k set if result k is not compared
	owner         int    // if not 0, the group of methods with a single caller that it is in
	// whyLeftOut, if not empty, says why it is not called. It isUncontrolled if the scheduler cannot follow it.
	whyLeftOut     string
	isUncontrolled bool

	changes      bool // it has changed what another call does
	shows        bool // another call has changed what it does
	returnsGiven bool // it has returned a value that another call was given
	looksUp      bool // it notices another call just if their keys are equal
	variesByRun  bool // the same run has given it two results, so they are not compared

	// What it has been seen to do on one goroutine.
	returns, waits, sleeps, panics bool

	capacity       int   // if not 0, after so many equal calls the next does something else
	needsHeldValue bool  // it fails unless its value is the one that the object holds
	readsWhole     bool  // it looks at a collection as a whole, so its result is not compared
	isSize         bool  // it reads the whole, but must be exact once all other calls have returned
	follows        []int // if not nil, one of these must succeed just before it is called

	// What it has done in scripts.
	wasCalled, hasReturned, wasLeftToChance bool
}

func newMethod(name string, signature madeup.Signature) *method {
	m := &method{name: name, Signature: signature}
	if signature.Missing != nil {
		m.whyLeftOut = fmt.Sprintf("it takes a %v; give one in Options.Settings", signature.Missing)
	}
	return m
}

// closes reports whether the method ends the object's life, as that of io.Closer does.
func (m *method) closes() bool { return m.kind == ofObject && m.name == "Close" }

// lists reports whether the method returns many values, or shows them to a function.
func (m *method) lists() bool {
	isWalk := m.Takes(madeup.Callback) && !m.Takes(madeup.Key)
	return isWalk || slices.ContainsFunc(m.Results, func(t reflect.Type) bool {
		return t.Kind() == reflect.Map || t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8
	})
}

// hideVariedResults puts a placeholder for each result that a waiver lets vary.
func (m *method) hideVariedResults(results []reflect.Value) {
	for k := range results {
		if m.variedResults&(1<<k) != 0 {
			results[k] = reflect.ValueOf(anyResult{})
		}
	}
}

// argumentTexts returns the arguments of a call, for people.
func (m *method) argumentTexts(c Call) (texts []string) {
	for i, p := range m.Params {
		switch {
		case p.Role == madeup.Context && c.IsCancellable:
			texts = append(texts, "ctx")
		case p.Role == madeup.Context:
			texts = append(texts, "Background")
		case p.Role == madeup.Time:
			texts = append(texts, "now")
		case p.Role == madeup.Callback:
			texts = append(texts, p.Kind().String())
		case p.Role == madeup.Zero, p.Role == madeup.Setting && p.Kind() == reflect.Interface:
			texts = append(texts, "…")
		default:
			for _, arg := range new(madeup.Maker).Append(nil, &m.Signature, i, c.Numbers) {
				texts = append(texts, new(reader).text(arg, 0))
			}
		}
	}
	return texts
}
