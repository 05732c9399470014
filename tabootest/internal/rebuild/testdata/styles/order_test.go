package styles

// What the language leaves untyped or unordered.

import (
	"container/ring"
	"context"
	"fmt"
	. "io"
	"math"
	"strings"
	"sync/atomic"
	"time"
)

var declared, isDeclared flag = map[int]flag{0: true}[0]

func untypedResults() any {
	m, c := map[int]int{0: 1}, make(chan int, 3)
	s := &struct {
		n     int
		ok    flag
		delay time.Duration
	}{}
	var v int
	var found, received, selected flag
	v, found = m[0]
	_, s.ok = m[1]
	c <- v
	c <- v
	again, received := <-c
	select {
	case v, selected = <-c:
	default:
	}
	s.n = again
	s.n, s.delay = s.n+1, 1<<s.n
	done := make(chan time.Duration)
	go func(d time.Duration) { done <- d }(1 << s.n)
	s.n++
	return []any{found, s.ok, received, selected, declared && isDeclared, int(s.delay), int(<-done)}
}

func (t *tree) first() int { return 0 }

func callsOnTheLeft() (seen any) {
	t, m := &tree{nodes: []int{0, 0}}, map[int]int{}
	t.nodes[t.first()] = t.move() - 4
	defer func() { seen = []any{t.nodes, m[0], recover() != nil} }()
	var none *tree
	m[0], none.n = 42, 1
	return nil
}

func readsBeforeACall() any {
	t, u := &tree{}, &struct {
		base  int
		small uint8
		delay time.Duration
	}{base: 1}
	alike := t.n-u.base+1 == t.bump()
	sum := t.n + u.base + 0*t.bump()
	var a, b = t.n, t.bump() - 2
	pair := func(a, b int) []int { return []int{a, b} }
	early := pair(u.base+2, t.bump())
	grow := func() int { u.small++; u.delay++; return t.bump() }
	isLate := u.delay+1 == time.Duration(grow()-3)
	later := fmt.Sprint([]any{t.n, t.bump() - 1})
	switch t.n - u.base {
	case 5:
		u.base = 6
	}
	both := func() (int, int) { return t.n, t.bump() }
	return []any{alike, sum, a, b, early, isLate, later, u.base, pair(both()), int(u.small) + 0*t.first() + 7}
}

func changingMaps() any {
	nans, rounds := map[float64]int{math.NaN(): 1, math.NaN(): 2}, 0
	for range nans {
		clear(nans)
		rounds++
	}
	growing := map[int]bool{0: true}
	for k := range growing {
		growing[k%2+1] = true
	}
	return []any{rounds, len(growing) >= 2}
}

type pipeEnd struct{ *PipeReader }

func libraryNames() any {
	var circle *ring.Ring = ring.New(1)
	var cancel context.CancelFunc
	var ctx context.Context
	ctx, cancel = context.WithCancel(context.Background())
	cancel()
	r, w := Pipe()
	w.Close()
	_, err := pipeEnd{r}.Read(nil)
	copied, _ := Copy(Discard, strings.NewReader("abc"))
	return []any{circle.Len(), ctx.Err() == context.Canceled, err, copied, err == EOF}
}

// A renewed has its parts replaced by each call of next.
type renewed struct {
	m      map[int]int
	c      chan int
	counts []atomic.Int64
	text   *strings.Builder
	writer StringWriter
	n      int
}

func (r *renewed) next() int {
	r.n++
	r.m, r.c, r.counts = map[int]int{0: r.n}, make(chan int, 1), make([]atomic.Int64, 1)
	r.text = new(strings.Builder)
	r.writer = r.text
	return 0
}

func (r renewed) plus(n int) int { return r.n + n }

func operandsOfHooks() any {
	r := new(renewed)
	r.next()
	keyed := r.m[r.next()]
	looked := r.m[0] + r.next()
	delete(r.m, r.next())
	left := len(r.m)
	r.c <- r.next() + 5
	sent := <-r.c
	r.counts[0].Add(int64(r.next() + 1))
	count, before := r.counts[0].Load(), r.n
	copied := r.plus(r.next())
	r.writer.WriteString("x"[r.next():])
	text := r.text.String()
	formatted := fmt.Sprint(r.m[0], strings.Repeat("", r.next()))
	return []any{keyed, looked, left, sent, count, before, copied, text, formatted, []int{r.m[0], r.next() + 1}}
}
