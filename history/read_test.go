package history_test

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/reference"
)

type options = history.ReadOptions

// edn returns Jepsen entries from lines of "PROCESS TYPE F VALUE".
func edn(lines ...string) string {
	var b strings.Builder
	for _, line := range lines {
		f := strings.SplitN(line, " ", 4)
		b.WriteString("{:process " + f[0] + ", :type :" + f[1] + ", :f :" + f[2] + ", :value " + f[3] + "}\n")
	}
	return b.String()
}

const columns = "process,method,arguments,result,call,return\n"

var (
	kvArities  = map[string]int{"get": 1, "put": 2, "append": 2}
	casArities = map[string]int{"read": 0, "write": 1, "cas": 2}
)

var readCases = []struct {
	name, text string
	opts       options
	format     history.Format
	want       string
}{
	{
		"violin spellings",
		"# @object atomic-stack\n[1] call push 1\n\t[a] CALL pop() # late\n[1] return\n[1] call pop\n" +
			"[a] return 1\n[1] return empty\n[2] call push(b)",
		options{}, history.Violin,
		"push(1); pop => 1; pop; push(b) (pending)",
	},
	{
		"violin values",
		`[1] call f(01, 1.0, 1.50, 12e5, "1x", 'a, b', two words, NULL, True, [1, 2], "#", "")` + "\n[1] return panic",
		options{}, history.Violin,
		`f(1, 1, 1.5, "12e5", "1x", "a, b", "two words", nil, true, [1 2], "#", "") => "panic"`,
	},
	{
		"violin IDs that share a slot",
		"[1] call f(1)\n[1025] call f(2)\n[01] call f(3)\n[1025] return 5\n[01] return 6\n[1] return 4\n",
		options{}, history.Violin,
		"f(1) => 4; f(2) => 5; f(3) => 6",
	},
	{
		"renamed",
		"[1] call Enfiler(1)\n[1] return\n",
		options{Rename: map[string]string{"enfiler": "add"}}, history.Violin,
		"add(1)",
	},
	{
		"polylin",
		"Run 7\n# queue\nmethod value call return\nenq 1 1 2\ndeq 1 3 4\ndeq -1 5 6\nenq 2\t7  8 # c\n" +
			"enq 3 9 9\r\ndeq \"2\" 9 10\n",
		options{}, history.PolyLin,
		"enq(1); deq => 1; deq; enq(2); enq(3); deq => 2",
	},
	{
		"polylin set",
		"# set\ninsert 1 1 1 2\nremove 1 0 3 4\nremove 1 1 5 6\n",
		options{}, history.PolyLin,
		"insert(1) => true; remove(1) => false; remove(1) => true",
	},
	{
		"polylin lock",
		"# lock\nlock 1 -1 1 2\nlock 2 1 3 4\nunlock 1 5 6\n",
		options{}, history.PolyLin,
		"lock(1); lock(2) => 1; unlock => 1",
	},
	{
		"polylin map",
		"# map\nput_if_absent 1 0 -1 1 2\nget 1 0 3 4\ndelete 1 0 5 6\n",
		options{}, history.PolyLin,
		"put_if_absent(1, 0); get(1) => 0; delete(1) => 0",
	},
	{
		"polylin by arities",
		"# ring\nshove 1 1 2\nyank 1 3 4\n",
		options{Arities: map[string]int{"Shove": 1, "Yank": 0}}, history.PolyLin,
		"shove(1); yank => 1",
	},
	{
		"polylin keyed",
		"# queue\nenq 7 1 1 2\ndeq 7 1 3 4\ndeq 7 -1 5 6\n",
		options{Keyed: true}, history.PolyLin,
		"enq(7, 1); deq(7) => 1; deq(7)",
	},

	{
		"jepsen register",
		edn("0 invoke read 4", "0 ok read 4", "0 invoke write :a", "0 ok write :a", "0 invoke cas [:a \"a\"]",
			"0 ok cas [:a \"a\"]", "0 invoke cas [1 2]", "0 fail cas [1 2]", "0 invoke write 3N",
			"0 info write :timed-out"),
		options{}, history.JepsenEDN,
		`read => 4; write(":a"); cas(":a", a) => true; write(3) (pending)`,
	},
	{"jepsen collections", edn("0 invoke write {:b #{2 1} :a (1.0 nil)}", "0 ok write {:a [1e0 nil], :b #{1 2N}}"),
		options{}, history.JepsenEDN, "write({:a [1.0 nil] :b #{1 2}})"},
	{
		"jepsen set",
		edn("0 invoke remove 1", "0 ok remove false", "0 invoke get 1", "0 ok get 1"),
		options{}, history.JepsenEDN,
		"remove(1) => false; get(1) => 1",
	},
	{
		"jepsen acknowledgements",
		edn("0 invoke write 1", "0 ok write :ok", "0 invoke cas [1 2]", "0 ok cas :ok", "0 invoke read nil",
			"0 ok read :ok"),
		options{}, history.JepsenEDN,
		`write(1); cas(1, 2) => true; read => ":ok"`,
	},
	{
		"jepsen mutex",
		edn(`0 invoke acquire "n1"`, `0 ok acquire "n1"`),
		options{Arities: map[string]int{"acquire": 0, "release": 0}}, history.JepsenEDN,
		"acquire",
	},
	{"jepsen by arities", edn("0 invoke move [1 2]", "0 ok move [1 2]", "0 invoke look 9", "0 ok look 9"),
		options{Arities: map[string]int{"Move": 2, "Look": 0}}, history.JepsenEDN, "move(1, 2); look => 9"},
	{
		"jepsen independent keys",
		edn("0 invoke write [1 nil]", "0 ok write [1 nil]", "0 invoke cas [1 [5 7]]", "0 ok cas [1 [5 7]]",
			"0 invoke read [2 3]", "0 ok read [2 3]"),
		options{Keyed: true, Arities: casArities}, history.JepsenEDN,
		"write(1, nil); cas(1, 5, 7) => true; read(2) => 3",
	},
	{
		"jepsen kv",
		edn(`0 invoke put "v" :key "k"`, `0 ok put "v" :key "k"`, `0 invoke get nil :key "k"`, `0 ok get "" :key "k"`),
		options{Arities: kvArities}, history.JepsenEDN,
		`put(k, v); get(k) => ""`,
	},
	{
		"jepsen notation",
		"; title\n(#knossos.op.Op{:f :write :type :invoke\n :value \"a;\\\"b\" ; c\n" +
			" :process 0 :error #object[X 0x1f #\"\\d\" \\] ##Inf]}\n #_{:process 1 :type :invoke :f :x})",
		options{}, history.JepsenEDN,
		`write("a;\"b") (pending)`,
	},
	{
		"jepsen json",
		"[\n {\n  \"process\": 0, \"type\": \"invoke\", \"f\": \"write\",\n  \"value\": \"\\ud83d\\ude00\"\n }\n]",
		options{}, history.JepsenJSON,
		`write("😀") (pending)`,
	},
	{
		"jepsen log",
		"INFO [2020-01-01 10:00:00,1] main - jepsen.core Running test:\n{:name \"x\",\n :type :ok :f :read}\n" +
			"INFO [2020-01-01 10:00:01,1] jepsen worker 0 - jepsen.util 0\t:invoke\t:cas\t[1 2]\n" +
			"WARN jepsen.core - Process 0 is slow\n" +
			"INFO jepsen.util - :nemesis\t:info\t:start\tcut (off\n\x1b[32m0\t:ok\t:cas\t[1 2]\x1b[0m\n" +
			"1 :invoke :read nil\n1 :info :read nil\tindeterminate: [",
		options{}, history.JepsenLog,
		"cas(1, 2) => true; read (pending)",
	},

	{
		"json lines",
		lines(
			`{"Method": "add", "args": 1, "call": 1, "return": 2, "note": {"a": [1]}}`,
			`{"method":"add","arguments":["1"],"call":3,"status":"timeout","return":4}`,
			`{"method":"remove","result":"empty","call":5,"return":6}`,
			`{"method":"add","arguments":[9],"call":5,"return":6,"type":"fail"}`,
		),
		options{}, history.JSONLines,
		`add(1); add("1") (pending); remove => empty`,
	},
	{
		"time-outs",
		lines(
			`{"method":"add","args":1,"call":1,"return":2,"timed_out":true}`,
			`{"method":"add","args":2,"call":1,"return":2,"timeout":30}`,
		),
		options{}, history.JSONLines,
		"add(1) (pending); add(2)",
	},
	{
		"json array",
		`[{"method":"add","arguments":[[1,2]],"call":1,"return":2},{"method":"add","arguments":[{"b":1,"a":2}],` +
			`"call":1}]`,
		options{}, history.JSONLines,
		`add([1 2]); add({"a" 2 "b" 1}) (pending)`,
	},
	{
		"csv",
		"Run 7\n\nReturn, Call ,NOTE,Result,Method,Arguments\n2,1,\"a\nb\",,add,\"x, \"\"y\"\" \"\n,,,,,\n" +
			"4,3,,TRUE,cas,1 2\nNULL,5,,,add,\"['é', None]\"\n6,5,,empty,remove,null\n",
		options{}, history.CSV,
		`add("x, \"y\" "); cas(1, 2) => true; add(é, nil) (pending); remove`,
	},
	{
		"semicolons",
		"sep=;\nmethod;arguments;result;call;return\nadd;1,5;;0,5;1,125\nadd;1.000,5;;2;1 000\nadd;12.000;;3;4\n",
		options{}, history.CSV,
		"add(1.5); add(1000.5); add(12000)",
	},
	{
		"value as Jepsen has it",
		lines(
			`{"op":"put","key":"a","value":"red","call":1,"return":2}`,
			`{"op":"get","key":"a","value":"blue","call":3,"return":4}`,
			`{"op":"get","key":"b","value":0,"found":false,"call":5,"return":6}`,
		),
		options{}, history.JSONLines,
		"put(a, red); get(a) => blue; get(b)",
	},
	{
		"value in a table",
		"op,value,call,return\nenq,1,1,2\ndeq,1,3,4\ndeq,,5,6\n",
		options{}, history.CSV,
		"enq(1); deq => 1; deq",
	},
	{
		"returns at infinity",
		lines(
			`{"method":"add","args":1,"call":1,"return":2}`,
			`{"method":"add","args":2,"call":3,"return":9223372036854775807}`,
			`{"method":"add","args":3,"call":3,"return":4}`,
			`{"method":"remove","result":0,"call":3,"return":9223372036854775807}`,
			`{"method":"add","args":4,"call":3,"return":9223372036854775807,"status":"ok"}`,
		),
		options{}, history.JSONLines,
		"add(1); add(2) (pending); add(3); remove => 0; add(4)",
	},
	{
		"markers",
		lines(
			`{"version":"3.5.1","test":"a"}`,
			`{"type":"info","phase":1}`,
			`{"client":0,"type":"invoke","f":"write","value":1}`,
			`{"phase":2}`,
		),
		options{}, history.JepsenJSON,
		"write(1) (pending)",
	},
	{
		"values at :ok",
		edn("0 invoke write nil", "1 invoke cas nil", "0 ok write 3", "1 ok cas [3 4]", "0 invoke write nil",
			"0 info write 5", "1 invoke write nil", "1 ok write nil"),
		options{}, history.JepsenEDN,
		"write(3); cas(3, 4) => true; write(5) (pending); write(nil)",
	},
	{
		"bare and flat keys",
		edn("0 invoke read 1", "0 ok read [1 5]", "0 invoke read 2", "0 ok read 6", "0 invoke cas [1 5 7]",
			"0 ok cas [1 5 7]"),
		options{Keyed: true}, history.JepsenEDN,
		"read(1) => 5; read(2) => 6; cas(1, 5, 7) => true",
	},
	{
		"transactions",
		edn("0 invoke txn [[:w 1 5]]", "0 info txn :lost", "1 invoke txn [[:r 1 nil]]", "1 ok txn [[:r 1 5]]"),
		options{}, history.JepsenEDN,
		"write(1, 5) (pending); read(1) => 5",
	},
	{
		"limo",
		"# made today @object atomic-stack\n[1] call push((1))\n[1]ret\n[2] call push 7<0, 1>\n" +
			"[3] call pop(1)\n[3] return\n[4] call pop\n[4] return ?<0,1>\n",
		options{}, history.Violin,
		`push(1); push("?<0,1>") (pending); pop => 1; pop => "?<0,1>"`,
	},
	{"several results", "[1] call both\n[1] return a, 2\n", options{}, history.Violin, `both => ["a" 2]`},
	{
		"appended digits",
		"[1] call append(k, 0)\n[2] call append(k, 007)\n[3] call put(k, 1.50)\n[4] call get(k)\n[4] return 0007\n",
		options{}, history.Violin,
		`append(k, 0) (pending); append(k, "007") (pending); put(k, "1.50") (pending); get(k) => "0007"`,
	},
	{"a name that the release wrote", columns + "0,'=f,1,,1,2\n", options{}, history.CSV, "'=f(1)"},
	{
		"tabs",
		"method\targuments\tresult\tcall\treturn\nadd\t[\"a\"]\t\t1\t\n",
		options{}, history.TSV,
		"add(a) (pending)",
	},
}

