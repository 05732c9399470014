package patterns

// The laws of a table, in words.

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/spec"
	"github.com/taboo/taboo/patterns/laws"
)

// methodsThat returns the methods of a table whose steps pass a test.
func (s *Spec) methodsThat(test func(*laws.Step) bool) []string {
	var methods []string
	for _, l := range s.Laws {
		if test(l.Step) {
			methods = append(methods, l.Method)
		}
	}
	return methods
}

func (s *Spec) someCase(test func(laws.Case) bool) bool {
	return s.methodsThat(func(step *laws.Step) bool { return slices.ContainsFunc(step.Cases, test) }) != nil
}

// markName says what the marks of a table are.
func (s *Spec) markName() string {
	byArgument := func(c laws.Case) bool { return c.Mark != nil && c.Mark.By.Is == laws.Argument }
	switch {
	case s.Table.Order != "":
		return "priority"
	case s.someCase(byArgument):
		return "number"
	case s.Table.Keyed:
		return "version"
	}
	return "token"
}

// tableNotes returns sentences for what the laws of a table rest on.
func (s *Spec) tableNotes() []string {
	t := s.Table
	var notes []string
	if s.someCase(func(c laws.Case) bool { return c.Move == laws.Insert }) {
		notes = append(notes, s.lineNote())
	}
	if s.someCase(func(c laws.Case) bool { return c.Total != nil }) {
		notes = append(notes, fmt.Sprintf("The object has a total, which starts at %d.", t.Start))
	}
	if t.Evicts != "" {
		notes = append(notes, s.evictionNote())
	}
	if t.Keys > 0 {
		notes = append(notes, fmt.Sprintf("The spec covers only the keys from 0 to %d.", t.Keys-1))
	}
	if t.Bits > 0 {
		sign := map[bool]string{true: "unsigned", false: "signed"}[t.Unsigned]
		notes = append(notes, fmt.Sprintf("Its numbers are %s, and wrap around at %d bits.", sign, t.Bits))
	}
	return notes
}

func (s *Spec) lineNote() string {
	t, note := s.Table, "The object holds entries"
	if t.Keyed {
		note += ", at most one for each key"
	}
	switch {
	case t.Order != "":
		ties := map[laws.Ties]string{
			"": "the oldest comes first", laws.NewestFirst: "the newest comes first",
			laws.OpenTies: "any may come first",
		}
		return fmt.Sprintf("%s. The first has the %s priority; of those with one priority, %s.",
			note, t.Order, ties[t.Ties])
	case s.someCase(func(c laws.Case) bool { return c.Move == laws.Use }):
		uses := s.methodsThat(func(step *laws.Step) bool { return step.Moves(laws.Use) })
		return note + ". The first is the one that was added or used longest ago. The methods that count as a use: " +
			plain.List(uses) + "."
	case t.Evicts == laws.EvictsFirst,
		s.methodsThat(func(step *laws.Step) bool {
			return step.Find != "" && step.Find != laws.ByKey || step.Returns(laws.Listed)
		}) != nil:
		return note + ". The first is the oldest."
	}
	return note + "."
}

func (s *Spec) evictionNote() string {
	t := s.Table
	switch t.Evicts {
	case laws.EvictsFirst:
		return fmt.Sprintf("It is full with %d inside. An add then first forgets the first entry.", t.Capacity)
	case laws.EvictsNew:
		return fmt.Sprintf("It is full with %d inside. The entry that is added then is the one dropped.", t.Capacity)
	}
	return "No law fits what it evicts, so the spec carries a waiver: any entry may be forgotten at any time. " +
		"That does not promise that a key is ever found, that a new or much used one is kept, " +
		"or that the size has a bound. " +
		"It does promise that what is found is the latest value of its key, and that what is gone stays gone."
}

// stepWords puts one law of a table into words.
type stepWords struct {
	spec   *Spec
	method string
	*laws.Step
}

func (w stepWords) argument(i int) string {
	role := spec.RoleOf(w.Step, i)
	name := map[spec.Role]string{
		spec.Unused: "x", spec.AsKey: "k", spec.AsValue: "v", spec.AsAmount: "n", spec.AsNumber: "n",
		spec.AsVersion: "m", spec.AsIndex: "i",
	}[role]
	if role == spec.AsNumber && w.spec.Table.Order != "" {
		name = "p"
	}
	for earlier := range i {
		if spec.RoleOf(w.Step, earlier) == role {
			name += "'"
		}
	}
	return name
}

func (w stepWords) sentence() string {
	head := plain.Text(w.method)
	if args := w.spec.arity(w.method); args > 0 {
		head += "(" + strings.Join(slice.Map(slice.UpTo(args), w.argument), ", ") + ")"
	}
	var cases []string
	for i := range w.Cases {
		text := "it " + w.actions(&w.Cases[i])
		if tests := w.Cases[i].If; len(tests) > 0 {
			text = "if " + strings.Join(slice.Map(tests, w.test), " and ") + ", " + text
		}
		cases = append(cases, text)
	}
	if len(cases) == 1 {
		return head + strings.TrimPrefix(cases[0], "it")
	}
	return head + ": " + strings.Join(cases, "; otherwise ")
}

// entry names the entry that the step finds.
func (w stepWords) entry() string {
	switch w.Find {
	case laws.ByKey:
		return "k"
	case laws.ByIndex:
		return "entry i"
	case "":
		return "the new entry"
	}
	return "the " + string(w.Find) + " entry"
}

