package repair

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"math"
	"reflect"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/internal/proposals"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/refs"
)

// maxGuesses bounds the versions that the files are held against. A working tree
// is rarely further behind its own history.
const maxGuesses = 200

// workFound is the working tree's record as a repair found it. A retry starts
// from there, and not from what that repair had to make of it.
type workFound struct {
	record []byte          // empty if none could be read
	latest bool            // no later value can have been lost
	exact  bool            // the files show its base, and nothing that a repair left out
	writer objects.Replica // the id of this copy until then
	left   []byte          // the record that the repair wrote
}

func (f *workFound) write(w *codec.Writer) {
	w.Bytes(f.record)
	w.Bool(f.latest)
	w.Bool(f.exact)
	w.Raw(f.writer[:])
	w.Bytes(f.left)
}

func readWorkFound(r *codec.Reader) (f workFound) {
	f.record, f.latest, f.exact = r.Bytes(), r.Bool(), r.Bool()
	r.Fill(f.writer[:])
	f.left = r.Bytes()
	return f
}

// restoreWork sees to it that the working tree's base can be read. Whatever the
// files hold beyond that base then shows as uncommitted edits, so none is lost.
func (m *mender) restoreWork() error {
	if !m.hadWorkingTree() {
		return nil
	}
	present, err := query.Present(m.tx.Snapshot, repo.Location{}, objects.Key{})
	if err != nil {
		return err
	}
	state, known := m.findWork()
	recorded := state.Base.Encode()
	readable := known && m.makeReadable(&state.Base, present.Without) && (state.Next == nil || m.makeReadable(state.Next, present.Without))
	if !readable || !m.work.exact {
		var last *repo.ViewSpec
		if readable {
			last = &state.Base
		}
		base, err := m.guessBase(present, last, state)
		if err != nil {
			return err
		}
		if m.GuessedBase = true; last == nil || !base.Equal(*last) {
			state.Base, state.Next, state.Resolution = base, nil, nil
		}
	}
	if m.tx.Readable() && (m.retry || !bytes.Equal(recorded, state.Base.Encode())) {
		if err := m.fitPending(state); err != nil {
			return err
		}
	}
	m.work.left = state.Encode()
	return m.tx.SetRecord(repo.WorkRecord, m.work.left)
}

// findWork sets m.work, and returns the state that it describes, if one is known.
func (m *mender) findWork() (state *repo.WorkState, known bool) {
	state, err := m.tx.WorkState()
	if known = err == nil; !known {
		state = &repo.WorkState{}
	}
	if m.work = m.earlier.work; known && len(m.work.left) > 0 {
		if known = len(m.work.record) > 0; known {
			known = m.rewind(state) == nil
		}
	} else {
		// What an earlier repair left out may be back, and the files may still show it.
		m.work = workFound{latest: m.found.sure[repo.WorkRecord]}
		m.work.exact = m.work.latest && len(m.found.records[repo.StrandedRecord]) == 0
		if r, err := repo.DecodeReplica(m.found.records[repo.ReplicaRecord]); err == nil {
			m.work.writer = r.ID()
		}
	}
	if m.work.record = nil; known {
		m.work.record = state.Encode()
	}
	return state, known
}

// rewind takes back what the last repair did to state, but not what the user has
// done since.
func (m *mender) rewind(state *repo.WorkState) error {
	first, firstErr := m.decodeWork(m.work.record)
	left, err := m.decodeWork(m.work.left)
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
	state.Added, state.Removed = replay(first.Added, left.Added, state.Added), replay(first.Removed, left.Removed, state.Removed)
	return nil
}

// decodeWork goes by way of the record, which restoreWork writes last.
func (m *mender) decodeWork(record []byte) (*repo.WorkState, error) {
	if err := m.tx.SetRecord(repo.WorkRecord, record); err != nil {
		return nil, err
	}
	return m.tx.WorkState()
}

// replay makes in onto the changes that lead from before to after.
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

// fitPending keeps of the uncommitted adds, moves and removals what makes sense
// against another base. A file that was moved from a path that it lacks is new.
func (m *mender) fitPending(state *repo.WorkState) error {
	view, err := query.Open(m.tx.Snapshot, state.Base)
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
	maps.DeleteFunc(state.Added, func(path, origin string) bool { return origin == "" && !vacated[path] && inBase(path) })
	maps.DeleteFunc(state.Removed, func(path string, _ bool) bool { return !inBase(path) })
	return err
}

