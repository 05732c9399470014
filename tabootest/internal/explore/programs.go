package explore

// The programs: those that could show a pattern, then all of a few small shapes
// on objects that hold little, then some on objects that are about to grow.

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Program is the calls on one object. One goroutine makes those before and after the scripts.
type Program struct {
	Before  []plan.Call
	Scripts [][]plan.Call // one for each goroutine
	After   []plan.Call
	Seed    uint64 // of its random numbers

	rank int // the cost of its first pass, at a guess
}

func (p *Program) parts() [][]plan.Call {
	return slices.Concat([][]plan.Call{p.Before}, p.Scripts, [][]plan.Call{p.After})
}

// A move is a call, with the number of the key or the value that it is about.
type move struct{ method, subject int }

// A shape is how many calls each script has.
type shape struct {
	scripts  []int
	subjects int
	most     int // programs; if there are more, these are a sample
}

var shapes = []shape{
	{[]int{1, 1}, 2, 1000}, {[]int{1, 2}, 2, 500}, {[]int{1, 1, 1}, 2, 250}, {[]int{2, 2}, 2, 150}, {[]int{1, 3}, 3, 100},
	{[]int{1, 1, 2}, 2, 80}, {[]int{1, 1, 1, 1}, 2, 40}, {[]int{1, 4}, 3, 40},
}

// A catalogue collects programs, each once.
type catalogue struct {
	*Search
	programs []*Program
	known    map[string]bool
	rng      *rand.Rand
}

func (s *Search) programs() []*Program {
	c := &catalogue{Search: s, known: map[string]bool{}, rng: rand.New(rand.NewPCG(s.Seed, 1))}
	c.ofPlan()
	if s.Plan.Turns == nil {
		c.ofPatterns()
		c.ofShapes()
		c.aboutToGrow()
	}
	slices.SortStableFunc(c.programs, func(a, b *Program) int { return a.rank - b.rank })
	return c.programs
}

func newProgram(round plan.Round, seed uint64) *Program {
	return &Program{Before: round.Before, Scripts: round.Scripts, After: round.After, Seed: seed}
}

// keep adds a round, unless it is there or has too many goroutines.
func (c *catalogue) keep(round plan.Round, rank int, inspect bool) {
	round.Scripts = slices.DeleteFunc(round.Scripts, func(script []plan.Call) bool { return len(script) == 0 })
	key := fmt.Sprint(round.Before, round.Scripts)
	if c.known[key] || len(round.Scripts) == 0 || c.Plan.Goroutines > 0 && len(round.Scripts) > c.Plan.Goroutines || !c.respectsOwners(round.Scripts) {
		return
	}
	c.known[key] = true
	if inspect {
		round = c.Plan.Inspect(round)
	}
	p := newProgram(round, c.rng.Uint64()>>44)
	p.rank, c.programs = rank, append(c.programs, p)
}

