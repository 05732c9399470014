package plan

// The scripts of rounds whose calls never block.

// A mix gives each method a weight.
type mix []int

// mix favours the methods of an effect, a method at random if that is Unknown, or none if favour is 1.
func (b *builder) mix(effect Effect, favour int) mix {
	weights := make(mix, len(b.Methods))
	favourite := b.rng.IntN(len(weights))
	for i, m := range b.Methods {
		switch {
		case m.NeedsSearch && b.HasPatterns && !b.mayNeedSearch:
		case effect == Unknown && i == favourite, effect != Unknown && m.Effect == effect:
			weights[i] = 2 * favour
		case m.Effect == Reads:
			weights[i] = 1
		default:
			weights[i] = 2
		}
	}
	return weights
}

// onlyEffect gives weight to just the methods of an effect that suit a long round.
func (b *builder) onlyEffect(effect Effect) mix {
	weights := make(mix, len(b.Methods))
	for i, m := range b.Methods {
		if m.Effect == effect && (!m.NeedsSearch || !b.HasPatterns) {
			weights[i] = 1
		}
	}
	return weights
}

// pick returns a method that goroutine g may call, or -1. Outside the scripts g is Anyone.
func (b *builder) pick(weights mix, g int) int {
	chosen, total := -1, 0
	for i, w := range weights {
		if w > 0 && b.mayCall(g, i) {
			total += w
			if b.rng.IntN(total) < w {
				chosen = i
			}
		}
	}
	return chosen
}

func (b *builder) mayCall(g, method int) bool {
	owner := b.Methods[method].Owner
	return owner == Anyone || g == Anyone || g == owner
}

// sequentialCalls returns n calls for one goroutine.
func (b *builder) sequentialCalls(weights mix, n int) []Call {
	calls := make([]Call, n)
	for i := range calls {
		calls[i] = b.call(b.pick(weights, Anyone))
	}
	return calls
}

// addToScripts adds about n calls to the scripts. They are dealt in turn, so that
// calls that name one value are made at about the same time.
func (b *builder) addToScripts(weights mix, n int) {
	for i := range max(n, len(b.Scripts)) {
		g := i % len(b.Scripts)
		if m := b.pick(weights, g); m >= 0 {
			b.Scripts[g] = append(b.Scripts[g], b.call(m))
		}
	}
}

// short adds a few calls, most of which add, take, or are of one method.
func (b *builder) short(calls int) {
	favoured := []Effect{Adds, Takes, Unknown}[b.rng.IntN(3)]
	b.addToScripts(b.mix(favoured, 1+b.rng.IntN(2)), calls)
	b.inspect()
}

// long goes through phases that fill the object, empty it, or keep it as it is.
// The first long round goes as far up and down as any.
func (b *builder) long(first bool) {
	if first {
		b.addToScripts(b.mix(Adds, 16), b.MaxCalls/2)
		b.addToScripts(b.mix(Takes, 16), b.MaxCalls/2)
	}
	phase := b.MaxCalls >> (1 + b.rng.IntN(7))
	for left := b.MaxCalls >> b.rng.IntN(3); left > 0 && !first; {
		n := min(left, max(phase, 1))
		effect := []Effect{Adds, Takes, Takes}[b.rng.IntN(3)]
		b.addToScripts(b.mix(effect, []int{1, 1, 2, 8}[b.rng.IntN(4)]), n)
		left -= max(n, len(b.Scripts))
	}
	if b.rng.IntN(3) == 0 {
		b.preemptAtRandom()
	}
	b.inspect()
}

// preemptAtStart has the first goroutine hold up another in one of its first calls, and then make its own.
func (b *builder) preemptAtStart() {
	if len(b.Scripts[0]) > 0 {
		b.Scripts[0][0].Disturb = Preempt
	}
}

// preemptAtRandom has the goroutines preempt each other.
func (b *builder) preemptAtRandom() {
	for _, script := range b.Scripts {
		for i := range script {
			if b.rng.IntN(preemptEvery) == 0 {
				script[i].Disturb = Preempt
			}
		}
	}
}

// churn has each goroutine add and take by turns, on an object that holds
// little. Whatever the object reuses then comes back at once.
func (b *builder) churn() {
	b.Before = b.sequentialCalls(b.mix(Adds, 16), b.rng.IntN(3))
	b.Burst = bursts[b.rng.IntN(len(bursts))]
	turns := []mix{b.mix(Adds, 16), b.mix(Takes, 16)}
	for i := range b.MaxCalls / len(b.Scripts) {
		b.addToScripts(turns[i%2], len(b.Scripts))
	}
	b.inspect()
}

// longForSearch makes most of its calls from one goroutine, which costs a search little.
func (b *builder) longForSearch() {
	b.valueRange = contended << b.rng.IntN(8) // enough keys to fill a cache
	weights := b.mix(Unknown, 16)
	mostBefore := b.MaxCalls >> (2 + b.rng.IntN(5))
	b.Before = b.sequentialCalls(weights, b.rng.IntN(1+mostBefore))
	b.addToScripts(b.mix(Unknown, 1+b.rng.IntN(3)), mostSearchedCalls)
	b.inspect()
}
