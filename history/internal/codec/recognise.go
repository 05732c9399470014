package codec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
)

// The format is that of the first line that is an operation, an entry or a row
// of column names. Before it may stand comments, a header and a title. A line
// is taken for a title only where it cannot be a damaged operation.

// maxTitles bounds the lines above the first operation that mean nothing, except in a log.
const maxTitles = 1000

// maxPreamble bounds all the lines above it, so that a file of nothing else is refused soon.
const maxPreamble = 500_000

var (
	startsEntries  = regexp.MustCompile(`^([\[(]\s*)?(\{|#_(\s*$|\s*[{\[(#])|#:?[\w./-]+\s*\{)|^[\[(]\s*([\])]|;|$)`)
	startsJSON     = regexp.MustCompile(`^\{\s*"`)
	oneWordComment = regexp.MustCompile(`^#+\s*([^\s#]+)\s*(#.*)?$`)
	objectRemark   = regexp.MustCompile(`\s@object (\S+)$`) // Violin finds it anywhere in a line
	objectComment  = regexp.MustCompile(`^#+\s*(?i:@object\b[\s:=]*)(\S.*?)\s*(#.*)?$`)
)

// A preamble is what stands above the first operation.
type preamble struct {
	titles, lines int
	inLog         bool      // a line came from a logger, so that only Jepsen's log lines can follow
	declared      bool      // a header has named the object for certain
	guess         string    // a comment of one word, which may be the name of a type of the user's
	first         titleLine // the first title
	suspect       titleLine // the first since the header that has digits or brackets, and so may be a damaged operation
	bracketed     titleLine // the first that has braces, and so may be a damaged entry
	// rows has, by delimiter, the first title that could be a row of a table, sorted above its header.
	rows map[byte]titleLine
}

// A titleLine is a line that was passed over, with an excerpt of it for a message. The zero titleLine is none.
type titleLine struct {
	line int
	text string
}

// recognise reads up to the first operation, and sets the reader up for the format.
func (r *reader) recognise() error {
	p := preamble{rows: map[byte]titleLine{}}
	for p.titles < maxTitles || p.inLog {
		text, err := r.src.PeekLine()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		r.line = r.src.Line()
		if p.lines == maxPreamble {
			return r.atLine(&source.LimitError{
				Limit:  "lines above the first operation",
				Bound:  fmt.Sprint(maxPreamble),
				Advice: "check that this is the right file",
			})
		}
		p.lines++
		if format := r.formatOf(text, &p); format != "" {
			return r.begin(format, text, &p)
		}
		if text, _, err = r.src.NextLine(); err != nil {
			return err
		}
		if err := r.preambleLine(withoutColour(trim(text)), &p); err != nil {
			return err
		}
	}
	return r.unrecognised(&p)
}

// formatOf returns the format that starts with this line. JepsenEDN stands for all those of entries.
func (r *reader) formatOf(line []byte, p *preamble) string {
	may := func(formats ...string) bool {
		for _, format := range formats {
			if r.Format == format {
				return true
			}
		}
		return r.Format == "" && !p.inLog
	}
	text := trim(line)
	if len(text) == 0 {
		return ""
	}
	isComment := text[0] == '#' && (len(text) == 1 || strings.IndexByte(delimiters, text[1]) < 0)
	if may(JepsenEDN, JepsenJSON, JSONLines) && startsEntries.Match(text) {
		return JepsenEDN
	}
	if isComment {
		return ""
	}
	if _, kind, _ := cutViolin(text); kind != 0 && may(Violin) {
		return Violin
	}
	isEDNComment := text[0] == ';'
	if delimiter := r.headerDelimiter(line); delimiter != 0 && may(CSV, TSV) && (!isEDNComment || delimiter == ';') {
		return CSV
	}
	mayBeLog := !isEDNComment && (r.Format == "" || r.Format == JepsenLog)
	if _, kind, _ := cutJepsenLog(withoutColour(text)); kind != 0 && mayBeLog {
		return JepsenLog
	}
	if may(PolyLin) && isPolyLin(text) && !logLevel.Match(text) {
		return PolyLin
	}
	return ""
}

// preambleLine takes a line above the first operation: a blank one, a comment, a header or a title.
func (r *reader) preambleLine(text []byte, p *preamble) error {
	if mark, ok := bytes.CutPrefix(text, []byte(logMark+"@")); ok {
		text = append([]byte("# @"), mark...)
	}
	switch {
	case len(bytes.Trim(text, ",;\t\" ")) == 0, text[0] == ';':
	case text[0] == '#':
		return r.preambleComment(text, p)
	default:
		if err := r.checkOtherLogLine(text); err != nil && r.Format != PolyLin {
			return err
		}
		if p.inLog {
			return nil
		}
		p.titles++
		p.inLog = logLevel.Match(text) && bytes.Contains(text, []byte("jepsen"))
		title := titleLine{r.line, notation.Excerpt(text)}
		if p.first.line == 0 {
			p.first = title
		}
		if p.suspect.line == 0 && bytes.ContainsAny(text, "0123456789[]{}") {
			p.suspect = title
		}
		if p.bracketed.line == 0 && bytes.ContainsAny(text, "{}") {
			p.bracketed = title
		}
		for _, delimiter := range []byte(delimiters) {
			if p.rows[delimiter].line == 0 && couldBeRow(text, delimiter) {
				p.rows[delimiter] = title
			}
		}
	}
	return nil
}

