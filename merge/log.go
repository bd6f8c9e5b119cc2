package merge

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fvc/internal/codec"
)

// moment orders what happens at one position: first the turns of the drafts
// that are merged there, then the weaving of its commit, then that one's turn.
type moment int64

const (
	momentBits        = 20
	never      moment = 0
	forever    moment = math.MaxInt64
)

func mergedAt(position int32, index int) moment {
	return moment(position)<<momentBits + 1 + moment(index)
}
func wovenAt(position int32) moment { return turnAt(position) - 1 }
func turnAt(position int32) moment  { return moment(position+1)<<momentBits - 1 }

func (m moment) position() int { return int(m >> momentBits) }

// entry is one commit's change to a file, and what became of the commit.
type entry struct {
	commit  int32
	muted   bool // until its turn
	applied bool // at its turn
	lenient bool // it is under the policy of aggregation
	turn    moment
	offset  int64 // of its new bytes in the commit's text
	body    []byte
	strand  *strand // from its weaving until it applies
}

type eventKind uint8

const (
	// A nudge lets a muted rename or deletion stand, because another file has
	// taken the path that it freed.
	nudgeEvent eventKind = iota
	weaveEvent
	turnEvent
)

type event struct {
	at      moment
	kind    eventKind
	entry   *entry
	version int32 // of a nudge
	commit  int32 // that made the nudge
}

func compareEvents(a, b event) int {
	return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.kind, b.kind))
}

// fileLog is all that ever happened to one file. It is what gets stored: the
// weave is made from it when needed, by replaying its events.
type fileLog struct {
	id     FileID
	events []event // in order
	weave  *weave  // the state after the first `played` events, or nil
	played int
	// forecast lasts no longer than a Settle, and than the list of events.
	forecast *forecast
}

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

// forget drops the weave, and the forecast, if they rest on a moment or on later ones.
func (f *fileLog) forget(at moment) {
	if cast := f.forecast; cast != nil && cast.borne > 0 && f.events[cast.borne-1].at >= at {
		f.forecast = nil
	}
	if f.played > 0 && f.events[f.played-1].at >= at {
		f.weave, f.played = nil, 0
	}
}

func (f *fileLog) insert(e event) {
	f.forget(e.at)
	i, _ := f.search(e.at, e.kind)
	f.events, f.forecast = slices.Insert(f.events, i, e), nil
}

// drop removes the events from a moment on that match.
func (f *fileLog) drop(from moment, match func(event) bool) {
	start, _ := f.search(from, nudgeEvent)
	if first := slices.IndexFunc(f.events[start:], match); first >= 0 {
		f.forget(f.events[start+first].at)
		f.events, f.forecast = f.events[:start+len(slices.DeleteFunc(f.events[start:], match))], nil
	}
}

// playTo brings the weave to just before a moment.
func (f *fileLog) playTo(until moment) (*weave, error) {
	if f.forget(until); f.weave == nil {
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

func (w *weave) play(e event) error {
	switch e.kind {
	case nudgeEvent:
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
		e.entry.strand = w.weaveIn(p, e.entry.commit, e.entry.offset, e.entry.muted)
		if e.entry.strand != nil {
			e.entry.strand.lenient = e.entry.lenient
		}
	case turnEvent:
		if e.entry.strand != nil {
			w.takeTurn(e.entry, e.entry.applied)
		}
	}
	return nil
}

func (w *weave) takeTurn(e *entry, applies bool) {
	if e.muted {
		e.strand.each(func(v int32) { w.versions[v].muted-- })
	}
	if applies {
		w.apply(e.strand)
		e.strand = nil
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

// The flags of a stored entry. Most commits apply at their own position.
const (
	storedMuted = 1 << iota
	storedApplied
	storedOwnTurn
	storedNudge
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
		case nudgeEvent:
			w.Byte(storedNudge)
			w.Int(int(e.commit))
			w.Int64(int64(e.at))
			w.Int(int(e.version))
		case weaveEvent:
			ownTurn := e.entry.turn == turnAt(e.entry.commit)
			w.Byte(flagIf(e.entry.muted, storedMuted) | flagIf(e.entry.applied, storedApplied) |
				flagIf(ownTurn, storedOwnTurn) | flagIf(e.entry.lenient, storedLenient))
			if w.Int(int(e.entry.commit)); !ownTurn {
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
		if flags == storedNudge {
			f.events = append(f.events, event{at: moment(r.Int64()), version: int32(r.Int()), commit: commit})
			continue
		}
		e := &entry{commit: commit, muted: flags&storedMuted != 0, applied: flags&storedApplied != 0, turn: turnAt(commit)}
		if e.lenient = flags&storedLenient != 0; flags&storedOwnTurn == 0 {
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
