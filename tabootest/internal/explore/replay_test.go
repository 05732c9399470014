package explore

import (
	"reflect"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/search"
)

func TestAReplayKeepsEveryKindOfArgument(t *testing.T) {
	call := plan.Call{Method: 2, Args: []history.Value{
		{}, history.Bool(true), history.Bool(false), history.Int(-7), history.String("7"), history.Opaque("{a}"),
	}}
	calls := []plan.Call{call}
	want := Replay{Program: Program{Before: calls, Scripts: [][]plan.Call{calls}, After: calls, Seed: 9}, isRace: true}
	var got Replay
	if _, err := search.DecodeReplay(search.EncodeReplay("test", want.Code), "test", got.Code); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got.Program, want.Program) || !got.isRace {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
