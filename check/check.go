// Package check decides whether a concurrent history is linearizable: whether
// its operations can be put in one order that respects their intervals and
// that the type admits.
package check
