package repo

import (
	"errors"
	"io/fs"
	"slices"

	"fvc/internal/lists"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/refs"
)

// maxGuesses bounds the versions that the files are held against. A working tree
// is rarely further behind its own history.
const maxGuesses = 200

// restoreWork sees to it that the working tree's base can be read. Whatever the
// files hold beyond that base then shows as uncommitted edits, so none is lost.
func (m *mender) restoreWork() error {
	if !m.hadWorkingTree() {
		return nil
	}
	present, err := m.tx.Present(Place{}, objects.Key{})
	if err != nil {
		return err
	}
	state, err := m.tx.workState()
	if err != nil {
		state = &workState{}
	}
	readable := err == nil && m.makeReadable(&state.base, present.Without) && (state.next == nil || m.makeReadable(state.next, present.Without))
	// What an earlier repair left out may be back, and the files may still show it.
	if !readable || !m.found.sure[workRecord] || len(m.found.records[strandedRecord]) > 0 || m.retry {
		var last *Outlook
		if readable {
			last = &state.base
		}
		base, err := m.guessBase(present, last, state.limits)
		if err != nil {
			return err
		}
		if m.GuessedBase = true; last == nil || !base.Equal(*last) {
			state = &workState{base: base}
		}
	}
	return m.tx.SetRecord(workRecord, state.encode())
}

// makeReadable leaves out of an outlook the proposals and texts that are lost,
// and reports whether it then describes a view.
func (m *mender) makeReadable(o *Outlook, textless []objects.ID) bool {
	o.Proposals = slices.DeleteFunc(o.Proposals, func(id objects.ID) bool {
		_, inSet, _ := m.tx.Position(id)
		p, _ := m.tx.proposal(id)
		return !inSet && p == nil
	})
	view, err := m.tx.View(*o)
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
func (m *mender) guessBase(present Outlook, last *Outlook, limits worktree.Limits) (Outlook, error) {
	guesses, err := m.guesses(present, last)
	if err != nil {
		return present, err
	}
	tree, err := worktree.Open(m.tx.repo.root, m.tx.repo.fs, limits)
	if err != nil {
		return present, err
	}
	files := likeness{tree, map[string]*worktree.Entry{}}
	from, err := m.tx.View(present)
	if err != nil {
		return present, err
	}
	best, bestGain := present, 0
	for _, guess := range guesses {
		if !m.makeReadable(&guess, present.Without) {
			continue
		}
		to, err := m.tx.View(guess)
		if err != nil {
			return present, err
		}
		deltas, err := Compare(from, to)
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
// far as the last operation written here.
func (m *mender) guesses(present Outlook, last *Outlook) (guesses []Outlook, err error) {
	own, err := m.tx.proposals(func(e bagEntry) bool { return e.source == SourceOwn })
	if err != nil {
		return nil, err
	}
	if len(own) > 0 {
		present.Proposals = lists.Map(own, func(p *Proposal) objects.ID { return p.ID })
		guesses = append(guesses, present)
	}
	var writer objects.Replica
	if r, err := decodeReplica(m.found.records[replicaRecord]); err == nil {
		writer = r.id()
	}
	e, err := m.tx.Find(present.Frontier.Tip)
	for ; err == nil && e.Position > 0 && len(guesses) < maxGuesses; e, err = m.tx.Entry(e.Parents[0]) {
		if last != nil && e.ID == last.Frontier.Tip {
			break
		}
		guesses = append(guesses, Outlook{Frontier: refs.Frontier{Tip: e.ID, Heads: []objects.ID{e.ID}}})
		if op, err := m.tx.Operation(e.ID); err != nil || op.Replica == writer && op.Kind == objects.KindCommit {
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
func (l likeness) score(v Version, otherPath string) int {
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
	if same, _ := v.holds(*found); same {
		return 2
	}
	return 1
}
