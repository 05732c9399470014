package subject

// Making a reference of a Go type that was not written to be one.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/taboo/taboo/history"
	"github.com/taboo/taboo/internal/adapt"
	"github.com/taboo/taboo/internal/partner"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/drive"
	"github.com/taboo/taboo/tabootest/internal/plan"
)

// screen readies a type for being held against itself. It leaves out the
// methods that wait, and those whose results are left to chance or to the clock.
func (s *Subject) screen(ctx context.Context) error {
	p := &pairing{impl: withoutSettings(s.Type, s.opts.Settings), opts: s.opts}
	for i, m := range p.impl.Methods {
		switch listed := slices.Contains(s.opts.Methods, m.Name); {
		case m.Name == "Close" && !listed, len(s.opts.Methods) > 0 && !listed && !slices.ContainsFunc(s.opts.Methods, func(name string) bool { return strings.EqualFold(name, m.Name) }):
		case partner.IsRisky(m.Name) && !listed:
			s.leave(m.Name, "it may wait, or not be for concurrent use")
		default:
			p.pairs = append(p.pairs, pair{method: method{Method: m}, impl: i})
		}
	}
	for i := 0; i < len(p.pairs); {
		culprit, why, err := p.unsteady(ctx, i)
		if err != nil {
			return err
		}
		if culprit < 0 {
			i++
		} else if c := &p.pairs[culprit]; c.Lists && c.Ours == nil && why == chance {
			c.Ours = partner.Sorted
		} else if slices.Contains(s.opts.Methods, c.Name) {
			return fmt.Errorf("Options.Methods names %s, but %s, so the type cannot be its own reference; "+
				"Explore calls it if it is given one constructor twice", plain.Quote(c.Name), why)
		} else {
			s.leave(c.Name, why)
			p.pairs = slices.Delete(p.pairs, culprit, culprit+1)
			if culprit < i {
				i--
			}
		}
	}
	if err := p.tryLarge(ctx); err != nil {
		return err
	}
	s.slow = p.slow
	view := func(t *adapt.Type) *adapt.Type {
		var faces []adapt.Face
		for _, c := range p.pairs {
			if k := slices.IndexFunc(t.Methods, func(m adapt.Method) bool { return m.Name == c.Name }); k >= 0 {
				faces = append(faces, t.Face(k))
				faces[len(faces)-1].Read = c.Ours
			}
		}
		return t.View(faces)
	}
	s.Type, s.impl = view(p.impl), view(withoutSettings(s.impl, s.opts.Settings))
	if _, closes := s.Type.Receiver().MethodByName("Close"); closes {
		s.closer = new(closer)
		s.Type = s.Type.Watch(s.closer.add)
	}
	return nil
}

const (
	waits  = "it can wait for good"
	chance = "its results differ from run to run"
)

// unsteady returns a pair that waits or gives other results the second time, in runs that call pair i, or -1.
func (p *pairing) unsteady(ctx context.Context, i int) (culprit int, why string, err error) {
	b := p.bench(p.pairs)
	runs := append([][]plan.Call{b.repeated(i)}, b.runs(i)...)
	if c := p.pairs[i]; c.Args == 0 && c.Result != adapt.NoResult || c.Lists {
		runs = append(runs, slices.Repeat(b.fillings(i), 3)...)
	}
	for _, run := range runs {
		twice, err := b.twice(ctx, run)
		if fault, ok := errors.AsType[*drive.Fault](err); ok && fault.Kind == drive.Stuck {
			unstick(p.impl, fault)
			return b.calls([]history.Operation{fault.Calls[0].Operation})[0].Method, waits, nil
		} else if err != nil {
			return -1, "", err
		}
		p.slow = p.slow || len(run) == longestRound && max(len(twice[0]), len(twice[1])) < longestRound/16
		if k := firstDifference(twice); k >= 0 {
			return run[k].Method, chance, nil
		}
	}
	return -1, "", nil
}

// tryLarge keeps runs short if results are left to chance once the object holds much, as in a cache that evicts at random.
func (p *pairing) tryLarge(ctx context.Context) error {
	const large, looks = 600, 64
	b := p.bench(p.pairs)
	for adder := 0; adder < len(p.pairs) && !p.slow; adder++ {
		if p.pairs[adder].Args == 0 {
			continue
		}
		run := b.series(adder, large)
		for i := range p.pairs {
			if i != adder {
				run = append(run, b.series(i, large)[large-looks:]...) // the first keys are gone from both objects
			}
		}
		twice, err := b.twice(ctx, run)
		if fault, ok := errors.AsType[*drive.Fault](err); ok && fault.Kind == drive.Stuck {
			unstick(p.impl, fault)
		} else if err != nil {
			return err
		}
		p.slow = err != nil || firstDifference(twice) >= 0
	}
	return nil
}

// twice makes the same calls on two objects.
func (b *bench) twice(ctx context.Context, run []plan.Call) (twice [2][]history.Operation, err error) {
	for k := 0; k < len(twice) && err == nil; k++ {
		twice[k], err = b.driver.RunSequential(ctx, run, drive.NewQuota(trialLimit))
	}
	return twice, err
}

// firstDifference returns the first call with two results, or -1.
func firstDifference(twice [2][]history.Operation) int {
	for k := range min(len(twice[0]), len(twice[1])) {
		if twice[0][k].Result != twice[1][k].Result {
			return k
		}
	}
	return -1
}

// withoutSettings fixes the integers that follow a key and a value of other types, as a time to live in seconds does.
func withoutSettings(t *adapt.Type, settings []any) *adapt.Type {
	faces := make([]adapt.Face, len(t.Methods))
	for i := range faces {
		f, params := t.Face(i), t.Params(i)
		for ; f.Args > 2 && params[f.Args-1].Type != params[1].Type; f.Args-- {
			v, ok := setting(params[f.Args-1], settings)
			if !ok {
				break
			}
			f.Extra = slices.Insert(f.Extra, 0, v)
		}
		faces[i] = f
	}
	return t.View(faces)
}

// unstick tries to end a call that waits, which might otherwise spin until the
// process ends. A take waits for a method with arguments, and a put for one without.
func unstick(t *adapt.Type, fault *drive.Fault) {
	object, _ := t.Adopt(fault.Object.Receiver()) // it is of that type
	for i, m := range t.Methods {
		if partner.IsRisky(m.Name) || (m.Args == 0) == (len(fault.Calls[0].Args) == 0) {
			continue
		}
		go object.Call(i, slices.Repeat([]history.Value{history.Int(1)}, m.Args)) //nolint:errcheck // any outcome will do
		select {
		case <-fault.Done:
			return
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// release closes an object that can be closed. It is not looked at again, so its error is of no use.
func release(object adapt.Object) {
	switch x := object.Receiver().(type) {
	case io.Closer:
		_ = x.Close()
	case interface{ Close() }:
		x.Close()
	}
}

// A closer closes the objects that an implementation makes as its own reference. The nil one has none.
type closer struct {
	mu   sync.Mutex
	open []adapt.Object
}

func (c *closer) add(object adapt.Object) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open = append(c.open, object)
}

func (c *closer) closeAll() {
	if c == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, object := range c.open {
		release(object)
	}
	c.open = nil
}
