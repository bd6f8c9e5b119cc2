package conflicts

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/merge"
)

// A resolution that finds two files at one path can merge them into one, while another keeps them apart.
// A fork then brings lines into one file that we have in another. This file finds those lines. Files have
// many lines in common by chance, so it follows each line back to where it was typed.

// leaveOutRepeats takes out of the fork's version of c the lines that it would bring, and that another of
// our files has and keeps. all is the fork's files.
func (f *copyFinder) leaveOutRepeats(c *Contested, all []Contested) error {
	if c.SameContent && c.Ours.Exists() || !c.New.Exists() {
		return nil
	}
	others, err := f.filesAtSamePaths(c.FileID(), c.New.ID)
	others = slices.DeleteFunc(others, func(id merge.FileID) bool { return id == c.Ours.ID || id == c.New.ID })
	if err != nil || len(others) == 0 {
		return err
	}
	c.New.Merged, c.Elsewhere = nil, nil
	theirs, err := trace(c.New)
	if err != nil || len(theirs.lines) == 0 {
		return err
	}
	base, err := c.baseStillOurs()
	if err != nil {
		return err
	}
	repeats := map[int]bool{}
	for _, id := range others {
		other, err := f.keptLines(id, all)
		if err != nil {
			return err
		}
		found, err := f.twins(base, theirs, other, repeats)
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
	c.New.Merged, c.SameContent = &text, false
	return nil
}

// baseStillOurs returns the lines of the merge's base that our side has too. A file that we lack comes whole,
// and a careful conflict can bring back a line that we have removed.
func (c Contested) baseStillOurs() ([][]byte, error) {
	if !c.Ours.Exists() {
		return nil, nil
	}
	base, _, baseErr := BaseText(c.Delta)
	ours, _, err := c.Ours.Text()
	has := lists.Set(lists.Map(textdiff.SplitLines(ours), lineKey))
	lacks := func(line []byte) bool { return !has[lineKey(line)] }
	return slices.DeleteFunc(textdiff.SplitLines(base), lacks), cmp.Or(baseErr, err)
}

// keptLines returns one of our files, without the lines that the fork's change to it may remove.
func (f *copyFinder) keptLines(id merge.FileID, all []Contested) (tracedFile, error) {
	version, _, err := query.VersionByID(f.ours, id)
	if err != nil {
		return tracedFile{}, err
	}
	kept, err := trace(version)
	at := slices.IndexFunc(all, func(c Contested) bool { return c.Ours.ID == id })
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
	unmatched := byText(ours.lines)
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
			wanted, err := f.typedAs(theirs.View, theirs.ID, theirs.lines[i])
			if err != nil {
				return nil, err
			}
			for k, candidate := range unmatched[text] {
				if typed, err := f.typedAs(ours.View, ours.ID, candidate); err != nil {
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
