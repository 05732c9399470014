package bind_test

import (
	"slices"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/bind"
)

func TestMeanings(t *testing.T) {
	type values = []history.Value
	var nothing history.Value
	number, text, yes, no := history.Int, history.String, history.Bool(true), history.Bool(false)
	void, fails := bind.Signature{Result: adapt.NoResult}, bind.Signature{Result: adapt.ErrorResult}
	tells, gives := bind.Signature{Result: adapt.BoolResult}, bind.Signature{Result: adapt.ValueResult}
	withSentinel := bind.Signature{Result: adapt.ValueResult, Sentinel: number(-1)}
	textual := bind.Signature{Result: adapt.ValueResult, Textual: true}

	for _, c := range []struct {
		method bind.Signature
		logged history.Value
		want   values // nil for an error
	}{
		{void, nothing, values{nothing}},
		{void, text("OK"), values{nothing}},
		{void, number(7), values{nothing}}, // the argument again
		{void, number(8), nil},
		{void, text("timeout"), nil},
		{void, no, nil},
		{fails, yes, values{nothing}},
		{fails, no, values{history.Errored()}},
		{fails, text("timeout"), nil},
		{tells, number(1), values{yes}},
		{tells, nothing, nil},
		{gives, number(7), values{number(7)}},
		{gives, text("panic"), values{history.Panicked(), text("panic")}},
		{withSentinel, number(-1), values{nothing, number(-1)}},
		{textual, number(12), values{number(12), text("12")}},
		{textual, nothing, values{nothing, text("")}},
	} {
		op := history.Operation{Method: "m", Args: values{number(7)}, Result: c.logged}
		got, err := c.method.Meanings(nil, op, false)
		if !slices.Equal(got, c.want) || (err != nil) != (c.want == nil) {
			t.Errorf("%v of %+v means %v, %v; want %v", c.logged, c.method, got, err, c.want)
		}
	}
}
