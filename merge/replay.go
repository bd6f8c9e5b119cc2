package merge

import (
	"cmp"
	"errors"
	"slices"

	"fvc/internal/lib/lru"
)

// replayCacheSize bounds, roughly in bytes, the file logs and weaves that a Replay caches.
const replayCacheSize = 64 << 20

// Replay iterates over the applied commits in the order of their turns. It is faster than calling
// FileAt for each commit, which replays a file's history from the start every time.
type Replay struct {
	store   Store
	turns   []turn     // those still to come
	touches []fileTurn // the changes to files still to come, in order
	logs    *lru.Cache[FileID, *fileLog]
}

// fileTurn is a moment at which a file changes.
type fileTurn struct {
	at   moment
	file FileID
}

// Replay returns an iterator at the start of history. commits are the positions of all the commits.
func (t Tree) Replay(commits []int) (*Replay, error) {
	r := &Replay{store: t.store, logs: lru.New[FileID, *fileLog](replayCacheSize)}
	for _, position := range commits {
		c, err := readCommit(t.store, int32(position))
		if err != nil {
			return nil, err
		}
		if c.state == Applied {
			r.turns = append(r.turns, turn{c.schedule.turn, c.position})
		}
	}
	var files []FileID
	var damage error
	err := t.store.Scan(filePrefix, func(key string, _ []byte) bool {
		if len(key) != len(fileKey(FileID{})) {
			damage = ErrDamaged
			return false
		}
		files = append(files, FileID([]byte(key[len(filePrefix):])))
		return true
	})
	if err := errors.Join(err, damage); err != nil {
		return nil, err
	}
	for _, id := range files {
		log, err := readLog(t.store, id)
		if err != nil {
			return nil, err
		}
		for _, e := range log.events {
			if e.kind == evictEvent || e.kind == turnEvent && e.entry.applied {
				r.touches = append(r.touches, fileTurn{e.at, id})
			}
		}
	}
	slices.SortStableFunc(r.turns, func(a, b turn) int { return cmp.Compare(a.at, b.at) })
	slices.SortStableFunc(r.touches, func(a, b fileTurn) int { return cmp.Compare(a.at, b.at) })
	r.touches = slices.Compact(r.touches)
	return r, nil
}

// SkipTo passes over all that happened before a position. The caller has the files as they were then.
func (r *Replay) SkipTo(position int) {
	r.turns = slices.DeleteFunc(r.turns, func(t turn) bool { return t.at.position() < position })
	r.touches = slices.DeleteFunc(r.touches, func(t fileTurn) bool { return t.at.position() < position })
}

// Len returns the number of commits still to come.
func (r *Replay) Len() int { return len(r.turns) }

// Next returns the position of the next commit, or -1 at the end, and the files that it changes as
// they are just after it. There may be more of them than its shape names, since taking a path can
// put another file's hidden rename or deletion back in effect. They are valid until the next call.
func (r *Replay) Next() (position int, changed []*File, err error) {
	if len(r.turns) == 0 {
		return -1, nil, nil
	}
	next := r.turns[0]
	for r.turns = r.turns[1:]; len(r.touches) > 0 && r.touches[0].at <= next.at; r.touches = r.touches[1:] {
		id := r.touches[0].file
		log, ok := r.logs.Get(id)
		if !ok {
			log, err = readLog(r.store, id)
			if err != nil {
				return -1, nil, err
			}
		}
		file, err := fileAt(log, next.at+1)
		if err != nil {
			return -1, nil, err
		}
		const bytesPerItem = 128 // a version with its slot, or an event with its patch
		r.logs.Put(id, log, bytesPerItem*(len(file.weave.versions)+len(log.events)))
		changed = append(changed, file)
	}
	return int(next.commit), changed, nil
}
