package tabootest

// The text of failures, and their files.

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/atomicfile"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/render"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

// circumstances says what a witness of one key cannot show.
var circumstances = map[plan.Kind]string{
	plan.Grow:   ", while other calls made it grow or shrink",
	plan.Resize: ", while other calls made it grow",
}

// failureText returns a headline, the witness and the schedule, a closing line, and where the files are.
func failureText(t testing.TB, model *against.Model, headline string, evidence render.Evidence, closing string) string {
	return "taboo: " + headline + "\n\n" + evidenceText(evidence) + "\n" + closing + save(t, model, evidence)
}

func (s *stress) explainViolation() string {
	headline := fmt.Sprintf("%s is not linearizable (round %d%s)", s.name, s.failedRound, circumstances[s.failedKind])
	return failureText(s.t, &s.Model, headline, render.Evidence{Result: *s.violation}, s.seedLine())
}

// mostCalls is how many calls of a sequential run a failure lists.
const mostCalls = 16

func (s *session) explainMismatch(ctx context.Context, m *subject.Mismatch) string {
	var b strings.Builder
	fmt.Fprintf(&b, "taboo: %s is not linearizable even on one goroutine: sequential calls differ from %s\n\n",
		s.name, plain.Text(s.Name()))
	b.WriteString("  Shortest run found:\n")
	hidden := len(m.Ops) - mostCalls
	for i, op := range m.Ops {
		if hidden > 0 && i >= mostCalls/2 && i < mostCalls/2+hidden {
			if i == mostCalls/2 {
				fmt.Fprintf(&b, "    ... %d more\n", hidden)
			}
			continue
		}
		b.WriteString("    " + s.CallText(op))
		if i == len(m.Ops)-1 && s.Reference != nil && s.Allow == nil {
			fmt.Fprintf(&b, "  <- %s gives %v", plain.Text(s.Name()), m.Want)
		}
		b.WriteString("\n")
	}
	res, err := s.judgeWithin(ctx, m.Ops, confirmLimit)
	if err != nil || res.Verdict != check.Violation || res.History.Len() < len(m.Ops) { // one key alone may not show it
		res = check.Result{History: history.New(m.Ops...)}
	} else if len(res.Witness.Cases) > 0 {
		b.WriteString("\n" + evidenceText(render.Evidence{Result: res}))
	} else {
		b.WriteString(waiverHint(res))
	}
	return b.String() + "\n" + save(s.t, &s.Model, render.Evidence{Result: res})
}

func evidenceText(evidence render.Evidence) string {
	if evidence.IsEmpty() {
		return ""
	}
	return evidence.Text() + waiverHint(evidence.Result)
}

// waiverHint tells of the option that waives what a violation breaks.
func waiverHint(res check.Result) string {
	if names := res.Waivable(); len(names) > 0 {
		return fmt.Sprintf("\n  If that is by design, waive it with the option Allow: %#v.\n", names)
	} else if res.Spec != nil && len(res.Spec.Waivable()) > 0 {
		return "\n  If the type is weaker on purpose, the option Allow waives patterns that taboo doc lists.\n"
	}
	return ""
}

func (s *session) seedLine() string {
	return fmt.Sprintf("seed:    %d (%s=%[1]d plans the same calls; the scheduler may interleave them otherwise)\n",
		s.opts.Seed, seedVariable)
}

// mostCallsInFlight is how many calls in flight a failure lists.
const mostCallsInFlight = 12

func (s *session) explainFault(ctx context.Context, fault *drive.Fault) string {
	if fault.Kind == drive.BadArgument {
		return "taboo: the implementation cannot be called: " + plain.Text(fault.Cause)
	}
	if fault.Kind == drive.Uncontrolled {
		return "taboo: no verdict on " + s.name + ": " + plain.Text(fault.Cause)
	}
	var b strings.Builder
	fmt.Fprintf(&b, "taboo: %s\n\ncalls in flight:\n", s.faultHeadline(ctx, fault))
	for _, call := range fault.Calls[:min(len(fault.Calls), mostCallsInFlight)] {
		fmt.Fprintf(&b, "  goroutine %s: %s\n", call.Process, callText(call.Operation))
		for _, frame := range call.Stack {
			fmt.Fprintf(&b, "      %s\n", plain.Text(frame))
		}
	}
	if more := len(fault.Calls) - mostCallsInFlight; more > 0 {
		fmt.Fprintf(&b, "  ... and %d more\n", more)
	}
	evidence := render.Evidence{Result: check.Result{History: fault.History}}
	return b.String() + "\n" + s.seedLine() + save(s.t, &s.Model, evidence)
}

