package check_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/anishathalye/porcupine"

	"github.com/taboo/taboo/check"
	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/slice"
	"github.com/taboo/taboo/internal/table"
	"github.com/taboo/taboo/patterns"
	"github.com/taboo/taboo/reference"
	"github.com/taboo/taboo/tabootest/bridge"
	"github.com/taboo/taboo/testdata/lax"
	"github.com/taboo/taboo/testdata/shelf"
	"github.com/taboo/taboo/testdata/workload"
)

// Wrong verdicts are likeliest where two features meet, so each pair of them is tried here: in
// check, in watch and in the bridge. Each must agree with brute force, or refuse the pair by name.

type feature string

const (
	withLaws     feature = "laws"
	withWaiver   feature = "waivers"
	withChoices  feature = "choices"
	withMeetings feature = "meetings"
	withReads    feature = "whole reads"
	withRepeats  feature = "repeated values"
	withKeys     feature = "keys"
	withInitial  feature = "an initial value"
	withBatches  feature = "batches"
)

// refusals has what a refusal must say to name each feature.
var refusals = map[feature]*regexp.Regexp{
	withLaws:     regexp.MustCompile(`leaves? out (the method (Len|Discard)|methods)|follows a law`),
	withWaiver:   regexp.MustCompile(`waive`),
	withChoices:  regexp.MustCompile(`chooses`),
	withMeetings: regexp.MustCompile(`meet`),
	withReads:    regexp.MustCompile(`read whole|leaves? out (the method Values|methods)`),
	withRepeats:  regexp.MustCompile(`added a second time`),
	withKeys:     regexp.MustCompile(`use --keyed`),
	withInitial:  regexp.MustCompile(`an initial value is for`),
	withBatches:  regexp.MustCompile(`batch`),
}

// A featureType is a type with the features that it has of itself.
type featureType struct {
	name     string
	features []feature
	builtin  string
	own      *reference.Reference
	methods  string // with a dot for each argument, and a star for a batch
	ownKeys  bool   // its methods take a key first
	model    model
	waivers  []string
	effort   int // how many times the usual rounds it gets, since it is cheap and its faults are rare
}

func must(ref *reference.Reference, err error) *reference.Reference {
	if err != nil {
		panic(err)
	}
	return ref
}

// The waivers of a Shelf, which has two methods that add.
const (
	shelfWronglyNil = "Push-Pop-wrongly-nil,PushAll-Pop-wrongly-nil"
	shelfSkipsOlder = "Push-Push-Pop-skips-older,Push-PushAll-Pop-skips-older," +
		"PushAll-Push-Pop-skips-older,PushAll-PushAll-Pop-skips-older"
)

