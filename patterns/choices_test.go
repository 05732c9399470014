package patterns

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/examples/pool"
	"github.com/taboo/taboo/internal/testenv"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/choosing"
)

func choosingReference[T any](t *testing.T, constructor func(func(int) int) T) *reference.Reference {
	t.Helper()
	ref, err := reference.Choosing(constructor)
	if err != nil {
		t.Fatal(err)
	}
	return ref
}

func TestBagHasTheQueuesPatternsOfOneValue(t *testing.T) {
	t.Parallel()
	queue := *builtinSpec(t, "queue")
	hasTwoValues := func(p Pattern) bool { return p.history().MaxValue() > 1 }
	queue.Patterns = slices.DeleteFunc(slices.Clone(queue.Patterns), hasTwoValues)
	if bag := builtinSpec(t, "bag"); len(bag.Patterns) != 5 || lines(bag) != lines(&queue) {
		t.Errorf("got\n%swant\n%s", lines(bag), lines(&queue))
	}
}

func TestInferFollowsChoices(t *testing.T) {
	t.Parallel()
	const once = "Remove => 1\nRemove => 1; Add(1)\nAdd(1); Remove => 1; Remove => 1\n"
	const lossy = once + "Add(1); Remove => nil; Remove => 1\n"
	window := func(k int) *reference.Reference {
		return choosingReference(t, func(choose func(int) int) *choosing.Window {
			return choosing.NewWindow(k, choose)
		})
	}
	const reordered = "Add(1); Add(2); Remove => 2; Remove => 1\n"
	bag := strings.NewReplacer("add", "Add", "remove", "Remove").Replace(lines(builtinSpec(t, "bag")))
	ofPool := strings.NewReplacer("Add", "Put", "Remove", "Get").Replace(once)
	random, _ := reference.Of(choosing.NewRandom)
	for name, c := range map[string]struct {
		ref  *reference.Reference
		want string // the patterns, some of them after "...", or a part of the error
	}{
		"bag":         {choosingReference(t, choosing.NewSwapBag), bag},
		"pool":        {choosingReference(t, pool.NewPool), ofPool},
		"lossy queue": {choosingReference(t, choosing.NewLossyQueue), lossy + reordered},
		"leaky queue": {choosingReference(t, choosing.NewLeakyQueue), lossy + reordered},
		"leaky bag":   {choosingReference(t, choosing.NewLeakyBag), lossy},
		"either": {choosingReference(t, choosing.NewEither),
			"...Add(1); Add(2); Remove => 1; Remove => 2; Add(3); Add(4); Remove => 4\n"},
		"window":      {window(2), "...Add(1); Remove => nil; Remove => 1\nAdd(1); Add(2); Add(3); Remove => 3\n"},
		"wide window": {window(30), "not admitted, though it embeds no pattern"},
		"careless":    {choosingReference(t, choosing.NewCareless), "it called choose(0)"},
		"vast": {choosingReference(t, choosing.NewVast),
			"limit: Vast can choose in more than 65536 ways at the call Remove"},
		"stubborn": {choosingReference(t, choosing.NewStubborn), "chose more than 8192 times in one call"},
		"unsorted": {choosingReference(t, choosing.NewUnsorted), "func New(choose func(n int) int)"},
		"random":   {random, "func New(choose func(n int) int)"},
	} {
		t.Run(name, func(t *testing.T) {
			if slices.Contains([]string{"lossy queue", "leaky queue", "leaky bag", "either"}, name) && !testenv.Soak() {
				t.Skip("it takes seconds")
			}
			spec, err := Infer(t.Context(), c.ref, Options{})
			if err == nil {
				some, isPart := strings.CutPrefix(c.want, "...")
				fits := lines(spec) == c.want || isPart && strings.Contains(lines(spec), some)
				if !fits || !spec.Chooses {
					t.Errorf("got\n%swant\n%s", lines(spec), c.want)
				}
				return
			}
			text := err.Error()
			if refusal, ok := errors.AsType[*RefusalError](err); ok {
				text = refusal.Explain()
			} else if errors.As(err, new(*LimitError)) {
				text = "limit: " + text
			}
			if !strings.Contains(text, c.want) {
				t.Errorf("got %s\nwant %s", text, c.want)
			}
		})
	}
}
