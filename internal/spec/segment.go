package spec

// Core calls that are answered from the patterns: a call may go any way with which its segment embeds none.
//
// Cost: a search for patterns in the segment for each way that is tried. To follow a run whose
// results are given is cheaper, since a long segment is then searched only now and then.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
)

// shortSegment is the length up to which a segment is searched at every call, and the answer remembered.
const shortSegment = 16

// forgetting says what of a segment can never matter again. The less it keeps, the more states of a search are one.
type forgetting struct {
	reads bool // the read-only operations
	taken bool // the matches whose values have left
	order bool // the order of the values
}

// forgetting works out what a core forgets. Where each call has one outcome, a read-only one leaves
// nothing by its definition.
// Otherwise an operation is forgotten only if no pattern that goes on after it can be reached.
func (c *Core) forgetting(chooses bool) forgetting {
	goesOnAfter := func(matters func(kind int) bool) bool {
		return chooses && slices.ContainsFunc(c.Patterns, func(p enumerate.History) bool {
			for i, op := range p[:len(p)-1] {
				// What becomes of a value that is used again is asked below.
				usedAgain := c.takes(op.Kind) && len(p) == 3 && p.MaxValue() == 1 && p[2].Value == 1
				if matters(op.Kind) && !usedAgain && !c.embeds(p[:i+1]) {
					return true
				}
			}
			return false
		})
	}
	f := forgetting{
		reads: !goesOnAfter(func(kind int) bool { return c.Kinds[kind].ReadOnly }),
		taken: c.ValueInvariant() && !goesOnAfter(c.takes) && (!chooses || c.ForgetsTaken()),
	}
	f.order = f.reads && f.taken && !c.relatesValues()
	return f
}

func (m *Machine) resolveByPatterns(o *Object, method int, where place, arg history.Value, filter moveFilter) move {
	held := o.places[where]
	moves := m.movesOn(held.items, method, where, arg, filter)
	if o.choose != nil && len(moves) > 1 {
		moves = moves[o.choose(len(moves)):][:1]
	}
	if filter.completes && len(moves) == 1 && len(held.items) > shortSegment {
		moves[0].trusted = true
		return moves[0]
	}
	for i := range moves {
		next := moves[filter.indexToTry(i, len(moves), m.MakesChoices())]
		if next.idle || !m.segmentEmbeds(append(held.items, next.item()), filter.followerState) {
			return next
		}
	}
	return waits
}

// movesOn returns the ways for a call to go that pass a filter, whether or not they embed a pattern.
func (m *Machine) movesOn(segment []item, method int, where place, arg history.Value, filter moveFilter) []move {
	var moves []move
	offer := func(kind int, v history.Value, which int32, idle bool) {
		next := m.moveOf(where, kind, v)
		next.copy, next.idle = which, idle
		if filter.fits(next) {
			moves = append(moves, next)
		}
	}
	// offers reports whether an operation adds a value that a later one may have.
	leftIsNew := m.taken || m.Repeats == laws.Once || m.Family == Set
	offers := func(it item) bool { return m.adds(int(it.kind)) && (!it.taken || !leftIsNew) }
	isOffered, newCopy := false, int32(0)
	for _, it := range segment {
		if it.value == arg && !arg.IsNil() {
			isOffered, newCopy = isOffered || offers(it), max(newCopy, it.copy+1)
		}
	}
	for _, k := range m.KindsOf[method] {
		switch kind := &m.Kinds[k]; {
		case kind.Role == matching.Alone:
			offer(k, history.Value{}, 0, false)
		case kind.Role == matching.Target && m.once && isOffered:
			if !slices.ContainsFunc(m.KindsOf[method], func(k int) bool { return m.Kinds[k].Role == matching.Member }) {
				offer(k, arg, 0, true)
			}
		case kind.Role == matching.Target, kind.Slot != matching.ResultSlot && !isOffered:
			offer(k, arg, newCopy, false)
		default:
			for _, it := range segment {
				if offers(it) && (kind.Slot == matching.ResultSlot || it.value == arg) {
					offer(k, it.value, it.copy, false)
				}
			}
		}
	}
	return moves
}

func (next move) item() item { return item{value: next.value, copy: next.copy, kind: int16(next.kind)} }

