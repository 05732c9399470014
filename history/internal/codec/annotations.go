package codec

// Entries that are no operations: a marker between the phases of a test, or an annotation.

import (
	"fmt"
	"strings"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

const operationFields = 1<<processField | 1<<methodField | 1<<keyField | 1<<argumentsField | 1<<resultField |
	1<<callField | 1<<returnField

// isMarker reports whether the current entry has nothing of an operation.
func (r *reader) isMarker(e *notation.Entries) bool {
	if e.HasAny(operationFields) {
		return false
	}
	name, _ := e.Get(eventField).Name()
	if kind := eventType(name); kind == Call || kind == Return {
		return false
	}
	endsCallByID := e.Has(idField) && (e.Has(eventField) || r.extraField("kind") != nil)
	return !endsCallByID
}

// marker returns the current entry as an annotation.
func (r *reader) marker(e *notation.Entries) Event {
	op := &Op{Line: r.line, Result: Value{Text: strings.Join(strings.Fields(string(e.Text())), " ")}}
	if text := e.Get(annotationField); text.Is(notation.String) {
		op.Result = text.Value()
	} else if r.firstMarker.line == 0 {
		r.firstMarker = titleLine{r.line, notation.Excerpt(e.Text())}
	}
	op.callAt = r.eventTime(e.Get(timeField))
	r.firstExtraKey = "" // it may have any fields
	return Event{note, op}
}

// noOperations returns the error of a file in which none was found.
func (r *reader) noOperations() error {
	if r.firstMarker.line == 0 {
		return errNoOperations
	}
	return source.Errorf(r.firstMarker.line,
		"no entry has a method, from %s on; name its field, as in --field verb=method", r.firstMarker.text)
}

// A placedNote says where an annotation stands in a file with times, until the rows have their final times.
type placedNote struct {
	note int // an index into Meta.Notes
	row  int // it stands before this row
	at   optionalTime
}

// maxAnnotations bounds the entries that are no operations, since each is kept.
const maxAnnotations = 1_000_000

func (w *rowWriter) note(op *Op) error {
	if len(w.meta.Notes) == maxAnnotations {
		return w.atLine(&source.LimitError{
			Limit:  "annotations",
			Bound:  fmt.Sprint(maxAnnotations),
			Advice: "leave out the entries that are no operations",
		})
	}
	if w.rows != nil || w.merging {
		w.notes = append(w.notes, placedNote{len(w.meta.Notes), w.t.Len(), op.callAt})
	}
	w.meta.Notes = append(w.meta.Notes, table.Note{Time: w.position, Line: op.Line, Text: op.Result.Text})
	return nil
}

// placeNotes gives each annotation its own time if the rows keep theirs, and else that of the next row.
func (w *rowWriter) placeNotes() {
	for _, n := range w.notes {
		time := w.t.Row(min(n.row, w.t.Len()-1)).Call
		if n.at.known && n.at.isInt() && w.clock.exact == nil {
			time = n.at.whole
		}
		w.meta.Notes[n.note].Time = time
	}
}
