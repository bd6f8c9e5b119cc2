package repo

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"fvc/internal/codec"
	"fvc/internal/disk"
	"fvc/internal/parallel"
	"fvc/internal/problem"
	"fvc/internal/worktree"
	"fvc/objects"
	"fvc/refs"
)

// ErrBare reports a repository without a working tree.
var ErrBare = errors.New("this repository has no working tree")

// workState is all that must be remembered about a working tree. The index is
// not part of it: that follows from the base.
type workState struct {
	// base is what the files were when fvc last wrote or committed them.
	base Outlook
	// next is set while a new clone's files are on their way there.
	next *Outlook
	// batch numbers the last change to the files, which may be unfinished.
	batch int

	added   map[string]string // new and moved files, each with its path in the base or ""
	removed map[string]bool   // paths to delete, whether or not a file is there
	marked  []string          // where conflict markers were written, outside a resolution

	resolution *Resolution

	probed bool
	limits worktree.Limits
}

// Resolution is a fork that the next commit will close.
type Resolution struct {
	Commits   []objects.ID
	Paths     []string // where the files that it changed are now
	Vacated   []string // paths of the base that those have left
	Conflicts []string // where it collides
}

func newWork(genesis objects.ID) *workState {
	return &workState{base: Outlook{Frontier: refs.Frontier{Tip: genesis, Heads: []objects.ID{genesis}}}}
}

func writeStrings(w *codec.Writer, items []string) {
	w.Int(len(items))
	for _, item := range items {
		w.String(item)
	}
}

func readStrings(r *codec.Reader) (items []string) {
	for range r.Count(1) {
		items = append(items, r.String())
	}
	return items
}

func (s *workState) encode() []byte {
	var w codec.Writer
	w.Bytes(s.base.encode())
	if w.Bool(s.next != nil); s.next != nil {
		w.Bytes(s.next.encode())
	}
	w.Int(s.batch)
	w.Int(len(s.added))
	for _, path := range slices.Sorted(maps.Keys(s.added)) {
		w.String(path)
		w.String(s.added[path])
	}
	writeStrings(&w, slices.Sorted(maps.Keys(s.removed)))
	writeStrings(&w, s.marked)
	if w.Bool(s.resolution != nil); s.resolution != nil {
		codec.WriteHashes(&w, s.resolution.Commits)
		writeStrings(&w, s.resolution.Paths)
		writeStrings(&w, s.resolution.Vacated)
		writeStrings(&w, s.resolution.Conflicts)
	}
	w.Bool(s.probed)
	w.Byte(byte(s.limits))
	return w
}

func (s *Snapshot) workState() (*workState, error) {
	data, err := s.Record(workRecord)
	if err != nil {
		return nil, err
	}
	if data == nil {
		return nil, problem.WithHint(ErrBare, "`fvc clone` it to work on its files")
	}
	state, r := &workState{added: map[string]string{}, removed: map[string]bool{}}, codec.NewReader(data)
	if state.base, err = decodeOutlook(r.Bytes()); r.Bool() {
		next, nextErr := decodeOutlook(r.Bytes())
		state.next, err = &next, cmp.Or(err, nextErr)
	}
	state.batch = r.Int()
	for range r.Count(2) {
		path := r.String()
		state.added[path] = r.String()
	}
	for _, path := range readStrings(r) {
		state.removed[path] = true
	}
	if state.marked = readStrings(r); r.Bool() {
		state.resolution = &Resolution{codec.ReadHashes[objects.ID](r), readStrings(r), readStrings(r), readStrings(r)}
	}
	state.probed, state.limits = r.Bool(), worktree.Limits(r.Byte())
	if err = cmp.Or(err, r.Finish()); err != nil {
		return nil, fmt.Errorf("%w: the working tree's record: %w", objects.ErrDamaged, err)
	}
	return state, nil
}

func (s *Snapshot) neverCheckedOut() bool {
	state, err := s.workState()
	return err == nil && state.base.Equal(newWork(s.ID()).base)
}

func (s *Snapshot) halfPopulated() bool {
	state, err := s.workState()
	return err == nil && state.next != nil && s.neverCheckedOut()
}

