package sequence

// Sets of contents, all of one length, as a decision diagram: Minato,
// "Zero-Suppressed BDDs for Set Manipulation in Combinatorial Problems", over
// sequences. Equal sets are one node, so the orders that differ only in places
// share all the rest. Work at the front takes a step or two; work at the back
// rebuilds the diagram.

// A set is the number of a node.
type set int32

const (
	noWord    set = 0
	emptyWord set = 1
)

// A node is the words that begin with value and go on as in rest, and those of others, which begin with larger values.
type node struct {
	value        int32
	rest, others set
}

// A question is a function with its two arguments.
type question struct {
	does Action // at the back; or union
	a, b int32
}

const union = Clear + 1

type answer struct {
	question
	is set
}

type words struct {
	nodes   []node
	unique  []set    // open addressing
	answers []answer // direct-mapped
}

func newWords() *words {
	w := &words{nodes: make([]node, 2)}
	w.resize(1 << 8)
	return w
}

func hash(a, b, c int32, size int) int {
	return int((uint64(uint32(a))*0x9e3779b97f4a7c15+uint64(uint32(b))*0xbf58476d1ce4e5b9+uint64(uint32(c))*0x94d049bb133111eb)>>32) & (size - 1)
}

func (w *words) resize(size int) {
	const mostAnswers = 1 << 18
	w.unique = make([]set, size)
	if size <= mostAnswers {
		w.answers = make([]answer, size)
	}
	for s := 2; s < len(w.nodes); s++ {
		*w.place(w.nodes[s]) = set(s)
	}
}

func (w *words) place(n node) *set {
	at := hash(n.value, int32(n.rest), int32(n.others), len(w.unique))
	for w.unique[at] != noWord && w.nodes[w.unique[at]] != n {
		at = (at + 1) & (len(w.unique) - 1)
	}
	return &w.unique[at]
}

func (w *words) node(value int32, rest, others set) set {
	if rest == noWord {
		return others
	}
	if 2*len(w.nodes) > len(w.unique) {
		w.resize(2 * len(w.unique))
	}
	s := w.place(node{value, rest, others})
	if *s == noWord {
		*s, w.nodes = set(len(w.nodes)), append(w.nodes, node{value, rest, others})
	}
	return *s
}

func (w *words) recall(q question) *answer {
	return &w.answers[hash(int32(q.does), q.a, q.b, len(w.answers))]
}

func (w *words) union(a, b set) (s set) {
	if a == b || a == noWord || b == noWord {
		return max(a, b)
	}
	q := question{union, int32(min(a, b)), int32(max(a, b))}
	if known := w.recall(q); known.question == q {
		return known.is
	}
	switch m, n := w.nodes[a], w.nodes[b]; {
	case m.value < n.value:
		s = w.node(m.value, m.rest, w.union(m.others, b))
	case m.value > n.value:
		s = w.node(n.value, n.rest, w.union(a, n.others))
	default:
		s = w.node(m.value, w.union(m.rest, n.rest), w.union(m.others, n.others))
	}
	*w.recall(q) = answer{q, s}
	return s
}

// after returns what a Push, a Pop or a Peek makes of the words that allow it. They are not empty unless it is a Push.
func (w *words) after(s set, op *Op) set {
	switch {
	case op.End == Back:
		return w.atBack(s, op.Does, op.Value)
	case op.Does == Push:
		return w.node(op.Value, s, noWord)
	case op.Does == Peek:
		return w.node(op.Value, w.behind(s, op.Value), noWord)
	}
	return w.behind(s, op.Value)
}

// behind returns the rest of the words that begin with a value, which may be Any.
func (w *words) behind(s set, value int32) (rest set) {
	for ; s != noWord; s = w.nodes[s].others {
		if n := w.nodes[s]; n.value == value || value == Any {
			rest = w.union(rest, n.rest)
		}
	}
	return rest
}

func (w *words) atBack(s set, does Action, value int32) set {
	switch last := w.nodes[s].rest == emptyWord; {
	case s == noWord:
		return noWord
	case s == emptyWord:
		return w.node(value, emptyWord, noWord)
	case last && does == Pop:
		return w.behind(s, value)
	case last && does == Peek:
		return w.node(value, w.behind(s, value), noWord)
	}
	q := question{does, int32(s), value}
	if known := w.recall(q); known.question == q {
		return known.is
	}
	n := w.nodes[s]
	s = w.node(n.value, w.atBack(n.rest, does, value), w.atBack(n.others, does, value))
	*w.recall(q) = answer{q, s}
	return s
}

// following returns the rest of the words that begin with a word.
func (w *words) following(s set, word []int32) set {
	for k := 0; k < len(word) && s != noWord; k++ {
		s = w.behind(s, word[k])
	}
	return s
}
