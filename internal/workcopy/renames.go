package workcopy

import (
	"maps"
	"slices"

	"fvc/internal/lib/textdiff"
	"fvc/internal/worktree"
)

// pairRenames turns deletions and additions into changes, and pairs those that are renames. It uses the
// moves that Move recorded, and compares contents for the rest.
func (w *WorkingCopy) pairRenames(deleted []string, added []worktree.Change) ([]Change, error) {
	gone := map[string]bool{}
	for _, path := range deleted {
		gone[path] = true
	}
	changes := make([]Change, len(added))
	var unpaired []*Change // only if anything is deleted
	for i, a := range added {
		changes[i] = (Change{Path: a.Path, Mode: a.Mode})
		if gone[w.state.Added[a.Path]] {
			changes[i].From = w.state.Added[a.Path]
			delete(gone, changes[i].From)
		} else if len(deleted) > 0 {
			unpaired = append(unpaired, &changes[i])
		}
	}
	deleted = slices.Sorted(maps.Keys(gone))
	if len(deleted) > 0 && len(unpaired) > 0 {
		matches, err := w.findRenames(deleted, unpaired)
		if err != nil {
			return nil, err
		}
		for _, m := range matches {
			unpaired[m.New].From = deleted[m.Old]
			delete(gone, deleted[m.Old])
		}
	}
	for path := range gone {
		changes = append(changes, Change{From: path})
	}
	return changes, nil
}

// maxCompared is the size beyond which a rename is found only if the content is the same.
const maxCompared = 1 << 20

func (w *WorkingCopy) findRenames(deleted []string, added []*Change) ([]textdiff.Match, error) {
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	var before, after []textdiff.Candidate
	for _, path := range deleted {
		entry, _ := w.index.Lookup(path)
		before = append(before, renameCandidate(entry, func() ([]byte, error) {
			file, err := view.Require(path)
			if err != nil {
				return nil, err
			}
			return file.Bytes(view.Texts)
		}))
	}
	for _, c := range added {
		_, entry, err := w.read(c.Path, -1)
		if err != nil {
			return nil, err
		}
		after = append(after, renameCandidate(entry, func() ([]byte, error) {
			content, _, err := w.read(c.Path, maxCompared)
			return content, err
		}))
	}
	return textdiff.Renames(before, after)
}

func renameCandidate(file worktree.Entry, load func() ([]byte, error)) textdiff.Candidate {
	if file.Size > maxCompared {
		load = nil
	}
	return textdiff.Candidate{Path: file.Path, Size: file.Size, Hash: file.Hash, Load: load}
}