func TestRead(t *testing.T) {
	for _, c := range readCases {
		t.Run(c.name, func(t *testing.T) {
			forced := c.opts
			forced.Format = c.format
			for _, opts := range []options{c.opts, forced} {
				h := read(t, c.text, opts)
				if got := operations(h); got != c.want || h.Info().Format != c.format {
					t.Errorf("got %s in %s\nwant %s in %s", got, h.Info().Format, c.want, c.format)
				}
				// A witness is written in its history's format, and read with the same options.
				if back := read(t, write(t, h, c.format), opts); shape(back) != shape(h) {
					t.Errorf("written and read again: %s", operations(back))
				}
			}
		})
	}
}

var faultCases = []struct {
	text string
	opts options
	want string
}{
	{"", options{}, "f: there are no operations"},
	{"# @object queue\n\n", options{}, "f: there are no operations"},
	{"[]", options{}, "f: there are no operations"},
	{columns, options{}, "f: there are no operations"},
	{edn("0 invoke write 1", "0 fail write 1"), options{}, "all 1 failed"},
	{"Dear reader,\n", options{}, `f:1: "Dear reader," starts no history`},
	{"\x7fELF\x02\x00\x00\x00", options{}, "binary file"},
	{"PK\x03\x04\x00", options{}, "save it as CSV"},
	{"\x1f\x8b\x08\x00", options{}, "gzip data is damaged"},
	{"{\n \"version\": 1,\n \"scheme\": {},\n \"patterns\": []\n}", options{}, "f: this is a spec, not a history"},
	{"[1] call f\n", options{Format: history.PolyLin}, "f:1: expected METHOD VALUE CALL RETURN"},

	{"[1] call f\n[1] call f\n", options{}, "f:2: 1 is called again"},
	{"[1] call f\n[2] return\n", options{}, "f:2: 2 returns without a call"},
	{"1] call f\n[2] call f\n", options{}, "f:1: expected [ID] call"},
	{"[1] call f\n[1] retu", options{}, "f:2: expected [ID] call"},
	{"[1] call f(1\n", options{}, "f:1: \"(1\" should end in a closing bracket"},
	{"[1] call f\n[1] return 1,5\n", options{}, "f:2: \"1,5\" is more than one result"},
	{"[1] call f a#1\n", options{}, "f:1: this # may start a comment"},
	{
		"[1] call add(1)\n[2] call remove\n[2] return \"1\"\n",
		options{},
		`f:3: the result "1" was never an argument, and may mean 1`,
	},
	{"[1] call remove\n[1] return \"empty\"\n", options{}, "may mean nil"},
	{"# @object queue\n[1] call f\n# @object stack\n", options{}, `f:3: this names the object "stack"`},
	{"[1] call f\n", options{Keyed: true}, "f:1: the history is keyed"},

	{"# stack\npush 1 4\npush 2 5 6\n", options{}, "f:2: expected METHOD VALUE CALL RETURN"},
	{"# stack\npush 1 1 2\npush 2 9 4\n", options{}, "f:3: the operation returns before"},
	{"# stack\npush 1 1 2\npush 2 1 4 5\n", options{}, "f:3: expected METHOD VALUE CALL RETURN, found 5 columns"},
	{"# set\ninsert 1 1 1 2\ninsert 2 2 3 4\n", options{}, "f:3: expected 0 or 1"},
	{"# set\ninsert 1 1 2\n", options{}, "f:2: expected METHOD VALUE 0|1"},
	{"# queue\ndeq 1 1 2\n", options{Keyed: true}, "f:2: the history is keyed"},
	{"# ring\nshove 1 1 2\n", options{}, "f:2: cannot tell whether the value"},
	{
		"# queue\nenq 1 1 2\nenq 2 3 99999999999999999999\n",
		options{},
		"f:3: the time \"99999999999999999999\" does not fit",
	},

	{edn("0 ok read 1"), options{}, "f:1: process 0 completes an operation that it did not invoke"},
	{edn("0 invoke read nil", "0 invoke read nil"), options{}, "f:2: process 0 invokes again"},
	{edn("0 invoke read nil", "0 ok write 1"), options{}, "f:2: process 0 completes \"write\""},
	{edn("0 done read nil"), options{}, "f:1: the entry's type is :done"},
	{edn("0 invoke read [1 nil]"), options{}, "f:1: the value [1 nil] looks like [key value]"},
	{edn("0 invoke read [1 nil]", "0 ok read [2 5]"), options{Keyed: true}, "f:2: the key is 2, but was 1"},
	{edn("0 invoke read [1 nil]", "0 ok read nil"), options{Keyed: true}, "f:2: the history is keyed"},
	{edn("0 invoke get nil :key 1", "1 invoke get nil"), options{}, "f:2: this operation has no key"},
	{edn("0 invoke cas 1"), options{}, "f:1: cas needs a list of 2"},
	{edn("0 invoke cas [1 2]", "0 ok cas [1 3]"), options{}, "f:2: the cas completes with [1 3]"},
	{edn("0 invoke drain nil", "0 ok drain #{1 2}"), options{}, "f:2: a drain must complete with a list"},
	{edn("0 invoke write 1 :value 2"), options{}, `f:1: the entry has "value" twice`},
	{"[" + edn("0 invoke read nil"), options{}, "f:1: the list that starts at line 1 is never closed"},
	{":value 1}\n" + edn("0 invoke read nil"), options{}, "f:1: expected an entry in braces"},
	{edn("0 invoke write " + strings.Repeat("[", 300)), options{}, "f:1: past the limit on nesting"},
	{
		"INFO jepsen.util - 0 :invoke :read nil\nINFO jepsen.util - 0 :o",
		options{},
		"f:2: expected PROCESS :TYPE :F VALUE",
	},
	{
		"INFO jepsen.util - 0 :invoke :read nil\nINFO jepsen.util - 0 :ok :read",
		options{},
		"f:2: the operation has no value",
	},
	{
		"INFO jepsen.util - 0 :invoke :read nil\nINFO jepsen.util - w1 :invoke :read nil",
		options{},
		"f:2: expected PROCESS :TYPE :F VALUE",
	},
	{"0 :invoke :write a b\n", options{}, "f:1: \"a b\" is more than one value"},

	{edn("0 invoke read 0", "0 ok read [0 1]"), options{}, "f:1: read takes no argument, but is invoked with 0"},
	{edn("0 invoke cas [1 2 3]"), options{}, "if the first is a key, use --keyed"},
	{edn("0 invoke write nil", "1 invoke write nil", "1 ok write 3"), options{}, "f:1: this write never completes"},
	{
		edn("0 invoke read nil", "0 ok read nil :result 5"),
		options{},
		"f:2: the field \"result\" of read, 5, is not read",
	},
	{edn("0 invoke txn [[:r 1 nil]]", "1 invoke txn [[:append 1 2]]"), options{Arities: map[string]int{"read": 0}},
		"f:2: this transaction is more than one read or write"},
	{"[1] call put(k, 01)\n[2] call append(k, 1)\n", options{}, "f:2: this appends to a text, but 01 above"},
	{
		"# @object stack\n[1] call pop(1)\n[1] return 2\n",
		options{},
		"f:3: the result is 2, but the call at line 2 has 1",
	},

	{`{"op":"put","key":"a","colour":"red","result":true,"call":1,"return":2}`, options{}, "add --field colour=value"},
	{`{"op":"inc","by":5,"call":1,"return":2}`, options{}, "add --field inc:by=arguments"},
	{
		lines(
			`{"op":"read","reg":1,"result":1,"call":1,"return":2}`,
			`{"op":"read","reg":2,"result":1,"call":1,"return":2}`,
		),
		options{},
		"add --field reg=key",
	},
	{
		`{"op":"write","args":1,"committed":false,"call":1,"return":2}`,
		options{},
		`the field "committed" of write, false, is not read`,
	},
	{"op,item,call,return\nenq,1,1,2\n", options{}, "f:2: the field \"item\" of enq, 1, is not read"},
	{`{"verb":"add","t0":1}`, options{}, "f:1: no entry has a method"},
	{`{"process":0,"arguments":[1],"result":null,"call":1,"return":2}`, options{}, "f:1: the operation has no method"},
	{`{"ClientId":0,"Kind":false,"Value":{"Op":1,"Key":"a"},"Id":0}`, options{}, "dump of Porcupine's events"},
	{`{"version":2}`, options{}, "f:1: this history is in format version 2, and this Taboo reads up to version 1"},
	{
		`{"method":"f","call":1,"return":2` + "\n" + `{"method":"f","call":1}`,
		options{},
		"f:1: this entry is not closed",
	},
	{`{"method":"f","call":1,5}`, options{}, "f:1: expected a name in double quotes"},
	{`{"method":"f","return":2}`, options{}, `f:1: the operation has no "call" time`},
	{
		`{"method":"add","arguments":[1],"call":1,"end":2}`,
		options{},
		`f:1: no operation has a "return", and some have "end"`,
	},
	{
		`{"method":"remove","value":1,"result":null,"call":1,"return":2}`,
		options{},
		`f:1: the field "value" of remove, 1, is not read`,
	},
	{
		`{"method":"remove","took":1,"call":1,"return":2}`,
		options{},
		`f:1: no operation has a "result", and some have "took"; add --field took=result`,
	},
	{
		`{"method":"remove","result":1,"call":1,"return":2}` + "\n" + `{"method":"remove","ret":1,"call":3,"return":4}`,
		options{},
		`add --field ret=value`,
	},
	{
		`{"event":"call","id":1,"method":"remove"}` + "\n" + `{"event":"return","id":1,"took":1}` + "\njunk",
		options{},
		`f:2: no operation has a "result"`,
	},
	{
		`{"object":1,"method":"f","call":1}` + "\n" + `{"object":2,"method":"f","call":1}`,
		options{},
		`f:2: the operation is on the object "2"`,
	},
	{"object,method,call,return\nq1,add,1,2\nq2,add,3,4\n", options{}, `f:3: the operation is on the object "q2"`},
	{"method,call,return,exception\nadd,1,2,Timeout\n", options{}, "f:2: the operation has the error"},
	{`{"method":"remove","result":1,"call":1}`, options{}, "f:1: the operation has a result but no return time"},
	{
		`{"method":"remove","call":1,"return":2,"error":"timeout"}`,
		options{},
		`f:1: the operation has the error "timeout"`,
	},
	{
		lines(
			`{"method":"f","call":1,"return":2}`,
			`{"method":"f","call":3,"return":4}`,
			`{"method":"f","call":6,"return":5}`,
		),
		options{},
		"f:3: the operation returns before",
	},
	{
		`{"method":"f","call":1,"return":"2024-01-01T00:00:00Z"}`,
		options{},
		"f:1: some times are numbers and some are dates",
	},
	{`{"event":"call","method":"f"}`, options{}, `f:1: the event has neither a "process" nor an "id"`},

	{"process,method,result,call\n", options{}, `f:1: the header has no column "return"`},
	{"0,add,1,,1,2\n" + columns + "1,remove,,1,3,4\n", options{}, "f:1: expected a header with the columns"},
	{"method,call,return,Call\n", options{}, "f:1: two columns mean the same"},
	{"method,took,call,return\nremove,1,1,2\n", options{}, `f:2: remove has a result, but no column is named "result"`},
	{columns + "0,add,1,,1,2\n0,add,1,5,,3,4\n", options{}, "f:3: the row has 7 columns, not 6"},
	{columns + "0,add,1,,1,2\n0,add,2,,3", options{}, "f:3: the row has 5 columns, not 6"},
	{columns + "0,add,\"1,,1,2\n0,add,2,,3,4\n", options{}, "f:2: a quote in this row is never closed"},
	{columns + "0,add,1,,1.70419E+18,1.70419E+18\n", options{}, "f:2: 1.70419E+18 looks rounded"},
	{columns + "0,add,\"9,000\",,1,2\n", options{}, "f:2: 9,000 may be a decimal or have a mark for thousands"},
	{
		columns + "0,add,\"[\"\"1\"\"]\",,1,2\n0,remove,,1,3,4\n",
		options{},
		`f:3: the result 1 was never an argument, and may mean "1"`,
	},
	{"method;call;return\nf;1;999\nf;1.000;1.001\n", options{}, "f:3: 1.000 may be a decimal"},
	{"method,call,return\nf,2024-01-01 10:00:00,2024-01-01T10:00:01Z\n", options{}, "f:2: some times have a time zone"},
	{"method,call,return,status\nf,1,2,500\n", options{}, "f:2: the operation has the status 500"},
}

