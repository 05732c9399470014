package serial_test

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/taboo/taboo/internal/testenv"
)

// A Cache is the example of the manual.
type Cache struct {
	mu    sync.Mutex
	items map[string]int
}

func NewCache() *Cache { return &Cache{items: map[string]int{}} }

func (c *Cache) Get(key string) (int, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	value, ok := c.items[key]
	return value, ok
}

func (c *Cache) Set(key string, value int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.items[key] = value
}

func (c *Cache) GetOrSet(key string, value int) int {
	if old, ok := c.Get(key); ok {
		return old
	}
	c.Set(key, value)
	return value
}

func TestTheManualShowsWhatExploreSays(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "exploring.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, shown, _ := strings.Cut(string(page), "```text\n")
	shown, _, _ = strings.Cut(shown, "```")
	said := strings.NewReplacer("serial_test.", "cache.", "manual_test.go", "cache.go").
		Replace(itself(NewCache).fake(t).Failure)
	for line := range strings.Lines(shown) {
		if line != "...\n" && !strings.Contains(said, line) {
			t.Fatalf("the manual has the line\n%sand Explore says\n%s", line, said)
		}
	}
}
