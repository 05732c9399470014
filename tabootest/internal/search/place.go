package search

// The line that a person would look at for an event.

import (
	"context"
	"path"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// standardRoot is the folder of the standard library's source, with a slash. Under -trimpath it is just that slash.
var standardRoot = func() string {
	entry := reflect.ValueOf(context.Cause).Pointer()
	file, _ := runtime.FuncForPC(entry).FileLine(entry)
	return strings.TrimSuffix(path.Dir(path.Dir(file)), ".") + "/"
}()

// isStandardFile reports whether a file is of the standard library.
// It leaves out the containers, which hold users' data and are read like their code.
func isStandardFile(file string) bool {
	if strings.Contains(file, "/container/") {
		return false
	}
	if standardRoot == "/" {
		return strings.Contains(file, "/go/src/") || strings.Contains(file, "/"+sched.HooksFolder+"/")
	}
	return strings.HasPrefix(file, standardRoot)
}

func isInStandardLibrary(site sched.Site) bool {
	file, _, _ := site.Parts()
	return isStandardFile(file)
}

// isLibraryInternal reports whether an access is internal to the standard library: a step
// on one of its locks, or anything in a context but the error that says that it has ended.
func isLibraryInternal(e *sched.Event) bool {
	file, _, variable := e.Site.Parts()
	isInContext := path.Base(file) == "context.go" && !strings.HasSuffix(variable, ".err")
	return isStandardFile(file) && (isInContext || e.Mode&sched.Control != 0)
}

// linesOf returns the line of an event, and then those of its callers, without their source.
// A step inside the standard library counts as one of the line that called that.
func linesOf(e *sched.Event) (lines []interleaving.Line) {
	frames := e.Stack.Frames()
	if e.Kind == sched.Fail {
		frames = frames[min(e.Index, len(frames)):]
	}
	for _, frame := range frames {
		lines = append(lines, interleaving.Line{File: frame.File, Number: frame.Line})
	}
	if file, number, _ := e.Site.Parts(); file != "" {
		callers := lines[min(1, len(lines)):]
		lines = append([]interleaving.Line{{File: file, Number: number}}, callers...)
	}
	if outer := slices.IndexFunc(lines, func(l interleaving.Line) bool { return !isStandardFile(l.File) }); outer > 0 {
		lines = lines[outer:]
	}
	return slices.CompactFunc(lines, func(a, b interleaving.Line) bool { return a.Place() == b.Place() })
}

// PlaceOf returns the file and the line of an event.
func PlaceOf(e *sched.Event) string {
	if lines := linesOf(e); len(lines) > 0 {
		return lines[0].Place()
	}
	return "an unknown line"
}

// IsInLibrary reports whether the line of an event is in a module that is downloaded or vendored.
func IsInLibrary(e *sched.Event) bool {
	lines := linesOf(e)
	return len(lines) > 0 && (strings.Contains(lines[0].File, "@v") || strings.Contains(lines[0].File, "/vendor/"))
}

// locate returns the line of an event and its callers, with their source.
func (n *Narrator) locate(e *sched.Event) (line interleaving.Line, callers []interleaving.Line) {
	lines := linesOf(e)
	if len(lines) == 0 {
		return line, nil
	}
	// The rewriter wraps the call of a go statement in a function of its own.
	file, _, caption := n.run.Origins[e.Thread].Site.Parts()
	if last := len(lines) - 1; last > 0 && caption == "" && lines[last].File == file && e.Kind != sched.Early {
		lines = lines[:last]
	}
	isTest := func(l interleaving.Line) bool { return strings.HasSuffix(l.File, "_test.go") }
	for n.setUp >= 0 && !isTest(lines[0]) && isTest(lines[len(lines)-1]) {
		lines = lines[:len(lines)-1] // a test's wrapper of the calls says nothing
	}
	return n.sources.Line(lines[0].File, lines[0].Number), lines[1:]
}
