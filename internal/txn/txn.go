// Package txn reads and writes transactions, as Jepsen, Maelstrom and Knossos log them:
// lists of steps such as [[:r :x nil] [:w :y 2] [:append :z 3]].
package txn

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/slice"
)

// An Action is what a step does.
type Action string

// The actions, as a step spells them.
const (
	Read   Action = ":r"
	Write  Action = ":w"
	Append Action = ":append"
)

var actions = map[string]Action{"r": Read, "read": Read, "w": Write, "write": Write, "append": Append}

// A Step is an action on a key, with the value that it reads, writes or appends. An empty list is nil.
type Step struct {
	Action     Action
	Key, Value history.Value
}

// Steps returns those of a transaction.
func Steps(transaction history.Value) ([]Step, error) {
	items, isList := adapt.Items(transaction)
	if !isList {
		return nil, fmt.Errorf("a transaction is a list of steps, as [[:r :x nil] [:w :y 2]], and not %v", transaction)
	}
	steps := make([]Step, len(items))
	for k, item := range items {
		parts, _ := adapt.Items(item)
		if len(parts) != 3 || parts[1].IsNil() {
			return nil, fmt.Errorf("the step of a transaction must be [f key value], not %v", item)
		}
		steps[k] = Step{actions[strings.TrimPrefix(parts[0].Text(), ":")], parts[1], parts[2]}
		if steps[k].Action == "" {
			return nil, fmt.Errorf("the step %v is no read, write or append", item)
		}
		if list, isList := adapt.Items(parts[2]); isList && steps[k].Action != Append {
			steps[k].Value = listOf(list)
		}
	}
	return steps, nil
}

// Of returns the transaction of some steps, spelt in one way.
func Of(steps []Step) history.Value {
	return adapt.List(slice.Map(steps, func(s Step) history.Value {
		return adapt.List(history.String(string(s.Action)), s.Key, s.Value)
	})...)
}

// Asked returns the steps as they are before they are made, when what they read is not known.
func Asked(steps []Step) []Step {
	asked := slices.Clone(steps)
	for k := range asked {
		if asked[k].Action == Read {
			asked[k].Value = history.Value{}
		}
	}
	return asked
}

// Appended returns a list with one more item. What is no list counts as an empty one.
func Appended(list, item history.Value) history.Value {
	if text := list.Text(); adapt.IsOpaque(list) && strings.HasPrefix(text, "[") {
		return history.Opaque(text[:len(text)-1] + " " + adapt.List(item).Text()[1:])
	}
	return adapt.List(item)
}

func listOf(items []history.Value) history.Value {
	if len(items) == 0 {
		return history.Value{}
	}
	return adapt.List(items...)
}
