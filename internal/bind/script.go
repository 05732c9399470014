package bind

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/parallel"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/reference"
)

// A Script is some rows of a history as calls of a reference, object by object.
type Script struct {
	Reference *reference.Reference
	Renaming  Renaming
	// Calls has one for each row. Their times put them one after another.
	Calls []Call

	history *history.History
	rows    []int
	objects Groups // of indexes into rows
	renamed atomic.Bool
}

// NewScript reads rows of h. The error is a *history.InputError.
func NewScript(h *history.History, rows []int, ref *reference.Reference, renaming Renaming) (*Script, error) {
	t, signatures := table.Of(h), SignaturesOf(ref)
	found, err := Methods(h, ref.Name(), signatures)
	if err != nil {
		return nil, err
	}
	s := &Script{Reference: ref, Renaming: renaming, Calls: make([]Call, len(rows)), history: h, rows: rows}
	var buffer [MaxMeanings]history.Value
	for k, i := range rows {
		op, row := h.At(i), t.Row(i)
		call := Call{
			Method: found.Method[row.Method], Args: op.Args[found.Objects:], Result: op.Result,
			Call: int32(2 * k), Return: int32(2*k + 1), Repeats: row.Flags&table.Repeats != 0,
		}
		if op.Pending {
			call.Return = table.Never
		} else if _, err := signatures[call.Method].Meanings(buffer[:0], op, false); err != nil {
			return nil, resultError(h, i, err)
		}
		s.Calls[k] = call
	}
	object, count := func(int) int32 { return 0 }, 1
	if found.Objects > 0 {
		var keys []int32
		keys, count = Keys(h, found.Objects)
		object = func(k int) int32 { return keys[rows[k]] }
	}
	s.objects = GroupBy(len(rows), count, object)
	return s, nil
}

// Objects returns how many objects there are.
func (s *Script) Objects() int { return s.objects.Len() }

// Row returns the row of a call of an object.
func (s *Script) Row(object, call int) int { return s.rows[s.objects.At(int32(object))[call]] }

// Renamed reports whether the reference has had to get other values in place of the log's.
func (s *Script) Renamed() bool { return s.renamed.Load() }

// Each does work on the calls of each object, side by side. It returns the first object that does not pass, or -1.
func (s *Script) Each(ctx context.Context,
	passes func(ctx context.Context, object int, t *Translation) (bool, error),
) (int, error) {
	return parallel.FirstFailure(ctx, s.Objects(), func(ctx context.Context, object int) (bool, error) {
		calls := s.Calls
		if s.Objects() > 1 {
			calls = nil
			for _, k := range s.objects.At(int32(object)) {
				calls = append(calls, s.Calls[k])
			}
		}
		var ok bool
		renamed, err := Translate(ctx, s.Reference, calls, s.Renaming, func(t *Translation) (err error) {
			ok, err = passes(ctx, object, t)
			return err
		})
		if renamed {
			s.renamed.Store(true)
		}
		if fault, isInputError := errors.AsType[*CallError](err); isInputError {
			err = InputError(s.history, s.Row(object, fault.Call), fault.Err)
		}
		return ok, err
	})
}

// Replay makes the calls in turn on fresh objects. It returns their results in the log's terms, and
// whether those are the logged ones. A reference that chooses is steered towards them.
func (s *Script) Replay(ctx context.Context) (results []history.Value, agrees bool, err error) {
	return s.play(ctx, true)
}

// Answers returns what fresh objects answer to the calls in turn, whatever was logged.
func (s *Script) Answers(ctx context.Context) ([]history.Value, error) {
	results, _, err := s.play(ctx, false)
	return results, err
}

func (s *Script) play(ctx context.Context, asLogged bool) ([]history.Value, bool, error) {
	all := make([]history.Value, len(s.rows))
	failed, err := s.Each(ctx, func(ctx context.Context, object int, t *Translation) (bool, error) {
		results, err := t.play(ctx, asLogged)
		if err != nil {
			return false, err
		}
		for k, result := range results[0] {
			if asLogged && !t.MayHaveReturned(int32(k), result) {
				return false, nil
			}
			all[s.objects.At(int32(object))[k]] = t.InLogTerms(t.calls[k].Method, result)
		}
		return true, nil
	})
	return all, failed < 0 && err == nil, err
}

func (t *Translation) play(ctx context.Context, asLogged bool) ([][]history.Value, error) {
	if asLogged {
		return t.follow(ctx)
	}
	return t.Run(ctx, slice.UpTo(int32(len(t.calls))))
}
