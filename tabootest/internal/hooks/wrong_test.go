package hooks_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"maps"
	"math/big"
	oldrand "math/rand"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

var wrong = map[string]func() swap{
	"lost update in a coroutine": func() swap {
		var value atomic.Int64
		return func(v int) int {
			next, stop := iter.Pull(func(yield func(int) bool) {
				old := value.Load()
				value.Store(int64(v))
				yield(int(old))
			})
			defer stop()
			old, _ := next()
			return old
		}
	},
	"lost update in a context's function": func() swap {
		var r reference
		return func(v int) int {
			ctx, cancel := context.WithCancel(context.Background())
			old := make(chan int)
			context.AfterFunc(ctx, func() { old <- r.Swap(v) })
			cancel()
			return <-old
		}
	},
	"lost update by reflection": func() swap {
		field := reflect.ValueOf(new(int)).Elem()
		return func(v int) int {
			old := field.Int()
			field.SetInt(int64(v))
			return int(old)
		}
	},
	"lost update of a big number": func() swap {
		value := new(big.Int)
		return func(v int) int {
			old := value.Int64()
			value.SetInt64(int64(v))
			return int(old)
		}
	},
	"pooled buffer behind an interface": through(func() swap {
		pool := sync.Pool{New: func() any { return new(bytes.Buffer) }}
		return func(v int) int {
			buffer := pool.Get().(interface {
				io.Writer
				Reset()
				Bytes() []byte
			})
			buffer.Reset()
			fmt.Fprint(buffer, v)
			text := buffer.Bytes()
			pool.Put(buffer)
			must(json.Unmarshal(text, &v) == nil, "it is a number")
			return v
		}
	}),
	"pooled bytes behind a string": through(func() swap {
		pool := sync.Pool{New: func() any { return new([20]byte) }}
		return func(v int) int {
			buffer := pool.Get().(*[20]byte)
			text := unsafe.String(&buffer[0], len(strconv.AppendInt(buffer[:0], int64(v), 10)))
			pool.Put(buffer)
			v, _ = strconv.Atoi(text)
			return v
		}
	}),
	"overwritten lock": func() swap {
		var guarded struct {
			sync.Mutex
			reference
		}
		return func(v int) int {
			guarded.Lock()
			old := guarded.Swap(v)
			guarded.Mutex = sync.Mutex{}
			return old
		}
	},
	"peeked bytes after the lock": through(func() swap {
		var mu sync.Mutex
		reader := bufio.NewReader(nil)
		return func(v int) int {
			mu.Lock()
			reader.Reset(strings.NewReader(string(rune(v))))
			peeked, _ := reader.Peek(1)
			mu.Unlock()
			return int(peeked[0])
		}
	}),
	"scratch by function value": through(func() swap {
		scratch, put := make([]byte, 8), binary.LittleEndian.PutUint64
		return func(v int) int {
			put(scratch, uint64(v))
			return int(scratch[0])
		}
	}),
	"scratch of random bytes": through(func() swap {
		scratch := make([]byte, 1)
		return func(v int) int {
			_, _ = oldrand.New(oldrand.NewSource(int64(v))).Read(scratch)
			first := scratch[0]
			must(first == scratch[0], "the byte stays")
			return v
		}
	}),
	"spin lock that times out": under(func() (lock, unlock func()) {
		var held atomic.Bool
		return func() {
			for start := time.Now(); held.Swap(true) && time.Since(start) < 50*time.Millisecond; {
				continue
			}
		}, func() { held.Store(false) }
	}),
	"scratch in a tuple": through(func() swap {
		scratch := make([]byte, 0, 20)
		arguments := func(v int) ([]byte, int64, int) { return scratch, int64(v), 10 }
		return func(v int) int {
			v, _ = strconv.Atoi(string(strconv.AppendInt(arguments(v))))
			return v
		}
	}),
	"halves seen by fmt":    seesHalves(func(h *halves) bool { return isDouble(fmt.Sprintf("%d%d", h[:1], h[1:])) }),
	"halves seen by slices": seesHalves(func(h *halves) bool { return slices.Equal(h[:1], h[1:]) }),
	"halves seen by sort":   seesHalves(func(h *halves) bool { return sort.IntsAreSorted(h[:]) }),
	"halves in a receiver":  seesHalves(func(h *halves) bool { return interface{ Alike() bool }(h).Alike() }),
	"halves in a receiver, not exported": seesHalves(func(h *halves) bool {
		return interface{ alike() bool }(h).alike()
	}),
	"halves in a generic receiver": seesHalves(func(h *halves) bool {
		return interface{ Alike() bool }((*pairOf[int])(unsafe.Pointer(h))).Alike()
	}),
	"halves in an embedded receiver": seesHalves(func(h *halves) bool {
		alike := interface{ Alike() bool }(struct{ *halves }{h}).Alike
		return alike()
	}),
	"halves in a method expression":       seesHalves((*halves).Alike),
	"halves in a method that is promoted": seesHalves(func(h *halves) bool { return struct{ *halves }{h}.Alike() }),
	"two reads before a call": through(func() swap {
		var mu sync.Mutex
		var counts struct{ begun, ended int }
		one := func() int { return 1 }
		return func(v int) int {
			must(counts.begun-counts.ended+one() > 0, "no more have ended than begun")
			mu.Lock()
			defer mu.Unlock()
			counts.begun++
			counts.ended++
			return v
		}
	}),
	"map cloned without the lock": through(func() swap {
		var mu sync.Mutex
		pending := map[int]bool{}
		return func(v int) int {
			must(len(maps.Clone(pending)) == 0, "nothing is pending")
			mu.Lock()
			defer mu.Unlock()
			pending[v] = true
			delete(pending, v)
			return v
		}
	}),
	"child is done when its parent is": besideOnThreads(func() {
		parent, cancel := context.WithCancel(context.Background())
		child, stop := context.WithCancel(parent)
		defer stop()
		go cancel()
		<-parent.Done()
		must(child.Err() != nil, "the child is done")
	}),
	"pool as a store": besideOnThreads(func() {
		var pool sync.Pool
		pool.Put(new(int))
		must(pool.Get() != nil, "a pool keeps what it is given")
	}),
	"swap of an equal value": through(func() swap {
		var value atomic.Value
		value.Store([2]int{})
		return func(v int) int {
			value.Store([2]int{min(v*v, 0)})
			must(value.CompareAndSwap([2]int{}, [2]int{min(v*v, 0)}), "an equal value is swapped")
			return v
		}
	}),
	"abandoned pipe": besideOnThreads(func() {
		r, w := io.Pipe()
		done := make(chan bool, 1)
		go func() { done <- true }()
		select {
		case <-done:
			_, _ = r.Read(make([]byte, 1))
		default:
		}
		w.Close()
	}),
}

