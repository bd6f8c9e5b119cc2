package workcopy

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

// Choose decides the collisions within paths for one side, or with textdiff.PreferNone for what is in the
// working tree. Where content collides, the file is written anew from the two sides, in place of any edits.
// A choice can be changed until the commit. Choose returns the paths that the chosen files had.
func (w *WorkingCopy) Choose(
	paths []string, side textdiff.Preference, viewer objects.Key,
) (chosen []string, err error) {
	if !w.HasCollisions() && w.state.Resolution == nil {
		return nil, problem.WithCode(errors.New("no fork is being resolved"), problem.NotResolving)
	}
	if err := w.requireForkOpen(); err != nil {
		return nil, err
	}
	for _, path := range paths {
		if !w.CollidesWithin([]string{path}) {
			return nil, problem.WithCode(fmt.Errorf("nothing collides at %q", path), problem.NoCollisionThere)
		}
	}
	var collisions []*Collision
	for i := range w.collided.files {
		if c := &w.collided.files[i]; query.WithinAny(c.Path, paths) {
			collisions, chosen = append(collisions, c), append(chosen, c.Path)
		}
	}
	if side == textdiff.PreferNone {
		w.decideWithin(paths)
		return chosen, w.save()
	}
	return chosen, w.takeSide(collisions, side, viewer)
}

// takeSide writes one side of some collisions.
func (w *WorkingCopy) takeSide(collisions []*Collision, side textdiff.Preference, viewer objects.Key) error {
	files, err := w.collidedFiles(viewer)
	if err != nil {
		return err
	}
	contested, paths := make([]conflicts.Contested, len(collisions)), []string{}
	for i, c := range collisions {
		at := slices.IndexFunc(files, func(f conflicts.Contested) bool { return f.FileID() == c.file })
		if at < 0 {
			return problem.WithCode(fmt.Errorf("the history of %q has changed since the fork was brought in", c.Path),
				problem.CollisionOutdated)
		}
		contested[i], paths = files[at], append(paths, c.Path, files[at].Ours.Path, files[at].New.Path)
	}
	b, err := w.newApplier(paths, textdiff.MergeOptions{Prefer: side}, refuseEdited)
	if err != nil {
		return err
	}
	decided := make([]Collision, len(collisions))
	for i, c := range collisions {
		if decided[i], err = b.takeSide(*c, contested[i]); err != nil {
			return err
		}
	}
	applied, err := b.finish(func(applied *Applied) error {
		conflicts := w.conflictsOf(w.collided.branch)
		for i, c := range decided {
			*collisions[i], *conflicts = c, union(*conflicts, []string{c.Path})
		}
		if r := w.state.Resolution; r != nil {
			r.Paths, r.Vacated = union(r.Paths, applied.written), union(r.Vacated, applied.vacated)
		}
		return w.extendPick(applied, nil)
	})
	if err != nil {
		return err
	}
	var written []worktree.Hash
	for _, c := range decided { // Other files may hold the user's edits, which an abort must stash.
		if hash, ok := applied.hashes[c.Path]; ok && c.contentCollides() {
			written = append(written, hash)
		}
	}
	if w.state.Resolution == nil {
		return w.extendPick(applied, written)
	}
	start, err := w.resolveStart()
	if err != nil || start.from == nil {
		return err
	}
	return w.saveResolveStart(*start.from, append(start.written, written...))
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func (c Collision) contentCollides() bool {
	return c.marked || c.Clash.Has(query.ChangedWhole|query.ResolvedOtherwise)
}

// takeSide plans the updates that give a file the side that b prefers, and returns c as it is after them.
func (b *applier) takeSide(c Collision, file conflicts.Contested) (_ Collision, err error) {
	at := c.Path
	file.Clash |= c.Clash
	wanted, err := file.Chosen(b.options.Prefer)
	if err != nil {
		return c, err
	}
	if b.options.Prefer == textdiff.PreferOurs {
		if err := b.bringBack(c.displaced); err != nil {
			return c, err
		}
		c.displaced = nil
	}
	c.open = 0
	present := b.tracks(at) && b.exists(at)
	if !wanted.Exists() {
		if present {
			b.remove(at)
		}
		return c, nil
	}
	if c.Clash.Has(query.OfName | query.ResolvedOtherwise) {
		c.Path = wanted.Path
	}
	stays := present && c.Path == at
	if !stays {
		b.leaving[at] = true
		if err := b.makeRoom(&c); err != nil {
			return c, err
		}
	}
	u := updateTo(wanted)
	switch {
	case !present || c.contentCollides():
	case stays:
		return c, nil
	default:
		_, entry, err := b.read(at, -1)
		if err != nil {
			return c, err
		}
		u = worktree.Update{Mode: entry.Mode, Content: b.tree.Stream(at)}
	}
	if present {
		b.replaceFile(u, at, c.Path)
	} else {
		b.write(u, c.Path, false)
	}
	return c, nil
}

// makeRoom plans to delete what keeps a file that only the fork has from its path. It refuses if that would
// lose something, and for any other file.
func (b *applier) makeRoom(c *Collision) error {
	others := b.inTheWay(c.Path)
	if len(others) == 0 {
		return nil
	}
	expendable, err := b.safeToDelete(others)
	if err != nil {
		return err
	}
	if !expendable || !c.Clash.Has(query.PathTaken) {
		return problem.WithCode(fmt.Errorf("%q leaves no room for a file at %q", others[0], c.Path),
			problem.ChosenPathTaken)
	}
	for _, other := range others {
		b.remove(other)
	}
	c.displaced = others
	return nil
}

// bringBack plans to write those of some files of the base that are not on disk.
func (b *applier) bringBack(paths []string) error {
	for _, path := range paths {
		file, err := b.view.Lookup(path)
		if err != nil {
			return err
		}
		if file != nil {
			b.write(updateTo(b.view.VersionOf(file)), path, true)
		}
	}
	return nil
}

// collidedFiles returns the files of the fork or the picked commit that the collisions come from.
func (w *WorkingCopy) collidedFiles(viewer objects.Key) ([]conflicts.Contested, error) {
	if w.collided.picked {
		return w.pickedFiles(w.collided.fork)
	}
	return w.contested(w.collided.fork, viewer)
}

// contested returns the files of a fork that has been brought in, against the base.
func (w *WorkingCopy) contested(fork objects.ID, viewer objects.Key) ([]conflicts.Contested, error) {
	if len(w.state.Base.Settling) > 0 {
		return conflicts.FilesToSettle(w.tx.Snapshot, w.state.Base)
	}
	if w.state.Base.Branch != "" && !merge.IsLine(w.state.Base.Branch) {
		found, err := w.forkOnBranch(fork, w.state.Base.Branch, viewer)
		if err != nil {
			return nil, err
		}
		return conflicts.DraftChanges(w.tx.Snapshot, w.state.Base, found)
	}
	resolver, err := conflicts.NewResolverAt(w.tx.Snapshot, fork, w.state.Base)
	if err != nil {
		return nil, err
	}
	return resolver.Files, nil
}
