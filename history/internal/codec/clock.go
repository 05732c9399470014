package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/taboo/taboo/history/internal/notation"
	"github.com/taboo/taboo/internal/table"
)

// A timestamp is a time, exactly: no two different times are rounded to one.
type timestamp struct {
	subNanos   string // the decimals after the ninth, without trailing zeros
	whole      int64
	nanos      int32
	aboveInt64 bool // the time is too large for an int64, and whole is 1<<63 less than it
}

func (s timestamp) isInt() bool { return s.nanos == 0 && s.subNanos == "" && !s.aboveInt64 }

func (s timestamp) compare(t timestamp) int {
	switch {
	case s.aboveInt64 && !t.aboveInt64:
		return 1
	case t.aboveInt64 && !s.aboveInt64:
		return -1
	}
	return cmp.Or(cmp.Compare(s.whole, t.whole), cmp.Compare(s.nanos, t.nanos), strings.Compare(s.subNanos, t.subNanos))
}

// withDecimals returns s with the given digits after its point.
func (s timestamp) withDecimals(digits []byte) timestamp {
	for i := range 9 {
		s.nanos *= 10
		if i < len(digits) {
			s.nanos += int32(digits[i] - '0')
		}
	}
	if len(digits) > 9 {
		s.subNanos = string(bytes.TrimRight(digits[9:], "0"))
	}
	return s
}

// A scale is a way of writing times. Times on different scales cannot be compared.
type scale uint8

const (
	numbers scale = 1 << iota
	zonedDates
	localDates
)

// A clock reads a file's times, and at the end turns them into integers in the same order.
type clock struct {
	scales       scale
	decimalMark  decimalMark
	countsEvents bool // the file says that its times count events
	// exact has the call and the return of every row, from when a time is first seen that is no int64.
	exact []timestamp
}

// parse reads an integer, a decimal or a date, which stands at the given line.
func (c *clock) parse(text []byte, line int) (timestamp, error) {
	if n, size := notation.LeadingInt(text); size == len(text) && size > 0 {
		c.decimalMark.makesDifference = true
		return timestamp{whole: n}, c.use(numbers)
	}
	numeral, ok, err := c.decimalMark.decimal(text, line)
	if err != nil {
		return timestamp{}, err
	}
	if ok {
		s, err := parseDecimal(numeral)
		return s, cmp.Or(err, c.use(numbers))
	}
	s, scale, ok := parseDate(text)
	if !ok {
		return s, fmt.Errorf("%s is no time; write an integer, a decimal, or a date as in 2006-01-02T15:04:05.999Z",
			notation.Excerpt(text))
	}
	return s, c.use(scale)
}

// use notes that a time is on the scale s, and fails if earlier ones were on another.
func (c *clock) use(s scale) error {
	c.scales |= s
	if c.scales == s {
		return nil
	}
	if c.scales&numbers != 0 {
		return errors.New("some times are numbers and some are dates; write them all one way")
	}
	return errors.New("some times have a time zone and some have none; give it to all")
}

func parseDecimal(numeral []byte) (timestamp, error) {
	whole, decimals, _ := bytes.Cut(numeral, []byte("."))
	n, size := notation.LeadingInt(whole)
	if size == len(whole) && numeral[0] != '-' && !bytes.ContainsAny(decimals, "eE") {
		return timestamp{whole: n}.withDecimals(decimals), nil
	}
	// What is left has a sign or an exponent, or is large.
	tooLarge := fmt.Errorf("the time %s does not fit in 64 bits; subtract the start of the run",
		notation.Excerpt(numeral))
	if notation.Numeral(numeral).Kind == table.Opaque {
		return timestamp{}, tooLarge
	}
	r, _ := new(big.Rat).SetString(string(numeral))
	floor := new(big.Int).Div(r.Num(), r.Denom())
	digits, _ := r.FloatPrec()
	r.Sub(r, new(big.Rat).SetInt(floor))
	_, fraction, _ := strings.Cut(r.FloatString(digits), ".")
	switch {
	case floor.IsInt64():
		return timestamp{whole: floor.Int64()}.withDecimals([]byte(fraction)), nil
	case floor.IsUint64():
		return timestamp{whole: int64(floor.Uint64() - 1<<63), aboveInt64: true}.withDecimals([]byte(fraction)), nil
	}
	return timestamp{}, tooLarge
}

var zone = regexp.MustCompile(`^ ?(?:UTC|GMT|([-+]\d\d)(?::?(\d\d))?(?: [A-Z]+)?)$`)

