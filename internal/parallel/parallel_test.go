package parallel_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/taboo/taboo/internal/parallel"
)

func TestEachDoesEveryPartOnce(t *testing.T) {
	for _, parts := range []int{0, 1, 100} {
		done, byWorker := make([]int, parts), make([]int, parallel.Workers(parts))
		err := parallel.Each(t.Context(), parts, func(_ context.Context, worker, part int) error {
			done[part]++
			byWorker[worker]++ // the race detector sees it if two share a number
			return nil
		})
		if err != nil || !slices.Equal(done, slices.Repeat([]int{1}, parts)) {
			t.Errorf("%d parts were done %v times, with the error %v", parts, done, err)
		}
	}
}

func TestEachReturnsTheErrorOfTheLeastPart(t *testing.T) {
	err := parallel.Each(t.Context(), 50, func(_ context.Context, _, part int) error {
		if part < 20 {
			return nil
		}
		return fmt.Errorf("part %d", part)
	})
	if err == nil || err.Error() != "part 20" {
		t.Errorf("got %v", err)
	}
}

func TestAFailureOutweighsAnEarlierError(t *testing.T) {
	broken := errors.New("broken")
	for _, want := range []int{7, -1} {
		failed, err := parallel.FirstFailure(t.Context(), 20, func(_ context.Context, part int) (bool, error) {
			if part == 2 {
				return false, broken
			}
			return want < 0 || part < want, nil
		})
		if failed != want || errors.Is(err, broken) != (want < 0) {
			t.Errorf("got %d and %v, want %d", failed, err, want)
		}
	}
}

func TestLaterPartsAreAbandoned(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	begun := make(chan struct{})
	failed, err := parallel.FirstFailure(t.Context(), 2, func(ctx context.Context, part int) (bool, error) {
		if part == 0 {
			<-begun
			return false, nil
		}
		close(begun)
		<-ctx.Done()
		return false, ctx.Err()
	})
	if failed != 0 || err != nil {
		t.Errorf("got %d and %v", failed, err)
	}
}
