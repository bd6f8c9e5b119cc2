package merge

import (
	"slices"

	"fvc/internal/parallel"
)

// Turns are heard one after another, across all files, yet nearly all of them
// apply. So when there are many, each file is first replayed by itself, on every
// core, as if they all will. Hearing a turn then needs no weave for as long as
// that has come true.

// forecast is what a file's turns lead to if each of them applies.
type forecast struct {
	// Indexes of events: the turns before borne have applied, and those from
	// there to end meet no obstacle in this file.
	borne, end int
	moves      []foreseenMove
	final      string // where the file then shows, if end is that of the events
}

type foreseenMove struct {
	event int
	to    string
}

func (h *History) foresee() error {
	return parallel.Items(h.touched, func(f *workingFile) error {
		if f.birthPath() != "" {
			return nil
		}
		return f.foresee()
	})
}

func (f *workingFile) foresee() error {
	f.weave, f.played = nil, 0
	w, err := f.playTo(f.from)
	if err != nil {
		return err
	}
	cast := &forecast{borne: f.played, end: f.played}
	for ; cast.end < len(f.events); cast.end++ {
		e := f.events[cast.end]
		if e.kind != turnEvent {
			if err := w.play(e); err != nil {
				return f.damaged(err)
			}
			continue
		}
		s := e.entry.strand
		if s == nil || w.check(s).exists() {
			break
		}
		if to, moves := w.destination(s); moves {
			cast.moves = append(cast.moves, foreseenMove{cast.end, to})
		}
		w.takeTurn(e.entry, true)
	}
	cast.final = w.place()
	f.weave, f.played, f.forecast = nil, 0, cast
	w.recycle()
	return nil
}

// foreseenTo returns the forecast, if all that comes before an event has borne it out.
func (f *fileLog) foreseenTo(index int) *forecast {
	cast := f.forecast
	if cast == nil || index < cast.borne || index > cast.end ||
		slices.ContainsFunc(f.events[cast.borne:index], func(e event) bool { return e.kind == turnEvent && !e.entry.applied }) {
		f.forecast = nil
		return nil
	}
	cast.borne = index
	return cast
}

// foreseen says without a weave where a turn moves the file, if it is known to
// meet no obstacle there.
func (f *fileLog) foreseen(turn moment) (to string, moves, known bool) {
	if path := f.birthPath(); path != "" {
		return path, true, true
	}
	if f.forecast == nil {
		return "", false, false
	}
	index, _ := f.search(turn, turnEvent)
	cast := f.foreseenTo(index)
	if cast == nil || index == cast.end {
		return "", false, false
	}
	i, moves := slices.BinarySearchFunc(cast.moves, index, func(m foreseenMove, index int) int { return m.event - index })
	if moves {
		to = cast.moves[i].to
	}
	return to, moves, true
}
