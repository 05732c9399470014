package enumerate

// Source: Emmi and Enea, "Symbolic Abstract Data Type Inference", Algorithm 2
// with k = 2, which its section 10 leaves to be done.
//
// Cost: one question to the oracle for each history that is listed: some
// hundreds for two kinds of operation, and some tens of thousands for eight.
//
// Outline: a pattern without one match or duplicate is admitted, so the contents
// of histories grow, by one of those at a time, from contents that have an
// admitted order. Each is put in all its orders of width 2. A violation is a
// pattern if each removal leaves an admitted history. Its operations are then
// widened in time for as long as it stays a violation, so that it keeps only the
// orderings that it needs. A history of any width then embeds it as it is.

import (
	"fmt"
	"slices"
)

// An OverlapSearch finds the patterns of a type whose calls meet in pairs.
type OverlapSearch struct {
	Alphabet Alphabet
	// Oracle reports whether the reference admits a canonical history.
	Oracle    func(Overlapping) (bool, error)
	MaxWeight int // the last weight to try

	Patterns []Overlapping // what Run has found; each is of one match
	Counts   []Count

	known   map[string]bool    // the oracle's answers
	seen    map[string]bool    // contents that have been queued
	waiting map[int][]contents // by weight
	err     error
}

// An EntangledError is a minimal violation with several matches: a meeting depends on calls outside it.
type EntangledError struct{ Violation Overlapping }

func (e *EntangledError) Error() string { return "matches that are admitted alone are not together" }

// contents are the matches of a history, each as the kinds of its operations, all sorted.
type contents [][]int

func (c contents) ops(a Alphabet) (h History) {
	for m, kinds := range c {
		for _, k := range kinds {
			h = append(h, Op{k, m + 1})
			if a.Kinds[k].Alone {
				h[len(h)-1].Value = 0
			}
		}
	}
	return a.Canonical(h)
}

// Run enumerates up to the first weight that adds no pattern.
func (s *OverlapSearch) Run() error {
	if len(s.Alphabet.Kinds) > MaxMeetingKinds {
		return fmt.Errorf("there are more than %d kinds of operation", MaxMeetingKinds)
	}
	s.known = map[string]bool{"": true}
	s.seen = map[string]bool{}
	s.waiting = map[int][]contents{}
	s.grow(nil)
	for weight := 1; weight <= s.MaxWeight; weight++ {
		total := Count{Weight: weight}
		for i := 0; i < len(s.waiting[weight]); i++ {
			s.classify(s.waiting[weight][i], &total)
			if s.err != nil {
				return s.err
			}
		}
		s.Counts = append(s.Counts, total)
		if total.New == 0 {
			return nil
		}
	}
	return ErrMaxWeight
}

// MaxMeetingKinds is the most kinds that an [OverlapSearch] takes.
// It keeps the histories of weight 3 to some hundreds of thousands.
const MaxMeetingKinds = 12

// Matches returns all that a match without duplicates can be made of, each as a list of kinds.
// An operation that is in no match counts as one.
func (a Alphabet) Matches() (all [][]int) {
	var members uint
	for k, kind := range a.Kinds {
		all = append(all, []int{k})
		if !kind.Target && !kind.Alone {
			members |= 1 << k
		}
	}
	for k, kind := range a.Kinds {
		for other := k; kind.Mutual && other < len(a.Kinds); other++ {
			if a.Kinds[other].Mutual {
				all = append(all, []int{k, other})
			}
		}
		if !kind.Target || kind.Mutual {
			continue
		}
		for some := range subsets(members, len(a.Kinds)) {
			var kinds []int
			for m := range a.Kinds {
				if m == k || some>>m&1 != 0 {
					kinds = append(kinds, m)
				}
			}
			all = append(all, kinds)
		}
	}
	return all
}

// grow queues c with one more match, and with one more duplicate.
func (s *OverlapSearch) grow(c contents) {
	queue := func(next contents) {
		slices.SortFunc(next, slices.Compare)
		if key := fmt.Sprint(next); !s.seen[key] {
			weight := s.Alphabet.Weight(next.ops(s.Alphabet))
			s.seen[key] = true
			s.waiting[weight] = append(s.waiting[weight], next)
		}
	}
	for _, match := range s.Alphabet.Matches() {
		queue(append(slices.Clone(c), match))
	}
	for m, kinds := range c {
		for i, k := range kinds {
			if kind := s.Alphabet.Kinds[k]; !kind.Target && !kind.Alone {
				next := slices.Clone(c)
				next[m] = slices.Insert(slices.Clone(kinds), i, k)
				queue(next)
			}
		}
	}
}

// classify counts each order of some contents as admitted, redundant or a new pattern.
// If one is admitted, it queues the contents that grow from these.
func (s *OverlapSearch) classify(c contents, total *Count) {
	ops := c.ops(s.Alphabet)
	admittedBefore := total.Admitted
	listed := map[string]bool{}
	// An order of several matches in which one fails alone is not worth finishing.
	promising := func(h Overlapping, op int) bool {
		v := ops[op].Value
		isInMatch := func(i int) bool { return ops[i].Value == v }
		return s.err == nil && (len(c) == 1 || v == 0 || s.admits(h.only(isInMatch)))
	}
	for op := range ops {
		if !promising(Overlapping{ops, make([]Span, len(ops))}, op) {
			return
		}
	}
	visitOrders(ops, promising, func(h Overlapping) {
		if listed[h.key()] {
			return
		}
		listed[h.key()] = true
		switch {
		case s.admits(h):
			total.Admitted++
		case !s.minimal(h):
			total.Redundant++
		case len(c) > 1 && s.err == nil:
			s.err = &EntangledError{h}
		case s.keep(s.loosest(h)):
			total.New++
		default:
			total.Redundant++
		}
	})
	if total.Admitted > admittedBefore {
		s.grow(c)
	}
}

func (s *OverlapSearch) minimal(h Overlapping) bool {
	return !slices.ContainsFunc(s.Alphabet.Removals(h.Ops), func(r Removal) bool {
		return !s.admits(h.only(func(i int) bool { return !r.Takes(h.Ops, i) }))
	})
}

func (s *OverlapSearch) loosest(violation Overlapping) Overlapping {
	for looser := range violation.loosenings() {
		if !s.admits(looser) {
			return s.loosest(looser)
		}
	}
	return violation
}

// keep adds a pattern, and reports whether it is new.
func (s *OverlapSearch) keep(p Overlapping) bool {
	if slices.ContainsFunc(s.Patterns, func(known Overlapping) bool { return known.key() == p.key() }) {
		return false
	}
	s.Patterns = append(s.Patterns, p)
	return true
}

// admits asks the oracle, once for each history. After an error its answers mean nothing.
func (s *OverlapSearch) admits(h Overlapping) bool {
	key := h.key()
	admitted, ok := s.known[key]
	if !ok && s.err == nil {
		admitted, s.err = s.Oracle(h)
		s.known[key] = admitted
	}
	return admitted
}
