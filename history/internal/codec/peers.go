package codec

// Taboo reads each format more freely than the tool that it comes from. For that
// tool a history must have its names for the type and the methods, and no result
// where it expects none. What else it needs is in the plan.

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

// A peer is the tool, or tools, that a format belongs to.
type peer struct {
	name string
	// methods has its names for the methods of each type that it has.
	methods     map[string]string
	needsHeader bool
	holds       func(Value) bool // nil if it reads every value
	values      string           // what those are
}

var isWord = regexp.MustCompile(`^\w+$`).MatchString

var knossos = peer{name: "Knossos", methods: map[string]string{
	"register": "read write cas", "cas-register": "read write cas", "mutex": "acquire release", "queue": "enqueue dequeue",
}}

var peers = map[string]peer{
	PolyLin: {
		name: "PolyLin", needsHeader: true, values: "integers of 32 bits",
		methods: map[string]string{
			"queue": "enq deq peek", "stack": "push pop peek", "priority-queue": "insert poll peek", "set": "insert remove contains",
			"deque": "push_front push_back pop_front pop_back peek_front peek_back",
		},
		holds: func(v Value) bool { return v.Kind <= table.Int && math.MinInt32 <= v.N && v.N <= math.MaxInt32 },
	},
	Violin: {
		name: "Violin or LiMo", needsHeader: true, values: "words of letters and digits",
		methods: map[string]string{"queue": "add remove", "stack": "push pop", "register": "read write"},
		holds:   func(v Value) bool { return isWord(string(appendWord(nil, v))) },
	},
	JepsenEDN: knossos, JepsenJSON: knossos, JepsenLog: knossos,
}

// forPeer returns t as the format's own tool would have it, and what that will still not take.
func forPeer(t *table.Table, format, object string) (*table.Table, []string) {
	p, isPeers := peers[format]
	t = t.Snapshot()
	meta := t.Meta()
	if object != "" {
		meta.Object = object
	}
	if !isPeers {
		return t, nil
	}
	var warnings []string
	if meta.Object == "" && p.needsHeader && !meta.Keyed {
		meta.Object = catalog.Telling(t.Methods())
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
		return t, append(warnings, p.misfits(t)...)
	}
	if p.needsHeader {
		meta.Object = family
	}
	meta.Arities = nil // the names say it all
	t, strange := p.rename(t, names, family != catalog.Set)
	if strange != "" {
		warnings = append(warnings, fmt.Sprintf("%s has no method %s for a %s", p.name, plain.Quote(strange), family))
	}
	return t, append(warnings, p.misfits(t)...)
}

// rename gives the methods of t the peer's names, and returns one for which it has none.
// If adding has no result in the type, the acknowledgements are left out.
func (p peer) rename(t *table.Table, names []string, voidAdds bool) (renamed *table.Table, strange string) {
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
			strange = cmp.Or(strange, name)
		} else if role := roles[alias.Fold(name)]; (voidAdds && role == giver || role == locker) && (isAcknowledgement(result) ||
			result.IsZero() && result.Kind != table.Bool || t.NumArgs(row) > 0 && row.Result == t.Arg(row, t.NumArgs(row)-1)) {
			row.Result = table.NilCode
		}
	}
	return t, strange
}

// misfits says what the tools for collections do not take: keys, other values, and a value that is added twice.
func (p peer) misfits(t *table.Table) (warnings []string) {
	if p.holds == nil {
		return nil
	}
	if t.Meta().Keyed {
		return []string{p.name + " has no keys"}
	}
	added := map[table.Code]bool{}
	var strange, repeated string
	for i := range t.Len() {
		row := t.Row(i)
		value := row.Result
		if t.NumArgs(row) > 0 {
			value = t.Arg(row, 0)
		}
		if strange == "" && !p.holds(decode(t, value)) {
			strange = fmt.Sprintf("%s reads only %s, and not %v", p.name, p.values, decode(t, value))
		}
		if repeated == "" && row.Result != table.FalseCode && roles[alias.Fold(t.Methods()[row.Method])] == giver {
			if added[value] {
				repeated = fmt.Sprintf("%s assumes that no value is added twice, and %v is", p.name, decode(t, value))
			}
			added[value] = true
		}
	}
	return slices.DeleteFunc([]string{strange, repeated}, func(warning string) bool { return warning == "" })
}
