package codec

// Telling apart the formats whose entries are maps: Jepsen's in EDN or JSON, and JSON Lines.

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/taboo/taboo/history/internal/notation"
)

// beginEntries tells the formats of entries apart by the first entry that is no header or marker.
func (r *reader) beginEntries() error {
	entries := notation.NewEntries(r.src, false, recordFields)
	if err := entries.Seek(); errors.Is(err, io.EOF) {
		return errNoOperations
	} else if err != nil {
		return err
	}
	json, err := r.isJSON()
	if err != nil {
		return err
	}
	j := &jsonLines{reader: r, Entries: entries}
	isJepsen := !json || r.Format == JepsenJSON
	if !isJepsen {
		if isJepsen, err = j.skipToOperation(); err != nil {
			return err
		}
	}
	if !isJepsen {
		return j.begin()
	}
	entries.Restart(json, r.vocabulary(jepsenFields))
	if json {
		r.meta.Format = JepsenJSON
	}
	r.events = r.jepsenMaps(entries)
	return nil
}

// isJSON reports whether the entry at which the source stands is in JSON.
func (r *reader) isJSON() (bool, error) {
	if r.Format != "" {
		return r.Format != JepsenEDN, nil
	}
	for len(bytes.Trim(r.src.Data(), "{ \t\r\n")) == 0 {
		if err := r.src.Fill(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return false, err
		}
	}
	return startsJSON.Match(r.src.Data()) || bytes.HasPrefix(r.src.Data(), []byte("{'")), nil
}

// skipToOperation reads the headers and markers at the start of JSON,
// and reports whether the entry after them is Jepsen's.
func (j *jsonLines) skipToOperation() (isJepsen bool, err error) {
	var headerErr error // it is dropped if the file turns out to be Jepsen's, which has no header
	for {
		j.Restart(true, j.vocabulary(jepsenFields))
		err := j.read()
		switch {
		case errors.Is(err, io.EOF):
			return false, cmp.Or(headerErr, j.noOperations())
		case err != nil && !errors.Is(err, notation.ErrClash):
			return false, err
		case err == nil && j.looksLikeJepsen():
			return true, nil
		}
		// Read the same entry again, as JSON Lines.
		j.firstExtraKey, j.timeKey = "", ""
		j.Restart(true, j.vocabulary(recordFields))
		switch err := j.read(); {
		case err != nil:
			return false, err
		case j.Has(patternsField) && j.Has(schemeField):
			return false, errors.New("this is a spec, not a history; give it with --spec, and name a history to check")
		case j.isHeader():
			headerErr = cmp.Or(headerErr, j.header())
		case j.isMarker(j.Entries) && len(j.leadingNotes) < maxTitles:
			j.leadingNotes = append(j.leadingNotes, j.marker(j.Entries))
		case j.isMarker(j.Entries):
			return false, cmp.Or(headerErr, j.noOperations())
		default:
			return false, headerErr
		}
		if err := j.Seek(); err != nil && !errors.Is(err, io.EOF) {
			return false, err
		}
	}
}

// looksLikeJepsen reports whether the current entry has a type and an f, and the user has not said otherwise.
func (j *jsonLines) looksLikeJepsen() bool {
	namesOtherMethod := func(m Mapping) bool { return m.field == methodField && m.ours != "f" }
	return j.Format == "" && j.Has(eventField) && j.Has(methodField) && !slices.ContainsFunc(j.Fields, namesOtherMethod)
}

// begin sets the reader up for the form of JSON Lines that the current entry has.
func (j *jsonLines) begin() error {
	j.meta.Format = JSONLines
	if !j.Has(methodField) {
		if err := j.refusePorcupineDump(); err != nil {
			return err
		}
	}
	if j.Has(eventField) && !j.Has(callField) {
		j.events = j.event
	} else {
		j.rows = j.readOperations
	}
	j.Restart(true, j.vocabulary(recordFields))
	return nil
}
