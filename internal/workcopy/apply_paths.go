package workcopy

import (
	"slices"

	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
)

// route is a delta for a file that is on disk, with the path that the file is at and the path that it goes
// to. An empty to deletes it.
type route struct {
	query.Delta
	at, to string
}

// destination returns the path that a file should end up at, or "" if it is to be deleted. It does not
// check that the path is free.
func (b *applier) destination(d query.Delta, at string) (string, error) {
	if !d.New.Exists() {
		_, entry, err := b.read(at, -1)
		if err != nil {
			return at, err
		}
		same, err := d.Old.Matches(entry)
		changed := !same || d.Clash.Has(query.DeletedThere) // In a resolution, a new name or mode counts too.
		if err != nil || d.Clash.Has(query.ResolvedOtherwise) ||
			changed && !b.takeTheirs(at, d, query.DeletedThere, ", and is kept") {
			return at, err
		}
		return "", nil
	}
	renamed := d.Old.Exists() && d.Old.Path != d.New.Path && at != d.New.Path
	if renamed && (at == d.Old.Path ||
		b.takeTheirs(at, d, query.RenamedTwice, ", and keeps the name that it has here")) {
		return d.New.Path, nil
	}
	return at, nil
}

// stopBlockedRenames cancels the renames whose destination is taken. A file that stays may block another
// rename in turn, so it repeats until nothing changes.
func (b *applier) stopBlockedRenames(routes []route) {
	for again := true; again; {
		again = false
		for i, r := range routes {
			if r.to != "" && r.to != r.at && len(b.inTheWay(r.to)) > 0 {
				b.addConflict(r.at, r.Delta, query.NameTaken, ", and keeps its name")
				routes[i].to, b.leaving[r.at], again = r.at, false, true
			}
		}
	}
}

// occupied reports whether a tracked file stays at path, or comes there.
func (b *applier) occupied(path string) bool {
	if u, planned := b.updates[path]; planned {
		return !u.Remove
	}
	_, added := b.state.Added[path]
	return (added || b.inBase(path) && b.onDisk(path) == path) && !b.leaving[path]
}

// inTheWay returns the tracked files that keep a file from being written at path: one at path itself, at
// one of its parent folders, or below it.
func (b *applier) inTheWay(path string) []string {
	candidates := slices.Concat(query.ParentFolders(path), []string{path}, b.tracked(path))
	return slices.Compact(slices.DeleteFunc(candidates, func(other string) bool { return !b.occupied(other) }))
}

// safeToDelete reports whether deleting the files at paths would lose nothing: each is as the base has it,
// and has no update planned.
func (b *applier) safeToDelete(paths []string) (bool, error) {
	for _, path := range paths {
		base, inBase := b.index.Lookup(path)
		if _, planned := b.updates[path]; planned || !inBase || b.onDisk(path) != path {
			return false, nil
		}
		if _, entry, err := b.read(path, -1); err != nil || entry.Hash != base.Hash {
			return false, err
		}
	}
	return true, nil
}

// create plans a file that only their side has, and returns its path.
func (b *applier) create(v query.Version) (string, error) {
	if _, planned := b.updates[v.Path]; b.occupied(v.Path) && !planned {
		return v.Path, b.merge(query.Delta{New: v}, v.Path, v.Path)
	}
	path, others := v.Path, b.inTheWay(v.Path)
	if len(others) > 0 {
		expendable, err := b.safeToDelete(others)
		switch {
		case err != nil || b.options.Prefer == textdiff.PreferOurs:
			return path, err
		case expendable && b.options.Prefer == textdiff.PreferTheirs:
			for _, other := range others {
				b.remove(other)
			}
		default:
			path = b.alternatePath(path, others[0])
			b.addConflict(path, query.Delta{New: v}, query.PathTaken, "")
		}
	}
	b.write(updateTo(v), path, false)
	return path, nil
}

// alternatePath returns a free path for their file, where a tree cannot hold both it and ours.
func (b *applier) alternatePath(theirs, ours string) string {
	return query.PathBeside(theirs, ours, func(path string) bool { return len(b.inTheWay(path)) == 0 })
}
