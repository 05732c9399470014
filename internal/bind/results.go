package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
)

// Void checks the logged result of operation i, whose method has none. Loggers
// write nothing there, or an acknowledgement, or the argument again. Anything
// else might say that the call failed, and must not be passed over.
func Void(h *history.History, i int) error {
	op := h.At(i)
	if op.Result.IsNil() || op.Result == history.Bool(true) || slices.Contains(op.Args, op.Result) ||
		op.Result.Kind() == history.KindString && strings.EqualFold(op.Result.Text(), "ok") {
		return nil
	}
	return resultFault(h, i, fmt.Errorf("%s has no result, but returns %v here; leave out a call that failed, or check against a type whose %[1]s can fail",
		plain.Text(op.Method), op.Result))
}

// Truth reads the logged result of operation i, whose method returns true or false.
func Truth(h *history.History, i int) (bool, error) {
	op := h.At(i)
	switch op.Result {
	case history.Bool(true), history.Int(1):
		return true, nil
	case history.Bool(false), history.Int(0):
		return false, nil
	}
	return false, resultFault(h, i, fmt.Errorf("%s returns true or false, not %v", plain.Text(op.Method), op.Result))
}

// Spells reports whether a logged result is the outcome, or the word that logs use for it.
func Spells(result, outcome history.Value) bool {
	return result == outcome || result == history.String(outcome.Text())
}