func featureTypes() []featureType {
	types := []featureType{
		{name: "queue", builtin: "queue", methods: "add. remove", model: shelfModel(false),
			waivers: []string{"remove-skips-older", "remove-wrongly-nil"}},
		{name: "bag", builtin: "bag", methods: "add. remove", model: shelfModel(true),
			features: []feature{withChoices}, waivers: []string{"remove-wrongly-nil"}},
		{name: "cas-register", builtin: "register", methods: "write. read cas..", model: cellModel,
			features: []feature{withLaws}, waivers: []string{"read-wrongly-nil"}},
		{name: "store", builtin: "store", methods: "store. load delete compare_and_swap..", model: cellModel,
			features: []feature{withLaws, withKeys}, ownKeys: true, waivers: []string{"load-wrongly-nil"}},
		{name: "store whose put returns", builtin: "store", methods: "put. put. load delete", model: cellModel,
			effort:   8,
			features: []feature{withLaws, withKeys}, ownKeys: true, waivers: []string{"load-wrongly-nil"}},
		{name: "rendezvous", builtin: "rendezvous", methods: "send. receive", model: hatchModel,
			features: []feature{withMeetings}, waivers: []string{"receive-never-added"}},
	}
	sets := map[string]string{
		"growing": "add. add. read", "silent": "add. remove. read", "answering": "add. remove. read",
	}
	for name, methods := range sets {
		types = append(types, featureType{name: name + " set", builtin: "set", methods: methods,
			model: setModel(name == "answering"), features: []feature{withReads},
			waivers: []string{"contains-wrongly-false"}})
	}

	extras := map[feature]string{withLaws: " Len", withReads: " Values", withBatches: " PushAll*"}
	for _, base := range []featureType{
		{name: "Shelf", own: must(reference.Of(shelf.New)), model: shelfModel(false),
			waivers: []string{shelfSkipsOlder, shelfWronglyNil}},
		{name: "choosing Shelf", own: must(reference.Choosing(shelf.NewChoosing)),
			model: shelfModel(true), features: []feature{withChoices}, waivers: []string{shelfWronglyNil}},
		{name: "Hatch", own: must(reference.Of(shelf.NewHatch)),
			model: hatchModel, features: []feature{withMeetings}, waivers: []string{"Pop-never-added"}},
		{name: "choosing Hatch", own: must(reference.Choosing(shelf.NewChoosingHatch)),
			model: hatchModel, features: []feature{withMeetings, withChoices}, waivers: []string{"Pop-never-added"}},
	} {
		base.methods = "Push. Pop"
		for _, added := range upToTwo([]feature{withLaws, withReads, withBatches}) {
			if len(added)+len(base.features) > 2 {
				continue
			}
			typ := base
			for _, f := range added {
				typ.features, typ.methods = append(slices.Clip(typ.features), f), typ.methods+extras[f]
			}
			types = append(types, typ)
		}
		if base.name == "Shelf" {
			base.features, base.methods = []feature{withLaws}, "Push. Push. Pop Discard"
			base.effort = 4
			types = append(types, base)
		}
	}
	slices.SortStableFunc(types, func(a, b featureType) int { return strings.Compare(a.name, b.name) })
	return types
}

// upToTwo returns the empty list, each feature alone, and each pair.
func upToTwo(features []feature) [][]feature {
	lists := [][]feature{nil}
	for i, f := range features {
		lists = append(lists, []feature{f})
		for _, g := range features[:i] {
			lists = append(lists, []feature{g, f})
		}
	}
	return lists
}

// A featureCase is a type with some features that any type can be given.
type featureCase struct {
	featureType
	waiver string
}

func (c featureCase) has(f feature) bool { return slices.Contains(c.features, f) }

// cases returns the type with up to two more features, or one if it has two already.
func (typ featureType) cases() (all []featureCase) {
	for _, added := range upToTwo([]feature{withWaiver, withRepeats, withKeys, withInitial}) {
		if len(typ.features) > 1 && len(added) > 1 || typ.ownKeys && slices.Contains(added, withKeys) {
			continue
		}
		c := featureCase{featureType: typ}
		c.features = slices.Concat(typ.features, added)
		if !c.has(withWaiver) {
			all = append(all, c)
			continue
		}
		for _, c.waiver = range typ.waivers {
			all = append(all, c)
		}
	}
	return all
}

const initialValue = 2

type modelState [2]modelObject

func (c featureCase) start() modelState {
	if c.has(withInitial) && (c.builtin == "register" || c.builtin == "store") {
		return modelState{{initialValue}, {initialValue}}
	}
	return modelState{}
}

func (c featureCase) outcomes(s modelState, op history.Operation) (key int, all []modelOutcome) {
	if c.has(withKeys) {
		key, op.Args = numbers(op.Args)[0]-100, op.Args[1:]
	}
	return key, c.model(s[key], op, c.waiver)
}

// awaitsPartner reports whether a call has begun to meet another.
func (c featureCase) awaitsPartner(s modelState) bool {
	return c.has(withMeetings) && (s[0] != nil || s[1] != nil)
}

