package relay

import (
	"regexp"
	"strings"

	"github.com/taboo/taboo/internal/plain"
)

// An excerpt keeps the end of what is written to it or, of a crash, the beginning.
type excerpt struct{ text []byte }

const excerptLength = 4000

var crash = regexp.MustCompile(`(?m)^(panic|fatal error): `)

func (e *excerpt) Write(p []byte) (int, error) {
	e.text = append(e.text, p...)
	if at := crash.FindIndex(e.text); at != nil {
		e.text = e.text[at[0]:min(at[0]+excerptLength, len(e.text))]
	} else {
		e.text = e.text[max(len(e.text)-excerptLength, 0):]
	}
	return len(p), nil
}

func (e *excerpt) String() string {
	lines := strings.Split(strings.ReplaceAll(string(e.text), "\t", "    "), "\n")
	for i, line := range lines {
		lines[i] = plain.Text(line)
	}
	return strings.Join(lines, "\n")
}
