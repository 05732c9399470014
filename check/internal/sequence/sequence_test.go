package sequence

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/internal/testenv"
)

// apply returns the contents after op, if they allow it.
func apply(inside []int32, op Op, capacity int32) ([]int32, bool) {
	n, at := int32(len(inside)), 0
	if op.End == Back {
		at = len(inside) - 1
	}
	switch op.Does {
	case Clear:
		return nil, true
	case Size:
		return inside, op.MinSize <= n && n <= op.MaxSize
	case Push:
		return slices.Insert(slices.Clone(inside), at+int(op.End), op.Value), n < capacity
	}
	if n == 0 || op.Value != Any && op.Value != inside[at] {
		return nil, false
	}
	if op.Does == Pop {
		inside = slices.Delete(slices.Clone(inside), at, at+1)
	}
	return inside, true
}

func bruteForce(p *Problem) bool {
	seen := map[string]bool{}
	var extend func(placed uint64, inside []int32) bool
	extend = func(placed uint64, inside []int32) bool {
		key, deadline := fmt.Sprint(placed, inside), int32(table.Never)
		if seen[key] {
			return false
		}
		seen[key] = true
		for i, op := range p.Ops {
			if placed>>i&1 == 0 {
				deadline = min(deadline, op.Return)
			}
		}
		for i, op := range p.Ops {
			if placed>>i&1 == 0 && op.Call < deadline && deadline != table.Never {
				if next, ok := apply(inside, op, p.Capacity); ok && extend(placed|1<<i, next) {
					return true
				}
			}
		}
		return deadline == table.Never
	}
	return extend(0, nil)
}

func isLinearization(p *Problem, order []int32) bool {
	var inside []int32
	var now int32
	for k, i := range order {
		op, ok := p.Ops[i], false
		now = max(now, op.Call)
		if inside, ok = apply(inside, op, p.Capacity); !ok || now > op.Return || slices.Contains(order[:k], i) {
			return false
		}
	}
	for i, op := range p.Ops {
		if !op.pending() && !slices.Contains(order, int32(i)) {
			return false
		}
	}
	return true
}

// randomProblem runs a queue (shape 0), a stack (1) or a deque (2), and then moves some intervals.
func randomProblem(rng *rand.Rand, shape, length int) *Problem {
	capacities := []int32{Unbounded, 1, 2, 3, 5}
	p := &Problem{Values: 1 + rng.IntN(5)*rng.IntN(5), Capacity: capacities[rng.IntN(2)*rng.IntN(5)]}
	actions := []Action{Push, Push, Push, Pop, Pop}
	for _, extra := range []Action{Peek, Size, Pop, Clear} {
		if rng.IntN(2) == 0 && (extra != Clear || shape > 0 && rng.IntN(2) == 0) {
			actions = append(actions, extra)
		}
	}
	var inside []int32
	var times []float64
	width, lossy, mute := 4*rng.Float64(), rng.IntN(3), rng.IntN(4) == 0
	for k := range length {
		op := Op{Does: actions[rng.IntN(len(actions))], End: End(rng.IntN(2)), Value: rng.Int32N(int32(p.Values))}
		n := int32(len(inside))
		if shape < 2 {
			op.End = Back
			if shape == 0 && op.Does != Push {
				op.End = Front
			}
		}
		if op.namesValue() && n > 0 {
			op.Value = inside[int(op.End)*int(n-1)]
		}
		next, ok := apply(inside, op, p.Capacity)
		if op.Does == Size && n > 0 && rng.IntN(3) == 0 {
			op = Op{Does: Size, MinSize: 1, MaxSize: Unbounded}
		} else if !ok || op.Does == Size {
			op = Op{Does: Size, MinSize: n, MaxSize: n}
		} else {
			if op.Does != Peek && rng.IntN(12) < lossy {
				op.Return = table.Never
			}
			if op.Does == Pop && (op.pending() || mute && rng.IntN(2) == 0) {
				op.Value = Any
			}
			if !op.pending() || rng.IntN(2) == 0 {
				inside = next
			}
		}
		at := float64(k)
		if rng.IntN(length) < 2 {
			at += 12*rng.Float64() - 6
		}
		p.Ops, times = append(p.Ops, op), append(times, at-width*rng.Float64()-1e-6, at+width*rng.Float64())
	}
	sorted := slices.Sorted(slices.Values(times))
	for i := range p.Ops {
		p.Ops[i].Call = int32(slices.Index(sorted, times[2*i]))
		p.Ops[i].Return = max(p.Ops[i].Return, int32(slices.Index(sorted, times[2*i+1])))
	}
	return p
}

