package patterns

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/patterns/internal/contrast"
	"github.com/taboo/taboo/patterns/internal/machine"
	"github.com/taboo/taboo/patterns/internal/trial"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/reference"
)

// DiffOptions adjust [Compare] and [Diff]. The zero value is the default.
type DiffOptions struct {
	// Rename pairs a method of one spec with a method of the other. The rest
	// pair up by name, in any letter case, or by the usual other names.
	Rename map[string]string
	// Fresh says of the first and the second spec that it was just inferred, and is
	// no file that may be older than laws.
	Fresh [2]bool
	// References are those that the specs were inferred from, or nil. They show what
	// becomes of a value that is added twice, where a spec does not say.
	References [2]*reference.Reference
}

var (
	ordinals          = [2]string{"first", "second"}
	errOtherReference = errors.New("a reference lacks a method of its spec")
)

// A Comparison is what [Compare] finds.
type Comparison struct {
	Difference *Difference // nil if none was found
	// Uncompared says in words what was left out, if no difference was found.
	Uncompared []string
}

// A Difference is a history that one spec admits and another does not. It is sequential unless calls meet.
type Difference struct {
	Ops         []history.Operation // with the method names of the spec that admits them
	Text        string              // the same, as "add(1); remove => nil"
	FirstAdmits bool                // the first spec admits it, and the second does not
	// Pattern is the index of a pattern of the other spec that the history embeds,
	// or -1 if it has a method or a result that the other spec lacks, or if laws play a part.
	Pattern int
	// Where laws play a part, Instead is how the other spec answers the last call, as "Len => 0",
	// and Law is its law of that call's method, if it has one.
	Instead string
	Law     *laws.Law
	// Unpaired lists the methods of the first and of the second spec that have no partner.
	Unpaired [2][]string
}

// Diff returns the Difference of [Compare].
func Diff(ctx context.Context, first, second *Spec, opts DiffOptions) (*Difference, error) {
	c, err := Compare(ctx, first, second, opts)
	if err != nil {
		return nil, err
	}
	return c.Difference, nil
}

// Compare looks for a shortest history that just one of two specs admits. Only if there is
// none among those that add no value twice does it try short ones that do. The error is a
// [*LimitError] if the specs have different schemes or laws, but no short history tells them apart.
//
// A derived method without a partner is not compared, unless the other spec
// left it out although it has laws or is fresh. Nor is any method that a file
// leaves out because it blocks: the file may be from before waiting was recognised.
func Compare(ctx context.Context, first, second *Spec, opts DiffOptions) (*Comparison, error) {
	specs := [2]*Spec{first, second}
	for i, s := range specs {
		if err := s.Validate(); err != nil {
			return nil, fmt.Errorf("the %s spec is not valid: %w", ordinals[i], err)
		} else if s.waiver != nil {
			return nil, errWaived
		}
	}
	all, err := pairMethods(specs, opts.Rename)
	if err != nil {
		return nil, err
	}
	var pairs []contrast.Pair
	var notes []string
	for _, pair := range all {
		if !mayGoUncompared(specs, pair, all, opts.Fresh) {
			pairs = append(pairs, pair)
			continue
		}
		side := 1 - slices.Index(pair[:], -1)
		name := plain.Text(specs[side].AllMethods()[pair[side]].Name)
		notes = append(notes, name+": only the "+ordinals[side]+" spec has it")
	}

	specs, pairs, err = withPairedCores(ctx, specs, pairs, opts)
	if err != nil {
		return nil, err
	}
	d, err := diffPaired(ctx, specs, pairs, opts)
	if err != nil || d != nil {
		return &Comparison{Difference: d}, err
	}
	c := &Comparison{}
	if first.hasValues() && second.Table == nil && (first.Repeats == "" || second.Repeats == "") {
		if c, err = diffRepeats(ctx, specs, pairs, opts.References); err != nil || c.Difference != nil {
			return c, err
		}
	}
	c.Uncompared = append(c.Uncompared, notes...)
	return c, nil
}

// diffPaired compares specs on the histories that both cover.
func diffPaired(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair, opts DiffOptions,
) (d *Difference, err error) {
	usesLaws := hasLaws(specs, pairs) || lacksCoreMethod(specs[0], pairs, 0) || lacksCoreMethod(specs[1], pairs, 1)
	switch {
	case specs[0].Table != nil || specs[1].Table != nil:
		d, err = diffTables(ctx, specs, pairs, opts)
	case specs[0].Meets || specs[1].Meets:
		d, err = diffMeetings(specs, pairs)
	case usesLaws && (specs[0].Chooses || specs[1].Chooses):
		d, err = diffCores(ctx, specs, pairs)
	case usesLaws:
		d, err = diffLaws(ctx, specs, pairs)
	default:
		d, err = diffPatterns(ctx, specs, pairs)
	}
	for _, pair := range pairs {
		for side, m := range pair {
			if d != nil && pair[1-side] < 0 {
				d.Unpaired[side] = append(d.Unpaired[side], specs[side].AllMethods()[m].Name)
			}
		}
	}
	return d, err
}

