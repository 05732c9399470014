package search

// Argument 0 is a key if every operation has one, and if each key's operations
// give the same results whether or not the others are made on the same object.
// That is tried on the history's own calls, in several orders. A pass found key
// by key is then replayed as a whole, so it never rests on these trials. Before
// a violation is believed they are repeated on all its calls, and the history is
// searched unsplit, as far as a budget goes, for an order that gets further.

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
)

const (
	// firstTrial is how many operations are tried before a history is split.
	firstTrial = 500
	// shuffles is in how many random orders they are tried.
	shuffles = 4
	// unsplitRounds bounds the search that looks for a way round a violation of one key.
	unsplitRounds = 5
)

// split returns the operations of each key, or nil if there are no keys to split by.
func (j *job) split(ctx context.Context) ([][]int32, error) {
	if j.about.Builtin && slices.ContainsFunc(j.about.Methods, func(m adapt.Method) bool { return m.Args == 0 }) ||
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

// byKey groups operations by their first argument, keeping their order.
func (j *job) byKey(ops []int32) (groups [][]int32) {
	numbers := map[history.Value]int{}
	for _, i := range ops {
		n, ok := numbers[j.ops[i].Args[0]]
		if !ok {
			n, groups = len(groups), append(groups, nil)
			numbers[j.ops[i].Args[0]] = n
		}
		groups[n] = append(groups[n], i)
	}
	return groups
}

// independent reports whether the keys of ops keep apart in every trial. Making
// all the calls of one method first fills an object that has a capacity.
func (j *job) independent(ctx context.Context, ops []int32) (bool, error) {
	if j.about.Builtin {
		return true, nil
	}
	trials := [][]int32{ops}
	for m := range j.about.Methods {
		if first := slices.DeleteFunc(slices.Clone(ops), func(i int32) bool { return j.ops[i].Method != m }); len(first) > 0 {
			trials = append(trials, append(first, ops...))
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range shuffles {
		trial := slices.Clone(ops)
		random.Shuffle(len(trial), func(a, b int) { trial[a], trial[b] = trial[b], trial[a] })
		trials = append(trials, trial)
	}
	for _, trial := range trials {
		if ok, err := j.keepsApart(ctx, trial); !ok {
			return false, err
		}
	}
	return true, nil
}

func (j *job) keepsApart(ctx context.Context, trial []int32) (bool, error) {
	groups := j.byKey(trial)
	results, err := j.run(ctx, append(groups, trial)...)
	if err != nil {
		return false, err
	}
	alone := map[history.Value][]history.Value{}
	for n, group := range groups {
		alone[j.ops[group[0]].Args[0]] = results[n]
	}
	for k, together := range results[len(groups)] {
		key := j.ops[trial[k]].Args[0]
		if alone[key][0] != together {
			return false, nil
		}
		alone[key] = alone[key][1:]
	}
	return true, nil
}

// confirmSplit returns errDisproved if other keys might let an order get past stuck.
func (j *job) confirmSplit(ctx context.Context, stuck int32) error {
	if j.about.Builtin {
		return nil
	}
	prefix := j.before(j.byCall, stuck)
	if ok, err := j.independent(ctx, prefix); err != nil {
		return err
	} else if !ok {
		return errDisproved
	}
	s, err := newSolver(ctx, j, prefix, true)
	if err != nil {
		return err
	}
	s.stopAt(j.ops[stuck].Return)
	for round := 0; round < unsplitRounds && s.verdict == undecided; round++ {
		if err := s.round(ctx); err != nil {
			return err
		}
	}
	if s.verdict == passed {
		return errDisproved
	}
	return nil
}

// before returns those of ops, which are by time of call, that were called before op returned.
func (j *job) before(ops []int32, op int32) []int32 {
	n, _ := slices.BinarySearchFunc(ops, j.ops[op].Return, func(i, rank int32) int { return int(j.ops[i].Call) - int(rank) })
	return ops[:n]
}
