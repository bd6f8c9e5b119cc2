package merge

import (
	"container/heap"
	"maps"
	"slices"
)

// agenda holds the turns that must be judged again, earliest first.
type agenda struct {
	turns turnHeap
	// files lists, for each turn, the files that may have changed under it. A
	// commit that applied before and still fits these needs no look at its
	// other files, however many there are.
	files map[turn][]*workingFile
}

type turn struct {
	at     moment
	commit int32
}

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

func (a *agenda) add(t turn, files ...*workingFile) {
	known, ok := a.files[t]
	if !ok {
		heap.Push(&a.turns, t)
	}
	a.files[t] = append(known, files...)
}

// touch says that f may differ from a moment on, which puts its later turns on
// the agenda. If that moment had been settled, the files that ever contended
// with f for a path may differ too.
func (h *History) touch(f *workingFile, from moment) error {
	for queue := []*workingFile{f}; len(queue) > 0; queue = queue[1:] {
		f := queue[0]
		if from >= f.from {
			continue
		}
		if f.finished = false; f.from == forever {
			h.touched = append(h.touched, f)
		}
		f.drop(from, func(e event) bool { return e.kind == nudgeEvent && e.at < f.from })
		start, _ := f.search(from, nudgeEvent)
		for _, e := range f.events[start:] {
			if e.kind == turnEvent && e.at < f.from {
				h.agenda.add(turn{e.at, e.entry.commit}, f)
			}
		}
		if !f.unsaved {
			h.unsavedFiles = append(h.unsavedFiles, f)
		}
		f.from, f.changed, f.unsaved = from, true, true
		if from > h.horizon {
			continue
		}
		for _, path := range f.paths() {
			rivals, err := h.contenders(path)
			if err != nil {
				return err
			}
			queue = append(queue, rivals...)
		}
	}
	return nil
}

// manyTurns is the size of an agenda beyond which files are foreseen, and a weave
// is let go after its last turn, so that they need not all fit in memory at once.
const manyTurns = 1000

// Settle works out what the changes since its last call lead to.
func (h *History) Settle() error {
	clear(h.overruled)
	for _, position := range slices.Sorted(maps.Keys(h.stale)) {
		if err := h.reschedule(h.commits[position]); err != nil {
			return err
		}
	}
	clear(h.stale)
	thrifty := len(h.agenda.turns) > h.manyTurns
	if thrifty {
		if err := h.foresee(); err != nil {
			return err
		}
	}
	latest := h.horizon
	for len(h.agenda.turns) > 0 {
		next := heap.Pop(&h.agenda.turns).(turn)
		if err := h.hear(next, thrifty); err != nil {
			return err
		}
		delete(h.agenda.files, next)
		latest = max(latest, next.at)
	}
	for _, f := range h.touched {
		if len(f.events) > 0 {
			latest = max(latest, f.events[len(f.events)-1].at)
		}
		if err := f.finish(thrifty); err != nil {
			return err
		}
		f.from, f.forecast = forever, nil
	}
	h.stirred, h.touched, h.horizon = h.touched, nil, latest
	return nil
}

// finish notes where f shows after its last event.
func (f *workingFile) finish(thrifty bool) error {
	if f.finished {
		return nil
	}
	if path := f.birthPath(); path != "" && f.events[0].entry.applied {
		f.final, f.finished = path, true
		return nil
	}
	if cast := f.foreseenTo(len(f.events)); cast != nil {
		f.final, f.finished, f.weave, f.played = cast.final, true, nil, 0
		return nil
	}
	w, err := f.playTo(forever)
	if err != nil {
		return err
	}
	if f.final, f.finished = w.place(), true; thrifty {
		f.weave, f.played = nil, 0
		w.recycle()
	}
	return nil
}

// plan returns the schedule that c should have, and its resolver if it is held.
func (h *History) plan(c *commit) (plan schedule, resolver int32, err error) {
	if c.hidden || c.paidAt == none {
		return schedule{muted: true}, none, nil
	}
	plan = schedule{muted: c.paidAt != c.position, held: c.override == keptAside}
	if c.readyAt() == none {
		return plan, none, nil
	}
	plan.turn = turnAt(c.readyAt())
	resolver, merged := none, forever
	for _, position := range c.namedBy {
		other, err := h.commit(position)
		if err != nil {
			return plan, none, err
		}
		if !other.stands() {
			continue
		}
		if index := slices.Index(other.merges, c.position); index >= 0 {
			merged = min(merged, mergedAt(other.readyAt(), index))
		}
		if resolver == none && c.override == byTheRules && slices.Contains(other.resolves, c.position) {
			plan.held, resolver = true, position
		}
	}
	if c.branch != "" && !c.previewed && !plan.held {
		if plan.turn = max(plan.turn, merged); merged == forever {
			plan.turn = never
		}
	}
	return plan, resolver, nil
}

