package reference

import (
	"fmt"
	"strings"
	"sync"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/internal/catalog"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// builtins has the reference of each entry of the catalogue.
var builtins = map[string]func() (*Reference, error){}

func init() {
	for name, adapter := range map[string]func() (*adapt.Type, error){
		"register": zeroOf[register], "cas-register": zeroOf[register],
		"queue": zeroOf[queue], "queue-peek": zeroOf[queue],
		"stack": zeroOf[stack], "stack-peek": zeroOf[stack],
		"priority-queue": zeroOf[priorityQueue], "priority-queue-peek": zeroOf[priorityQueue],
		"deque": zeroOf[deque], "deque-peek": zeroOf[deque],
		"work-stealing-queue": zeroOf[workStealingQueue], "work-stealing-deque": zeroOf[workStealingDeque],
		"set": zeroOf[set], "map": zeroOf[dictionary], "store": zeroOf[store], "kv": zeroOf[texts],
		"lock": zeroOf[lock], "mutex": zeroOf[mutex], "semaphore": zeroOf[semaphore], "counter": zeroOf[counter],
		"txn": zeroOf[database], "rendezvous": zeroOf[rendezvous], "exchanger": zeroOf[exchanger],
		"bag": func() (*adapt.Type, error) { return adapt.OfChoosing(newBag) },
	} {
		builtins[name] = sync.OnceValues(func() (*Reference, error) { return arrange(catalog.Lookup(name), adapter) })
	}
}

// zeroOf adapts a type whose zero value is ready to use.
func zeroOf[T any]() (*adapt.Type, error) { return adapt.Of(func() *T { return new(T) }) }

// arrange makes a built-in of those methods of a type that the catalogue lists.
func arrange(entry catalog.Entry, adapter func() (*adapt.Type, error)) (*Reference, error) {
	t, err := adapter()
	if err != nil {
		return nil, err
	}
	t.Name, t.Skipped = entry.Name, nil
	if err := t.Arrange(entry.Names()); err != nil {
		return nil, err
	}
	b := backend.Local(t, true)
	b.About().Appends = entry.Texts
	return backend.Into[Reference](b), nil
}

// Builtins returns the names of the built-in references.
func Builtins() []string {
	return slice.Map(catalog.All(), func(e catalog.Entry) string { return e.Name })
}

// Builtin returns the built-in reference of the given name.
func Builtin(name string) (*Reference, error) {
	if get, ok := builtins[name]; ok {
		return get()
	}
	return nil, fmt.Errorf("no built-in is named %s; there are %s", plain.Quote(name), strings.Join(Builtins(), ", "))
}
