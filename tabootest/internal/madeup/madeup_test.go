package madeup

import (
	"context"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"testing"
	"time"
)

// call calls a function with arguments made from the key 2 and the value 7.
func call[F any](f F, isBatch bool, settings ...any) []reflect.Value {
	signature := Describe(reflect.TypeOf(f), 0, settings)
	maker := Maker{Context: context.Background(), Now: time.Unix(0, 0).UTC()}
	return reflect.ValueOf(f).Call(maker.Arguments(nil, &signature, Numbers{2, 7, isBatch}))
}

type (
	user struct {
		ID   int
		Name string
	}
	option func(*user)
)

func TestArguments(t *testing.T) {
	show := fmt.Sprint
	for want, results := range map[string][]reflect.Value{
		"2 [55]":   call(func(k int, v []byte) string { return show(k, v) }, false),
		"2 &{7 7}": call(func(k float64, v *user) string { return show(k, v) }, false),
		"2 2 7":    call(func(k, old, v int) string { return show(k, old, v) }, false),
		"1 1h0m0s": call(func(_, _ string, cost int64, ttl time.Duration) string { return show(cost, ttl) }, false),
		"5s 1970": call(func(ttl time.Duration, at time.Time) string {
			return show(ttl, at.Year())
		}, false, 5*time.Second),
		"<nil> 2 0": call(func(ctx context.Context, k any, o ...option) string {
			return show(ctx.Err(), k, len(o))
		}, false),
		"[2]":     call(func(keys ...int) string { return show(keys) }, false),
		"[2 3]":   call(func(keys ...int) string { return show(keys) }, true),
		"2 [7 8]": call(func(k int, values []string) string { return show(k, values) }, true),
		"17 true 0 0": call(func(f func(int) (int, bool, time.Month)) string {
			n, ok,
				m := f(5)
			return show(n, ok, int(m), 0)
		}, false),
	} {
		if got := results[0].String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

type (
	loader interface {
		Load(ctx context.Context, key string) (int, error)
	}
	// A wide method has arguments and results in both kinds of register, and on the stack.
	wide interface {
		Mix(a, b, c, d, e, f, g, h, i int, x float64, on [3]int, rest ...string) (float64, [2]string, loader)
	}
)

func TestInterfaceOfOneMethod(t *testing.T) {
	if trampolineAddress() == 0 {
		t.Skip("there is no trampoline for this processor")
	}
	call(func(w wide) {
		runtime.GC()
		x, texts, inner := w.Mix(1, 1, 1, 1, 1, 1, 1, 1, 1, 100, [3]int{}, "a", "b")
		if x != 121 || texts[0] != "121" {
			t.Errorf("Mix gives %v, %v", x, texts)
		}
		load, done := inner.Load, make(chan int)
		go func() {
			runtime.GC()
			n, _ := load(t.Context(), "30")
			done <- n
		}()
		if n := <-done; n != 42 {
			t.Errorf("Load gives %d", n)
		}
		if _, isWriter := inner.(io.Writer); isWriter {
			t.Error("it has a method of another interface")
		}
	}, false)
}

func TestWhatCannotBeMadeUp(t *testing.T) {
	for _, f := range []any{func(io.Reader) {}, func(chan int) {}, func(fmt.State) {}} {
		if signature := reflect.TypeOf(f); Describe(signature, 0, nil).Missing != signature.In(0) {
			t.Errorf("%T lacks nothing", f)
		}
	}
	if Describe(reflect.TypeFor[func(io.Writer)](), 0, []any{io.Discard}).Missing != nil {
		t.Error("a setting is not taken")
	}
}

type lease struct{ isReleased bool }

func (l *lease) Release()             { l.isReleased = true }
func (*lease) SetOwner(string) *lease { return nil }
func (*lease) SetIfFree(int) bool     { return false }

func TestHandles(t *testing.T) {
	held := new(lease)
	uses := Uses(reflect.TypeOf(held), nil)
	if len(uses) != 1 {
		t.Fatalf("the uses are %v", uses)
	}
	granted, refused := call(func() *lease { return held }, false), call(func() *lease { return nil }, false)
	uses[0].Function(granted).Call(nil)
	if !held.isReleased || HasFailed(granted) || !HasFailed(refused) || uses[0].Function(refused).IsValid() {
		t.Error("a lease is released, and only if it was granted")
	}
}

func TestSetters(t *testing.T) {
	for m := range reflect.TypeFor[*lease]().Methods() {
		if IsSetter(m) != (m.Name == "SetOwner") {
			t.Errorf("%s is misjudged", m.Name)
		}
	}
}
