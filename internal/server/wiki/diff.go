package wiki

import (
	"cmp"

	"fvc/internal/query"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/server/wiki/edit"
	"fvc/merge"
)

// fileDiff is one file before and after. A path is "" where there is no file.
type fileDiff struct {
	Old, New string
	Lines    []edit.Line
	Cut      bool
	Whole    bool   // it cannot be compared by lines
	Image    string // the URL of the new version, if that is one
}

// Path returns the path that the diff is listed under.
func (d fileDiff) Path() string { return cmp.Or(d.New, d.Old) }

// Rows returns the lines side by side.
func (d fileDiff) Rows() [][2]edit.Line { return edit.SideBySide(d.Lines) }

// textOf returns the text of a file, which is empty if it is nil or does not show.
func textOf(view *query.View, file *merge.File) (text string, ok bool, err error) {
	if file == nil || file.Path() == "" {
		return "", true, nil
	}
	content, err := catalog.ReadContent(view, file)
	return content.Text, content.IsText, err
}

func pathOf(file *merge.File) string {
	if file == nil {
		return ""
	}
	return file.Path()
}

func compareFiles(oldView *query.View, old *merge.File, newView *query.View, current *merge.File) (fileDiff, error) {
	d := fileDiff{Old: pathOf(old), New: pathOf(current)}
	before, wasText, err := textOf(oldView, old)
	if err != nil {
		return d, err
	}
	after, isText, err := textOf(newView, current)
	d.Whole = !wasText || !isText
	if !d.Whole {
		d.Lines, d.Cut = edit.Diff(before, after)
	}
	return d, err
}

// filesOf returns both sides of a delta, with nil where there is no file.
func filesOf(delta query.Delta) (old, current *merge.File, err error) {
	if delta.Old.Exists() {
		old, err = delta.Old.File()
	}
	if delta.New.Exists() && err == nil {
		current, err = delta.New.File()
	}
	return old, current, err
}
