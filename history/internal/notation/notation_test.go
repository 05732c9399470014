package notation_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/history/internal/source"
	"github.com/taboo/taboo/internal/table"
)

func parse(t *testing.T, text string, isJSON bool) notation.Value {
	t.Helper()
	p := notation.Parser{JSON: isJSON, Strict: !isJSON}
	form, rest, err := p.Parse([]byte(text + "\n"))
	if err != nil || string(rest) != "\n" {
		t.Fatalf("%s: got %v, and %q is left", text, err, rest)
	}
	return form.Value()
}

func ExampleParser() {
	var p notation.Parser
	form, rest, _ := p.Parse([]byte(`{:b #{2 1}, :a (nil "x")} and so on`))
	for key, value := range form.Entries() {
		fmt.Println(key.Value(), value.Value())
	}
	fmt.Printf("%v, and then %q\n", form.Value(), rest)
	// Output:
	// :b #{1 2}
	// :a [nil "x"]
	// {:a [nil "x"] :b #{1 2}}, and then " and so on"
}

// The forms of one group are equal by EDN's rules, and differ from those of every other.
func TestEqualFormsHaveOneValue(t *testing.T) {
	groups := [][]string{
		{"[1]", "(1)", "[ 1N ]", "[+1]", "[1 #_2]", "[#_[3] 1 ; comment\n]"},
		{"[1.0]", "[1.00]", "[1e0]"},
		{"[1M]", "[1.0M]"},
		{"[a]"}, {`["a"]`, `["\u0061"]`}, {"[:a]"}, {`[":a"]`},
		{`[\newline]`, `[\u000a]`}, {`[\u0001]`},
		{"#{9 10}", "#{10 9}"}, {"[9 10]"}, {"[10 9]"},
		{"#{a b}", "#{b a}"},
		{"{:n/a 1 2 3}", "{2 3, :n/a 1}", "#:n{:a 1 2 3}"},
		{`#inst "2024-01-02T12:00:00+02:00"`, `#inst "2024-01-02T10:00:00.0Z"`},
		{`"\ud83d\ude00"`, `"😀"`}, {`"\ud83d"`}, {`"\ud83e"`},
		{"9223372036854775807"}, {"9223372036854775808"}, {"-9223372036854775808"},
	}
	groupOf := map[notation.Value]int{}
	for g, group := range groups {
		value := parse(t, group[0], false)
		if other, taken := groupOf[value]; taken {
			t.Errorf("%s equals %s", group[0], groups[other][0])
		}
		groupOf[value] = g
		for _, text := range group {
			if got := parse(t, text, false); got != value {
				t.Errorf("%s is %v, but %s is %v", text, got, group[0], value)
			}
		}
	}
}

func TestTheFirstStyleOfAFileIsThePlainOne(t *testing.T) {
	var styles notation.Styles
	p := notation.Parser{Strict: true}
	for _, c := range []struct {
		text string
		want table.Kind
	}{{"1.0", table.Int}, {"2.0", table.Int}, {"1", table.Opaque}, {"a", table.String}, {`"a"`, table.Opaque}} {
		form, _, _ := p.Parse([]byte(c.text))
		if v, apart := styles.Value(form); v.Kind != c.want || apart != (c.want == table.Opaque) {
			t.Errorf("%s is %+v", c.text, v)
		}
	}
}

