package remarks

import (
	"encoding/binary"
	"slices"
	"sync"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// Entry is a stored remark without its body. Its signature has been checked.
type Entry struct {
	File
	Kind     objects.RemarkKind
	Author   objects.Key
	Time     int64
	Subjects []objects.ID
	// Serial rises with each remark that is added within one epoch of the index.
	Serial int64

	size     int
	checksum uint64 // of the whole file, since the id does not cover the signature
}

func newEntry(m *objects.Remark, source string) *Entry {
	data := m.Encode()
	return &Entry{
		File: File{m.ID, source}, Kind: m.Kind, Author: m.Author, Time: m.Time, Subjects: m.Subjects,
		size: len(data), checksum: checksum(data),
	}
}

func checksum(data []byte) uint64 {
	sum := objects.Hash(data)
	return binary.LittleEndian.Uint64(sum[:])
}

// Index lists the remarks of a store at one moment. It never changes, and the caller must not
// change what it returns.
type Index struct {
	// Epoch changes when the serials start anew, as after a file or the cached index was lost.
	Epoch objects.ID
	// Entries are in order of serial.
	Entries []*Entry

	lastSerial int64
	ignored    []File // damaged files, and second files of one remark
	unsaved    bool   // it was rebuilt from the folder, and the cache does not have it yet

	byID      map[objects.ID]*Entry
	bySubject func() map[objects.ID][]*Entry
	sorted    func() []*Entry
}

func newIndex(epoch objects.ID, entries []*Entry, lastSerial int64) *Index {
	x := &Index{Epoch: epoch, Entries: entries, lastSerial: lastSerial}
	x.byID = make(map[objects.ID]*Entry, len(entries))
	for _, e := range entries {
		x.byID[e.ID] = e
	}
	x.bySubject = sync.OnceValue(func() map[objects.ID][]*Entry {
		about := map[objects.ID][]*Entry{}
		for _, e := range entries {
			for _, subject := range e.Subjects {
				about[subject] = append(about[subject], e)
			}
		}
		return about
	})
	x.sorted = sync.OnceValue(func() []*Entry { return slices.SortedFunc(slices.Values(entries), compareIDs) })
	return x
}

func compareIDs(a, b *Entry) int { return a.ID.Compare(b.ID) }

// InOrderOfID returns the entries in ascending order of id.
func (x *Index) InOrderOfID() []*Entry { return x.sorted() }

// Find returns the remark with an id, or nil.
func (x *Index) Find(id objects.ID) *Entry { return x.byID[id] }

// About returns the remarks of one kind that have id among their subjects.
func (x *Index) About(id objects.ID, kind objects.RemarkKind) []*Entry {
	return slices.DeleteFunc(slices.Clone(x.bySubject()[id]), func(e *Entry) bool { return e.Kind != kind })
}

// Unsaved reports whether Store.SaveIndex would spare the next reader some work.
func (x *Index) Unsaved() bool { return x.unsaved }

// lists reports whether x accounts for exactly these files.
func (x *Index) lists(files []File) bool {
	return len(files) == len(x.Entries)+len(x.ignored) && !slices.ContainsFunc(files, func(f File) bool {
		e := x.byID[f.ID]
		return (e == nil || e.File != f) && !slices.Contains(x.ignored, f)
	})
}

// rebuilt returns the index of a folder that x does not agree with. entries[i] is what files[i]
// holds, or nil. The result depends on nothing else, so readers that cannot save it still agree.
func (x *Index) rebuilt(files []File, entries []*Entry) *Index {
	var kept []*Entry
	var ignored []File
	seen, same := map[objects.ID]bool{}, 0
	for i, e := range entries {
		if e == nil || seen[e.ID] {
			ignored = append(ignored, files[i])
			continue
		}
		if x.byID[e.ID] == e {
			same++
		}
		renumbered := *e
		kept, seen[e.ID] = append(kept, &renumbered), true
	}
	if same == len(kept) && same == len(x.Entries) {
		next := *x
		next.ignored = ignored
		return &next
	}
	slices.SortFunc(kept, compareIDs)
	ids := slices.Clone(x.Epoch[:])
	for i, e := range kept {
		e.Serial, ids = int64(i+1), append(ids, e.ID[:]...)
	}
	next := newIndex(objects.Hash(ids), kept, int64(len(kept)))
	next.ignored, next.unsaved = ignored, true
	return next
}

const indexVersion = 1

// encode leaves out the ignored files, so that they are looked at again.
func (x *Index) encode() []byte {
	w := codec.Writer{indexVersion}
	w.Raw(x.Epoch[:])
	w.Int64(x.lastSerial)
	w.Int(len(x.Entries))
	for _, e := range x.Entries {
		w.Raw(e.ID[:])
		w.String(e.Source)
		w.Uint(uint64(e.Kind))
		w.Raw(e.Author[:])
		w.Int64(e.Time)
		codec.WriteHashes(&w, e.Subjects)
		w.Int64(e.Serial)
		w.Int(e.size)
		w.Uint(e.checksum)
	}
	sum := objects.Hash(w)
	return append(w, sum[:]...)
}

// decodeIndex returns an empty index if data is missing, damaged or of another version.
func decodeIndex(data []byte) *Index {
	var epoch objects.ID
	empty := newIndex(epoch, nil, 0)
	end := len(data) - len(objects.ID{})
	if end <= 0 || data[0] != indexVersion || objects.Hash(data[:end]) != objects.ID(data[end:]) {
		return empty
	}
	r := codec.NewReader(data[1:end])
	r.Fill(epoch[:])
	lastSerial := r.Int64()
	entries := make([]*Entry, r.Count(len(objects.ID{})))
	for i := range entries {
		e := &Entry{}
		r.Fill(e.ID[:])
		e.Source, e.Kind = r.String(), objects.RemarkKind(r.Int())
		r.Fill(e.Author[:])
		e.Time, e.Subjects = r.Int64(), codec.ReadHashes[objects.ID](r)
		e.Serial, e.size, e.checksum = r.Int64(), r.Int(), r.Uint()
		entries[i] = e
	}
	if r.Finish() != nil {
		return empty
	}
	return newIndex(epoch, entries, lastSerial)
}
