package hooks_test

// The operations of the seeded programs. None holds a mutex while it waits, since a bubble would not see that as idle.

import (
	"context"
	"errors"
	"fmt"
	"io"
	oldrand "math/rand"
	"math/rand/v2"
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

var models = map[string]model{
	"channels": channels, "reflection": reflection, "locks": locks, "cond": cond, "group": group, "once": once,
	"pool": pool, "map": syncMap, "atomics": atomics, "timers": timers, "ticker": ticker, "contexts": contexts,
	"pipe": pipe, "generators": seededGenerators,
}

// done makes an operation of what has no result.
func done(f func(arg int)) operation {
	return func(arg int) any { f(arg); return "done" }
}

func both[A, B any](a A, b B) any { return fmt.Sprint(a, " ", b) }

func nothing() {}

func channels() ([]operation, func()) {
	all, quit := []chan int{make(chan int), make(chan int, 1), make(chan int, 2), nil}, make(chan bool)
	send := func(i int) any {
		select {
		case all[i] <- i:
		case <-quit:
		}
		return "sent"
	}
	return []operation{
		send, send,
		func(i int) any {
			select {
			case v, ok := <-all[i]:
				return both(v, ok)
			case <-quit:
				return nil
			}
		},
		func(i int) any {
			select {
			case all[i] <- 7:
				return true
			default:
				return false
			}
		},
		func(i int) any {
			select {
			case v, ok := <-all[i]:
				return both(v, ok)
			default:
				return nil
			}
		},
		func(i int) any { return both(len(all[i]), cap(all[i])) },
		done(func(i int) { close(all[i]) }),
	}, func() { close(quit) }
}

func reflection() ([]operation, func()) {
	typ, quit := reflect.TypeFor[chan any](), make(chan bool)
	all := []reflect.Value{
		reflect.MakeChan(typ, 0), reflect.MakeChan(typ, 1), reflect.ValueOf(make(chan any, 2)), reflect.Zero(typ),
	}
	selecting := func(c reflect.SelectCase) any {
		quitting := reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(quit)}
		chosen, v, ok := reflect.Select([]reflect.SelectCase{{Dir: reflect.SelectRecv}, quitting, c})
		return fmt.Sprint(chosen, v, ok)
	}
	return []operation{
		func(i int) any {
			return selecting(reflect.SelectCase{Dir: reflect.SelectSend, Chan: all[i], Send: reflect.ValueOf(i)})
		},
		func(i int) any { return selecting(reflect.SelectCase{Dir: reflect.SelectRecv, Chan: all[i]}) },
		func(i int) any { return selecting(reflect.SelectCase{Dir: reflect.SelectSend, Chan: all[i]}) },
		func(i int) any { return all[i].TrySend(reflect.ValueOf("x")) },
		func(i int) any { return both(all[i].TryRecv()) },
		func(i int) any { return both(all[i].Len(), all[i].Cap()) },
		done(func(i int) { all[i].Close() }),
	}, func() { close(quit) }
}

func locks() ([]operation, func()) {
	var mu sync.Mutex
	var rw sync.RWMutex
	var holders [2]atomic.Int32
	lockers := []sync.Locker{&mu, &rw, rw.RLocker(), rw.RLocker()}
	tries := []func() bool{mu.TryLock, rw.TryLock, rw.TryRLock, rw.TryRLock}
	inside := func(i int) any {
		defer lockers[i].Unlock()
		count := &holders[min(i, 1)]
		defer count.Add(-1)
		others := count.Add(1) - 1
		runtime.Gosched()
		return others
	}
	return []operation{
		func(i int) any { lockers[i].Lock(); return inside(i) },
		func(i int) any { return tries[i]() && inside(i) != nil },
	}, nothing
}