// makeReadable leaves out of an outlook the proposals and texts that are lost,
// and reports whether it then describes a view.
func (m *mender) makeReadable(o *repo.ViewSpec, textless []objects.ID) bool {
	o.Proposals = slices.DeleteFunc(o.Proposals, func(id objects.ID) bool {
		_, inSet, _ := m.tx.Position(id)
		p, _ := m.tx.Bag.Find(id)
		return !inSet && p == nil
	})
	view, err := query.Open(m.tx.Snapshot, *o)
	if err != nil {
		return false
	}
	for _, id := range textless {
		if e, _ := view.Find(id); e != nil && !slices.Contains(o.Without, id) {
			o.Without = append(o.Without, id)
		}
	}
	return true
}

// guessBase returns the version that the files are most like, of those from the
// present back to the last one on record. Of equals it takes the oldest: against
// too new a base, the next commit would quietly take back the work in between.
func (m *mender) guessBase(present repo.ViewSpec, last *repo.ViewSpec, state *repo.WorkState) (repo.ViewSpec, error) {
	guesses, err := m.guesses(present, last, state.Base.Location)
	if err != nil {
		return present, err
	}
	tree, err := worktree.Open(m.tx.Repo.Root(), m.tx.Repo.FS(), state.Limits)
	if err != nil {
		return present, err
	}
	files := likeness{tree, map[string]*worktree.Entry{}}
	from, err := query.Open(m.tx.Snapshot, present)
	if err != nil {
		return present, err
	}
	best, bestGain := present, 0
	if m.work.latest { // The place is known, even if main fits better.
		bestGain = math.MinInt
	}
	for _, guess := range guesses {
		if !m.makeReadable(&guess, present.Without) {
			continue
		}
		to, err := query.Open(m.tx.Snapshot, guess)
		if err != nil {
			return present, err
		}
		deltas, err := query.Compare(from, to)
		if err != nil {
			return present, err
		}
		gain := 0
		for _, d := range deltas {
			gain += files.score(d.New, d.Old.Path) - files.score(d.Old, d.New.Path)
		}
		if gain >= bestGain {
			best, bestGain = guess, gain
		}
	}
	return best, nil
}

// guesses lists versions, newest first. The working tree has been at least as
// far as the last operation written here. It is on the branch or the fork of its
// record, unless a later record may have been lost.
func (m *mender) guesses(present repo.ViewSpec, last *repo.ViewSpec, recorded repo.Location) (guesses []repo.ViewSpec, err error) {
	place := repo.Location{Branch: recorded.Branch, Fork: recorded.Fork}
	if now, err := query.Present(m.tx.Snapshot, place, objects.Key{}); err != nil {
		return nil, err
	} else if now.Fork.IsZero() {
		place.Fork = objects.ID{}
	}
	guess := func(o repo.ViewSpec) {
		if place != (repo.Location{}) && !m.work.latest {
			guesses = append(guesses, o)
		}
		o.Location = place
		guesses = append(guesses, o)
	}
	guess(present)
	own, err := m.tx.Bag.From(proposals.SourceOwn)
	if err != nil {
		return nil, err
	}
	if len(own) > 0 {
		present.Proposals = lists.Map(own, func(p *proposals.Proposal) objects.ID { return p.ID })
		guess(present)
	}
	e, err := m.tx.Find(present.Frontier.Tip)
	for back := 0; err == nil && e.Position > 0 && back < maxGuesses; e, err = m.tx.Entry(e.Parents[0]) {
		if last != nil && e.ID == last.Frontier.Tip {
			break
		}
		back++
		guess(repo.ViewSpec{Frontier: refs.Frontier{Tip: e.ID, Heads: []objects.ID{e.ID}}})
		if op, err := m.tx.Operation(e.ID); err != nil || op.Replica == m.work.writer && op.Kind == objects.KindCommit {
			break
		}
	}
	if last != nil {
		guesses = append(guesses, *last)
	}
	return guesses, err
}

// likeness compares versions with the files on disk, and reads each file once.
type likeness struct {
	tree   *worktree.Tree
	onDisk map[string]*worktree.Entry // nil for a path without a file
}

// score is 2 if the disk has v as it is, and 1 if it has other content there. If
// v is no file, it is 2 unless there is one at otherPath.
func (l likeness) score(v query.Version, otherPath string) int {
	path := v.Path
	if !v.Exists() {
		path = otherPath
	}
	found, seen := l.onDisk[path]
	if !seen {
		if file, err := l.tree.Open(nil, path); err == nil {
			found = &worktree.Entry{Mode: file.Mode}
			found.Hash, _, _ = worktree.HashReader(file) // What cannot be read is like no version.
			_ = file.Close()
		} else if !errors.Is(err, fs.ErrNotExist) {
			found = &worktree.Entry{}
		}
		l.onDisk[path] = found
	}
	if (found != nil) != v.Exists() {
		return 0
	}
	if found == nil {
		return 2
	}
	if same, _ := v.Matches(*found); same {
		return 2
	}
	return 1
}
