package codec

import (
	"bytes"
	"regexp"

	"github.com/taboo/taboo/history/internal/notation"
)

// An operation is a line that ends in PROCESS TYPE F VALUE, and perhaps a tab
// and an error. What stands before that is the logger's.

// logMark starts the lines that carry a header in this format.
const logMark = "INFO  taboo - "

var (
	logLevel = regexp.MustCompile(`(^|[\s\[])(TRACE|DEBUG|INFO|WARN|ERROR|FATAL)[\s\]]`)
	// Jepsen logs operations under these names, and next to nothing else that starts with a number.
	operationLogger = regexp.MustCompile(`jepsen\.(util|print)[\s:-]+\d+(\s+:|\s*$)`)
	bareOperation   = regexp.MustCompile(`^\d+\s+:`)
	// An invocation whose process is no number, or that lacks its method.
	oddInvocation = regexp.MustCompile(`^[^{]*(^|\s)[^\s:{]\S*\s+:invoke(\s|$)`)
	colour        = regexp.MustCompile("\x1b\\[[0-9;]*m")
)

func withoutColour(text []byte) []byte {
	if bytes.IndexByte(text, 0x1b) < 0 {
		return text
	}
	return trim(colour.ReplaceAll(text, nil))
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// cutField returns the first word of text, and what follows the space after it.
func cutField(text []byte) (field, rest []byte) {
	n := 0
	for n < len(text) && !isBlank(text[n]) {
		n++
	}
	field = text[:n]
	for n < len(text) && isBlank(text[n]) {
		n++
	}
	return field, text[n:]
}

// cutJepsenLog finds the operation in a line. The type is 0 if it has none.
func cutJepsenLog(text []byte) (process []byte, kind EventType, rest []byte) {
	for from := 0; ; {
		n := bytes.IndexByte(text[from:], ':')
		if n < 0 {
			return nil, 0, nil
		}
		at := from + n
		from = at + 1
		if at == 0 || !isBlank(text[at-1]) {
			continue
		}
		field, rest := cutField(text[from:])
		kind = jepsenType(field)
		if kind == 0 {
			continue
		}
		before := trim(text[:at])
		start := len(before)
		for start > 0 && !isBlank(before[start-1]) {
			start--
		}
		process = before[start:]
		_, size := notation.LeadingInt(process)
		isProcess := size == len(process) || string(process) == ":nemesis" || string(process) == "nemesis"
		hasMethod := len(rest) > 0 && rest[0] == ':'
		inMap := bytes.IndexByte(before, '{') >= 0 && !bytes.Contains(before, []byte("}"))
		if !isProcess || !hasMethod || inMap {
			return nil, 0, nil
		}
		return bytes.TrimPrefix(process, []byte(":")), kind, rest[1:]
	}
}

// jepsenLines returns the events of a Jepsen log.
func (r *reader) jepsenLines() func() (Event, error) {
	parser := notation.Parser{Strict: true}
	var e jepsenEntry
	return func() (Event, error) {
		text, err := r.nextLine()
		for ; err == nil; text, err = r.nextLine() {
			text = withoutColour(text)
			process, kind, rest := cutJepsenLog(text)
			if kind == 0 {
				if err := r.checkOtherLogLine(text); err != nil {
					return Event{}, err
				}
				continue
			}
			e.process, e.kind, e.value = r.name(process), kind, nil
			e.f, e.rawValue = cutField(rest)
			e.key = nil
			e.unswapped = kind == Fail && bytes.HasSuffix(text, []byte(didNotSwap))
			if (kind == Call || kind == Return) && !isNemesis(e.process) {
				if e.value, err = r.logValue(&parser, e.rawValue); err != nil {
					return Event{}, err
				}
			}
			return r.jepsenEvent(&e)
		}
		return Event{}, r.jepsenEnd(err)
	}
}

// checkOtherLogLine refuses a line that is passed over though it seems meant as an operation.
func (r *reader) checkOtherLogLine(text []byte) error {
	// Each expression is tried only after a cheap test, since most lines of a log come here.
	if bytes.Contains(text, []byte("jepsen.")) && operationLogger.Match(text) ||
		bytes.IndexByte(text, ':') > 0 && bareOperation.Match(text) ||
		bytes.Contains(text, []byte(":invoke")) && oddInvocation.Match(text) {
		return r.errorf("expected PROCESS :TYPE :F VALUE with a number for the process; the line may be cut short")
	}
	return nil
}

func (r *reader) logValue(parser *notation.Parser, text []byte) (notation.Form, error) {
	if len(text) == 0 {
		return nil, r.errorf("the operation has no value, not even nil; the line may be cut short")
	}
	value, rest, err := parser.Parse(text)
	if err != nil {
		return nil, r.errorf("cannot read the value %s: %w", notation.Excerpt(text), err)
	}
	if len(rest) > 0 && bytes.TrimLeft(rest, " ")[0] != '\t' {
		return nil, r.errorf("%s is more than one value; put quotes around a string, and a tab before an error",
			notation.Excerpt(text))
	}
	return value, nil
}