func hasLaws(specs [2]*Spec, pairs []contrast.Pair) bool {
	return slices.ContainsFunc(pairs, func(pair contrast.Pair) bool {
		return lawOf(specs, pair, 0) != nil || lawOf(specs, pair, 1) != nil
	})
}

func lawOf(specs [2]*Spec, pair contrast.Pair, side int) *laws.Law {
	if pair[side] < 0 {
		return nil
	}
	return specs[side].LawOf(specs[side].AllMethods()[pair[side]].Name)
}

func sides(specs [2]*Spec) [2]contrast.Side {
	var both [2]contrast.Side
	for side, s := range specs {
		both[side] = contrast.Side{Model: s.model(), Patterns: s.histories()}
	}
	return both
}

func diffPatterns(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair) (*Difference, error) {
	both := sides(specs)
	found, err := contrast.ComparePatterns(ctx, both, pairs)
	switch {
	case err != nil:
		return nil, err
	case found.Run == nil && found.Tried > 0:
		return nil, undecidedError("match operations differently", found.Tried)
	case found.Run == nil:
		return nil, nil
	}
	d := difference(both[found.Side].Methods, found.Run, found.Side)
	d.Pattern = found.Pattern
	return d, nil
}

// diffCores compares a spec that chooses with one that has laws, by the histories of their core methods.
func diffCores(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair) (*Difference, error) {
	if cores, ok := corePairs(specs, pairs); ok {
		d, err := diffPatterns(ctx, specs, cores)
		if err != nil || d != nil && !hasLaws(specs, cores) {
			return d, err
		}
	}
	return nil, &LimitError{"one spec chooses and the other has laws; " +
		"such specs are compared only by core methods that have no law, and those show no difference"}
}

func undecidedError(how string, tried int) error {
	const format = "the specs %s, yet agree on every history of up to %d operations; longer ones were not tried"
	return &LimitError{fmt.Sprintf(format, how, tried)}
}

func difference(methods trial.Methods, run trial.Run, side int) *Difference {
	d := &Difference{Text: methods.Line(run), FirstAdmits: side == 0, Pattern: -1}
	for i, step := range run {
		d.Ops = append(d.Ops, history.Operation{
			Method: methods[step.Method].Name, Args: step.Args, Result: step.Result,
			Call: int64(2 * i), Return: int64(2*i + 1),
		})
	}
	return d
}

func diffLaws(ctx context.Context, specs [2]*Spec, pairs []contrast.Pair) (*Difference, error) {
	var hint trial.Run
	if cores, ok := corePairs(specs, pairs); ok {
		found, err := contrast.ComparePatterns(ctx, sides(specs), cores)
		if err != nil || found.Run == nil && found.Tried == 0 && sameLaws(specs, pairs) {
			return nil, err
		}
		for _, step := range found.Run {
			step.Method = contrast.PairOf(pairs, found.Side, step.Method)
			hint = append(hint, step)
		}
	}
	types := [2]*machine.Type{specs[0].machine(), specs[1].machine()}
	found, err := contrast.CompareLaws(ctx, types, pairs, hint)
	if err != nil || found.Run == nil {
		return nil, cmp.Or(err, undecidedError("are stated differently", found.Tried))
	}
	return differenceAt(types, found), nil
}

// differenceAt turns a divergence of two types into a Difference.
func differenceAt(types [2]*machine.Type, found contrast.Divergence) *Difference {
	d, other := difference(types[found.Side].Methods, found.Run, found.Side), types[1-found.Side]
	if found.Instead != nil {
		d.Instead, d.Law = other.Methods.StepString(*found.Instead), other.Laws[found.Instead.Method]
	}
	return d
}

// sameLaws reports whether each pair has one law, but for the names of methods.
func sameLaws(specs [2]*Spec, pairs []contrast.Pair) bool {
	renamed := func(side int, l *laws.Law) *laws.Law {
		if l == nil {
			return nil
		}
		call := func(c *laws.Call) *laws.Call {
			if c == nil {
				return nil
			}
			at := contrast.PairOf(pairs, side, specs[side].method(c.Method))
			return &laws.Call{Method: strconv.Itoa(at), Args: append([]int{}, c.Args...)}
		}
		own := *l
		own.Method, own.Kind = "", ""
		own.Look, own.Then.Call = call(l.Look), call(l.Then.Call)
		if l.Else != nil {
			own.Else = new(*l.Else)
			own.Else.Call = call(l.Else.Call)
		}
		return &own
	}
	repeats := [2]laws.Repeats{specs[0].Repeats, specs[1].Repeats}
	return specs[0].Start == specs[1].Start && (repeats[0] == repeats[1] || slices.Contains(repeats[:], "")) &&
		!slices.ContainsFunc(pairs, func(pair contrast.Pair) bool {
			return !reflect.DeepEqual(renamed(0, lawOf(specs, pair, 0)), renamed(1, lawOf(specs, pair, 1)))
		})
}
