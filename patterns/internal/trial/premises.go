package trial

import (
	"context"
	"slices"
	"strings"
)

// A Refusal is the finding that a type has no pattern spec.
type Refusal struct {
	Reason           string
	Examples         []Example
	Suspects         []string // the methods called in the examples, the last call first
	Nondeterministic bool     // the same calls gave different results
	ShowsNoValues    bool     // the methods that remain show nothing of any value
}

// An Example is a history on one line, and what to note about it.
type Example struct{ History, Note string }

func (r *Refusal) Error() string { return r.Reason }

// Show adds a run to the examples.
func (r *Refusal) Show(ms Methods, run Run, note string) *Refusal {
	r.Examples = append(r.Examples, Example{ms.Line(run), note})
	for _, step := range slices.Backward(run) {
		if name := ms[step.Method].Name; !slices.Contains(r.Suspects, name) {
			r.Suspects = append(r.Suspects, name)
		}
	}
	return r
}

// RefuseNondeterministic returns the refusal of a reference that did not repeat the results of a run.
func (s *Subject) RefuseNondeterministic(ctx context.Context, first, second Run) error {
	n := first.Differs(second) + 1
	outcomes := []Run{first[:n], second[:n]}
	_, err := s.shrink(ctx, first[:n], s.results, func(r Run) (bool, error) {
		found, err := s.outcomes(ctx, r)
		if len(found) > 1 {
			outcomes = found
		}
		return len(found) > 1, err
	})
	if err != nil {
		return err
	}
	return Nondeterministic().Show(s.Methods, outcomes[0], "one run").Show(s.Methods, outcomes[1], "another")
}

// Nondeterministic returns the refusal, without examples, of a reference that gives the same calls different results.
func Nondeterministic() *Refusal {
	reason := "the same calls give different results: it is not deterministic, or its objects share state"
	return &Refusal{Nondeterministic: true, Reason: reason}
}

// outcomes repeats a run, so often that chance hardly shows in the report, and returns its distinct outcomes.
func (s *Subject) outcomes(ctx context.Context, r Run) ([]Run, error) {
	const calls = 600
	runs, err := s.Repeat(ctx, slices.Repeat([]Run{r}, max(2, calls/len(r)))...)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(runs, func(a, b Run) int {
		if i := a.Differs(b); i >= 0 {
			return strings.Compare(a[i].Result.Text(), b[i].Result.Text())
		}
		return 0
	})
	return slices.CompactFunc(runs, func(a, b Run) bool { return a.Differs(b) < 0 }), nil
}

// CheckRenaming returns a *Refusal if the reference answers one of the runs otherwise once
// its values are 1, 2, 3... in the same order. The runs have the reference's results.
func (s *Subject) CheckRenaming(ctx context.Context, runs ...Run) error {
	expected := make([]Run, len(runs))
	for i, run := range runs {
		expected[i] = run.Renumbered()
	}
	actual, err := s.Replay(ctx, expected...)
	if err != nil {
		return err
	}
	for i, run := range runs {
		if n := expected[i].Differs(actual[i]) + 1; n > 0 {
			const reason = "it treats some values specially, and patterns see only which are equal and which is larger"
			refusal := &Refusal{Reason: reason}
			refusal = refusal.Show(s.Methods, run[:n], "admitted")
			return refusal.Show(s.Methods, actual[i][:n], "with other values in the same order")
		}
	}
	return nil
}

// CheckKeys returns a *Refusal if, in one of the runs, the calls with some first
// argument get other results on their own. The runs have the reference's results.
func (s *Subject) CheckKeys(ctx context.Context, runs ...Run) error {
	var parts []Run
	var owners []int
	for owner, run := range runs {
		for _, steps := range run.ByKey() {
			part := make(Run, len(steps))
			for k, i := range steps {
				part[k] = run[i]
			}
			parts, owners = append(parts, part), append(owners, owner)
		}
	}
	alone, err := s.Replay(ctx, parts...)
	if err != nil {
		return err
	}
	for i, part := range parts {
		if n := part.Differs(alone[i]) + 1; n > 0 {
			refusal := &Refusal{Reason: "its first arguments look like keys, but operations on one key affect another"}
			refusal = refusal.Show(s.Methods, runs[owners[i]], "admitted")
			return refusal.Show(s.Methods, alone[i][:n], "one key alone")
		}
	}
	return nil
}
