package search

// How much each step has to do with a failure.
//
// The fault is at distance 0, as are the preemptions and the lines that the notes cite.
// A step leads to the next of its goroutine, to the next that conflicts with it, and to
// the goroutine that it starts. Its distance is that of the shortest such chain to one of those.

import (
	"slices"

	"github.com/taboo/taboo/internal/interleaving"
	"github.com/taboo/taboo/tabootest/internal/sched"
)

// The lengths of the links. Data explains more than the order at a lock does.
const dataLink, ownLink, controlLink, startLink = 1, 2, 4, 3

// A link leads to an event from an earlier one.
type link struct{ from, length int }

// SetDistances sets the distances of the steps, once the notes are there.
func (n *Narrator) SetDistances() {
	distances := slices.Repeat([]int{interleaving.Unrelated}, len(n.events))
	for _, i := range n.cited {
		distances[i] = 0
	}
	resumes := map[int]bool{} // the threads whose next step follows a preemption
	for i := range n.events {
		switch e := &n.events[i]; e.Kind {
		case sched.Preempt, sched.Persist, sched.Early, sched.Panic, sched.Fail:
			distances[i] = 0
			resumes[e.Thread] = resumes[e.Thread] || e.Kind == sched.Preempt
		case sched.Start:
			if n.outcome.End == sched.Leaked && n.isStuck(e.Index) {
				distances[i] = 1
			}
		case sched.Touch:
			if resumes[e.Thread] {
				distances[i], resumes[e.Thread] = min(distances[i], 1), false
			}
		}
	}
	for i, links := range slices.Backward(n.links()) {
		// All that a goroutine on a ticker ever does leads to its next tick, and none of it explains the failure.
		isOnTicker := n.events[i].Kind == sched.Stuck && n.events[i].Text == sched.OnATicker
		if distances[i] == interleaving.Unrelated || isOnTicker {
			continue
		}
		for _, l := range links {
			distances[l.from] = min(distances[l.from], distances[i]+l.length)
		}
	}
	for i, step := range n.stepOf {
		n.Steps[step].Distance = distances[i]
		// What a goroutine has read just before its fault explains that, though no other has written it.
		if distances[i] <= ownLink && n.events[i].Kind == sched.Touch && n.leadsToFault(i) {
			n.Steps[step].Quiet = false
		}
	}
}

// leadsToFault reports whether an event in users' code comes just before a failed assertion or a panic of its thread.
func (n *Narrator) leadsToFault(i int) bool {
	for _, e := range n.events[i+1 : min(i+3, len(n.events))] {
		if e.Thread == n.events[i].Thread && (e.Kind == sched.Fail || e.Kind == sched.Panic) {
			return !isInStandardLibrary(n.events[i].Site) && (e.Kind == sched.Panic || !IsInLibrary(&n.events[i]))
		}
	}
	return false
}

// links returns, for each event, the earlier ones that lead to it.
func (n *Narrator) links() [][]link {
	links := make([][]link, len(n.events))
	last := map[int]link{} // of each thread
	writes, reads := map[uintptr]int{}, map[uintptr][]int{}
	for i := range n.events {
		e := &n.events[i]
		if own, ok := last[e.Thread]; ok {
			links[i] = append(links[i], own)
		}
		last[e.Thread] = link{i, ownLink}
		if step, isShown := n.stepOf[i]; !isShown || n.Steps[step].Quiet {
			last[e.Thread] = link{i, 0}
		}
		if e.Kind == sched.Start {
			last[e.Index] = link{i, startLink}
		}
		if e.Kind != sched.Touch || !n.isShared(e) {
			continue
		}
		length := dataLink
		if e.Mode&sched.Control != 0 {
			length = controlLink
		}
		word := uintptr(e.Address) &^ 7
		if write, ok := writes[word]; ok {
			links[i] = append(links[i], link{write, length})
		}
		if e.Mode&sched.Write == 0 {
			reads[word] = append(reads[word], i)
			continue
		}
		for _, read := range reads[word] {
			links[i] = append(links[i], link{read, length + ownLink})
		}
		writes[word], reads[word] = i, nil
	}
	return links
}
