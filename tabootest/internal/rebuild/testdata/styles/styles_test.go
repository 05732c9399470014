// Package styles is Go in many styles. Its tests must pass as they stand, rewritten, and rewritten on the scheduler.
package styles

import (
	"container/list"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"iter"
	"maps"
	"math"
	. "math/rand/v2"
	"runtime"
	"slices"
	"sort"
	"sync"
	"sync/atomic"
	clock "time"
	"unsafe"
)

// Each case returns what it saw.
var cases = []struct {
	name string
	run  func() any
	want string
}{
	{"generics", generics, "[3 2 [1 2] 7]"},
	{"embedded mutexes", embedded, "[4 false]"},
	{"overridden methods", overridden, "[1 1 1]"},
	{"method values", methodValues, "[3 true]"},
	{"defer", deferred, "[boom 0 1 [2 1 3]]"},
	{"unsafe", unsafely, "[7 9 8]"},
	{"labels", labels, "[3 6 2]"},
	{"order of evaluation", evaluation, "[1 1 [5] [1 2] 3 9]"},
	{"assignments", assignments, "[2 1 256 true map[a:3 b:1] [1 0] 4 true <nil>]"},
	{"ranges", ranges, "[1 2 3 6 [0 1] 2 3]"},
	{"channels", channels, "[3 false 1 true 5 send on closed channel]"},
	{"go", goStatements, "[1 3 8 3]"},
	{"sync", restOfSync, "[1 2 5 [a b] 7]"},
	{"time", timers, "[true true true true context deadline exceeded true]"},
	{"slices", sliceBuiltins, "[[1 2 3] abc [1 <nil> x] [1 1 2] [0 0]]"},
	{"library", library, "[2 true true true]"},
	{"untyped results", untypedResults, "[true false true true true 2 4]"},
	{"calls on the left", callsOnTheLeft, "[[1 0] 42 true]"},
	{"reads before a call", readsBeforeACall, "[true 3 3 1 [3 4] true [6 5] 6 [7 7] 8]"},
	{"maps that change in a loop", changingMaps, "[1 true]"},
	{"names of the library", libraryNames, "[1 true EOF 3 true]"},
	{"operands of hooks", operandsOfHooks, "[2 3 0 5 1 6 7 x 9 [10 1]]"},
	{"lines", lines, "[0 2 6]"},
}

type number interface{ ~int | ~int64 }

type box[T number, M ~map[string]T, C ~chan T] struct {
	sync.Mutex
	m M
	c C
	p atomic.Pointer[T]
}

func (b *box[T, M, C]) put(v T) T {
	b.Lock()
	defer b.Unlock()
	b.m["v"] += v
	b.c <- b.m["v"]
	b.p.Store(&v)
	return <-b.c
}

func grow[S ~[]E, E any](s *S, e E) { *s = append(*s, e) }

func locked[L sync.Locker](l L, f func()) {
	l.Lock()
	defer l.Unlock()
	f()
}

func generics() any {
	b := &box[int, map[string]int, chan int]{m: map[string]int{"v": 1}, c: make(chan int, 1)}
	var s sort.IntSlice
	holder := &struct{ less func(a, b int) int }{}
	holder.less = add
	locked(b, func() { grow(&s, 1) })
	locked(&b.Mutex, func() { grow[sort.IntSlice](&s, 2) })
	return []any{b.put(2), *b.p.Load(), s, holder.less(3, 4)}
}

func add[T number](a, b T) T { return a + b }

type (
	inner  struct{ *sync.RWMutex }
	middle struct{ inner }
	outer  struct {
		middle
		atomic.Int32
	}
	viaInterface struct{ sync.Locker }
)

func embedded() any {
	o := outer{middle: middle{inner{new(sync.RWMutex)}}}
	var wg sync.WaitGroup
	for _, l := range []sync.Locker{&o, o.middle, viaInterface{&o}, o.RLocker()} {
		wg.Go(func() {
			l.Lock()
			runtime.Gosched()
			o.Add(1)
			l.Unlock()
		})
	}
	wg.Wait()
	o.RLock()
	defer o.RUnlock()
	return []any{o.Load(), o.TryLock()}
}

type counting[T any] struct {
	sync.Mutex
	locks int
}

func (c *counting[T]) Lock() { c.Mutex.Lock(); c.locks++ }

type (
	wrapping struct{ counting[string] }
	plain    struct {
		*sync.Mutex
		locks *int
	}
)

func (p plain) Lock() { p.Mutex.Lock(); *p.locks++ }

