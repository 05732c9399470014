package check_test

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
)

// The types of features_test.go, as machines that know nothing of patterns, laws or references.

// A modelObject is the state of one object. In a hatch, it is the value and the return of a push that awaits its pop.
type modelObject []int

type modelOutcome struct {
	to     modelObject
	result history.Value
}

// A model returns what a call may do under a waiver, or none if it cannot complete.
type model func(inside modelObject, op history.Operation, waiver string) []modelOutcome

func number(n int) history.Value { return history.Int(int64(n)) }

func list(items []int) history.Value {
	return history.Opaque(fmt.Sprint(slices.Sorted(slices.Values(items))))
}

// numbers returns the arguments of a call, with the items of a batch.
func numbers(args []history.Value) (all []int) {
	for _, arg := range args {
		if items, isList := arg.Items(); isList {
			all = append(all, numbers(items)...)
		} else {
			n, _ := arg.Int()
			all = append(all, int(n))
		}
	}
	return all
}

func just(to modelObject, result history.Value) []modelOutcome { return []modelOutcome{{to, result}} }

var nothing history.Value

func shelfModel(isBag bool) model {
	return func(inside modelObject, op history.Operation, waiver string) []modelOutcome {
		takesAny := isBag || strings.HasSuffix(waiver, "skips-older")
		switch op.Method {
		case "add", "Push", "PushAll":
			inside = slices.Concat(inside, numbers(op.Args))
			if takesAny {
				slices.Sort(inside)
			}
			return just(inside, nothing)
		case "Len":
			return just(inside, number(len(inside)))
		case "Values":
			return just(inside, list(inside))
		}
		var all []modelOutcome
		for i := 0; i < len(inside) && (i == 0 || takesAny); i++ {
			all = append(all, modelOutcome{slices.Delete(slices.Clone(inside), i, i+1), number(inside[i])})
		}
		if len(inside) == 0 || strings.HasSuffix(waiver, "wrongly-nil") {
			all = append(all, modelOutcome{inside, nothing})
		}
		for i := 0; op.Method == "Discard" && i < len(all); i++ {
			all[i].result = nothing
		}
		return all
	}
}

func hatchModel(waiting modelObject, op history.Operation, _ string) []modelOutcome {
	switch method := strings.ToLower(op.Method); {
	case waiting != nil && (method == "pop" || method == "receive") && op.Call <= int64(waiting[1]):
		return just(nil, number(waiting[0]))
	case waiting != nil, method == "pop", method == "receive":
		return nil
	case method == "len":
		return just(nil, number(0))
	case method == "values":
		return just(nil, list(nil))
	}
	values, until := numbers(op.Args), int(op.Return)
	if op.Pending {
		until = math.MaxInt
	}
	return just(modelObject{values[len(values)-1], until}, nothing)
}

// cellModel is a register, or one key of a store. Its put returns what was there.
func cellModel(inside modelObject, op history.Operation, waiver string) (all []modelOutcome) {
	finds := []history.Value{nothing}
	if inside != nil {
		finds = []history.Value{number(inside[0])}
	}
	if inside != nil && waiver != "" {
		finds = append(finds, nothing)
	}
	args := numbers(op.Args)
	for _, found := range finds {
		switch op.Method {
		case "write", "store":
			return just(args, nothing)
		case "delete":
			return just(nil, nothing)
		case "put":
			all = append(all, modelOutcome{args, found})
		case "cas", "compare_and_swap":
			if found == op.Args[0] {
				all = append(all, modelOutcome{args[1:], history.Bool(true)})
			} else {
				all = append(all, modelOutcome{inside, history.Bool(false)})
			}
		default:
			all = append(all, modelOutcome{inside, found})
		}
	}
	return all
}

// setModel is a set that is read whole. If it answers, its add and remove say whether they changed it.
func setModel(answers bool) model {
	return func(inside modelObject, op history.Operation, _ string) []modelOutcome {
		if op.Method == "read" {
			return just(inside, list(inside))
		}
		v := numbers(op.Args)[0]
		to := slices.DeleteFunc(slices.Clone(inside), func(member int) bool { return member == v })
		if op.Method == "add" {
			to = slices.Sorted(slices.Values(append(to, v)))
		}
		if answers {
			return just(to, history.Bool(len(to) != len(inside)))
		}
		return just(to, nothing)
	}
}
