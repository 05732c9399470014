package search

// The notes under a schedule: an early timer, a data race, who waits for whom.

import (
	"fmt"
	"slices"
	"time"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/internal/plain"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// NameByOrigin names the first thread as given, and each other after the line that started it.
func (n *Narrator) NameByOrigin(first string) {
	n.AddColumn(0, first)
	n.Origins = []interleaving.Citation{{}}
	var names []string
	uses := map[string]int{}
	for i := range n.run.Origins[1:] {
		origin := &n.run.Origins[1+i]
		c := n.cite("", origin)
		name := "go@"
		if origin.Kind == sched.Early {
			name = "timer@"
		}
		names = append(names, name+c.Line.Place())
		n.Origins = append(n.Origins, c)
		uses[names[i]]++
	}
	seen := map[string]int{}
	for i, name := range names {
		seen[name]++
		if uses[name] > 1 {
			name += fmt.Sprint("#", seen[name])
		}
		n.AddColumn(1+i, name)
	}
}

func (n *Narrator) nameOf(thread int) string { return n.Goroutines[n.column(thread)] }

func (n *Narrator) cite(text string, e *sched.Event) interleaving.Citation {
	line, callers := n.locate(e)
	return interleaving.Citation{Text: text, Line: line, Callers: callers}
}

// AddNotes adds the notes, once all steps have been added.
func (n *Narrator) AddNotes() {
	n.noteEarlyTimers()
	n.noteStuck()
	for _, race := range n.run.Races {
		n.noteRace(race)
	}
	if n.outcome.EventsDropped && !n.isEndless {
		const text = "The run is too long to record. Only its beginning and its fault are shown."
		n.Notes = append(n.Notes, interleaving.Note{Text: text})
	}
}

// mostCitations is how many goroutines or timers a note lists.
const mostCitations = 8

func (n *Narrator) noteEarlyTimers() {
	var cited []interleaving.Citation
	for i := range n.events {
		e := &n.events[i]
		if e.Kind != sched.Early {
			continue
		}
		c := n.cite("time is up at", e)
		isCited := slices.ContainsFunc(cited, func(other interleaving.Citation) bool { return other.Line == c.Line })
		if !isCited && len(cited) < mostCitations {
			cited = append(cited, c)
		}
	}
	if n.outcome.Lagged > 0 {
		text := fmt.Sprintf("This needs a timer to fire early: goroutines that could run are held up for %v, as on a "+
			"busy machine. Options.Lag bounds that, and tabootest.None rules it out.", rounded(n.outcome.Lagged))
		n.Notes = append(n.Notes, interleaving.Note{Text: text, Citations: cited})
	}
}

// rounded leaves out what readings of the clock have added to a time.
func rounded(d time.Duration) time.Duration { return d.Round(time.Microsecond) }

// stuckKind is what goroutines that are stuck alike have in common.
type stuckKind struct {
	origin, site sched.Site
	text         string
	alone        int // the thread, if it needs a line of its own
}

func (n *Narrator) noteStuck() {
	var kinds []stuckKind
	events := map[stuckKind][]int{}
	for i := range n.events {
		if e := &n.events[i]; e.Kind == sched.Stuck {
			kind := stuckKind{origin: n.run.Origins[e.Thread].Site, site: e.Site, text: e.Text}
			isInLivelock := n.outcome.End == sched.Livelock && e.Text != sched.WaitsForEver
			if len(n.holdsBy(e.Thread)) > 0 || isInLivelock || kind.origin == "" {
				kind.alone = e.Thread
			}
			if events[kind] == nil {
				kinds = append(kinds, kind)
			}
			events[kind] = append(events[kind], i)
		}
	}
	note := interleaving.Note{Text: "Who waits for whom:"}
	switch n.outcome.End {
	case sched.Leaked:
		note.Text = "The body and its cleanups have ended, and yet:"
	case sched.Livelock:
		note.Text = "What goes on, and what waits:"
	}
	for k, kind := range kinds {
		if k == mostCitations {
			more := "and more, at " + plain.Count(len(kinds)-k, "other place")
			note.Citations = append(note.Citations, interleaving.Citation{Text: more})
			break
		}
		note.Citations = append(note.Citations, n.citeStuck(events[kind])...)
	}
	if kinds != nil {
		n.Notes = append(n.Notes, note)
	}
}

func (n *Narrator) holdsBy(thread int) []sched.Event {
	return slices.DeleteFunc(slices.Clone(n.run.Holds), func(hold sched.Event) bool { return hold.Thread != thread })
}

// citeStuck cites the first of some goroutines that are stuck alike, and those that hold the lock that it waits for.
func (n *Narrator) citeStuck(alike []int) []interleaving.Citation {
	e := &n.events[alike[0]]
	n.cited = append(n.cited, alike[0])
	who := n.nameOf(e.Thread)
	if len(alike) > 1 {
		who += fmt.Sprintf(", like %d more,", len(alike)-1)
	}
	cited := []interleaving.Citation{n.cite(who+" "+e.Text+" at", e)}
	for i := range n.run.Holds {
		hold := &n.run.Holds[i]
		isOwnWait := hold.Thread == e.Thread && hold.At >= e.At-1 && hold.Site == e.Site
		if e.Address == nil || hold.Address != e.Address || isOwnWait || len(cited) > mostCitations {
			continue
		}
		holder := n.nameOf(hold.Thread)
		if hold.Thread == e.Thread {
			holder = "it itself"
		} else if !n.isStuck(hold.Thread) {
			holder += ", which has ended,"
		}
		_, _, lock := hold.Site.Parts()
		c := n.cite(holder+" "+fmt.Sprintf(hold.Text, lock)+" since", hold)
		c.Depth = 1
		cited = append(cited, c)
		n.citeEvent(hold)
	}
	return cited
}

func (n *Narrator) isStuck(thread int) bool {
	for i := len(n.events) - 1; i >= 0 && n.events[i].Kind == sched.Stuck; i-- {
		if n.events[i].Thread == thread {
			return true
		}
	}
	return false
}

func isSame(a, b *sched.Event) bool { return a.At == b.At && a.Thread == b.Thread && a.Site == b.Site }

// citeEvent finds the recorded access that e stands for, and has it shown. If there is none, it returns e.
func (n *Narrator) citeEvent(e *sched.Event) *sched.Event {
	for i := range n.events {
		if found := &n.events[i]; found.Kind == sched.Touch && isSame(found, e) {
			n.cited = append(n.cited, i)
			if step, ok := n.stepOf[i]; ok {
				n.Steps[step].Quiet = false
			}
			return found
		}
	}
	return e
}

func (n *Narrator) noteRace(race sched.Race) {
	note := interleaving.Note{Text: "A data race on " + race.Variable() + ": nothing orders these two lines."}
	for _, access := range []sched.Event{race.First, race.Then} {
		verb := " reads "
		if access.Mode&(sched.Write|sched.Control) == sched.Write {
			verb = " writes "
		}
		if access.Mode&sched.Control != 0 {
			verb = " uses "
		} else if access.Mode&sched.Plain == 0 {
			verb = " atomically" + verb
		}
		text := n.nameOf(access.Thread) + verb + access.Site.Variable() + " at"
		note.Citations = append(note.Citations, n.cite(text, n.citeEvent(&access)))
	}
	n.Notes = append(n.Notes, note)
}
