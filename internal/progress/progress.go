// Package progress shows on a terminal that a long job is under way.
package progress

import (
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/taboo/taboo/internal/plain"
)

const (
	delay   = time.Second // a job that ends sooner shows nothing
	refresh = 100 * time.Millisecond
)

// A Bar is a spinner with a label and a description. It is safe for concurrent use.
type Bar struct {
	text    atomic.Pointer[string]
	stop    func()
	stopped sync.WaitGroup
}

// Start returns a bar that is silent unless w is a terminal and a second has passed.
func Start(w io.Writer, label string) *Bar {
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		return start(f, label)
	}
	return &Bar{stop: func() {}}
}

func start(terminal *os.File, label string) *Bar {
	done := make(chan struct{})
	b := &Bar{stop: sync.OnceFunc(func() { close(done) })}
	b.stopped.Go(func() { b.draw(terminal, label, done) })
	return b
}

// Describe says what the job is doing now.
func (b *Bar) Describe(text string) { b.text.Store(&text) }

// Stop erases the bar. Nothing is written after it returns.
func (b *Bar) Stop() {
	b.stop()
	b.stopped.Wait()
}

// draw ignores errors: a terminal that cannot be written to must not stop the job.
func (b *Bar) draw(f *os.File, label string, done <-chan struct{}) {
	select {
	case <-done:
		return
	case <-time.After(delay):
	}
	spinner := progressbar.NewOptions(-1,
		progressbar.OptionSetWriter(f),
		progressbar.OptionSpinnerType(9),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionSetElapsedTime(false),
	)
	defer func() { _ = spinner.Clear() }()
	for tick := time.Tick(refresh); ; {
		line := label
		if text := b.text.Load(); text != nil {
			line += ": " + *text
		}
		spinner.Describe(fit(f, plain.Text(line)))
		select {
		case <-done:
			return
		case <-tick:
		}
	}
}

// fit cuts line so that it does not wrap, since a wrapped line cannot be erased.
func fit(f *os.File, line string) string {
	const margin = 10 // for the spinner and its padding
	width, _, err := term.GetSize(int(f.Fd()))
	if runes := []rune(line); err == nil && width > margin && len(runes) > width-margin {
		return string(runes[:width-margin])
	}
	return line
}
