package codec

import (
	"bytes"
	"math"
	"slices"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/table"
)

// The lines of a logger are a few texts with different integers filled in. Once
// the general reader has read a line of JSON Lines, the line becomes a template
// with a hole for each integer. A later line that differs only in those holes
// is the same row with other numbers, and costs a few comparisons. Any other
// line, and so every fault, is left to the general reader.

const (
	maxTemplates = 32
	maxBranches  = 8
	maxHoles     = 8
	noHole       = -1
)

// A template is a row, and the holes that its numbers come from.
type template struct {
	row      table.Row
	args     []table.Code
	argHoles []int
	// Each of these is the index of a hole, or noHole.
	process, result, call, ret int
}

// A branch is the text up to a hole, or to the end of the line. Branches form a trie.
type branch struct {
	text string
	next []branch  // after the hole
	end  *template // if the text ends the line
}

type templates struct {
	root  []branch
	count int
}

// match returns the template and the length of the line at the start of data, or nil.
func (ts *templates) match(data []byte, holes *[maxHoles]int64) (*template, int) {
	at, branches := 0, ts.root
	for hole := 0; ; hole++ {
		var b *branch
		var size int
		for i := range branches {
			text := branches[i].text
			if end := at + len(text); end <= len(data) && string(data[at:end]) == text {
				if branches[i].end != nil {
					return branches[i].end, end
				}
				holes[hole], size = notation.LeadingInt(data[end:])
				if size > 0 {
					b, at = &branches[i], end+size
					break
				}
			}
		}
		if b == nil {
			return nil, 0
		}
		branches = b.next
	}
}

// read reads the lines in the buffer for as long as they fit a template.
func (ts *templates) read(w *rowWriter) {
	var holes [maxHoles]int64
	data, line := w.src.Data(), w.src.Line()
	done := 0
	for ; w.clock.exact == nil && w.t.Len() < maxOperations && line <= maxLines; line++ {
		tp, size := ts.match(data[done:], &holes)
		if tp == nil || tp.ret != noHole && (holes[tp.ret] < holes[tp.call] || holes[tp.ret] == math.MaxInt64) {
			break
		}
		tp.fill(w.t, &holes, int32(line))
		done += size
	}
	w.src.Advance(done)
}

func (tp *template) fill(t *table.Table, holes *[maxHoles]int64, line int32) {
	row := t.Extend()
	*row = tp.row
	row.Line, row.Call = line, holes[tp.call]
	if tp.ret != noHole {
		row.ReturnLine, row.Return = line, holes[tp.ret]
	}
	if tp.process != noHole {
		row.Process = t.NumberedProcessID(holes[tp.process])
	}
	if tp.result != noHole {
		row.Result = t.IntCode(holes[tp.result])
	}
	for k, hole := range tp.argHoles {
		if hole != noHole {
			tp.args[k] = t.IntCode(holes[hole])
		}
	}
	t.SetArgs(row, tp.args)
}

// learn makes a template of the current entry, which became the last row of t.
func (ts *templates) learn(e *notation.Entries, t *table.Table) {
	row := t.Row(t.Len() - 1)
	hasIntegerTimes := e.Get(callField).Is(notation.Int) && (row.IsPending() || e.Get(returnField).Is(notation.Int))
	if ts.count == maxTemplates || !hasIntegerTimes {
		return
	}
	ts.count++
	// The forms that may be holes: process, result, call, return, and then the arguments.
	forms := []notation.Form{e.Get(processField), e.Get(resultField), e.Get(callField), e.Get(returnField)}
	if row.IsPending() {
		forms[1], forms[3] = nil, nil
	}
	forms = slices.AppendSeq(forms, argumentForms(e))
	texts, holes, ok := cutAtIntegers(e, forms)
	if !ok {
		return
	}
	tp := &template{row: *row, process: holes[0], result: holes[1], call: holes[2], ret: holes[3], argHoles: holes[4:]}
	for k := range t.NumArgs(row) {
		tp.args = append(tp.args, t.Arg(row, k))
	}
	ts.insert(texts, tp)
}

// cutAtIntegers cuts the line of the current entry at those forms that are integers, and numbers the holes.
func cutAtIntegers(e *notation.Entries, forms []notation.Form) (texts []string, holes []int, ok bool) {
	line, ok := e.WholeLine()
	var starts []int
	for _, f := range forms {
		if f.Is(notation.Int) {
			starts = append(starts, e.Offset(f))
		}
	}
	if !ok || len(starts) > maxHoles {
		return nil, nil, false
	}
	slices.Sort(starts)
	for _, f := range forms {
		hole := noHole
		if f.Is(notation.Int) {
			hole = slices.Index(starts, e.Offset(f))
		}
		holes = append(holes, hole)
	}
	from := 0
	for _, start := range starts {
		texts = append(texts, string(line[from:start]))
		from = len(line) - len(bytes.TrimLeft(line[start:], "-0123456789"))
	}
	return append(texts, string(line[from:])), holes, true
}

func (ts *templates) insert(texts []string, tp *template) {
	branches := &ts.root
	for k, text := range texts {
		i := slices.IndexFunc(*branches, func(b branch) bool { return b.text == text })
		if i < 0 && len(*branches) == maxBranches {
			return
		}
		if i < 0 {
			i = len(*branches)
			*branches = append(*branches, branch{text: text})
		}
		if k == len(texts)-1 {
			if (*branches)[i].end != nil {
				ts.count-- // the line was only cut by the end of the buffer
			}
			(*branches)[i].end = tp
		}
		branches = &(*branches)[i].next
	}
}
