package search

// Argument 0 is a key if every operation has one, and if each key's operations
// give the same results whether or not the others are made on the same object.
// That is tried on the history's own calls, in several orders. A pass found key
// by key is then replayed as a whole, so it never rests on these trials. A
// violation is searched again unsplit, briefly. If that settles nothing it does
// rest on trials, which are then aimed at the operation that failed.
// No trial could show this of a reference that chooses, which is split only if its keys are known to be apart.

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/trials"
)

const (
	// firstTrial is how many operations are tried before a history is split.
	firstTrial = 500
	// shuffles is in how many random orders they are tried.
	shuffles = 4
	// nearby is after how many of the latest calls on other keys a failed call is tried.
	nearby = 1000
)

// split returns the operations of each key, or nil if there are no keys to split by.
func (j *job) split(ctx context.Context) ([][]int32, error) {
	if j.opts.Keys == Together || j.About.Chooses && j.opts.Keys != Apart || j.About.Builtin && !j.knownApart() ||
		slices.ContainsFunc(j.ops, func(op Op) bool { return len(op.Args) == 0 }) {
		return nil, nil
	}
	keys := j.byKey(j.byCall)
	if len(keys) < 2 {
		return nil, nil
	}
	if ok, err := j.independent(ctx, j.byCall[:min(len(j.byCall), firstTrial)]); !ok {
		return nil, err
	}
	return keys, nil
}

// knownApart reports whether keys need no trial. A built-in whose methods all take an argument keeps them apart.
func (j *job) knownApart() bool {
	return j.opts.Keys == Apart ||
		j.About.Builtin && !slices.ContainsFunc(j.About.Methods, func(m adapt.Method) bool { return m.Args == 0 })
}

// byKey groups operations by their first argument, keeping their order.
func (j *job) byKey(ops []int32) (groups [][]int32) {
	numbers := map[adapt.Value]int{}
	for _, i := range ops {
		n, ok := numbers[j.ops[i].Args[0]]
		if !ok {
			n = len(groups)
			groups = append(groups, nil)
			numbers[j.ops[i].Args[0]] = n
		}
		groups[n] = append(groups[n], i)
	}
	return groups
}

// keyTrials returns runs of some operations that may show a key to depend on others.
// Making all the calls of one method first fills an object that has a capacity.
func (j *job) keyTrials(ops []int32) [][]int32 {
	runs := [][]int32{ops}
	for m := range j.About.Methods {
		first := slices.DeleteFunc(slices.Clone(ops), func(i int32) bool { return j.ops[i].Method != m })
		if len(first) > 0 {
			runs = append(runs, append(first, ops...))
		}
	}
	return append(runs, trials.Shuffles(ops, shuffles)...)
}

// independent reports whether the keys of ops keep apart in every trial.
func (j *job) independent(ctx context.Context, ops []int32) (bool, error) {
	if j.knownApart() {
		return true, nil
	}
	for _, trial := range j.keyTrials(ops) {
		if ok, err := j.keepsApart(ctx, trial); !ok {
			return false, err
		}
	}
	return true, nil
}

func (j *job) keepsApart(ctx context.Context, trial []int32) (bool, error) {
	key := func(i int32) adapt.Value { return j.ops[i].Args[0] }
	dependent, err := trials.Dependent(trial, key, func(runs ...[]int32) ([][]adapt.Value, error) {
		return j.Run(ctx, runs...)
	})
	return dependent < 0 && err == nil, err
}

// confirmSplit returns errDisproved if other keys might let an order get past
// the failure of one. It is sure if a search of all keys together fails too.
func (j *job) confirmSplit(ctx context.Context, failed *solver) (sure bool, err error) {
	prefix := j.before(j.byCall, failed.stuck())
	for _, trial := range j.trialsAround(prefix, failed.stuck()) {
		if ok, err := j.keepsApart(ctx, trial); !ok {
			return false, cmp.Or(err, errDisproved)
		}
	}
	if ok, err := j.independent(ctx, prefix); !ok {
		return false, cmp.Or(err, errDisproved)
	}
	s, err := newSolver(ctx, j, prefix, true, newKnownSteps())
	if err != nil {
		return false, err
	}
	s.stopAt(failed.failure())
	for s.verdict == undecided && !s.isOverBriefBudget() {
		if err := s.round(ctx); err != nil {
			return false, err
		}
	}
	if s.verdict == passed {
		return false, errDisproved
	}
	return s.verdict == refuted, nil
}

// trialsAround returns trials in which the stuck call follows at once on each call of
// another key that is recent, names its key or has none, with each of its own key's
// methods just before. The others are made twice over, so that each also comes after all the rest.
func (j *job) trialsAround(prefix []int32, stuck int32) (runs [][]int32) {
	key := j.ops[stuck].Args[0]
	leads := map[int][]int32{-1: nil} // by method, the last call of it on the key
	var others []int32
	for _, i := range prefix {
		if op := &j.ops[i]; len(op.Args) > 0 && op.Args[0] == key {
			leads[op.Method] = []int32{i}
		} else {
			others = append(others, i)
		}
	}
	for _, method := range slices.Sorted(maps.Keys(leads)) {
		var trial []int32
		for k, i := range slices.Concat(others, others) {
			isRecent := len(others)-k%len(others) <= nearby
			if args := j.ops[i].Args; isRecent || len(args) == 0 || slices.Contains(args, key) {
				trial = append(append(trial, leads[method]...), i, stuck)
			} else {
				trial = append(trial, i)
			}
		}
		runs = append(runs, trial)
	}
	return runs
}

// before returns those of ops, which are by time of call, that were called before op returned.
func (j *job) before(ops []int32, op int32) []int32 {
	n := sort.Search(len(ops), func(k int) bool { return j.ops[ops[k]].Call >= j.ops[op].Return })
	return ops[:n]
}
