package patterns

// A short example of each law.

import (
	"math/rand/v2"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// So many runs are tried for each length of an example, up to the longest.
const exampleTries, longestExample = 1500, 5

// LawExample returns two sequential histories that differ in their last result: one that the spec admits,
// and one that it never does because of a law. Both are "" if the spec is waived, or if none was found.
func (s *Spec) LawExample(l laws.Law) (admitted, never string) {
	if s.waiver != nil {
		return "", ""
	}
	t := s.machine()
	method := t.Methods.Index(l.Method)
	run, instead := s.exampleAtBound(t, method)
	random := exampleRandom()
	for try := 0; run == nil && try < exampleTries*(longestExample-1); try++ {
		calls := s.someCalls(t, random, 2+try/exampleTries)
		if wrong, ok := resultWithoutOneCall(t, calls, method); ok {
			return exampleLines(t, calls, wrong)
		}
	}
	if run == nil {
		return s.exampleAlone(t, method)
	}
	return exampleLines(t, run, instead)
}

func exampleRandom() *rand.Rand { return rand.New(rand.NewPCG(8, 8)) }

func exampleLines(t *machine.Type, run trial.Run, instead history.Value) (admitted, never string) {
	wrong := slices.Clone(run)
	wrong[len(wrong)-1].Result = instead
	return t.Methods.Line(run), t.Methods.Line(wrong)
}

// someCalls returns random calls, whose arguments are small and often the same.
func (s *Spec) someCalls(t *machine.Type, random *rand.Rand, length int) trial.Run {
	run := make(trial.Run, length)
	for i := range run {
		run[i].Method = random.IntN(len(t.Methods))
		for slot := range t.Methods[run[i].Method].Args {
			run[i].Args = append(run[i].Args, trial.Int(1+slot+random.IntN(2)))
		}
	}
	return run
}

// resultWithoutOneCall fills in the results of a run. It returns a result that the last call cannot have, but would
// have if one earlier call were taken out. That call or the last must be of the given method.
func resultWithoutOneCall(t *machine.Type, run trial.Run, method int) (history.Value, bool) {
	last := len(run) - 1
	if !slices.ContainsFunc(run, func(step trial.Step) bool { return step.Method == method }) {
		return history.Value{}, false
	}
	possible := t.Answer(run)
	for i := 0; i < last && possible != nil; i++ {
		if run[i].Method != method && run[last].Method != method {
			continue
		}
		if without := t.Answer(run.Without(i)); without != nil && !slices.Contains(possible, without[0]) {
			return without[0], true
		}
	}
	return history.Value{}, false
}

// exampleAtBound returns an example in which a method adds once more than there is room for, or nil.
func (s *Spec) exampleAtBound(t *machine.Type, method int) (trial.Run, history.Value) {
	room, law := 0, t.Law(method)
	if law.Limit != nil {
		room = max(law.Limit.N-s.Start, s.Start-law.Limit.N)
	} else if law.Kind == laws.Evicting {
		room = s.Table.Capacity
	}
	if room == 0 || room > trial.MostValues {
		return nil, history.Value{}
	}
	call := func(m, n int) trial.Step {
		return trial.Step{Method: m, Args: slices.Repeat([]history.Value{trial.Int(n)}, t.Methods[m].Args)}
	}
	var filling trial.Run
	for n := range room + 1 {
		filling = append(filling, call(method, n+1))
	}
	if t.Answer(filling) == nil {
		return nil, history.Value{}
	}
	if before := filling[room-1].Result; law.Limit != nil && filling[room].Result != before {
		return filling, before
	}
	for m := range t.Methods {
		run := append(slices.Clone(filling), call(m, 1))
		possible, without := t.Answer(run), t.Answer(run.Without(room))
		if possible != nil && without != nil && !slices.Contains(possible, without[0]) && without[0] == trial.Int(1) {
			return run, without[0]
		}
	}
	return nil, history.Value{}
}

// exampleAlone returns the example of a method whose number no other call bears on, such as a capacity.
func (s *Spec) exampleAlone(t *machine.Type, method int) (admitted, never string) {
	run := trial.Run{{Method: method, Args: slices.Repeat([]history.Value{trial.Int(1)}, t.Methods[method].Args)}}
	if t.Answer(run) == nil {
		return "", ""
	}
	if n, isNumber := run[0].Result.Int(); isNumber {
		return exampleLines(t, run, history.Int(n+1))
	}
	return "", ""
}
