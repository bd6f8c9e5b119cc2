package merge

import (
	"container/heap"
	"maps"
	"slices"
)

// turnQueue is a priority queue of the turns that must be evaluated again, earliest first.
type turnQueue struct {
	turns turnHeap
	// files lists, for each turn, the files that may have changed before it. If a commit applied
	// before, only these need checking, however many other files it changes.
	files map[turn][]*fileState
}

// turn is the moment at which a commit is checked for conflicts and, if it has none, takes effect.
type turn struct {
	at     moment
	commit int32
}

// turnHeap implements heap.Interface.
type turnHeap []turn

func (t turnHeap) Len() int           { return len(t) }
func (t turnHeap) Less(i, j int) bool { return t[i].at < t[j].at }
func (t turnHeap) Swap(i, j int)      { t[i], t[j] = t[j], t[i] }
func (t *turnHeap) Push(x any)        { *t = append(*t, x.(turn)) }

func (t *turnHeap) Pop() any {
	last := (*t)[len(*t)-1]
	*t = (*t)[:len(*t)-1]
	return last
}

// add queues t unless it is queued already, and adds to its list of files.
func (a *turnQueue) add(t turn, files ...*fileState) {
	known, ok := a.files[t]
	if !ok {
		heap.Push(&a.turns, t)
	}
	a.files[t] = append(known, files...)
}

// invalidate records that f may have changed from a moment on, and queues its turns from there. If
// an earlier Settle had reached that moment, the change may free or take a path that another file
// wanted, so the files that ever contended with f for a path are invalidated too.
func (h *History) invalidate(f *fileState, from moment) error {
	for pending := []*fileState{f}; len(pending) > 0; pending = pending[1:] {
		f := pending[0]
		if from >= f.from {
			continue
		}
		f.finalKnown = false
		if f.from == forever {
			h.invalidated = append(h.invalidated, f)
		}
		f.drop(from, func(e event) bool { return e.kind == evictEvent && e.at < f.from })
		start, _ := f.search(from, evictEvent)
		for _, e := range f.events[start:] {
			if e.kind == turnEvent && e.at < f.from {
				h.queue.add(turn{e.at, e.entry.commit}, f)
			}
		}
		if !f.unsaved {
			h.unsavedFiles = append(h.unsavedFiles, f)
		}
		f.from, f.changed, f.unsaved = from, true, true
		if from > h.evaluatedTo {
			continue
		}
		for _, path := range f.paths() {
			contenders, err := h.contenders(path)
			if err != nil {
				return err
			}
			pending = append(pending, contenders...)
		}
	}
	return nil
}

// manyTurns is the number of queued turns above which Settle works in bulk. It then predicts each
// file's turns in parallel, and frees each weave after its last turn, so that the weaves need not
// all fit in memory at once.
const manyTurns = 1000

// Settle brings the verdicts and the files up to date with the changes recorded since its last
// call. The name has nothing to do with settled history: a later change can alter any result.
func (h *History) Settle() error {
	clear(h.formerCauses)
	clear(h.overruling)
	clear(h.closing)
	if err := h.spreadStaleness(); err != nil {
		return err
	}
	for _, position := range slices.Sorted(maps.Keys(h.stale)) {
		if err := h.reschedule(h.commits[position]); err != nil {
			return err
		}
	}
	clear(h.stale)
	bulk := len(h.queue.turns) > h.manyTurns
	if bulk {
		if err := h.predict(); err != nil {
			return err
		}
	}
	latest := h.evaluatedTo
	for len(h.queue.turns) > 0 {
		next := heap.Pop(&h.queue.turns).(turn)
		if err := h.runTurn(next, bulk); err != nil {
			return err
		}
		delete(h.queue.files, next)
		latest = max(latest, next.at)
	}
	for _, f := range h.invalidated {
		if len(f.events) > 0 {
			latest = max(latest, f.events[len(f.events)-1].at)
		}
		if err := f.computeFinalPath(bulk); err != nil {
			return err
		}
		f.from, f.prediction = forever, nil
	}
	for _, g := range h.running {
		g.rescheduled, g.decided = false, false
	}
	h.reevaluated, h.invalidated, h.running, h.evaluatedTo = h.invalidated, nil, nil, latest
	return nil
}

