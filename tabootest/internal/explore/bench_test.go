package explore_test

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"testing"
	"time"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/examples/msqueue"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/explore"
	"github.com/taboo/taboo/tabootest/internal/plan"
	"github.com/taboo/taboo/tabootest/internal/relay"
	"github.com/taboo/taboo/tabootest/internal/sched"
	"github.com/taboo/taboo/tabootest/internal/search"
	"github.com/taboo/taboo/tabootest/internal/subject"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// targetOf holds an implementation against a built-in.
func targetOf[I any](builtin string, newImplementation func() I) *explore.Target {
	ctx := context.Background()
	model := against.Model{
		Reference: must(reference.Builtin(builtin)), Spec: must(patterns.Builtin(builtin)), Builtin: true,
	}
	s := must(subject.New(ctx, model, must(subject.Adapt(newImplementation)), subject.Options{Patience: time.Minute}))
	return &explore.Target{Driver: &s.Driver, Plan: &s.Plan, Spec: s.Spec, Text: s.CallText,
		Judge: func(ops []history.Operation) (check.Result, error) { return s.Judge.Decide(ctx, ops) }}
}

// programOf makes a script of each word, in which + adds the next value and - takes one.
func programOf(target *explore.Target, scripts ...string) *explore.Program {
	p, values := new(explore.Program), 0
	for _, script := range scripts {
		var calls []plan.Call
		for _, sign := range script {
			for i, m := range target.Plan.Methods {
				if (m.Effect == plan.Adds) == (sign == '+') {
					values++
					calls = append(calls, target.Plan.Call(i, values))
				}
			}
		}
		p.Scripts = append(p.Scripts, calls)
	}
	return p
}

var unbounded = explore.Options{
	Options: search.Options{Budget: math.MaxInt, Preemptions: explore.Unbounded}, Barriers: explore.Unbounded,
}

// BenchmarkQueue makes one pass over 8 calls of the rewritten Michael-Scott queue, and checks each history.
func BenchmarkQueue(b *testing.B) {
	if !sched.InCopy() {
		program := must(relay.Copy(b.Context(), false)).Path
		cmd := exec.Command(program, "-test.run=^$", "-test.bench=^BenchmarkQueue$", "-test.benchtime=1x",
			"-test.cpu=1")
		fmt.Printf("%s", must(cmd.Output()))
		b.SkipNow()
	}
	target := targetOf("queue", msqueue.New)
	for _, skipping := range []bool{true, false} {
		b.Run(fmt.Sprint("skipping=", skipping), func(b *testing.B) {
			opts := unbounded
			opts.NoPruning = !skipping
			for b.Loop() {
				s := explore.New(b.Context(), target, opts)
				schedules, failure, err := s.Exhaust(programOf(target, "+-+", "-+-", "+-"), 3)
				s.Close()
				if failure != nil || err != nil {
					b.Fatal(failure, err)
				}
				b.ReportMetric(float64(schedules), "schedules/op")
				b.ReportMetric(float64(s.Histories), "histories/op")
			}
		})
	}
}
