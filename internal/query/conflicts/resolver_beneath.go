package conflicts

import (
	"cmp"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/merge"
)

// leaveOutOtherForks takes the lines that belong to another fork out of c's base and its new version.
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
	aside, err := writersSetAside(old, ours)
	if err != nil || len(aside) == 0 {
		return err
	}
	base, _, baseErr := BaseText(c.Delta)
	ourText, _, oursErr := c.Ours.Text()
	text, _, err := c.New.Text()
	if err = cmp.Or(baseErr, oursErr, err); err != nil {
		return err
	}
	// If we have a resolution's copy of a line, the fork's change to that line is for the copy.
	copied := lists.Set(lists.Map(textdiff.SplitLines(ourText), lineKey))
	isForeign := func(l merge.Line) bool {
		verdict, isAside := aside[l.Commit]
		return isAside && (verdict.InFork() || !copied[lineKey(l.Text)])
	}
	text = withoutLines(theirs, text, isForeign)
	c.Ancestor, c.New.Merged = withoutLines(old, base, isForeign), &text
	return nil
}

// writersSetAside returns, by position, the verdicts in ours of those writers of a file's lines that are in a
// fork there, or resolved.
func writersSetAside(file tracedFile, ours *query.View) (map[int]merge.Verdict, error) {
	seen, aside := map[int]bool{}, map[int]merge.Verdict{}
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
		} else if verdict.InFork() || isResolved(verdict) {
			aside[line.Commit] = verdict
		}
	}
	return aside, nil
}

// withoutLines returns text, which is file's or was made from it, without those of file's lines that match.
func withoutLines(file tracedFile, text []byte, matches func(merge.Line) bool) []byte {
	lines, kept := textdiff.SplitLines(text), []byte{}
	end := textdiff.Hunk{OldStart: len(file.lines), NewStart: len(lines), NewEnd: len(lines)}
	i, j := 0, 0
	for _, h := range append(textdiff.Diff(file.texts(), lines), end) {
		for ; i < h.OldStart; i, j = i+1, j+1 {
			if !matches(file.lines[i]) {
				kept = append(kept, lines[j]...)
			}
		}
		for i = h.OldEnd; j < h.NewEnd; j++ {
			kept = append(kept, lines[j]...)
		}
	}
	return kept
}
