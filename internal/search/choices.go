package search

// A reference that chooses. A call then has several edges in a state, and each
// is a move. Only those that give the operation's result are worth their states,
// so the reference is asked questions: a call together with the results wanted.
// The methods of choices that ask also serve its nil, for which a call is its own question.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
)

const (
	// triesPerMove is how many ways of choosing count as one move against the budget of a round.
	triesPerMove = 4
	// An order of up to so many operations in all is followed again and again before its failure is believed.
	repeatedOps = 512
	// mostRepeats is how often at most.
	mostRepeats = 32
)

// anyButBlocked is the filter of a pending operation.
var anyButBlocked = adapt.ResultFilter{Not: []adapt.Value{adapt.Blocked}}

type choices struct {
	questions []question
	numbers   map[questionKey]int32
	others    map[edgeKey][]edge // the edges after the first
}

type question struct {
	call   int32
	filter adapt.ResultFilter
}

type questionKey struct {
	call     int32
	expected [MostExpected]int32
}

func newChoices() *choices {
	return &choices{numbers: map[questionKey]int32{}, others: map[edgeKey][]edge{}}
}

// ask numbers the question for those of the results that are expected or, without results, for any.
func (c *choices) ask(call int32, expected [MostExpected]int32, results []adapt.Value) int32 {
	if c == nil {
		return call
	}
	filter := anyButBlocked
	if results != nil {
		filter = adapt.ResultFilter{Only: []adapt.Value{}}
		for _, number := range slices.DeleteFunc(slices.Clone(expected[:]), func(n int32) bool { return n == 0 }) {
			filter.Only = append(filter.Only, results[number])
		}
	} else {
		expected[0] = blocked // which no operation expects
	}
	number, ok := c.numbers[questionKey{call, expected}]
	if !ok {
		number = int32(len(c.questions))
		c.questions = append(c.questions, question{call, filter})
		c.numbers[questionKey{call, expected}] = number
	}
	return number
}

// askBut numbers a question with the call of another, and a filter of its own.
func (c *choices) askBut(other int32, filter adapt.ResultFilter) int32 {
	if c == nil {
		return other
	}
	c.questions = append(c.questions, question{c.questions[other].call, filter})
	return int32(len(c.questions) - 1)
}

func (c *choices) question(number int32) question {
	if c == nil {
		return question{call: number}
	}
	return c.questions[number]
}

// after returns the edges of a question after the first, once that is known.
func (c *choices) after(from backend.State, number int32) []edge {
	if c == nil {
		return nil
	}
	return c.others[edgeKey{from, number}]
}

func isLimit(err error) bool { return errors.As(err, new(*backend.LimitError)) }

// confirmChoices is confirm for a reference that chooses. One that also takes chance from
// elsewhere may have hidden an outcome from the search, and is likely to show it on another try.
func (s *solver) confirmChoices(ctx context.Context) error {
	order := s.order()
	if s.exact.best.frontier < s.failsAt {
		return nil
	}
	whole := append(order, s.stuck())
	for range min(repeatedOps/len(whole), mostRepeats) {
		results, err := s.job.Follow(ctx, whole)
		if isLimit(err) {
			break
		} else if err != nil {
			return err
		}
		for k, i := range whole {
			if s.job.Gives(i, results[k]) != (k < len(order)) {
				return errDisproved
			}
		}
	}
	return nil
}

// retrace is trace for a reference that chooses, where only the nodes know which edges were taken.
func (e *explorer) retrace(path []int32) (state backend.State, changers []int32) {
	moved := map[int32]backend.State{}
	for n := e.best; n.parent != nil; n = n.parent {
		if n.state != n.parent.state {
			moved[n.trail[0]] = n.state
		}
	}
	for _, x := range path {
		if to, ok := moved[x]; ok {
			state, changers = to, append(changers, e.member(x))
		}
	}
	return state, changers
}
