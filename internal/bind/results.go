package bind

// What a logged result means. Every engine, the gate, the exports and the bridge read results here.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/search"
)

// MaxMeanings is the most results that one logged result can stand for, a sentinel included.
const MaxMeanings = search.MostExpected

// Meanings appends the results of a method that a logged result may stand for, the likeliest first.
// Nil stands for nothing, however the method says so.
// It is an error if the logged result cannot stand for any result of the method.
//
// Only where a method returns values are there several: the words "panic" and "error" may be
// values too, and so may a sentinel. emptyIsValue says that the log passes "" as an argument.
func (m *Signature) Meanings(list []history.Value, op history.Operation, emptyIsValue bool) ([]history.Value, error) {
	var nothing history.Value
	logged := op.Result
	failed := m.Result != adapt.NoResult && spells(logged, history.Errored())
	switch {
	case spells(logged, history.Panicked()):
		list = append(list, history.Panicked())
	case failed && m.ErrorIsNil:
		list = append(list, nothing, history.Errored())
	case failed:
		list = append(list, history.Errored())
	case m.Result == adapt.NoResult:
		if !IsAcknowledgement(op) {
			return list, fmt.Errorf("%s has no result, but returns %v here; leave out a call that failed, "+
				"or check against a type whose %[1]s can fail", plain.Text(op.Method), logged)
		}
		return append(list, nothing), nil
	case m.Result == adapt.ErrorResult:
		return appendFailure(list, op)
	case m.Result == adapt.BoolResult:
		return appendTruth(list, op)
	}
	if m.Result != adapt.ValueResult || logged.Kind() == history.KindOutcome {
		return list, nil
	}
	if logged == m.Sentinel && !logged.IsNil() {
		list = append(list, nothing)
	}
	list = append(list, logged)
	// A log need not quote a numeral. It may have nil for the empty string, unless
	// it passes that as a value and the method has its own way to return nothing.
	switch {
	case !m.Textual || logged.Kind() == history.KindString:
	case !logged.IsNil():
		list = append(list, history.String(logged.Text()))
	case !emptyIsValue || !m.Optional:
		list = append(list, history.String(""))
	}
	return list, nil
}

// Means reports whether a logged result may stand for one that the method returns, which may be its sentinel.
func (m *Signature) Means(op history.Operation, result history.Value, emptyIsValue bool) (bool, error) {
	meanings, err := m.Meanings(nil, op, emptyIsValue)
	if result == m.Sentinel && slices.Contains(meanings, history.Value{}) {
		return true, err
	}
	return slices.Contains(meanings, result), err
}

// MeaningsAt is Meanings for operation i of a history. The error is a *history.InputError.
func (m *Signature) MeaningsAt(list []history.Value, h *history.History, i int) ([]history.Value, error) {
	list, err := m.Meanings(list, h.At(i), false)
	if err != nil {
		return nil, resultError(h, i, err)
	}
	return list, nil
}

// IsAcknowledgement reports whether a logged result only says that the call returned. For a method
// without a result, loggers write nothing, or "ok" or true, or the argument again, or the zero value of
// a field that other methods fill. Anything else might say that the call failed, and must not be passed over.
func IsAcknowledgement(op history.Operation) bool { return saysDone(op) || op.Result == history.Int(0) }

// saysDone is IsAcknowledgement without the number 0.
func saysDone(op history.Operation) bool {
	switch op.Result {
	case history.Value{}, history.Bool(true), history.String(""), history.Opaque("{}"), history.Opaque("[]"):
		return true
	}
	isOK := op.Result.Kind() == history.KindString && strings.EqualFold(op.Result.Text(), "ok")
	return isOK || slices.Contains(op.Args, op.Result)
}

// appendFailure reads the result of a method that returns only an error.
func appendFailure(list []history.Value, op history.Operation) ([]history.Value, error) {
	if op.Result == history.Bool(false) {
		return append(list, history.Errored()), nil
	}
	if saysDone(op) {
		return append(list, history.Value{}), nil
	}
	return list, fmt.Errorf("%s returns nil or error, not %v; write one of those", plain.Text(op.Method), op.Result)
}

// appendTruth reads the result of a method that returns true or false.
func appendTruth(list []history.Value, op history.Operation) ([]history.Value, error) {
	switch op.Result {
	case history.Bool(true), history.Int(1):
		return append(list, history.Bool(true)), nil
	case history.Bool(false), history.Int(0):
		return append(list, history.Bool(false)), nil
	}
	return list, fmt.Errorf("%s returns true or false, not %v", plain.Text(op.Method), op.Result)
}

// spells reports whether a logged result is the outcome, or the word that logs use for it.
func spells(result, outcome history.Value) bool {
	return result == outcome || result == history.String(outcome.Text())
}