// linearizable tries every order of ops, and every outcome of each.
func (c featureCase) linearizable(ops []history.Operation) bool {
	step := func(s modelState, op history.Operation) (next []modelState) {
		key, all := c.outcomes(s, op)
		for _, o := range all {
			s[key] = o.to
			if op.Pending || o.result == op.Result {
				next = append(next, s)
			}
		}
		return next
	}
	return lax.SomeOrder(ops, c.start(), step, func(s modelState) bool { return !c.awaitsPartner(s) })
}

// draw returns a call of the type, without its times.
func (c featureCase) draw(rng *rand.Rand, fresh *int) history.Operation {
	value := func() int {
		*fresh++
		if c.has(withRepeats) {
			return 2 + rng.IntN(3)
		}
		return *fresh
	}
	methods := strings.Fields(c.methods)
	method := methods[rng.IntN(len(methods))]
	op := history.Operation{Method: strings.TrimRight(method, ".*")}
	if c.has(withKeys) {
		op.Args = append(op.Args, number(100+rng.IntN(2)))
	}
	for k, mark := range method[len(op.Method):] {
		switch {
		case mark == '*':
			op.Args = append(op.Args, history.Opaque(fmt.Sprint([]int{value(), value()})))
		case op.Method == "remove" || k == 0 && strings.HasSuffix(method, ".."): // one that may be inside
			op.Args = append(op.Args, number(max(value()-1-rng.IntN(3), 2)))
		default:
			op.Args = append(op.Args, number(value()))
		}
	}
	return op
}

// events returns a run of the type, with calls that overlap, are lost or fail.
// In a fifth of the runs each, one call has no effect, the run is damaged, or one method never has an effect.
func (c featureCase) events(rng *rand.Rand, length int) []history.Event {
	var ops []history.Operation
	s, fresh, now, spread := c.start(), initialValue, int64(0), 1+rng.Int64N(6)
	fault, idle, idleMethod := rng.IntN(5), rng.IntN(1+rng.IntN(length)), c.draw(rng, new(int)).Method
	isRead := func(op history.Operation) bool { return op.Method == "read" && !op.Pending }
	// It is a read that tells a set that is read whole from any other.
	awaitsRead := func() bool { return c.builtin == "set" && !slices.ContainsFunc(ops, isRead) }
	for len(ops) < length || c.awaitsPartner(s) || awaitsRead() {
		op := c.draw(rng, &fresh)
		op.Call, op.Return = now-rng.Int64N(spread), now+rng.Int64N(spread)
		key, all := c.outcomes(s, op)
		if len(all) == 0 ||
			!c.has(withMeetings) && len(s[key]) > 3 && len(all[0].to) > len(s[key]) && !c.has(withReads) {
			continue
		}
		o := all[rng.IntN(len(all))]
		switch {
		case c.has(withMeetings) || slices.Equal(s[key], o.to):
		case fault == 1 && len(ops) >= idle:
			fault, o.to = 0, s[key]
		case fault == 3 && op.Method == idleMethod:
			o.to = s[key]
		}
		s[key], op.Result = o.to, o.result
		if rng.IntN(length) == 0 {
			op.Pending, op.Result = true, nothing
		}
		ops = append(ops, op)
		if !c.awaitsPartner(s) {
			now += 3
		}
	}
	if fault == 2 {
		workload.Damage(rng, ops)
	}
	return eventsOf(rng, ops)
}

// A featureRun is one history of a case, with its verdict by brute force.
type featureRun struct {
	featureCase
	t      *testing.T
	events []history.Event
	ops    []history.Operation
	want   check.Verdict
}

