package explore

// The programs: those that could show a pattern, then all of a few small shapes
// on objects that hold few values, then some on objects that are about to grow.

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/search"
)

// A Program is the calls on one object. One goroutine makes those before and after the scripts.
type Program struct {
	Before  []plan.Call
	Scripts [][]plan.Call // one for each goroutine
	After   []plan.Call
	Seed    uint64 // of its random numbers

	rank int // an estimate of the cost of its first pass
}

// parts returns the calls before the scripts, each script, and the calls after them.
func (p *Program) parts() [][]plan.Call {
	return slices.Concat([][]plan.Call{p.Before}, p.Scripts, [][]plan.Call{p.After})
}

// A move is a call without its arguments: a method, and the number of the key or the value that it is about.
type move struct{ method, subject int }

// A shape is how many calls each script has.
type shape struct {
	scripts  []int
	subjects int // how many different keys or values the calls are about
	most     int // how many programs are sampled, if there are too many to try all
}

var shapes = []shape{
	{[]int{1, 1}, 2, 1000},
	{[]int{1, 2}, 2, 500},
	{[]int{1, 1, 1}, 2, 250},
	{[]int{2, 2}, 2, 150},
	{[]int{1, 3}, 3, 100},
	{[]int{1, 1, 2}, 2, 80},
	{[]int{1, 1, 1, 1}, 2, 40},
	{[]int{1, 4}, 3, 40},
}

// A programSet collects programs, each once.
type programSet struct {
	*Search
	programs []*Program
	known    map[string]bool
	rng      *rand.Rand
}

// programs returns those to search exhaustively, the cheapest first.
func (s *Search) programs() []*Program {
	c := &programSet{Search: s, known: map[string]bool{}, rng: rand.New(rand.NewPCG(s.Seed, 1))}
	c.addPlannedRounds()
	if s.Plan.Turns == nil {
		c.addPatterns()
		c.addShapes()
		c.addResizes()
	}
	slices.SortStableFunc(c.programs, func(a, b *Program) int { return a.rank - b.rank })
	return c.programs
}

func newProgram(round plan.Round, seed uint64) *Program {
	return &Program{Before: round.Before, Scripts: round.Scripts, After: round.After, Seed: seed}
}

// keep adds a round as a program, unless it is known already or the plan forbids it.
// With inspect, it is followed by calls that show what the object holds.
func (c *programSet) keep(round plan.Round, rank int, inspect bool) {
	round.Scripts = slices.DeleteFunc(round.Scripts, func(script []plan.Call) bool { return len(script) == 0 })
	key := fmt.Sprint(round.Before, round.Scripts)
	isTooWide := c.Plan.Goroutines > 0 && len(round.Scripts) > c.Plan.Goroutines
	if c.known[key] || len(round.Scripts) == 0 || isTooWide || !c.respectsOwners(round.Scripts) {
		return
	}
	c.known[key] = true
	if inspect {
		round = c.Plan.Inspect(round)
	}
	p := newProgram(round, search.ShortSeed(c.rng))
	p.rank = rank
	c.programs = append(c.programs, p)
}

// respectsOwners reports whether each group of methods with a single caller is in one script.
func (c *programSet) respectsOwners(scripts [][]plan.Call) bool {
	scriptOf := map[int]int{}
	for i, script := range scripts {
		for _, call := range script {
			owner := c.Plan.Methods[call.Method].Owner
			if first, ok := scriptOf[owner]; ok && first != i && owner != plan.Anyone {
				return false
			}
			scriptOf[owner] = i
		}
	}
	return true
}

// add adds the program of some moves.
func (c *programSet) add(rank int, before []move, scripts ...[]move) {
	all := slices.Concat(before, slices.Concat(scripts...))
	switch {
	case c.Plan.Goroutines == 1:
		scripts = [][]move{slices.Concat(scripts...)}
	case c.Barriers != Unbounded && len(all) <= 5:
		// Calls in a row make barriers, so each also gets a goroutine of its own, as in the papers.
		c.keep(c.round(nil, slices.Collect(slices.Chunk(all, 1))), rank, true)
	}
	if c.Barriers == Unbounded || len(before) <= c.Barriers {
		c.keep(c.round(before, scripts), rank, true)
	}
}