func (w stepWords) test(t laws.Test) string {
	is := map[bool]string{false: " is ", true: " is not "}[t.Not]
	switch t.Is {
	case laws.IsFound:
		if w.Find == laws.First || w.Find == laws.Last {
			return "the object" + map[bool]string{true: " is ", false: " is not "}[t.Not] + "empty"
		}
		return w.entry() + is + "inside"
	case laws.IsFull:
		return "the object" + is + "full"
	case laws.TotalIs:
		return "the total" + is + w.argument(t.Arg)
	case laws.ValueIs:
		return "the value of " + w.entry() + is + w.argument(t.Arg)
	}
	return "the " + w.spec.markName() + " of " + w.entry() + is + w.argument(t.Arg)
}

// actions says what a case does and returns, as the rest of a sentence whose subject is the call.
func (w stepWords) actions(c *laws.Case) string {
	var actions []string
	entry := w.entry()
	its := func(what string) string { // names the entry only once
		if entry == "it" {
			return "its " + what
		}
		defer func() { entry = "it" }()
		return "the " + what + " of " + entry
	}
	result := func() {
		if c.Return[0].Is != laws.None {
			actions = append(actions, w.result(c.Return, its))
		}
	}
	if c.Before {
		result()
	}
	if c.Total != nil {
		actions = append(actions, w.update("the total", c.Total))
	}
	if c.Move == laws.Insert {
		actions = append(actions, w.insertion(c))
		entry = "it"
	} else {
		if c.Value != nil {
			actions = append(actions, "sets "+its("value")+" to "+w.argument(c.Value.N))
		}
		if c.Mark != nil {
			actions = append(actions, w.update(its(w.spec.markName()), c.Mark))
		}
	}
	switch c.Move {
	case laws.Use:
		actions = append(actions, "uses "+entry)
		entry = "it"
	case laws.Remove:
		actions = append(actions, "removes "+entry)
		entry = "it"
	case laws.Clear:
		actions = append(actions, "removes every entry")
	}
	if !c.Before {
		result()
	}
	if len(actions) == 0 {
		return "does nothing"
	}
	return joinWithAnd(actions)
}

func joinWithAnd(parts []string) string {
	last := len(parts) - 1
	if last == 0 {
		return parts[0]
	}
	return strings.Join(parts[:last], ", ") + " and " + parts[last]
}

func (w stepWords) insertion(c *laws.Case) string {
	var has []string
	text := "adds an entry"
	if w.Find == laws.ByKey {
		text = "adds k"
	}
	if c.Value != nil {
		has = append(has, "the value "+w.argument(c.Value.N))
	}
	if c.Mark != nil && c.Mark.By.Is == laws.Total {
		has = append(has, "that total as its "+w.spec.markName())
	} else if c.Mark != nil {
		sign := map[laws.Operator]string{laws.Subtract: "-"}[c.Mark.Op]
		has = append(has, "the "+w.spec.markName()+" "+sign+w.operand(c.Mark.By))
	}
	if len(has) == 0 {
		return text
	}
	return text + " with " + joinWithAnd(has)
}

func (w stepWords) operand(t laws.Term) string {
	switch t.Is {
	case laws.Argument:
		return w.argument(t.N)
	case laws.Total:
		return "that total"
	}
	return strconv.Itoa(t.N)
}

func (w stepWords) update(number string, u *laws.Update) string {
	verb := map[laws.Operator]string{
		laws.Set: "sets %s to %s", laws.Add: "raises %s by %s", laws.Subtract: "lowers %s by %s",
	}
	return fmt.Sprintf(verb[u.Op], number, w.operand(u.By))
}

func (w stepWords) result(terms []laws.Term, its func(what string) string) string {
	switch terms[0].Is {
	case laws.Waits:
		return "waits"
	case laws.Panic:
		return "panics"
	}
	return "returns " + joinWithAnd(slice.Map(terms, func(t laws.Term) string { return w.term(t, its) }))
}

func (w stepWords) term(t laws.Term, its func(what string) string) string {
	shift := ""
	if t.N > 0 {
		shift = fmt.Sprintf(" plus %d", t.N)
	} else if t.N < 0 {
		shift = fmt.Sprintf(" less %d", -t.N)
	}
	switch t.Is {
	case laws.Error:
		return "an error"
	case laws.Either:
		return "true or false as it likes"
	case laws.EmptyText:
		return `""`
	case laws.Number:
		return strconv.Itoa(t.N)
	case laws.EntryKey:
		return its("key")
	case laws.EntryValue:
		return its("value") + w.orElse("nil")
	case laws.EntryMark:
		return its(w.spec.markName()) + shift + w.orElse(strconv.Itoa(t.N))
	case laws.Total:
		return "the total" + shift
	case laws.Entries:
		return "the number of entries" + shift
	case laws.Room:
		return fmt.Sprintf("%d less the number of entries", t.N)
	case laws.Listed:
		return w.listed(t.N)
	}
	return string(t.Is)
}

// orElse says what a missing entry gives, in a step that does not ask whether it is there.
func (w stepWords) orElse(what string) string {
	if w.Find == "" || w.Tests(laws.IsFound) {
		return ""
	}
	return " (" + what + " if there is none)"
}

func (w stepWords) listed(most int) string {
	text := "the values in order"
	if w.spec.arity(w.method) > 0 {
		text += ", from entry i on"
	}
	if most > 0 {
		text += fmt.Sprintf(", at most %d", most)
	}
	return text
}