func cond() ([]operation, func()) {
	c, isOver := sync.NewCond(new(sync.Mutex)), false
	return []operation{
			done(func(int) {
				c.L.Lock()
				defer c.L.Unlock()
				if !isOver {
					c.Wait()
				}
			}),
			done(func(int) { c.Signal() }),
			done(func(int) { c.Broadcast() }),
		}, func() {
			c.L.Lock()
			defer c.L.Unlock()
			isOver = true
			c.Broadcast()
		}
}

func group() ([]operation, func()) {
	var wg sync.WaitGroup
	var count atomic.Int32
	wg.Add(2)
	count.Store(2)
	leave := func(int) any {
		if count.Add(-1) < 0 {
			return false
		}
		wg.Done()
		return true
	}
	return []operation{
			leave, leave,
			done(func(int) { wg.Wait() }),
			done(func(int) { new(sync.WaitGroup).Done() }),
			func(i int) any {
				var own sync.WaitGroup
				own.Go(func() { i++ })
				own.Wait()
				return i
			},
		}, func() {
			for leave(0) == true {
				continue
			}
		}
}

func once() ([]operation, func()) {
	var o sync.Once
	var count atomic.Int32
	value := sync.OnceValue(func() int32 { return count.Add(1) })
	failing := sync.OnceFunc(func() { panic(count.Add(1)) })
	return []operation{
		done(func(i int) { o.Do(func() { count.Add(int32(10 / i)) }) }),
		func(int) any { return value() },
		done(func(int) { failing() }),
		func(int) any { return count.Load() },
	}, nothing
}

func pool() ([]operation, func()) {
	p := &sync.Pool{New: func() any { return "new" }}
	return []operation{
		done(func(i int) { p.Put([]any{1, 2, 3, 4}[i]) }),
		done(func(i int) { p.Put([]any{nil, 5, 6, 7}[i]) }),
		func(int) any { return p.Get() },
	}, nothing
}

func syncMap() ([]operation, func()) {
	var m sync.Map
	return []operation{
		done(func(i int) { m.Store(i%2, i) }),
		func(i int) any { return both(m.Load(i % 2)) },
		func(i int) any { return both(m.LoadOrStore(i%2, i)) },
		func(i int) any { return both(m.LoadAndDelete(i % 2)) },
		func(i int) any { return both(m.Swap(i%2, i)) },
		func(i int) any { return m.CompareAndSwap(i%2, i, 3-i) },
		func(i int) any { return m.CompareAndDelete(i%2, i) },
		func(int) any { return both(m.Load([]int{})) },
		done(func(int) { m.Clear() }),
		func(int) any {
			sum := 0
			for key, value := range m.Range {
				sum += 10*key.(int) + value.(int) + 100
			}
			return sum
		},
	}, nothing
}

func atomics() ([]operation, func()) {
	var value atomic.Value
	var number atomic.Int32
	var word uint64
	var hidden interface {
		Swap(any) any
		CompareAndSwap(old, v any) bool
	} = &value
	values := []any{1, 2, nil, "text"}
	return []operation{
		done(func(i int) { value.Store(values[i]) }),
		func(int) any { return value.Load() },
		func(i int) any { return value.CompareAndSwap(values[i], 2) },
		func(i int) any { return hidden.Swap(values[i]) },
		func(i int) any { return hidden.CompareAndSwap(values[i], 1) },
		func(i int) any { return both(number.Add(int32(i)), number.And(5)) },
		func(i int) any { return number.CompareAndSwap(int32(i), 1) },
		func(i int) any { return both(atomic.OrUint64(&word, uint64(i)), atomic.SwapUint64(&word, 2)) },
	}, nothing
}

// Timers are due at even times, and sleeps end at odd ones or later, so that nothing hangs on a tie.
func delay(i int) time.Duration { return time.Duration(i) * 64 * time.Second }

func nap(i int) { time.Sleep(delay(i)/2 + 1001*time.Millisecond) }

func poll(c <-chan time.Time, start time.Time) any {
	select {
	case at := <-c:
		return at.Sub(start)
	default:
		return both(len(c), cap(c))
	}
}

