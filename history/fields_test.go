package history_test

import (
	"errors"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
)

func lines(text ...string) string { return strings.Join(text, "\n") + "\n" }

var fieldCases = []struct{ fields, text, want string }{
	{
		"verb=method,start=call,end=return,params=arguments",
		`{"verb":"cas","params":[1,2],"result":true,"start":1,"end":2}`,
		"cas(1, 2) => true",
	},
	{
		"verb=method,start=call,end=return,data=value",
		lines("verb,data,start,end", "write,1,1,2", "read,1,3,4"),
		"write(1); read => 1",
	},
	{"call=method,t0=call,t1=return", `{"call":"read","result":1,"t0":1,"t1":2}`, "read => 1"},
	{
		"get:value=result",
		lines(`{"op":"put","key":"a","value":1,"result":true,"call":1,"return":2}`,
			`{"op":"get","key":"a","value":2,"result":true,"call":1,"return":2}`),
		"put(a, 1) => true; get(a) => 2",
	},
	{"get:value=result,result=found", `{"op":"get","key":"a","value":"","result":false,"call":1,"return":2}`, "get(a)"},
	{"value=arguments", `{"op":"increment","value":5,"call":1,"return":2}`, "add(5)"},
	{"value=", `{"op":"increment","value":5,"call":1,"return":2}`, "increment"},
	{
		"new=arguments,old=arguments",
		`{"op":"cas","old":1,"new":2,"result":true,"call":1,"return":2}`,
		"cas(2, 1) => true",
	},
	{"req.0=method,req.1=arguments", `{"req":["write",4],"call":1,"return":2}`, "write(4)"},
	{
		"Input.Op=method,Input.Arg1=arguments,cas:Input.Arg2=arguments,Output.Value=result," +
			"cas:Output.Ok=result,Output.Exists=found,Output.Unknown=pending",
		lines(`{"ClientId":0,"Input":{"Op":0,"Arg1":0,"Arg2":0},"Call":1,"Output":{"Ok":false,"Exists":false,`+
			`"Value":0,"Unknown":false},"Return":2}`,
			`{"ClientId":0,"Input":{"Op":1,"Arg1":0,"Arg2":0},"Call":3,"Output":{"Ok":false,"Exists":false,`+
				`"Value":0,"Unknown":false},"Return":4}`,
			`{"ClientId":0,"Input":{"Op":2,"Arg1":3,"Arg2":0},"Call":5,"Output":{"Ok":false,"Exists":false,`+
				`"Value":0,"Unknown":false},"Return":6}`,
			`{"ClientId":0,"Input":{"Op":0,"Arg1":0,"Arg2":0},"Call":7,"Output":{"Ok":false,"Exists":true,`+
				`"Value":0,"Unknown":false},"Return":8}`,
			`{"ClientId":0,"Input":{"Op":2,"Arg1":0,"Arg2":1},"Call":9,"Output":{"Ok":false,"Exists":false,`+
				`"Value":0,"Unknown":true},"Return":10}`),
		"read; write(0) => 0; cas(3, 0) => false; read => 0; cas(0, 1) (pending)",
	},
	{
		"Kind=event,Value.Op=method,Value.Value=arguments,Value.Value=result",
		lines(`{"ClientId":0,"Kind":false,"Value":{"Op":1,"Value":5},"Id":0}`,
			`{"ClientId":1,"Kind":false,"Value":{"Op":0,"Value":0},"Id":1}`,
			`{"ClientId":1,"Kind":true,"Value":{"Value":5},"Id":1}`),
		"write(5) (pending); read => 5",
	},
	{
		"who=process,op=f,in=arguments,out=result",
		lines(`{"who":1,"type":"invoke","op":"swap","in":1}`, `{"who":1,"type":"ok","op":"swap","in":1,"out":2}`),
		"swap(1) => 2",
	},
	{
		"read:value=result",
		edn("0 invoke write 1", "0 ok write 1", "0 invoke read :?", "0 ok read 1"),
		"write(1); read => 1",
	},
}

func TestFields(t *testing.T) {
	numbered := map[string]string{"0": "read", "1": "write", "2": "cas"}
	for _, c := range fieldCases {
		h := read(t, c.text, options{Fields: strings.Split(c.fields, ","), Rename: numbered})
		if got := operations(h); got != c.want || h.Info().Warnings != nil {
			t.Errorf("with %s: got %s and %q, want %s", c.fields, got, h.Info().Warnings, c.want)
		}
	}
	for _, field := range []string{"a", "=key", "a=colour", "get:a=call", "a=version"} {
		if _, err := history.Read(t.Context(), strings.NewReader("[1] call f"),
			options{Fields: []string{field}}); err == nil {
			t.Errorf("the mapping %s is taken", field)
		}
	}
}

