// Package libraries tries Taboo on other people's code.
package libraries

// A Container is a well-known type, as taboo infer names it from within this module.
type Container struct {
	Name string
	// Methods are those that its spec must speak of.
	Methods string
	// Timed says that it is held to the target for a user's type.
	Timed bool
}

// Containers lists the types that inference is tried on.
var Containers = []Container{
	{"sync.Map", "Store Load Delete LoadOrStore LoadAndDelete Swap CompareAndSwap CompareAndDelete Clear", true},
	{"./libraries.NewChannel", "TrySend TryReceive Len", true},
	{"github.com/emirpasic/gods/maps/hashmap.New", "Put Get Remove Size Empty Clear", true},
	{"github.com/emirpasic/gods/maps/treemap.NewWith", "Put Get Remove Size Empty Clear", true},
	{"github.com/emirpasic/gods/sets/hashset.New", "Add Contains Remove Size Empty Clear", true},
	{"github.com/gammazero/deque.Deque", "PushFront PushBack PopFront PopBack Front Back Len Clear", true},
	{"github.com/deckarep/golang-set/v2.NewSet", "Add Contains Remove Cardinality IsEmpty Clear", true},
	{"github.com/emirpasic/gods/trees/binaryheap.NewWith", "Push Pop Peek Size Empty Clear", false},
	{"github.com/google/btree.NewOrderedG(4)", "ReplaceOrInsert Has Get Delete Min Max DeleteMin DeleteMax Len", false},
	{"github.com/orcaman/concurrent-map/v2.New", "Set Get Remove Has Pop SetIfAbsent Count IsEmpty Clear", false},
	{"github.com/puzpuzpuz/xsync/v4.NewMap",
		"Store Load Delete LoadOrStore LoadAndStore LoadAndDelete Size Clear", false},
	{"github.com/puzpuzpuz/xsync/v4.NewMPMCQueue(16)", "TryEnqueue TryDequeue", false},
	{"github.com/elliotchance/orderedmap/v2.NewOrderedMap", "Set Get Delete GetOrDefault Len", false},
	{"github.com/emirpasic/gods/queues/circularbuffer.New(8)",
		"Enqueue Dequeue Peek Values Clear Empty Full Size", true},
	{"github.com/hashicorp/golang-lru/v2.New(128)",
		"Add Get Peek Contains ContainsOrAdd PeekOrAdd Remove GetOldest RemoveOldest Purge Len", true},
	{"github.com/hashicorp/golang-lru/v2.New2Q(16)", "Add Get Peek Contains Remove Purge", false},
	{"github.com/jupp0r/go-priority-queue.New", "Insert Pop UpdatePriority Len", true},
	{"go.uber.org/atomic.Int64", "Add Sub Inc Dec Load Store Swap CompareAndSwap", true},
}
