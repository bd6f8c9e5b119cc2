package gitbridge

import (
	"io"

	"fvc/internal/authoring"
	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/lib/textdiff"
	"fvc/internal/worktree"
)

// These limit the search for renames. A file that is larger than maxComparedFile, or than its equal
// share of maxComparedCommit, counts as renamed only if its content is unchanged.
const (
	maxComparedFile   = 4 << 20
	maxComparedCommit = 256 << 20 // on each side
)

// editsOf turns a git commit's changes into edits. Git records no renames, so
// they are found by content.
func editsOf(changes []gitrepo.Change) ([]authoring.Edit, error) {
	var edits []authoring.Edit
	var removed, added []gitrepo.Change
	for _, c := range changes {
		switch {
		case c.New.Mode == gitrepo.Absent:
			removed = append(removed, c)
		case c.Old.Mode == gitrepo.Absent:
			added = append(added, c)
		default:
			edits = append(edits, editTo(c, c.Path))
		}
	}
	renames, err := findRenames(removed, added)
	if err != nil {
		return nil, err
	}
	sources, renamed := make([]string, len(added)), make([]bool, len(removed))
	for _, m := range renames {
		sources[m.New], renamed[m.Old] = removed[m.Old].Path, true
	}
	for i, c := range removed {
		if !renamed[i] {
			edits = append(edits, authoring.Edit{From: c.Path})
		}
	}
	for i, c := range added {
		edits = append(edits, editTo(c, sources[i]))
	}
	return edits, nil
}

func editTo(c gitrepo.Change, from string) authoring.Edit {
	return authoring.Edit{From: from, Path: c.Path, Mode: treeMode(c.New.Mode), Open: c.New.Open}
}

func findRenames(removed, added []gitrepo.Change) ([]textdiff.Match, error) {
	if len(removed) == 0 || len(added) == 0 {
		return nil, nil
	}
	limit := int64(min(maxComparedFile, maxComparedCommit/max(len(removed), len(added))))
	old, new := make([]textdiff.Candidate, len(removed)), make([]textdiff.Candidate, len(added))
	var err error
	for i := 0; i < len(old) && err == nil; i++ {
		old[i], err = candidate(removed[i].Path, removed[i].Old, limit)
	}
	for i := 0; i < len(new) && err == nil; i++ {
		new[i], err = candidate(added[i].Path, added[i].New, limit)
	}
	if err != nil {
		return nil, err
	}
	return textdiff.Renames(old, new)
}

// candidate describes a file for rename detection. Its lines are compared only if it has at most limit
// bytes.
func candidate(path string, file gitrepo.File, limit int64) (textdiff.Candidate, error) {
	c := textdiff.Candidate{Path: path}
	r, _, err := file.Open()
	if err != nil {
		return c, err
	}
	defer r.Close()
	c.Hash, c.Size, err = worktree.HashReader(r)
	if c.Size <= limit {
		c.Load = func() ([]byte, error) {
			r, _, err := file.Open()
			if err != nil {
				return nil, err
			}
			defer r.Close()
			return io.ReadAll(r)
		}
	}
	return c, err
}
