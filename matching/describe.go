package matching

import (
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/plain"
)

// A Signature is what a scheme must be told of a method to write its operations.
type Signature struct {
	Args  int
	Keyed bool // the first argument is a key
}

// Label returns an operation of kind k with the given text for the value of its
// match, as "remove => v". The key is "k", and any other argument is "_".
func (k Kind) Label(method Signature, value string) string {
	args := slices.Repeat([]string{"_"}, method.Args)
	if method.Keyed {
		args[0] = "k"
	}
	if k.Role != Alone && k.Slot != ResultSlot {
		args[k.Slot] = value
	}
	label := plain.Text(k.Method)
	if len(args) > 0 {
		label += "(" + strings.Join(args, ", ") + ")"
	}
	switch k.Result {
	case None:
		return label
	case Value:
		return label + " => " + value
	}
	return label + " => " + string(k.Result)
}

// Describe returns a sentence for each kind, such as "remove => v matches the add(v)".
func (s Scheme) Describe(signature func(method string) Signature) []string {
	label := func(k Kind) string { return k.Label(signature(k.Method), "v") }
	var targets, sentences []string
	for _, k := range s.Kinds {
		if k.Role == Target {
			targets = append(targets, label(k))
		}
	}
	for _, k := range s.Kinds {
		sentence := label(k)
		switch {
		case k.Role == Target:
			sentence += " adds v, and matches itself"
		case k.Role == Alone:
			sentence += " matches itself"
		case len(targets) == 0:
			sentence += " matches nothing"
		default:
			sentence += " matches the " + strings.Join(targets, " or the ")
		}
		if k.ReadOnly {
			sentence += ", and is read-only"
		}
		sentences = append(sentences, sentence)
	}
	return sentences
}
