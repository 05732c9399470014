package patterns

// Putting a pattern into words. It is cut at its culprit, the end of its
// shortest prefix that is not admitted. The roles of the culprit and of what
// precedes it choose one of a few forms of sentence; any other pattern is spelled out.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/taboo/taboo/matching"
)

// A Description is a pattern put into words. All of it is derived from the
// structure of the pattern and the names of its methods.
type Description struct {
	// Name is a short name without spaces, such as "remove-skips-older". No
	// other pattern of the spec has it, and it does not depend on their order.
	Name string
	// Sentence says what goes wrong, in the pattern's own values:
	// "remove returns 2 while 1, added earlier, is still inside".
	Sentence string
	// Group is a heading that patterns with the same sort of fault share.
	Group string
	// Culprit is the index of the first operation that goes wrong.
	Culprit int
	// Nearest is an admitted history close to the pattern: if there is one,
	// that of the same calls with the right results. If calls meet, it is two that overlap.
	Nearest []Op
}

const (
	groupNowhere  = "A value from nowhere"
	groupEarly    = "Used before it is added"
	groupTwice    = "Used twice"
	groupGone     = "Seen after it is gone"
	groupEmpty    = "Falsely empty"
	groupMissing  = "Falsely missing"
	groupOrder    = "Wrong order"
	groupStale    = "A stale value"
	groupOccupied = "Added while occupied"
	groupOther    = "A wrong result"
)

// Describe puts pattern i into words.
func (s *Spec) Describe(i int) Description {
	if s.Meets {
		return s.describeMeeting(s.Patterns[i])
	}
	ops, judge := s.Patterns[i].Ops, judge{s, s.Strict().model().Matcher}
	d := s.describe(ops, judge)
	d.Nearest = judge.nearest(ops)
	return d
}

// describe returns a description without its Nearest.
func (s *Spec) describe(ops []Op, judge judge) Description {
	culprit := 0
	for culprit < len(ops)-1 && judge.admits(ops[:culprit+1]) {
		culprit++
	}
	d := cutPattern{wording{s}, ops[:culprit], ops[culprit], ops[culprit+1:]}.describe()
	d.Culprit = culprit
	return d
}

// A cutPattern is a pattern cut at the first operation that goes wrong.
//
// Each form of description mentions every operation, in the name and in the
// sentence, unless the scheme implies it. So no two patterns get the same name
// or sentence, and none has to be compared with the others.
type cutPattern struct {
	wording
	before  []Op
	culprit Op
	after   []Op
}

func (t cutPattern) describe() Description {
	role, v := t.kind(t.culprit).Role, t.culprit.Value
	if len(t.before) == 0 && role == matching.Member {
		if !slices.ContainsFunc(t.after, func(op Op) bool { return op.Value == v && t.adds(op) }) {
			return t.neverAdded()
		}
		if !slices.ContainsFunc(t.after, func(op Op) bool { return op.Value != v }) {
			return t.tooEarly()
		}
	}
	if len(t.before) == 0 || len(t.before) > 2 || !t.adds(t.before[0]) {
		return t.spelledOut()
	}
	first, last := t.before[0], t.before[len(t.before)-1]
	switch alone := len(t.before) == 1; {
	case alone && role == matching.Target:
		return t.occupied()
	case alone && (role == matching.Alone || v == first.Value && t.findsNothing(t.culprit)):
		return t.missedValue()
	case alone || role != matching.Member:
	case t.adds(last) && (v == first.Value || v == last.Value):
		return t.outOfOrder()
	case t.takes(last) && v == first.Value && v == last.Value:
		return t.alreadyTaken()
	}
	return t.spelledOut()
}

// neverAdded describes "remove => 1".
func (t cutPattern) neverAdded() Description {
	v := t.culprit.Value
	var why string
	switch {
	case !t.plainCollection():
		why = "though " + t.noTarget(v)
	case t.kind(t.culprit).Slot == matching.ResultSlot:
		why = "which was never added"
	default:
		why = fmt.Sprintf("though %d was never added", v)
	}
	return t.finish(groupNowhere, t.word(t.culprit)+"-never-added", t.clause(t.culprit)+", "+why, v)
}

// tooEarly describes "remove => 1; add(1)".
func (t cutPattern) tooEarly() Description {
	at := slices.IndexFunc(t.after, t.adds)
	words, clauses := []string{t.word(t.culprit)}, []string{t.clause(t.culprit)}
	for _, op := range t.after[:at] {
		words, clauses = append(words, t.word(op)), append(clauses, t.clause(op))
	}
	target := t.after[at]
	t.after = t.after[at+1:]
	return t.finish(groupEarly,
		strings.Join(words, "-and-")+"-before-"+t.word(target),
		strings.Join(clauses, " and then ")+" before "+t.event(target), target.Value)
}

