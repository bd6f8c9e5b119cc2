package workcopy

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

// Applied is the result of bringing changes into the working tree as uncommitted edits, as Revert, Resolve
// and Unstash do.
type Applied struct {
	Paths     []string // all that were changed
	Conflicts []string // where the changes collided with what was there
	// Unmarked says, by path, what collided in a way that markers cannot show.
	Unmarked map[string]string
	// Elsewhere has, by path, the other files that hold some of the fork's lines for it already. Those
	// lines were left out.
	Elsewhere map[string][]string
	// Fork is set for a stash of a resolution that was given up. Resumed says that the next commit closes it.
	Fork    objects.ID
	Resumed bool

	written, vacated []string                 // Paths, by whether a file is there now
	hashes           map[string]worktree.Hash // of those that were written
	collisions       []Collision
}

// requireAsWritten returns an error if one of the files of a commit differs from what was applied, which
// means that the user has saved it since.
func (a *Applied) requireAsWritten(files []worktree.Entry) error {
	for _, file := range files {
		if file.Path != "" && file.Hash != a.hashes[file.Path] {
			return problem.WithCode(
				fmt.Errorf("%q was changed while the command ran, so nothing was committed", file.Path),
				problem.SavedDuringRevert)
		}
	}
	return nil
}

// editPolicy says whether apply may touch files that have uncommitted edits.
type editPolicy bool

const (
	refuseEdited editPolicy = true // so that the result can be undone, or committed alone
	mergeEdited  editPolicy = false
)

// applier holds the state of one call of apply. In its methods "ours" is the working tree, and "theirs" is
// the changes that are being applied.
type applier struct {
	*updateSet
	view       *query.View
	policy     editPolicy
	options    textdiff.MergeOptions
	conflicts  []string
	unmarked   map[string]string
	collisions map[merge.FileID]*Collision
	elsewhere  map[string][]string
	moves      map[string]string
	leaving    map[string]bool // so that another file may take the path
}

// apply merges deltas into the files on disk as uncommitted edits, and leaves the base alone. What record
// changes in the state takes effect atomically with the files.
func (w *WorkingCopy) apply(
	deltas []query.Delta, options textdiff.MergeOptions, policy editPolicy, record func(*Applied) error,
) (*Applied, error) {
	b, err := w.planDeltas(deltas, options, policy)
	if err != nil {
		return nil, err
	}
	return b.finish(record)
}

// newApplier returns an applier with nothing planned, for the files at paths.
func (w *WorkingCopy) newApplier(
	paths []string, options textdiff.MergeOptions, policy editPolicy,
) (b *applier, err error) {
	b = &applier{
		policy: policy, options: options, collisions: map[merge.FileID]*Collision{}, elsewhere: map[string][]string{},
		unmarked: map[string]string{}, moves: map[string]string{}, leaving: map[string]bool{},
	}
	if b.view, err = w.View(); err != nil {
		return nil, err
	}
	b.updateSet, err = w.newUpdateSet(slices.Clone(paths))
	return b, err
}

// planDeltas does the part of apply that touches no file.
func (w *WorkingCopy) planDeltas(
	deltas []query.Delta, options textdiff.MergeOptions, policy editPolicy,
) (*applier, error) {
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	ours, paths := make([]query.Version, len(deltas)), []string{}
	for i, d := range deltas {
		if ours[i], _, err = query.VersionByID(view, d.FileID()); err != nil {
			return nil, err
		}
		paths = append(paths, ours[i].Path, d.New.Path)
	}
	b, err := w.newApplier(paths, options, policy)
	if err != nil {
		return nil, err
	}
	for path := range w.state.Added {
		if !w.exists(path) { // It was added or moved there, and then deleted.
			delete(w.state.Added, path)
		}
	}
	for _, path := range paths {
		_, added := w.state.Added[path]
		if policy == refuseEdited && (added || b.modified[path] || b.onDisk(path) != path) {
			return nil, errEdited(path)
		}
	}
	var routes []route
	var absent []query.Delta
	for i, d := range deltas {
		if len(d.Elsewhere) > 0 {
			b.elsewhere[cmp.Or(ours[i].Path, d.New.Path)] = d.Elsewhere
		}
		if at := b.onDisk(ours[i].Path); at == "" {
			absent = append(absent, d)
		} else if base, _ := w.index.Lookup(at); base.Unsupported() {
			b.applyToUnsupported(d, at)
		} else if to, err := b.destination(d, at); err != nil {
			return nil, err
		} else {
			routes, b.leaving[at] = append(routes, route{d, at, to}), to != at
		}
	}
	b.stopBlockedRenames(routes)
	for _, r := range routes {
		if err := b.applyToExisting(r); err != nil {
			return nil, err
		}
	}
	for _, d := range absent { // last, so that it is known which paths are free
		if err := b.applyToMissing(d); err != nil {
			return nil, err
		}
	}
	return b, nil
}

