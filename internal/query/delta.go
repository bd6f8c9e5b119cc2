package query

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"fvc/internal/lib/parallel"
	"fvc/merge"
)

// Delta is one file in two views.
type Delta struct {
	Old, New Version
	// SameContent says that at most the path and the mode differ.
	SameContent bool

	// For a resolution: the file that takes the change, which may be a copy, and
	// the text that the merge starts from if that is not Old's.
	Onto     merge.FileID
	Ancestor []byte
	Once     []string // the lines that such a merge would double, though both sides have them from one source
	// Clash, in a resolution, says how the change collides with that file in ways that markers cannot show.
	Clash Clash
	// Elsewhere, in a resolution, lists our other files that have some of the change's lines already, through
	// an earlier resolution. New lacks those lines.
	Elsewhere []string
}

// Path returns the file's new path, or its old one if it is deleted.
func (d Delta) Path() string { return cmp.Or(d.New.Path, d.Old.Path) }

// FileID returns the id of the file that the change applies to. In a resolution, that may be a copy of the
// original file.
func (d Delta) FileID() merge.FileID { return cmp.Or(d.Onto, d.Old.ID, d.New.ID) }

// MergesByLines reports whether both sides are text that can be merged line by line. An absent file counts
// as empty text.
func (d Delta) MergesByLines() bool {
	_, oldIsText, _ := d.Old.Text()
	_, newIsText, _ := d.New.Text()
	return oldIsText && newIsText
}

// Compare returns the files that differ between two views of one snapshot, in
// order of path. With paths, it looks only at files that were ever within them.
func Compare(from, to *View, paths ...string) ([]Delta, error) {
	ids := slices.Concat(from.Changed(), to.Changed())
	for _, view := range [...]*View{from, to} {
		since, err := view.changedSinceUntil(paths)
		if err != nil {
			return nil, err
		}
		ids = append(ids, since...)
	}
	slices.SortFunc(ids, func(a, b merge.FileID) int { return bytes.Compare(a[:], b[:]) })
	ids = slices.Compact(ids)
	deltas := make([]Delta, len(ids))
	err := parallel.Each(len(ids), func(i int) (err error) {
		deltas[i], err = CompareFile(from, to, ids[i])
		return err
	})
	deltas = slices.DeleteFunc(deltas, func(d Delta) bool {
		within := func(v Version) bool { return v.Exists() && WithinAny(v.Path, paths) }
		return !within(d.Old) && !within(d.New)
	})
	SortDeltas(deltas)
	return deltas, err
}

// SortDeltas sorts deltas by path.
func SortDeltas(deltas []Delta) {
	slices.SortFunc(deltas, func(a, b Delta) int {
		return cmp.Or(strings.Compare(a.Path(), b.Path()), strings.Compare(a.New.Path, b.New.Path))
	})
}

// CompareFile returns the zero Delta for a file that is the same in both.
func CompareFile(from, to *View, id merge.FileID) (d Delta, err error) {
	var was, is *merge.File
	if d.Old, was, err = VersionByID(from, id); err != nil {
		return Delta{}, err
	}
	if d.New, is, err = VersionByID(to, id); err != nil {
		return Delta{}, err
	}
	d.SameContent = was != nil && is != nil && was.SameContent(is)
	if d.SameContent && d.Old.Path == d.New.Path && d.Old.Mode == d.New.Mode {
		return Delta{}, nil
	}
	return d, nil
}

// Effect returns what the commit at a position does, or would do, in order of
// path. For a merge that includes what its drafts bring to main. It returns
// nothing for a commit that is hidden or makes no sense.
func (v *View) Effect(position int, paths ...string) ([]Delta, error) {
	e, err := v.Entry(position)
	if err != nil || e.Hidden {
		return nil, err
	}
	shape, err := v.ShapeOf(e.ID)
	if err != nil || shape == nil {
		return nil, err
	}
	if v.IsElsewhere(shape) {
		return v.effectOnLine(e, shape.Branch, paths)
	}
	wanted := map[merge.FileID]bool{}
	for _, path := range paths {
		ids, err := v.Tree().Claimants(path)
		if err != nil {
			return nil, err
		}
		for _, id := range ids {
			wanted[id] = true
		}
	}
	unwanted := func(id merge.FileID) bool { return len(paths) > 0 && !wanted[id] }
	deltas, err := v.mergeEffect(e, shape, unwanted)
	if err != nil {
		return nil, err
	}
	merged := map[merge.FileID]bool{}
	for _, d := range deltas {
		merged[d.FileID()] = true
	}
	for _, change := range shape.Changes {
		if unwanted(change.File()) || merged[change.File()] {
			continue
		}
		before, after, err := v.Tree().Effect(change.File(), position, v.IsUnreadable)
		if err != nil {
			return nil, err
		}
		d := Delta{Old: v.VersionOf(before), New: v.VersionOf(after), SameContent: before.SameContent(after)}
		if d.Old.Path != d.New.Path || d.Old.Exists() && (d.Old.Mode != d.New.Mode || !d.SameContent) {
			d.SameContent = d.SameContent && d.Old.Exists() && d.New.Exists()
			deltas = append(deltas, d)
		}
	}
	SortDeltas(deltas)
	return deltas, nil
}

// IsUnreadable reports whether the text of the commit at a position is hidden or cannot be read.
func (v *View) IsUnreadable(position int) bool {
	e, err := v.Entry(position)
	if err != nil || e.Hidden {
		return true
	}
	_, err = v.Note(e)
	return err != nil
}
