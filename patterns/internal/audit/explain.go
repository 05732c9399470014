package audit

import (
	"context"
	"fmt"
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// longestExplained is the length up to which a counterexample is explained by a
// removal. A longer one is reported as a change of behaviour.
const longestExplained = 8

// explain shrinks a run, with the reference's results, on which the patterns
// and the reference disagree. It returns a *trial.Refusal that names the
// premise at fault, or the error that kept it from doing so.
func explain(ctx context.Context, s *trial.Subject, m *trial.Model, run trial.Run) error {
	j := newJudge(s, m)
	found := j.judge(run).disagreement
	first := run
	run, err := s.Shrink(ctx, run, func(r trial.Run) (bool, error) {
		f := j.judge(r).disagreement
		if f != nil {
			found = f
		}
		return f != nil, nil
	})
	if err != nil {
		return err
	}
	again, err := s.Replay(ctx, run, run, run, first)
	if err != nil {
		return err
	}
	for i, before := range []trial.Run{run, run, run, first} {
		if before.Differs(again[i]) >= 0 {
			return s.RefuseNondeterministic(ctx, before, again[i])
		}
	}
	if err := s.CheckRenaming(ctx, run); err != nil {
		return err
	}
	if m.Keyed && len(run) <= longestExplained {
		if err := s.CheckKeys(ctx, run); err != nil {
			return err
		}
	}
	if found.admitted && len(found.run) <= longestExplained {
		if err := checkNormal(ctx, s, m, found.run); err != nil {
			return err
		}
	}
	return disagreementRefusal(m, found)
}

// Abnormal returns the refusal of a reference that admits h but not all histories below it.
func Abnormal(ctx context.Context, s *trial.Subject, m *trial.Model, h enumerate.History) error {
	run := m.Concrete(h)
	if err := checkNormal(ctx, s, m, run); err != nil {
		return err
	}
	// What is left of the run is admitted, then, but not once its values are renamed.
	refusal := &trial.Refusal{Reason: "it treats some values specially, or is not deterministic"}
	return refusal.Show(m.Methods, run, "admitted, though a part of it is not with other values")
}

// checkNormal returns a *trial.Refusal if a removal turns an admitted run into one that is not.
func checkNormal(ctx context.Context, s *trial.Subject, m *trial.Model, run trial.Run) error {
	run = run.Completed()
	reading := m.Abstract(run)
	h := slices.Clone(reading.Ops)
	if len(reading.Keys) > 1 || len(reading.History(reading.Keys[0])) < len(run) {
		return nil
	}
	for _, removal := range m.Alphabet.Removals(h) {
		rest := run.Keep(func(i int) bool { return !removal.Takes(h, i) })
		wrong, err := s.FirstWrong(ctx, rest)
		if err != nil {
			return err
		}
		if wrong[0] >= 0 {
			const reason = "it is not normal: taking operations out of an admitted history can give a violation"
			refusal := &trial.Refusal{Reason: reason}
			note := fmt.Sprintf("but not without the %s %s", removal.What, m.StepString(run[removal.At]))
			return refusal.Show(m.Methods, run, "admitted").Show(m.Methods, rest, note)
		}
	}
	return nil
}

// disagreementRefusal returns the refusal of a reference whose longer histories do not follow from its short ones.
func disagreementRefusal(m *trial.Model, f *disagreement) *trial.Refusal {
	reason := fmt.Sprintf("a history of %d operations goes against the patterns of its short histories", len(f.run))
	refusal := &trial.Refusal{Reason: reason}
	if !f.admitted {
		return refusal.Show(m.Methods, f.run, "not admitted, though it embeds no pattern")
	}
	note := "admitted, though the patterns forbid it"
	if step, ok := expected(m, f.run); ok {
		note = "admitted, though the patterns call for " + m.StepString(step)
	}
	return refusal.Show(m.Methods, f.run, note)
}

// expected looks for a last result that the patterns admit, among the first and the last values of the run.
func expected(m *trial.Model, run trial.Run) (trial.Step, bool) {
	const ends = 4
	values := m.Abstract(run).Values
	results := slices.Concat(values[:min(ends, len(values))], values[max(0, len(values)-ends):])
	other, last := slices.Clone(run), len(run)-1
	for _, k := range m.KindsOf[run[last].Method] {
		candidates := []history.Value{m.Kinds[k].Result.Result()}
		if m.Kinds[k].Result == matching.Value {
			candidates = results
		}
		for _, result := range candidates {
			other[last].Result = result
			if admitted, _ := m.Admits(other); admitted {
				return other[last], true
			}
		}
	}
	return trial.Step{}, false
}
