// Package tabootest finds concurrent bugs from go test, and explains them.
//
//	func TestQueue(t *testing.T) { tabootest.Stress(t, NewQueue, NewQueue) }
//
// The second constructor makes the implementation, the concurrent type under test.
// The first makes the reference, which says what is right by doing it on one
// goroutine: the same type, a plain one, or a [Builtin]. A round is the life of
// one object, called from several goroutines; the record of those calls
// is a history. A history is linearizable if its calls can be put in an order,
// true to their times, in which the reference gives the same results. If it is
// not, the test fails with a witness: a few of the calls that show why.
//
// [Stress] makes up the calls. So does [Explore], which runs a few at a time
// under every schedule up to a bound. For a workload of your own, record it with a
// [Recorder] and hand the history to [Check].
//
// [Interleave] needs no type and no reference. It runs any test body under every
// schedule up to a bound, and shows the one in which it fails.
package tabootest
