package repair

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"os"
	"reflect"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/disk"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
)

// savedWork is the working tree's record as the first repair found it. A retry starts from this, and
// not from the record that the repair wrote, which may hold a guess.
type savedWork struct {
	record []byte          // empty if none could be read
	latest bool            // no later value can have been lost
	exact  bool            // the files show its base, and nothing that a repair left out
	writer objects.Replica // this replica's id before the repair
	left   []byte          // the record that the repair wrote
}

func (f *savedWork) write(w *codec.Writer) {
	w.Bytes(f.record)
	w.Bool(f.latest)
	w.Bool(f.exact)
	w.Raw(f.writer[:])
	w.Bytes(f.left)
}

func readSavedWork(r *codec.Reader) (f savedWork) {
	f.record, f.latest, f.exact = r.Bytes(), r.Bool(), r.Bool()
	r.Fill(f.writer[:])
	f.left = r.Bytes()
	return f
}

// restoreWork makes sure that the working tree's base can be read, and guesses one if need be.
// Wherever the files differ from that base, they then show as uncommitted edits, so nothing in them is
// lost.
func (b *rebuilder) restoreWork() error {
	if !b.hadWorkingTree() {
		return nil
	}
	present, err := query.Present(b.tx.Snapshot, repo.Location{}, objects.Key{})
	if err != nil {
		return err
	}
	state, known := b.findWork()
	recorded := state.Base.Encode()
	readable := known && b.makeReadable(&state.Base, present.Without) &&
		(state.Next == nil || b.makeReadable(state.Next, present.Without))
	if !readable || !b.work.exact {
		var last *repo.ViewSpec
		if readable {
			last = &state.Base
		}
		base, err := b.guessBase(present, last, state)
		if err != nil {
			return err
		}
		b.GuessedBase = true
		if last == nil || !base.Equal(*last) {
			state.Base, state.Next, state.Resolution = base, nil, nil
		}
	}
	if b.tx.Readable() && (b.retry || !bytes.Equal(recorded, state.Base.Encode())) {
		if err := b.adaptPending(state); err != nil {
			return err
		}
	}
	b.work.left = state.Encode()
	return b.tx.SetRecord(repo.WorkRecord, b.work.left)
}

// findWork sets b.work, and returns the state that it describes, if one is known.
func (b *rebuilder) findWork() (state *repo.WorkState, known bool) {
	state, err := b.tx.WorkState()
	known = err == nil
	if !known {
		state = &repo.WorkState{}
	}
	b.work = b.earlier.work
	if known && len(b.work.left) > 0 {
		known = len(b.work.record) > 0
		if known {
			known = b.rewind(state) == nil
		}
	} else {
		// What an earlier repair left out may be back, and the files may still show it.
		b.work = savedWork{latest: b.found.sure[repo.WorkRecord]}
		b.work.exact = b.work.latest && len(b.found.records[repo.StrandedRecord]) == 0
		if r, err := repo.DecodeReplica(b.found.records[repo.ReplicaRecord]); err == nil {
			b.work.writer = r.ID()
		}
	}
	b.work.record = nil
	if known {
		b.work.record = state.Encode()
	}
	return state, known
}

// rewind takes back what the last repair did to state, but not what the user has
// done since.
func (b *rebuilder) rewind(state *repo.WorkState) error {
	first, firstErr := b.decodeWork(b.work.record)
	left, err := b.decodeWork(b.work.left)
	if err = errors.Join(firstErr, err); err != nil {
		return err
	}
	state.Base = first.Base
	if reflect.DeepEqual(state.Next, left.Next) {
		state.Next = first.Next
	}
	if reflect.DeepEqual(state.Resolution, left.Resolution) {
		state.Resolution = first.Resolution
	}
	state.Added = replay(first.Added, left.Added, state.Added)
	state.Removed = replay(first.Removed, left.Removed, state.Removed)
	return nil
}

// decodeWork decodes a working tree's record by storing it and reading it back. That does no harm,
// since restoreWork overwrites the record at its end.
func (b *rebuilder) decodeWork(record []byte) (*repo.WorkState, error) {
	if err := b.tx.SetRecord(repo.WorkRecord, record); err != nil {
		return nil, err
	}
	return b.tx.WorkState()
}

// replay applies to onto the changes that turn before into after, and returns onto.
func replay[V comparable](onto, before, after map[string]V) map[string]V {
	for key := range before {
		if _, stays := after[key]; !stays {
			delete(onto, key)
		}
	}
	for key, value := range after {
		if old, was := before[key]; !was || old != value {
			onto[key] = value
		}
	}
	return onto
}

// adaptPending adapts the uncommitted adds, moves and removals to a changed base, and drops those that
// no longer apply. A move from a path that the base lacks becomes an add.
func (b *rebuilder) adaptPending(state *repo.WorkState) error {
	view, err := query.Open(b.tx.Snapshot, state.Base)
	if err != nil {
		return err
	}
	inBase := func(path string) bool {
		file, lookupErr := view.Lookup(path)
		err = cmp.Or(err, lookupErr)
		return file != nil
	}
	vacated := map[string]bool{}
	for _, path := range slices.Sorted(maps.Keys(state.Added)) {
		if origin := state.Added[path]; origin != "" && !vacated[origin] && inBase(origin) {
			vacated[origin] = true
		} else {
			state.Added[path] = ""
		}
	}
	maps.DeleteFunc(state.Added, func(path, origin string) bool {
		return origin == "" && !vacated[path] && inBase(path)
	})
	maps.DeleteFunc(state.Removed, func(path string, _ bool) bool { return !inBase(path) })
	return err
}

// makeReadable changes spec to leave out the proposals and texts that are lost, and reports whether a
// view can then be opened from it.
func (b *rebuilder) makeReadable(spec *repo.ViewSpec, textless []objects.ID) bool {
	spec.Proposals = slices.DeleteFunc(spec.Proposals, func(id objects.ID) bool {
		_, inSet, _ := b.tx.Position(id)
		p, _ := b.tx.Bag.Find(id)
		private, _ := b.tx.Unpublished.Find(id)
		return !inSet && p == nil && private == nil
	})
	view, err := query.Open(b.tx.Snapshot, *spec)
	if err != nil {
		return false
	}
	for _, id := range textless {
		if e, _ := view.Find(id); e != nil && !slices.Contains(spec.Without, id) {
			spec.Without = append(spec.Without, id)
		}
	}
	return true
}

// hadWorkingTree tells a bare repository from one that has lost every record of
// its working tree.
func (b *rebuilder) hadWorkingTree() bool {
	if len(b.found.records[repo.WorkRecord]) > 0 {
		return true
	}
	files, _ := os.ReadDir(b.tx.Repo.Root())
	files = slices.DeleteFunc(files, func(file os.DirEntry) bool { return disk.IsLitter(file.Name()) })
	return b.found.gaps > 0 && len(files) > 1
}
