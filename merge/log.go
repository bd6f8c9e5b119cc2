package merge

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fvc/internal/lib/codec"
)

// moment is a point in history that is finer than a position, which it holds in its high bits.
// Within one position, first the drafts that are merged there take their turns, then the position's
// commit is woven in, and then that commit takes its turn.
type moment int64

const (
	momentBits        = 20
	never      moment = 0             // the turn of a commit that has none
	forever    moment = math.MaxInt64 // later than everything
)

// mergedAt returns the moment of the turn of the draft at an index of a commit's Merges.
func mergedAt(position int32, index int) moment {
	return moment(position)<<momentBits + 1 + moment(index)
}

func wovenAt(position int32) moment { return turnAt(position) - 1 }
func turnAt(position int32) moment  { return moment(position+1)<<momentBits - 1 }

func (m moment) position() int { return int(m >> momentBits) }

// entry is one commit's change to a file, together with what became of the commit.
type entry struct {
	commit  int32
	muted   bool // the commit is muted until its turn
	applied bool // the commit applied at its turn
	lenient bool // the change is merged by aggregation
	turn    moment
	offset  int64       // where its new bytes start in the commit's text
	body    []byte      // the encoded patch
	woven   *wovenPatch // set during a replay, from when it is woven in until it applies
}

// eventKind says what an event does. Events at the same moment happen in this order.
type eventKind uint8

const (
	// An evictEvent puts a muted rename or deletion in effect after all, because another file has
	// taken the path that it freed.
	evictEvent eventKind = iota
	weaveEvent           // a patch is woven in
	turnEvent            // a patch has its turn
)

// event is one step in a file's log.
type event struct {
	at      moment
	kind    eventKind
	entry   *entry // for a weaveEvent or a turnEvent
	version int32  // for an evictEvent, the version of the path that takes effect
	commit  int32  // for an evictEvent, the commit that needed the path
}

func compareEvents(a, b event) int {
	return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.kind, b.kind))
}

// fileLog is everything that ever happened to one file. Only the log is stored. The weave is built
// from it when needed, by replaying the events.
type fileLog struct {
	id     FileID
	events []event // in order
	weave  *weave  // the state after the first `played` events, or nil
	played int
	// prediction is discarded when a Settle ends, and whenever an event is added or removed.
	prediction *prediction
}

// search returns the index at which an event is or would be, and whether it is there.
func (f *fileLog) search(at moment, kind eventKind) (int, bool) {
	return slices.BinarySearchFunc(f.events, event{at: at, kind: kind}, compareEvents)
}

// entryOf returns a commit's entry, or nil if it did not change the file.
func (f *fileLog) entryOf(commit int32) *entry {
	if i, ok := f.search(wovenAt(commit), weaveEvent); ok {
		return f.events[i].entry
	}
	return nil
}

// forget discards the weave and the prediction if they depend on events at or after a moment.
func (f *fileLog) forget(at moment) {
	if pred := f.prediction; pred != nil && pred.confirmed > 0 && f.events[pred.confirmed-1].at >= at {
		f.prediction = nil
	}
	if f.played > 0 && f.events[f.played-1].at >= at {
		f.weave, f.played = nil, 0
	}
}

func (f *fileLog) insert(e event) {
	f.forget(e.at)
	i, _ := f.search(e.at, e.kind)
	f.events, f.prediction = slices.Insert(f.events, i, e), nil
}

// drop removes the events at or after from that match.
func (f *fileLog) drop(from moment, match func(event) bool) {
	start, _ := f.search(from, evictEvent)
	if first := slices.IndexFunc(f.events[start:], match); first >= 0 {
		f.forget(f.events[start+first].at)
		f.events, f.prediction = f.events[:start+len(slices.DeleteFunc(f.events[start:], match))], nil
	}
}

// playTo returns the weave with all the events before until played, and no others. It continues
// from the last call if it can, and otherwise starts over.
func (f *fileLog) playTo(until moment) (*weave, error) {
	f.forget(until)
	if f.weave == nil {
		f.weave, f.played = newWeave(len(f.events)/2), 0
	}
	for ; f.played < len(f.events) && f.events[f.played].at < until; f.played++ {
		if err := f.weave.play(f.events[f.played]); err != nil {
			return nil, f.damaged(err)
		}
	}
	return f.weave, nil
}

