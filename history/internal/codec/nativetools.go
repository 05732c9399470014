package codec

// Taboo reads each format more freely than the tool that it comes from. For that
// tool a history must have its names for the type and the methods, and no result
// where it expects none. The times and processes that it needs are chosen in plan.go.

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
)

// A nativeTool is the tool, or tools, that a format belongs to.
type nativeTool struct {
	name string
	// methods has the tool's names for the methods of each type that it knows.
	methods     map[string]string
	needsHeader bool
	canRead     func(Value) bool // nil if it reads every value
	values      string           // the values that it reads, in words
}

var isWord = regexp.MustCompile(`^\w+$`).MatchString

var knossos = nativeTool{name: "Knossos", methods: map[string]string{
	"register":     "read write cas",
	"cas-register": "read write cas",
	"mutex":        "acquire release",
	"queue":        "enqueue dequeue",
}}

var nativeTools = map[string]nativeTool{
	PolyLin: {
		name: "PolyLin", needsHeader: true, values: "integers of 32 bits",
		methods: map[string]string{
			"queue":          "enq deq peek",
			"stack":          "push pop peek",
			"priority-queue": "insert poll peek",
			"set":            "insert remove contains",
			"deque":          "push_front push_back pop_front pop_back peek_front peek_back",
		},
		canRead: func(v Value) bool { return v.Kind <= table.Int && math.MinInt32 <= v.N && v.N <= math.MaxInt32 },
	},
	Violin: {
		name: "Violin or LiMo", needsHeader: true, values: "words of letters and digits",
		methods: map[string]string{"queue": "add remove", "stack": "push pop", "register": "read write"},
		canRead: func(v Value) bool { return isWord(string(appendWord(nil, v))) },
	},
	JepsenEDN: knossos, JepsenJSON: knossos, JepsenLog: knossos,
}

// forNativeTool returns a copy of t as the format's own tool would have it,
// and warnings of what that will still not take.
func forNativeTool(t *table.Table, format, object string) (*table.Table, []string) {
	p, hasTool := nativeTools[format]
	t = t.Snapshot()
	meta := t.Meta()
	if object != "" {
		meta.Object = object
	}
	if !hasTool {
		return t, nil
	}
	var warnings []string
	if meta.Object == "" && p.needsHeader && !meta.Keyed {
		meta.Object = catalog.ByMethodNames(t.Methods())
		if meta.Object == "" {
			return t, []string{p.name + " needs a header that names the type; give that with --spec"}
		}
		warnings = append(warnings, "the header names a "+meta.Object+", by the methods; --spec names another type")
	}
	family := strings.TrimSuffix(alias.Object(meta.Object), "-peek")
	names := strings.Fields(p.methods[family])
	if len(names) == 0 {
		if p.needsHeader && meta.Object != "" {
			warnings = append(warnings, p.name+" has no type "+plain.Quote(meta.Object))
		}
		return t, append(warnings, p.unsupportedFeatures(t)...)
	}
	if p.needsHeader {
		meta.Object = family
	}
	meta.Arities = nil // the names say it all
	t, unknownMethod := p.rename(t, names, family != catalog.Set)
	if unknownMethod != "" {
		warnings = append(warnings, fmt.Sprintf("%s has no method %s for a %s", p.name, plain.Quote(unknownMethod),
			family))
	}
	return t, append(warnings, p.unsupportedFeatures(t)...)
}

// rename gives the methods of t the tool's names, and returns a method for which it has none.
// If adding has no result in the type, the acknowledgements are left out.
func (p nativeTool) rename(t *table.Table, names []string, voidAdds bool) (renamed *table.Table, unknownMethod string) {
	theirs := slices.Clone(t.Methods())
	for m, name := range theirs {
		if k := alias.Method(name, names); k >= 0 {
			theirs[m] = names[k]
		}
	}
	t = t.Renamed(theirs)
	for i := range t.Len() {
		row := t.Row(i)
		name, result := t.Methods()[row.Method], decode(t, row.Result)
		if !slices.Contains(names, name) {
			unknownMethod = cmp.Or(unknownMethod, name)
			continue
		}
		role := roles[alias.Fold(name)]
		if returnsNothing := voidAdds && role == storer || role == locker; !returnsNothing {
			continue
		}
		isZero := result.IsZero() && result.Kind != table.Bool
		repeatsArgument := t.NumArgs(row) > 0 && row.Result == t.Arg(row, t.NumArgs(row)-1)
		if isAcknowledgement(result) || isZero || repeatsArgument {
			row.Result = table.NilCode
		}
	}
	return t, unknownMethod
}

// unsupportedFeatures says what the tools for collections do not take: keys, other
// values, and a value that is added twice.
func (p nativeTool) unsupportedFeatures(t *table.Table) (warnings []string) {
	if p.canRead == nil {
		return nil
	}
	if t.Meta().Keyed {
		return []string{p.name + " has no keys"}
	}
	added := map[table.Code]bool{}
	var unreadable, repeated string
	for i := range t.Len() {
		row := t.Row(i)
		value := row.Result
		if t.NumArgs(row) > 0 {
			value = t.Arg(row, 0)
		}
		if unreadable == "" && !p.canRead(decode(t, value)) {
			unreadable = fmt.Sprintf("%s reads only %s, and not %v", p.name, p.values, decode(t, value))
		}
		if repeated == "" && row.Result != table.FalseCode && roles[alias.Fold(t.Methods()[row.Method])] == storer {
			if added[value] {
				repeated = fmt.Sprintf("%s assumes that no value is added twice, and %v is", p.name, decode(t, value))
			}
			added[value] = true
		}
	}
	return slices.DeleteFunc([]string{unreadable, repeated}, func(warning string) bool { return warning == "" })
}
