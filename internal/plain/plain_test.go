package plain_test

import (
	"testing"

	"github.com/taboo/taboo/internal/plain"
)

func TestTextEscapesWhatATerminalWouldObey(t *testing.T) {
	for text, want := range map[string]string{
		"größe 値": "größe 値", "a\x1b[2Jb\n": `a\x1b[2Jb\n`, "\u202eab": `\u202eab`, "\xffa": `\xffa`,
	} {
		if got := plain.Text(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestColumns(t *testing.T) {
	for text, want := range map[string]int{"abc": 3, "値a": 3, "e\u0301": 1, "🙂": 2} {
		if got := plain.Columns(text); got != want {
			t.Errorf("%q: got %d, want %d", text, got, want)
		}
	}
}

func TestIsWord(t *testing.T) {
	for text, want := range map[string]bool{"a-1": true, "_x": true, "1a": false, "nil": false, "a b": false} {
		if plain.IsWord(text) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}
