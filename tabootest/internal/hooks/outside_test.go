package hooks_test

import (
	"testing"

	"github.com/taboo/taboo/tabootest/internal/hooks"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// However an outsider uses memory that a thread writes, the run must end with no verdict.
func TestEveryAccessOfAnOutsiderIsSeen(t *testing.T) {
	site := sched.NewSite("outsider.go", 1, "x")
	slice, m := []int{0}, map[int]int{}
	for name, outsider := range map[string]func(){
		"read":         func() { hooks.Read(site, &slice[0]) },
		"write":        func() { *hooks.Write(site, &slice[0]) = 1 },
		"increment":    func() { *hooks.Update(site, &slice[0])++ },
		"copy from":    func() { hooks.Copy(site, []int{0}, slice) },
		"copy to":      func() { hooks.Copy(site, slice, []int{0}) },
		"append":       func() { hooks.Append(site, slice[:0], 1) },
		"map lookup":   func() { hooks.Map(site, m).Get(1) },
		"len of a map": func() { hooks.Map(site, m).Len() },
	} {
		t.Run(name, func(t *testing.T) {
			s := sched.New()
			defer s.Close()
			outcome := s.Run(1, nil, func(main *sched.Thread) {
				main.RunTogether([]func(*sched.Thread){func(*sched.Thread) {
					*hooks.Write(site, &slice[0]) = 2
					hooks.Map(site, m).Set(1, 2)
					done := make(chan struct{})
					go func() {
						defer close(done)
						outsider()
					}()
					<-done
				}})
			})
			if outcome.End != sched.Outside {
				t.Errorf("got %+v", outcome)
			}
		})
	}
}
