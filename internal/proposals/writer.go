package proposals

import (
	"os"
	"path/filepath"
	"strings"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/objects"
)

// Writer adds proposals from one source to the bag.
type Writer struct {
	bag      *Bag
	source   string
	bySource map[string][]Entry
	fromPeer int
}

// Writer returns what adds proposals from one source.
func (b *Bag) Writer(source string) (*Writer, error) {
	if source != SourceOwn && source != SourceGuest {
		source = objects.Hash([]byte(source)).Short()
	}
	k := &Writer{bag: b, source: source, bySource: map[string][]Entry{}}
	entries, err := b.Entries()
	for _, e := range entries {
		if k.bySource[e.Source] = append(k.bySource[e.Source], e); e.Source != SourceOwn && e.Source != SourceGuest {
			k.fromPeer++
		}
	}
	return k, err
}

// Add stores a proposal with its content. It returns ErrFull if there is no room.
func (k *Writer) Add(op *objects.Operation, content objectio.Source) error {
	data, err := Encode(op, content)
	if err != nil {
		return err
	}
	if err := disk.MkdirAll(k.bag.fs, k.bag.folder, 0o777); err != nil {
		return err
	}
	e := Entry{op.ID, k.source}
	switch {
	case k.source == SourceGuest && len(k.bySource[SourceGuest]) >= Max:
		return ErrFull
	case k.source == SourceOwn || k.source == SourceGuest:
		if err = disk.Replace(k.bag.fs, k.bag.Path(e), data, 0o666); err == nil {
			err = k.bag.fs.SyncDir(filepath.Dir(k.bag.folder))
		}
	default:
		if err = k.makeRoom(); err == nil {
			k.fromPeer++
			err = disk.Replace(k.bag.fs, k.bag.Path(e), data, 0o666)
		}
	}
	if err == nil {
		k.bySource[k.source] = append(k.bySource[k.source], e)
	}
	return err
}

// makeRoom evicts from the peer that has the most, so that a flood can only
// displace itself.
func (k *Writer) makeRoom() error {
	if k.fromPeer < Max {
		return nil
	}
	largest := k.source
	for source, entries := range k.bySource {
		if source != SourceOwn && source != SourceGuest && len(entries) > len(k.bySource[largest])+1 {
			largest = source
		}
	}
	if largest == k.source {
		return ErrFull
	}
	evicted := k.bySource[largest][0]
	k.bySource[largest], k.fromPeer = k.bySource[largest][1:], k.fromPeer-1
	k.bag.NoteDismissed(evicted.ID)
	return k.bag.fs.Remove(k.bag.Path(evicted))
}

// Remove deletes a proposal's file. It may fail: the leftover of one that was admitted is ignored.
func (b *Bag) Remove(id objects.ID) {
	files, _ := os.ReadDir(b.folder)
	for _, file := range files {
		if source, ok := strings.CutPrefix(file.Name(), id.String()+"."); ok {
			_ = b.fs.Remove(b.Path(Entry{id, source}))
		}
	}
}
