package proposals

import (
	"path/filepath"
	"slices"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/objects"
)

// Writer returns a Writer for source, which is SourceOwn, SourceGuest or any name for a peer.
type Writer struct {
	bag      *Bag
	source   string
	bySource map[string][]Entry
	fromPeer int

	// InUse, if set, returns the proposals that must not be evicted.
	InUse func() (map[objects.ID]bool, error)
}

// Writer returns what adds proposals from one source.
func (b *Bag) Writer(source string) (*Writer, error) {
	if source != SourceOwn && source != SourceGuest {
		source = objects.Hash([]byte(source)).Short()
	}
	w := &Writer{bag: b, source: source, bySource: map[string][]Entry{}}
	entries, err := b.Entries()
	for _, e := range entries {
		w.bySource[e.Source] = append(w.bySource[e.Source], e)
		if e.Source != SourceOwn && e.Source != SourceGuest {
			w.fromPeer++
		}
	}
	return w, err
}

// Add stores a proposal with its content. It returns ErrFull if there is no room.
func (w *Writer) Add(op *objects.Operation, content objectio.Source) error {
	data, err := Encode(op, content)
	if err != nil {
		return err
	}
	if err := disk.MkdirAll(w.bag.fs, w.bag.folder, 0o777); err != nil {
		return err
	}
	e := Entry{op.ID, w.source}
	switch {
	case w.source == SourceGuest && len(w.bySource[SourceGuest]) >= Max:
		return ErrFull
	case w.source == SourceOwn || w.source == SourceGuest:
		err = disk.Replace(w.bag.fs, w.bag.Path(e), data, 0o666)
		if err == nil {
			err = w.bag.fs.SyncDir(filepath.Dir(w.bag.folder))
		}
	default:
		err = w.makeRoom()
		if err == nil {
			w.fromPeer++
			err = disk.Replace(w.bag.fs, w.bag.Path(e), data, 0o666)
		}
	}
	if err == nil {
		w.bySource[w.source] = append(w.bySource[w.source], e)
	}
	return err
}

// makeRoom evicts a proposal of the peer that has the most, if the bag is full. A flood therefore cannot
// push out the proposals of other peers.
func (w *Writer) makeRoom() (err error) {
	if w.fromPeer < Max {
		return nil
	}
	largest := w.source
	for source, entries := range w.bySource {
		if source != SourceOwn && source != SourceGuest && len(entries) > len(w.bySource[largest])+1 {
			largest = source
		}
	}
	if largest == w.source {
		return ErrFull
	}
	var inUse map[objects.ID]bool
	if w.InUse != nil {
		if inUse, err = w.InUse(); err != nil {
			return err
		}
	}
	i := slices.IndexFunc(w.bySource[largest], func(e Entry) bool { return !inUse[e.ID] })
	if i < 0 {
		return ErrFull
	}
	evicted := w.bySource[largest][i]
	w.bySource[largest], w.fromPeer = slices.Delete(w.bySource[largest], i, i+1), w.fromPeer-1
	w.bag.NoteDismissed(evicted.ID)
	return w.bag.fs.Remove(w.bag.Path(evicted))
}
