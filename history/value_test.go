package history_test

import (
	"cmp"
	"strings"
	"testing"

	"github.com/taboo/taboo/history"
)

func TestNumbersCompareBySize(t *testing.T) {
	ascending := strings.Fields("-1e30 -10.5 -10 -9.99 -0.5 -0.05 0 1e-30 0.05 0.5 0.55 1 9.5 10 " +
		"9223372036854775807 9223372036854775808 1e30")
	for i, x := range ascending {
		for j, y := range ascending {
			v, _ := history.Number(x)
			w, _ := history.Number(y)
			if got, ok := v.Compare(w); !ok || got != cmp.Compare(i, j) {
				t.Errorf("%s against %s is %d, %v", x, y, got, ok)
			}
		}
	}
}
