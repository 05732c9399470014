package bind

// Methods whose logged results can be read in two ways.
//
// A store's put may have no result, or return the value that it replaced. And Jepsen repeats an
// argument where there is no result, which looks like a result that equals it. The results themselves
// tell, from the earliest on, so a history and each long enough prefix of it are read alike.

import (
	"cmp"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/table"
)

// An Ambiguity is a method of a log that may or may not return what it finds.
type Ambiguity struct {
	Method string // as it is logged
	// Returning is the method of the type that it stands for if it does, or "" if that is the same one.
	Returning string
	// Returns says that it does, as far as the history shows.
	Returns bool
	// Settled says that no later operation can change that.
	Settled bool
	// Contested says that it is not settled, and has results that are faults of the log unless it Returns.
	Contested bool
}

// Ambiguities returns the methods of h that can be read in two ways. returning maps methods of the
// type that have no result to those that do the same, and return what was there.
func Ambiguities(h *history.History, signatures []Signature, returning map[string]string) []Ambiguity {
	t := table.Of(h)
	var ambiguities []Ambiguity
	for id, name := range t.Methods() {
		m := Find(name, signatures)
		switch {
		case m < 0:
		case returning[signatures[m].Name] != "":
			d := returnsOldValues(h, int32(id))
			d.Method, d.Returning = name, returning[signatures[m].Name]
			ambiguities = append(ambiguities, d)
		case t.Meta().Echoes && signatures[m].Result == adapt.ValueResult && signatures[m].Args > 0:
			if echoes, explicitNil := echoesOf(t, int32(id)); echoes {
				returns := explicitNil || !signatures[m].Optional && signatures[m].Sentinel.IsNil()
				ambiguities = append(ambiguities, Ambiguity{Method: name, Returns: returns, Settled: returns})
			}
		}
	}
	return ambiguities
}

// echoesOf reports whether some results of a method repeat its argument, and whether some say nil outright.
func echoesOf(t *table.Table, method int32) (echoes, explicitNil bool) {
	for i := range t.Len() {
		if row := t.Row(i); row.Method == method && !row.IsPending() && row.Result == table.NilCode {
			isEcho := row.Flags&table.Echo != 0
			echoes = echoes || isEcho
			hasLastArg := t.NumArgs(row) > 0 && t.Arg(row, t.NumArgs(row)-1) != table.NilCode
			explicitNil = explicitNil || !isEcho && hasLastArg
		}
	}
	return echoes, explicitNil
}

// decisiveLead is by how many results one reading must be ahead to be settled.
const decisiveLead = 8

// returnsOldValues finds whether a method returns old values: whether most of its results, acknowledgements
// apart, are values that were stored. If not they may be revisions, or counts such as 1, and stay faults of the log.
func returnsOldValues(h *history.History, method int32) Ambiguity {
	t := table.Of(h)
	var informative []*table.Row
	for i := range t.Len() {
		if row := t.Row(i); row.Method == method && row.Result != table.NilCode && !IsAcknowledgement(h.At(i)) {
			informative = append(informative, row)
		}
	}
	if informative == nil {
		return Ambiguity{}
	}
	storedAt := map[table.Code]int64{}
	for i := range t.Len() {
		if row := t.Row(i); t.NumArgs(row) > 1 {
			v := t.Arg(row, t.NumArgs(row)-1)
			if first, ok := storedAt[v]; !ok || row.Call < first {
				storedAt[v] = row.Call
			}
		}
	}
	slices.SortStableFunc(informative, func(a, b *table.Row) int { return cmp.Compare(a.Return, b.Return) })
	lead := 0 // the results that had been stored by then, less the others
	stored, onlyOnes := 0, true
	for _, row := range informative {
		at, isStored := storedAt[row.Result]
		if isStored {
			stored++
			onlyOnes = onlyOnes && row.Result == t.IntCode(1)
		}
		if isStored && at <= row.Return {
			lead++
		} else {
			lead--
		}
		if lead <= -decisiveLead || lead >= decisiveLead && !onlyOnes {
			return Ambiguity{Returns: lead > 0, Settled: true}
		}
	}
	return Ambiguity{Returns: 2*stored > len(informative) && !onlyOnes, Contested: true}
}

// Resolve returns h with the methods that return what they find under their own names, and with their results.
func Resolve(h *history.History, ambiguities []Ambiguity) *history.History {
	if !slices.ContainsFunc(ambiguities, func(d Ambiguity) bool { return d.Returns }) {
		return h
	}
	logged := table.Of(h)
	names, returns := slices.Clone(logged.Methods()), make([]bool, len(logged.Methods()))
	for _, d := range ambiguities {
		if id := slices.Index(logged.Methods(), d.Method); id >= 0 && d.Returns {
			names[id], returns[id] = cmp.Or(d.Returning, d.Method), true
		}
	}
	t := logged.Renamed(names)
	for i := range t.Len() {
		if row := t.Row(i); row.Flags&table.Echo != 0 && returns[logged.Row(i).Method] {
			row.Result = t.Arg(row, t.NumArgs(row)-1)
			row.Flags &^= table.Echo
		}
	}
	return table.Into[history.History](t)
}
