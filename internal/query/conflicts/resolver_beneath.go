package conflicts

import (
	"cmp"

	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
)

// leaveOutOtherForks takes the lines that belong to another open fork out of c's base and its new version.
// Letting one fork win can let another apply beneath it. A careful conflict would show that one's lines as
// context, the user would keep them, and that fork's own resolution would write them a second time.
func (c *Contested) leaveOutOtherForks(ours *query.View) error {
	if c.SameContent || !c.Ours.Exists() || !c.New.Exists() {
		return nil
	}
	rules, err := ours.PathRules()
	if err != nil || !rules.IsCareful(c.Ours.Path) {
		return err
	}
	old, oldErr := trace(c.Old)
	theirs, err := trace(c.New)
	if err = cmp.Or(oldErr, err); err != nil || len(theirs.lines) == 0 {
		return err
	}
	inFork, err := writersInForks(old, ours)
	if err != nil || len(inFork) == 0 {
		return err
	}
	base, _, baseErr := BaseText(c.Delta)
	text, _, err := c.New.Text()
	if err = cmp.Or(baseErr, err); err != nil {
		return err
	}
	text = withoutLinesBy(inFork, theirs, text)
	c.Ancestor, c.New.Merged = withoutLinesBy(inFork, old, base), &text
	return nil
}

// writersInForks returns the positions of those writers of a file's lines that are in an open fork of ours.
func writersInForks(file tracedFile, ours *query.View) (map[int]bool, error) {
	seen, inFork := map[int]bool{}, map[int]bool{}
	for _, line := range file.lines {
		if seen[line.Commit] {
			continue
		}
		seen[line.Commit] = true
		writer, err := file.View.Entry(line.Commit)
		if err != nil {
			return nil, err
		}
		position, known, err := ours.Position(writer.ID)
		if err != nil {
			return nil, err
		} else if !known {
			continue
		}
		if verdict, err := ours.Tree().Verdict(position); err != nil {
			return nil, err
		} else if verdict.InFork() {
			inFork[line.Commit] = true
		}
	}
	return inFork, nil
}

// withoutLinesBy returns text, which is file's or was made from it, without the lines that file has from writers.
func withoutLinesBy(writers map[int]bool, file tracedFile, text []byte) []byte {
	lines, kept := textdiff.SplitLines(text), []byte{}
	end := textdiff.Hunk{OldStart: len(file.lines), NewStart: len(lines), NewEnd: len(lines)}
	i, j := 0, 0
	for _, h := range append(textdiff.Diff(file.texts(), lines), end) {
		for ; i < h.OldStart; i, j = i+1, j+1 {
			if !writers[file.lines[i].Commit] {
				kept = append(kept, lines[j]...)
			}
		}
		for i = h.OldEnd; j < h.NewEnd; j++ {
			kept = append(kept, lines[j]...)
		}
	}
	return kept
}
