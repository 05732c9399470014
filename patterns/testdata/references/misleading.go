package references

import (
	"math/rand/v2"
	"slices"
)

// Some methods of each type in this file have a spec, which is not that of the type.

// Admitting is a cache that takes a value only the second time that it is set.
type Admitting struct {
	size   int
	seen   map[int]bool
	values map[int]int
}

func NewAdmitting() *Admitting { return &Admitting{seen: map[int]bool{}, values: map[int]int{}} }

func (c *Admitting) Size() int        { return c.size }
func (c *Admitting) SetSize(size int) { c.size = size }

func (c *Admitting) Set(k, v int) {
	if c.seen[k] {
		c.values[k] = v
	}
	c.seen[k] = true
}

func (c *Admitting) Get(k int) (int, bool) {
	v, ok := c.values[k]
	return v, ok
}

// Array is a register as long as only Reset fills it. Its Rand is then its Sum.
type Array struct{ values []int }

func (a *Array) Reset(v int) { a.values = []int{v} }

// Weave keeps the values in no order that a law knows.
func (a *Array) Weave(v, times int) {
	a.values = slices.Insert(a.values, len(a.values)/2, v)
}

func (a *Array) At(i int) (int, bool) {
	if i < 0 || i >= len(a.values) {
		return 0, false
	}
	return a.values[i], true
}

func (a *Array) Sum() (sum int) {
	for _, v := range a.values {
		sum += v
	}
	return sum
}

func (a *Array) Rand() int {
	if len(a.values) == 0 {
		return 0
	}
	return a.values[rand.IntN(len(a.values))]
}

// Rows has an Array for each key. Its Set and Sum are those of a map, and Rand is Sum until Weave is called.
type Rows map[int]*Array

func NewRows() Rows { return Rows{} }

func (r Rows) Set(k, v int) { r[k] = &Array{[]int{v}} }

func (r Rows) Weave(k, v int) {
	if r[k] == nil {
		r[k] = new(Array)
	}
	r[k].Weave(v, 1)
}

func (r Rows) Has(k int) bool { return r[k] != nil }

func (r Rows) Sum(k int) (int, bool) {
	if r[k] == nil {
		return 0, false
	}
	return r[k].Sum(), true
}

func (r Rows) Rand(k int) (int, bool) {
	if r[k] == nil {
		return 0, false
	}
	return r[k].Rand(), true
}

// Width is 1 for each key that only Set has written.
func (r Rows) Width(k int) int {
	if r[k] == nil {
		return 0
	}
	return len(r[k].values)
}
