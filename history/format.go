package history

import (
	"fmt"

	"github.com/taboo/taboo/history/internal/codec"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
)

// The file formats. docs/formats.md describes each.
const (
	Violin     Format = codec.Violin     // "violin": lines of "[1] call add(7)" and "[1] return"
	PolyLin    Format = codec.PolyLin    // "polylin": lines of "enq 7 CALL RETURN"
	JepsenEDN  Format = codec.JepsenEDN  // "edn"
	JepsenJSON Format = codec.JepsenJSON // "jepsen-json"
	JepsenLog  Format = codec.JepsenLog  // "jepsen-log": operations among other log lines
	JSONLines  Format = codec.JSONLines  // "jsonl": Taboo's own
	CSV        Format = codec.CSV        // "csv"
	TSV        Format = codec.TSV        // "tsv"
)

var formatNames = map[string]Format{
	"violin": Violin, "limo": Violin,
	"polylin": PolyLin,
	"edn":     JepsenEDN, "jepsen": JepsenEDN, "jepsenedn": JepsenEDN,
	"jepsenjson": JepsenJSON,
	"jepsenlog":  JepsenLog,
	"jsonl":      JSONLines, "jsonlines": JSONLines, "ndjson": JSONLines, "taboo": JSONLines,
	"csv": CSV,
	"tsv": TSV,
}

// ParseFormat returns the format of a name, in any letter case: violin,
// polylin, edn, jepsen-json, jepsen-log, jsonl, csv or tsv.
func ParseFormat(name string) (Format, error) {
	if format, ok := formatNames[alias.Fold(name)]; ok {
		return format, nil
	}
	return "", fmt.Errorf("%s is no history format; "+
		"choose violin, polylin, edn, jepsen-json, jepsen-log, jsonl, csv or tsv", plain.Quote(name))
}
