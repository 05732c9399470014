// Bodies around well-known libraries, written as a user would.
// They stand apart since Interleave compiles again all that its test imports.
package interleaved_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/panjf2000/ants/v2"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/taboo/taboo/internal/faketest"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/tabootest"
)

// budget is the default in a soak.
func budget() tabootest.Options {
	if testenv.Soak() {
		return tabootest.Options{}
	}
	return tabootest.Options{Schedules: 20_000}
}

// failureOf returns what Interleave says of a body that is wrong.
func failureOf(t *testing.T, body func(testing.TB)) string {
	fake := (&faketest.T{TB: t, Dir: t.TempDir()}).Run(func(t testing.TB) { tabootest.Interleave(t, body) })
	t.Log(fake.Failure, fake.Logged)
	return fake.Failure
}

func TestPoolKeepsToItsSize(t *testing.T) {
	tabootest.Interleave(t, func(t testing.TB) {
		pool, err := ants.NewPool(2)
		require.NoError(t, err)
		defer pool.Release()

		var running, finished atomic.Int32
		var wg sync.WaitGroup
		for range 3 {
			wg.Add(1)
			go func() {
				assert.NoError(t, pool.Submit(func() {
					defer wg.Done()
					assert.LessOrEqual(t, running.Add(1), int32(2))
					time.Sleep(time.Millisecond)
					running.Add(-1)
					finished.Add(1)
				}))
			}()
		}
		wg.Wait()
		require.EqualValues(t, 3, finished.Load())
	}, budget())
}

// A task that has ended may not have given its worker back yet, so a pool that does not wait may refuse the next.
func TestPoolMayBeFullAfterItsTask(t *testing.T) {
	failure := failureOf(t, func(t testing.TB) {
		pool, err := ants.NewPool(1, ants.WithNonblocking(true))
		require.NoError(t, err)
		defer pool.Release()

		done := make(chan bool)
		require.NoError(t, pool.Submit(func() { close(done) }))
		<-done
		require.NoError(t, pool.Submit(func() {}))
	})
	assert.Regexp(t, `^taboo: the body fails at pool_test.go:\d+: Received unexpected error: too many`, failure)
	assert.Contains(t, failure, "with 1 preemption")
	assert.Contains(t, failure, "p.running is 1")
	assert.NotRegexp(t, `sched.go|assertions.go|asm_`, failure)
}

func TestPoolThatIsNeverReleased(t *testing.T) {
	failure := failureOf(t, func(t testing.TB) {
		pool, err := ants.NewPool(1)
		require.NoError(t, err)
		require.NoError(t, pool.Submit(func() {}))
	})
	assert.Regexp(t, `(?s)^taboo: the body leaks 2 goroutines.*goes on for ever on a ticker`, failure)
}
