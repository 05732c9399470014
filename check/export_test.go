package check

import "github.com/taboo/taboo/history"

// OnRejection has note told of each order that an engine is sure of, and that fails the gate.
func OnRejection(note func(Engine, *history.History, error)) { noteRejection = note }