func randomJSON(rng *rand.Rand, depth int) any {
	texts := []string{"", "a", "a b", `"\`, "\n\t\x01", "é😀", "\u202e", "<&>", ":a"}
	switch kind := rng.IntN(7); {
	case kind == 0 && depth > 0:
		return []any{randomJSON(rng, depth-1), randomJSON(rng, depth-1)}[:rng.IntN(3)]
	case kind == 1 && depth > 0:
		return map[string]any{texts[rng.IntN(len(texts))]: randomJSON(rng, depth-1), "z": randomJSON(rng, depth-1)}
	case kind == 2:
		return nil
	case kind == 3:
		return rng.IntN(2) == 0
	case kind == 4:
		return float64(rng.IntN(2000)-1000) / 8
	}
	return texts[rng.IntN(len(texts))]
}

// What encoding/json writes is read, and comes back the same from either notation.
func TestValuesSurviveBothNotations(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		want := randomJSON(rng, 3)
		text, _ := json.Marshal(want)
		value := parse(t, string(text), true)
		for _, isJSON := range []bool{true, false} {
			if written := string(value.Append(nil, isJSON)); parse(t, written, isJSON) != value {
				t.Fatalf("%s is written as %s", text, written)
			}
		}
		// A collection that JSON would change, such as one with a string that looks like a keyword, is wrapped.
		written := value.Append(nil, true)
		var got any
		err := json.Unmarshal(written, &got)
		if err != nil || !reflect.DeepEqual(got, want) && !strings.Contains(string(written), "taboo_opaque") {
			t.Fatalf("%s is written as %s: %v", text, written, err)
		}
	}
}

func TestLeadingIntAgreesWithStrconv(t *testing.T) {
	for text := range strings.FieldsSeq("0 -0 007 -12 - x 9223372036854775807 -9223372036854775807 " +
		"9223372036854775808 18446744073709551617 99999999999999999999") {
		n, size := notation.LeadingInt([]byte(text + "]"))
		want, err := strconv.ParseInt(text, 10, 64)
		if err == nil && (n != want || size != len(text)) || err != nil && size != 0 {
			t.Errorf("%s is read as %d, of %d bytes", text, n, size)
		}
	}
}

func TestEachItem(t *testing.T) {
	for text, want := range map[string]string{
		"[]": "[]", "[1 2 3]": "[1 2 3]", `[1 "a" [2]]`: `[1 "a" [2]]`, "#{1 2}": "[1 2]", "{1 2}": "", "[1 2": "",
	} {
		var items []notation.Value
		value := notation.Value{Kind: table.Opaque, Text: text}
		isList := value.EachItem(func(item notation.Value) { items = append(items, item) })
		if isList != (want != "") || isList && fmt.Sprint(items) != want {
			t.Errorf("%s has the items %v, and is a list: %v", text, items, isList)
		}
	}
}

// entries returns the line and the name of each entry. The field "name" is also called "n" and "id".
func entries(in io.Reader, isJSON bool) (string, error) {
	const name notation.Field = 1
	vocabulary := func(key string) (notation.Field, bool) {
		if key == "name" || key == "n" || key == "id" {
			return name, key == "name"
		}
		return 0, false
	}
	e := notation.NewEntries(source.NewLive(in), isJSON, vocabulary)
	var found []string
	for {
		if err := e.Next(); errors.Is(err, io.EOF) {
			return strings.Join(found, " "), nil
		} else if err != nil {
			return "", err
		}
		found = append(found, fmt.Sprintf("%d:%v", e.Line, e.Get(name).Value()))
	}
}

// Entries are read the same, with the same faults, however the input is cut into reads.
func TestEntries(t *testing.T) {
	for _, c := range []struct {
		isJSON     bool
		text, want string
	}{
		{false, "{:name 1}\n; comment\n#op{:other [2]\n :name 23}\n{}", "1:1 3:23 5:nil"},
		{false, "[{:name 1} #_{:name 2}\n{:names 3 :n 4}]", "1:1 2:4"},
		{false, "{:n 1 :id 2 :name 3}", "1:3"},
		{true, `[{"name":true},` + "\n" + `{"n":"a"}]`, `1:true 2:"a"`},

		{false, "{:n 1 :id 2}", "line 1: two keys of the entry mean the same"},
		{false, "{:name 1 :name 2}", `line 1: the entry has "name" twice`},
		{false, "{}\n{:name [1}", `line 2: expected a value, found "}`},
		{false, "{}\n{:name 1", "line 2: the file ends inside this entry"},
		{false, "{}\n#_{}\n#_{:name\n#_1", "line 3: the file ends inside a form that #_ discards"},
		{false, "{}\n7", "line 2: expected an entry in braces"},
		{true, `{"name" 1}`, "line 1: expected a colon"},
		{true, `{"name":nil}`, "line 1: expected a JSON value"},
		{true, `{"name":"\d"}`, "line 1: a string has a bad escape"},
	} {
		for _, in := range []io.Reader{strings.NewReader(c.text), iotest.OneByteReader(strings.NewReader(c.text))} {
			got, err := entries(in, c.isJSON)
			if err == nil && got != c.want || err != nil && !strings.HasPrefix(err.Error(), c.want) {
				t.Errorf("%s: got %s and %v, want %s", c.text, got, err, c.want)
			}
		}
	}
}
