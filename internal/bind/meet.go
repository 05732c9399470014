package bind

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/pairing"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns"
)

// Meetings is a history bound to a spec whose calls meet. Its Ops have no values.
type Meetings struct {
	*Bound
	Rules pairing.Rules
	// Calls has the values of each operation, as codes. A pending one has the kind in which it would meet another.
	Calls []pairing.Call
	// NeedPartner are the operations of each object that need a partner, or may be one.
	NeedPartner Groups
}

// Meet binds h to a spec whose calls meet. The error is a *history.InputError or an *UndecidableError.
func Meet(h *history.History, spec *patterns.Spec) (*Meetings, error) {
	b, c, err := classify(h, spec)
	if err != nil {
		return nil, err
	}
	pairs, exactly := spec.Partners()
	if !exactly {
		const reason = " admit more than pairs of calls that overlap, which no inferred spec does"
		return nil, &UndecidableError{"the patterns of " + plain.Text(spec.Name) + reason}
	}
	t := b.table()
	m := &Meetings{
		Bound: b,
		Rules: pairing.NewRules(len(spec.Scheme.Kinds), pairs),
		Calls: make([]pairing.Call, h.Len()),
	}
	for i, op := range b.Ops {
		call, row := &m.Calls[i], t.Row(i)
		*call = pairing.Call{Call: op.Call, Return: op.Return, Kind: int(op.Kind)}
		if row.Flags&(table.Follows|table.Repeats) != 0 {
			return nil, undecidable(h, i, "a drain is no call that meets another")
		}
		if len(b.Effects[op.Method]) == 0 {
			continue
		}
		// Whatever its result seems to say, the call may have met another.
		kind := b.Kind(b.Effects[op.Method][0])
		if op.Kind == Pending {
			call.Kind = int(b.Effects[op.Method][0])
		}
		if kind.Role != matching.Member {
			call.Gives = int64(t.Arg(row, b.Objects+kind.Slot))
			if c.meansNoValue(table.Code(call.Gives)) {
				return nil, undecidable(h, i, h.At(i).String()+" gives a value that also stands for no value")
			}
		}
		if kind.Role != matching.Target {
			call.Takes = int64(row.Result)
		}
	}
	m.NeedPartner = GroupBy(len(b.Ops), b.NumKeys, func(i int) int32 {
		if !m.needsPartner(i) {
			return -1
		}
		return m.Object(i)
	})
	return m, nil
}

func (m *Meetings) needsPartner(i int) bool {
	return m.Calls[i].Kind >= 0 && m.Kind(int16(m.Calls[i].Kind)).Role != matching.Alone
}

// Object returns the number of the object of operation i.
func (m *Meetings) Object(i int) int32 {
	if m.Keys == nil {
		return 0
	}
	return m.Keys[i]
}

// Impossible returns the first operation whose result the type never gives, or -1.
func (m *Meetings) Impossible() int {
	return slices.IndexFunc(m.Ops, func(op Op) bool { return op.Kind == Impossible })
}
