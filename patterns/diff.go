package patterns

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/alias"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns/internal/contrast"
)

// DiffOptions adjust [Diff]. The zero value is the default.
type DiffOptions struct {
	// Rename pairs a method of one spec with a method of the other. The rest
	// pair up by name, in any letter case, or by the usual other names.
	Rename map[string]string
}

// A Difference is a sequential history that one spec admits and another does not.
type Difference struct {
	Ops         []history.Operation // with the method names of the spec that admits them
	Text        string              // the same, as "add(1); remove => nil"
	FirstAdmits bool                // the first spec admits it, and the second does not
	// Pattern is the index of a pattern of the other spec that the history embeds,
	// or -1 if it has a method or a result that the other spec lacks.
	Pattern int
	// Unpaired lists the methods of the first and of the second spec that have no partner.
	Unpaired [2][]string
}

// Diff returns a shortest history that just one of two specs admits, or nil if
// they agree. Histories that add a value twice do not count. The error is a
// [*LimitError] if the specs have different schemes but no short history tells them apart.
func Diff(ctx context.Context, first, second *Spec, opts DiffOptions) (*Difference, error) {
	specs := [2]*Spec{first, second}
	for i, s := range specs {
		if err := s.Validate(); err != nil {
			return nil, fmt.Errorf("the %s spec is not valid: %w", [2]string{"first", "second"}[i], err)
		}
	}
	pairs, err := pairMethods(specs, opts.Rename)
	if err != nil {
		return nil, err
	}
	sides := [2]contrast.Side{{Model: first.model(), Patterns: first.histories()}, {Model: second.model(), Patterns: second.histories()}}
	found, err := contrast.Shortest(ctx, sides, pairs)
	switch {
	case err != nil:
		return nil, err
	case found.Run == nil && found.Tried > 0:
		return nil, &LimitError{fmt.Sprintf("the specs match operations differently, yet agree on every history of up to %d operations; longer ones were not tried", found.Tried)}
	case found.Run == nil:
		return nil, nil
	}
	admitter := sides[found.Side]
	d := &Difference{Text: admitter.Line(found.Run), FirstAdmits: found.Side == 0, Pattern: found.Pattern}
	for i, step := range found.Run {
		d.Ops = append(d.Ops, history.Operation{
			Method: admitter.Methods[step.Method].Name, Args: step.Args, Result: step.Result, Call: int64(2 * i), Return: int64(2*i + 1),
		})
	}
	for _, pair := range pairs {
		for side, m := range pair {
			if pair[1-side] < 0 {
				d.Unpaired[side] = append(d.Unpaired[side], specs[side].Methods[m].Name)
			}
		}
	}
	return d, nil
}

// pairMethods returns each method of either spec with its partner, or with -1.
func pairMethods(specs [2]*Spec, rename map[string]string) ([]contrast.Pair, error) {
	var pairs []contrast.Pair
	free := [2][]string{specs[0].methodNames(), specs[1].methodNames()} // "" once paired
	join := func(a, b int) bool {
		if a < 0 || b < 0 || free[0][a] == "" || specs[0].Methods[a].Args != specs[1].Methods[b].Args {
			return false
		}
		pairs, free[0][a], free[1][b] = append(pairs, contrast.Pair{a, b}), "", ""
		return true
	}
	named := func(side int, name string) int {
		if i := slices.Index(free[side], name); i >= 0 && name != "" {
			return i
		}
		return slices.IndexFunc(free[side], func(m string) bool { return m != "" && alias.Fold(m) == alias.Fold(name) })
	}
	for _, theirs := range slices.Sorted(maps.Keys(rename)) {
		ours := rename[theirs]
		if !join(named(0, ours), named(1, theirs)) && !join(named(0, theirs), named(1, ours)) {
			return nil, fmt.Errorf("cannot pair %s with %s; name one of %s and one of %s, once each and with as many arguments",
				plain.Quote(theirs), plain.Quote(ours), plain.List(specs[0].methodNames()), plain.List(specs[1].methodNames()))
		}
	}
	for a, name := range free[0] {
		join(a, named(1, name))
	}
	for a, name := range free[0] {
		if b := alias.Method(name, free[1]); name != "" && b >= 0 && alias.Method(free[1][b], free[0]) == a {
			join(a, b)
		}
	}
	for side, names := range free {
		for m, name := range names {
			if lone := (contrast.Pair{-1, -1}); name != "" {
				lone[side] = m
				pairs = append(pairs, lone)
			}
		}
	}
	return pairs, nil
}
