package against

// The methods of a model, and what its spec says of each.

import (
	"slices"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/backend"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/laws"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// A Method is a method of the model.
type Method struct {
	adapt.Method
	// Sentinel is the value by which it says "nothing", if it has one.
	Sentinel history.Value
}

// Methods returns those of the reference or, without one, those of the spec.
func (m *Model) Methods() (methods []Method) {
	if m.Reference != nil {
		about := backend.Of(m.Reference).About()
		for i, own := range about.Methods {
			methods = append(methods, Method{own, about.Sentinels[i]})
		}
		return methods
	}
	for _, own := range m.Spec.AllMethods() {
		signature := adapt.Method{Name: own.Name, Args: own.Args, Result: m.resultOf(own.Name), Optional: true}
		methods = append(methods, Method{signature, own.Sentinel})
	}
	return methods
}

func (m *Model) resultOf(method string) adapt.Result {
	switch {
	case m.Gives(method, matching.None):
		return adapt.NoResult
	case m.Gives(method, matching.True), m.Gives(method, matching.False):
		return adapt.BoolResult
	case m.Gives(method, matching.Value):
		return adapt.ValueResult
	}
	return adapt.ErrorResult
}

// Gives reports whether the spec lets a method have a shape of result.
func (m *Model) Gives(method string, shape matching.Shape) bool {
	return slices.Contains(m.Spec.Shapes(method), shape)
}

// Kinds returns the spec's kinds of a method.
func (m *Model) Kinds(method string) []matching.Kind {
	if m.Spec == nil {
		return nil
	}
	isOfOther := func(k matching.Kind) bool { return k.Method != method }
	return slices.DeleteFunc(slices.Clone(m.Spec.Scheme.Kinds), isOfOther)
}

func (m *Model) hasRole(method string, role matching.Role) bool {
	return slices.ContainsFunc(m.Kinds(method), func(k matching.Kind) bool { return k.Role == role })
}

// Adds reports whether the spec says that a method puts a value in.
func (m *Model) Adds(method string) bool {
	law := m.Spec.LawOf(method)
	return law != nil && m.addedArgument(law) >= 0 || m.hasRole(method, matching.Target)
}

// Sees reports whether the spec says that a method notices the values that are inside.
func (m *Model) Sees(method string) bool {
	law := m.Spec.LawOf(method)
	return law != nil && law.Look != nil || m.hasRole(method, matching.Member)
}

// Changes reports whether the spec says that a method changes the object.
func (m *Model) Changes(method string) bool {
	law := m.Spec.LawOf(method)
	if law != nil && (law.Then.Change != "" || law.Else != nil && law.Else.Change != "") {
		return true
	}
	return slices.ContainsFunc(m.Kinds(method), func(k matching.Kind) bool { return !k.ReadOnly })
}

// MayBlock reports whether the spec says that a method waits, or gives it no result for an empty object.
func (m *Model) MayBlock(method string) bool {
	law, kinds := m.Spec.LawOf(method), m.Kinds(method)
	if law != nil && law.Limit != nil && law.Limit.Return.Is == laws.Waits {
		return true
	}
	canAlwaysReturn := func(k matching.Kind) bool { return k.Role != matching.Member || k.Slot >= 0 }
	return len(kinds) > 0 && !slices.ContainsFunc(kinds, canAlwaysReturn)
}

// addedArgument returns the argument that a law may add, or -1.
func (m *Model) addedArgument(law *laws.Law) int {
	calls := []*laws.Call{law.Look, law.Then.Call}
	if law.Else != nil {
		calls = append(calls, law.Else.Call)
	}
	for _, call := range calls {
		if call == nil {
			continue
		}
		for _, k := range m.Kinds(call.Method) {
			if k.Role == matching.Target && k.Slot >= 0 {
				return call.Args[k.Slot]
			}
		}
	}
	return -1
}

// Describe fills in a method of a plan with what the spec says that it does.
func (m *Model) Describe(name string, planned *plan.Method) {
	kinds := m.Kinds(name)
	if law := m.Spec.LawOf(name); law != nil && len(kinds) == 0 && m.Reference == nil {
		m.describeLaw(law, planned)
	}
	if m.Spec.Keyed && len(planned.Params) > 0 {
		setParam(planned, 0, plan.Key)
	}
	for i, k := range kinds {
		planned.NeedsSearch = false
		if effect := effectOf(k); i == 0 || effect < planned.Effect {
			planned.Effect = effect
		}
		if k.Role == matching.Member && k.Slot >= 0 {
			setParam(planned, k.Slot, plan.Recent)
		}
	}
	for _, k := range kinds {
		if k.Role == matching.Target && k.Slot >= 0 {
			// A spec alone cannot decide a history in which a value is added twice.
			planned.MayRepeat = m.Reference != nil && planned.Params[k.Slot] == plan.Recent
			setParam(planned, k.Slot, plan.Fresh)
		}
		if planned.Effect == plan.Takes && k.Slot == matching.ResultSlot && !k.ReadOnly {
			planned.ReturnsTaken = true
		}
	}
}

func (m *Model) describeLaw(law *laws.Law, planned *plan.Method) {
	for k := range planned.Params {
		setParam(planned, k, plan.Recent)
	}
	planned.NeedsSearch = len(planned.Params) == 0 // one such as Clear or Len is costly in a long round
	if k := m.addedArgument(law); k >= 0 {
		planned.Effect = plan.Adds
		setParam(planned, k, plan.Fresh)
	}
}

func effectOf(k matching.Kind) plan.Effect {
	switch {
	case k.Role == matching.Target:
		return plan.Adds
	case k.ReadOnly:
		return plan.Reads
	}
	return plan.Takes
}

// setParam says what an argument stands for, unless it is a bool.
func setParam(planned *plan.Method, k int, param plan.Param) {
	if planned.Params[k] != plan.Flag {
		planned.Params[k] = param
	}
}
