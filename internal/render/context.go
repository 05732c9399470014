package render

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
)

// Limits on what a page shows around a witness.
const (
	maxContext      = 14   // operations that are not in the witness
	minContext      = 4    // of those, how many are drawn even if the timeline must then scroll
	maxLanes        = 8    // processes, past which the context adds no more
	contextReach    = 1000 // events on either side of one of the witness
	maxBreaks       = 3    // gaps that are marked as left out
	minBreak        = 10   // operations in such a gap
	maxNotes        = 40   // annotations in the table
	maxNotesInScene = 6
)

// An axis is the events of a whole history, in order.
type axis struct {
	*resultView
	call, ret []int32
	opAt      []int32 // by rank
}

func (r *resultView) axis() axis {
	a := axis{resultView: r, opAt: make([]int32, 2*r.History.Len()-r.History.Info().Pending)}
	a.call, a.ret = r.table().Ranks()
	for i := range a.call {
		a.opAt[a.call[i]] = int32(i)
		if a.ret[i] != table.Never {
			a.opAt[a.ret[i]] = int32(i)
		}
	}
	return a
}

func (a axis) process(i int) string { return a.table().ProcessName(a.table().Row(i).Process) }

func (a axis) scene() scene { return scene{call: a.call, ret: a.ret, process: a.process} }

// ranks returns the ranks of the calls and returns of ops, in order.
func (a axis) ranks(ops []int) []int32 {
	var ranks []int32
	for _, i := range ops {
		ranks = append(ranks, a.call[i])
		if a.ret[i] != table.Never {
			ranks = append(ranks, a.ret[i])
		}
	}
	slices.Sort(ranks)
	return ranks
}

// context returns the operations nearest to those shown, nearest first, with few lanes besides theirs.
func (a axis) context(shown []int) []int {
	if a.Witness.Prefix != nil {
		return nil // all that could matter is in the prefix
	}
	var context []int
	lanes := map[string]bool{}
	for _, i := range shown {
		lanes[a.process(i)] = true
	}
	inWitness := make([]bool, a.History.Len())
	for _, i := range slices.Concat(a.Witness.Ops, shown) {
		inWitness[i] = true
	}
	limit := maxContext
	if lanes[""] && a.History.Len() > len(shown)+limit {
		limit /= 2 // each may take a row of its own
	}
	ranks := a.ranks(shown)
	for distance := int32(1); distance <= contextReach; distance++ {
		for _, center := range ranks {
			for _, rank := range []int32{center - distance, center + distance} {
				if rank < 0 || int(rank) >= len(a.opAt) || len(context) == limit {
					continue
				}
				i := int(a.opAt[rank])
				hasLane := lanes[a.process(i)] || len(lanes) < maxLanes
				if hasLane && !inWitness[i] && !slices.Contains(context, i) {
					context = append(context, i)
					lanes[a.process(i)] = true
				}
			}
		}
	}
	return context
}

// breaks marks the longest gaps between the events of the operations drawn.
func (a axis) breaks(drawn []int) []sceneRule {
	type omission struct {
		end   int32
		calls int
	}
	var gaps []omission
	ranks := a.ranks(drawn)
	for k := 1; k < len(ranks); k++ {
		s := omission{end: ranks[k]}
		for rank := ranks[k-1] + 1; rank < s.end; rank++ {
			if a.call[a.opAt[rank]] == rank {
				s.calls++
			}
		}
		if s.calls >= minBreak {
			gaps = append(gaps, s)
		}
	}
	slices.SortStableFunc(gaps, func(s, t omission) int { return cmp.Compare(t.calls, s.calls) })
	return slice.Map(gaps[:min(len(gaps), maxBreaks)], func(s omission) sceneRule {
		title := plain.Count(s.calls, "operation") + " called here are not drawn"
		return sceneRule{rule{Label: "+" + plain.Number(s.calls), Title: title, Class: "break"}, s.end}
	})
}

// timeAt returns the time of the event of a rank.
func (a axis) timeAt(rank int32) int64 {
	i := a.opAt[rank]
	row := a.table().Row(int(i))
	if a.call[i] == rank {
		return row.Call
	}
	return row.Return
}

// A note is an annotation, with a short name by which drawings refer to it.
type note struct {
	Name, Text string
	Line       int
	time       int64
}

// notes returns at most limit annotations around a time, in order.
func (r *resultView) notes(near int64, limit int) []note {
	all := slice.Map(r.info.Annotations, func(a history.Annotation) note {
		return note{Text: a.Text, Line: a.Line, time: a.Time}
	})
	slices.SortStableFunc(all, func(a, b note) int { return cmp.Compare(a.time, b.time) })
	for k := range all {
		all[k].Name = fmt.Sprintf("A%d", k+1)
	}
	notes := around(all, limit, near, func(n note) int64 { return n.time })
	for k := range notes {
		notes[k].Text = plain.Shorten(plain.Text(notes[k].Text), maxNoteLength)
	}
	return notes
}

// noteRules marks the last few annotations that come before the end of the
// operations drawn: those among them, and the one that was in force at their start.
func (a axis) noteRules(notes []note, drawn []int) []sceneRule {
	var rules []sceneRule
	ranks := a.ranks(drawn)
	for _, n := range notes {
		at := slices.IndexFunc(ranks, func(rank int32) bool { return a.timeAt(rank) > n.time })
		if at == 0 {
			rules = rules[:0]
		}
		if at >= 0 {
			rules = append(rules, sceneRule{rule{Label: n.Name, Title: n.Text, Class: "note"}, ranks[at]})
		}
	}
	return rules[max(0, len(rules)-maxNotesInScene):]
}
