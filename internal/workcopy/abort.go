package workcopy

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
)

// resolveRecord holds a resolveStart. It is apart from the working tree's record,
// whose format every release must be able to read.
const resolveRecord = "resolve"

// resolveStart is what giving up a resolution needs to know of how it began.
type resolveStart struct {
	commits []objects.ID    // of the resolution that it is about
	from    *repo.ViewSpec  // where the working tree was, if that is known
	written []worktree.Hash // the contents that fvc gave the fork's files
}

func (w *WorkingCopy) saveResolveStart(from repo.ViewSpec, written []worktree.Hash) error {
	var record codec.Writer
	codec.WriteHashes(&record, w.state.Resolution.Commits)
	record.Bytes(from.Encode())
	record.Int(len(written))
	for _, hash := range written {
		record.Raw(hash[:])
	}
	return w.tx.SetRecord(resolveRecord, record)
}

// resolveStart knows nothing if the record is damaged or about another resolution,
// as after an undo. All that differs from the base then counts as typed.
func (w *WorkingCopy) resolveStart() (resolveStart, error) {
	data, err := w.tx.Record(resolveRecord)
	if err != nil {
		return resolveStart{}, err
	}
	r := codec.NewReader(data)
	start := resolveStart{commits: codec.ReadHashes[objects.ID](r)}
	from, err := repo.DecodeViewSpec(r.Bytes())
	start.from, start.written = &from, make([]worktree.Hash, r.Count(len(worktree.Hash{})))
	for i := range start.written {
		r.Fill(start.written[i][:])
	}
	if err != nil || r.Finish() != nil || !slices.Equal(start.commits, w.state.Resolution.Commits) {
		return resolveStart{}, nil
	}
	return start, nil
}

// Aborted says what giving up a resolution did.
type Aborted struct {
	// Stashed lists the fork's files that the user had edited. The newest stash has
	// all the fork's files as they were.
	Stashed []string
	// Moved says how the working tree went back to where it was, if that was not main.
	Moved *CheckoutResult
}

// putBack ends the resolution, and makes the files at paths what the base has. It
// first stashes them if some hold other content than was written, and returns those.
func (w *WorkingCopy) putBack(paths []string, written map[worktree.Hash]bool) (typed []string, err error) {
	found := map[string]worktree.Entry{}
	for _, path := range paths {
		if !w.tracks(path) || !w.exists(path) {
			continue
		}
		if _, found[path], err = w.read(path, -1); err != nil {
			return nil, err
		}
		if base, _ := w.index.Lookup(path); found[path].Hash != base.Hash && !written[found[path].Hash] {
			typed = append(typed, path)
		}
	}
	if len(typed) > 0 {
		message := fmt.Sprintf("Resolution of fork %s, given up", w.state.Resolution.Commits[0].Short())
		if err := w.stashCopy(message, w.changesAt(paths, found)); err != nil {
			return nil, err
		}
	}
	updates, err := w.backToBase(paths)
	if err != nil {
		return nil, err
	}
	for i, u := range updates { // so that no later save is overwritten
		updates[i].Seen = found[u.Path].Hash
	}
	w.state.Resolution = nil
	err = w.overwrite(updates)
	if len(typed) > 0 && isUnwritten(err) {
		err = problem.WithCode(err, problem.AbortIncomplete)
	}
	return typed, err
}

// stashCopy makes a stash, and leaves the files alone.
func (w *WorkingCopy) stashCopy(message string, changes []Change) error {
	stashes, err := w.tx.Stashes()
	if err != nil {
		return err
	}
	header, _, err := w.composeStash(changes)
	if err != nil {
		return err
	}
	return w.tx.SetStashes(slices.Insert(stashes, 0, repo.Stash{Message: message, Base: w.state.Base, Header: header}))
}

// changesAt returns changes that make the base's files at exactly these paths what
// was found there. Unlike Changes, it takes in no other path.
func (w *WorkingCopy) changesAt(paths []string, found map[string]worktree.Entry) (changes []Change) {
	unclaimed := lists.Set(slices.DeleteFunc(slices.Clone(paths), func(path string) bool { return !w.inBase(path) }))
	for _, path := range paths {
		entry, exists := found[path]
		if !exists {
			continue
		}
		from, added := w.state.Added[path]
		if !added {
			from = path
		}
		if !unclaimed[from] {
			from = ""
		}
		changes, unclaimed[from] = append(changes, Change{from, path, entry.Mode}), false
	}
	for _, path := range paths {
		if unclaimed[path] {
			changes = append(changes, Change{From: path})
		}
	}
	return changes
}

// returnTo goes back to the place of an earlier base. That edits are in the way is no error.
func (w *WorkingCopy) returnTo(earlier repo.ViewSpec, viewer objects.Key) (_ *CheckoutResult, err error) {
	if earlier.At.IsZero() {
		if earlier, err = query.Present(w.tx.Snapshot, earlier.Location, viewer); err != nil {
			return nil, err
		}
	} else if _, err := query.Open(w.tx.Snapshot, earlier); errors.Is(err, history.ErrUnknown) { // It has been undone since.
		return &CheckoutResult{}, nil
	}
	return w.move(earlier, carrying)
}
