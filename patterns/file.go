package patterns

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
)

const (
	fileFormat  = "taboo-spec"
	fileVersion = 3 // the first had no laws, and the second no tables
	// maxFileSize is a thousand times that of the largest built-in spec.
	maxFileSize = 16 << 20
)

// A header is the part of a spec file that every version keeps.
type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type file struct {
	header
	*Spec
}

// An object without objects or arrays inside, and the breaks in it. No JSON string holds a line break.
var (
	flatObject = regexp.MustCompile(`\{\n[^{}\[\]]*\}`)
	lineBreak  = regexp.MustCompile(`\n *`)
)

// Write writes s as a spec file: JSON, in version 3 of the format if it has a table, in
// version 2 if it has other laws, choices or calls that meet, and else in version 1.
func (s *Spec) Write(w io.Writer) error {
	if err := s.Validate(); err != nil {
		return fmt.Errorf("the spec is not valid: %w", err)
	}
	if s.waiver != nil {
		return errWaived
	}
	text, err := json.MarshalIndent(file{header{fileFormat, s.version()}, s}, "", "  ")
	if err != nil {
		return err
	}
	onOneLine := func(object []byte) []byte { return lineBreak.ReplaceAll(object, []byte(" ")) }
	text = flatObject.ReplaceAllFunc(text, onOneLine)
	_, err = w.Write(append(text, '\n'))
	return err
}

func (s *Spec) version() int {
	switch {
	case s.Table != nil:
		return 3
	case len(s.Laws) > 0 || s.Meets || s.Chooses:
		return 2
	}
	return 1
}

// ReadFile reads a spec file. The error is a *history.InputError.
func ReadFile(path string) (*Spec, error) {
	text, err := readText(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		err = fmt.Errorf("%w; name a spec file, as taboo infer -o writes one", err)
		return nil, &history.InputError{File: path, Err: err}
	}
	spec, inputErr := parse(text)
	if inputErr != nil {
		inputErr.File = path
		return nil, inputErr
	}
	return spec, nil
}

// readText returns the file in UTF-8, cut off just past the limit. A shell on Windows may have saved it as UTF-16.
func readText(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(transform.NewReader(f, unicode.BOMOverride(transform.Nop)), maxFileSize+1))
}

func parse(text []byte) (*Spec, *history.InputError) {
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) || !bytes.Contains(text, []byte(`"`+fileFormat+`"`)) {
		return nil, notASpec()
	}
	if len(text) > maxFileSize {
		return nil, damagedFile(text, fmt.Errorf("it is larger than %d MB", maxFileSize>>20))
	}
	var head header
	if err := json.Unmarshal(text, &head); err != nil {
		return nil, damagedFile(text, err)
	}
	switch {
	case head.Format != fileFormat:
		return nil, notASpec()
	case head.Version > fileVersion:
		return nil, &history.InputError{Err: fmt.Errorf(
			"this spec file is of format version %d, and this Taboo reads up to version %d; "+
				"use a newer Taboo, or infer the spec again", head.Version, fileVersion)}
	case head.Version < 1:
		return nil, damagedFile(text, errors.New("it has no format version"))
	}
	content := file{Spec: new(Spec)}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&content)
	if err == nil {
		err = content.Validate()
	}
	if err == nil && content.Table != nil && head.Version < content.version() {
		err = fmt.Errorf("it has a table, which format version %d does not", head.Version)
	} else if err == nil && head.Version < content.version() {
		err = errors.New("it has laws, choices or calls that meet, which format version 1 does not")
	}
	if err != nil {
		return nil, damagedFile(text, err)
	}
	return content.Spec, nil
}

func notASpec() *history.InputError {
	const text = "this is not a spec file, which taboo infer -o writes; if it is a history, give it to taboo check"
	return &history.InputError{Err: errors.New(text)}
}

func damagedFile(text []byte, err error) *history.InputError {
	cause, offset := strings.TrimPrefix(err.Error(), "json: "), int64(-1)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = syntax.Offset
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := strings.TrimPrefix(strings.TrimPrefix(mismatch.Field, "Spec."), "header.")
		cause = fmt.Sprintf("%s cannot be this %s", field, mismatch.Value)
		// A method is decoded on its own, so its offsets are not the file's.
		if !strings.HasPrefix(field, "methods.") && !strings.HasPrefix(field, "derived.") {
			offset = mismatch.Offset
		}
	}
	const format = "the spec file is damaged: %s; write it again with taboo infer -o"
	e := &history.InputError{Err: fmt.Errorf(format, plain.Text(cause))}
	if offset > 0 {
		e.Line = 1 + bytes.Count(text[:min(offset, int64(len(text)))-1], []byte("\n"))
	}
	return e
}

// methodJSON is a Method in a file. Its sentinel is a number, a string, or an opaque value's text under another name.
type methodJSON struct {
	Name       string          `json:"name"`
	Args       int             `json:"args"`
	Sentinel   json.RawMessage `json:"sentinel,omitempty"`
	ErrorIsNil bool            `json:"errorIsNil,omitempty"`
	Opaque     *string         `json:"opaqueSentinel,omitempty"`
}

// MarshalJSON writes m as in a spec file.
func (m Method) MarshalJSON() ([]byte, error) {
	out, text := methodJSON{Name: m.Name, Args: m.Args, ErrorIsNil: m.ErrorIsNil}, m.Sentinel.Text()
	switch m.Sentinel.Kind() {
	case history.KindNil:
	case history.KindString:
		out.Sentinel, _ = json.Marshal(text) // every string has an encoding
	case history.KindOpaque:
		out.Opaque = &text
	default:
		out.Sentinel = json.RawMessage(text)
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads m as in a spec file.
func (m *Method) UnmarshalJSON(data []byte) error {
	var in methodJSON
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&in)
	*m = Method{Name: in.Name, Args: in.Args, ErrorIsNil: in.ErrorIsNil}
	switch text := string(in.Sentinel); {
	case err != nil:
	case in.Opaque != nil:
		m.Sentinel = history.Opaque(*in.Opaque)
	case text == "true" || text == "false":
		m.Sentinel = history.Bool(text == "true")
	case strings.HasPrefix(text, `"`):
		err = json.Unmarshal(in.Sentinel, &text)
		m.Sentinel = history.String(text)
	case text != "" && text != "null":
		m.Sentinel, err = history.Number(text)
	}
	return err
}
