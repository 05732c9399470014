package tabulate

// The first two methods of a draft, and its table.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
)

// mostArgs is the most arguments that a step has a use for: a key, a version and a value.
const mostArgs = 3

// A firstPair is a method that changes a new object, and a partner whose calls affect its own. The two may be one.
type firstPair struct {
	writer, partner int
	passes, takes   bool // the partner returns or finds what the writer was given; its second call differs
	first           int  // a number that one of them returns on a new object, or 0
	kept            int  // how many values the object keeps, or 0 if that is all
}

// partsOf returns the items of a list, or else the result itself.
func partsOf(result history.Value) []history.Value {
	if items, isList := adapt.Items(result); isList {
		return items
	}
	return []history.Value{result}
}

// pairs returns the first pairs, those that show the most first.
func (s *search) pairs() []firstPair {
	var all []firstPair
	for w := range s.Methods {
		for p := range s.Methods {
			if pair, ok := s.pairOf(w, p); ok {
				all = append(all, pair)
			}
		}
	}
	rank := func(pair firstPair) []int {
		writer, partner := s.Methods[pair.writer], s.Methods[pair.partner]
		return []int{
			trial.LastIf(!pair.passes), trial.LastIf(pair.writer == pair.partner),
			trial.LastIf(writer.Rich), trial.LastIf(partner.Args >= writer.Args), len(writer.Name),
			trial.LastIf(partner.Lists), -partner.Args,
			trial.LastIf(pair.takes == (partner.Args > 0)), len(partner.Name),
		}
	}
	slices.SortStableFunc(all, func(a, b firstPair) int { return slices.Compare(rank(a), rank(b)) })
	return all
}

// pairOf reports whether two methods affect each other.
func (s *search) pairOf(writer, partner int) (firstPair, bool) {
	const key, value, other = 67, 73, 83 // no count or version of a short run
	pair := firstPair{writer: writer, partner: partner}
	if s.Methods[writer].Lists || max(s.Methods[writer].Args, s.Methods[partner].Args) > mostArgs {
		return pair, false
	}
	write, look := s.Call(writer, key, value, other), s.Call(partner, key)
	lookAtOne, lookAtZero := s.Call(partner, 1), s.Call(partner, 0)
	// The partner is called with the key, with 1 and with 0: on a new object, and after the writer.
	newKey, afterKey := trial.Run{look}, trial.Run{write, look, look}
	newOne, afterOne := trial.Run{lookAtOne}, trial.Run{write, lookAtOne, write}
	newZero, afterZero := trial.Run{lookAtZero}, trial.Run{write, lookAtZero}
	writeTwice, writeOne := trial.Run{write, write}, trial.Run{s.Call(writer, 1)}
	if !s.fill(newKey, afterKey, newOne, afterOne, writeTwice, afterZero, newZero, writeOne) {
		return pair, false
	}
	differs := func(a, b trial.Step) bool { return a.Result != b.Result }
	wasWritten := func(v history.Value) bool { return slices.Contains(write.Args, v) }
	givesBack := func(look trial.Step) bool { return slices.ContainsFunc(partsOf(look.Result), wasWritten) }

	findsKey := len(look.Args) > 0 && afterKey[1].Result == history.Bool(true)
	passesByKey := writer != partner && differs(newKey[0], afterKey[1]) && (givesBack(afterKey[1]) || findsKey)
	passesByIndex := differs(newZero[0], afterZero[1]) && givesBack(afterZero[1])
	pair.passes = passesByKey || passesByIndex
	pair.takes = differs(afterKey[1], afterKey[2])

	ofWriter, _ := writeOne[0].Result.Int()
	ofPartner, _ := newOne[0].Result.Int()
	if n := cmp.Or(ofWriter, ofPartner); -spec.MaxNumber < n && n < spec.MaxNumber {
		pair.first = int(n)
	}
	affectsPartner := differs(newKey[0], afterKey[1]) || differs(newOne[0], afterOne[1])
	affectsWriter := differs(afterOne[2], writeTwice[1])
	return pair, pair.passes || affectsPartner || affectsWriter
}

// kept returns how many of thousands of values the partner of a first pair can get back, or 0 if it gets all.
func (s *search) kept(pair firstPair) int {
	if !pair.passes {
		return 0
	}
	many := s.most([]int{pair.writer, pair.partner})
	run := make(trial.Run, 2*many)
	for i := range many {
		run[i], run[many+i] = s.Call(pair.writer, i+1), s.Call(pair.partner, i+1)
	}
	if s.Methods[pair.partner].Lists {
		run[many] = s.Call(pair.partner, 0)
		run = run[:many+1]
	}
	if !s.fill(run) {
		return 0
	}
	back := map[history.Value]bool{}
	for _, look := range run[many:] {
		for _, part := range partsOf(look.Result) {
			switch n, _ := part.Int(); {
			case part == history.Bool(true) && len(look.Args) > 0:
				back[look.Args[0]] = true
			case n > 0 && (len(look.Args) == 0 || s.Methods[pair.partner].Lists || part == look.Args[0]):
				back[part] = true
			}
		}
	}
	return len(back) % many
}

