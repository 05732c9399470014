package audit

import (
	"slices"

	"github.com/taboo/taboo/enumerate"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/matching"
	"github.com/taboo/taboo/patterns/internal/trial"
)

const (
	// A run of up to everyResultUpTo steps gets wrong results at every step;
	// a longer one at every wrongEvery-th, at the last, and where it blocked.
	everyResultUpTo = 40
	wrongEvery      = 16
	// wrongValues is how many values, those met last, are tried as wrong results besides a new one.
	wrongValues = 3
	// mostFullSearches bounds how often a whole long history is searched for one wrong result.
	mostFullSearches = 16
	// A run of more than tellable steps makes at most so many claims, if the reference chooses.
	mostClaims = 8
	// The longest claims: for a reference that can be steered, and for one that is tried way by way.
	longestSteeredClaim, longestTriedClaim = 1500, 120
)

// A disagreement is a history on which the patterns and the reference disagree.
type disagreement struct {
	run      trial.Run
	admitted bool // by the reference
}

type verdict struct {
	disagreement  *disagreement
	judged, added int         // steps, and values
	claims        []trial.Run // other histories that embed no pattern, if the reference chooses
}

// A judge compares the reference's answers with the patterns.
type judge struct {
	*trial.Model
	longestClaim int             // 0 unless the reference chooses
	embeds       map[string]bool // of small canonical histories
	key          []byte
	small        enumerate.History
}

func newJudge(s *trial.Subject, m *trial.Model) *judge {
	j := &judge{Model: m, embeds: map[string]bool{}}
	if s.Chooses() && s.Steers() {
		j.longestClaim = longestSteeredClaim
	} else if s.Chooses() {
		j.longestClaim = longestTriedClaim
	}
	return j
}

// judge takes a run with the reference's results, and looks at it up to the first value added twice.
func (j *judge) judge(run trial.Run) verdict {
	reading := j.Abstract(run)
	if len(reading.Twice) > 0 {
		return j.judge(run[:reading.Twice[0]])
	}
	v := verdict{judged: len(run)}
	for i, op := range reading.Ops {
		if op.Kind < 0 && !run[i].Blocked() {
			return verdict{disagreement: &disagreement{run[:i+1], true}}
		}
		if op.Kind >= 0 && j.Alphabet.Kinds[op.Kind].Target {
			v.added++
		}
	}
	c := &resultChanger{judge: j, run: run, reading: reading, places: make([][]int, len(reading.Values)+2)}
	for _, steps := range reading.Keys {
		if j.embedsPattern(reading.History(steps)) {
			return verdict{disagreement: &disagreement{run, true}}
		}
		if wrong := c.firstUncaught(steps); wrong != nil {
			return verdict{disagreement: &disagreement{wrong, false}}
		}
	}
	v.claims = c.claims
	if len(run) > longestExplained {
		v.claims = trial.Thin(c.claims, mostClaims)
	}
	return v
}

// embedsPattern reports whether h embeds a pattern. It may rename the values of h.
func (j *judge) embedsPattern(h enumerate.History) bool {
	const remembered = 8
	if len(h) > remembered {
		_, found := j.Matcher.Find(h)
		return found
	}
	j.key = j.Alphabet.Canonical(h).AppendKey(j.key[:0])
	found, ok := j.embeds[string(j.key)]
	if !ok {
		_, found = j.Matcher.Find(h)
		j.embeds[string(j.key)] = found
	}
	return found
}

// A resultChanger changes the results of a run, one at a time.
type resultChanger struct {
	*judge
	run          trial.Run
	reading      *trial.Abstraction
	steps        []int   // of the key in hand
	places       [][]int // by value, those of its steps that are not read-only
	fullSearches int
	claims       []trial.Run
}

