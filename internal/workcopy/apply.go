package workcopy

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/merge"
)

// Applied says what became of changes that were brought into the working tree
// as uncommitted edits.
type Applied struct {
	Paths     []string // all that were changed
	Conflicts []string // where the changes collided with what was there
	// Unmarked says, by path, what collided in a way that markers cannot show.
	Unmarked map[string]string

	written, vacated []string                 // Paths, by whether a file is there now
	hashes           map[string]worktree.Hash // of those that were written
}

// requireAsWritten refuses the files of a commit if the user has saved one since the blend.
func (b *Applied) requireAsWritten(files []worktree.Entry) error {
	for _, file := range files {
		if file.Path != "" && file.Hash != b.hashes[file.Path] {
			return problem.WithCode(fmt.Errorf("%q was changed while the command ran, so nothing was committed", file.Path),
				problem.SavedDuringRevert)
		}
	}
	return nil
}

// editPolicy says whether a blend may touch files with uncommitted edits.
type editPolicy bool

const (
	refuseEdited editPolicy = true // so that the blend can be undone, or committed alone
	mergeEdited  editPolicy = false
)

type blender struct {
	*plan
	view      *query.View
	policy    editPolicy
	options   textdiff.MergeOptions
	conflicts []string
	unmarked  map[string]string
	moves     map[string]string
	leaving   map[string]bool // so that another file may take the path
}

// blend applies deltas to the files on disk, and leaves the base alone. What
// record writes takes effect together with the files.
func (w *WorkingCopy) blend(deltas []query.Delta, options textdiff.MergeOptions, policy editPolicy, record func(*Applied) error) (*Applied, error) {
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
	b := &blender{view: view, policy: policy, options: options, unmarked: map[string]string{}, moves: map[string]string{}, leaving: map[string]bool{}}
	if b.plan, err = w.newPlan(slices.Clone(paths)); err != nil {
		return nil, err
	}
	for path := range w.state.Added {
		if !w.exists(path) { // It was added or moved there, and then deleted.
			delete(w.state.Added, path)
		}
	}
	for _, path := range paths {
		if _, added := w.state.Added[path]; policy == refuseEdited && (added || b.modified[path] || b.onDisk(path) != path) {
			return nil, errEdited(path)
		}
	}
	var routes []route
	var absent []query.Delta
	for i, d := range deltas {
		if at := b.onDisk(ours[i].Path); at == "" {
			absent = append(absent, d)
		} else if base, _ := w.index.Lookup(at); base.Unheld() {
			b.followUnheld(d, at)
		} else if to, err := b.destination(d, at); err != nil {
			return nil, err
		} else {
			routes, b.leaving[at] = append(routes, route{d, at, to}), to != at
		}
	}
	b.stopBlockedRenames(routes)
	for _, r := range routes {
		if err := b.follow(r); err != nil {
			return nil, err
		}
	}
	for _, d := range absent { // last, so that it is known which paths are free
		if err := b.bring(d); err != nil {
			return nil, err
		}
	}
	return b.finish(record)
}

func errEdited(path string) error {
	return problem.WithCode(fmt.Errorf("%q has uncommitted changes, which would get mixed in", path), problem.EditsInTheWay)
}

// blendAt checks out an outlook and blends deltas into it. It looks for edits in
// the way first, so that a refusal leaves the files where they were.
func (w *WorkingCopy) blendAt(target repo.ViewSpec, deltas []query.Delta, options textdiff.MergeOptions, record func(*Applied) error) (*Applied, error) {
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
	}
	if moved, err := w.Checkout(target); err != nil {
		return nil, err
	} else if moved.Unwritten != nil {
		return nil, problem.WithHint(moved.Unwritten, "the command has only brought the other files up to date: see to that one, then run it again")
	}
	return w.blend(deltas, options, refuseEdited, record)
}

