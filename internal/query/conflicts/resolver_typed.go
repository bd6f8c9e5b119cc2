package conflicts

import (
	"bytes"
	"cmp"
	"maps"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/merge"
	"fvc/objects"
)

// This file follows a line back to where it was typed.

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

// typedAsOne reports whether a line of ours and a line of theirs go back to one that was typed.
func (f *copyFinder) typedAsOne(ours tracedFile, our merge.Line, theirs tracedFile, their merge.Line) (bool, error) {
	here, oursErr := f.typedAs(ours.View, ours.ID, our)
	there, theirsErr := f.typedAs(theirs.View, theirs.ID, their)
	return overlap(here, there), cmp.Or(oursErr, theirsErr)
}

// byText groups lines by their lineKey.
func byText(lines []merge.Line) map[string][]merge.Line {
	groups := map[string][]merge.Line{}
	for _, line := range lines {
		groups[lineKey(line.Text)] = append(groups[lineKey(line.Text)], line)
	}
	return groups
}

// typedAs returns where a line of a file in v may have been typed.
func (f *copyFinder) typedAs(v *query.View, file merge.FileID, line merge.Line) ([]typedLine, error) {
	writer, err := v.Entry(line.Commit)
	if err != nil {
		return nil, err
	}
	self := typedLine{writer.ID, file, lineKey(line.Text)}
	if typed, known := f.typed[self]; known {
		return typed, nil
	}
	f.typed[self] = []typedLine{self}
	copied, copiedErr := f.copiedFrom(v, writer, self)
	effect, err := f.effectOf(v, writer, file)
	if err = cmp.Or(copiedErr, err); err != nil {
		return nil, err
	}
	if len(copied) == 0 {
		copied = []typedLine{self}
	}
	kept, err := f.eachTypedAs(v, file, effect.rewritten[self.text])
	f.typed[self] = slices.Collect(maps.Keys(lists.Set(slices.Concat(copied, kept))))
	return f.typed[self], err
}

func (f *copyFinder) eachTypedAs(v *query.View, file merge.FileID, lines []merge.Line) (all []typedLine, err error) {
	for _, line := range lines {
		typed, err := f.typedAs(v, file, line)
		if err != nil {
			return nil, err
		}
		all = append(all, typed...)
	}
	return all, nil
}

// copiedFrom is typedAs for a line that its writer may have copied as a resolution. That has it from a line
// with the same text in the commits that it resolves: in the same file if there is one, and else in any.
// Failing that, they were written next to the line, and brought it along from another fork.
func (f *copyFinder) copiedFrom(v *query.View, writer *history.Entry, line typedLine) ([]typedLine, error) {
	sources, err := withResolved(v, writer)
	if err != nil || len(sources) == 1 {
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
			effect, err := f.effectOf(v, source, c.File())
			if err != nil {
				return nil, err
			}
			typed, err := f.eachTypedAs(v, c.File(), effect.after[line.text])
			if err != nil {
				return nil, err
			}
			if c.File() == line.file {
				inSame = append(inSame, typed...)
			} else {
				inOthers = append(inOthers, typed...)
			}
		}
	}
	switch {
	case len(inSame) > 0:
		return inSame, nil
	case len(inOthers) > 0:
		return inOthers, nil
	}
	return f.typedInOtherForks(v, writer, line)
}

// typedInOtherForks returns where the commits before writer that some resolution names have a line's text
// from, if they wrote it in its file.
func (f *copyFinder) typedInOtherForks(
	v *query.View, writer *history.Entry, line typedLine,
) (all []typedLine, err error) {
	resolutions, resolutionsErr := v.Tree().Resolutions()
	revisions, err := v.Tree().Revisions(line.file)
	if err = cmp.Or(resolutionsErr, err); err != nil {
		return nil, err
	}
	for _, r := range revisions {
		names := func(resolution merge.Resolution) bool { return slices.Contains(resolution.Resolves, r.Commit) }
		if r.Commit >= writer.Position || !slices.ContainsFunc(resolutions, names) {
			continue
		}
		source, err := v.Entry(r.Commit)
		if err != nil {
			return nil, err
		}
		effect, err := f.effectOf(v, source, line.file)
		if err != nil {
			return nil, err
		}
		own := slices.DeleteFunc(slices.Clone(effect.after[line.text]), func(l merge.Line) bool {
			return l.Commit != r.Commit
		})
		typed, err := f.eachTypedAs(v, line.file, own)
		if err != nil {
			return nil, err
		}
		all = append(all, typed...)
	}
	return all, nil
}

// lineEffect is what a commit does to the lines of one file, by their text.
type lineEffect struct {
	after map[string][]merge.Line // all that the file has after it
	// rewritten has the lines that it removes and writes again only because its diff matched a blank line.
	rewritten map[string][]merge.Line
}

func (f *copyFinder) effectOf(v *query.View, commit *history.Entry, file merge.FileID) (lineEffect, error) {
	change := fileChange{commit.ID, file}
	if effect, known := f.effects[change]; known || v.IsUnreadable(commit.Position) {
		return effect, nil
	}
	oldFile, newFile, err := v.Tree().Effect(file, commit.Position, v.IsUnreadable)
	if err != nil {
		return lineEffect{}, err
	}
	before, beforeErr := trace(v.VersionOf(oldFile))
	after, err := trace(v.VersionOf(newFile))
	if err = cmp.Or(beforeErr, err); err != nil {
		return lineEffect{}, err
	}
	f.effects[change] = lineEffect{byText(after.lines), byText(rewrittenLines(before, after))}
	return f.effects[change], nil
}

// rewrittenLines returns the lines of before that stay in after if blank lines are ignored, but with
// another writer.
func rewrittenLines(before, after tracedFile) (rewritten []merge.Line) {
	isBlank := func(l merge.Line) bool { return len(bytes.TrimSpace(l.Text)) == 0 }
	before.lines = slices.DeleteFunc(slices.Clone(before.lines), isBlank)
	after.lines = slices.DeleteFunc(slices.Clone(after.lines), isBlank)
	end := textdiff.Hunk{OldStart: len(before.lines)}
	i, j := 0, 0
	for _, h := range append(textdiff.Diff(before.texts(), after.texts()), end) {
		for ; i < h.OldStart; i, j = i+1, j+1 {
			if before.lines[i].Commit != after.lines[j].Commit {
				rewritten = append(rewritten, before.lines[i])
			}
		}
		i, j = h.OldEnd, h.NewEnd
	}
	return rewritten
}