// round turns moves into calls. What is added is a new value each time, unless the type looks for values by name.
func (s *Search) round(before []move, scripts [][]move) plan.Round {
	fresh := 0
	calls := func(moves []move) (calls []plan.Call) {
		for _, m := range moves {
			call := plan.Call{Method: m.method}
			for k := range s.Plan.Methods[m.method].Params {
				n := m.subject
				if !s.isSubject(m.method, k) {
					fresh++
					n = fresh
				}
				call.Args = append(call.Args, s.Plan.Arg(m.method, k, n))
			}
			calls = append(calls, call)
		}
		return calls
	}
	round := plan.Round{Before: calls(before)}
	for _, script := range scripts {
		round.Scripts = append(round.Scripts, calls(script))
	}
	return round
}

// isSubject reports whether parameter k of a method takes the subject of a move, and not a new value.
func (s *Search) isSubject(method, k int) bool {
	m := s.Plan.Methods[method]
	if m.Params[k] == plan.Other {
		return k == 0 || k < len(m.Params)-1
	}
	return m.Params[k] != plan.Fresh || m.MayRepeat
}

// moves returns a move for each subject and each method that has one of the effects, or any effect if none is given.
// A method that takes no subject comes only once.
func (c *programSet) moves(subjects []int, effects ...plan.Effect) (moves []move) {
	for _, subject := range subjects {
		for i, m := range c.Plan.Methods {
			hasSubject := false
			for k := range m.Params {
				hasSubject = hasSubject || c.isSubject(i, k)
			}
			hasEffect := effects == nil || slices.Contains(effects, m.Effect)
			if hasEffect && (hasSubject || subject == subjects[0]) {
				moves = append(moves, move{i, subject})
			}
		}
	}
	return moves
}

// addPatterns adds programs with the operations of each pattern, of which the last few run concurrently.
func (c *programSet) addPatterns() {
	if c.Spec == nil {
		return
	}
	for _, pattern := range c.Spec.Patterns {
		var moves []move
		for _, op := range pattern.Ops {
			m := move{method: -1, subject: max(op.Value, 1)}
			for i, method := range c.Driver.Methods {
				if method.Name == c.Spec.Scheme.Kinds[op.Kind].Method {
					m.method = i
				}
			}
			if c.Spec.Keyed {
				m.subject = 1
			}
			moves = append(moves, m)
		}
		if slices.ContainsFunc(moves, func(m move) bool { return m.method < 0 }) {
			continue
		}
		for first := len(moves) - 2; first >= max(len(moves)-4, 0); first-- {
			before, rest := moves[:first], moves[first:]
			for cut := 1; cut < len(rest); cut++ {
				c.add(0, before, rest[:cut], rest[cut:])
			}
			c.add(0, before, slices.Collect(slices.Chunk(rest, 1))...)
		}
	}
}

// adders returns the methods that may be the ones to fill an object.
func (c *programSet) adders() []move {
	if c.moves([]int{1}, plan.Adds) != nil {
		adds, _ := c.Plan.Filled(1)
		return []move{{adds[0].Method, 1}}
	}
	return c.moves([]int{1}, plan.Unknown)
}

// filling returns n moves that add the subjects from 1 to n.
func filling(adder move, n int) (moves []move) {
	for i := range n {
		moves = append(moves, move{adder.method, i + 1})
	}
	return moves
}

// longestSmallSetUp is the most moves in one of the setUps.
const longestSmallSetUp = 3