func overridden() any {
	a, b, c := new(counting[int]), new(wrapping), plain{new(sync.Mutex), new(int)}
	for _, l := range []sync.Locker{a, b, &c} {
		locked(l, func() {})
	}
	return []any{a.locks, b.locks, *c.locks}
}

func methodValues() any {
	var mu sync.Mutex
	var n atomic.Int64
	lock, unlock, addTo, load := mu.Lock, (*sync.Mutex).Unlock, (*atomic.Int64).Add, atomic.LoadInt32
	lock()
	addTo(&n, 3)
	unlock(&mu)
	sync.Locker.Lock(&mu)
	mu.Unlock()
	return []any{n.Load() + int64(load(new(int32))), mu.TryLock()}
}

func deferred() any {
	s := &struct {
		cause any
		m     map[int]int
		n     int32
		list  []int
	}{m: map[int]int{1: 1}, list: []int{1, 2, 3}}
	func() {
		defer func() {
			if s.cause = recover(); s.cause == nil {
				s.n = 9
			}
		}()
		key := 1
		defer delete(s.m, key)
		defer atomic.AddInt32(&s.n, int32(key))
		defer slices.Reverse(s.list[:2])
		key = 2
		panic("boom")
	}()
	return []any{s.cause, len(s.m), s.n, s.list}
}

func sizeOf[T any](p *T) uintptr { return unsafe.Sizeof(*p) }

func unsafely() any {
	s := &struct{ a, b int64 }{}
	*(*int64)(unsafe.Pointer(uintptr(unsafe.Pointer(s)) + unsafe.Offsetof(s.b))) = 7
	var p unsafe.Pointer
	atomic.CompareAndSwapPointer(&p, nil, unsafe.Pointer(&s.a))
	unsafe.Slice((*int64)(atomic.LoadPointer(&p)), 2)[0] = 9
	return []any{s.b, s.a, sizeOf(&s.a)}
}

func first(c chan int) int {
	select {
	case v := <-c:
		return v
	case v, ok := <-(chan int)(nil):
		panic(fmt.Sprint(v, ok))
	}
}

func labels() any {
	c, s := make(chan int, 9), &struct{ n, sum int }{}
rows:
	for _, row := range [][]int{{1, 0, 9}, {2, 3}, {-1}, {9}} {
		for _, v := range row {
		choice:
			select {
			case c <- v:
				switch {
				case v == 0:
					continue rows
				case v < 0:
					break rows
				case v == 2:
					break choice
				}
			default:
			}
			s.sum += v
		}
	}
again:
	s.n++
	if s.n < 3 {
		goto again
	}
	return []any{s.n, s.sum, first(c) + first(c) + 1}
}

type tree struct {
	nodes []int
	out   []any
	n     int
}

func (t *tree) bump() int { t.n++; return t.n }

func (t *tree) move() int { t.nodes = slices.Clone(t.nodes); return 5 }

func (t *tree) emit() int { t.out = append(t.out, 1); return 2 }

func set(p *int) error { *p = 9; return nil }

func decoded() (int, error) {
	var v int
	return v, set(&v)
}

// The language leaves these open. Rewriting keeps what the compiler does.
func evaluation() any {
	t := &tree{nodes: []int{0}}
	a, b := t.n, t.bump()
	t.nodes[0] = t.move()
	t.out = append(t.out, t.emit())
	t.n += t.bump() - 1
	v, _ := decoded()
	return []any{a, b, t.nodes, t.out, t.n, v}
}

type flag bool

var global struct {
	a, b int
	wide uint64
	is   flag
	err  error
}

func assignments() any {
	global.a, global.b = 1, 2
	global.a, global.b = global.b, global.a
	global.wide, global.is = 1<<(global.a*4), global.a > global.b
	m := map[any]int{"a": 1}
	m["a"] *= 3
	m["b"]++
	s, i := []int{0, 0}, 0
	i, s[i] = 1, 1
	r := &struct {
		v  int
		ok bool
	}{}
	for r.v, r.ok = m["a"]; r.v < 4; r.v += i {
		global.err = &outOfOrder{}
	}
	global.err = nil
	return []any{global.a, global.b, global.wide, global.is, m, s, r.v, r.ok, global.err}
}

type outOfOrder struct{ error }

