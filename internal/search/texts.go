package search

// In a type that appends, as the built-in kv does, a key's text only grows until the next put. A text that
// begins no logged result can therefore be matched by no get, whatever is
// appended, and all such texts can do the same in this history. Taking one
// state for them all spares the search the n! orders of n appends.

import (
	"context"
	"slices"
	"strings"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

type texts struct {
	get    int32                           // the call that reads the text
	logged []string                        // in rising order
	stands map[backend.State]backend.State // the state that stands for each
	unread backend.State                   // stands for the texts that begin no result; -1 until one is met
}

// newTexts returns nil unless p is of one key of such a type. The results
// that p has numbered must be the expected ones.
func newTexts(p *problem, calls *callTable) *texts {
	j := p.job
	if !j.About.Appends || len(p.members) == 0 {
		return nil
	}
	key := j.ops[p.members[0]].Args[:1]
	if slices.ContainsFunc(p.members, func(i int32) bool { return j.ops[i].Args[0] != key[0] }) {
		return nil
	}
	get := slices.IndexFunc(j.About.Methods, func(m adapt.Method) bool { return m.Textual })
	t := &texts{stands: map[backend.State]backend.State{0: 0}, unread: -1}
	t.get = calls.number(adapt.Call{Method: get, Args: key})
	for _, result := range p.results {
		if adapt.IsString(result) {
			t.logged = append(t.logged, result.Text())
		}
	}
	slices.Sort(t.logged)
	return t
}

// standIn returns the state that stands for the one given.
func (p *problem) standIn(ctx context.Context, state backend.State) (backend.State, error) {
	t := p.texts
	if t == nil {
		return state, nil
	}
	if known, ok := t.stands[state]; ok {
		return known, nil
	}
	outcomes, err := p.machine.Step(ctx, state, t.get, adapt.ResultFilter{}, false)
	if err != nil {
		return state, err
	}
	result := outcomes[0].Result
	t.stands[state] = state
	at, _ := slices.BinarySearch(t.logged, result.Text())
	if at == len(t.logged) || !strings.HasPrefix(t.logged[at], result.Text()) {
		if t.unread < 0 {
			t.unread = state
		}
		t.stands[state] = t.unread
	}
	return t.stands[state], nil
}

// standsForOthers reports whether a state stands for others, whose results differ from its own.
func (p *problem) standsForOthers(state backend.State) bool {
	return p.texts != nil && state == p.texts.unread || len(p.standIns) > 0
}
