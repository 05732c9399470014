package sequence

// Sets of contents, all of one length, as a decision diagram: Minato,
// "Zero-Suppressed BDDs for Set Manipulation in Combinatorial Problems", over
// sequences. Equal sets are one node, so the orders that differ only in places
// share all the rest. Work at the front takes a step or two; work at the back
// rebuilds the diagram.

// A wordSet is a set of contents, each a word of values from front to back. It is the number of a node.
type wordSet int32

const (
	noWord    wordSet = 0
	emptyWord wordSet = 1
)

// A node is the words that begin with value and go on as in rest,
// and those of others, which begin with larger values.
type node struct {
	value        int32
	rest, others wordSet
}

// A cacheKey is a function with its two arguments.
type cacheKey struct {
	does Action // at the back; or union
	a, b int32
}

const union = Clear + 1

type cacheEntry struct {
	cacheKey
	result wordSet
}

type diagram struct {
	nodes  []node
	unique []wordSet    // open addressing
	cache  []cacheEntry // direct-mapped
}

func newDiagram() *diagram {
	d := &diagram{nodes: make([]node, 2)}
	d.resize(1 << 8)
	return d
}

func hash(a, b, c int32, size int) int {
	mixed := uint64(uint32(a))*0x9e3779b97f4a7c15 +
		uint64(uint32(b))*0xbf58476d1ce4e5b9 +
		uint64(uint32(c))*0x94d049bb133111eb
	return int(mixed>>32) & (size - 1)
}

func (d *diagram) resize(size int) {
	const maxCacheSize = 1 << 18
	d.unique = make([]wordSet, size)
	if size <= maxCacheSize {
		d.cache = make([]cacheEntry, size)
	}
	for s := 2; s < len(d.nodes); s++ {
		*d.slotOf(d.nodes[s]) = wordSet(s)
	}
}

func (d *diagram) slotOf(n node) *wordSet {
	at := hash(n.value, int32(n.rest), int32(n.others), len(d.unique))
	for d.unique[at] != noWord && d.nodes[d.unique[at]] != n {
		at = (at + 1) & (len(d.unique) - 1)
	}
	return &d.unique[at]
}

func (d *diagram) node(value int32, rest, others wordSet) wordSet {
	if rest == noWord {
		return others
	}
	if 2*len(d.nodes) > len(d.unique) {
		d.resize(2 * len(d.unique))
	}
	s := d.slotOf(node{value, rest, others})
	if *s == noWord {
		*s = wordSet(len(d.nodes))
		d.nodes = append(d.nodes, node{value, rest, others})
	}
	return *s
}

func (d *diagram) cached(q cacheKey) *cacheEntry {
	return &d.cache[hash(int32(q.does), q.a, q.b, len(d.cache))]
}

func (d *diagram) union(a, b wordSet) (s wordSet) {
	if a == b || a == noWord || b == noWord {
		return max(a, b)
	}
	q := cacheKey{union, int32(min(a, b)), int32(max(a, b))}
	if known := d.cached(q); known.cacheKey == q {
		return known.result
	}
	switch m, n := d.nodes[a], d.nodes[b]; {
	case m.value < n.value:
		s = d.node(m.value, m.rest, d.union(m.others, b))
	case m.value > n.value:
		s = d.node(n.value, n.rest, d.union(a, n.others))
	default:
		s = d.node(m.value, d.union(m.rest, n.rest), d.union(m.others, n.others))
	}
	*d.cached(q) = cacheEntry{q, s}
	return s
}

// after returns what a Push, a Pop or a Peek makes of the words that allow it.
// They are not empty unless it is a Push.
func (d *diagram) after(s wordSet, op *Op) wordSet {
	switch {
	case op.End == Back:
		return d.atBack(s, op.Does, op.Value)
	case op.Does == Push:
		return d.node(op.Value, s, noWord)
	case op.Does == Peek:
		return d.node(op.Value, d.afterValue(s, op.Value), noWord)
	}
	return d.afterValue(s, op.Value)
}

// afterValue returns the rest of the words that begin with a value, which may be Any.
func (d *diagram) afterValue(s wordSet, value int32) (rest wordSet) {
	for ; s != noWord; s = d.nodes[s].others {
		if n := d.nodes[s]; n.value == value || value == Any {
			rest = d.union(rest, n.rest)
		}
	}
	return rest
}

func (d *diagram) atBack(s wordSet, does Action, value int32) wordSet {
	switch last := d.nodes[s].rest == emptyWord; {
	case s == noWord:
		return noWord
	case s == emptyWord:
		return d.node(value, emptyWord, noWord)
	case last && does == Pop:
		return d.afterValue(s, value)
	case last && does == Peek:
		return d.node(value, d.afterValue(s, value), noWord)
	}
	q := cacheKey{does, int32(s), value}
	if known := d.cached(q); known.cacheKey == q {
		return known.result
	}
	n := d.nodes[s]
	s = d.node(n.value, d.atBack(n.rest, does, value), d.atBack(n.others, does, value))
	*d.cached(q) = cacheEntry{q, s}
	return s
}

// afterPrefix returns the rest of the words that begin with a word.
func (d *diagram) afterPrefix(s wordSet, word []int32) wordSet {
	for k := 0; k < len(word) && s != noWord; k++ {
		s = d.afterValue(s, word[k])
	}
	return s
}