// verify fails unless an answer is right, or a refusal that names a feature in play.
// It reports whether it is an answer.
func (r featureRun) verify(tool string, opts check.Options, res check.Result, err error) bool {
	r.t.Helper()
	if err == nil && res.Verdict == r.want {
		return true
	}
	reason := fmt.Sprint(res.Reason, err)
	if strings.Contains(reason, "has nothing named") {
		r.t.Fatalf("the case has a waiver that the type lacks, and so tests nothing: %s", reason)
	}
	names := func(f feature) bool { return refusals[f].MatchString(reason) }
	needsNoMore := (opts.Reference != nil || opts.Builtin != "") && opts.Allow == "" && opts.Initial.IsNil()
	isRefusal := (err != nil || res.Verdict == check.Unknown) && slices.ContainsFunc(r.features, names)
	if !isRefusal || needsNoMore && tool != "the bridge" {
		r.t.Fatalf("%s with %v %s, reference %v: %s by %s (%s), want %s\n%s",
			tool, r.features, r.waiver, opts.Reference != nil, res.Verdict, res.Engine, reason, r.want, show(r.ops))
	}
	return false
}

func (r featureRun) history(ops []history.Operation) *history.History {
	h := history.New(ops...)
	table.Of(h).Meta().Keyed = r.has(withKeys) && !r.ownKeys
	return h
}

// try holds every tool to the run, and reports whether check gave a verdict.
func (r featureRun) try(opts check.Options) bool {
	opts.Allow = r.waiver
	if r.has(withInitial) {
		opts.Initial = number(initialValue)
	}
	res, err := check.History(r.t.Context(), r.history(r.ops), opts)
	// A log in which put returns nothing but nil and its own argument is that of a put without a result.
	if strings.Contains(r.methods, "put") && err == nil && !slices.Contains(table.Of(res.History).Methods(), "swap") {
		r.want = res.Verdict
	}
	if strings.Contains(r.methods, "put") && err != nil && strings.Contains(err.Error(), "put has no result") {
		return false
	}
	answered := r.verify("check", opts, res, err)
	if answered && res.Witness != nil {
		r.verifyWitness(res)
	}
	for _, pause := range []int{1, math.MaxInt} {
		source := &replay{events: r.events, pause: pause, keyed: r.has(withKeys) && !r.ownKeys}
		res, err := check.Watch(r.t.Context(), source, check.WatchOptions{Options: opts})
		r.verify(fmt.Sprint("watch, pausing after ", pause), opts, res, err)
	}
	r.tryBridge(opts)
	return answered
}

func (r featureRun) tryBridge(opts check.Options) {
	translate := func(op history.Operation, _ struct{}) bridge.Call {
		return bridge.Call{Method: op.Method, Args: op.Args, Result: op.Result, Unknown: op.Pending}
	}
	theirs := slice.Map(r.ops, func(op history.Operation) porcupine.Operation {
		if op.Pending {
			op.Return = math.MaxInt32
		}
		return porcupine.Operation{Input: op, Call: op.Call, Return: op.Return}
	})
	res, err := bridge.Check(r.t.Context(), theirs, translate, opts)
	answered := r.verify("the bridge", opts, res, err)
	if !answered || opts.Reference == nil || r.waiver != "" {
		return
	}
	defer func() {
		if refusal := recover(); refusal != nil {
			r.verify("the bridge", opts, check.Result{}, fmt.Errorf("%v", refusal))
		}
	}()
	passes := porcupine.CheckOperations(bridge.Model(opts.Reference, translate), theirs)
	r.verify("the bridge's model", opts, check.Result{Verdict: verdictOf(passes)}, nil)
}

