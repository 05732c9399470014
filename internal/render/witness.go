package render

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
)

// forcedCase returns the case of the witness, if it has one only and that supposes nothing.
func (r *resultView) forcedCase() (check.Case, bool) {
	if w := r.Witness; len(w.Cases) == 1 && !w.MoreCases && len(w.Cases[0].Given)+len(w.Cases[0].Without) == 0 {
		return w.Cases[0], true
	}
	return check.Case{}, false
}

// shownCases returns all the cases if they are few, and else a sample.
func (r *resultView) shownCases() []check.Case {
	cases := r.Witness.Cases
	if r.Witness.MoreCases || len(cases) > maxCases {
		return cases[:min(len(cases), sampleCases)]
	}
	return cases
}

// culprit returns the operation that goes wrong, or -1 if that depends on the case.
func (r *resultView) culprit() int {
	if p := r.Witness.Prefix; p != nil {
		return p.Op
	}
	culprit := -1
	for _, c := range r.Witness.Cases {
		op := c.Steps[r.Spec.Describe(c.Pattern).Culprit].Op
		if culprit >= 0 && op != culprit {
			return -1
		}
		culprit = op
	}
	return culprit
}

// casesIntro introduces the cases of a witness that forces no single pattern.
func (r *resultView) casesIntro() string {
	text := "No single pattern is forced, but every order of these operations runs into one."
	if slices.ContainsFunc(r.Witness.Cases, func(c check.Case) bool { return len(c.Without) > 0 }) {
		text += " Each pending operation takes effect once at most."
	}
	if w := r.Witness; w.MoreCases {
		text += " There are too many cases to list; here are some."
	} else if len(w.Cases) > maxCases {
		text += fmt.Sprintf(" Here are %d of the %s.", sampleCases, plain.Count(len(w.Cases), "case"))
	}
	return text
}

// conditions returns what a case supposes, each to follow "if".
func (r *resultView) conditions(c check.Case) []string {
	var all []string
	for _, o := range c.Given {
		all = append(all, r.citeStep(o.First)+" takes effect before "+r.citeStep(o.Then))
	}
	results := map[int][]string{}
	for _, s := range c.Without {
		results[s.Op] = append(results[s.Op], valueText(s.Result))
	}
	for _, i := range slices.Sorted(maps.Keys(results)) {
		text := "the pending " + r.call(i) + " (" + r.where(i) + ") does not take effect"
		if len(results[i]) > 1 || results[i][0] != "nil" {
			text += " with the result " + list(results[i], "or", maxListed)
		}
		all = append(all, text)
	}
	if len(all) > maxListed {
		all = append(all[:maxListed-1], plain.Count(len(all)-maxListed+1, "more condition")+" hold")
	}
	return all
}

// keysSentence lists the keys that fail.
func (r *resultView) keysSentence() string {
	const maxKeys = 20
	k := r.Witness.Keys
	verb := "fail"
	if len(k.Failing) == 1 {
		verb = "fails"
	}
	keys := list(slice.Map(k.Failing, valueText), "and", maxKeys)
	text := fmt.Sprintf("%s of the %s %s: %s.", plain.Number(len(k.Failing)), plain.Count(k.Count, "key"), verb, keys)
	if k.Undecided > 0 {
		text += " There was no time to decide " + plain.Count(k.Undecided, "other") + "."
	}
	return text
}

// explanation returns the sentences about the operation that cannot be placed, if the witness has one.
func (r *resultView) explanation() []string {
	p := r.Witness.Prefix
	if p == nil {
		return nil
	} else if p.Sentence != "" {
		return []string{p.Sentence}
	}
	op := r.History.At(p.Op)
	end, label := r.endOfPrefix()
	sentences := []string{"The shortest failing prefix ends " + end + ": " + label + " cannot be placed."}
	if p.MaybeEarlier {
		sentences[0] = "A failing prefix ends " + end + ": " + label + " cannot be placed."
	}
	if r.Witness.Stale != nil {
		sentences = append(sentences, r.staleSentence())
	}
	texts := shortenToDifference(append([]history.Value{op.Result}, p.Possible...))
	if texts[0] != valueText(op.Result) && len(p.Possible) > 0 {
		sentences = append(sentences, "It returned "+texts[0]+".")
	}
	possible := list(texts[1:], "or", maxListed)
	switch {
	case len(p.Possible) > 0 && p.MorePossible:
		sentences = append(sentences, "It could have returned "+possible+", and perhaps other results.")
	case len(p.Possible) > 0:
		sentences = append(sentences, "It could only have returned "+possible+".")
	case len(p.InWitness) > 0:
		allowed := list(slice.Map(p.InWitness, valueText), "or", maxListed)
		sentences = append(sentences, "The rest of the witness allows "+allowed+" there.")
	case !p.MorePossible:
		sentences = append(sentences, "It could not have completed by then.")
	}
	if len(p.Because) > 0 {
		sentences = append(sentences, "That is because of "+list(slice.Map(p.Because, r.cite), "and", maxListed)+".")
	}
	return sentences
}

