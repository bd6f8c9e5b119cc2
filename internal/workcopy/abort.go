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

// resolveRecord names the record that holds a resolveStart. It is separate from the working copy's own
// record, because every release must be able to read that one's format.
const resolveRecord = "resolve"

// resolveStart records how a resolution began, which AbortResolution needs in order to undo it.
type resolveStart struct {
	commits []objects.ID    // of the resolution that it is about
	from    *repo.ViewSpec  // where the working tree was, if that is known
	written []worktree.Hash // the contents that fvc gave the fork's files
}

func (w *WorkingCopy) saveResolveStart(from repo.ViewSpec, written []worktree.Hash) error {
	var record codec.Writer
	codec.WriteHashes(&record, w.state.Resolution.Commits)
	record.Bytes(from.Encode())
	writeContentHashes(&record, written)
	return w.tx.SetRecord(resolveRecord, record)
}

func writeContentHashes(w *codec.Writer, hashes []worktree.Hash) {
	w.Int(len(hashes))
	for _, hash := range hashes {
		w.Raw(hash[:])
	}
}

func readContentHashes(r *codec.Reader) []worktree.Hash {
	hashes := make([]worktree.Hash, r.Count(len(worktree.Hash{})))
	for i := range hashes {
		r.Fill(hashes[i][:])
	}
	return hashes
}

// resolveStart loads the record of how the current resolution began. It returns the zero value if the
// record is damaged or belongs to another resolution, as after an undo. Every difference from the base
// then counts as the user's own edit.
func (w *WorkingCopy) resolveStart() (resolveStart, error) {
	data, err := w.tx.Record(resolveRecord)
	if err != nil {
		return resolveStart{}, err
	}
	r := codec.NewReader(data)
	start := resolveStart{commits: codec.ReadHashes[objects.ID](r)}
	from, err := repo.DecodeViewSpec(r.Bytes())
	start.from, start.written = &from, readContentHashes(r)
	if err != nil || r.Finish() != nil || !slices.Equal(start.commits, w.state.Resolution.Commits) {
		return resolveStart{}, nil //nolint:nilerr // A record that does not fit counts as none.
	}
	return start, nil
}

// Aborted is the result of AbortResolution.
type Aborted struct {
	// Stashed lists the fork's files that the user had edited. The newest stash has
	// all the fork's files as they were.
	Stashed []string
	// Moved says how the working tree went back to where it was, if that was not main.
	// If the fork has closed, it says how the files caught up with that.
	Moved      *CheckoutResult
	ForkClosed bool
}

// pathsToRestore returns, in order, the paths that applied changes have written or vacated.
func (w *WorkingCopy) pathsToRestore(written, vacated []string) ([]string, error) {
	paths, own := slices.Clone(written), lists.Set(written)
	for _, path := range vacated {
		if !own[path] && w.inBase(path) {
			if err := w.requireVacant(path); err != nil {
				return nil, err
			}
			paths = append(paths, path)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(paths))), nil
}

// restoreApplied resets the files at paths to the base, atomically with what end changes in the state.
// written has the hashes of what fvc itself wrote there. If some files hold anything else, the user has
// edited them: it then stashes all the files first, under message, and returns the edited ones.
func (w *WorkingCopy) restoreApplied(
	paths []string, written map[worktree.Hash]bool, message string, end func() error,
) (edited []string, err error) {
	found := map[string]worktree.Entry{}
	for _, path := range paths {
		if !w.tracks(path) || !w.exists(path) {
			continue
		}
		if _, found[path], err = w.read(path, -1); err != nil {
			return nil, err
		}
		if base, _ := w.index.Lookup(path); found[path].Hash != base.Hash && !written[found[path].Hash] {
			edited = append(edited, path)
		}
	}
	if len(edited) > 0 {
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
	if err := end(); err != nil {
		return nil, err
	}
	err = w.overwrite(updates)
	if len(edited) > 0 && isUnwritten(err) {
		err = problem.WithCode(err, problem.AbortIncomplete)
	}
	return edited, err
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

// changesAt returns the changes from the base to the files in found, at exactly the given paths. Unlike
// Changes, it does not add related paths.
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

// returnTo checks out the branch, fork or past version that an earlier base showed. If edits are in the
// way, it says so in the result and returns no error.
func (w *WorkingCopy) returnTo(earlier repo.ViewSpec, viewer objects.Key) (_ *CheckoutResult, err error) {
	if earlier.At.IsZero() {
		if earlier, err = query.Present(w.tx.Snapshot, earlier.Location, viewer); err != nil {
			return nil, err
		}
	} else if _, err := query.Open(w.tx.Snapshot, earlier); errors.Is(err, history.ErrUnknown) {
		// It has been undone since.
		return &CheckoutResult{}, nil
	}
	return w.moveBase(earlier, keepEdits)
}

// AbortResolution restores the files that Resolve changed, and returns to the branch or version that was
// checked out before. Edits that the user has made to those files since are stashed.
func (w *WorkingCopy) AbortResolution(viewer objects.Key) (*Aborted, error) {
	if w.state.Resolution == nil {
		return nil, problem.WithCode(errors.New("no fork is being resolved"), problem.NotResolving)
	}
	paths, err := w.pathsToRestore(w.state.Resolution.Paths, w.state.Resolution.Vacated)
	if err != nil {
		return nil, err
	}
	start, err := w.resolveStart()
	if err != nil {
		return nil, err
	}
	aborted := &Aborted{Moved: &CheckoutResult{}}
	if aborted.ForkClosed, err = w.ForkClosed(); err != nil {
		return nil, err
	}
	message := fmt.Sprintf("Resolution of fork %s, given up", w.state.Resolution.Commits[0].Short())
	if aborted.Stashed, err = w.restoreApplied(paths, lists.Set(start.written), message, func() error {
		w.state.Resolution = nil
		return nil
	}); err != nil {
		return nil, err
	}
	if start.from != nil && start.from.Location != w.state.Base.Location {
		aborted.Moved, err = w.returnTo(*start.from, viewer)
	} else if aborted.ForkClosed || len(w.state.Base.Settling) > 0 {
		aborted.Moved, err = w.Follow(viewer)
	}
	return aborted, err
}
