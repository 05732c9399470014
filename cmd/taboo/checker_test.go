package main

import (
	"testing"

	"github.com/taboo/taboo/history"
)

func TestInitialValuesAreReadAsInALog(t *testing.T) {
	for text, want := range map[string]history.Value{
		"3": history.Int(3), `"3"`: history.String("3"), "three": history.String("three"),
		"True": history.Bool(true), "false": history.Bool(false), "null": {}, `"nil"`: history.String("nil"),
	} {
		if got := parseValue(text); got != want {
			t.Errorf("%s: got %v, want %v", text, got, want)
		}
	}
}

func TestByteSizes(t *testing.T) {
	for text, want := range map[string]byteSize{
		"123": 123, "2k": 2 << 10, "500MB": 500 << 20, "1.5 GiB": 3 << 29, "99999999999TB": 1 << 60,
	} {
		var got byteSize
		if err := got.Set(text); err != nil || got != want {
			t.Errorf("%s: got %d and %v, want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "-1", "MB", "5 PB"} {
		if new(byteSize).Set(text) == nil {
			t.Errorf("%q is taken as a size", text)
		}
	}
}