// computeFinalPath sets f.finalPath. With bulk, it also frees the weave.
func (f *fileState) computeFinalPath(bulk bool) error {
	if f.finalKnown {
		return nil
	}
	if path := f.createdPath(); path != "" && f.events[0].entry.applied {
		f.finalPath, f.finalKnown = path, true
		return nil
	}
	if pred := f.predictionUpTo(len(f.events)); pred != nil {
		f.finalPath, f.finalKnown, f.weave, f.played = pred.finalPath, true, nil, 0
		return nil
	}
	w, err := f.playTo(forever)
	if err != nil {
		return err
	}
	f.finalPath, f.finalKnown = w.currentPath(), true
	if bulk {
		f.weave, f.played = nil, 0
		w.recycle()
	}
	return nil
}

// runTurn evaluates one queued turn and records the result. It ignores a turn that has been
// rescheduled since it was queued.
func (h *History) runTurn(t turn, bulk bool) error {
	at := t.at
	c, err := h.commit(t.commit)
	if err != nil || c.schedule.turn != at || c.schedule.aside {
		return err
	}
	wasApplied := c.state == Applied
	files := h.queue.files[t]
	if c.schedule.bound {
		return h.runMember(c, files, bulk)
	}
	var result evaluation
	if wasApplied {
		result, err = h.evaluate(c, files)
		if err != nil {
			return err
		}
	}
	if !wasApplied || result.exists() {
		files, err = h.filesOf(c)
		if err != nil {
			return err
		}
		result, err = h.evaluateAndRecord(c, files)
		if err != nil {
			return err
		}
	}
	for _, n := range result.evictions {
		if err := h.invalidate(n.file, at); err != nil {
			return err
		}
		n.record(c)
	}
	if err := finishFiles(files, at, bulk); err != nil {
		return err
	}
	if !result.exists() {
		result.cause = none
	}
	return h.setState(c, result.state, result.cause)
}

// finishFiles frees, with bulk, the weaves of those files whose last event was the turn at a moment.
func finishFiles(files []*fileState, at moment, bulk bool) error {
	for _, f := range files {
		if bulk && f.from <= at && f.events[len(f.events)-1].at == at {
			if err := f.computeFinalPath(true); err != nil {
				return err
			}
		}
	}
	return nil
}

// setApplied records in f's log whether c applies at its turn.
func (f *fileState) setApplied(c *commit, applied bool) {
	if e := f.entryOf(c.position); e.applied != applied {
		f.forget(c.schedule.turn)
		e.applied, f.finalKnown = applied, false
	}
}

// evaluateAndRecord evaluates c on files, which must be all its files. If that changes whether c
// applies, it updates their logs.
func (h *History) evaluateAndRecord(c *commit, files []*fileState) (evaluation, error) {
	result, err := h.evaluate(c, files)
	if applies := !result.exists(); err == nil && applies != (c.state == Applied) {
		for _, f := range files {
			if err := h.invalidate(f, c.schedule.turn); err != nil {
				return result, err
			}
			f.setApplied(c, applies)
		}
	}
	return result, err
}

// evaluation is the result of checking a commit at its turn: the obstacle that keeps it from
// applying or, if there is none, the evictions that it needs.
type evaluation struct {
	obstacle
	evictions []eviction
}

// evaluate checks whether c can apply to files at its turn. It records nothing.
func (h *History) evaluate(c *commit, files []*fileState) (evaluation, error) {
	if c.void {
		return evaluation{obstacle: invalid}, nil
	}
	if rival, err := h.rivalResolution(c); err != nil || rival != none {
		return evaluation{obstacle: lostTo(rival)}, err
	}
	var found obstacle
	if c.fork != none && !c.reopened() {
		fork, err := h.commit(c.fork)
		if err != nil {
			return evaluation{}, err
		}
		if fork.state != Applied || fork.schedule.turn > c.schedule.turn {
			found = follows(c.fork)
		}
	}
	var moves []move
	for _, f := range files {
		if to, moved, known := f.predictedTurn(c.schedule.turn); known {
			if moved {
				moves = append(moves, move{f, to})
			}
			continue
		}
		w, err := f.playTo(c.schedule.turn)
		if err != nil {
			return evaluation{}, err
		}
		wp := f.entryOf(c.position).woven
		if wp == nil {
			return evaluation{obstacle: invalid}, nil
		}
		blocked, err := h.checkFile(w, wp)
		if err != nil {
			return evaluation{}, err
		}
		found = worse(found, blocked)
		if !found.exists() {
			if to, moved := w.destination(wp); moved {
				moves = append(moves, move{f, to})
			}
		}
	}
	if found.cause == c.position && found.exists() {
		found = invalid // it conflicts with itself
	}
	if found.exists() || len(moves) == 0 {
		return evaluation{obstacle: found}, nil
	}
	return h.checkMoves(c, moves)
}
