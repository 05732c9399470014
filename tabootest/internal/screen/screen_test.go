package screen_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/paired"
	"github.com/taboo/taboo/tabootest/internal/screen"
)

// A cell has two methods that a reference can have, and three that it cannot.
type cell struct {
	value int
	never chan struct{}
}

func (c *cell) Store(v int) { c.value = v }
func (c *cell) Load() int   { return c.value }
func (*cell) Draw() int     { return rand.Int() }
func (c *cell) Await()      { <-c.never }
func (*cell) Stop()         { panic("it is not to be called on a guess") }

func screenCell(t *testing.T, listed ...string) (kept []string, leftOut []adapt.Skipped, err error) {
	never := make(chan struct{})
	t.Cleanup(func() { close(never) })
	cells, err := adapt.Of(func() *cell { return &cell{never: never} })
	if err != nil {
		t.Fatal(err)
	}
	sides := paired.Sides{Model: against.Model{Type: cells}, Impl: cells, Patience: 400 * time.Millisecond}
	leftOut, err = screen.Screen(t.Context(), &sides, listed, nil)
	return slice.Map(sides.Type.Methods, func(m adapt.Method) string { return m.Name }), leftOut, err
}

func TestUnfitMethodsAreLeftOut(t *testing.T) {
	kept, leftOut, err := screenCell(t)
	want := fmt.Sprintf("[Load Store] [{Stop it may wait, or not be for concurrent use} {Await %s} {Draw %s}]",
		paired.WaitsForGood, screen.ByChance)
	if got := fmt.Sprint(kept, leftOut); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestAListedMethodIsNotLeftOutInSilence(t *testing.T) {
	if _, _, err := screenCell(t, "Store", "Draw"); !strings.Contains(fmt.Sprint(err),
		`names "Draw", but its results`) {
		t.Errorf("the error is %v", err)
	}
}
