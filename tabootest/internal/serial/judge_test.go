package serial

import "testing"

// In a serial run a call that waits can return after a later one has begun.
// That explains no run in which it had returned by then.
func TestASerialRunKeepsTheOrderOfReturns(t *testing.T) {
	const await, open = 0, 1
	s := &Search{runner: runner{methods: []*method{await: {name: "Await"}, open: {name: "Open"}}}}
	runInWhichOpenFollows := func(returned callSet) *runRecord {
		return &runRecord{callRecords: []callRecord{
			await: {hasBegun: true, hasReturned: true},
			open:  {hasBegun: true, hasReturned: true, after: returned},
		}}
	}
	inTurn, overlapping := runInWhichOpenFollows(1<<await), runInWhichOpenFollows(0)
	program := &Program{Scripts: [][]Call{{{Method: await}}, {{Method: open}}}}
	query := serialQuery{trial: s.trial(program), run: inTurn, calls: []int{await, open}}
	if query.isMatchedBy(overlapping) || !query.isMatchedBy(inTurn) {
		t.Error("a return before Open must be matched by just such a return")
	}
}
