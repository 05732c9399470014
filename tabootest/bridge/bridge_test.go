package bridge_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/bridge"
	"github.com/taboo/taboo/testdata/meeting"
	"github.com/taboo/taboo/testdata/oracle"
	"github.com/taboo/taboo/testdata/workload"
)

func asGiven(call bridge.Call, _ struct{}) bridge.Call { return call }

func TestBothDirectionsAgreeWithIndependentModels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range meeting.Sequential() {
		ref, err := reference.Builtin(name)
		if err != nil {
			t.Fatal(err)
		}
		model, verdicts := bridge.Model(ref, asGiven), map[bool]int{}
		for range 150 {
			opts := workload.Options{Type: name, Ops: 10, Threads: 3, Pending: rng.IntN(3), Tick: 1 + rng.IntN(3)}
			ops := workload.Generate(rng, opts)
			workload.Damage(rng, ops)
			var theirs []porcupine.Operation
			for _, op := range ops {
				if op.Pending {
					op.Return = math.MaxInt64
				}
				theirs = append(theirs, porcupine.Operation{Call: op.Call, Return: op.Return,
					Input: bridge.Call{Method: op.Method, Args: op.Args, Result: op.Result, Unknown: op.Pending}})
			}
			want := oracle.Linearizable(name, ops)
			verdicts[want]++
			if got := porcupine.CheckOperations(model, theirs); got != want {
				t.Fatalf("%s: the model says %t of %v", name, got, ops)
			}
			res, err := bridge.Check(context.Background(), theirs, asGiven, check.Options{Builtin: name})
			if err != nil || res.Verdict == check.Unknown || (res.Verdict == check.Linearizable) != want {
				t.Fatalf("%s: Check says %q, %v of %v", name, res.Verdict, err, ops)
			}
		}
		if len(verdicts) < 2 {
			t.Errorf("%s: all verdicts are alike: %v", name, verdicts)
		}
	}
}

type sentinelStack struct{ items []int }

func (s *sentinelStack) Push(v int) { s.items = append(s.items, v) }

func (s *sentinelStack) Pop() int {
	if len(s.items) == 0 {
		return -1
	}
	v := s.items[len(s.items)-1]
	s.items = s.items[:len(s.items)-1]
	return v
}

func TestModelStates(t *testing.T) {
	ref, err := reference.Of(func() *sentinelStack { return new(sentinelStack) })
	if err != nil {
		t.Fatal(err)
	}
	model := bridge.Model(ref, asGiven)
	fresh := model.Init()
	for result, want := range map[history.Value]bool{{}: true, history.Int(-1): true, history.Int(0): false} {
		ok, after := model.Step(fresh, bridge.Call{Method: "pop", Result: result}, nil)
		if ok != want || !model.Equal(fresh, after) {
			t.Errorf("pop => %v gives %t, and the state %s", result, ok, model.DescribeState(after))
		}
	}
	_, pushed := model.Step(fresh, bridge.Call{Method: "Push", Args: []history.Value{history.Int(4)}}, nil)
	if got := model.DescribeState(pushed); got != "as after Push(4)" || model.Equal(fresh, pushed) {
		t.Errorf("the state after a push is %q", got)
	}
	defer func() {
		if got := fmt.Sprint(recover()); got != `bridge: sentinelStack has no method "size"; it has Pop, Push` {
			t.Errorf("the panic is %s", got)
		}
	}()
	model.Step(fresh, bridge.Call{Method: "size"}, nil)
}

func TestEvents(t *testing.T) {
	call := func(id int, in input) porcupine.Event { return porcupine.Event{Id: id, Value: in} }
	ret := func(id int, out any) porcupine.Event {
		return porcupine.Event{Kind: porcupine.ReturnEvent, Id: id, Value: out}
	}
	add, remove := call(1, input{true, 5}), call(2, input{})
	for want, events := range map[string][]porcupine.Event{
		"linearizable":                      {add, remove, ret(1, nil), ret(2, output{})},
		"violation":                         {add, ret(1, nil), remove, ret(2, output{})},
		"event 0: the id 1 never returns":   {add},
		"event 1: the id 1 is called again": {add, add},
		"event 0: the id 1 returns without": {ret(1, nil)},
		"operation 0: the output has type int, but the translation takes bridge_test.output": {add, ret(1, 7)},
	} {
		ops, err := bridge.Operations(events)
		var res check.Result
		if err == nil {
			res, err = bridge.Check(context.Background(), ops, translate, check.Options{Builtin: "queue"})
		}
		if got := fmt.Sprint(res.Verdict, err); !strings.HasPrefix(strings.TrimSpace(got), want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestBothDirectionsRefuseAResultThatMaySayFailure(t *testing.T) {
	ref, err := reference.Builtin("queue")
	if err != nil {
		t.Fatal(err)
	}
	add := bridge.Call{Method: "add", Args: []history.Value{history.Int(1)}, Result: history.String("timeout")}
	ops := []porcupine.Operation{{Input: add, Call: 0, Return: 1}}
	const want = "add has no result"
	_, err = bridge.Check(t.Context(), ops, asGiven, check.Options{Builtin: "queue"})
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("Check gives %v", err)
	}
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
			t.Errorf("the model's panic is %s", got)
		}
	}()
	model := bridge.Model(ref, asGiven)
	model.Step(model.Init(), add, nil)
}
