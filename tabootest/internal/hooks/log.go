package hooks

// Packages log and log/slog. A logger holds a real lock while it calls its writer. If a thread were
// preempted in there, the next to log would block for real. So the writer trades that lock for one of the run.

import (
	"io"
	"log"
	"log/slog"
	"os"
	"reflect"
	"sync"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

// A logWriter stands between a logger and its writer.
type logWriter struct {
	site   Site
	writer io.Writer
	real   *sync.Mutex // of the logger
	own    *sync.Mutex // that is taken in its place, as a step
}

func (w *logWriter) Write(p []byte) (int, error) {
	if !IsThread() {
		return w.writer.Write(p)
	}
	w.real.Unlock()
	defer w.real.Lock()
	own := Mutex(w.site, w.own)
	own.Lock()
	defer own.Unlock()
	return Method(Receiver(w.site, "Write", w.writer).Write)(p)
}

// lockAt returns the mutex that a logger has at the end of a path of fields, or nil if this Go has none there.
func lockAt(logger any, path ...string) *sync.Mutex {
	v := reflect.ValueOf(logger)
	for _, name := range path {
		v = reflect.Indirect(v).FieldByName(name)
		if !v.IsValid() {
			return nil
		}
	}
	v = reflect.Indirect(v)
	if v.Type() != reflect.TypeFor[sync.Mutex]() {
		return nil
	}
	return (*sync.Mutex)(v.Addr().UnsafePointer())
}

// needsGuard reports whether the code under test could see what is written to w.
func needsGuard(w io.Writer) bool {
	_, isFile := w.(*os.File)
	return sched.InCopy() && w != nil && w != io.Discard && !isFile
}

// A LoggerAt stands for a Logger.
type LoggerAt struct {
	site   Site
	logger *log.Logger
}

// Logger wraps a logger.
func Logger(site Site, logger *log.Logger) LoggerAt { return LoggerAt{site, logger} }

// SetOutput guards the writer.
func (l LoggerAt) SetOutput(w io.Writer) {
	if lock := lockAt(l.logger, "outMu"); lock != nil && needsGuard(w) {
		w = &logWriter{l.site, w, lock, new(sync.Mutex)}
	}
	l.logger.SetOutput(w)
}

// Writer returns what SetOutput was given.
func (l LoggerAt) Writer() io.Writer {
	w := l.logger.Writer()
	if guard, ok := w.(*logWriter); ok {
		return guard.writer
	}
	return w
}

// Log has functions of package log.
type Log Site

// New guards the writer.
func (l Log) New(w io.Writer, prefix string, flags int) *log.Logger {
	logger := log.New(w, prefix, flags)
	Logger(Site(l), logger).SetOutput(w)
	return logger
}

// SetOutput guards the writer.
func (l Log) SetOutput(w io.Writer) { Logger(Site(l), log.Default()).SetOutput(w) }

// Writer returns what SetOutput was given.
func (l Log) Writer() io.Writer { return Logger(Site(l), log.Default()).Writer() }

// Slog has functions of package slog.
type Slog Site

func guardedHandler[H any](
	site Site, newHandler func(io.Writer, *slog.HandlerOptions) H, w io.Writer, o *slog.HandlerOptions,
) H {
	guard := &logWriter{site: site, writer: w, own: new(sync.Mutex)}
	handler := newHandler(guard, o)
	guard.real = lockAt(handler, "commonHandler", "mu")
	if guard.real == nil || !needsGuard(w) {
		return newHandler(w, o)
	}
	return handler
}

// NewTextHandler guards the writer.
func (s Slog) NewTextHandler(w io.Writer, o *slog.HandlerOptions) *slog.TextHandler {
	return guardedHandler(Site(s), slog.NewTextHandler, w, o)
}

// NewJSONHandler guards the writer.
func (s Slog) NewJSONHandler(w io.Writer, o *slog.HandlerOptions) *slog.JSONHandler {
	return guardedHandler(Site(s), slog.NewJSONHandler, w, o)
}
