package txn_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/txn"
)

func TestEverySpellingComesToOne(t *testing.T) {
	for logged, want := range map[string]string{
		`[[:read :x 1] [:write :y "a b"]]`: `[[:r :x 1] [:w :y "a b"]]`,
		`[["r" 5 [1, 2]] ["append" 5 []]]`: `[[:r 5 [1 2]] [:append 5 []]]`,
		`[[:r 5 []]]`:                      `[[:r 5 nil]]`,
		`[[:cas 5 [1 2]]]`:                 "is no read, write or append",
		`[[:r 5]]`:                         "must be [f key value]",
		`[:r 5 nil]`:                       "must be [f key value]",
		`{:x 1}`:                           "is a list of steps",
	} {
		steps, err := txn.Steps(history.Opaque(logged))
		if got := fmt.Sprint(txn.Of(steps), err); !strings.Contains(got, want) {
			t.Errorf("%s comes to %s, want %s", logged, got, want)
		}
	}
}

func TestAppended(t *testing.T) {
	list := txn.Appended(txn.Appended(history.Value{}, history.Int(1)), history.String("a"))
	if list != history.Opaque(`[1 "a"]`) {
		t.Errorf("the list is %v", list)
	}
}