// tables returns the tables that a first pair may have, in groups. The laws of a later group promise less.
func (s *search) tables(pair firstPair) [][]laws.Table {
	kept := pair.kept
	var exact []laws.Table
	for _, keyed := range []bool{false, true} {
		for _, order := range []laws.Order{"", laws.HighestFirst, laws.LowestFirst} {
			if order != "" && s.Methods[pair.writer].Args < 2 {
				continue
			}
			t := laws.Table{Keyed: keyed, Order: order}
			if kept <= 1 || s.Methods[pair.partner].Lists || s.Methods[pair.partner].Args > 0 && !keyed {
				exact = append(exact, t)
			}
			for _, evicts := range []laws.Eviction{laws.EvictsFirst, laws.EvictsNew} {
				t.Capacity, t.Evicts = kept, evicts
				if kept > 0 {
					exact = append(exact, t)
				}
			}
		}
	}
	groups := [][]laws.Table{exact}
	for _, start := range []int{pair.first - 1, pair.first} {
		if pair.first != 0 && start != 0 {
			groups = append(groups, []laws.Table{{Start: start}, {Start: start, Keyed: true}})
		}
	}
	if kept > 0 && s.Methods[pair.partner].Args > 0 {
		groups = append(groups, []laws.Table{{Keyed: true, Evicts: laws.EvictsAny}})
	}
	if kept > 1 && s.Methods[pair.partner].Args > 0 {
		groups = append(groups, []laws.Table{{Keyed: true, Keys: kept + 1}}, []laws.Table{{Keyed: true, Keys: kept}})
	}
	return groups
}

// draftsFrom returns the drafts of a first pair that pass the audit, from the first group of tables that has any.
func (s *search) draftsFrom(pair firstPair) []*Draft {
	pair.kept = s.kept(pair)
	var drafts []*Draft
	for _, group := range s.tables(pair) {
		for _, table := range group {
			for _, writer := range writersOf(&table, s.Methods[pair.writer].Args) {
				d := &Draft{Table: table, Steps: map[int]*laws.Step{pair.writer: writer}, pair: pair}
				if len(drafts) < mostDrafts && s.err == nil {
					drafts = append(drafts, s.withPartner(d)...)
				}
			}
		}
		if len(drafts) > 0 {
			break
		}
	}
	return drafts
}

// withPartner returns the first draft, if there is one, that has a step for the partner too and passes the audit.
func (s *search) withPartner(d *Draft) []*Draft {
	pair := d.pair
	runs := s.suiteFor(d, []int{pair.writer, pair.partner})
	if runs == nil {
		return nil
	}
	steps := []*laws.Step{d.Steps[pair.writer]}
	if pair.partner != pair.writer {
		steps = stepsOf(d, s.Methods[pair.partner])
	}
	for _, step := range steps {
		if d.Table.Order != "" && step.Find == laws.Last {
			continue // it is the first in the opposite order
		}
		fitted := s.fitResults(d.with(pair.partner, step), runs, slices.Compact([]int{pair.writer, pair.partner})...)
		if fitted == nil || saysNothing(fitted, fitted.Steps[pair.partner]) {
			continue
		}
		for _, table := range s.variants(fitted) {
			if s.failedAudits >= mostFailedAudits {
				return nil
			}
			fitted.Table = table
			passed := s.audited(fitted, pair.writer)
			switch {
			case passed == nil:
				s.failedAudits++
			case passed.needsTable() && s.audit(passed, true) != spec.None: // any other is audited once it has grown
				s.failedAudits += longAuditWeight
			default:
				return []*Draft{passed}
			}
		}
	}
	return nil
}

// variants returns the table of a draft with each answer to what short runs leave open: ties, and the width of numbers.
func (s *search) variants(d *Draft) []laws.Table {
	t := d.Table
	all := []laws.Table{t}
	switch {
	case t.Order != "":
		for _, ties := range []laws.Ties{laws.NewestFirst, laws.OpenTies} {
			t.Ties = ties
			if t.Ties != laws.OpenTies || t.Evicts != laws.EvictsFirst {
				all = append(all, t)
			}
		}
	case d.has((*laws.Step).Computes):
		if !slices.Contains(s.unusualNumbers(d.pair.writer), trial.Int(-1)) {
			all[0].Bits, all[0].Unsigned = 64, true
		}
		for _, bits := range []int{32, 16, 8} {
			for _, unsigned := range []bool{all[0].Unsigned, !all[0].Unsigned} {
				t.Bits, t.Unsigned = bits, unsigned
				if s.coversWriter(d, &t) {
					all = append(all, t)
				}
			}
		}
	}
	return all
}

// coversWriter reports whether the width of a table leaves out no number that the writer of a draft can take.
func (s *search) coversWriter(d *Draft, t *laws.Table) bool {
	width := spec.Table{Table: &laws.Table{Bits: t.Bits, Unsigned: t.Unsigned}}
	return !slices.ContainsFunc(s.unusualNumbers(d.pair.writer), func(n history.Value) bool {
		cover := spec.Cover{Table: width, Special: history.Value.IsNil}
		args := slices.Repeat([]history.Value{n}, s.Methods[d.pair.writer].Args)
		return cover.WhyUncovered(d.Steps[d.pair.writer], args) != ""
	})
}
