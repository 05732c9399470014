package serial

// A reference of the same type. If it behaves as the implementation does on one goroutine,
// then the serial runs of the one are those of the other, and it has nothing to add.

import (
	"errors"
	"slices"

	"github.com/taboo/taboo/tabootest/internal/search"
)

// ErrReferenceDiffers says that Target.NewReference makes objects that behave otherwise, even on one goroutine.
var ErrReferenceDiffers = errors.New("the reference differs from the implementation")

const (
	// mostCompared is how many of the programs are run on both.
	mostCompared = 400
	// longRun is how many moves each of the long runs has, and the most keys.
	longRun = 2048
)

func (s *Search) compareWithReference() error {
	trials := s.programList.trials
	var sample []*trial
	for i := 0; i < len(trials); i += 1 + len(trials)/mostCompared {
		sample = append(sample, trials[i])
	}
	for keys := 4; keys <= longRun && len(trials) > 0; keys *= 8 {
		sample = append(sample, s.trial(s.programList.drawLong(keys)))
	}
	if slices.ContainsFunc(sample, s.differsOnReference) {
		return ErrReferenceDiffers
	}
	return nil
}

// drawLong returns calls in a row that fill an object with so many keys, and then make random moves.
func (c *programList) drawLong(keys int) *Program {
	p := new(Program)
	if len(c.adders) > 0 && !c.methods[c.adders[0]].waits {
		p.Before = filling(c.adders[0], keys)
	}
	for range longRun {
		next := c.drawMove(keys)
		if m := c.methods[next[0].Method]; !m.closes() && !m.waits && !m.panics {
			p.Before = append(p.Before, next...)
		}
	}
	return p
}

func (s *Search) differsOnReference(t *trial) bool {
	run := func(newObject func() any) *runRecord {
		s.newObject = newObject
		return s.run(t.program, s.Seed, &sequence{t.scripted, afterAllWait}, search.DefaultChooser()).clone()
	}
	theirs := run(s.NewReference)
	ours := run(s.New)
	for i := range ours.callRecords {
		a, b := &ours.callRecords[i], &theirs.callRecords[i]
		if a.hasReturned != b.hasReturned || t.isCompared[i] && a.result != b.result {
			return true
		}
	}
	return s.unfit != nil
}
