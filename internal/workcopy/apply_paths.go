package workcopy

import (
	"slices"

	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
)

// route is where a blend takes a file that is on disk. An empty to deletes it.
type route struct {
	query.Delta
	at, to string
}

// destination returns where a file should go, if that path is free.
func (b *blender) destination(d query.Delta, at string) (string, error) {
	if !d.New.Exists() {
		_, entry, err := b.read(at, -1)
		if err != nil {
			return at, err
		}
		if same, err := d.Old.Matches(entry); err != nil || !same && !b.collide(at, false, "was changed here and deleted there, and is kept") {
			return at, err
		}
		return "", nil
	}
	renamed := d.Old.Exists() && d.Old.Path != d.New.Path && at != d.New.Path
	if renamed && (at == d.Old.Path || b.collide(at, false, "was renamed there to %q, and keeps the name that it has here", d.New.Path)) {
		return d.New.Path, nil
	}
	return at, nil
}

// stopBlockedRenames keeps files from moving to paths that are taken. Each that
// stays may be in the way of another.
func (b *blender) stopBlockedRenames(routes []route) {
	for again := true; again; {
		again = false
		for i, r := range routes {
			if r.to != "" && r.to != r.at && len(b.inTheWay(r.to)) > 0 {
				b.explain(r.at, "was renamed there to %q, which is taken here, and keeps its name", r.to)
				routes[i].to, b.leaving[r.at], again = r.at, false, true
			}
		}
	}
}

// occupied reports whether a tracked file stays at path, or comes there.
func (b *blender) occupied(path string) bool {
	if u, planned := b.updates[path]; planned {
		return !u.Remove
	}
	_, added := b.state.Added[path]
	return (added || b.inBase(path) && b.onDisk(path) == path) && !b.leaving[path]
}

// inTheWay returns the files that stand at path or where it needs a folder, or
// that make it a folder.
func (b *blender) inTheWay(path string) []string {
	candidates := slices.Concat(query.ParentFolders(path), []string{path}, b.tracked(path))
	return slices.Compact(slices.DeleteFunc(candidates, func(other string) bool { return !b.occupied(other) }))
}

// expendable reports whether the history holds all that is in some files, and
// this blend brings nothing to them.
func (b *blender) expendable(paths []string) (bool, error) {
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

// create plans a file that only their side has.
func (b *blender) create(v query.Version) error {
	if _, planned := b.updates[v.Path]; b.occupied(v.Path) && !planned {
		return b.merge(query.Delta{New: v}, v.Path, v.Path)
	}
	path, others := v.Path, b.inTheWay(v.Path)
	if len(others) > 0 {
		expendable, err := b.expendable(others)
		switch {
		case err != nil || b.options.Prefer == textdiff.PreferOurs:
			return err
		case expendable && b.options.Prefer == textdiff.PreferTheirs:
			for _, other := range others {
				b.remove(other)
			}
		default:
			path = b.beside(path, others[0])
			b.explain(path, "is called %q there, which is taken here", v.Path)
		}
	}
	b.write(updateTo(v), path, false)
	return nil
}

// beside returns a free path for their file, where a tree cannot hold both it and ours.
func (b *blender) beside(theirs, ours string) string {
	clash := theirs
	if query.Within(theirs, ours) {
		clash = ours
	}
	for name := clash + query.BesideSuffix; ; name += "~" {
		if path := name + theirs[len(clash):]; len(b.inTheWay(path)) == 0 {
			return path
		}
	}
}