// setUps returns ways to leave an object empty, filled a little, and used.
func (c *programSet) setUps() [][]move {
	setUps := [][]move{nil}
	for _, adder := range c.adders() {
		setUps = append(setUps, filling(adder, 1), filling(adder, 2), filling(adder, 3), filling(adder, 2)[1:])
		for _, taker := range c.moves([]int{1}, plan.Takes) {
			setUps = append(setUps, append(filling(adder, 1), taker), append(filling(adder, 2), taker))
		}
	}
	return setUps
}

// addShapes adds the programs of each shape.
func (c *programSet) addShapes() {
	all := shapes
	if n := c.Plan.Goroutines; n > 4 {
		all = append(slices.Clone(all), shape{slices.Repeat([]int{1}, n), 2, 20})
	}
	setUps := c.setUps()
	for i, shape := range all {
		c.addShape(shape, setUps, 1+i*i)
	}
}

// addShape adds all the programs of a shape or, if they are too many, a sample.
// Each has a number, whose digits choose its set-up and then each of its moves.
func (c *programSet) addShape(shape shape, setUps [][]move, rank int) {
	const mostNumbers int64 = 1 << 40
	moves := c.moves([]int{1, 2, 3}[:shape.subjects])
	total := int64(len(setUps))
	for range shape.calls() {
		total = min(total*int64(len(moves)), mostNumbers)
	}
	// Programs that differ only in the order of their scripts count as one, so twice as many can be tried.
	count := int64(shape.most)
	isSample := total > 2*count
	if !isSample {
		count = total
	}
	for number := range count {
		if isSample {
			number = c.rng.Int64N(total)
		}
		before := setUps[number%int64(len(setUps))]
		number /= int64(len(setUps))
		sameSubject := isSample && c.rng.IntN(2) == 0 // most races are about one key
		scripts := make([][]move, len(shape.scripts))
		for g, length := range shape.scripts {
			for range length {
				m := moves[number%int64(len(moves))]
				number /= int64(len(moves))
				if sameSubject {
					m.subject = 1
				}
				scripts[g] = append(scripts[g], m)
			}
		}
		slices.SortFunc(scripts, compareScripts)
		c.add(rank, before, scripts...)
	}
}

// calls returns how many the scripts have together.
func (s shape) calls() (total int) {
	for _, length := range s.scripts {
		total += length
	}
	return total
}

func compareScripts(a, b []move) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return slices.CompareFunc(a, b, func(a, b move) int { return cmp.Or(a.method-b.method, a.subject-b.subject) })
}

// addPlannedRounds adds rounds as Stress has them, for what moves cannot say: calls that
// take several values, and calls that can block, of which only whole turns are sure to end.
func (c *programSet) addPlannedRounds() {
	hasBatches := slices.ContainsFunc(c.Plan.Methods, func(m plan.Method) bool { return m.Batches != 0 })
	if c.Plan.Turns == nil && !hasBatches {
		return
	}
	for rank, shape := range shapes {
		calls := shape.calls()
		if c.Plan.Turns != nil {
			calls *= 2
		}
		for i := range shape.most / 4 {
			round := c.Plan.Small(c.rng, c.goroutines(len(shape.scripts)), calls, i%4)
			c.keep(round, 1+rank*rank, false)
		}
	}
}

// goroutines returns n, or fewer if the plan allows no more.
func (s *Search) goroutines(n int) int {
	if s.Plan.Goroutines > 0 {
		return min(n, s.Plan.Goroutines)
	}
	return n
}

func (s *Search) randomProgram() *Program {
	goroutines := s.Plan.Goroutines
	if goroutines == 0 {
		goroutines = 2 + s.Rand.IntN(3)
	}
	calls := goroutines + s.Rand.IntN(2*goroutines+1)
	filled := s.Rand.IntN(4)
	if s.Barriers != Unbounded {
		filled = min(filled, s.Barriers)
	}
	round := s.Plan.Small(s.Rand, goroutines, calls, filled)
	round.Scripts = slices.DeleteFunc(round.Scripts, func(script []plan.Call) bool { return len(script) == 0 })
	return newProgram(round, search.ShortSeed(s.Rand))
}
