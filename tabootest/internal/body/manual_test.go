package body_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

// blocksOfManual returns the code blocks in a language, of the manual's page on Interleave.
func blocksOfManual(t *testing.T, language string) (blocks []string) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "interleaving.md"))
	must(t, err)
	for _, found := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		blocks = append(blocks, found[1])
	}
	return blocks
}

func TestTheManualQuotesTheWorkerPool(t *testing.T) {
	source, err := os.ReadFile("pool_test.go")
	must(t, err)
	pool, test, _ := strings.Cut(blocksOfManual(t, "go")[0], "func TestPool")
	_, body, _ := strings.Cut(test, "func(t testing.TB) {")
	body, _, _ = strings.Cut(strings.ReplaceAll(body, "\n\t", "\n"), "})")
	if want := pool + "func poolBody(t testing.TB) {" + body + "}\n"; !strings.Contains(string(source), want) {
		t.Errorf("pool_test.go lacks:\n%s", want)
	}
}

func TestTheManualShowsWhatIsSaidOfTheWorkerPool(t *testing.T) {
	outputs := blocksOfManual(t, "text")
	// In the page, three dots stand for any text.
	failure := strings.ReplaceAll(regexp.QuoteMeta(outputs[0]), `\.\.\.`, ".*")
	match(t, interleave(t, poolBody).Failure, "^"+failure)
	pass := "taboo: the body passes"
	if testenv.Soak() { // the page's figures are those of the whole budget
		pass = regexp.QuoteMeta(outputs[1])
	}
	match(t, interleave(t, mendedPoolBody, quick()).Logged, "^"+pass)
}