func TestWarnings(t *testing.T) {
	timed := func(entries ...string) string {
		return strings.ReplaceAll(edn(entries...), "@", " :time ")
	}
	read30to40 := timed("1 invoke read nil@30", "1 ok read nil@40")
	enqueue, drain := edn("0 invoke enqueue 1", "0 ok enqueue 1"), edn("0 invoke drain nil", "0 ok drain []")
	for _, c := range []struct{ text, want string }{
		{
			`{"op":"read","result":1,"shard":1,"latency":4,"tenant":"a","call":1,"return":2}`,
			`line 1: the fields "shard", "tenant" are not read`,
		},
		{`{"op":"write","args":[1],"value":1,"node":"n1","call":1,"return":2}`, ""},
		{
			read30to40 + timed("0 invoke write 1@10", "0 ok write 1@20"),
			"line 4: by its time this operation ended before that of line 1 began",
		},
		{read30to40 + timed("0 invoke write 1@39", "0 ok write 1@50"), ""},
		{strings.Repeat(read30to40, 4), "each stands whole before the next"},
		{
			edn("0 invoke write 1", "0 ok write 1", "0 invoke read nil", "0 ok read 1.0"),
			`line 4: "1.0" is written otherwise`,
		},
		{enqueue + drain, "line 3: the drain left at least 1"},
		{enqueue + edn("1 invoke dequeue nil") + drain, ""},
		{edn("0 invoke enqueue 1", "1 invoke drain nil", "0 ok enqueue 1", "1 ok drain []"), ""},
	} {
		got := strings.Join(read(t, c.text, options{}).Info().Warnings, "\n")
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("got %q, want %q, in\n%s", got, c.want, c.text)
		}
	}
}

func TestEqualityInEDN(t *testing.T) {
	for _, c := range []struct {
		a, b  string
		equal bool
	}{
		{"1", "1N", true}, {"1.0", "1.00", true}, {"1.0M", "1M", true}, {"[1 2]", "(1 2)", true},
		{`\a`, `\u0061`, true},
		{"#{10 9}", "#{9 10}", true}, {"#:a{:b 1 :c/d 2 :_/e 3}", "{:a/b 1 :c/d 2 :e 3}", true},
		{"[1 #_2]", "[1]", true},
		{`#uuid "F81D4FAE-7DEC-11D0-A765-00A0C91E6BF6"`, `#uuid "f81d4fae-7dec-11d0-a765-00a0c91e6bf6"`, true},
		{`#inst "2024-01-02T12:00:00.50+02:00"`, `#inst "2024-01-02T10:00:00.5Z"`, true},
		{"1", "1.0", false}, {"1.0", "1", false}, {"1.5", "1.5M", false}, {"a", `"a"`, false}, {`"a"`, "a", false},
		{":a", `":a"`, false},
		{"[1]", "[1.0]", false}, {"[a]", `["a"]`, false}, {"{:a 1}", `{":a" 1}`, false}, {"[1 2]", "#{1 2}", false},
	} {
		h := read(t, edn("0 invoke read nil", "0 ok read "+c.a, "0 invoke read nil", "0 ok read "+c.b), options{})
		for _, h := range []*history.History{h, read(t, write(t, h, history.JepsenEDN), options{}),
			read(t, write(t, h, history.JSONLines), options{})} {
			if (h.At(0).Result == h.At(1).Result) != c.equal {
				t.Errorf("%s and %s are read as %s", c.a, c.b, operations(h))
			}
		}
	}
}

func TestStreamWaitsForLateValues(t *testing.T) {
	s := history.NewStream(strings.NewReader(edn("0 invoke write nil", "1 invoke read nil", "1 ok read 3",
		"0 ok write 3", "0 invoke read nil")), options{})
	var got []string
	e, err := s.Next()
	for ; err == nil; e, err = s.Next() {
		got = append(got, e.Op.String())
	}
	if want := "write(3) (pending); read (pending); read => 3; write(3); read (pending)"; strings.Join(got,
		"; ") != want || !errors.Is(err, io.EOF) {
		t.Errorf("got %q and %v", got, err)
	}
}

func merge(t *testing.T, texts ...string) (*history.History, error) {
	t.Chdir(t.TempDir())
	var paths []string
	for i, text := range texts {
		paths = append(paths, string(rune('a'+i)))
		if err := os.WriteFile(paths[i], []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return history.Merge(t.Context(), paths, options{})
}

// Each file has times of another precision, and only together do they tell the order.
func TestMerge(t *testing.T) {
	h, err := merge(t,
		lines(`{"method":"add","args":1,"call":1,"return":2}`, `{"method":"add","args":9,"status":"fail"}`,
			`{"method":"add","args":4,"call":4,"return":5}`),
		"",
		lines("method,arguments,call,return", "add,2,2.25,2.5"),
		edn("0 invoke add 3 :time 2.501", "0 ok add 3 :time 3", "0 invoke add 5 :time 6"))
	if err != nil {
		t.Fatal(err)
	}
	want := read(t, lines("method,arguments,call,return", "add,1,1,2", "add,2,3,4", "add,3,5,6", "add,4,7,8",
		"add,5,9,"), options{})
	if info := h.Info(); shape(h) != shape(want) || h.At(2).Process != "c" || info.Failed != 1 ||
		len(info.Warnings) != 1 {
		t.Errorf("got %+v\n%s", info, shape(h))
	}
	for other, want := range map[string]string{
		"[1] call f\n": "b:1: this event has no time",
		`{"method":"f","key":1,"call":1,"return":2}`:   "b: of this file and a, only one has keys",
		`{"method":"f","call":"2024-01-01T00:00:00Z"}`: "b:1: some times are numbers and some are dates",
		"# queue\nenq 1 1 2\n":                         "b: this file and a differ on whether equal times overlap",
	} {
		if _, err := merge(t, `{"method":"f","call":1,"return":2}`, other); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