// pathsReached returns the paths that deltas would touch at target, and those that
// the files there have now.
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
		if files, paths = append(files, d.FileID()), append(paths, d.Old.Path, d.New.Path); d.New.Exists() {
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

func (b *blender) write(u worktree.Update, path string, overwrite bool) {
	u.Path, u.Overwrite = path, overwrite
	u.Precious = u.Precious || !u.Remove && b.policy == mergeEdited
	b.put(b.asEdit(u))
}

// asEdit makes an update leave the index as it is, so that it shows as a change.
func (w *WorkingCopy) asEdit(u worktree.Update) worktree.Update {
	if base, ok := w.index.Lookup(u.Path); ok {
		u.Base = &base
	} else {
		u.NoBase = true
	}
	return u
}

func (b *blender) remove(path string) { b.write(worktree.Update{Remove: true}, path, true) }

// collide notes a collision that markers cannot show, and reports whether their
// side is to be taken.
func (b *blender) collide(path string, theirsByDefault bool, format string, args ...any) (theirs bool) {
	if b.options.Prefer == textdiff.PreferNone {
		b.explain(path, format, args...)
		return theirsByDefault
	}
	return b.options.Prefer == textdiff.PreferTheirs
}

func (b *blender) explain(path, format string, args ...any) {
	b.conflicts, b.unmarked[path] = append(b.conflicts, path), fmt.Sprintf(format, args...)
}

// follow plans a delta whose file is on disk.
func (b *blender) follow(r route) error {
	if r.New.Exists() {
		return b.merge(r.Delta, r.at, r.to)
	}
	if r.to == "" {
		b.remove(r.at)
	}
	return nil
}

// followUnheld plans a delta whose file this disk cannot hold. Only its deletion
// can be an uncommitted change.
func (b *blender) followUnheld(d query.Delta, at string) {
	if d.New.Exists() {
		b.Warnings = append(b.Warnings, worktree.Warning{Path: at, Reason: errors.New("this disk cannot hold it, so its change is left out")})
	} else {
		b.state.Removed[at] = true
	}
}

// bring plans a delta whose file is not on disk. What we deleted and they
// changed comes back, since that loses nothing.
func (b *blender) bring(d query.Delta) error {
	if !d.New.Exists() || d.Old.Exists() && !b.collide(d.New.Path, true, "was deleted here and changed there, and is back") {
		return nil
	}
	return b.create(d.New)
}

func (b *blender) merge(d query.Delta, at, to string) error {
	u, conflict, err := b.combine(at, d, b.options)
	if conflict {
		b.conflicts = append(b.conflicts, to)
		if ours, _, _ := b.read(at, query.MaxTextFile); !d.MergesByLines() || ours == nil || textdiff.IsBinary(ours) {
			b.keepWhole(to, d.New)
		}
	}
	u.Precious, u.Revises = to != at, to == at
	if to != at {
		u.From = at
	}
	if b.write(u, to, to == at); to != at {
		b.remove(at)
		b.moves[at] = to
	}
	return err
}

// keepWhole notes a collision in a file that has no lines. A stash's version is put
// beside it, since no revision names that.
func (b *blender) keepWhole(path string, theirs query.Version) {
	if b.policy == refuseEdited {
		b.explain(path, "changes as a whole, and is kept as it is here")
		return
	}
	other := b.beside(path, path)
	b.write(updateTo(theirs), other, false)
	b.explain(path, "changes as a whole, and is kept as it is here; the stash's version is %q", other)
}

func (b *blender) finish(record func(*Applied) error) (*Applied, error) {
	slices.Sort(b.conflicts)
	blended := &Applied{Paths: slices.Sorted(maps.Keys(b.updates)), Conflicts: slices.Compact(b.conflicts), Unmarked: b.unmarked}
	for _, path := range blended.Paths {
		if b.updates[path].Remove {
			blended.vacated = append(blended.vacated, path)
		} else {
			blended.written = append(blended.written, path)
		}
	}
	batch, err := b.stage(b.sorted(), func() error {
		b.noteMoves(b.moves, b.moved)
		for path, u := range b.updates {
			if u.Remove {
				delete(b.state.Added, path)
			} else if delete(b.state.Removed, path); b.state.Added[path] == "" {
				b.state.Added[path] = ""
			}
		}
		b.tidyAdded()
		return record(blended)
	})
	if batch == nil || err != nil {
		return blended, err
	}
	blended.hashes = batch.Hashes()
	return blended, b.WorkingCopy.finish(batch)
}
