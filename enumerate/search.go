package enumerate

// Source: Emmi and Enea, "Symbolic Abstract Data Type Inference", Algorithm 2,
// started at weight 1.
//
// Cost: one run of the reference for each history that is listed. Their number
// is exponential in the weight, and some thousands for the usual collections.
//
// Outline: histories grow by one operation at the end, and wait until their
// weight has its turn. Each is then
//
//   - admitted, and so must be all that lie one removal below it;
//   - a new pattern, if it is not admitted though all below it are;
//   - or else redundant.
//
// Only the prefixes of possible patterns grow. Everything before the first
// wrong result of a pattern is needed to make it wrong, so an admitted history
// stops growing at a read-only operation or a duplicate. A violation keeps
// growing, since later operations may complete its matches, until it has a
// flaw that no later operation can mend. If the type chooses, a read-only
// operation may be needed after all: it can show which choice was made.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// maxHistories bounds the histories that one search may hold, and so its memory: some hundreds of megabytes.
const maxHistories = 1_500_000

// The limits at which a search gives up.
var (
	ErrMaxWeight    = errors.New("the largest weight allowed still added patterns")
	ErrMaxHistories = fmt.Errorf("there are more than %d histories to try", maxHistories)
)

// An Oracle says which of some canonical histories the reference admits.
type Oracle func(ctx context.Context, batch []History) ([]bool, error)

// A Count says what became of the histories of one weight.
type Count struct{ Weight, Admitted, Redundant, New int }

// An AbnormalError is an admitted history that a removal turns into a violation.
type AbnormalError struct{ Admitted History }

func (e *AbnormalError) Error() string { return "an admitted history embeds a violation" }

// A Search finds the patterns of one type.
type Search struct {
	Alphabet     Alphabet
	Oracle       Oracle
	Chooses      bool                        // a call may have several results
	MaxWeight    int                         // the last weight to try
	MaxHistories int                         // the most to hold; 1,500,000 if 0
	Progress     func(weight, histories int) // may be nil

	Patterns []History // what Run has found
	Counts   []Count

	known   map[string]bool   // the oracle's answers
	waiting map[int][]History // by weight
	held    int
}

// Run enumerates up to the first weight that adds no pattern.
func (s *Search) Run(ctx context.Context) error {
	if len(s.Alphabet.Kinds) > MaxKinds {
		return fmt.Errorf("there are more than %d kinds of operation", MaxKinds)
	}
	s.known = map[string]bool{"": true}
	s.waiting = map[int][]History{}
	s.grow(nil)
	for weight := 1; weight <= s.MaxWeight; weight++ {
		total := Count{Weight: weight}
		for len(s.waiting[weight]) > 0 {
			if s.held > cmp.Or(s.MaxHistories, maxHistories) {
				return ErrMaxHistories
			}
			if s.Progress != nil {
				s.Progress(weight, total.Admitted+total.Redundant+total.New)
			}
			if err := s.classify(ctx, s.take(weight), &total); err != nil {
				return err
			}
		}
		s.Counts = append(s.Counts, total)
		if total.New == 0 {
			return nil
		}
	}
	return ErrMaxWeight
}

// take returns the next histories of a weight: enough to be worth a round
// trip to a process, and few enough to report progress and stop promptly.
func (s *Search) take(weight int) []History {
	const batchSize = 2048
	all := s.waiting[weight]
	n := min(len(all), batchSize)
	batch := slices.Clone(all[:n])
	clear(all[:n]) // so that they can be collected
	s.waiting[weight] = all[n:]
	return batch
}

// grow queues the extensions of h.
func (s *Search) grow(h History) {
	for _, next := range s.Alphabet.extensions(h) {
		weight := s.Alphabet.Weight(next)
		s.waiting[weight] = append(s.waiting[weight], next)
		s.held++
	}
}

// A lowerHistory lies one removal below a candidate.
type lowerHistory struct {
	Removal
	history  History
	known    bool // the oracle had answered for it before this batch
	admitted bool
}

// lowerHistories returns the histories below each of a batch. It is most of the work, and uses all cores.
func (s *Search) lowerHistories(batch []History) [][]lowerHistory {
	const share = 128
	below := make([][]lowerHistory, len(batch))
	var workers sync.WaitGroup
	for from := 0; from < len(batch); from += share {
		workers.Go(func() {
			var key []byte
			for i := from; i < min(from+share, len(batch)); i++ {
				removals := s.Alphabet.Removals(batch[i])
				below[i] = make([]lowerHistory, len(removals))
				for k, r := range removals {
					l := &below[i][k]
					l.Removal, l.history = r, s.Alphabet.without(batch[i], r)
					key = l.history.AppendKey(key[:0])
					l.admitted, l.known = s.known[string(key)]
				}
			}
		})
	}
	workers.Wait()
	return below
}

// classify counts each history of a batch as admitted, redundant or a new pattern, and grows those that may yet be one.
func (s *Search) classify(ctx context.Context, batch []History, total *Count) error {
	below, questions := s.lowerHistories(batch), slices.Clone(batch)
	for _, lowers := range below {
		for _, l := range lowers {
			if !l.known {
				questions = append(questions, l.history)
			}
		}
	}
	if err := s.ask(ctx, questions); err != nil {
		return err
	}
	for i, h := range batch {
		minimal, mayExtend := s.examineLower(h, below[i])
		admitted, last := s.admits(h), h[len(h)-1]
		switch {
		case admitted && !minimal:
			return &AbnormalError{h}
		case admitted:
			total.Admitted++
			mayExtend = (s.Chooses || !s.Alphabet.Kinds[last.Kind].ReadOnly) && count(h, last) == 1
		case minimal:
			total.New++
			s.Patterns = append(s.Patterns, h)
		default:
			total.Redundant++
		}
		if mayExtend {
			s.grow(h)
		}
	}
	return nil
}

// examineLower reports whether all histories below h are admitted, and whether that
// may yet hold of an extension. Whatever follows, a removal still leaves the
// same violation as a prefix, unless it took an unmatched operation whose
// target is still to come. It must then share its value with another, or
// removing their match would leave that prefix too.
func (s *Search) examineLower(h History, below []lowerHistory) (minimal, mayExtend bool) {
	minimal, mayExtend = true, true
	for _, l := range below {
		if !l.admitted && (l.known || !s.admits(l.history)) {
			minimal = false
			mayExtend = mayExtend && l.What == Unmatched && sharesValue(h, l.At)
		}
	}
	return minimal, mayExtend
}

func sharesValue(h History, i int) bool {
	return slices.ContainsFunc(h, func(op Op) bool { return op.Value == h[i].Value && op != h[i] })
}

func (s *Search) admits(h History) bool {
	var buf [64]byte
	return s.known[string(h.AppendKey(buf[:0]))]
}

// ask puts to the oracle those of the histories that it has not answered.
func (s *Search) ask(ctx context.Context, histories []History) error {
	var open []History
	var key []byte
	for _, h := range histories {
		key = h.AppendKey(key[:0])
		if _, ok := s.known[string(key)]; !ok {
			s.known[string(key)] = false
			open = append(open, h)
		}
	}
	answers, err := s.Oracle(ctx, open)
	if err != nil {
		return err
	}
	for i, h := range open {
		if answers[i] {
			s.known[string(h.AppendKey(key[:0]))] = true
		}
	}
	return nil
}
