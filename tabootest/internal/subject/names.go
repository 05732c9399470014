package subject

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
)

// mapNames gives methods of the built-in store the names that they have in the built-in map.
var mapNames = map[string]string{"load": "get", "load_or_store": "put_if_absent", "load_and_delete": "delete", "delete": "delete"}

// means reports whether a user's name is that of a method of the model.
func (p *pairing) means(name string, m method) bool {
	return alias.Fold(name) == alias.Fold(m.Name) || p.standsForMap && alias.Fold(name) == alias.Fold(mapNames[m.Name])
}

// rank returns the rank of two methods, and whether they may be partners at all.
func (p *pairing) rank(m method, own adapt.Method) (partner.Rank, bool) {
	listed := slices.ContainsFunc(p.opts.Methods, func(name string) bool { return name == own.Name || p.means(name, m) && p.ownMethod(name) < 0 })
	if to, ok := p.opts.Rename[own.Name]; ok {
		return partner.Renamed, p.means(to, m) && (listed || len(p.opts.Methods) == 0)
	}
	takesCount := p.takesCounts && m.Args == 0 && own.Args == 1
	switch {
	case len(p.opts.Methods) > 0 && !listed,
		!listed && (own.Name == "Close" || p.standsForMap && m.Args == 0), // few maps clear all keys at one moment
		own.Args != m.Args && (own.Args < m.Args || m.Args < 2) && !takesCount:
		return 0, false
	case p.standsForMap && alias.Fold(own.Name) != alias.Fold(mapNames[m.Name]) && p.means(own.Name, m):
		return partner.Hinted, true
	case p.standsForMap && p.means(own.Name, m):
		return partner.Named, true
	}
	return partner.RankOf(own, m.Method)
}

func (p *pairing) ownMethod(name string) int {
	return slices.IndexFunc(p.impl.Methods, func(m adapt.Method) bool { return m.Name == name })
}

// candidates returns each pair that may be, with each of its readings. The
// methods with the most telling names come first, each with its least lossy readings.
func (p *pairing) candidates() ([]pair, error) {
	if err := p.checkRename(); err != nil {
		return nil, err
	}
	var all []pair
	best, bools := map[int]partner.Rank{}, slices.ContainsFunc(p.impl.Methods, func(m adapt.Method) bool { return m.Bools != 0 })
	for k, own := range p.impl.Methods {
		var found []pair
		best[k] = partner.Guessed
		for i, m := range p.theirs {
			r, ok := p.rank(m, own)
			if !ok {
				continue
			}
			extra, ok := p.extra(k, m.Args)
			if !ok && r == partner.Renamed {
				return nil, fmt.Errorf("the number of arguments is %d for the implementation's %s, but %d for %s; wrap it in a type whose method agrees",
					own.Args, own.Name, m.Args, plain.Text(p.Name()+"."+m.Name))
			} else if !ok {
				continue
			}
			best[k] = min(best[k], r)
			for _, how := range partner.Readings(m.Result, own.Result, m.Args, r != partner.Named, bools) {
				found = append(found, pair{method: m, model: i, impl: k, theirName: m.Name, Candidate: partner.Candidate{Rank: r, Reading: how}, extra: extra})
			}
		}
		all = append(all, slices.DeleteFunc(found, func(c pair) bool { return best[k] <= partner.Named && c.Rank > partner.Named })...)
	}
	slices.SortStableFunc(all, func(a, b pair) int {
		return cmp.Or(cmp.Compare(best[a.impl], best[b.impl]), a.Compare(b.Candidate), len(a.extra)-len(b.extra))
	})
	return all, nil
}

// extra returns the arguments of a method of the implementation past the first n, if they are numbers such as a cost.
func (p *pairing) extra(method, n int) ([]adapt.Value, bool) {
	params := p.impl.Params(method)
	if n > len(params) {
		return nil, false
	}
	var extra []adapt.Value
	for _, param := range params[n:] {
		v, ok := setting(param, p.opts.Settings)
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

// setting returns what a parameter gets that is an integer but no value.
func setting(param adapt.Param, settings []any) (adapt.Value, bool) {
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

func (p *pairing) checkRename() error {
	taken := map[int]bool{}
	for _, from := range slices.Sorted(maps.Keys(p.opts.Rename)) {
		to := p.opts.Rename[from]
		i := slices.IndexFunc(p.theirs, func(m method) bool { return p.means(to, m) })
		switch {
		case p.ownMethod(from) < 0:
			return fmt.Errorf("Options.Rename names %s, but %s", plain.Quote(from), p.implHas())
		case i < 0:
			return fmt.Errorf("Options.Rename names %s, but %s", plain.Quote(to), p.modelHas())
		case taken[i]:
			return fmt.Errorf("Options.Rename gives %s two partners; keep one", plain.Text(to))
		}
		taken[i] = true
	}
	return nil
}

// find returns the index of the pair that has this name on either side, or -1.
func (p *pairing) find(name string) int {
	if i := slices.IndexFunc(p.pairs, func(c pair) bool { return p.impl.Methods[c.impl].Name == name }); i >= 0 {
		return i
	}
	return slices.IndexFunc(p.pairs, func(c pair) bool { return p.means(name, c.method) })
}

func (p *pairing) modelHas() string {
	var names []string
	for _, m := range p.theirs {
		names = append(names, m.Name)
	}
	return plain.Text(p.Name()) + " has " + plain.List(names)
}

func (p *pairing) implHas() string {
	var names []string
	for _, m := range p.impl.Methods {
		names = append(names, m.Name)
	}
	return "the implementation has " + cmp.Or(plain.List(names), "none that can be called")
}
