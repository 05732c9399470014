package matching_test

import (
	"fmt"

	"github.com/taboo/taboo/matching"
)

func ExampleScheme_Describe() {
	scheme := matching.Scheme{Kinds: []matching.Kind{
		{Method: "put", Result: matching.None, Role: matching.Target, Slot: 1},
		{Method: "get", Result: matching.Value, ReadOnly: true, Role: matching.Member, Slot: matching.ResultSlot},
		{Method: "get", Result: matching.Nil, ReadOnly: true, Role: matching.Alone},
	}}
	signatures := map[string]matching.Signature{"put": {Args: 2, Keyed: true}, "get": {Args: 1, Keyed: true}}
	for _, sentence := range scheme.Describe(func(method string) matching.Signature { return signatures[method] }) {
		fmt.Println(sentence)
	}
	// Output:
	// put(k, v) adds v, and matches itself
	// get(k) => v matches the put(k, v), and is read-only
	// get(k) => nil matches itself, and is read-only
}
