package wiki

import (
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/query"
)

// placeEdits changes the edits of a resolution so that a tree can hold their files, as `fvc resolve` does:
// a file whose new name is taken keeps its old one, and a new file goes beside what is in its way. It
// returns a sentence about each.
func placeEdits(view *query.View, edits []authoring.Edit) (notes []string, err error) {
	for again := true; again; { // A file that keeps its name may be in the way of another.
		again = false
		for i, e := range edits {
			if e.From == "" || e.Path == "" || e.Path == e.From {
				continue
			}
			if other, err := inTheWay(view, edits, i, e.Path); err != nil {
				return nil, err
			} else if other != "" {
				notes = append(notes, fmt.Sprintf("“%s” is taken, so “%s” keeps its name.", e.Path, e.From))
				edits[i].Path, again = e.From, true
			}
		}
	}
	for i, e := range edits {
		if e.From != "" {
			continue
		}
		other, err := inTheWay(view, edits, i, e.Path)
		if other != "" {
			edits[i].Path = query.PathBeside(e.Path, other, func(path string) bool {
				other, err = inTheWay(view, edits, i, path)
				return other == ""
			})
			notes = append(notes, fmt.Sprintf("“%s” is taken, so the fork’s file is “%s”.", e.Path, edits[i].Path))
		}
		if err != nil {
			return nil, err
		}
	}
	return notes, nil
}

// inTheWay returns a file that leaves no room at path for the edit at an index once the others are made, or "".
func inTheWay(view *query.View, edits []authoring.Edit, index int, path string) (string, error) {
	for i, e := range edits {
		yields := e.From == "" && (edits[index].From != "" || i > index) // New files are placed last, in order.
		if i != index && !yields && e.Path != "" && (query.Within(e.Path, path) || query.Within(path, e.Path)) {
			return e.Path, nil
		}
	}
	files, err := view.List(path)
	if err != nil {
		return "", err
	}
	for _, folder := range query.ParentFolders(path) {
		if id, isFile, err := view.Tree().Lookup(folder); err != nil {
			return "", err
		} else if isFile {
			files = append(files, query.Listed{Path: folder, ID: id})
		}
	}
	for _, file := range files {
		if !slices.ContainsFunc(edits, func(e authoring.Edit) bool { return e.From == file.Path }) {
			return file.Path, nil
		}
	}
	return "", nil
}