// verifyWitness checks that the witness fails alone, and that what is said of a prefix is true of the history.
func (r featureRun) verifyWitness(res check.Result) {
	fail := func(what string) {
		r.t.Fatalf("with %v %s: %s: %v, %+v\n%s", r.features, r.waiver, what, res.Witness.Ops, res.Witness.Prefix,
			show(r.ops))
	}
	if strings.Contains(r.methods, "put") && !slices.Contains(table.Of(res.History).Methods(), "swap") {
		return
	}
	if !r.has(withInitial) && r.linearizable(opsAt(r.ops, res.Witness.Ops)) {
		fail("the witness passes")
	}
	p := res.Witness.Prefix
	if p == nil || p.Sentence != "" || p.MaybeEarlier {
		return
	}
	end := r.ops[p.Op].Return
	passesWith := func(result history.Value, pending bool) bool {
		var prefix []history.Operation
		for i, op := range r.ops {
			op.Pending = op.Pending || op.Return > end
			if i == p.Op {
				op.Result, op.Pending = result, pending
			}
			if op.Call < end {
				prefix = append(prefix, op)
			}
		}
		return r.linearizable(prefix)
	}
	if passesWith(r.ops[p.Op].Result, false) || !passesWith(nothing, true) {
		fail("that is not the shortest failing prefix")
	}
	if r.ops[p.Op].Result.Kind() == history.KindOpaque {
		return // a list may be spelt in several ways
	}
	candidates := append([]history.Value{nothing, history.Bool(true), history.Bool(false)}, p.Possible...)
	for _, op := range r.ops {
		candidates = append(candidates, slice.Map(numbers(op.Args), number)...)
	}
	for _, result := range candidates {
		if isListed := slices.Contains(p.Possible, result); (isListed || !p.MorePossible) &&
			passesWith(result, false) != isListed {
			fail(fmt.Sprint("it is wrong about the result ", result))
		}
	}
}

// ownSpecs has, by the name of a type, the function that infers its spec once.
var ownSpecs sync.Map

// ways returns the options that name the type: as a built-in, or by its reference and its spec, or by the spec alone.
func (typ featureType) ways(t *testing.T) []check.Options {
	if typ.builtin != "" {
		return []check.Options{{Builtin: typ.builtin}}
	}
	infer, _ := ownSpecs.LoadOrStore(typ.name, sync.OnceValues(func() (check.Options, error) {
		spec, err := patterns.Infer(context.Background(), typ.own, patterns.Options{})
		return check.Options{Reference: typ.own, Spec: spec}, err
	}))
	both, err := infer.(func() (check.Options, error))()
	if err != nil {
		t.Fatal(err)
	}
	return []check.Options{both, {Spec: both.Spec}}
}

// ownType returns the reference and the spec of the type with this name.
func ownType(t *testing.T, name string) check.Options {
	types := featureTypes()
	return types[slices.IndexFunc(types, func(typ featureType) bool { return typ.name == name })].ways(t)[0]
}

// rounds returns how many histories a case gets. Under a waiver, a user's type is searched, which is slow.
func (c featureCase) rounds() int {
	if c.own != nil && c.waiver != "" && !c.has(withMeetings) {
		return rounds(2)
	}
	return rounds(4 * max(c.effort, 1))
}

func TestPairsOfFeatures(t *testing.T) {
	t.Parallel()
	for i, typ := range featureTypes() {
		t.Run(typ.name+" "+typ.methods, func(t *testing.T) {
			t.Parallel()
			rng, ways := rand.New(rand.NewPCG(*seed, uint64(i))), typ.ways(t)
			verdicts := map[check.Verdict]int{}
			for _, c := range typ.cases() {
				for round := range c.rounds() {
					// Up to 32 operations go to a search, and more to the other engines.
					length := []int{3 + rng.IntN(10), 34 + rng.IntN(8)}[round%2]
					r := featureRun{featureCase: c, t: t, events: c.events(rng, length)}
					r.ops = opsOf(r.events)
					r.want = verdictOf(c.linearizable(r.ops))
					for _, opts := range ways {
						if r.try(opts) {
							verdicts[r.want]++
						}
					}
				}
			}
			if verdicts[check.Linearizable] == 0 || verdicts[check.Violation] == 0 {
				t.Errorf("the verdicts are %v", verdicts)
			}
		})
	}
}

func TestEveryPairOfFeaturesHasACase(t *testing.T) {
	var cases []featureCase
	for _, typ := range featureTypes() {
		cases = append(cases, typ.cases()...)
	}
	for f := range refusals {
		for g := range refusals {
			if !slices.ContainsFunc(cases, func(c featureCase) bool { return c.has(f) && c.has(g) }) {
				t.Errorf("no case has both %s and %s", f, g)
			}
		}
	}
}
