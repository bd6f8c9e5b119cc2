package repo

import (
	"bytes"
	"cmp"
	"io"
	"slices"
	"strings"

	"fvc/internal/parallel"
	"fvc/internal/textdiff"
	"fvc/internal/worktree"
	"fvc/merge"
)

// Version is a file as some view shows it. The zero Version is no file.
type Version struct {
	Path string
	Mode worktree.Mode
	id   merge.FileID
	view *View
	file *merge.File // kept only if view cannot give it again
}

func versionOf(view *View, id merge.FileID) (Version, *merge.File, error) {
	file, err := view.File(id)
	if err != nil || file.Path() == "" {
		return Version{}, nil, err
	}
	return Version{Path: file.Path(), Mode: ModeOf(file), id: id, view: view}, file, nil
}

// Exists reports whether there is a file.
func (v Version) Exists() bool { return v.Path != "" }

// File returns the file, which must exist.
func (v Version) File() (*merge.File, error) {
	if v.file != nil {
		return v.file, nil
	}
	return v.view.File(v.id)
}

// Write streams the content.
func (v Version) Write(w io.Writer) error {
	file, err := v.File()
	if err != nil {
		return err
	}
	return v.view.WriteFile(w, file)
}

// Bytes returns the content, unless it is larger than MaxTextFile.
func (v Version) Bytes() (content []byte, loaded bool, err error) {
	if !v.Exists() {
		return nil, true, nil
	}
	file, err := v.File()
	if err != nil || file.Whole().Size > MaxTextFile {
		return nil, false, err
	}
	content, err = file.Bytes(v.view.Texts)
	return content, true, err
}

// text returns the content if it can be merged by lines.
func (v Version) text() (content []byte, ok bool, err error) {
	content, loaded, err := v.Bytes()
	return content, loaded && v.Mode != worktree.Symlink && !textdiff.IsBinary(content), err
}

// entry returns the version as an index lists it.
func (v Version) entry() (worktree.Entry, error) {
	hasher := worktree.NewHasher()
	err := v.Write(hasher)
	hash, size := hasher.Sum()
	return worktree.Entry{Path: v.Path, Mode: v.Mode, Size: size, Hash: hash}, err
}

// Delta is one file in two views.
type Delta struct {
	Old, New Version
	// SameContent says that at most the path and the mode differ.
	SameContent bool

	// For a resolution: the file that takes the change, which may be a copy, and
	// the text that the merge starts from if that is not Old's.
	onto     merge.FileID
	ancestor []byte
}

func (d Delta) path() string { return cmp.Or(d.New.Path, d.Old.Path) }

func (d Delta) file() merge.FileID { return cmp.Or(d.onto, d.Old.id, d.New.id) }

func (d Delta) mergesByLines() bool {
	_, oldIsText, _ := d.Old.text()
	_, newIsText, _ := d.New.text()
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
		deltas[i], err = compareFile(from, to, ids[i])
		return err
	})
	deltas = slices.DeleteFunc(deltas, func(d Delta) bool {
		within := func(v Version) bool { return v.Exists() && withinAny(v.Path, paths) }
		return !within(d.Old) && !within(d.New)
	})
	sortDeltas(deltas)
	return deltas, err
}

func sortDeltas(deltas []Delta) {
	slices.SortFunc(deltas, func(a, b Delta) int {
		return cmp.Or(strings.Compare(a.path(), b.path()), strings.Compare(a.New.Path, b.New.Path))
	})
}

// compareFile returns the zero Delta for a file that is the same in both.
func compareFile(from, to *View, id merge.FileID) (d Delta, err error) {
	var was, is *merge.File
	if d.Old, was, err = versionOf(from, id); err != nil {
		return Delta{}, err
	}
	if d.New, is, err = versionOf(to, id); err != nil {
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
		merged[d.file()] = true
	}
	for _, change := range shape.Changes {
		if unwanted(change.File()) || merged[change.File()] {
			continue
		}
		before, after, err := v.Tree().Effect(change.File(), position, v.unreadable)
		if err != nil {
			return nil, err
		}
		d := Delta{Old: v.pinned(before), New: v.pinned(after), SameContent: before.SameContent(after)}
		if d.Old.Path != d.New.Path || d.Old.Exists() && (d.Old.Mode != d.New.Mode || !d.SameContent) {
			d.SameContent = d.SameContent && d.Old.Exists() && d.New.Exists()
			deltas = append(deltas, d)
		}
	}
	sortDeltas(deltas)
	return deltas, nil
}

func (v *View) pinned(file *merge.File) Version {
	if file.Path() == "" {
		return Version{}
	}
	return Version{Path: file.Path(), Mode: ModeOf(file), id: file.ID(), view: v, file: file}
}

func (v *View) unreadable(position int) bool {
	e, err := v.Entry(position)
	if err != nil || e.Hidden {
		return true
	}
	_, err = v.Note(e)
	return err != nil
}