func TestFaults(t *testing.T) {
	for _, c := range faultCases {
		c.opts.Name = "f"
		_, err := history.Read(t.Context(), strings.NewReader(c.text), c.opts)
		if _, ok := errors.AsType[*history.InputError](err); !ok || !strings.Contains(err.Error(), c.want) ||
			strings.Contains(err.Error(), "\n") {
			t.Errorf("%q:\ngot  %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestReadFileFaults(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{dir: "this is a folder",
		filepath.Join(dir, "missing"): "check the path"} {
		if _, err := history.ReadFile(path, options{}); err == nil || !strings.HasPrefix(err.Error(), path+": ") ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestFormat1Loads(t *testing.T) {
	const want = "write(x, 1); read(x) => 1; cas(x, 1, two) => true; write(y, 2.5) (pending)"
	for _, name := range []string{"format-1.jsonl", "format-1-events.jsonl"} {
		h, err := history.ReadFile(filepath.Join("testdata", name), options{})
		if err != nil {
			t.Fatal(err)
		}
		info := h.Info()
		if operations(h) != want || info.Object != "cas-register" || !info.Keyed || info.Failed != 1 ||
			h.At(1).Process != "reader" || h.Precedes(0, 1) || !h.Precedes(1, 2) {
			t.Errorf("%s: got %s, %+v", name, operations(h), info)
		}
	}
}

func TestHeaders(t *testing.T) {
	for text, want := range map[string]string{
		"# notes\n# stack\npush 1 1 2\n":                 "stack",
		"# heap\npush 1 1 2\n":                           "heap",
		"# two words\n# ----\npush 1 1 2\n":              "",
		"# lock\n#@Object  atomic-queue # c\n[1] call f": "atomic-queue",
		"# notes\n[1] call f":                            "",
		"# @object set\n" + columns + "0,f,,,1,2":        "set",
	} {
		if got := read(t, text, options{}).Info().Object; got != want {
			t.Errorf("%q names %q, want %q", text, got, want)
		}
	}
}

func TestLinesAndAnnotations(t *testing.T) {
	h := read(t, edn("0 invoke write 1", `:nemesis info start "cut n1"`, "1 invoke write 2",
		"1 fail write 2")+"\n"+edn("0 ok write 1"), options{})
	op, notes := h.At(0), h.Info().Annotations
	if op.Line != 1 || op.ReturnLine != 6 || len(notes) != 1 ||
		notes[0] != (history.Annotation{Time: op.Call, Line: 2, Text: "start cut n1"}) {
		t.Errorf("got %+v and %+v", op, notes)
	}
}

// Each list is in ascending order, and times in one group are equal.
func TestTimesKeepTheirOrder(t *testing.T) {
	for _, groups := range [][]string{
		{"-9223372036854775808", "-1", "0 -0", "9007199254740992", "9007199254740993", "9223372036854775807"},
		{"1", "9223372036854775807", "9223372036854775808", "18446744073709551614", "18446744073709551615"},
		{"-1.5", "-1.25", "-1e-3", "0.1 .10 1e-1", "2 2.0", "10"},
		{"1", "1704189600.0000000001", "1704189600.00000000011", "1704189600.1"},
		{"1.5", "9223372036854775806.5"},
		{"1969-12-31T23:59:59.5Z", "2024-01-02T11:00:00+02:00",
			"2024-01-02T10:00:00Z 2024-01-02T04:30:00-05:30 2024-01-02t10:00:00.0z",
			"2024-01-02T10:00:00.000000001Z", "2024-01-02T10:00:00.0000000011Z"},
		{"0001-01-01T00:00:00.000000001", "9999-01-01T00:00:00"},
	} {
		text, rank := "method,call,return\n", []int{}
		for k, group := range groups {
			for time := range strings.FieldsSeq(group) {
				text, rank = text+"f,"+time+","+time+"\n", append(rank, k)
			}
		}
		h := read(t, text, options{})
		for i := range rank {
			for j := range rank {
				if h.Precedes(i, j) != (rank[i] < rank[j]) {
					t.Errorf("rows %d and %d are misordered in\n%s", i, j, text)
				}
			}
		}
	}
}

func TestReadStopsWhileInputBlocks(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cause := errors.New("enough")
	r, w := io.Pipe()
	defer w.Close()
	go func() {
		_, _ = io.WriteString(w, "[1] call f\n")
		cancel(cause)
	}()
	if _, err := history.Read(ctx, r, options{}); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
}

// The readers come before package reference, and so keep a list of its built-ins.
func TestReadersKnowEveryBuiltin(t *testing.T) {
	for _, name := range reference.Builtins() {
		if got := read(t, "# "+name+"\n[1] call f\n", options{}).Info().Object; got != name {
			t.Errorf("the header %s names the object %q", name, got)
		}
	}
}
