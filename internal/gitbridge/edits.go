package gitbridge

import (
	"io"

	"github.com/zeebo/blake3"

	"fvc/internal/gitbridge/gitrepo"
	"fvc/internal/repo"
	"fvc/internal/textdiff"
)

// A file beyond the first limit, or beyond its share of the second, counts as
// renamed only if its content is the same.
const (
	maxComparedFile   = 4 << 20
	maxComparedCommit = 256 << 20 // on each side
)

// editsOf turns a git commit's changes into edits. Git records no renames, so
// they are found by content.
func editsOf(changes []gitrepo.Change) ([]repo.Edit, error) {
	var edits []repo.Edit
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
			edits = append(edits, repo.Edit{From: c.Path})
		}
	}
	for i, c := range added {
		edits = append(edits, editTo(c, sources[i]))
	}
	return edits, nil
}

func editTo(c gitrepo.Change, from string) repo.Edit {
	return repo.Edit{From: from, Path: c.Path, Mode: treeMode(c.New.Mode), Open: c.New.Open}
}

func findRenames(removed, added []gitrepo.Change) ([]textdiff.Match, error) {
	if len(removed) == 0 || len(added) == 0 {
		return nil, nil
	}
	// Both sides get one limit, or a file could be whole on one and hashed on the other.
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
	return textdiff.Renames(old, new), nil
}

// candidate lets a hash stand in for content beyond the limit.
func candidate(path string, file gitrepo.File, limit int64) (textdiff.Candidate, error) {
	r, size, err := file.Open()
	if err != nil {
		return textdiff.Candidate{}, err
	}
	defer r.Close()
	if size <= limit {
		content := make([]byte, size)
		_, err := io.ReadFull(r, content)
		return textdiff.Candidate{Path: path, Content: content}, err
	}
	hash := blake3.New()
	_, err = io.Copy(hash, r)
	return textdiff.Candidate{Path: path, Content: hash.Sum(nil)}, err
}
