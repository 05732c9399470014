package interleaving

import (
	"go/scanner"
	"go/token"
	"strings"

	"github.com/taboo/taboo/internal/overlay"
)

// Sources holds the lines of the files that have been read, by their paths.
type Sources map[string][]string

// Line returns a line without its comment. If the file cannot be read there is still the number.
func (s Sources) Line(file string, number int) Line {
	if _, ok := s[file]; !ok {
		files, _ := overlay.Current() // the go command has refused one that is broken
		text, _ := files.ReadFile(file)
		s[file] = strings.Split(string(text), "\n")
	}
	line := Line{File: file, Number: number}
	if lines := s[file]; 0 < number && number <= len(lines) {
		line.Source = withoutComment(lines[number-1])
	}
	return line
}

func withoutComment(line string) string {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(line))
	s.Init(file, []byte(line), nil, scanner.ScanComments)
	for {
		pos, kind, text := s.Scan()
		if kind == token.EOF || kind == token.COMMENT && strings.HasPrefix(text, "//") {
			return strings.TrimSpace(line[:file.Offset(pos)])
		}
	}
}
