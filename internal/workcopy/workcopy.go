package workcopy

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/parallel"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/refs"
)

// WorkingCopy is the user's files together with their base, which is the version that they were last
// checked out from or committed as. It is valid within one transaction.
type WorkingCopy struct {
	state repo.WorkState
	tx    *repo.Tx
	tree  *worktree.Tree
	index *worktree.Index
	view  *query.View // of the base, once it is needed
	// viewed is the frontier of the history that view was made from.
	viewed     refs.Frontier
	indexStamp []byte // the base that the index on disk describes
	collided   collisionList

	// Warnings lists the paths that have been skipped so far, and why.
	Warnings []worktree.Warning
}

// Open returns the working copy of tx, which is the same one on each call. It first finishes an
// interrupted checkout. In a repository without a working tree it returns repo.ErrBare.
func Open(tx *repo.Tx) (*WorkingCopy, error) {
	if w, open := tx.Attachment.(*WorkingCopy); open {
		return w, nil
	}
	w, err := openWithoutIndex(tx)
	if err != nil {
		return nil, err
	}
	if (!w.state.Probed || tx.Copied()) && tx.Writable() { // A copy may be on another kind of disk.
		if err := w.probe(); err != nil {
			return nil, err
		}
	}
	if err := w.loadIndex(); err != nil {
		return nil, err
	}
	if err := w.finishInterrupted(); err != nil {
		return nil, fmt.Errorf("finishing an interrupted checkout: %w", err)
	}
	w.warnOfUnplaced()
	tx.Attachment = w
	return w, nil
}

// openWithoutIndex returns the working tree without its index, and writes nothing.
func openWithoutIndex(tx *repo.Tx) (*WorkingCopy, error) {
	state, err := tx.WorkState()
	if err != nil {
		return nil, err
	}
	tree, err := worktree.Open(tx.Repo.Root(), tx.Repo.FS(), state.Limits)
	if err != nil {
		return nil, err
	}
	w := &WorkingCopy{state: *state, tx: tx, tree: tree, indexStamp: state.Base.Encode()}
	return w, w.loadCollisions()
}

// probe finds out, and records, what the disk cannot hold.
func (w *WorkingCopy) probe() (err error) {
	r := w.tx.Repo
	if w.state.Limits, err = worktree.Probe(r.Root(), r.FS()); err != nil {
		return err
	}
	if w.tree, err = worktree.Open(r.Root(), r.FS(), w.state.Limits); err != nil {
		return err
	}
	w.state.Probed = true
	return w.save()
}

func (w *WorkingCopy) loadIndex() (err error) {
	w.index, err = worktree.LoadIndex(w.tx.Repo.Path(repo.IndexFile), w.indexStamp)
	if errors.Is(err, worktree.ErrNoIndex) {
		return w.rebuildIndex()
	}
	return err
}

func (w *WorkingCopy) rebuildIndex() error {
	if w.state.Base.Equal(repo.NewWorkState(w.tx.ID()).Base) { // A new clone need not rewind history to find no files.
		w.index = worktree.NewIndex()
		return nil
	}
	view, err := w.View()
	if err != nil {
		return err
	}
	listed, err := view.List("")
	if err != nil {
		return err
	}
	w.index = worktree.NewIndex()
	return parallel.Each(len(listed), func(i int) error {
		file, err := view.File(listed[i].ID)
		if err != nil {
			return err
		}
		entry, err := view.VersionOf(file).IndexEntry()
		w.index.Set(entry)
		return err
	})
}

func (w *WorkingCopy) save() error {
	if err := w.saveCollisions(); err != nil {
		return err
	}
	return w.tx.SetRecord(repo.WorkRecord, w.state.Encode())
}

// SaveCache writes the index, and drops what no conflict needs. That may fail, since both are only a cache.
func (w *WorkingCopy) SaveCache() {
	w.dropUnusedSides()
	r := w.tx.Repo
	if stamp := w.state.Base.Encode(); w.index.Dirty() || !slices.Equal(stamp, w.indexStamp) {
		if disk.MkdirAll(r.FS(), r.Path(repo.CacheFolder), 0o777) == nil {
			_ = w.index.Save(r.FS(), r.Path(repo.IndexFile), stamp)
		}
	}
}

// Base returns the version that the working tree was last checked out from or committed as.
func (w *WorkingCopy) Base() repo.ViewSpec { return w.state.Base }

// Resolving returns the fork that the next commit will close, or nil.
func (w *WorkingCopy) Resolving() *repo.Resolution { return w.state.Resolution }

// View returns the files of the base. It is valid until the history changes.
func (w *WorkingCopy) View() (_ *query.View, err error) {
	if w.view == nil || !w.viewed.Equal(w.tx.Frontier()) {
		w.view, err = query.Open(w.tx.Snapshot, w.state.Base)
		w.viewed = w.tx.Frontier()
	}
	return w.view, err
}

func (w *WorkingCopy) setBase(base repo.ViewSpec) error {
	w.state.Base, w.state.Next, w.view = base, nil, nil
	return w.save()
}

// tracked returns the tracked paths within some folders, in order.
func (w *WorkingCopy) tracked(within ...string) []string {
	var paths []string
	if len(within) == 0 {
		within = []string{""}
	}
	for _, folder := range within {
		for e := range w.index.Under(folder) {
			if !w.state.Removed[e.Path] {
				paths = append(paths, e.Path)
			}
		}
	}
	for path := range w.state.Added {
		if query.WithinAny(path, within) {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

func (w *WorkingCopy) inBase(path string) bool {
	_, ok := w.index.Lookup(path)
	return ok
}

func (w *WorkingCopy) tracks(path string) bool {
	_, added := w.state.Added[path]
	return added || w.inBase(path) && !w.state.Removed[path]
}

func (w *WorkingCopy) exists(path string) bool { return w.tree.Has(path) }

// read returns the mode, size and hash of a file on disk, and its content if that is at most maxSize
// bytes. With a maxSize of -1 it only hashes.
func (w *WorkingCopy) read(path string, maxSize int64) (content []byte, entry worktree.Entry, err error) {
	file, err := w.tree.Open(w.index, path)
	if err != nil {
		return nil, entry, err
	}
	defer file.Close()
	entry = worktree.Entry{Path: path, Mode: file.Mode, Fingerprint: file.Fingerprint}
	if file.Size > maxSize {
		entry.Hash, entry.Size, err = worktree.HashReader(file)
		return nil, entry, err
	}
	content, err = io.ReadAll(file)
	entry.Hash, entry.Size = worktree.HashBytes(content), int64(len(content))
	return content, entry, err
}

// Read returns a file on disk. loaded is false if it is larger than MaxTextFile.
func (w *WorkingCopy) Read(path string) (content []byte, mode worktree.Mode, loaded bool, err error) {
	content, entry, err := w.read(path, query.MaxTextFile)
	return content, entry.Mode, entry.Size <= query.MaxTextFile, err
}

func (w *WorkingCopy) hasMarkers(path string) bool {
	content, _, _, err := w.Read(path)
	return err == nil && textdiff.HasMarkers(content)
}

func (w *WorkingCopy) requirePresent() error {
	if w.state.Base.At.IsZero() {
		return w.requireNotProposed()
	}
	return problem.WithCode(
		fmt.Errorf("the working tree shows %s, and history only grows at its end",
			query.Visited(w.tx.Snapshot, w.state.Base.At)),
		problem.InThePast)
}