// reschedule moves c's turn, in the logs of its files and on the agenda.
func (h *History) reschedule(c *commit) error {
	plan, resolver, err := h.plan(c)
	if err != nil {
		return err
	}
	if plan != c.schedule {
		if err := h.moveTurn(c, plan); err != nil {
			return err
		}
		if err := h.pronounce(c, Unpaid, none); err != nil { // until it is heard
			return err
		}
	}
	switch {
	case c.hidden:
		return h.pronounce(c, Hidden, none)
	case c.paidAt == none:
		return h.pronounce(c, Unpaid, none)
	case c.readyAt() == none:
		return h.pronounce(c, Gated, none)
	case plan.turn == never:
		return h.pronounce(c, Draft, none)
	case plan.held:
		return h.pronounce(c, Resolved, resolver)
	}
	h.agenda.add(turn{plan.turn, c.position})
	return nil
}

func (h *History) moveTurn(c *commit, plan schedule) error {
	files, err := h.filesOf(c)
	if err != nil {
		return err
	}
	for _, f := range files {
		f.forget(wovenAt(c.position))
		if err := h.touch(f, wovenAt(c.position)); err != nil {
			return err
		}
		e := f.entryOf(c.position)
		if e.turn != never {
			f.drop(e.turn, func(other event) bool { return other.entry == e })
		}
		if e.muted, e.applied, e.turn = plan.muted, false, plan.turn; e.turn != never {
			f.insert(event{at: e.turn, kind: turnEvent, entry: e})
		}
	}
	c.schedule = plan
	return nil
}

// pronounce records c's state. The commits on its fork are heard again.
func (h *History) pronounce(c *commit, state State, cause int32) error {
	if state == c.state && cause == c.cause {
		return nil
	}
	if _, noted := h.overruled[c.position]; !noted && c.verdict().InFork() {
		h.overruled[c.position] = c.cause
	}
	wasApplied := c.state == Applied
	c.state, c.cause, h.unsaved[c.position] = state, cause, true
	if wasApplied == (state == Applied) {
		return nil
	}
	for _, position := range c.namedBy {
		other, err := h.commit(position)
		if err != nil {
			return err
		}
		if at := other.schedule.turn; other.fork == c.position && at != never && (wasApplied || at > c.schedule.turn) {
			h.agenda.add(turn{at, position})
		}
	}
	return nil
}

// hear judges one turn.
func (h *History) hear(t turn, thrifty bool) error {
	at := t.at
	c, err := h.commit(t.commit)
	if err != nil || c.schedule.turn != at || c.schedule.held {
		return err
	}
	wasApplied := c.state == Applied
	files := h.agenda.files[t]
	var ruling ruling
	if wasApplied {
		if ruling, err = h.judge(c, files); err != nil {
			return err
		}
	}
	if !wasApplied || ruling.exists() {
		if files, err = h.filesOf(c); err != nil {
			return err
		}
		if ruling, err = h.judgeAfresh(c, files); err != nil {
			return err
		}
	}
	for _, n := range ruling.nudges {
		if err := h.touch(n.file, at); err != nil {
			return err
		}
		n.file.insert(event{at: at, kind: nudgeEvent, version: n.version, commit: c.position})
		n.file.finished = false
	}
	for _, f := range files {
		if thrifty && f.from <= at && f.events[len(f.events)-1].at == at {
			if err := f.finish(true); err != nil {
				return err
			}
		}
	}
	if !ruling.exists() {
		ruling.cause = none
	}
	return h.pronounce(c, ruling.state, ruling.cause)
}

// judgeAfresh judges c on all its files, and records the result in their logs.
func (h *History) judgeAfresh(c *commit, files []*workingFile) (ruling, error) {
	ruling, err := h.judge(c, files)
	if applies := !ruling.exists(); err == nil && applies != (c.state == Applied) {
		for _, f := range files {
			if err := h.touch(f, c.schedule.turn); err != nil {
				return ruling, err
			}
			f.forget(c.schedule.turn)
			f.entryOf(c.position).applied, f.finished = applies, false
		}
	}
	return ruling, err
}

// ruling is the obstacle to a commit, or else the nudges that make room for it.
type ruling struct {
	obstacle
	nudges []nudge
}

func (h *History) judge(c *commit, files []*workingFile) (ruling, error) {
	if c.void {
		return ruling{obstacle: nonsense}, nil
	}
	var found obstacle
	if c.fork != none && c.override != resolutionsIgnored {
		fork, err := h.commit(c.fork)
		if err != nil {
			return ruling{}, err
		}
		if fork.state != Applied || fork.schedule.turn > c.schedule.turn {
			found = follows(c.fork)
		}
	}
	var moves []move
	for _, f := range files {
		if to, moved, known := f.foreseen(c.schedule.turn); known {
			if moved {
				moves = append(moves, move{f, to})
			}
			continue
		}
		w, err := f.playTo(c.schedule.turn)
		if err != nil {
			return ruling{}, err
		}
		s := f.entryOf(c.position).strand
		if s == nil {
			return ruling{obstacle: nonsense}, nil
		}
		if found = worse(found, w.check(s)); !found.exists() {
			if to, moved := w.destination(s); moved {
				moves = append(moves, move{f, to})
			}
		}
	}
	if found.cause == c.position && found.exists() {
		found = nonsense // it stands in its own way
	}
	if found.exists() || len(moves) == 0 {
		return ruling{obstacle: found}, nil
	}
	return h.makeRoom(c, moves)
}
