package survey

// Whether the objects of a reference share state. Nothing here is drawn at random: each method that has a
// result is called on a new object, before and after each method has been called on another.

import (
	"context"
	"errors"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/patterns/internal/trial"
)

// unseenValues fit every integer type, and no run before this one has used them.
// They fall, so that a count which only rises is not taken for them.
var unseenValues = [2]int{122, 119}

// A Sharing is a method whose first call on a new object does not always have the same result.
type Sharing struct {
	Method string
	// ShowsValues says that it returns or finds what another object was given, so chance cannot be the cause.
	ShowsValues bool
	Refusal     *trial.Refusal
}

// Sharings returns a Sharing for each such method. It must make the first calls of an inference, since
// shared state that has filled up shows no more change. Methods that hang or die are passed over.
func Sharings(ctx context.Context, s *trial.Subject) ([]Sharing, error) {
	for {
		found, err := findSharings(ctx, s)
		failure, failed := errors.AsType[*backend.Failure](err)
		if !failed {
			return found, err
		}
		if s.Index(failure.Method()) < 0 {
			return nil, nil // the constructor fails, as it will again
		}
		s = s.Without(failure.Method())
	}
}

func findSharings(ctx context.Context, s *trial.Subject) ([]Sharing, error) {
	var found []Sharing
	for observer, method := range s.Methods {
		if method.Void {
			continue
		}
		sharing, err := sharingOf(ctx, s, observer)
		if err != nil {
			return nil, err
		}
		if sharing != nil {
			found = append(found, *sharing)
		}
	}
	return found, nil
}

// sharingOf returns the plainest evidence that an observer sees other objects, or nil.
func sharingOf(ctx context.Context, s *trial.Subject, observer int) (*Sharing, error) {
	var first *Sharing
	for writer := range s.Methods {
		look := s.Call(observer, unseenValues[0])
		writes := [2]trial.Step{
			s.Call(writer, unseenValues[0]),
			s.Call(writer, unseenValues[0], unseenValues[1]),
		}
		if len(writes[1].Args) == 1 {
			writes[1] = s.Call(writer, unseenValues[1])
		}
		runs := []trial.Run{{look}, {writes[0]}, {look}, {writes[1]}, {look}}
		if err := s.FillInOrder(ctx, runs...); err != nil {
			return nil, err
		}
		looks := [3]trial.Step{runs[0][0], runs[2][0], runs[4][0]}
		changed := slices.IndexFunc(looks[:], func(step trial.Step) bool { return step.Result != looks[0].Result })
		if changed < 0 {
			continue
		}
		note := "another, after " + s.StepString(runs[2*changed-1][0]) + " on a third"
		refusal := trial.Nondeterministic().
			Show(s.Methods, runs[0], "one new object").
			Show(s.Methods, runs[2*changed], note)
		sharing := &Sharing{s.Methods[observer].Name, writer != observer && showsValues(looks), refusal}
		if sharing.ShowsValues {
			return sharing, nil
		}
		if first == nil {
			first = sharing
		}
	}
	return first, nil
}

// showsValues reports whether the looks after the two writes return their values, or find the first.
func showsValues(looks [3]trial.Step) bool {
	returnsBoth := looks[1].Result == trial.Int(unseenValues[0]) && looks[2].Result == trial.Int(unseenValues[1])
	finds := len(looks[0].Args) > 0 && looks[0].Result == history.Bool(false) &&
		looks[1].Result == history.Bool(true) && looks[2].Result == history.Bool(true)
	return returnsBoth || finds
}
