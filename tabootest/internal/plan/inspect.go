package plan

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/matching"
)

// inspect has the round end with calls that show what is inside. Those are random if nothing is known of the type.
func (b *builder) inspect() {
	b.inspects = true
	if !b.HasPatterns && b.MaxKeys == 0 {
		b.After = b.sequentialCalls(b.mix(Unknown, 8), len(b.Before)+b.rng.IntN(4))
	}
}

// Inspect ends a round with calls that show what is inside, where a lost or doubled value would otherwise hide.
func (t *Type) Inspect(r Round) Round {
	if t.Turns != nil {
		return r
	}
	keys, added := t.contents(r)
	findInSpec := func(fits func(Method) bool) int {
		return slices.IndexFunc(t.Methods, func(m Method) bool { return t.HasPatterns && !m.NeedsSearch && fits(m) })
	}
	takes := findInSpec(func(m Method) bool { return m.ReturnsTaken })
	looks := findInSpec(func(m Method) bool { return m.Effect != Adds && slices.Contains(m.Params, Recent) })
	reads := findInSpec(func(m Method) bool { return m.Effect == Reads })
	if reads < 0 && t.MaxKeys > 0 {
		reads = t.bestLookup()
	}
	call := func(method int, key, v history.Value) {
		c := t.Call(method, 1)
		for k, param := range t.Methods[method].Params {
			if param == Key && !key.IsNil() {
				c.Args[k] = key
			} else if param == Recent && !v.IsNil() {
				c.Args[k] = v
			}
		}
		r.After = append(r.After, c)
	}
	for _, key := range keys {
		switch {
		case takes >= 0:
			call(takes, key, history.Value{})
			again := r.After[len(r.After)-1]
			again.OnlyAfter = matching.Value
			r.After = append(r.After, slices.Repeat([]Call{again}, len(added[key]))...)
		case looks >= 0:
			for _, v := range added[key] {
				call(looks, key, v)
			}
		case reads >= 0:
			call(reads, key, history.Value{})
		default:
			for m := range t.Methods {
				call(m, key, history.Value{})
			}
		}
	}
	return r
}

// contents returns the keys of a round, nil for none, and the values that it may add under each.
func (t *Type) contents(r Round) (keys []history.Value, added map[history.Value][]history.Value) {
	added = map[history.Value][]history.Value{}
	for _, calls := range append([][]Call{r.Before}, r.Scripts...) {
		for _, call := range calls {
			m := &t.Methods[call.Method]
			own := []history.Value{{}}
			if len(m.Params) > 0 && m.Params[0] == Key {
				own = adapt.Parts(call.Args[0])
			}
			for _, key := range own {
				values, known := added[key]
				if !known {
					keys = append(keys, key)
				}
				for k, param := range m.Params {
					if m.Effect == Adds && param != Key {
						values = append(values, adapt.Parts(call.Args[k])...)
					}
				}
				added[key] = values
			}
		}
	}
	if len(keys) > 1 {
		keys = slices.DeleteFunc(keys, history.Value.IsNil)
	}
	return keys, added
}