// parseDate reads RFC 3339, and the forms with a space for the T or without a zone.
func parseDate(text []byte) (s timestamp, kind scale, ok bool) {
	if len(text) < len(time.DateTime) || !strings.ContainsRune("Tt ", rune(text[10])) {
		return s, 0, false
	}
	t, err := time.Parse(time.RFC3339, string(text[:10])+"T"+string(text[11:19])+"Z")
	if err != nil {
		return s, 0, false
	}
	s.whole = t.Unix()
	text = text[len(time.DateTime):]
	if len(text) > 1 && (text[0] == '.' || text[0] == ',') {
		rest := bytes.TrimLeft(text[1:], "0123456789")
		s = s.withDecimals(text[1 : len(text)-len(rest)])
		text = rest
	}
	switch string(text) {
	case "":
		return s, localDates, true
	case "Z", "z":
		return s, zonedDates, true
	}
	m := zone.FindSubmatch(text)
	if m == nil {
		return s, 0, false
	}
	hours, _ := strconv.Atoi(string(m[1]))
	minutes, _ := strconv.Atoi(string(m[2]))
	if bytes.HasPrefix(m[1], []byte("-")) {
		minutes = -minutes
	}
	s.whole -= int64(hours*3600 + minutes*60)
	return s, zonedDates, true
}

// set gives row i of t its times.
func (c *clock) set(t *table.Table, i int, call, ret timestamp) {
	if c.exact == nil && call.isInt() && ret.isInt() {
		t.Row(i).Call, t.Row(i).Return = call.whole, ret.whole
		return
	}
	for k := len(c.exact) / 2; k < t.Len(); k++ {
		c.exact = append(c.exact, timestamp{whole: t.Row(k).Call}, timestamp{whole: t.Row(k).Return})
	}
	c.exact[2*i], c.exact[2*i+1] = call, ret
}

// get returns the times of row i of t.
func (c *clock) get(t *table.Table, i int) (call, ret timestamp) {
	if 2*i < len(c.exact) {
		return c.exact[2*i], c.exact[2*i+1]
	}
	return timestamp{whole: t.Row(i).Call}, timestamp{whole: t.Row(i).Return}
}

// finish counts the times in the smallest decimal that they use or, if that overflows, ranks them.
func (c *clock) finish(t *table.Table) {
	meta := t.Meta()
	meta.Clocked = true
	if c.exact == nil {
		if !c.countsEvents {
			meta.Skew = skewOfIntegers(t)
		}
		return
	}
	ticks, tick := c.scaled()
	if ticks == nil {
		ticks, meta.Clocked = c.ranked(), false
	} else {
		meta.Skew = max(mostSkew/tick, 1) // decimals are taken for seconds
	}
	for i := range t.Len() {
		if row := t.Row(i); row.IsPending() {
			row.Call, row.Return = ticks[2*i], 0
		} else {
			row.Call, row.Return = ticks[2*i], ticks[2*i+1]
		}
	}
}

// mostSkew is how far apart, in nanoseconds, the clocks of two cores may be.
const mostSkew = 2000

// skewOfIntegers returns the widest gap that skew could explain, in times whose unit is not
// stated. It is 0 for times that are so small or so dense that they must count events.
func skewOfIntegers(t *table.Table) int64 {
	const (
		leastClockTime  = 100 // times that stay below this count events
		leastTicksPerOp = 8   // and so do times with fewer ticks than this for each operation
		skewDivisor     = 20  // skew is at most the largest time over this; fine clocks give large times
		// The seconds since 1970 lie between these.
		epochFrom, epochTo = 1_400_000_000, 2_500_000_000
	)
	var largest int64
	for i := range t.Len() {
		largest = max(largest, t.Row(i).Call, -t.Row(i).Call)
	}
	if largest < leastClockTime || largest < leastTicksPerOp*int64(t.Len()) {
		return 0
	}
	for _, tick := range []int64{1_000_000, 1000} { // milliseconds and microseconds
		if seconds := largest / (1_000_000_000 / tick); epochFrom < seconds && seconds < epochTo {
			return max(mostSkew/tick, 1)
		}
	}
	return min(mostSkew, largest/skewDivisor)
}

// scaled returns the times as whole ticks, and the length of a tick in nanoseconds.
// It returns nil if some time needs more than nine decimals, or if the ticks overflow.
func (c *clock) scaled() ([]int64, int64) {
	const second = 1_000_000_000
	tick := int32(second)
	for _, s := range c.exact {
		for s.nanos%tick != 0 {
			tick /= 10
		}
	}
	perSecond := int64(second / tick)
	ticks := make([]int64, len(c.exact))
	most := math.MaxInt64/perSecond - 1
	for i, s := range c.exact {
		if s.aboveInt64 || s.subNanos != "" || s.whole > most || s.whole < -most {
			return nil, 0
		}
		ticks[i] = s.whole*perSecond + int64(s.nanos/tick)
	}
	return ticks, int64(tick)
}

// ranked returns the rank of each time. Equal times have equal ranks.
func (c *clock) ranked() []int64 {
	order, ranks := make([]int32, len(c.exact)), make([]int64, len(c.exact))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int { return c.exact[i].compare(c.exact[j]) })
	for k := 1; k < len(order); k++ {
		ranks[order[k]] = ranks[order[k-1]]
		if c.exact[order[k]] != c.exact[order[k-1]] {
			ranks[order[k]]++
		}
	}
	return ranks
}