func (r *resultView) staleSentence() string {
	s := r.Witness.Stale
	returned := "returned"
	if result := r.History.At(s.After).Result; !result.IsNil() {
		returned += " " + valueText(result)
	}
	return fmt.Sprintf("It is stale: it returns %s, though %s (%s) had %s before it began.",
		valueText(r.History.At(s.Op).Result), r.call(s.After), r.where(s.After), returned)
}

// endOfPrefix says where the failing prefix ends, and then names the operation that returns there.
func (r *resultView) endOfPrefix() (end, label string) {
	i := r.Witness.Prefix.Op
	if line := r.History.At(i).ReturnLine; line > 0 && !r.isMerged() {
		return fmt.Sprintf("at line %d", line), r.label(i)
	}
	return "when " + r.cite(i) + " returns", "it"
}

func (r *resultView) gapSentence() string {
	g := r.Witness.Gap
	return fmt.Sprintf("The violation hangs on a gap of only %s between the return of %s and the call of %s. "+
		"If those times come from different clocks or cores, skew could be the cause.",
		plain.Count(int(g.Ticks), "clock tick"), r.cite(g.First), r.cite(g.Then))
}

// witnessSize returns "4 operations, minimal".
func (r *resultView) witnessSize() string {
	size := plain.Count(len(r.Witness.Ops), "operation")
	switch {
	case r.Witness.Prefix != nil:
		return size
	case r.Witness.Minimal:
		return size + ", minimal"
	}
	return size + ", perhaps not minimal"
}

// shownOps returns the operations of the witness that a timeline has room
// for, by time of call: first those that the explanation names, then those near them.
func (r *resultView) shownOps() []int {
	w := r.Witness
	if w.Stale != nil && len(w.Ops) > maxPrefixRows {
		few := slices.Concat(w.Stale.Ops, w.Prefix.Because)
		slices.SortFunc(few, r.byCall)
		return slices.Compact(few)
	}
	var wanted []int
	limit := maxWitnessRows
	if p := w.Prefix; p != nil {
		limit = maxPrefixRows
		wanted = append(wanted, p.Op)
		wanted = append(wanted, p.Because...)
		for _, i := range slices.Backward(w.Ops) {
			if len(wanted) < limit && !r.History.Precedes(i, p.Op) && !r.table().Row(i).IsPending() {
				wanted = append(wanted, i)
			}
		}
	}
	if w.Gap != nil {
		wanted = append(wanted, w.Gap.First, w.Gap.Then)
	}
	for _, c := range r.shownCases() {
		wanted = append(wanted, slice.Map(c.Steps, func(s check.Step) int { return s.Op })...)
	}
	for k := range min(limit, len(w.Ops)) {
		wanted = append(wanted, w.Ops[len(w.Ops)-1-k])
		if w.Prefix == nil {
			wanted = append(wanted, w.Ops[k])
		}
	}
	var shown []int
	for _, i := range wanted {
		if len(shown) < limit && !slices.Contains(shown, i) {
			shown = append(shown, i)
		}
	}
	slices.SortFunc(shown, r.byCall)
	return shown
}

func (r *resultView) byCall(i, j int) int {
	return cmp.Or(cmp.Compare(r.table().Row(i).Call, r.table().Row(j).Call), cmp.Compare(i, j))
}

// skipped counts the operations of the witness that are left out before each of those shown, and after the last.
func (r *resultView) skipped(shown []int) []int {
	counts := make([]int, len(shown)+1)
	for _, i := range r.Witness.Ops {
		if at, found := slices.BinarySearchFunc(shown, i, r.byCall); !found {
			counts[at]++
		}
	}
	return counts
}

// role says what part operation i plays in the explanation, if that takes few words.
func (r *resultView) role(i int) string {
	if s := r.Witness.Stale; s != nil && i == s.After {
		return "returned before it began"
	}
	if p := r.Witness.Prefix; p != nil && slices.Contains(p.Because, i) {
		return "explains what was possible"
	}
	if c, ok := r.forcedCase(); ok {
		var steps []string // by a law, one operation may do several
		for at, s := range c.Steps {
			if s.Op == i && r.numbered {
				steps = append(steps, r.Spec.OpString(r.Spec.Patterns[c.Pattern].Ops[at]))
			} else if s.Op == i {
				steps = append(steps, "step "+plain.Number(at+1))
			}
		}
		return strings.Join(steps, ", ")
	}
	return ""
}

func (r *resultView) roleTitle() string {
	if _, ok := r.forcedCase(); !ok {
		return ""
	}
	return "in the pattern"
}
