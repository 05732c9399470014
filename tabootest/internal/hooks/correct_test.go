package hooks_test

import (
	"bufio"
	"bytes"
	"container/heap"
	"context"
	cryptorand "crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"log"
	"log/slog"
	"maps"
	oldrand "math/rand"
	"math/rand/v2"
	"os"
	"reflect"
	"regexp"
	"runtime/pprof"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

var correct = map[string]func() swap{
	"timer behind an interface": beside(func() {
		var timer interface {
			Stop() bool
			Reset(time.Duration) bool
		} = time.NewTimer(time.Hour)
		must(timer.Reset(time.Minute) && timer.Stop() && !timer.Stop(), "a timer stops once")
	}),
	"ticker by method expression": beside(func() {
		ticker := time.NewTicker(time.Hour)
		(*time.Ticker).Reset(ticker, time.Microsecond)
		must(cap(ticker.C) == 0 && len(ticker.C) == 0, "a ticker shows no buffer")
		<-ticker.C
		interface{ Stop() }(ticker).Stop()
	}),
	"timer that is overdue": beside(func() {
		start := time.Now()
		timer := time.NewTimer(time.Microsecond)
		for time.Since(start) < 2*time.Millisecond || time.Since(start) < 0 {
			continue
		}
		time.Sleep(2 * time.Microsecond)
		select {
		case <-timer.C:
		default:
			panic("the timer has not fired")
		}
	}),
	"counted readings of the clock": beside(func() {
		deadline := time.Now().Add(10 * time.Second)
		for i := 0; i < 300; i++ {
			must(time.Now().Before(deadline), "300 readings take less than 10 s")
		}
	}),
	"readings of the clock along a list": beside(func() {
		type node struct{ next *node }
		var first *node
		for range 200 {
			first = &node{first}
		}
		start := time.Now()
		for first != nil {
			must(time.Since(start) < 10*time.Second, "200 readings take less than 10 s")
			first = first.next
		}
	}),
	"readings of the clock in loops of other shapes": beside(func() {
		start := time.Now()
		look := func() { must(time.Since(start) < time.Second, "100 readings take less than 1 s") }
		for i := 0; ; {
			look()
			i++
			if i == 100 {
				break
			}
		}
		for queue := make([]int, 100); len(queue) > 0; {
			look()
			queue = queue[1:]
		}
		var count atomic.Int32
		for count.Add(1) < 100 {
			look()
		}
		n := 0
		for next := func() bool { n++; return n < 100 }; next(); {
			look()
		}
		for range 100 {
			for look(); !count.CompareAndSwap(100, 100); {
				continue
			}
		}
	}),
	"work until a deadline": besideOnThreads(func() {
		rounds := new(int)
		for start := time.Now(); time.Since(start) < time.Second; {
			*rounds++
		}
		must(*rounds < 1000, "the clock speeds up")
	}),
	"sleep of seconds": besideOnThreads(func() { time.Sleep(2 * time.Second) }),
	"time from outside": beside(func() {
		must(time.Until(inAnHour) > time.Minute && time.Since(inAnHour) < 0, "an hour has not passed")
	}),
	"context from outside": beside(func() {
		ctx, cancel := context.WithTimeout(outerContext, time.Microsecond)
		defer cancel()
		<-ctx.Done()
		deadline, _ := outerContext.Deadline()
		must(errors.Is(ctx.Err(), context.DeadlineExceeded) && time.Until(deadline) > 0, "only the inner one is over")
	}),
	"context of one's own": beside(func() {
		parent := &ownContext{context.Background(), make(chan struct{})}
		ctx, cancel := context.WithCancel(parent)
		defer cancel()
		close(parent.done)
		<-ctx.Done()
		must(errors.Is(context.Cause(ctx), io.ErrNoProgress), "the child has its parent's error")
	}),
	"causes": beside(func() {
		parent, cancel := context.WithCancelCause(context.Background())
		ctx, stop := context.WithTimeout(context.WithValue(parent, ownContext{}, 1), time.Hour)
		defer stop()
		cancel(context.DeadlineExceeded)
		must(errors.Is(ctx.Err(), context.Canceled), "a cause is no error")
		must(context.WithoutCancel(ctx).Err() == nil, "WithoutCancel goes on")
	}),
	"pipe through the library": through(func() swap {
		return func(v int) (back int) {
			r, w := io.Pipe()
			go func() { w.CloseWithError(json.NewEncoder(w).Encode(v)) }()
			text, err := io.ReadAll(bufio.NewReader(r))
			must(err == nil && json.Unmarshal(text, &back) == nil, "the pipe ends in EOF")
			return back
		}
	}),
	"lock by reflection": under(func() (lock, unlock func()) {
		c := reflect.MakeChan(reflect.TypeFor[chan bool](), 1)
		cases := []reflect.SelectCase{
			{Dir: reflect.SelectRecv},
			{Dir: reflect.SelectSend, Chan: c, Send: reflect.ValueOf(true)},
		}
		return func() { reflect.Select(cases) }, func() { c.Recv() }
	}),
	"lock of atomics behind an interface": under(func() (lock, unlock func()) {
		var held interface {
			CompareAndSwap(old, v *int) bool
			Store(*int)
		} = new(atomic.Pointer[int])
		return func() {
			for !held.CompareAndSwap(nil, new(int)) {
				continue
			}
		}, func() { held.Store(nil) }
	}),
	"lock bound outside": func() swap {
		return under(func() (lock, unlock func()) { return outerLock, outerUnlock })()
	},
	"lock under a label, and in a coroutine": under(func() (lock, unlock func()) {
		var mu sync.Mutex
		return func() {
				pprof.Do(context.Background(), pprof.Labels("a", "b"), func(context.Context) { mu.Lock() })
			}, func() {
				next, stop := iter.Pull(func(yield func(int) bool) { mu.Unlock(); yield(0) })
				defer stop()
				next()
			}
	}),
	"group behind an interface": through(func() swap {
		return func(v int) (back int) {
			var group interface {
				Go(func())
				Wait()
			} = new(sync.WaitGroup)
			group.Go(func() { back = v })
			group.Wait()
			return back
		}
	}),
	"group by reflection": through(func() swap {
		return func(v int) (back int) {
			group := reflect.ValueOf(new(sync.WaitGroup))
			group.MethodByName("Go").Call([]reflect.Value{reflect.ValueOf(func() { back = v })})
			group.MethodByName("Wait").Call(nil)
			return back
		}
	}),
	"overwritten pool": beside(func() {
		var pool sync.Pool
		pool.Put(new(int))
		pool = sync.Pool{}
		must(pool.Get() == nil, "a new pool is empty")
	}),
	"generators from outside": beside(func() {
		generators.Lock()
		defer generators.Unlock()
		must(generators.twins[0].Int() == generators.twins[1].Int(), "twins agree")
		generators.source.Seed(1, 2)
		must(generators.newer.Uint64() == rand.NewPCG(1, 2).Uint64(), "a seed decides")
	}),
	"steps that depend on crypto/rand": beside(func() {
		var b [1]byte
		var steps [4]atomic.Int32
		_, err := io.ReadFull(cryptorand.Reader, b[:])
		must(err == nil && cryptorand.Text() != strings.ToUpper(cryptorand.Text()), "texts differ")
		for i := range (b[0] + cryptorand.Text()[0]) % 4 {
			steps[i].Add(1)
		}
	}),
	"loggers with writers of one's own": through(func() swap {
		var lines, records lineCounter
		logger, structured := log.New(&lines, "", 0), slog.New(slog.NewTextHandler(&records, nil))
		must(logger.Writer() == &lines, "a logger has its writer")
		return func(v int) int {
			logger.Print(v)
			structured.With("v", v).Info("swap")
			return v
		}
	}),
	"everyday library": through(func() swap {
		var mu sync.Mutex
		var buffer bytes.Buffer
		digits, names := regexp.MustCompile(`-?\d+`), map[string]int{"a": 1, "b": 2}
		return func(v int) int {
			keys := slices.Sorted(maps.Keys(maps.Clone(names)))
			sort.Slice(keys, func(i, j int) bool { return keys[i] > keys[j] })
			sum := sha256.Sum256(binary.BigEndian.AppendUint64(nil, uint64(v)))
			mu.Lock()
			defer mu.Unlock()
			buffer.Reset()
			fmt.Fprintf(&buffer, "%s %d %x", strings.Join(keys, ""), v, sum[:2])
			fmt.Fprint(os.Stderr, os.Getenv("NO SUCH VARIABLE"))
			back, err := strconv.Atoi(string(digits.Find(buffer.Bytes())))
			must(err == nil, "it is a number")
			numbers := &intHeap{sort.IntSlice{back + 1}}
			heap.Push(numbers, back)
			return heap.Pop(numbers).(int)
		}
	}),
}

var (
	inAnHour        = time.Now().Add(time.Hour)
	outerContext, _ = context.WithTimeout(context.Background(), time.Hour) //nolint:govet // it lasts for the process

	outerLocker            sync.Locker = new(sync.Mutex)
	outerLock, outerUnlock             = outerLocker.Lock, outerLocker.Unlock
)

var generators struct {
	sync.Mutex
	twins  [2]*oldrand.Rand
	source *rand.PCG
	newer  *rand.Rand
}

func init() {
	seed := time.Now().UnixNano()
	for i := range generators.twins {
		generators.twins[i] = oldrand.New(oldrand.NewSource(seed))
	}
	generators.source = rand.NewPCG(uint64(seed), 0)
	generators.newer = rand.New(generators.source)
}

type ownContext struct {
	context.Context
	done chan struct{}
}

func (c *ownContext) Done() <-chan struct{} { return c.done }

func (c *ownContext) Err() error {
	select {
	case <-c.done:
		return io.ErrNoProgress
	default:
		return nil
	}
}

// A lineCounter counts on its logger to make one call at a time.
type lineCounter struct{ inside atomic.Int32 }

func (c *lineCounter) Write(p []byte) (int, error) {
	defer c.inside.Add(-1)
	must(c.inside.Add(1) == 1, "a logger writes a line at a time")
	return len(p), nil
}

type intHeap struct{ sort.IntSlice }

func (h *intHeap) Push(x any) { h.IntSlice = append(h.IntSlice, x.(int)) }

func (h *intHeap) Pop() any {
	last := h.IntSlice[h.Len()-1]
	h.IntSlice = h.IntSlice[:h.Len()-1]
	return last
}
