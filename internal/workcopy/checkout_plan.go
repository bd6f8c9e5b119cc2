package workcopy

import (
	"cmp"
	"errors"

	"fvc/internal/history/policy"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/worktree"
)

// planCheckout returns the updates that take the working tree to the view to. deltas are the differences
// from the base to that view.
func (w *WorkingCopy) planCheckout(to *query.View, deltas []query.Delta, mode checkoutMode) (*updateSet, error) {
	paths := make([]string, len(deltas))
	for i, d := range deltas {
		paths[i] = d.Old.Path
	}
	p, err := w.newUpdateSet(paths)
	if err != nil {
		return nil, err
	}
	for _, d := range deltas {
		if err := p.planFile(d, mode); err != nil {
			return nil, err
		}
	}
	if len(deltas) == 0 {
		return p, nil
	}
	for e := range w.index.All() { // A file that the disk could not hold may fit now.
		if _, planned := p.updates[e.Path]; e.Unsupported() && !planned {
			if file, err := to.Lookup(e.Path); err != nil {
				return nil, err
			} else if file != nil {
				p.put(updateTo(to.VersionOf(file)))
			}
		}
	}
	return p, nil
}

// planFile plans the updates that bring one file to the new base, and keeps the user's edits to it.
func (p *updateSet) planFile(d query.Delta, mode checkoutMode) error {
	old, at := d.Old.Path, p.onDisk(d.Old.Path)
	moved := at != "" && at != old
	renamedTwice := moved && d.New.Path != old && d.New.Path != at
	keepAsItIs := func(collides bool) error {
		p.unwritten[old], p.unwritten[d.New.Path] = true, true
		if collides {
			p.collisions = append(p.collisions, cmp.Or(at, d.Path()))
		}
		return nil
	}
	switch {
	case at == "" && (p.state.Removed[old] || p.movedFiles[old] || p.missing[old]):
		return keepAsItIs(d.New.Exists())
	case !moved && d.New.Exists() && p.takenByMove(d.New.Path):
		p.taken = append(p.taken, d.New.Path)
		return keepAsItIs(false)
	case !moved && !p.modified[old]:
		if d.Old.Exists() && old != d.New.Path {
			p.put(worktree.Update{Path: old, Remove: true})
		}
		if d.New.Exists() {
			update := updateTo(d.New)
			update.Revises = old == d.New.Path
			p.put(update)
		}
		return nil
	case !d.New.Exists():
		p.orphans = append(p.orphans, at)
		return keepAsItIs(true)
	case renamedTwice && mode != markConflicts:
		return keepAsItIs(true)
	}
	options := textdiff.MergeOptions{OursLabel: "working tree", TheirsLabel: "history"}
	if mode == preferEdits {
		// A careful merge would take the lines next to an edit for part of it, and keep them too.
		options.Prefer, p.rules = textdiff.PreferOurs, &policy.Rules{}
	}
	update, conflict, err := p.mergeFile(at, d, options)
	if conflict && mode != markConflicts || err != nil {
		return errors.Join(err, keepAsItIs(true))
	}
	update.Path, update.Overwrite, update.Revises = at, true, true
	if moved {
		update, p.unwritten[old], p.unwritten[d.New.Path] = p.asEdit(update), true, true
	} else {
		base, err := d.New.IndexEntry()
		if err != nil {
			return err
		}
		update.Base = &base
		if d.New.Path != old {
			p.put(worktree.Update{Path: old, Remove: true, Overwrite: true})
			update.Path, update.Overwrite, update.Revises, update.Precious = d.New.Path, false, false, true
			p.renamed[old] = d.New.Path
		}
	}
	p.put(update)
	p.carried = append(p.carried, update.Path)
	if conflict {
		p.saveSides(at, update.Path, d)
	}
	if conflict || renamedTwice {
		p.collisions = append(p.collisions, update.Path)
	}
	return nil
}

// linkRenames tells each update of a renamed file where that file is now.
func (p *updateSet) linkRenames(deltas []query.Delta) {
	for _, d := range deltas {
		if u, ok := p.updates[d.New.Path]; ok && d.Old.Path != d.New.Path && !p.unwritten[d.New.Path] {
			u.From = d.Old.Path
			p.updates[u.Path] = u
		}
	}
}
