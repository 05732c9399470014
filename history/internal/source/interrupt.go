package source

import (
	"bytes"
	"context"
	"io"
	"os"
	"strings"
)

// interruptible returns a reader of r that gives up when ctx ends, even while r blocks.
func interruptible(ctx context.Context, r io.Reader) io.Reader {
	switch r := r.(type) {
	case *bytes.Reader, *bytes.Buffer, *strings.Reader:
		return r
	case *os.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			return r
		}
	}
	if ctx.Done() == nil {
		return r
	}
	return &interruptibleReader{ctx: ctx, in: r, buf: make([]byte, bufferSize)}
}

// An interruptibleReader reads into a buffer of its own, which an abandoned read may go on using.
type interruptibleReader struct {
	ctx context.Context
	in  io.Reader
	buf []byte
}

func (w *interruptibleReader) Read(p []byte) (int, error) {
	if w.ctx.Err() != nil {
		return 0, context.Cause(w.ctx)
	}
	var n int
	buf := w.buf[:min(len(p), len(w.buf))]
	done := make(chan error, 1)
	go func() {
		var err error
		n, err = w.in.Read(buf)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, buf[:n]), err
	case <-w.ctx.Done():
		return 0, context.Cause(w.ctx)
	}
}