// Place returns which history the working tree is on. Without one, that is main.
func (s *Snapshot) Place() (Place, error) {
	state, err := s.workState()
	if errors.Is(err, ErrBare) {
		return Place{}, nil
	} else if err != nil {
		return Place{}, err
	}
	return state.base.Place, nil
}

// Work is the working tree, within a transaction.
type Work struct {
	workState
	tx    *Tx
	tree  *worktree.Tree
	index *worktree.Index
	view  *View // of the base, once it is needed
	// viewed is the frontier of the history that view was made from.
	viewed  refs.Frontier
	stamped []byte // the base that the index on disk describes

	// Warnings lists the paths that have been skipped so far, and why.
	Warnings []worktree.Warning
}

// Work returns the working tree. It first finishes an interrupted checkout.
func (tx *Tx) Work() (*Work, error) {
	if tx.work != nil {
		return tx.work, nil
	}
	w, err := tx.openWork()
	if err != nil {
		return nil, err
	}
	if (!w.probed || tx.copied) && tx.writable() { // A copy may be on another kind of disk.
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
	w.warnOfAside()
	tx.work = w
	return w, nil
}

// openWork returns the working tree without its index, and writes nothing.
func (tx *Tx) openWork() (*Work, error) {
	state, err := tx.workState()
	if err != nil {
		return nil, err
	}
	tree, err := worktree.Open(tx.repo.root, tx.repo.fs, state.limits)
	return &Work{workState: *state, tx: tx, tree: tree, stamped: state.base.encode()}, err
}

// probe finds out, and records, what the disk cannot hold.
func (w *Work) probe() (err error) {
	r := w.tx.repo
	if w.limits, err = worktree.Probe(r.root, r.fs); err != nil {
		return err
	}
	if w.tree, err = worktree.Open(r.root, r.fs, w.limits); err != nil {
		return err
	}
	w.probed = true
	return w.save()
}

func (w *Work) loadIndex() (err error) {
	w.index, err = worktree.LoadIndex(w.tx.repo.Path(indexFile), w.stamped)
	if errors.Is(err, worktree.ErrNoIndex) {
		return w.rebuildIndex()
	}
	return err
}

func (w *Work) rebuildIndex() error {
	if w.base.Equal(newWork(w.tx.ID()).base) { // A new clone need not rewind history to find no files.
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
		entry, err := view.pinned(file).entry()
		w.index.Set(entry)
		return err
	})
}

func (w *Work) save() error { return w.tx.SetRecord(workRecord, w.encode()) }

// saveIndex may fail: the index is only a cache.
func (w *Work) saveIndex() {
	r := w.tx.repo
	if stamp := w.base.encode(); w.index.Dirty() || !slices.Equal(stamp, w.stamped) {
		if disk.MkdirAll(r.fs, r.Path(cacheFolder), 0o777) == nil {
			_ = w.index.Save(r.fs, r.Path(indexFile), stamp)
		}
	}
}

// Base returns what the working tree was last brought to.
func (w *Work) Base() Outlook { return w.base }

// Resolving returns the fork that the next commit will close, or nil.
func (w *Work) Resolving() *Resolution { return w.resolution }

// View returns the files of the base. It is valid until the history changes.
func (w *Work) View() (_ *View, err error) {
	if w.view == nil || !w.viewed.Equal(w.tx.Frontier()) {
		w.view, err = w.tx.View(w.base)
		w.viewed = w.tx.Frontier()
	}
	return w.view, err
}

func (w *Work) setBase(base Outlook) error {
	w.base, w.next, w.view = base, nil, nil
	return w.save()
}

// tracked returns the tracked paths within some folders, in order.
func (w *Work) tracked(within ...string) []string {
	var paths []string
	if len(within) == 0 {
		within = []string{""}
	}
	for _, folder := range within {
		for e := range w.index.Under(folder) {
			if !w.removed[e.Path] {
				paths = append(paths, e.Path)
			}
		}
	}
	for path := range w.added {
		if withinAny(path, within) {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

func (w *Work) inBase(path string) bool {
	_, ok := w.index.Lookup(path)
	return ok
}

func (w *Work) tracks(path string) bool {
	_, added := w.added[path]
	return added || w.inBase(path) && !w.removed[path]
}

func (w *Work) exists(path string) bool { return w.tree.Has(path) }
