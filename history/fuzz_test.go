package history_test

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
)

func FuzzViolin(f *testing.F)     { fuzzFormat(f, history.Violin) }
func FuzzPolyLin(f *testing.F)    { fuzzFormat(f, history.PolyLin) }
func FuzzJepsenEDN(f *testing.F)  { fuzzFormat(f, history.JepsenEDN) }
func FuzzJepsenJSON(f *testing.F) { fuzzFormat(f, history.JepsenJSON) }
func FuzzJepsenLog(f *testing.F)  { fuzzFormat(f, history.JepsenLog) }
func FuzzJSONLines(f *testing.F)  { fuzzFormat(f, history.JSONLines) }
func FuzzCSV(f *testing.F)        { fuzzFormat(f, history.CSV) }
func FuzzTSV(f *testing.F)        { fuzzFormat(f, history.TSV) }
func FuzzRecognise(f *testing.F)  { fuzzFormat(f, "") }

// fuzzFormat requires of any input one printable line of error, or a history
// that every format writes faithfully or refuses, and that a stream tells alike.
func fuzzFormat(f *testing.F, format history.Format) {
	for _, c := range readCases {
		var b strings.Builder
		if c.format == format || format == "" {
			f.Add(c.text, c.opts.Keyed)
		} else if history.Write(&b, read(f, c.text, c.opts), format) == nil {
			f.Add(b.String(), false)
		}
	}
	for _, c := range faultCases {
		if format == "" {
			f.Add(c.text, c.opts.Keyed)
		}
	}
	f.Add(overlappedDrain, false)
	f.Add(`{"event":"call","id":1,"method":"f"}`+"\n"+`{"event":"return","id":1}`, false)
	f.Add("method;call;return\nf;2024-01-02T10:00:00,5+01:00;2024-01-02 10:00:01Z", false)
	f.Fuzz(func(t *testing.T, text string, keyed bool) {
		opts := options{Format: format, Keyed: keyed}
		h, err := history.Read(t.Context(), strings.NewReader(text), opts)
		if err != nil {
			requireInputError(t, err)
			return
		}
		if h.Len() > 50 || strings.Contains(strings.ToLower(text), "drain") {
			return // shapes are slow to compare, and know nothing of a drain's order
		}
		for _, to := range []history.Format{h.Info().Format, formats[len(text)%len(formats)]} {
			writesBack(t, h, to, options{})
		}
		if strings.Contains(text, "\r") {
			return // a stream tells the line endings from its first read alone
		}
		told, err := collect(history.NewStream(iotest.OneByteReader(strings.NewReader(text)), opts))
		if err != nil && !strings.Contains(err.Error(), "lists whole operations") &&
			!strings.Contains(err.Error(), "give --spec txn") {
			t.Fatalf("read, but streamed with %v", err)
		}
		if err == nil && shape(told) != shape(h) {
			t.Fatalf("read as %s, streamed as %s", shape(h), shape(told))
		}
	})
}

func requireInputError(t *testing.T, err error) {
	if _, ok := errors.AsType[*history.InputError](err); !ok || plain.Text(err.Error()) != err.Error() {
		t.Fatalf("bad error %q", err)
	}
}

// Any mapping of fields is refused or followed, and two files merge into the operations of both.
func FuzzFieldsAndMerge(f *testing.F) {
	for _, c := range fieldCases {
		f.Add(c.fields, c.text, c.text)
	}
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, fields, first, second string) {
		opts, paths, count := options{Fields: strings.FieldsFunc(fields, func(r rune) bool { return r == ',' })},
			[]string{}, 0
		for i, text := range []string{first, second} {
			paths = append(paths, filepath.Join(dir, strconv.Itoa(i)))
			if err := os.WriteFile(paths[i], []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			h, err := history.ReadFile(paths[i], opts)
			if err != nil {
				return
			}
			count += h.Len()
		}
		if h, err := history.Merge(t.Context(), paths, opts); err != nil {
			requireInputError(t, err)
		} else if h.Len() != count {
			t.Fatalf("%d operations merge into %d", count, h.Len())
		}
	})
}