// extend returns a segment with one more operation.
func (m *Machine) extend(held contents, made move) contents {
	if m.adds(made.kind) {
		held.inside++
	} else if m.takes(made.kind) {
		target := slices.IndexFunc(held.items, func(it item) bool {
			return it.value == made.value && it.copy == made.copy && m.adds(int(it.kind)) && !it.taken
		})
		if target >= 0 {
			held.items[target].taken = true
			held.inside--
		}
	}
	held.items = append(held.items, made.item())
	if made.trusted || held.unverified > 0 {
		held.unverified++
	}
	return held
}

// dropIrrelevant drops from the segment that a move has joined what can no longer matter.
func (m *Machine) dropIrrelevant(o *Object, made move, state *followerState) {
	if !m.byPatterns || made.kind == None {
		return
	}
	// What was taken on trust is verified first. That costs a search, so it waits until half of the segment is new.
	held := o.places[made.place]
	if held.unverified > 0 && int(held.unverified) < len(held.items)/2 {
		return
	}
	m.verify(held, state)
	type match struct {
		value history.Value
		copy  int32
	}
	left := map[match]bool{}
	for _, it := range held.items {
		if m.taken && m.takes(int(it.kind)) {
			left[match{it.value, it.copy}] = true
		}
	}
	held = m.without(held, func(it item) bool {
		return m.reads && m.Kinds[it.kind].ReadOnly || len(left) > 0 && left[match{it.value, it.copy}]
	})
	if m.order {
		slices.SortStableFunc(held.items, func(a, b item) int { return adapt.Compare(a.value, b.value) })
	}
	m.store(o, made.place, held)
}

// without returns a verified segment less some operations. The copies that stay are numbered from 0 again.
func (m *Machine) without(held contents, isDropped func(item) bool) contents {
	rest := contents{items: slices.DeleteFunc(held.items, isDropped)}
	copies := map[history.Value][]int32{}
	for _, it := range rest.items {
		if m.adds(int(it.kind)) && !it.taken {
			rest.inside++
		}
		if it.copy > 0 {
			copies[it.value] = nil
		}
	}
	for i := 0; i < len(rest.items) && len(copies) > 0; i++ {
		it := &rest.items[i]
		if seen, repeated := copies[it.value]; repeated {
			if !slices.Contains(seen, it.copy) {
				copies[it.value] = append(seen, it.copy)
			}
			it.copy = int32(slices.Index(copies[it.value], it.copy))
		}
	}
	return rest
}

// verify holds what was taken on trust against the patterns.
func (m *Machine) verify(held contents, state *followerState) {
	if held.unverified > 0 && m.segmentEmbeds(held.items, state) {
		state.hasFalseClaim = true
	}
}

func (m *Machine) verifyAll(o *Object, state *followerState) {
	if m.byPatterns {
		for _, held := range o.places {
			m.verify(held, state)
		}
	}
}

// segmentEmbeds reports whether a segment embeds a pattern.
func (m *Machine) segmentEmbeds(segment []item, state *followerState) bool {
	// The copies are numbered in the order of their values. Of equal ones, the later counts as the larger.
	compare := func(i, j int) int {
		if segment[i].value == segment[j].value {
			return cmp.Compare(segment[i].copy, segment[j].copy)
		}
		return adapt.Compare(segment[i].value, segment[j].value)
	}
	h := make(enumerate.History, len(segment))
	valued := make([]int, 0, len(segment))
	for i, it := range segment {
		h[i].Kind = int(it.kind)
		if m.Kinds[it.kind].Role != matching.Alone {
			valued = append(valued, i)
		}
	}
	slices.SortFunc(valued, compare)
	number := 0
	for n, i := range valued {
		if n == 0 || compare(valued[n-1], i) != 0 {
			number++
		}
		h[i].Value = number
	}
	if len(h) > shortSegment || state.memo == nil {
		state.work += len(h)
		return m.embeds(h)
	}
	key := m.Alphabet.Canonical(h).AppendKey(make([]byte, 0, 2*shortSegment))
	found, known := state.memo[string(key)]
	if !known {
		found = m.embeds(h)
		state.memo[string(key)] = found
	}
	return found
}
