package progress

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// written returns what a job of some length writes to a file.
func written(t *testing.T, length time.Duration, start func(*os.File) *Bar) (text string) {
	synctest.Test(t, func(t *testing.T) {
		f, err := os.Create(filepath.Join(t.TempDir(), "screen"))
		if err != nil {
			t.Fatal(err)
		}
		defer f.Close()
		bar := start(f)
		bar.Describe("weight \x1b2")
		time.Sleep(length)
		bar.Stop()
		bar.Stop()
		data, _ := os.ReadFile(f.Name())
		text = string(data)
	})
	return text
}

func TestBar(t *testing.T) {
	toFile := func(f *os.File) *Bar { return Start(f, "inferring") }
	toTerminal := func(f *os.File) *Bar { return start(f, "inferring") }
	if text := written(t, time.Minute, toFile); text != "" {
		t.Errorf("wrote %q to a file", text)
	}
	if text := written(t, delay/2, toTerminal); text != "" {
		t.Errorf("wrote %q for a short job", text)
	}
	text := written(t, 2*delay, toTerminal)
	if !strings.Contains(text, `inferring: weight \x1b2`) || !strings.HasSuffix(text, " \r") {
		t.Errorf("wrote %q for a long job; want the description, escaped, and then erased", text)
	}
}