func ranges() any {
	deleted, nans, sum := 0, 0, 0
	m := map[int]int{1: 1, 2: 2}
	for k := range m {
		delete(m, 3-k)
		deleted++
	}
	for range map[float64]int{math.NaN(): 1, math.NaN(): 2} {
		nans++
	}
	s := &struct {
		last  int
		array [3]int
	}{array: [3]int{1, 2, 3}}
	for _, s.last = range s.array[:] {
		continue
	}
	for _, v := range &s.array {
		sum += v
	}
	var later []func() int
	for i, v := range []int{0, 0} {
		later = append(later, func() int { return i + v })
	}
	next, stop := iter.Pull(maps.Values(map[int]int{1: 2}))
	defer stop()
	pulled, _ := next()
	holder := &struct{ p *[3]int }{&s.array}
	sum += len(holder.p[:1]) - 1
	var none *[3]int
	n := 0
	for range *none {
		n++
	}
	return []any{deleted, nans, s.last, sum, []int{later[0](), later[1]()}, pulled, n}
}

func channels() (seen any) {
	c, errs, sum := make(chan int), make(chan error, 1), 0
	go func() {
		defer close(c)
		c <- 1
		c <- 2
	}()
	for v := range c {
		sum += v
	}
	_, open := <-c
	errs <- nil
	held, s, d := len(errs), &struct {
		v  any
		ok bool
	}{}, make(chan any)
	go func() { d <- 5 }()
	select {
	case s.v, s.ok = <-d:
	case errs <- errors.ErrUnsupported:
	}
	defer func() { seen = []any{sum, open, held, s.ok, s.v, recover()} }()
	c <- 1
	return nil
}

func goStatements() any {
	c, done := make(chan int), make(chan int)
	send := func(v ...int) { c <- v[len(v)-1] }
	v := 1
	go send(v)
	v = 2
	a := <-c
	go send(func() (int, int) { return 2, 3 }())
	b := <-c
	go func(n uint64) { c <- int(n) }(2 << v)
	d := <-c
	go send([]int{1, 3}...)
	go close(done)
	<-done
	return []any{a, b, d, <-c}
}

func restOfSync() any {
	var once sync.Once
	var m sync.Map
	cond, ready, n := sync.NewCond(new(sync.Mutex)), 0, 0
	for range 2 {
		go func() {
			once.Do(func() { runtime.Gosched(); n++ })
			cond.L.Lock()
			defer cond.L.Unlock()
			ready++
			cond.Broadcast()
		}()
	}
	cond.L.Lock()
	for ready < 2 {
		cond.Wait()
	}
	cond.L.Unlock()
	m.Store("a", 1)
	m.LoadOrStore("b", 2)
	var keys []string
	for k := range m.Range {
		keys = append(keys, k.(string))
	}
	sort.Strings(keys)
	pool := sync.Pool{New: func() any { return 7 }}
	return []any{n, ready, sync.OnceValue(func() int { return 5 })(), keys, pool.Get()}
}

func timers() any {
	start, fired := clock.Now(), make(chan bool)
	clock.Sleep(clock.Millisecond)
	clock.AfterFunc(clock.Millisecond, func() { fired <- true })
	ticker, timer := clock.NewTicker(clock.Millisecond), clock.NewTimer(clock.Hour)
	defer ticker.Stop()
	<-ticker.C
	<-ticker.C
	ctx, cancel := context.WithTimeout(context.Background(), clock.Millisecond)
	defer cancel()
	child, stop := context.WithCancel(ctx)
	defer stop()
	<-child.Done()
	for clock.Since(start) < 10*clock.Millisecond {
		continue
	}
	wasSet := timer.Reset(clock.Millisecond)
	return []any{<-fired, wasSet, (<-timer.C).After(start), errors.Is(child.Err(), ctx.Err()), ctx.Err(), !timer.Stop()}
}

func sliceBuiltins() any {
	overlap, cleared := []int{1, 2, 3}, []int{1, 2}
	copy(overlap[1:], overlap)
	clear(cleared)
	text := append([]byte("a"), "bx"...)
	copy(text[2:], "c")
	return []any{
		append([]int{1}, sort.IntSlice{2, 3}...), string(text), append([]any(nil), 1, nil, fmt.Sprint("x")), overlap,
		cleared,
	}
}

func library() any {
	l := list.New()
	l.MoveToFront(l.PushBack(1))
	l.PushBack(2)
	var h maphash.Hash
	seed := maphash.MakeSeed()
	h.SetSeed(seed)
	h.WriteString("key")
	return []any{
		l.Back().Value, h.Sum64() == maphash.String(seed, "key"),
		maphash.Comparable(seed, 1) != maphash.Comparable(seed, 2), IntN(3)+N(2) < 4,
	}
}

func line() int {
	_, _, n, _ := runtime.Caller(1)
	return n
}

func lines() any {
	s, start := &struct{ a, b int }{}, line()
	s.a,
		s.b = line(),
		line()+1
	select {
	default:
	}
	return []any{s.b - s.a - 2, s.a - start, line() - start - 1}
}
