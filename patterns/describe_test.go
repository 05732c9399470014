package patterns

import (
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/testdata/meeting"
)

func describedSpecs(t *testing.T) []*Spec {
	var specs []*Spec
	for _, name := range meeting.Sequential() {
		if spec, err := Builtin(name); err == nil {
			specs = append(specs, spec)
		}
	}
	if len(specs) < 13 {
		t.Fatalf("only %d built-ins have a spec", len(specs))
	}
	return specs
}

func TestDescribe(t *testing.T) {
	t.Parallel()
	for _, test := range []struct{ spec, line, name, sentence, group, nearest string }{
		{"queue", "remove => 1", "remove-never-added", "remove returns 1, which was never added", groupNowhere,
			"remove => nil"},
		{"queue", "remove => 1; add(1)", "remove-before-add", "remove returns 1 before add(1) happens", groupEarly,
			"remove => nil; add(1)"},
		{"queue", "add(1); add(2); remove => 2", "remove-skips-older",
			"remove returns 2 while 1, added earlier, is still inside", groupOrder, "add(1); add(2); remove => 1"},
		{"stack", "add(1); add(2); remove => 1; remove => 2", "remove-skips-newer-then-remove",
			"remove returns 1 while 2, added later, is still inside, and a later remove returns 2", groupOrder,
			"add(1); add(2); remove => 2; remove => 1"},
		{"stack", "add(1); remove => 1; remove => 1", "remove-twice",
			"remove returns 1 after another remove has already taken it", groupTwice,
			"add(1); remove => 1; remove => nil"},
		{"queue-peek", "add(1); remove => 1; peek => 1", "peek-after-remove",
			"peek returns 1 after remove has already taken it", groupGone, "add(1); remove => 1; peek => nil"},
		{"priority-queue", "add(2); add(1); remove => 1", "remove-skips-larger-older",
			"remove returns 1 while 2, larger and added earlier, is still inside", groupOrder,
			"add(2); add(1); remove => 2"},
		{"register", "write(1); write(2); read => 1", "read-skips-newer",
			"read returns 1, though write(2) came after write(1)", groupStale, "write(1); write(2); read => 2"},
		{"set", "insert(1) => true; contains(1) => false", "contains-wrongly-false",
			"contains(1) returns false while 1 is still inside", groupMissing,
			"insert(1) => true; contains(1) => true"},
		{"set", "insert(1) => true; remove(1) => true; insert(1) => false", "insert-false-after-remove",
			"insert(1) returns false after remove has already taken 1", groupGone,
			"insert(1) => true; insert(1) => false; remove(1) => true"},
		{"lock", "lock(1) => nil; lock(2) => nil", "lock-while-occupied",
			"lock(2) returns nil while 1, from an earlier lock, is still inside", groupOccupied,
			"lock(1) => nil; lock(_) => 1"},
		{"deque", "push_front(1); pop_back => nil", "push_front-pop_back-wrongly-nil",
			"pop_back returns nil while 1, from push_front, is still inside", groupEmpty,
			"push_front(1); pop_back => 1"},
	} {
		spec := builtinSpec(t, test.spec)
		d := spec.Describe(slices.IndexFunc(spec.Patterns, func(p Pattern) bool {
			return spec.PatternString(p) == test.line
		}))
		got := []string{d.Name, d.Sentence, d.Group, spec.PatternString(Pattern{Ops: d.Nearest})}
		if want := []string{test.name, test.sentence, test.group, test.nearest}; !slices.Equal(got, want) {
			t.Errorf("%s: %s:\n got %q\nwant %q", test.spec, test.line, got, want)
		}
	}
}

// In a type whose values pass through stages, a value can be inside and still be the wrong result.
func TestOtherFaultsAreSpelledOut(t *testing.T) {
	t.Parallel()
	spec := withMethods(builtinSpec(t, "work-stealing-queue"), "submit", "start", "finish")
	kind := func(method string) int {
		return slices.IndexFunc(spec.Scheme.Kinds, func(k matching.Kind) bool {
			return k.Method == method && !k.ReadOnly
		})
	}
	spec.Patterns = []Pattern{{Ops: []Op{{kind("submit"), 1}, {kind("finish"), 1}}}}
	d := spec.Describe(0)
	if d.Name != "finish-1-after-submit-1" || d.Sentence != "finish returns 1 after submit(1)" ||
		d.Group != groupOther {
		t.Errorf("got %+v", d)
	}
}

func TestDescriptionsIgnoreTheOrderOfPatterns(t *testing.T) {
	t.Parallel()
	for _, spec := range describedSpecs(t) {
		reversed := *spec
		reversed.Name, reversed.Patterns = "other", slices.Clone(spec.Patterns)
		slices.Reverse(reversed.Patterns)
		for i := range spec.Patterns {
			d, e := spec.Describe(i), reversed.Describe(len(spec.Patterns)-1-i)
			if d.Name != e.Name || d.Sentence != e.Sentence || d.Group == groupOther {
				t.Errorf("%s: %+v and %+v", spec.Name, d, e)
			}
		}
	}
}

// withMethods returns spec with its methods renamed.
func withMethods(spec *Spec, names ...string) *Spec {
	renamed := *spec
	renamed.Methods, renamed.Scheme.Kinds = slices.Clone(spec.Methods), slices.Clone(spec.Scheme.Kinds)
	for i, k := range spec.Scheme.Kinds {
		m := spec.method(k.Method)
		renamed.Methods[m].Name, renamed.Scheme.Kinds[i].Method = names[m], names[m]
	}
	return &renamed
}

// Any sequence could be a pattern of some type with the same scheme, and any
// of its operations the culprit. No two may then be told alike.
func TestAnyPatternsAreToldApart(t *testing.T) {
	t.Parallel()
	specs := append(describedSpecs(t), withMethods(builtinSpec(t, "work-stealing-queue"), "a b", "a-b", "a_b"))
	for _, spec := range specs {
		told := map[string]string{}
		var extend func(ops []Op)
		extend = func(ops []Op) {
			if p := (Pattern{Ops: ops}); len(ops) > 0 && spec.validatePattern(p) == nil {
				line := spec.PatternString(p)
				for culprit := range ops {
					d := cutPattern{wording{spec}, ops[:culprit], ops[culprit], ops[culprit+1:]}.describe()
					for _, text := range []string{d.Name, d.Sentence} {
						if other, ok := told[text]; ok && other != line {
							t.Fatalf("%s: %q tells both %q and %q", spec.Name, text, line, other)
						}
						told[text] = line
					}
					if strings.Contains(d.Name, " ") {
						t.Fatalf("%s: the name %q has a space", spec.Name, d.Name)
					}
				}
			}
			for kind := 0; kind < len(spec.Scheme.Kinds) && len(ops) < 4; kind++ {
				for value := range 3 {
					if alone := spec.Scheme.Kinds[kind].Role == matching.Alone; alone == (value == 0) {
						extend(append(slices.Clip(ops), Op{kind, value}))
					}
				}
			}
		}
		extend(nil)
	}
}
