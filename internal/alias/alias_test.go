package alias_test

import (
	"strings"
	"testing"

	"github.com/taboo/taboo/internal/alias"
)

func TestMethod(t *testing.T) {
	for _, c := range []struct {
		name, methods string
		want          int
	}{
		{"put", "Put put", 1},
		{"put_if-absent", "get PutIfAbsent", 1},
		{"push", "add Push", 1},
		{"enqueue", "remove add", 1},
		{"get", "remove read", -1}, // it may mean either
		{"frob", "add remove", -1},
	} {
		if got := alias.Method(c.name, strings.Fields(c.methods)); got != c.want {
			t.Errorf("%s among %s: got %d, want %d", c.name, c.methods, got, c.want)
		}
	}
}

func TestObject(t *testing.T) {
	for name, want := range map[string]string{
		"Atomic_Queue": "queue", "PQueue": "priority-queue", "registers": "register", "other": "other",
	} {
		if got := alias.Object(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
