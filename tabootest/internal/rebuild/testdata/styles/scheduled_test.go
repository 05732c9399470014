package styles

import (
	"fmt"
	"testing"

	"github.com/taboo/taboo/tabootest/internal/sched"
)

func TestOffTheScheduler(t *testing.T) {
	for _, c := range cases {
		if got := fmt.Sprint(c.run()); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestOnTheScheduler(t *testing.T) {
	if !sched.InCopy() {
		t.Skip("this is not the rewritten test")
	}
	s := sched.New()
	defer s.Close()
	s.Detail = sched.RecordAll
	for _, c := range cases {
		for seed := range uint64(20) {
			var got string
			outcome := s.Run(seed, nil, func(main *sched.Thread) {
				main.RunTogether([]func(*sched.Thread){func(*sched.Thread) { got = fmt.Sprint(c.run()) }})
			})
			if outcome.End != sched.Finished || got != c.want {
				t.Errorf("%s, seed %d: got %s and %+v, want %s", c.name, seed, got, outcome, c.want)
				break
			}
		}
	}
}