func (f *fileLog) damaged(cause error) error {
	return fmt.Errorf("%w: file %x: %w", ErrDamaged, f.id, cause)
}

// play applies one event to the weave. It checks for no conflicts: the log already says which
// patches applied.
func (w *weave) play(e event) error {
	switch e.kind {
	case evictEvent:
		if int(e.version) >= len(w.versions) {
			return codec.ErrMalformed
		}
		w.advance(e.version, e.commit)
	case weaveEvent:
		scratch := scratches.Get().(*scratch)
		defer scratches.Put(scratch)
		p, err := scratch.decode(e.entry.body)
		if err != nil {
			return err
		}
		e.entry.woven = w.weaveIn(p, e.entry.commit, e.entry.offset, e.entry.muted)
		if e.entry.woven != nil {
			e.entry.woven.lenient = e.entry.lenient
		}
	case turnEvent:
		if e.entry.woven != nil {
			w.takeTurn(e.entry, e.entry.applied)
		}
	}
	return nil
}

// takeTurn ends a patch's muting and, if applies is set, puts the patch in effect.
func (w *weave) takeTurn(e *entry, applies bool) {
	if e.muted {
		e.woven.each(func(v int32) { w.versions[v].muted-- })
	}
	if applies {
		w.apply(e.woven)
		e.woven = nil
	}
}

// paths returns every path that any commit gave the file.
func (f *fileLog) paths() []string {
	var paths []string
	for _, e := range f.events {
		if e.kind == weaveEvent {
			if path := patchPath(e.entry.body); path != "" {
				paths = append(paths, path)
			}
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

// The flags of a stored event. storedOwnTurn means that the turn is at the commit's own position,
// as most are, and so is not written out.
const (
	storedMuted = 1 << iota
	storedApplied
	storedOwnTurn
	storedEviction
	storedLenient
)

func flagIf(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

func (f *fileLog) encode() []byte {
	var w codec.Writer
	for _, e := range f.events {
		switch e.kind {
		case evictEvent:
			w.Byte(storedEviction)
			w.Int(int(e.commit))
			w.Int64(int64(e.at))
			w.Int(int(e.version))
		case weaveEvent:
			ownTurn := e.entry.turn == turnAt(e.entry.commit)
			w.Byte(flagIf(e.entry.muted, storedMuted) | flagIf(e.entry.applied, storedApplied) |
				flagIf(ownTurn, storedOwnTurn) | flagIf(e.entry.lenient, storedLenient))
			w.Int(int(e.entry.commit))
			if !ownTurn {
				w.Int64(int64(e.entry.turn))
			}
			w.Int64(e.entry.offset)
			w.Bytes(e.entry.body)
		}
	}
	return w
}

func readLog(store Store, id FileID) (*fileLog, error) {
	data, _, err := store.Get(fileKey(id))
	if err != nil {
		return nil, err
	}
	f := &fileLog{id: id}
	r := codec.NewReader(data)
	for r.Len() > 0 {
		flags, commit := r.Byte(), int32(r.Int())
		if flags == storedEviction {
			f.events = append(f.events, event{at: moment(r.Int64()), version: int32(r.Int()), commit: commit})
			continue
		}
		e := &entry{
			commit: commit, turn: turnAt(commit),
			muted: flags&storedMuted != 0, applied: flags&storedApplied != 0, lenient: flags&storedLenient != 0,
		}
		if flags&storedOwnTurn == 0 {
			e.turn = moment(r.Int64())
		}
		e.offset, e.body = r.Int64(), r.Bytes()
		f.events = append(f.events, event{at: wovenAt(commit), kind: weaveEvent, entry: e})
		if e.turn != never {
			f.events = append(f.events, event{at: e.turn, kind: turnEvent, entry: e})
		}
	}
	if err := r.Finish(); err != nil {
		return nil, f.damaged(err)
	}
	slices.SortFunc(f.events, compareEvents)
	return f, nil
}
