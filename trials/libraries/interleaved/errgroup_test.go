package interleaved_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/taboo/taboo/tabootest"
)

var errOdd = errors.New("an odd number")

// pipeline has two workers take numbers until one is odd. Unless it is careful, its producer does not notice that.
func pipeline(ctx context.Context, isCareful bool) error {
	g, ctx := errgroup.WithContext(ctx)
	numbers := make(chan int)
	g.Go(func() error {
		defer close(numbers)
		for n := range 4 {
			if !isCareful {
				numbers <- n
				continue
			}
			select {
			case numbers <- n:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	for range 2 {
		g.Go(func() error {
			for n := range numbers {
				if n%2 == 1 {
					return errOdd
				}
				if ctx.Err() != nil {
					return ctx.Err()
				}
			}
			return nil
		})
	}
	return g.Wait()
}

func TestGroupReturnsTheFirstError(t *testing.T) {
	tabootest.Interleave(t, func(t testing.TB) {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		require.ErrorIs(t, pipeline(ctx, true), errOdd)
	}, budget())
}

func TestGroupWaitsForAProducerThatIsLeftAlone(t *testing.T) {
	failure := failureOf(t, func(t testing.TB) {
		require.ErrorIs(t, pipeline(t.Context(), false), errOdd)
	})
	assert.Regexp(t, `^taboo: the body deadlocks`, failure)
	assert.Regexp(t, `go@errgroup.go\S+ waits for ever at errgroup_test.go:\d+  numbers <- n`, failure)
}

func TestGroupWithALimitIsNoLock(t *testing.T) {
	sum := func(limit int) func(testing.TB) {
		return func(t testing.TB) {
			var g errgroup.Group
			g.SetLimit(limit)
			total := 0
			for n := range 3 {
				g.Go(func() error {
					total += n
					return nil
				})
			}
			require.NoError(t, g.Wait())
			assert.Equal(t, 3, total)
		}
	}
	tabootest.Interleave(t, sum(1), budget())
	assert.Regexp(t, `^taboo: the body has a data race on total`, failureOf(t, sum(2)))
}

func TestEventually(t *testing.T) {
	tabootest.Interleave(t, func(t testing.TB) {
		done := make(chan bool, 1)
		time.AfterFunc(25*time.Millisecond, func() { done <- true })
		require.Eventually(t, func() bool { return len(done) > 0 }, time.Second, 10*time.Millisecond)
	}, budget())
}
