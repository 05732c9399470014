package traffic

import (
	"hash/maphash"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/services"
)

// Porcupine decides operations with a model that is quick to step, compare and hash. As its
// users do, it leaves out reads that timed out, and splits a history by key where it can.
func (s Service[State]) Porcupine(ops []Op, limit time.Duration) porcupine.CheckResult {
	seed := maphash.MakeSeed()
	model := porcupine.Model{
		Init: func() any { return s.Start },
		Step: func(state, input, _ any) (bool, any) {
			op := input.(*Op)
			result, next := s.Step(state.(State), op.Call)
			return op.Ended == 0 || result == op.Result, next
		},
		Hash: func(state any) uint64 { return maphash.Comparable(seed, state.(State)) },
	}
	if s.ByKey {
		model.Partition = byKey
	}
	var theirs []porcupine.Operation
	for i, op := range ops {
		if op.Ended == 0 && slices.Contains(s.Reads, op.Method) {
			continue
		}
		if op.Ended == 0 {
			op.Ended = math.MaxInt64
		}
		theirs = append(theirs, porcupine.Operation{Input: &ops[i], Call: op.Began, Return: op.Ended})
	}
	return porcupine.CheckOperationsTimeout(model, theirs, limit)
}

func byKey(ops []porcupine.Operation) [][]porcupine.Operation {
	parts := make([][]porcupine.Operation, services.Keys)
	for _, op := range ops {
		key := op.Input.(*Op).Args[0]
		parts[key] = append(parts[key], op)
	}
	return parts
}

// A Workload is a service, whatever the type of its states.
type Workload struct {
	Name, Spec string
	Reference  func() (*reference.Reference, error)
	Generate   func(*rand.Rand, Options) []Op
	Porcupine  func([]Op, time.Duration) porcupine.CheckResult
	// CountsUp says that its results have numbers that do.
	CountsUp bool
}

func (s Service[State]) workload(countsUp bool) Workload {
	return Workload{s.Name, s.Spec, s.Reference, s.Generate, s.Porcupine, countsUp}
}

// Workloads returns all eight.
func Workloads() []Workload {
	return []Workload{
		Counter.workload(true), IDs.workload(true), Log().workload(true), VKV.workload(true),
		PKV.workload(true), Lease.workload(true), LRU.workload(false), Bank.workload(false),
	}
}
