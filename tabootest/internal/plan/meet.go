package plan

// Rounds for a type whose calls meet. Each call is made as one of a group, on
// goroutines that are so chosen that a correct implementation leaves none waiting.

import "slices"

// A Group is calls that can all finish if each has a goroutine. A call that may give
// up is the First of a turn, whose Then waits in its place. A group of one needs no company.
type Group []Turn

// LargestGroup returns how many goroutines it takes to make every group.
func (t *Type) LargestGroup() (n int) {
	for _, g := range t.Groups {
		n = max(n, len(g))
	}
	return n
}

// meetings adds about so many calls to the scripts.
func (b *builder) meetings(calls int) {
	group, free := b.Groups[b.rng.IntN(len(b.Groups))], b.rng.Perm(len(b.Scripts))
	alike := func() Group {
		groups := slices.DeleteFunc(slices.Clone(b.Groups), func(g Group) bool { return len(g) != len(group) })
		return groups[b.rng.IntN(len(groups))]
	}
	times := max(calls/len(group), 1)
	switch way := b.rng.IntN(3); {
	case len(group) == 1:
		for range times {
			next := alike()
			b.assign(next, b.pickGoroutines(next, free))
		}
	case way == 0 && calls <= mostSearchedCalls: // each goroutine makes one call, so any may meet any
		for chosen := b.pickGoroutines(group, free); chosen != nil; chosen = b.pickGoroutines(group, free) {
			b.assign(group, chosen)
			free = slices.DeleteFunc(free, func(g int) bool { return slices.Contains(chosen, g) })
		}
	case way == 1 && !b.keepsRoles: // the same few goroutines meet again and again, in any roles
		few := b.pickGoroutines(group, free)
		for range times {
			next := alike()
			b.assign(next, b.pickGoroutines(next, few))
		}
	default: // each goroutine keeps to one role
		roles := b.roles(group, free)
		for i := 0; i < times && roles != nil; i++ {
			chosen := make([]int, len(roles))
			for k, role := range roles {
				chosen[k] = role[i%len(role)]
			}
			b.assign(group, chosen)
		}
	}
}

// pickGoroutines returns one of some goroutines for each turn of a group, or nil if it finds none that may make them.
func (b *builder) pickGoroutines(group Group, goroutines []int) []int {
	const tries = 64
	for i := 0; i < tries && len(goroutines) >= len(group); i++ {
		chosen := slices.Clone(goroutines)
		b.rng.Shuffle(len(chosen), func(i, j int) { chosen[i], chosen[j] = chosen[j], chosen[i] })
		if slices.EqualFunc(chosen[:len(group)], group, b.mayTake) {
			return chosen[:len(group)]
		}
	}
	return nil
}

func (b *builder) mayTake(g int, turn Turn) bool {
	return b.mayCall(g, turn.First) && (turn.Then == None || b.mayCall(g, turn.Then))
}

// roles returns the goroutines that share each turn of a group. Turns that wait in the same
// method get one each, since two calls that are left to one goroutine could never meet.
func (b *builder) roles(group Group, goroutines []int) (roles [][]int) {
	chosen := b.pickGoroutines(group, goroutines)
	if chosen == nil {
		return nil
	}
	for _, g := range chosen {
		roles = append(roles, []int{g})
	}
	for _, g := range goroutines {
		k := b.rng.IntN(len(group))
		others := slices.Delete(slices.Clone(group), k, k+1)
		waitsAlike := func(t Turn) bool { return t.waitingMethod() == group[k].waitingMethod() }
		if !slices.Contains(chosen, g) && b.mayTake(g, group[k]) && !slices.ContainsFunc(others, waitsAlike) {
			roles[k] = append(roles[k], g)
		}
	}
	return roles
}

// waitingMethod returns the method in which a turn of a group waits for the others.
func (t Turn) waitingMethod() int {
	if t.Then == None {
		return t.First
	}
	return t.Then
}

func (b *builder) assign(group Group, chosen []int) {
	for k, g := range chosen {
		first, then := b.callsOfTurn(group[k])
		b.Scripts[g] = append(b.Scripts[g], first)
		if group[k].Then != None {
			then.OnlyAfter = group[k].OnlyAfter
			b.Scripts[g] = append(b.Scripts[g], then)
		}
	}
}
