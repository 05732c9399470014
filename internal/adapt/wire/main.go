package wire

import (
	"os"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
)

// WholeArgument asks Main, on its command line, for results as adapt.Pack makes them.
const WholeArgument = "whole-results"

// WaitsArgument tells Main that calls of the method whose name follows it may really wait.
const WaitsArgument = "waits="

// Main is the whole of a program that serves a type. It does not return.
func Main(constructor func(choose func(n int) int) any, chooses bool, methods ...string) {
	in, out := os.Stdin, os.Stdout
	if null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0); err == nil {
		os.Stdin, os.Stdout = null, null
	}
	t, err := adapt.OfAny(constructor, chooses, methods...)
	if err == nil && slices.Contains(os.Args, WholeArgument) {
		t = t.Packed()
	}
	var waiting []string
	for _, arg := range os.Args {
		if name, ok := strings.CutPrefix(arg, WaitsArgument); ok {
			waiting = append(waiting, name)
		}
	}
	if err == nil && waiting != nil {
		t = t.Waiting(waiting)
	}
	if err := serve(in, out, t, err); err != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

// Compare is the comparator that a constructor gets if it needs one.
func Compare[T any](a, b T) int { return adapt.CompareAny(a, b) }

// Less is Compare for a constructor that takes a "less" function.
func Less[T any](a, b T) bool { return Compare(a, b) < 0 }
