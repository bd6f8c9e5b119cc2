package wiki

import (
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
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

// markBlocked notes, in each file of a fork, what would leave no room for it if all the fork's files were taken.
func markBlocked(view *query.View, files []contested) error {
	edits := lists.Map(files, func(c contested) authoring.Edit {
		return editTo(c.file.Ours.Path, c.file.Taken(), true)
	})
	for i, e := range edits {
		if e.Path == "" || e.Path == e.From {
			continue
		}
		others, err := allInTheWay(view, edits, i, e.Path)
		switch {
		case err != nil:
			return err
		case len(others) == 0:
			continue
		case e.From == "":
			files[i].Clash |= query.PathTaken
			files[i].Replaceable = !slices.ContainsFunc(edits, func(other authoring.Edit) bool {
				return other.From != "" && slices.Contains(others, other.Path)
			})
		default:
			files[i].Clash |= query.NameTaken
		}
		files[i].InTheWay = others
	}
	return nil
}

// withDeletions returns edits, and the deletion of each of some files that they do not change.
func withDeletions(edits []authoring.Edit, paths []string) []authoring.Edit {
	for _, path := range paths {
		if !slices.ContainsFunc(edits, func(e authoring.Edit) bool { return e.From == path }) {
			edits = append(edits, authoring.Edit{From: path})
		}
	}
	return edits
}

// inTheWay returns a file that leaves no room at path for the edit at an index once the others are made, or "".
func inTheWay(view *query.View, edits []authoring.Edit, index int, path string) (string, error) {
	others, err := allInTheWay(view, edits, index, path)
	if len(others) == 0 {
		return "", err
	}
	return others[0], nil
}

// allInTheWay returns all the files of which inTheWay returns one.
func allInTheWay(view *query.View, edits []authoring.Edit, index int, path string) (others []string, err error) {
	for i, e := range edits {
		yields := e.From == "" && (edits[index].From != "" || i > index) // New files are placed last, in order.
		if i != index && !yields && e.Path != "" && (query.Within(e.Path, path) || query.Within(path, e.Path)) {
			others = append(others, e.Path)
		}
	}
	files, err := view.List(path)
	if err != nil {
		return nil, err
	}
	for _, folder := range query.ParentFolders(path) {
		if id, isFile, err := view.Tree().Lookup(folder); err != nil {
			return nil, err
		} else if isFile {
			files = append(files, query.Listed{Path: folder, ID: id})
		}
	}
	for _, file := range files {
		if !slices.ContainsFunc(edits, func(e authoring.Edit) bool { return e.From == file.Path }) {
			others = append(others, file.Path)
		}
	}
	return others, nil
}
