// Package trials makes the seeded sequential runs by which Taboo learns about a type: whether it is
// deterministic, what its sentinels are, whether its keys are independent, and which methods are partners.
//
// A trial supports a belief, and proves nothing. The same question always gets the same runs.
package trials

import (
	"math/rand/v2"
	"slices"
)

// Random returns the source from which the runs of one question are drawn.
func Random() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

// A Mix describes some runs. Each keeps to a few methods, so that even a rare pair of them meets often.
type Mix struct {
	Runs int
	// Methods are those that may be called.
	Methods []int
	// Always are called in every run, besides the few.
	Always []int
	// A run has from Fewest to Most of the methods, or all of them if Most is 0.
	Fewest, Most int
	// The runs grow from Shortest to Longest calls.
	Shortest, Longest int
}

// Draw returns the runs of a mix. For each run, begin returns the function that makes up its calls.
func Draw[Call any](mix Mix, begin func(random *rand.Rand) func(method int) Call) [][]Call {
	random := Random()
	runs := make([][]Call, mix.Runs)
	for r := range runs {
		methods := mix.methods(random)
		call := begin(random)
		runs[r] = make([]Call, mix.Shortest+r*(mix.Longest-mix.Shortest+1)/mix.Runs)
		for k := range runs[r] {
			runs[r][k] = call(methods[random.IntN(len(methods))])
		}
	}
	return runs
}

// methods returns those of one run.
func (mix Mix) methods(random *rand.Rand) []int {
	if mix.Most == 0 {
		return slices.Concat(mix.Methods, mix.Always)
	}
	few := random.Perm(len(mix.Methods))
	few = few[:min(len(few), mix.Fewest+random.IntN(mix.Most-mix.Fewest+1))]
	for k, index := range few {
		few[k] = mix.Methods[index]
	}
	return append(few, mix.Always...)
}

// Shuffles returns the calls of a run in so many random orders.
func Shuffles[Call any](run []Call, count int) [][]Call {
	random := Random()
	orders := make([][]Call, count)
	for k := range orders {
		order := slices.Clone(run)
		random.Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
		orders[k] = order
	}
	return orders
}

// A Runner makes each run on a fresh object, and returns the result of each call.
type Runner[Call any, Result comparable] func(runs ...[]Call) ([][]Result, error)

// TogetherAndAlone returns the result of each call of a run, and its result if only the calls on its own key are made.
// A call that has no key is made only in the whole run, and has the same result in both lists.
func TogetherAndAlone[Call any, Key, Result comparable](
	run []Call, keyOf func(Call) (key Key, hasKey bool), runner Runner[Call, Result],
) (together, alone []Result, err error) {
	numbers := map[Key]int{}
	var byKey [][]Call
	for _, call := range run {
		key, hasKey := keyOf(call)
		if !hasKey {
			continue
		}
		if _, ok := numbers[key]; !ok {
			numbers[key] = len(byKey)
			byKey = append(byKey, nil)
		}
		byKey[numbers[key]] = append(byKey[numbers[key]], call)
	}
	results, err := runner(append(byKey, run)...)
	if err != nil {
		return nil, nil, err
	}
	together = results[len(byKey)]
	alone = slices.Clone(together)
	for k := range alone {
		if key, hasKey := keyOf(run[k]); hasKey {
			ofKey := &results[numbers[key]]
			alone[k] = (*ofKey)[0]
			*ofKey = (*ofKey)[1:]
		}
	}
	return together, alone, nil
}

// Dependent returns the first call of a run that has another result if only the calls on its own key are made, or -1.
func Dependent[Call any, Key, Result comparable](
	run []Call, key func(Call) Key, runner Runner[Call, Result],
) (int, error) {
	together, alone, err := TogetherAndAlone(run, func(call Call) (Key, bool) { return key(call), true }, runner)
	for k := range together {
		if together[k] != alone[k] {
			return k, nil
		}
	}
	return -1, err
}