func TestEnginesAgreeWithBruteForce(t *testing.T) {
	rng, rounds := rand.New(rand.NewPCG(1, 1)), 3000
	if testenv.Soak() {
		rounds *= 100
	}
	verdicts, tallied := map[bool]int{}, 0
	for round := 0; verdicts[true]+verdicts[false] < rounds; round++ {
		p := randomProblem(rng, round%4%3, 2+rng.IntN(24))
		want := bruteForce(p)
		if want && verdicts[true] > verdicts[false] {
			continue // so that half are violations
		}
		verdicts[want]++
		engines := map[string]Engine{"sweep": Sweep}
		if p.IsQueue() {
			engines["lock step"] = LockStep
		}
		for name, decide := range engines {
			got, err := decide(t.Context(), p, Options{Order: true})
			if err != nil || got.Linearizable != want ||
				want && !isLinearization(p, got.Order) || !want && p.Ops[got.Stuck].pending() {
				t.Fatalf("round %d, %s: got %+v, %v; want %v\n%+v", round, name, got, err, want, p)
			}
			if !want && round%4 == 0 && bruteForce(p.sub(decide.Witness(t.Context(), p, got.Stuck).Ops)) {
				t.Fatalf("round %d, %s: the witness passes\n%+v", round, name, p)
			}
		}
		if _, found := Tally(p); found && want {
			t.Fatalf("round %d: the tally rejects %+v", round, p)
		} else if found {
			tallied++
		}
	}
	if tallied < rounds/10 {
		t.Errorf("the tally found only %d of %d violations", tallied, verdicts[false])
	}
}

// On longer queues, where failures are remembered over many steps, the two engines are held against each other.
func TestLockStepAgreesWithTheSweep(t *testing.T) {
	rng, rounds, verdicts := rand.New(rand.NewPCG(2, 2)), 300, map[bool]int{}
	if testenv.Soak() {
		rounds *= 100
	}
	for round := range rounds {
		p := randomProblem(rng, 0, 30+rng.IntN(100))
		want, err := Sweep(t.Context(), p, Options{Brief: true})
		if err != nil {
			continue
		}
		got, err := LockStep(t.Context(), p, Options{Order: true})
		verdicts[want.Linearizable]++
		if err != nil || got.Linearizable != want.Linearizable || got.Linearizable && !isLinearization(p, got.Order) {
			t.Fatalf("round %d: got %+v, %v; want %+v\n%+v", round, got, err, want, p)
		}
	}
	if min(verdicts[true], verdicts[false]) < rounds/8 {
		t.Errorf("the cases are one-sided: %v", verdicts)
	}
}

// inTurn returns the problem of operations that follow one another, on the values 0 and 1.
func inTurn(ops ...Op) *Problem {
	for i := range ops {
		ops[i].Call, ops[i].Return = int32(2*i), int32(2*i+1)
	}
	return &Problem{Ops: ops, Values: 2, Capacity: Unbounded}
}

func TestAWitnessLeavesOutWhatWasClearedLongBefore(t *testing.T) {
	early := slices.Repeat([]Op{{Does: Push}, {Does: Push}, {Does: Pop}, {Does: Clear}}, 600)
	p := inTurn(append(early, Op{Does: Push}, Op{Does: Push, Value: 1}, Op{Does: Pop})...)
	out, err := Sweep(t.Context(), p, Options{})
	if err != nil || out.Linearizable {
		t.Fatalf("got %+v and %v", out, err)
	}
	w := Engine(Sweep).Witness(t.Context(), p, out.Stuck)
	if int(w.Stuck) != len(p.Ops)-1 || len(w.Ops) > 8 || bruteForce(p.sub(w.Ops)) {
		t.Errorf("the witness is %+v", w)
	}
}

func TestTheSweepDeclinesMoreThan64OpenOperations(t *testing.T) {
	p := &Problem{Values: 1, Capacity: Unbounded}
	for i := range int32(65) {
		p.Ops = append(p.Ops, Op{Does: Push, Call: i, Return: 100 + i})
	}
	if _, err := Sweep(t.Context(), p, Options{}); !errors.Is(err, ErrTooManyOpen) {
		t.Errorf("the error is %v", err)
	}
}
