package tabootest_test

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/taboo/taboo/examples/kfifo"
	"github.com/taboo/taboo/examples/pool"
	"github.com/taboo/taboo/tabootest"
	"github.com/taboo/taboo/testdata/choosing"
)

// A doubler is a k-FIFO that now and then hands a value out again.
type doubler struct {
	*kfifo.Queue
	taken atomic.Int64
}

func (d *doubler) Dequeue() (int, bool) {
	v, ok := d.Queue.Dequeue()
	if ok && d.taken.Add(1) == 2 {
		d.Enqueue(v)
	}
	return v, ok
}

// idPool hands out the lowest free ID. If it is racy, it looks first and takes later.
type idPool struct {
	used [9]atomic.Bool
	racy bool
}

func (p *idPool) Alloc() (int, bool) {
	for id := 1; id < len(p.used); id++ {
		if p.racy && !p.used[id].Load() {
			runtime.Gosched()
			p.used[id].Store(true)
			return id, true
		} else if p.used[id].CompareAndSwap(false, true) {
			return id, true
		}
	}
	return 0, false
}

func TestStressFollowsChoices(t *testing.T) {
	lossy, allocator := tabootest.Choosing(pool.NewPool), tabootest.Choosing(pool.NewAllocator)
	newKFIFO := func() *kfifo.Queue { return kfifo.New(4) }
	empty := options{Allow: []string{"remove-wrongly-nil"}}
	for name, c := range map[string]struct {
		trial
		want string // the failure, if there is to be one
	}{
		"sync.Pool":     {stress(lossy, func() *sync.Pool { return new(sync.Pool) }), ""},
		"k-FIFO":        {stress(builtin("bag"), newKFIFO, empty), ""},
		"k-FIFO as Bag": {stress(tabootest.Choosing(pool.NewBag), newKFIFO, empty), ""},
		"doubler": {stress(builtin("bag"), func() *doubler {
			return &doubler{Queue: kfifo.New(4)}
		}, empty), "taboo: ...doubler is not linearizable...remove-twice..."},
		"allocator": {stress(allocator, func() *idPool { return new(idPool) }), ""},
		"racy": {stress(allocator, func() *idPool {
			return &idPool{racy: true}
		}), "taboo: ...idPool is not linearizable..."},
		"random": {stress(choosing.NewRandom, newKFIFO),
			"taboo: the reference SwapBag gives different results...func New(choose func(n int) int)..."},
		"careless": {stress(tabootest.Choosing(choosing.NewCareless), newKFIFO),
			"taboo: reference Careless...choose(0)..."},
	} {
		t.Run(name, func(t *testing.T) {
			sample(t, "k-FIFO")
			if c.want == "" {
				c.trial(t, brief)
			} else {
				match(t, c.fake(t, patient).Failure, c.want)
			}
		})
	}
}
