package tabled

import (
	"github.com/taboo/taboo/reference"
)

// A Type is a reference, with the one that does just what its spec should say.
// That chooses if the spec leaves something open.
type Type struct {
	Name             string
	Reference, Meant *reference.Reference
}

func must(ref *reference.Reference, err error) *reference.Reference {
	if err != nil {
		panic(err)
	}
	return ref
}

// exact returns the type whose new objects are copies of one.
func exact[T any](name string, object T) Type {
	ref := must(reference.Of(func() *T { return new(object) }))
	return Type{name, ref, ref}
}

func (t Type) meaning(meant *reference.Reference) Type {
	t.Meant = meant
	return t
}

// All returns the types.
func All() []Type {
	forgetful := must(reference.Choosing(func(choose func(int) int) *Forgetful { return &Forgetful{Choose: choose} }))
	openTies := must(reference.Choosing(func(choose func(int) int) *Timers { return &Timers{Tie: choose} }))
	tallies := must(reference.Of(func() Tallies { return Tallies{} }))
	counter := must(reference.Builtin("counter"))
	return []Type{
		{"counter", counter, counter},
		exact("lru-1", Cache{Room: 1}),
		exact("lru-2", Cache{Room: 2}),
		exact("lru-3", Cache{Room: 3}),
		exact("lru-100", Cache{Room: 100}),
		exact("fifo-2", Cache{Room: 2, Policy: FIFO}),
		exact("few-keys-2", Cache{Room: 2, Policy: DropsNew}),
		exact("lfu-3", Cache{Room: 3, Policy: LFU}).meaning(forgetful),
		exact("random-3", Cache{Room: 3, Policy: Random}).meaning(forgetful),
		exact("ring-2", Ring{Room: 2}),
		exact("ring-3", Ring{Room: 3}),
		exact("dropping-3", Ring{Room: 3, DropsNew: true}),
		exact("timers", Timers{Tie: func(int) int { return 0 }}),
		exact("timers-newest", Timers{Tie: func(n int) int { return n - 1 }}),
		exact("timers-open", Timers{Tie: func(n int) int { return n / 2 }}).meaning(openTies),
		exact("sum", Sum[int]{Total: 10}),
		exact("sum-int8", Sum[int8]{}),
		exact("sum-uint8", Sum[uint8]{}),
		exact("sum-uint64", Sum[uint64]{}),
		{"tallies", tallies, tallies},
		exact("tickets", Tickets{Last: 1000}),
		exact("journal", Journal{}),
		exact("revisions", Versions{}),
		exact("versions", Versions{PerKey: true}),
		exact("fence", Fence{}),
	}
}
