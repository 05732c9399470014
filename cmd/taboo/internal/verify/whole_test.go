package verify

import (
	"testing"

	"github.com/taboo/taboo/cmd/taboo/internal/verify/testdata/results"
	"github.com/taboo/taboo/reference"
)

func boxes(fail results.Failing) *reference.Reference {
	return must(reference.Of(func() *results.Box { return &results.Box{Fail: fail} }))
}

func TestWholeResults(t *testing.T) {
	const alone = `violation: T is not linearizable, with 1 goroutine`
	const exact = `verified[^\n]*\n  for any number[^\n]*\n[^\n]*consistency\n  no deadlock`
	shared, pairs := boxes(results.Shared), referenceOf[results.Pairs]()
	runExamples(t, "testdata/results", 2, []example{
		{"&Box{Fail: Shared}", shared, exact},
		{"&Box{Fail: Shared}", boxes(results.Wrapping), exact},
		{"&Box{Fail: Swapped}", shared, alone + `.*=> error \("`},
		{"&Box{Fail: OnlyFull}", shared, alone},
		{"&Box{Fail: Shared}", boxes(results.OnlyFull), alone},
		{"&Box{Fail: Never}", shared, alone},
		{"&Box{Fail: Afresh}", boxes(results.Afresh), exact},
		{"&Box{Fail: Crossed}", boxes(results.Afresh), alone},
		{
			"&Box{Fail: Coded}",
			shared,
			`verified.*errors of Box: "closed" stands for results.Code\{1\}, "full" stands for results.Code\{2\}`,
		},
		{"&Box{Fail: Coded}", boxes(results.Coded), exact},
		{"&Box{Fail: Recoded}", boxes(results.Coded), alone},
		{"&Box{Fail: Keyed}", boxes(results.Keyed), exact},
		{"&Box{Fail: Miskeyed}", boxes(results.Keyed), alone + `.*Rejected\{\d "full"\}`},
		{
			"&Box{Fail: Keyed}",
			shared,
			`verified.*not checked: the fields of the error \*results.Rejected \(Box has none\)`,
		},
		{"&Box{Fail: OnlyFull}", boxes(results.Alike), `unknown: T: two errors both say "failed"`},
		{"&Box{Fail: Wrapping}", shared, `unknown.*errors that wrap others are not modelled`},
		{"&Box{Fail: Waiting}", boxes(results.Waiting), `unknown.*says "would block"`},
		{
			"&Box{Fail: Wrapping}",
			referenceOf[results.PlainBox](),
			`verified.*not checked: which error comes from Fill \(PlainBox has none\)`,
		},
		{"&Box{Fail: Wrapping}", nil, `verified`},
		{"&Pairs{}", pairs, exact},
		{"&Pairs{Hasty: true}", pairs, `violation: T is not linearizable, with 2 goroutines`},
		{"&Found{}", must(reference.Builtin("register")), alone + `.*nil, found`},
	})
}

func TestWhichMethodsAreCalled(t *testing.T) {
	cell, mutex := referenceOf[results.Cell](), must(reference.Builtin("mutex"))
	const advice = `unknown: [^\n]*\n  to leave out MarshalJSON, Scan, String, add: --methods Read,Write\n`
	runExamples(t, "testdata/results", 2, []example{
		{"&Printing{}", cell, advice},
		{"&Printing{}", nil, advice},
		{"NewByValue()", cell, `violation`},
		{"&Guarded{}", cell, `verified.*never called: Lock, RLock, RLocker, RUnlock, TryLock, TryRLock, Unlock\n`},
		{"&Guarded{}", nil, `verified.*calls of Read, Write,`},
		{"&Borrowing{Locker: new(sync.Mutex)}", cell, `verified.*never called: Lock, Unlock\n`},
		{"NewUnordered()", cell, `unknown.*Go does not say whether a variable here is read`},
		{"&Lock{}", mutex, `verified.*calls of Lock, Unlock,.*never called: TryLock\n`},
		{"&Gate{}", mutex, `verified.*calls of Acquire, Release,`},
		{
			"&Cell{}",
			cell,
			`verified.*which Go does not promise here: testdata/results/results.go:\d+ is in a data race`,
		},
	})
}
