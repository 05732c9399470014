package pairup

// What names, signatures and options say about who may be whose partner.

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/against"
	"github.com/taboo/taboo/tabootest/internal/paired"
)

// isNameOf reports whether a user's name is that of a method of the model.
func (p *Pairing) isNameOf(name string, m against.Method) bool {
	return alias.Fold(name) == alias.Fold(m.Name) || p.standsForMap && isNameInMap(name, m)
}

func isNameInMap(name string, m against.Method) bool {
	return alias.Fold(name) == alias.Fold(paired.NameInMap[m.Name])
}

func (p *Pairing) implIndex(name string) int {
	return slices.IndexFunc(p.Impl.Methods, func(m adapt.Method) bool { return m.Name == name })
}

// rank returns the rank of two methods, and whether they may be partners at all.
func (p *Pairing) rank(theirs against.Method, ours adapt.Method) (partner.Rank, bool) {
	isListed := slices.ContainsFunc(p.opts.Methods, func(name string) bool {
		return name == ours.Name || p.isNameOf(name, theirs) && p.implIndex(name) < 0
	})
	if len(p.opts.Methods) > 0 && !isListed {
		return 0, false
	}
	if to, ok := p.opts.Rename[ours.Name]; ok {
		return partner.Renamed, p.isNameOf(to, theirs)
	}
	clearsMap := p.standsForMap && theirs.Args == 0 // few maps clear all keys at one moment
	takesCount := p.takesCounts && theirs.Args == 0 && ours.Args == 1
	takesSettings := ours.Args > theirs.Args && theirs.Args >= 2
	switch {
	case !isListed && (ours.Name == "Close" || clearsMap):
		return 0, false
	case ours.Args != theirs.Args && !takesSettings && !takesCount:
		return 0, false
	case p.standsForMap && isNameInMap(ours.Name, theirs):
		return partner.Named, true
	case p.standsForMap && p.isNameOf(ours.Name, theirs):
		return partner.Hinted, true
	}
	return partner.RankOf(ours, theirs.Method)
}

// candidates returns each pair that may be, with each of its readings. The
// methods with the surest names come first, each with its least lossy readings.
func (p *Pairing) candidates() ([]paired.Pair, error) {
	if err := p.checkRename(); err != nil {
		return nil, err
	}
	var all []paired.Pair
	bestRanks := make([]partner.Rank, len(p.Impl.Methods))
	for i := range p.Impl.Methods {
		found, err := p.candidatesOf(i)
		if err != nil {
			return nil, err
		}
		bestRanks[i] = partner.Guessed
		for _, c := range found {
			bestRanks[i] = min(bestRanks[i], c.Rank)
		}
		if bestRanks[i] <= partner.Named {
			found = slices.DeleteFunc(found, func(c paired.Pair) bool { return c.Rank > partner.Named })
		}
		all = append(all, found...)
	}
	slices.SortStableFunc(all, func(a, b paired.Pair) int {
		byName := cmp.Compare(bestRanks[a.ImplIndex], bestRanks[b.ImplIndex])
		return cmp.Or(byName, a.Compare(b.Candidate), len(a.Extra)-len(b.Extra))
	})
	return all, nil
}

// candidatesOf returns those of one method of the implementation.
func (p *Pairing) candidatesOf(implIndex int) (found []paired.Pair, err error) {
	ours := p.Impl.Methods[implIndex]
	takesBools := slices.ContainsFunc(p.Impl.Methods, func(m adapt.Method) bool { return m.Bools != 0 })
	for modelIndex, theirs := range p.ModelMethods {
		rank, ok := p.rank(theirs, ours)
		if !ok {
			continue
		}
		extra, ok := p.extraArguments(implIndex, theirs.Args)
		if !ok && rank == partner.Renamed {
			return nil, fmt.Errorf("the number of arguments is %d for the implementation's %s, but %d for %s; "+
				"wrap it in a type whose method agrees",
				ours.Args, ours.Name, theirs.Args, plain.Text(p.Name()+"."+theirs.Name))
		}
		if !ok {
			continue
		}
		isLoose := rank != partner.Named
		for _, reading := range partner.Readings(theirs.Result, ours.Result, theirs.Args, isLoose, takesBools) {
			found = append(found, paired.Pair{
				Method: theirs, ModelIndex: modelIndex, ImplIndex: implIndex, TheirName: theirs.Name,
				Candidate: partner.Candidate{Rank: rank, Reading: reading}, Extra: extra,
			})
		}
	}
	return found, nil
}

// extraArguments returns those of a method of the implementation past the first n, if they are numbers such as a cost.
func (p *Pairing) extraArguments(method, n int) ([]adapt.Value, bool) {
	params := p.Impl.Params(method)
	if n > len(params) {
		return nil, false
	}
	var extra []adapt.Value
	for _, param := range params[n:] {
		v, ok := IntegerSetting(param, p.opts.Settings)
		if !ok {
			return nil, false
		}
		if n == 0 {
			v = adapt.Int(1) // a count
		}
		extra = append(extra, v)
	}
	return extra, true
}

// IntegerSetting returns what a parameter that is no value gets, and whether it is an integer.
func IntegerSetting(param adapt.Param, settings []any) (adapt.Value, bool) {
	zero := reflect.Zero(param.Type)
	if param.Given || !zero.CanInt() && !zero.CanUint() {
		return adapt.Value{}, false
	}
	for _, s := range settings {
		if reflect.TypeOf(s) == param.Type {
			return adapt.Int(reflect.ValueOf(s).Convert(reflect.TypeFor[int64]()).Int()), true
		}
	}
	return adapt.Int(0), true
}

func (p *Pairing) checkRename() error {
	isTaken := map[int]bool{}
	for _, from := range slices.Sorted(maps.Keys(p.opts.Rename)) {
		to := p.opts.Rename[from]
		i := slices.IndexFunc(p.ModelMethods, func(m against.Method) bool { return p.isNameOf(to, m) })
		switch {
		case p.implIndex(from) < 0:
			return fmt.Errorf("Options.Rename names %s, but %s", plain.Quote(from), p.ImplHas())
		case i < 0:
			return fmt.Errorf("Options.Rename names %s, but %s", plain.Quote(to), p.modelHas())
		case isTaken[i]:
			return fmt.Errorf("Options.Rename gives %s two partners; keep one", plain.Text(to))
		}
		isTaken[i] = true
	}
	return nil
}