// respectsOwners reports whether each group of methods with a single caller is in one script.
func (c *catalogue) respectsOwners(scripts [][]plan.Call) bool {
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
func (c *catalogue) add(rank int, before []move, scripts ...[]move) {
	switch all := slices.Concat(before, slices.Concat(scripts...)); {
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

func (s *Search) isSubject(method, k int) bool {
	m := s.Plan.Methods[method]
	if m.Params[k] == plan.Other {
		return k == 0 || k < len(m.Params)-1
	}
	return m.Params[k] != plan.Fresh || m.Repeat
}

// moves returns those of the methods with one of some effects, or of all, about the given subjects.
func (c *catalogue) moves(subjects []int, effects ...plan.Effect) (moves []move) {
	for _, subject := range subjects {
		for i, m := range c.Plan.Methods {
			hasSubject := false
			for k := range m.Params {
				hasSubject = hasSubject || c.isSubject(i, k)
			}
			if (hasSubject || subject == subjects[0]) && (effects == nil || slices.Contains(effects, m.Effect)) {
				moves = append(moves, move{i, subject})
			}
		}
	}
	return moves
}

// ofPatterns makes the operations of each pattern, all but the first few at once.
func (c *catalogue) ofPatterns() {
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
func (c *catalogue) adders() []move {
	if c.moves([]int{1}, plan.Adds) != nil {
		adds, _ := c.Plan.Filled(1)
		return []move{{adds[0].Method, 1}}
	}
	return c.moves([]int{1}, plan.Unknown)
}

func filling(adder move, n int) (moves []move) {
	for i := range n {
		moves = append(moves, move{adder.method, i + 1})
	}
	return moves
}

// setUps returns ways to leave an object empty, filled a little, and used.
func (c *catalogue) setUps() [][]move {
	setUps := [][]move{nil}
	for _, adder := range c.adders() {
		setUps = append(setUps, filling(adder, 1), filling(adder, 2), filling(adder, 3), filling(adder, 2)[1:])
		for _, taker := range c.moves([]int{1}, plan.Takes) {
			setUps = append(setUps, append(filling(adder, 1), taker), append(filling(adder, 2), taker))
		}
	}
	return setUps
}

func (c *catalogue) ofShapes() {
	all, setUps := shapes, c.setUps()
	if n := c.Plan.Goroutines; n > 4 {
		all = append(slices.Clone(all), shape{slices.Repeat([]int{1}, n), 2, 20})
	}
	for rank, shape := range all {
		moves := c.moves([]int{1, 2, 3}[:shape.subjects])
		total := len(setUps)
		for _, n := range shape.scripts {
			for range n {
				total = min(total*len(moves), 1<<40)
			}
		}
		// Where all are tried, one that is a reordering of another's scripts is dropped.
		tryAll := total <= 2*shape.most
		for i := 0; tryAll && i < total || !tryAll && i < shape.most; i++ {
			code := i
			if !tryAll {
				code = c.rng.IntN(total)
			}
			before, scripts := setUps[code%len(setUps)], make([][]move, len(shape.scripts))
			code /= len(setUps)
			sameSubject := !tryAll && c.rng.IntN(2) == 0 // most races are about one key
			for g, n := range shape.scripts {
				for range n {
					m := moves[code%len(moves)]
					code /= len(moves)
					if sameSubject {
						m.subject = 1
					}
					scripts[g] = append(scripts[g], m)
				}
			}
			slices.SortFunc(scripts, compareScripts)
			c.add(1+rank*rank, before, scripts...)
		}
	}
}

func compareScripts(a, b []move) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return slices.CompareFunc(a, b, func(a, b move) int { return (a.method-b.method)<<16 + a.subject - b.subject })
}

// ofPlan adds rounds as Stress has them, for what moves cannot say: calls that
// take several values, and calls that can block, of which only whole turns are sure to end.
func (c *catalogue) ofPlan() {
	if c.Plan.Turns == nil && !slices.ContainsFunc(c.Plan.Methods, func(m plan.Method) bool { return m.Batches != 0 }) {
		return
	}
	for rank, shape := range shapes {
		calls := 0
		for _, n := range shape.scripts {
			calls += n
		}
		if c.Plan.Turns != nil {
			calls *= 2
		}
		for i := range shape.most / 4 {
			c.keep(c.Plan.Small(c.rng, c.goroutines(len(shape.scripts)), calls, i%4), 1+rank*rank, false)
		}
	}
}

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
	calls, filled := goroutines+s.Rand.IntN(2*goroutines+1), s.Rand.IntN(4)
	if s.Barriers != Unbounded {
		filled = min(filled, s.Barriers)
	}
	round := s.Plan.Small(s.Rand, goroutines, calls, filled)
	round.Scripts = slices.DeleteFunc(round.Scripts, func(script []plan.Call) bool { return len(script) == 0 })
	return newProgram(round, s.Rand.Uint64()>>44)
}
