// Package plain makes users' text safe to print on a terminal.
package plain

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text returns s with control characters, direction overrides and invalid
// bytes replaced by their Go escapes.
func Text(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if strconv.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			quoted := strconv.Quote(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return b.String()
}

// Quote returns s in double quotes, escaped as by Text.
func Quote(s string) string { return strconv.QuoteToGraphic(s) }

// List returns names with commas between them, escaped as by Text.
func List(names []string) string { return Text(strings.Join(names, ", ")) }

// IsWord reports whether s can be shown bare without being taken for a number,
// nil, a truth value or punctuation.
func IsWord(s string) bool {
	switch s {
	case "", "_", "nil", "true", "false", "panic", "error", "blocked":
		return false
	}
	for i, r := range s {
		if !unicode.IsLetter(r) && r != '_' && (i == 0 || !unicode.IsDigit(r) && r != '-') {
			return false
		}
	}
	return true
}