// besideOnThreads leaves the action out of the trials that come before the search, where it might fail by luck.
func besideOnThreads(action func()) func() swap {
	return beside(func() {
		if sched.Current() != nil {
			action()
		}
	})
}

// halves are alike, but while a writer is at work.
type halves [2]int

func (h halves) Alike() bool { return h[0] == h[1] }
func (h halves) alike() bool { return h[0] == h[1] }

type pairOf[T comparable] struct{ a, b T }

func (p pairOf[T]) Alike() bool { return p.a == p.b }

func isDouble(text string) bool { return text[:len(text)/2] == text[len(text)/2:] }

// seesHalves returns a register that writes its halves under a lock, and looks at them without.
func seesHalves(areAlike func(*halves) bool) func() swap {
	return through(func() swap {
		var mu sync.Mutex
		h := new(halves)
		return func(v int) int {
			must(areAlike(h), "the halves are alike")
			mu.Lock()
			defer mu.Unlock()
			h[0]++
			h[1]++
			return v
		}
	})
}

// beyond are registers of which Explore cannot tell.
var beyond = map[string]struct {
	newSwap func() swap
	want    string
}{
	"file": {beside(func() { _, _ = os.Stat(".") }), `os.Stat does I/O`},
	"file behind the library": {
		beside(func() { _, _ = io.Copy(io.Discard, bufio.NewReader(nullDevice)) }), `bufio.NewReader does I/O`,
	},
	"ticker of the package": {beside(func() { <-packageTicker() }), `packageTicker\(\) uses a timer or a ticker`},
	"timer of the package": {
		beside(func() { packageTimer.Reset(time.Hour) }), `packageTimer uses a timer or a ticker`,
	},
	"worker that may be idle": {beside(func() {
		select {
		case packageWorker() <- func() {}:
		default:
		}
	}), `select is also used by a goroutine that is not under the scheduler`},
	"worker behind a Cond": {beside(func() {
		done := make(chan bool)
		condWorker(func() { close(done) })
		<-done
	}), `.* is also used by a goroutine that is not under the scheduler`},
	"worker that polls": {beside(func() {
		var done atomic.Bool
		pollingWorker().Store(&done)
		for !done.Load() {
			runtime.Gosched()
		}
	}), `.* is also used by a goroutine that is not under the scheduler`},
	"two racing reads of a type without a name": {besideUnnamed, `.*stands before a call`},
	"buffer without a lock": {through(func() swap {
		var buffer bytes.Buffer
		return func(v int) int {
			buffer.WriteByte(byte(v))
			return v
		}
	}), `bytes.Buffer.WriteByte has a data race with wrong_test.go:\d+`},
}

var (
	nullDevice, _ = os.Open(os.DevNull)
	packageTimer  = time.NewTimer(time.Hour)
	packageTicker = sync.OnceValue(func() <-chan time.Time { return time.Tick(10 * time.Microsecond) })
	packageWorker = func() func() chan func() {
		jobs := make(chan func())
		go func() {
			for job := range jobs {
				job()
			}
		}()
		return func() chan func() { return jobs }
	}()
)

var condWorker = func() func(job func()) {
	var jobs []func()
	wake := sync.NewCond(new(sync.Mutex))
	go func() {
		wake.L.Lock()
		for ; ; wake.Wait() {
			for _, job := range jobs {
				job()
			}
			jobs = nil
		}
	}()
	return func(job func()) {
		wake.L.Lock()
		defer wake.L.Unlock()
		jobs = append(jobs, job)
		wake.Signal()
	}
}()

var pollingWorker = sync.OnceValue(func() *atomic.Pointer[atomic.Bool] {
	var job atomic.Pointer[atomic.Bool]
	go func() {
		for ; ; time.Sleep(time.Microsecond) {
			if done := job.Swap(nil); done != nil {
				done.Store(true)
			}
		}
	}()
	return &job
})

// besideUnnamed reads two values that race, of a type that has no name where its function begins.
func besideUnnamed() swap {
	var mu sync.Mutex
	var shared any
	locked := newLockedSwap()
	return func(v int) int {
		type count int
		mu.Lock()
		if shared == nil {
			shared = new([2]count)
		}
		counts := shared.(*[2]count)
		counts[0]++
		counts[1]++
		mu.Unlock()
		_ = counts[0] - counts[1] + count(rand.Int())
		return locked(v)
	}
}
