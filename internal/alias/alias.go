// Package alias knows the usual other names of methods and types in logs.
package alias

import (
	"slices"
	"strings"
)

// Names that mean the same to most collections. A name may stand in several groups.
var groups = [][]string{
	{"add", "push", "enq", "enqueue", "put", "offer", "insert"},
	{"remove", "pop", "deq", "dequeue", "rem", "rm", "get", "poll"},
	{"peek", "top", "front"},
	{"remove", "delete", "del", "erase", "rm", "rmv"},
	{"contains", "has", "member", "ctn"},
	{"read", "get", "load"},
	{"write", "put", "set", "store"},
	{"cas", "compareandset", "compareandswap"},
	{"putifabsent", "loadorstore"},
	{"acquire", "lock"},
	{"release", "unlock"},
	{"acquire", "wait"},
	{"release", "signal", "notify", "post"},
	{"receive", "recv"},
	{"increment", "inc", "incr"},
	{"decrement", "dec", "decr"},
}

var separators = strings.NewReplacer("_", "", "-", "")

// Fold returns name without letter case, hyphens and underscores.
func Fold(name string) string { return separators.Replace(strings.ToLower(name)) }

// Method returns the index of the method that a log means by name, or -1 if it
// means none or might mean several. The exact name wins over one that folds to
// the same, which wins over another name for it.
func Method(name string, methods []string) int {
	if i := slices.Index(methods, name); i >= 0 {
		return i
	}
	name = Fold(name)
	found := matches(methods, func(m string) bool { return m == name })
	if len(found) == 0 {
		found = matches(methods, func(m string) bool {
			return slices.ContainsFunc(groups, func(g []string) bool {
				return slices.Contains(g, name) && slices.Contains(g, m)
			})
		})
	}
	if len(found) != 1 {
		return -1
	}
	return found[0]
}

func matches(methods []string, fits func(folded string) bool) []int {
	var found []int
	for i, m := range methods {
		if fits(Fold(m)) {
			found = append(found, i)
		}
	}
	return found
}

// Object returns the built-in name that a log's header means by name.
func Object(name string) string {
	name = strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(name), "_", "-"), "atomic-")
	if name == "pqueue" || name == "priorityqueue" {
		return "priority-queue"
	}
	if name == "registers" { // as LiMo has it
		return "register"
	}
	return name
}