func errEdited(path string) error {
	return problem.WithCode(
		fmt.Errorf("%q has uncommitted changes, which would get mixed in", path), problem.EditsInTheWay)
}

// requireReadable returns an error if deltas have lines of a commit that target leaves out for lack of its
// text.
func requireReadable(target repo.ViewSpec, deltas []query.Delta) error {
	if len(target.Without) == 0 {
		return nil
	}
	for _, d := range deltas {
		for _, version := range [...]query.Version{d.Old, d.New} {
			if d.SameContent || !version.Exists() {
				continue
			}
			if err := version.Write(io.Discard); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkoutAndApply checks out target and applies deltas to it. It looks for edits in the way and for
// missing text first, so that a refusal leaves the files as they were.
func (w *WorkingCopy) checkoutAndApply(
	target repo.ViewSpec, deltas []query.Delta, options textdiff.MergeOptions, record func(*Applied) error,
) (*Applied, error) {
	if !target.Equal(w.state.Base) && len(deltas) > 0 {
		paths, err := w.pathsReached(target, deltas)
		if err != nil {
			return nil, err
		}
		if changes, untracked, err := w.Changes(paths, ListUntracked); err != nil {
			return nil, err
		} else if edited := append(lists.Map(changes, Change.Name), untracked...); len(edited) > 0 {
			return nil, errEdited(edited[0])
		}
		if err := requireReadable(target, deltas); err != nil {
			return nil, err
		}
	}
	if moved, err := w.Checkout(target); err != nil {
		return nil, err
	} else if moved.Unwritten != nil {
		return nil, problem.WithHint(moved.Unwritten,
			"the command has only brought the other files up to date: see to that one, then run it again")
	}
	return w.apply(deltas, options, refuseEdited, record)
}

// pathsReached returns the paths that deltas would touch at target, and the paths that the same files have
// in the current base.
func (w *WorkingCopy) pathsReached(target repo.ViewSpec, deltas []query.Delta) (paths []string, err error) {
	now, err := w.View()
	if err != nil {
		return nil, err
	}
	then, err := query.Open(w.tx.Snapshot, target)
	if err != nil {
		return nil, err
	}
	var files []merge.FileID
	for _, d := range deltas {
		files, paths = append(files, d.FileID()), append(paths, d.Old.Path, d.New.Path)
		if d.New.Exists() {
			if holder, err := then.Lookup(d.New.Path); err != nil {
				return nil, err
			} else if holder != nil {
				files = append(files, holder.ID())
			}
		}
	}
	for _, id := range files {
		for _, view := range [...]*query.View{now, then} {
			file, err := view.File(id)
			if err != nil {
				return nil, err
			}
			paths = append(paths, file.Path())
		}
	}
	return lists.WithoutZero(paths), nil
}

func (b *applier) write(u worktree.Update, path string, overwrite bool) {
	u.Path, u.Overwrite = path, overwrite
	u.Precious = u.Precious || !u.Remove && b.policy == mergeEdited
	b.put(b.asEdit(u))
}

func (b *applier) remove(path string) { b.write(worktree.Update{Remove: true}, path, true) }

// takeTheirs decides a conflict that markers cannot show, and reports whether their side wins. If the
// options prefer neither side, it records the conflict, and the side that has the file wins; ours, if both do.
func (b *applier) takeTheirs(path string, d query.Delta, clash query.Clash, outcome string) (theirs bool) {
	if b.options.Prefer == textdiff.PreferNone {
		b.addConflict(path, d, clash, outcome)
		return clash == query.DeletedHere
	}
	return b.options.Prefer == textdiff.PreferTheirs
}

// addConflict records a conflict that markers cannot show, and tells the user what the file's outcome is.
func (b *applier) addConflict(path string, d query.Delta, clash query.Clash, outcome string) {
	b.collision(path, d).Clash |= clash
	if b.unmarked[path] != "" {
		b.unmarked[path] += "; it "
	}
	b.unmarked[path] += clash.Explain(d.New.Path) + outcome
}

const bothResolutions = ", and has what either of them took in"

// applyToExisting plans a delta whose file is on disk.
func (b *applier) applyToExisting(r route) error {
	if r.Clash.Has(query.ResolvedOtherwise) {
		b.addConflict(r.to, r.Delta, query.ResolvedOtherwise, bothResolutions)
	}
	if r.New.Exists() {
		return b.merge(r.Delta, r.at, r.to)
	}
	if r.to == "" {
		b.remove(r.at)
	}
	return nil
}

// applyToUnsupported plans a delta for a file that this disk cannot hold. Without a file on disk, only a
// deletion can be kept as an uncommitted change, so any other is skipped with a warning.
func (b *applier) applyToUnsupported(d query.Delta, at string) {
	if d.New.Exists() {
		b.Warnings = append(b.Warnings,
			worktree.Warning{Path: at, Reason: errors.New("this disk cannot hold it, so its change is left out")})
	} else {
		b.state.Removed[at] = true
	}
}

// applyToMissing plans a delta whose file is not on disk. A file that we deleted and they changed comes
// back, since that loses nothing.
func (b *applier) applyToMissing(d query.Delta) error {
	if !d.New.Exists() || d.Old.Exists() && !b.takeTheirs(d.New.Path, d, query.DeletedHere, ", and is back") {
		return nil
	}
	path, err := b.create(d.New)
	if d.Clash.Has(query.ResolvedOtherwise) {
		b.addConflict(path, d, query.ResolvedOtherwise, bothResolutions)
	}
	return err
}

func (b *applier) merge(d query.Delta, at, to string) error {
	u, conflict, err := b.mergeFile(at, d, b.options)
	if conflict {
		b.saveSides(at, to, d)
		if ours, _, _ := b.read(at, query.MaxTextFile); !d.MergesByLines() || ours == nil || textdiff.IsBinary(ours) {
			b.keepWhole(to, d)
		} else {
			b.collision(to, d).marked = true
		}
	}
	b.replaceFile(u, at, to)
	return err
}

// replaceFile plans a new version of the file at a path, which may go to another.
func (b *applier) replaceFile(u worktree.Update, at, to string) {
	u.Precious, u.Revises = to != at, to == at
	if to != at {
		u.From = at
	}
	b.write(u, to, to == at)
	if to != at {
		b.remove(at)
		b.moves[at] = to
	}
}

// keepWhole records a conflict in a file that cannot be merged by lines. Our version stays. If theirs
// comes from a stash it is written beside ours, because the user has no revision by which to ask for it.
func (b *applier) keepWhole(path string, d query.Delta) {
	outcome := ", and is kept as it is here"
	if b.policy == mergeEdited {
		other := b.alternatePath(path, path)
		b.write(updateTo(d.New), other, false)
		outcome += fmt.Sprintf("; the stash's version is %q", other)
	}
	b.addConflict(path, d, query.ChangedWhole, outcome)
}

// finish writes the planned files, together with the state that describes them.
func (b *applier) finish(record func(*Applied) error) (*Applied, error) {
	collisions, err := b.listCollisions()
	if err != nil {
		return nil, err
	}
	slices.Sort(b.conflicts)
	applied := &Applied{
		Paths: slices.Sorted(maps.Keys(b.updates)), Conflicts: slices.Compact(b.conflicts), Unmarked: b.unmarked,
		Elsewhere: b.elsewhere, collisions: collisions,
	}
	for _, path := range applied.Paths {
		if b.updates[path].Remove {
			applied.vacated = append(applied.vacated, path)
		} else {
			applied.written = append(applied.written, path)
		}
	}
	batch, err := b.stage(b.sorted(), func() error {
		b.noteMoves(b.moves, b.moved)
		for path, u := range b.updates {
			if u.Remove {
				delete(b.state.Added, path)
				continue
			}
			delete(b.state.Removed, path)
			if b.state.Added[path] == "" {
				b.state.Added[path] = ""
			}
		}
		b.tidyAdded()
		return record(applied)
	})
	if batch == nil || err != nil {
		return applied, err
	}
	applied.hashes = batch.Hashes()
	return applied, b.WorkingCopy.finish(batch)
}
