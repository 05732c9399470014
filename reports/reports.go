// Package reports writes specs and verdicts for people: as text for a
// terminal, as Markdown, and as HTML pages that need no server.
//
// A timeline draws each operation as a bar from its call to its return. It
// keeps the order of events and not their distance, so two bars overlap
// exactly if their operations do. Names and values from a history or a spec
// are escaped in every form, and the same input gives the same bytes.
package reports

import (
	"strconv"
	"strings"
)

// shorten cuts the middle out of a text of more than limit characters.
func shorten(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	tail := limit / 3
	return string(runes[:limit-tail-1]) + "…" + string(runes[len(runes)-tail:])
}

// number returns n with its thousands set apart: "12,345".
func number(n int) string { return thousands(strconv.Itoa(n)) }

func thousands(digits string) string {
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// count returns "1 pattern" or "2 patterns".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return number(n) + " " + noun
}

// list returns "a, b and c", with "and" as given. Past limit items it counts the rest.
func list(items []string, and string, limit int) string {
	if len(items) > limit {
		items = append(items[:limit-1:limit-1], count(len(items)-limit+1, "other"))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + and + " " + items[len(items)-1]
}

func mapSlice[From, To any](from []From, convert func(From) To) []To {
	to := make([]To, len(from))
	for i, item := range from {
		to[i] = convert(item)
	}
	return to
}
