package history_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/testenv"
)

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, s)
	_ = w.Close()
	return b.String()
}

func zstded(s string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest))
	return string(w.EncodeAll([]byte(s), nil))
}

func encoded(e encoding.Encoding) func(string) string {
	return func(s string) string {
		s, _ = e.NewEncoder().String(s)
		return s
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	ways := map[string]func(string) string{
		"byte-order mark":  func(s string) string { return "\ufeff" + s },
		"UTF-16":           utf16,
		"UTF-16 unmarked":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32":           encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"CRLF":             strings.NewReplacer("\n", "\r\n").Replace,
		"CR":               strings.NewReplacer("\n", "\r").Replace,
		"blank lines":      strings.NewReplacer("\n", " \n\n").Replace,
		"no final newline": strings.TrimSpace,
		"title":            func(s string) string { return "Nightly run, 2024-01-02\n\n" + s },
		"gzip":             gzipped,
		"zstd":             zstded,
		"gzip of UTF-16":   func(s string) string { return gzipped(utf16(s)) },
	}
	clean := read(t, "# queue\nenq 1 1 4\nenq 值 2 3\ndeq 值 5 6\ndeq -1 6 8\n", options{})
	for _, format := range formats {
		for name, save := range ways {
			h := read(t, save(write(t, clean, format)), options{})
			if shape(h) != shape(clean) || h.Info().Format != format || !strings.HasSuffix(h.Info().Object, "queue") {
				t.Errorf("%s, %s: got %s, %+v", format, name, operations(h), h.Info())
			}
		}
	}
}

func TestCodePageKeepsValuesApart(t *testing.T) {
	h := read(t, encoded(charmap.Windows1252)(columns+"0,add,é,,1,2\n0,add,è,,3,4\n0,remove,,é,5,6\n"), options{})
	if got := h.At(2).Result; got != h.At(0).Args[0] || got == h.At(1).Args[0] {
		t.Errorf("got %s", operations(h))
	}
}

func TestLimits(t *testing.T) {
	var methods strings.Builder
	for i := range 10_001 {
		fmt.Fprintf(&methods, "[%d] call m%d\n", i, i)
	}
	long := strings.Repeat("x", 17<<20)
	for _, c := range []struct{ text, want string }{
		{"[1] call f\n[1] return " + long, "line 2: past the limit on line length"},
		{edn("0 invoke write \"" + long + "\""), "line 1: past the limit on line length"},
		{gzipped(strings.Repeat("\n", 3<<20)), "past the limit on"},
		{"[1] call f\n" + strings.Repeat(" \r\n", 1<<21), "past the limit on blank lines in a row"},
		{methods.String(), "line 10001: past the limit on methods"},
		{zstded("[1] call f\n") + strings.Repeat(zstded("#"+long[:1<<20]+"\n"), 100),
			"past the limit on decompressed size"},
	} {
		if _, err := history.Read(t.Context(), strings.NewReader(c.text), options{}); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

// The limit on a line is one on an entry: a whole history may be one line of JSON.
func TestOneLongLine(t *testing.T) {
	entry := `{"method":"add","arguments":[1],"call":1,"return":2,"note":"` + strings.Repeat("x", 1000) + `"}`
	if h := read(t, "["+strings.Repeat(entry+",", 20_000)+entry+"]", options{}); h.Len() != 20_001 {
		t.Errorf("got %d operations", h.Len())
	}
}

func TestCorpusReads(t *testing.T) {
	dir := testenv.Shared(t, "histories")
	verdicts, err := os.ReadFile(filepath.Join(dir, "verdicts.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(strings.TrimSpace(string(verdicts)), "\n")[1:] {
		f := strings.Split(row, "\t")
		h, err := history.ReadFile(filepath.Join(dir, f[0]), options{Keyed: f[3] == "--keyed"})
		line, broken := strings.CutPrefix(f[2], "error:")
		switch {
		case err != nil && (!broken || !strings.Contains(err.Error(), ":"+line+":")):
			t.Error(err)
		case err == nil && broken && strconv.Itoa(h.At(h.Len()-1).Line) != line:
			t.Errorf("%s: read without a fault, and has no operation at line %s to be refused by a spec", f[0], line)
		}
	}
}
