package against_test

import (
	"reflect"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

func builtin(t *testing.T, name string) *against.Model {
	model, err := against.Builtin(name)
	if err != nil {
		t.Fatal(err)
	}
	return &model
}

func TestWhatTheSpecSaysOfAMethod(t *testing.T) {
	queue, mutex := builtin(t, "queue"), builtin(t, "mutex")
	for claim, holds := range map[string]bool{
		"add adds, and remove does not": queue.Adds("add") && !queue.Adds("remove"),
		"remove sees and changes":       queue.Sees("remove") && queue.Changes("remove"),
		"remove never blocks":           !queue.MayBlock("remove"),
		"only a rendezvous meets":       builtin(t, "rendezvous").Meets() && !mutex.Meets(),
	} {
		if !holds {
			t.Errorf("it is not so that %s", claim)
		}
	}
	add, remove := plan.Method{Params: make([]plan.Param, 1)}, plan.Method{NeedsSearch: true}
	queue.Describe("add", &add)
	queue.Describe("remove", &remove)
	if add.Effect != plan.Adds || add.Params[0] != plan.Fresh {
		t.Errorf("add is %+v", add)
	}
	if !reflect.DeepEqual(remove, plan.Method{Effect: plan.Takes, ReturnsTaken: true}) {
		t.Errorf("remove is %+v", remove)
	}
}

func TestAGoTypeGetsASpec(t *testing.T) {
	stack, err := adapt.Of(simple.NewStack)
	if err != nil {
		t.Fatal(err)
	}
	model := against.Model{Type: stack}
	model.Open()
	if err := model.Infer(t.Context(), nil); err != nil || model.Spec == nil {
		t.Fatalf("there is no spec: %v", err)
	}
	res, err := model.Decide(t.Context(), history.New(history.Operation{Method: "Pop", Result: history.Int(1),
		Return: 1}))
	if err != nil || res.Verdict != check.Violation {
		t.Errorf("a value from nowhere gives %v, %v", res.Verdict, err)
	}
}
