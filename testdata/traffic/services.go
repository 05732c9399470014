package traffic

import (
	"math/rand/v2"

	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/testdata/services"
)

func call(method string, args ...int) Call {
	c := Call{Method: method, Arity: len(args)}
	copy(c.Args[:], args)
	return c
}

func number(n int) Result { return Result{Sort: Number, Numbers: [5]int{n}} }

func optional(n int, ok bool) Result {
	if !ok {
		return Result{}
	}
	return number(n)
}

func truth(holds bool) Result {
	if !holds {
		return Result{Sort: Truth}
	}
	return Result{Sort: Truth, Numbers: [5]int{1}}
}

func list(numbers ...int) Result {
	r := Result{Sort: List, Count: len(numbers)}
	copy(r.Numbers[:], numbers)
	return r
}

func zeroOf[T any]() (*reference.Reference, error) { return reference.Of(func() *T { return new(T) }) }

// Counter gets adds of 1 to 5, and reads.
var Counter = Service[int]{
	Name: "counter", Spec: "counter", Reads: []string{"read"}, Lags: []string{"read"},
	Step: func(sum int, c Call) (Result, int) {
		if c.Method == "add" {
			return Result{}, sum + c.Args[0]
		}
		return number(sum), sum
	},
	Draw: func(rng *rand.Rand, _, _ int) Call {
		if rng.IntN(2) == 0 {
			return call("add", 1+rng.IntN(5))
		}
		return call("read")
	},
}

// IDs is a sequence.
var IDs = Service[services.Sequence]{
	Name: "ids", Spec: "Sequence", Reference: zeroOf[services.Sequence], Lags: []string{"next"},
	Step: func(s services.Sequence, _ Call) (Result, services.Sequence) {
		result := number(s.Next())
		return result, s
	},
	Draw: func(*rand.Rand, services.Sequence, int) Call { return call("next") },
}

// An Entry is the last of a log, which shares its earlier ones with other logs. Equal logs are one Entry.
type Entry struct {
	value, length int
	before        *Entry
	after         map[int]*Entry
}

func (e *Entry) with(value int) *Entry {
	if e.after == nil {
		e.after = map[int]*Entry{}
	}
	if e.after[value] == nil {
		e.after[value] = &Entry{value: value, length: e.length + 1, before: e}
	}
	return e.after[value]
}

func (e *Entry) page(offset int) Result {
	r := Result{Sort: List, Count: min(max(e.length-offset, 0), services.PageSize)}
	for ; e.length > offset; e = e.before {
		if at := e.length - 1 - offset; at < r.Count {
			r.Numbers[at] = e.value
		}
	}
	return r
}

// Log returns a journal that is read near its end. It is for one goroutine at a time.
func Log() Service[*Entry] {
	return Service[*Entry]{
		Name: "log", Spec: "Journal", Reference: zeroOf[services.Journal], Start: new(Entry),
		Reads: []string{"read"}, Lags: []string{"read"},
		Step: func(last *Entry, c Call) (Result, *Entry) {
			if c.Method == "append" {
				return number(last.length), last.with(c.Args[0])
			}
			return last.page(c.Args[0]), last
		},
		Draw: func(rng *rand.Rand, last *Entry, fresh int) Call {
			if rng.IntN(2) == 0 {
				return call("append", fresh)
			}
			return call("read", max(last.length-rng.IntN(8), 0))
		},
	}
}

type stamped[T any] interface {
	*T
	Put(key, value int) int
	Get(key int) (int, int)
	Cas(key, stamp, value int) bool
}

func store[T comparable, P stamped[T]](name, spec string, byKey bool) Service[T] {
	return Service[T]{
		Name: name, Spec: spec, Reference: zeroOf[T], ByKey: byKey, Reads: []string{"get"}, Lags: []string{"get"},
		Step: func(s T, c Call) (result Result, _ T) {
			switch c.Method {
			case "put":
				result = number(P(&s).Put(c.Args[0], c.Args[1]))
			case "cas":
				result = truth(P(&s).Cas(c.Args[0], c.Args[1], c.Args[2]))
			default:
				result = list(P(&s).Get(c.Args[0]))
			}
			return result, s
		},
		Draw: func(rng *rand.Rand, s T, fresh int) Call {
			key := rng.IntN(services.Keys)
			_, stamp := P(&s).Get(key)
			put, cas, get := call("put", key, fresh), call("cas", key, stamp, fresh), call("get", key)
			return []Call{put, put, put, cas, cas, get, get, get, get, get}[rng.IntN(10)]
		},
	}
}

// VKV has one revision for all keys, and PKV a version for each.
var (
	VKV = store[services.Revisions]("vkv", "Revisions", false)
	PKV = store[services.Versions]("pkv", "Versions", true)
)

// Lease is a lock with fencing tokens.
var Lease = Service[services.Fence]{
	Name: "lease", Spec: "Fence", Reference: zeroOf[services.Fence], Reads: []string{"write"},
	Lags: []string{"acquire"},
	Step: func(f services.Fence, c Call) (result Result, _ services.Fence) {
		switch c.Method {
		case "acquire":
			result = optional(f.Acquire())
		case "release":
			result = truth(f.Release(c.Args[0]))
		case "write":
			result = truth(f.Write(c.Args[0]))
		default:
			f.Expire()
		}
		return result, f
	},
	Draw: func(rng *rand.Rand, f services.Fence, _ int) Call {
		switch share := rng.IntN(30); {
		case share < 12:
			return call("acquire")
		case share < 18:
			return call("release", f.Token)
		case share < 29:
			return call("write", f.Token-rng.IntN(4)/3)
		}
		return call("expire")
	},
}

// LRU is a cache of four keys out of eight.
var LRU = Service[services.Cache]{
	Name: "lru", Spec: "Cache", Reference: zeroOf[services.Cache], Lags: []string{"get"},
	Step: func(cache services.Cache, c Call) (result Result, _ services.Cache) {
		if c.Method == "put" {
			cache.Put(c.Args[0], c.Args[1])
		} else {
			result = optional(cache.Get(c.Args[0]))
		}
		return result, cache
	},
	Draw: func(rng *rand.Rand, _ services.Cache, fresh int) Call {
		if rng.IntN(5) < 2 {
			return call("put", rng.IntN(8), fresh)
		}
		return call("get", rng.IntN(8))
	},
}

// Bank gets transfers of 1 to 5, and reads of all accounts.
var Bank = Service[services.Ledger]{
	Name: "bank", Spec: "NewLedger", Start: *services.NewLedger(), Reads: []string{"read"}, Lags: []string{"read"},
	Reference: func() (*reference.Reference, error) { return reference.Of(services.NewLedger) },
	Step: func(l services.Ledger, c Call) (result Result, _ services.Ledger) {
		if c.Method == "read" {
			return list(l.Balances[:]...), l
		}
		result = truth(l.Transfer(c.Args[0], c.Args[1], c.Args[2]))
		return result, l
	},
	Draw: func(rng *rand.Rand, _ services.Ledger, _ int) Call {
		if rng.IntN(2) == 0 {
			return call("read")
		}
		from := rng.IntN(services.Accounts)
		return call("transfer", from, (from+1+rng.IntN(services.Accounts-1))%services.Accounts, 1+rng.IntN(5))
	},
}