// missedValue describes "add(1); remove => nil".
func (t cutPattern) missedValue() Description {
	k, target := t.kind(t.culprit), t.before[0]
	group := groupEmpty
	switch {
	case k.Role == matching.Member:
		group = groupMissing
	case !t.findsNothing(t.culprit):
		group = groupOther
	}
	sentence := t.clause(t.culprit) + " after " + t.text(target)
	if t.collection() {
		origin := aside(t.origin(target))
		sentence = fmt.Sprintf("%s while %d%s is still inside", t.clause(t.culprit), target.Value, origin)
	}
	name := t.origins() + t.slug(k.Method) + "-wrongly-" + string(k.Result)
	return t.finish(group, name, sentence, target.Value)
}

// occupied describes "lock(1) => nil; lock(2) => nil".
func (t cutPattern) occupied() Description {
	holder := t.before[0]
	name, traits := t.word(t.culprit)+"-while-occupied", "from an earlier "+t.label(holder)
	if t.spec.Ordered {
		size := sizeOf(holder, t.culprit)
		name, traits = name+"-by-"+size, size+" and "+traits
	}
	sentence := fmt.Sprintf("%s while %d, %s, is still inside", t.clause(t.culprit), holder.Value, traits)
	return t.finish(groupOccupied, t.origins()+name, sentence, holder.Value)
}

// alreadyTaken describes "add(1); remove => 1; remove => 1".
func (t cutPattern) alreadyTaken() Description {
	target, taker := t.before[0], t.before[1]
	group, name := groupTwice, t.word(t.culprit)+"-after-"+t.word(taker)
	if t.kind(t.culprit).ReadOnly {
		group = groupGone
	}
	who := t.label(taker)
	if taker.Kind == t.culprit.Kind {
		name, who = t.word(taker)+"-twice", "another "+who
	}
	what := "it"
	if t.kind(t.culprit).Slot != matching.ResultSlot {
		what = fmt.Sprint(target.Value)
	}
	culprit := t.clause(t.culprit) + aside(t.origin(target))
	sentence := fmt.Sprintf("%s after %s has already taken %s", culprit, who, what)
	return t.finish(group, t.origins()+name, sentence, target.Value)
}

// outOfOrder describes "add(1); add(2); remove => 2".
func (t cutPattern) outOfOrder() Description {
	own, other, age, when := t.before[1], t.before[0], "older", "earlier"
	if own.Value != t.culprit.Value {
		own, other, age, when = other, own, "newer", "later"
	}
	traits := "added " + when
	if t.severalTargets() {
		traits += " by " + t.label(other)
	}
	if t.spec.Ordered {
		size := sizeOf(other, own)
		age, traits = size+"-"+age, size+" and "+traits
	}
	group := groupOrder
	culprit := t.clause(t.culprit)
	sentence := fmt.Sprintf("%s%s while %d, %s, is still inside", culprit, aside(t.origin(own)), other.Value, traits)
	if !t.collection() {
		sentence = fmt.Sprintf("%s, though %s came after %s", culprit, t.text(t.before[1]), t.text(t.before[0]))
		if when == "later" {
			group = groupStale
		}
	}
	return t.finish(group, t.origins()+t.word(t.culprit)+"-skips-"+age, sentence, other.Value)
}

// spelledOut describes any pattern, one operation after another.
func (t cutPattern) spelledOut() Description {
	var texts []string
	name := t.token(t.culprit, 0)
	sentence := t.clause(t.culprit)
	for i, op := range t.before {
		if i == 0 {
			name += "-after"
		}
		name += "-" + t.token(op, 0)
		texts = append(texts, t.text(op))
	}
	if len(texts) > 0 {
		sentence += " after " + strings.Join(texts, ", then ")
	} else {
		name, sentence = name+"-at-first", sentence+" on a new object"
	}
	return t.finish(groupOther, name, sentence, 0)
}

// finish adds the operations after the culprit. The name leaves out their value where it is usual.
func (t cutPattern) finish(group, name, sentence string, usual int) Description {
	for i, op := range t.after {
		switch {
		case i > 0:
			sentence += ", then " + t.event(op)
		case t.kind(op).Result == matching.None:
			name, sentence = name+"-then", sentence+", and later "+t.event(op)
		default:
			name, sentence = name+"-then", sentence+", and a later "+t.clause(op)
		}
		name += "-" + t.token(op, usual)
	}
	return Description{Name: name, Sentence: sentence, Group: group}
}

// origins starts a name with the targets before the culprit, if there is a choice of them.
func (t cutPattern) origins() string {
	var b strings.Builder
	for _, op := range t.before {
		if t.adds(op) && t.severalTargets() {
			b.WriteString(t.word(op) + "-")
		}
	}
	return b.String()
}

func sizeOf(op, than Op) string {
	if op.Value > than.Value {
		return "larger"
	}
	return "smaller"
}

// aside sets a remark between commas, if there is one.
func aside(remark string) string {
	if remark == "" {
		return ""
	}
	return ", " + remark + ","
}