func callText(op history.Operation) string {
	op.Pending = false
	return op.String()
}

func (s *session) faultHeadline(ctx context.Context, fault *drive.Fault) string {
	call := callText(fault.Calls[0].Operation)
	switch {
	case fault.Kind == drive.Panicked:
		return fmt.Sprintf("%s panicked in %s: %s", s.name, call, plain.Text(fault.Cause))
	case fault.Kind == drive.Exited:
		return fmt.Sprintf("%s ended its goroutine in %s", s.name, call)
	case fault.Kind == drive.OutOfTime:
		return fmt.Sprintf("no verdict on %s: the test's deadline came while calls were in flight", s.name)
	case s.Scheduler != nil:
		return fmt.Sprintf("%s is stuck even on one goroutine: %s waits for ever, or for longer than %v",
			s.name, call, s.opts.StuckAfter)
	case s.Driver.MustFinish && s.referenceBlocks(ctx, fault.History):
		return fmt.Sprintf("no verdict on %s: the round deadlocked, as it would on %s; "+
			"leave the blocking methods out of Options.Methods, or use a Recorder", s.name, plain.Text(s.Name()))
	}
	return fmt.Sprintf("%s is stuck: no call began or returned for %v", s.name, s.opts.StuckAfter)
}

// referenceBlocks reports whether the pending calls of h would block on the reference too.
func (s *session) referenceBlocks(ctx context.Context, h *history.History) bool {
	var completed, steps, pending []history.Operation
	for _, op := range h.All() {
		if op.Pending {
			pending = append(pending, op)
		} else {
			completed = append(completed, op)
		}
	}
	limited, cancel := context.WithTimeout(ctx, confirmLimit)
	defer cancel()
	opts := s.CheckOptions()
	opts.Order = true
	res, err := check.History(limited, history.New(completed...), opts)
	for _, step := range res.Order {
		if !slices.Contains(res.Excused, step.Op) {
			steps = append(steps, completed[step.Op])
		}
	}
	return err == nil && res.Verdict == check.Linearizable && s.AllBlock(ctx, steps, pending)
}

// save writes the history of a result, and a report, to the test's artifact folder.
// It returns the lines that say where.
func save(t testing.TB, model *against.Model, evidence render.Evidence) string {
	h := evidence.Result.History
	if model.Builtin {
		all := make([]int, h.Len())
		for i := range all {
			all[i] = i
		}
		h = h.Select(all) // a copy, since the history may be the caller's
		table.Of(h).Meta().Object = model.Name()
	}
	dir := t.ArtifactDir()
	suffix := unusedSuffix(dir)
	var lines []string
	if schedule := evidence.Schedule; h.Len() > 0 || schedule == nil || schedule.Origins == nil {
		write := func(w io.Writer) error { return history.Write(w, h, history.JSONLines) }
		lines = append(lines, saveFile("history: ", filepath.Join(dir, "history"+suffix+".jsonl"), write))
	}
	if !evidence.IsEmpty() {
		lines = append(lines, saveFile("report:  ", filepath.Join(dir, "report"+suffix+".html"), evidence.WriteHTML))
	}
	if !isSet("test.artifacts") {
		lines = append(lines, "These files go when the test ends; go test -artifacts keeps them.")
	}
	return strings.Join(lines, "\n")
}

// unusedSuffix keeps a second failure of one test from overwriting the files of the first.
func unusedSuffix(dir string) string {
	for n, suffix := 2, ""; ; n++ {
		_, noHistory := os.Stat(filepath.Join(dir, "history"+suffix+".jsonl"))
		_, noReport := os.Stat(filepath.Join(dir, "report"+suffix+".html"))
		if noHistory != nil && noReport != nil {
			return suffix
		}
		suffix = fmt.Sprint("-", n)
	}
}

func saveFile(label, path string, write func(io.Writer) error) string {
	if err := atomicfile.Write(path, write); err != nil {
		return label + "not saved: " + err.Error()
	}
	return label + path
}
