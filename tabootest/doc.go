// Package tabootest finds concurrent bugs from go test, and explains them.
//
//	func TestQueue(t *testing.T) { tabootest.Stress(t, NewSimpleQueue, NewLockFreeQueue) }
//
// A reference is a plain sequential type that says what is right by doing it.
// An implementation is the concurrent type under test. A round is the life of
// one of its objects, called from several goroutines; the record of those calls
// is a history. A history is linearizable if its calls can be put in an order,
// true to their times, in which the reference gives the same results. If it is
// not, the test fails with a witness: a few of the calls that show why.
//
// [Stress] makes up the calls. For a workload of your own, record it with a
// [Recorder] and hand the history to [Check].
package tabootest
