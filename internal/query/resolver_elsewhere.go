package query

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/merge"
	"fvc/objects"
)

// A resolution that finds two files at one path can merge them into one, while another keeps them apart.
// A fork then brings lines into one file that we have in another. This file finds those lines. Files have
// many lines in common by chance, so it follows each line back to where it was typed.

// typedLine says where a line was first written, before any resolution copied it.
type typedLine struct {
	commit objects.ID
	file   merge.FileID
	text   string
}

// fileChange is a commit's change to one file.
type fileChange struct {
	commit objects.ID
	file   merge.FileID
}

// lineKey returns a line without its ending, which a copy need not keep.
func lineKey(line []byte) string { return string(bytes.TrimRight(line, "\r\n")) }

// typedAs returns where a line of a file in v may have been typed. A resolution has it from a line with
// that text in the commits that it resolves: in the same file if there is one, and else in any.
func (f *copyFinder) typedAs(v *View, file merge.FileID, line merge.Line) ([]typedLine, error) {
	writer, err := v.Entry(line.Commit)
	if err != nil {
		return nil, err
	}
	self := typedLine{writer.ID, file, lineKey(line.Text)}
	if typed, known := f.typed[self]; known {
		return typed, nil
	}
	f.typed[self] = []typedLine{self}
	sources, err := v.withResolved(writer)
	if err != nil {
		return nil, err
	}
	var inSame, inOthers []typedLine
	for _, source := range sources[1:] {
		shape, err := v.ShapeOf(source.ID)
		if err != nil {
			return nil, err
		} else if shape == nil {
			continue
		}
		for _, c := range shape.Changes {
			lines, err := f.linesAfter(v, fileChange{source.ID, c.File()}, source.Position)
			if err != nil {
				return nil, err
			}
			for _, original := range lines[self.text] {
				typed, err := f.typedAs(v, c.File(), original)
				if err != nil {
					return nil, err
				}
				if c.File() == file {
					inSame = append(inSame, typed...)
				} else {
					inOthers = append(inOthers, typed...)
				}
			}
		}
	}
	if len(inSame) == 0 {
		inSame = inOthers
	}
	if len(inSame) > 0 {
		f.typed[self] = slices.Collect(maps.Keys(lists.Set(inSame)))
	}
	return f.typed[self], nil
}

// linesAfter returns, by their text, the lines that a file has after a change by the commit at a position.
func (f *copyFinder) linesAfter(v *View, c fileChange, position int) (map[string][]merge.Line, error) {
	if lines, known := f.after[c]; known {
		return lines, nil
	}
	if v.unreadable(position) {
		return nil, nil
	}
	_, file, err := v.Tree().Effect(c.file, position, v.unreadable)
	if err != nil {
		return nil, err
	}
	traced, err := trace(v.VersionOf(file))
	f.after[c] = map[string][]merge.Line{}
	for _, line := range traced.lines {
		f.after[c][lineKey(line.Text)] = append(f.after[c][lineKey(line.Text)], line)
	}
	return f.after[c], err
}

// leaveOutRepeats takes out of the fork's version of c the new lines that another of our files has and
// keeps. all is the fork's files.
func (f *copyFinder) leaveOutRepeats(c *Contested, all []Contested) error {
	if c.SameContent || !c.New.Exists() {
		return nil
	}
	others, err := f.filesAtSamePaths(c.FileID(), c.New.id)
	others = slices.DeleteFunc(others, func(id merge.FileID) bool { return id == c.Ours.id || id == c.New.id })
	if err != nil || len(others) == 0 {
		return err
	}
	c.New.merged, c.Elsewhere = nil, nil
	theirs, err := trace(c.New)
	if err != nil || len(theirs.lines) == 0 {
		return err
	}
	var base []byte // A file that we lack comes whole.
	if c.Ours.Exists() {
		if base, _, err = c.BaseText(); err != nil {
			return err
		}
	}
	repeats := map[int]bool{}
	for _, id := range others {
		other, err := f.keptLines(id, all)
		if err != nil {
			return err
		}
		found, err := f.twins(textdiff.SplitLines(base), theirs, other, repeats)
		if err != nil {
			return err
		} else if len(found) > 0 {
			c.Elsewhere = append(c.Elsewhere, other.Path)
			maps.Copy(repeats, lists.Set(found))
		}
	}
	if len(repeats) == 0 {
		return nil
	}
	var text []byte
	for i, line := range theirs.texts() {
		if !repeats[i] {
			text = append(text, line...)
		}
	}
	c.New.merged = &text
	return nil
}

// keptLines returns one of our files, without the lines that the fork's change to it may remove.
func (f *copyFinder) keptLines(id merge.FileID, all []Contested) (tracedFile, error) {
	version, _, err := VersionByID(f.ours, id)
	if err != nil {
		return tracedFile{}, err
	}
	kept, err := trace(version)
	at := slices.IndexFunc(all, func(c Contested) bool { return c.Ours.id == id })
	if err != nil || at < 0 {
		return kept, err
	}
	old, _, oldErr := all[at].Old.Text()
	now, _, err := all[at].New.Text()
	had := lists.Set(lists.Map(textdiff.SplitLines(old), lineKey))
	has := lists.Set(lists.Map(textdiff.SplitLines(now), lineKey))
	kept.lines = slices.DeleteFunc(kept.lines, func(l merge.Line) bool {
		return had[lineKey(l.Text)] && !has[lineKey(l.Text)]
	})
	return kept, cmp.Or(oldErr, err)
}

// twins returns the lines that theirs adds to base and that were typed as a line of ours, but for those in
// skip. Blank lines alone do not count.
func (f *copyFinder) twins(base [][]byte, theirs, ours tracedFile, skip map[int]bool) (found []int, err error) {
	unmatched := map[string][]merge.Line{}
	for _, line := range ours.lines {
		unmatched[lineKey(line.Text)] = append(unmatched[lineKey(line.Text)], line)
	}
	if len(unmatched) == 0 {
		return nil, nil
	}
	blank := true
	for _, h := range textdiff.Diff(base, theirs.texts()) {
		for i := h.NewStart; i < h.NewEnd; i++ {
			text := lineKey(theirs.lines[i].Text)
			if skip[i] || len(unmatched[text]) == 0 {
				continue
			}
			wanted, err := f.typedAs(theirs.view, theirs.id, theirs.lines[i])
			if err != nil {
				return nil, err
			}
			for k, candidate := range unmatched[text] {
				if typed, err := f.typedAs(ours.view, ours.id, candidate); err != nil {
					return nil, err
				} else if overlap(typed, wanted) {
					found, unmatched[text] = append(found, i), slices.Delete(unmatched[text], k, k+1)
					blank = blank && strings.TrimSpace(text) == ""
					break
				}
			}
		}
	}
	if blank {
		return nil, nil
	}
	return found, nil
}