// firstUncaught returns a history with one wrong result, among the steps of one key, that embeds no pattern; or nil.
func (c *resultChanger) firstUncaught(steps []int) trial.Run {
	c.steps = steps
	for _, i := range steps {
		if op := c.reading.Ops[i]; op.Kind >= 0 && !c.Kinds[op.Kind].ReadOnly {
			c.places[op.Value] = append(c.places[op.Value], i)
		}
	}
	var recent []int
	for _, i := range steps {
		if v := c.reading.Ops[i].Value; v != 0 && !slices.Contains(recent, v) {
			recent = append(recent[max(0, len(recent)-wrongValues):], v)
		}
		if c.run[i].Blocked() && c.Methods[c.run[i].Method].Partial {
			continue
		}
		if c.getsWrongResults(i) {
			if wrong := c.uncaughtAt(i, recent); wrong != nil {
				return wrong
			}
		}
	}
	for _, i := range steps {
		c.places[c.reading.Ops[i].Value] = nil
	}
	return nil
}

// getsWrongResults reports whether step i gets other results.
func (c *resultChanger) getsWrongResults(i int) bool {
	if len(c.run) > everyResultUpTo && c.longestClaim > 0 {
		return i < c.longestClaim && i%(min(len(c.run), c.longestClaim)/wrongEvery) == 0
	}
	return len(c.run) <= everyResultUpTo || i%wrongEvery == 0 || i == len(c.run)-1 || c.run[i].Blocked()
}

func (c *resultChanger) uncaughtAt(i int, recent []int) trial.Run {
	for _, k := range c.KindsOf[c.run[i].Method] {
		values := []int{0}
		if kind := c.Kinds[k]; kind.Result == matching.Value {
			values = append(slices.Clip(recent), len(c.reading.Values)+1)
		} else if kind.Role != matching.Alone {
			values[0] = c.reading.Number(c.run[i].Args[kind.Slot])
		}
		for _, v := range values {
			op := enumerate.Op{Kind: k, Value: v}
			// What follows a wrong result must not hide it.
			for _, end := range []int{i + 1, len(c.run)} {
				if op == c.reading.Ops[i] || c.longestClaim > 0 && end > c.longestClaim || c.isCaught(i, op, end) {
					continue
				}
				other := slices.Clone(c.run[:end])
				other[i].Result = c.result(op)
				if c.longestClaim == 0 {
					return other
				}
				c.claims = append(c.claims, other.Completed())
			}
		}
	}
	return nil
}

// result returns the result of a step that is read as op.
func (c *resultChanger) result(op enumerate.Op) history.Value {
	switch shape := c.Kinds[op.Kind].Result; {
	case shape != matching.Value:
		return shape.Result()
	case op.Value <= len(c.reading.Values):
		return c.reading.Values[op.Value-1]
	}
	var top int64
	for _, v := range c.reading.Values {
		n, _ := v.Int()
		top = max(top, n)
	}
	return history.Int(top + 1)
}

// isCaught reports whether the steps before end, with op in place of step i,
// embed a pattern or add a value twice. It first searches only the matches of the wrong
// value and the right one. That is nearly always enough, and the whole run embeds whatever they do.
func (c *resultChanger) isCaught(i int, op enumerate.Op, end int) bool {
	right := c.reading.Ops[i].Value
	few := append(make([]int, 0, 16), i)
	few = append(few, c.places[op.Value]...)
	if c.Alphabet.Kinds[op.Kind].Target && slices.ContainsFunc(few[1:], func(at int) bool {
		return at < end && at != i && c.Alphabet.Kinds[c.reading.Ops[at].Kind].Target
	}) {
		return true
	}
	few = append(few, c.places[right]...)
	slices.Sort(few)
	if c.embedsPattern(c.replaced(slices.Compact(few), i, op, end)) {
		return true
	}
	c.fullSearches++
	isTooCostly := len(c.run) > everyResultUpTo && c.fullSearches > mostFullSearches && c.longestClaim == 0
	return isTooCostly || c.embedsPattern(c.replaced(c.steps, i, op, end))
}

// replaced returns the history of those steps that lie before end, with op in place of step i.
func (c *resultChanger) replaced(steps []int, i int, op enumerate.Op, end int) enumerate.History {
	c.small = c.small[:0]
	for _, at := range steps {
		if at == i {
			c.small = append(c.small, op)
		} else if at < end && c.reading.Ops[at].Kind >= 0 {
			c.small = append(c.small, c.reading.Ops[at])
		}
	}
	return c.small
}
