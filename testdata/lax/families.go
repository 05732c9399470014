package lax

import "slices"

// Families are the types, built in or not.
var Families = []*Family{
	{Name: "queue", waivers: []string{"remove-wrongly-nil", "remove-skips-older"},
		methods: map[string]int{"add": 1, "remove": 0}, step: stepList},
	{Name: "stack", waivers: []string{"remove-wrongly-nil", "remove-skips-newer"},
		methods: map[string]int{"add": 1, "remove": 0}, step: stepList},
	{
		Name: "ring", New: of(func() *Ring { return new(Ring) }), step: stepList,
		waivers: []string{"Poll-wrongly-nil", "Poll-skips-older", "Offer-wrongly-false"},
		methods: map[string]int{"Offer": 1, "Poll": 0, "Len": 0, "Clear": 0},
	},
	{
		Name: "mailbox", New: of(func() *mailbox { return new(mailbox) }), step: stepCell,
		waivers: []string{"Take-wrongly-nil"}, methods: map[string]int{"Put": 1, "Take": 0},
	},
	{
		Name: "set", step: stepSet,
		waivers: []string{"contains-wrongly-false", "remove-wrongly-false"},
		methods: map[string]int{"insert": 1, "remove": 1, "contains": 1},
	},
	{
		Name: "store", step: stepCell, keyed: true, waivers: []string{"load-wrongly-nil", "load-skips-newer"},
		methods: map[string]int{
			"store": 2, "load": 1, "delete": 1, "clear": 0, "swap": 2, "load_or_store": 2, "load_and_delete": 1,
			"compare_and_swap": 3,
		},
	},
	{
		Name: "latch", New: of(func() *latch { return new(latch) }), step: stepLatch,
		waivers: []string{"TryLock-wrongly-false"}, methods: map[string]int{"TryLock": 0, "TryUnlock": 0},
	},
}

// A Ring is a queue of at most two values.
type Ring struct{ items []int }

// Offer adds a value if there is room.
func (r *Ring) Offer(v int) bool {
	if len(r.items) == 2 {
		return false
	}
	r.items = append(r.items, v)
	return true
}

// Poll takes the oldest value.
func (r *Ring) Poll() (v int, ok bool) {
	if len(r.items) == 0 {
		return 0, false
	}
	v, r.items = r.items[0], r.items[1:]
	return v, true
}

// Len counts the values.
func (r *Ring) Len() int { return len(r.items) }

// Clear drops them.
func (r *Ring) Clear() { r.items = nil }

type mailbox struct {
	v    int
	full bool
}

func (m *mailbox) Put(v int) { *m = mailbox{v, true} }

func (m *mailbox) Take() (int, bool) {
	old := *m
	*m = mailbox{}
	return old.v, old.full
}

type latch struct{ held bool }

func (l *latch) TryLock() (ok bool)   { ok, l.held = !l.held, true; return ok }
func (l *latch) TryUnlock() (ok bool) { ok, l.held = l.held, false; return ok }

func stepLatch(_ Type, inside []int, method string, _ []int, to func([]int, any)) {
	if method == "TryUnlock" {
		to(nil, inside != nil)
		return
	}
	to(inside, false)
	if inside == nil {
		to([]int{1}, true)
	}
}

func stepList(t Type, inside []int, method string, args []int, to func([]int, any)) {
	switch method {
	case "add":
		to(append(inside, args[0]), nil)
	case "Offer":
		if len(inside) < 2 {
			to(append(inside, args[0]), true)
		}
		if len(inside) == 2 || t.may("Offer-wrongly-false") {
			to(inside, false)
		}
	case "Len":
		to(inside, len(inside))
	case "Clear":
		to(nil, nil)
	default:
		takesAny, next := t.may(method+"-skips-older") || t.may(method+"-skips-newer"), 0
		if t.Name == "stack" {
			next = len(inside) - 1
		}
		for i, v := range inside {
			if takesAny || i == next {
				to(slices.Delete(slices.Clone(inside), i, i+1), v)
			}
		}
		if len(inside) == 0 || t.may(method+"-wrongly-nil") {
			to(inside, nil)
		}
	}
}

func stepSet(t Type, inside []int, method string, args []int, to func([]int, any)) {
	at := slices.Index(inside, args[0])
	switch {
	case method == "insert" && at < 0:
		to(append(inside, args[0]), true)
	case method == "insert", at < 0:
		to(inside, false)
	case method == "remove":
		to(slices.Delete(slices.Clone(inside), at, at+1), true)
	default:
		to(inside, true)
	}
	if t.may(method + "-wrongly-false") {
		to(inside, false)
	}
}

// stepCell keeps every value since the last reset. Any look may find an old one, or none, if that is waived.
func stepCell(t Type, inside []int, method string, args []int, to func([]int, any)) {
	switch method {
	case "store", "Put":
		to(append(inside, args[0]), nil)
		return
	case "delete":
		to(nil, nil)
		return
	}
	var finds []any
	for i, v := range inside {
		if i == len(inside)-1 || t.may("load-skips-newer") {
			finds = append(finds, v)
		}
	}
	if len(inside) == 0 || t.may("load-wrongly-nil") || t.may("Take-wrongly-nil") {
		finds = append(finds, nil)
	}
	for _, found := range finds {
		switch {
		case method == "swap", method == "load_or_store" && found == nil:
			to(append(slices.Clip(inside), args[0]), found)
		case method == "compare_and_swap" && found == args[0]:
			to(append(slices.Clip(inside), args[1]), true)
		case method == "compare_and_swap":
			to(inside, false)
		case (method == "load_and_delete" || method == "Take") && found != nil:
			to(nil, found)
		default:
			to(inside, found)
		}
	}
}