func timers() ([]operation, func()) {
	var fired atomic.Int32
	start, timer, after := time.Now(), time.NewTimer(delay(1)), time.AfterFunc(delay(1), func() { fired.Add(1) })
	return []operation{
		done(nap),
		func(int) any { return poll(timer.C, start) },
		func(int) any { return timer.Stop() },
		func(i int) any { return timer.Reset(delay(i)) },
		func(int) any { return after.Stop() },
		func(i int) any { return interface{ Reset(time.Duration) bool }(after).Reset(delay(i + 1)) },
		func(int) any { return both(fired.Load(), time.Since(start)) },
		func(i int) any { return (<-time.After(delay(i) + 7*time.Millisecond)).Sub(start) },
	}, nothing
}

func ticker() ([]operation, func()) {
	start, ticker := time.Now(), time.NewTicker(delay(1))
	return []operation{
		done(nap), done(nap),
		func(int) any { return poll(ticker.C, start) },
		func(int) any {
			select {
			case at := <-ticker.C:
				return both(at.Sub(start), time.Since(start))
			case <-time.After(delay(1) + 13*time.Millisecond):
				return nil
			}
		},
		done(func(int) { ticker.Stop() }),
		done(func(i int) { ticker.Reset(delay(i)) }),
	}, ticker.Stop
}

func contexts() ([]operation, func()) {
	root, cancelRoot := context.WithCancelCause(context.Background())
	timed, cancelTimed := context.WithTimeoutCause(root, delay(1), errors.New("late"))
	child, cancelChild := context.WithTimeout(context.WithValue(timed, call{}, 1), delay(2))
	free, cancelFree := context.WithCancel(context.WithoutCancel(child))
	all := []context.Context{root, timed, child, free}
	cancels := []func(){func() { cancelRoot(io.EOF) }, cancelTimed, cancelChild, cancelFree}
	stop := context.AfterFunc(child, nothing)
	return []operation{
			done(nap),
			done(func(i int) { cancels[i]() }),
			func(i int) any { return both(all[i].Err(), context.Cause(all[i])) },
			func(i int) any { <-all[i].Done(); return all[i].Err() },
			func(i int) any {
				deadline, ok := all[i].Deadline()
				return both(ok && time.Until(deadline) > 0, all[i].Value(call{}))
			},
			func(int) any { return stop() },
		}, func() {
			cancelRoot(nil)
			cancelFree()
		}
}

func pipe() ([]operation, func()) {
	r, w := io.Pipe()
	var writing atomic.Bool // a second writer would wait for a mutex
	write := func(i int) any {
		if writing.Swap(true) {
			return nil
		}
		defer writing.Store(false)
		return both(io.WriteString(w, "abc"[:i]))
	}
	read := func(i int) any {
		b := make([]byte, i)
		n, err := r.Read(b)
		return both(string(b[:n]), err)
	}
	return []operation{
		write, write, read, read,
		func(i int) any { return w.CloseWithError([]error{nil, nil, io.ErrShortWrite, io.EOF}[i]) },
		func(int) any { return r.Close() },
	}, func() { r.Close() }
}

func seededGenerators() ([]operation, func()) {
	var mu sync.Mutex
	source := new(rand.PCG)
	older, newer := oldrand.New(oldrand.NewSource(3)), rand.New(source)
	operations := []operation{
		func(int) any { return older.Intn(100) },
		done(func(i int) { older.Seed(int64(i)) }),
		func(i int) any {
			b := make([]byte, i)
			_, err := older.Read(b)
			return both(b, err)
		},
		func(i int) any { return newer.Perm(i) },
		done(func(i int) { source.Seed(uint64(i), 1) }),
		func(int) any { return source.Uint64() },
	}
	for i, op := range operations {
		operations[i] = func(arg int) any {
			mu.Lock()
			defer mu.Unlock()
			return op(arg)
		}
	}
	return operations, nothing
}
