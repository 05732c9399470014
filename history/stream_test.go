package history_test

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/taboo/taboo/history"
)

// collect returns the history that a stream tells.
func collect(s *history.Stream) (*history.History, error) {
	var ops []history.Operation
	for {
		s.Buffered() // must change nothing
		e, err := s.Next()
		switch {
		case errors.Is(err, io.EOF):
			return history.New(slices.DeleteFunc(ops, func(op history.Operation) bool { return op.Method == "" })...),
				nil
		case err != nil:
			return nil, err
		case e.Type == history.Call:
			ops = append(ops, history.Operation{})
		case e.Type == history.Fail:
			e.Op.Method = ""
		}
		ops[e.ID] = e.Op
	}
}

func TestStreamTellsWhatReadReads(t *testing.T) {
	check := func(text string, opts options) {
		h := read(t, text, opts)
		s := history.NewStream(iotest.OneByteReader(strings.NewReader(text)), opts)
		got, err := collect(s)
		if err != nil {
			t.Fatalf("%v, in:\n%s", err, text)
		}
		want := h.Info()
		want.Annotations = nil
		if shape(got) != shape(h) || fmt.Sprint(s.Info()) != fmt.Sprint(want) {
			t.Errorf("got %s, %+v\nwant %s, %+v", shape(got), s.Info(), shape(h), want)
		}
	}
	for _, c := range readCases {
		if c.format == history.Violin || strings.HasPrefix(c.name, "jepsen") {
			check(c.text, c.opts)
		}
	}
	check(edn("1 invoke enqueue 3", "0 invoke drain nil", "1 info enqueue 3", "0 ok drain [1 2]", "0 invoke drain nil",
		"0 ok drain []", "0 invoke enqueue 4"), options{})
	check(`{"event":"call","id":1,"method":"f"} {"event":"call","id":"x","method":"g"} `+
		`{"event":"return","id":1,"result":2} {"event":"fail","id":"x"}`, options{})
}

func TestStreamRefusals(t *testing.T) {
	for _, text := range []string{overlappedDrain, edn("0 invoke drain nil"),
		edn("0 invoke drain nil", "0 info drain nil")} {
		if _, err := collect(history.NewStream(strings.NewReader(text), options{})); !errors.Is(err,
			errors.ErrUnsupported) {
			t.Errorf("got %v for:\n%s", err, text)
		}
	}
	for text, want := range map[string]string{"": "no operations", "enq 1 1 2": "lists whole operations",
		"[1] return": "line 1: "} {
		if _, err := collect(history.NewStream(strings.NewReader(text), options{})); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// A partsReader gives one of its parts to each read.
type partsReader []string

func (parts *partsReader) Read(p []byte) (int, error) {
	if len(*parts) == 0 {
		return 0, io.EOF
	}
	n := copy(p, (*parts)[0])
	*parts = (*parts)[1:]
	return n, nil
}

func TestStreamReadsNoMoreThanItNeeds(t *testing.T) {
	for _, parts := range []partsReader{
		{"[1] call f\n[2] call f\n# more soon\n[1] ret", "urn\n", "\n"},
		{edn("1 invoke f nil", "2 invoke f nil", ":nemesis info start nil") + "{:process 1 :type :ok", " :f :f}", "\n"},
	} {
		s := history.NewStream(&parts, options{})
		for _, want := range []struct {
			unread   int
			buffered bool
		}{{2, true}, {2, false}, {1, false}} {
			if _, err := s.Next(); err != nil || s.Buffered() != want.buffered || len(parts) != want.unread {
				t.Fatalf("got %v, buffered %v, %d parts unread; want %+v", err, s.Buffered(), len(parts), want)
			}
		}
	}
}

func TestStreamForgets(t *testing.T) {
	const n = 200_000
	r, w := io.Pipe()
	go func() {
		var text []byte
		for i := range n {
			text = fmt.Appendf(text, "[id%d] call add(value%[1]d)\n[id%[1]d] return\n", i)
			if i%1000 == 999 {
				_, _ = w.Write(text)
				text = text[:0]
			}
		}
	}()
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	s, before := history.NewStream(r, options{}), heap()
	for range 2 * n {
		if _, err := s.Next(); err != nil {
			t.Fatal(err)
		}
	}
	if grown := heap() - before; grown > 2<<20 || s.Info().Completed != n {
		t.Errorf("the heap grew by %d bytes over %d operations", grown, s.Info().Completed)
	}
}
