package patterns

import (
	"slices"
	"testing"

	"github.com/taboo/taboo/patterns/laws"
	refs "github.com/taboo/taboo/patterns/testdata/references"
)

func TestAWaiverCoversItsContinuations(t *testing.T) {
	t.Parallel()
	queue := builtinSpec(t, "queue")
	weak, err := queue.Allow("dequeue-wrongly-nil") // another name for remove
	if err != nil || len(weak.Patterns) != 5 || !slices.Equal(weak.Waived(), []string{"remove-wrongly-nil"}) {
		t.Fatalf("got %+v, %v", weak, err)
	}
	if weak.Strict() != queue || slices.Contains(queue.Waivable(), "remove-wrongly-nil-then-remove") {
		t.Errorf("it came from %v, which can waive %q", weak.Strict(), queue.Waivable())
	}
	for _, name := range []string{"queue", "mutex", "rendezvous"} {
		if _, err := builtinSpec(t, name).Allow("remove-rightly-nil"); err == nil {
			t.Errorf("%s waives a name that it lacks", name)
		}
	}
}

func TestALimitCanBeWaived(t *testing.T) {
	t.Parallel()
	weak, err := pipeSpec(t).Allow("Offer-wrongly-false")
	if err != nil || !weak.WaivesLimit("Offer") || weak.WaivesLimit("Put") {
		t.Errorf("got %+v, %v", weak, err)
	}
}

func TestATakeThatMayMissLeavesTheValueAlone(t *testing.T) {
	t.Parallel()
	weak, err := zero[refs.Mailbox]().spec(t).Allow("Take-wrongly-nil")
	if err != nil {
		t.Fatal(err)
	}
	take := weak.LawOf("Take")
	if take.If == nil || take.If.Is != laws.Nil || take.Then.Change != "" || !take.Else.Change.Resets() {
		t.Errorf("got %s", weak.LawString(*take))
	}
}
