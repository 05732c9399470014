// Package render draws specs, verdicts and schedules as text, JSON, Markdown and HTML.
//
// Package reports is its public side, and says what each form holds. Explore, Interleave and verify use it
// directly, through [Evidence], since a schedule is no part of the public API. It draws a check.Result, and so
// imports check, unlike most of internal.
package render

import (
	"strings"

	"github.com/taboo/taboo/internal/plain"
)

// list returns "a, b and c", with "and" as given. Past limit items it counts the rest.
func list(items []string, and string, limit int) string {
	if len(items) > limit {
		items = append(items[:limit-1:limit-1], plain.Count(len(items)-limit+1, "other"))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + and + " " + items[len(items)-1]
}
