package history_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/taboo/taboo/history"
)

// queueRun returns a run of n operations by 100 processes that take random turns.
func queueRun(n int) *history.History {
	rng := rand.New(rand.NewPCG(1, 2))
	h, open := new(history.History), make([]*history.Operation, 100)
	for now := int64(0); h.Len() < n; now++ {
		p := rng.IntN(len(open))
		if op := open[p]; op != nil {
			op.Return, open[p] = now, nil
			h.Append(*op)
			continue
		}
		open[p] = &history.Operation{Process: strconv.Itoa(p), Method: "enq", Call: now}
		if v, k := history.Int(now/4), rng.IntN(7); k < 3 {
			open[p].Args = []history.Value{v}
		} else {
			open[p].Method, open[p].Result = []string{"deq", "peek"}[k/6], v
		}
	}
	return h
}

func BenchmarkRead(b *testing.B) {
	h := queueRun(1_000_000)
	for _, format := range formats {
		b.Run(string(format), func(b *testing.B) {
			text := []byte(write(b, h, format))
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := history.Read(b.Context(), bytes.NewReader(text), history.ReadOptions{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkStream(b *testing.B) {
	h := queueRun(500_000)
	for _, format := range []history.Format{history.Violin, history.JepsenEDN, history.JepsenJSON, history.JepsenLog} {
		b.Run(string(format), func(b *testing.B) {
			text := []byte(write(b, h, format))
			for b.Loop() {
				s := history.NewStream(bytes.NewReader(text), history.ReadOptions{})
				var err error
				for err == nil {
					_, err = s.Next()
				}
				if !errors.Is(err, io.EOF) {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(2*h.Len()*b.N)/b.Elapsed().Seconds(), "events/s")
		})
	}
}
