package merge

import (
	"slices"

	"fvc/internal/lib/parallel"
)

// This file speeds up a Settle with many turns, as in a clone. Turns must be evaluated one after
// another, because a commit applies to all its files or to none. But nearly all of them apply. So
// each file is first replayed by itself, in parallel, on the assumption that every turn applies. As
// long as that assumption holds for a file, evaluating its turns needs no weave.

// prediction is the result of replaying one file on the assumption that all its turns apply.
type prediction struct {
	// Indexes into the file's events. The turns before confirmed are known to have applied. Those
	// from confirmed up to end meet no obstacle in this file.
	confirmed, end int
	moves          []predictedMove
	finalPath      string // the file's path after its last event; valid only if end is len(events)
}

// predictedMove says that the turn at an index into the file's events changes the file's path.
type predictedMove struct {
	event int
	to    string
}

// predict makes a prediction for each invalidated file, in parallel.
func (h *History) predict() error {
	return parallel.Items(h.invalidated, func(f *fileState) error {
		if f.createdPath() != "" {
			return nil
		}
		return f.predict()
	})
}

// predict replays f up to the first turn that meets an obstacle, and keeps the result but not the
// weave.
func (f *fileState) predict() error {
	f.weave, f.played = nil, 0
	w, err := f.playTo(f.from)
	if err != nil {
		return err
	}
	pred := &prediction{confirmed: f.played, end: f.played}
	for ; pred.end < len(f.events); pred.end++ {
		e := f.events[pred.end]
		if e.kind != turnEvent {
			if err := w.play(e); err != nil {
				return f.damaged(err)
			}
			continue
		}
		wp := e.entry.woven
		if wp == nil || w.check(wp).exists() || w.checkNeighbours(wp).exists() {
			break
		}
		if to, moves := w.destination(wp); moves {
			pred.moves = append(pred.moves, predictedMove{pred.end, to})
		}
		w.takeTurn(e.entry, true)
	}
	pred.finalPath = w.currentPath()
	f.weave, f.played, f.prediction = nil, 0, pred
	w.recycle()
	return nil
}

// predictionUpTo returns the prediction if it still holds at an event, which needs every earlier
// turn to have applied. Otherwise it discards the prediction and returns nil.
func (f *fileLog) predictionUpTo(index int) *prediction {
	pred := f.prediction
	failed := func(e event) bool { return e.kind == turnEvent && !e.entry.applied }
	if pred == nil || index < pred.confirmed || index > pred.end ||
		slices.ContainsFunc(f.events[pred.confirmed:index], failed) {
		f.prediction = nil
		return nil
	}
	pred.confirmed = index
	return pred
}

// predictedTurn reports, without building a weave, whether a turn is known to meet no obstacle in
// this file and, if so, whether it moves the file and where to.
func (f *fileLog) predictedTurn(turn moment) (to string, moves, known bool) {
	if path := f.createdPath(); path != "" {
		return path, true, true
	}
	if f.prediction == nil {
		return "", false, false
	}
	index, _ := f.search(turn, turnEvent)
	pred := f.predictionUpTo(index)
	if pred == nil || index == pred.end {
		return "", false, false
	}
	byEvent := func(m predictedMove, index int) int { return m.event - index }
	i, moves := slices.BinarySearchFunc(pred.moves, index, byEvent)
	if moves {
		to = pred.moves[i].to
	}
	return to, moves, true
}