// objectIn returns the name that a comment gives, and whether it is certainly meant as the object's.
func objectIn(comment []byte) (name string, certain bool) {
	const longestHeader = 4096
	if len(comment) > longestHeader {
		return "", false
	}
	if m := objectComment.FindSubmatch(comment); m != nil {
		return string(unquote(m[1])), true
	}
	if m := objectRemark.FindSubmatch(comment); m != nil && isBuiltin(string(m[1])) {
		return string(m[1]), true
	}
	if m := oneWordComment.FindSubmatch(comment); m != nil {
		name := string(m[1])
		if notation.IsName(name) && unicode.IsLetter([]rune(name)[0]) {
			return name, isBuiltin(name)
		}
	}
	return "", false
}

func isKeyedMark(comment []byte) bool {
	return bytes.EqualFold(trim(bytes.TrimLeft(comment, "#")), []byte("@keyed"))
}

func (r *reader) preambleComment(text []byte, p *preamble) error {
	if isKeyedMark(text) {
		r.Keyed, r.meta.Keyed = true, true
		return nil
	}
	name, certain := objectIn(text)
	explicit := bytes.Contains(text, []byte("@"))
	switch {
	case !certain && p.guess == "":
		p.guess = name
	case certain && explicit && !p.declared:
		r.meta.Object = name
		p.declared = true
		p.suspect = titleLine{}
	case certain && (explicit || !p.declared):
		p.suspect = titleLine{}
		return r.setObject(name)
	}
	return nil
}

// laterComment refuses a header among the operations that differs from the first.
func (r *reader) laterComment(text []byte) error {
	if bytes.IndexByte(text, '@') < 0 && (r.meta.Format != PolyLin || len(text) < len("#kv")) {
		return nil
	}
	if isKeyedMark(text) && !r.meta.Keyed {
		return r.errorf("@keyed must stand above the first operation")
	}
	if name, certain := objectIn(text); certain {
		return r.setObject(name)
	}
	return nil
}

// setObject names the object, unless name is empty.
func (r *reader) setObject(name string) error {
	switch old := r.meta.Object; {
	case name == "" || name == old:
	case old == "":
		r.meta.Object = name
	case alias.Object(old) != alias.Object(name):
		return r.errorf("this names the object %s, but it was %s before; keep each history in a file of its own",
			plain.Quote(name), plain.Quote(old))
	}
	return nil
}

// unrecognised returns the error of a file in which no line starts a format.
func (r *reader) unrecognised(p *preamble) error {
	title := p.first
	if p.suspect.line > 0 {
		title = p.suspect
	}
	switch {
	case title.line == 0 || p.inLog:
		return errNoOperations
	case r.Format != "":
		return source.Errorf(title.line, "expected %s, found %s", expected[r.Format], title.text)
	case p.declared:
		return source.Errorf(title.line, "expected %s, found %s", expected[Violin], title.text)
	case r.meta.Object != "":
		return source.Errorf(title.line, "expected %s, found %s", expected[PolyLin], title.text)
	}
	return source.Errorf(title.line, "%s starts no history that Taboo knows: Violin, PolyLin, Jepsen, JSON Lines, "+
		"or CSV with the columns method, call and return (--field theirs=ours maps others)", title.text)
}

var expected = map[string]string{
	Violin:     "[ID] call METHOD(VALUE)",
	PolyLin:    "METHOD VALUE CALL RETURN",
	JepsenEDN:  "an entry in braces",
	JepsenJSON: "an entry in braces",
	JSONLines:  "an entry in braces",
	JepsenLog:  "PROCESS :TYPE :F VALUE",
	CSV:        "a header with the columns method, call and return",
	TSV:        "a header with the columns method, call and return",
}

// begin sets the reader up for the format that starts with this line.
// It refuses a title above it that may be a damaged operation of that format.
func (r *reader) begin(format string, line []byte, p *preamble) error {
	r.meta.Format = format
	var damaged titleLine
	switch format {
	case Violin:
		r.events = r.violinEvent
		r.words.limo = true
		damaged = p.suspect
	case PolyLin:
		r.rows = readPolyLin
		damaged = p.suspect
		if r.meta.Object == "" {
			r.meta.Object = p.guess
		}
	case JepsenLog:
		r.events = r.jepsenLines()
	case CSV:
		delimiter := r.headerDelimiter(line)
		r.rows = func(w *rowWriter) error { return readCSV(w, delimiter) }
		damaged = p.rows[delimiter]
		if delimiter == '\t' {
			r.meta.Format = TSV
		}
	default:
		damaged = p.bracketed
		if damaged.line == 0 {
			return r.beginEntries()
		}
	}
	if damaged.line > 0 {
		return source.Errorf(damaged.line, "expected %s, found %s; if that is a title, start it with #",
			expected[format], damaged.text)
	}
	return nil
}
