package pairup_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/examples/simple"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/pairup"
)

// A riddle is a queue whose names say nothing.
type riddle struct{ queue simple.Queue }

func (r *riddle) In(v int)         { r.queue.Enqueue(v) }
func (r *riddle) Out() (int, bool) { return r.queue.Dequeue() }

// A counted lock takes a count where a mutex takes nothing.
type counted struct{}

func (counted) Acquire(context.Context, int) error { return nil }
func (counted) Release(int)                        {}

type awkward struct{ riddle }

func (*awkward) Remove(_, _ int) {}
func (*awkward) Feed(chan int)   {}

type handover chan int

func (h handover) Give(v int) { h <- v }
func (h handover) Get() int   { return <-h }

// pairs returns the pairs of a type with a built-in, or the error.
func pairs[T any](t *testing.T, builtin string, opts pairup.Options) string {
	model, err := against.Builtin(builtin)
	impl, failed := adapt.Of(func() *T { return new(T) })
	if err != nil || failed != nil {
		t.Fatal(err, failed)
	}
	p := pairup.New(paired.Sides{Model: model, Impl: impl, Patience: time.Hour}, opts)
	if model.Meets() {
		err = p.BySignature()
	} else {
		err = p.ByBehaviour(t.Context())
	}
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(slice.Map(p.Pairs, func(pair paired.Pair) string {
		return p.ImplName(pair) + "=" + pair.TheirName
	}))
}

func TestPairs(t *testing.T) {
	var none pairup.Options
	only := func(name string) pairup.Options { return pairup.Options{Methods: []string{name}} }
	for _, c := range [][2]string{
		{pairs[riddle](t, "queue", none), "[In=add Out=remove]"},
		{pairs[riddle](t, "stack", none), "[]"},
		{pairs[counted](t, "mutex", none), "[Acquire=acquire Release=release]"},
		{pairs[handover](t, "rendezvous", none), "[Give=send Get=receive]"},
		{pairs[riddle](t, "queue", pairup.Options{Rename: map[string]string{"In": "put"}}),
			`names "put", but queue has`},
		{pairs[awkward](t, "queue", only("Peek")), "which is not a method of both"},
		{pairs[awkward](t, "queue", only("Remove")), "which both have, but with 2 arguments"},
		{pairs[awkward](t, "queue", only("Feed")), "which cannot be called: it takes a chan int"},
	} {
		if got, want := c[0], c[1]; !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
