package check_test

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/taboo/taboo/history"
)

// The types of the net, as machines that know nothing of patterns, laws or references.

// A netObject is the state of one object. In a hatch, it is the value and the return of a push that awaits its pop.
type netObject []int

type netOutcome struct {
	to     netObject
	result history.Value
}

// A netModel returns what a call may do under a waiver, or none if it cannot complete.
type netModel func(inside netObject, op history.Operation, waiver string) []netOutcome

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

func just(to netObject, result history.Value) []netOutcome { return []netOutcome{{to, result}} }

var nothing history.Value

func shelfModel(isBag bool) netModel {
	return func(inside netObject, op history.Operation, waiver string) []netOutcome {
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
		var all []netOutcome
		for i := 0; i < len(inside) && (i == 0 || takesAny); i++ {
			all = append(all, netOutcome{slices.Delete(slices.Clone(inside), i, i+1), number(inside[i])})
		}
		if len(inside) == 0 || strings.HasSuffix(waiver, "wrongly-nil") {
			all = append(all, netOutcome{inside, nothing})
		}
		for i := 0; op.Method == "Discard" && i < len(all); i++ {
			all[i].result = nothing
		}
		return all
	}
}

func hatchModel(waiting netObject, op history.Operation, _ string) []netOutcome {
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
	return just(netObject{values[len(values)-1], until}, nothing)
}

// cellModel is a register, or one key of a store. Its put returns what was there.
func cellModel(inside netObject, op history.Operation, waiver string) (all []netOutcome) {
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
			all = append(all, netOutcome{args, found})
		case "cas", "compare_and_swap":
			if found == op.Args[0] {
				all = append(all, netOutcome{args[1:], history.Bool(true)})
			} else {
				all = append(all, netOutcome{inside, history.Bool(false)})
			}
		default:
			all = append(all, netOutcome{inside, found})
		}
	}
	return all
}

// setModel is a set that is read whole. If it answers, its add and remove say whether they changed it.
func setModel(answers bool) netModel {
	return func(inside netObject, op history.Operation, _ string) []netOutcome {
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
