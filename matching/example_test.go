package matching_test

import (
	"fmt"
	"log"

	"github.com/taboo/taboo/patterns"
)

func Example() {
	spec, err := patterns.Builtin("queue")
	if err != nil {
		log.Fatal(err)
	}
	for _, kind := range spec.Scheme.Kinds {
		fmt.Println(kind.Method, kind.Result, kind.Role, kind.ReadOnly)
	}
	// Output:
	// add none target false
	// remove value member false
	// remove nil alone true
}
