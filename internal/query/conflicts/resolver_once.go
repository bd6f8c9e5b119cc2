package conflicts

import (
	"cmp"
	"slices"
	"strings"

	"fvc/internal/lib/textdiff"
	"fvc/merge"
)

// doubledByMerge returns the lines that both sides of c have from one source, and that a merge of their
// texts would have twice. Resolutions can have put such a line at different places, or a diff can match a
// blank line in its stead. It then seems to have moved, and a careful conflict shows it at the old place too.
func (f *copyFinder) doubledByMerge(c Contested) (doubled []string, err error) {
	if c.SameContent || !c.Ours.Exists() || !c.New.Exists() {
		return nil, nil
	}
	ours, oursErr := trace(c.Ours)
	theirs, theirsErr := trace(c.New)
	if err := cmp.Or(oursErr, theirsErr); err != nil || len(ours.lines) == 0 || len(theirs.lines) == 0 {
		return nil, err
	}
	base, _, err := BaseText(c.Delta)
	if err != nil {
		return nil, err
	}
	merged, err := c.mergeTexts(base, slices.Concat(ours.texts()...), slices.Concat(theirs.texts()...),
		textdiff.MergeOptions{})
	if err != nil {
		return nil, err
	}
	copies := map[string]int{}
	for _, line := range textdiff.SplitLines(merged) {
		copies[lineKey(line)]++
	}
	here, there := byText(ours.lines), byText(theirs.lines)
	for text, count := range copies {
		if count == 1 || len(here[text]) != 1 || strings.TrimSpace(text) == "" {
			continue
		}
		if same, err := f.allTypedAs(ours, here[text][0], theirs, there[text]); err != nil {
			return nil, err
		} else if same {
			doubled = append(doubled, text)
		}
	}
	return doubled, nil
}

// allTypedAs reports whether some lines of theirs are copies of a line of ours. A fork can show a line beside
// a resolution's copy of it, but two by one writer are two lines.
func (f *copyFinder) allTypedAs(ours tracedFile, our merge.Line, theirs tracedFile, lines []merge.Line) (bool, error) {
	writers := map[int]bool{}
	for _, line := range lines {
		if same, err := f.typedAsOne(ours, our, theirs, line); err != nil || !same || writers[line.Commit] {
			return false, err
		}
		writers[line.Commit] = true
	}
	return len(lines) > 0, nil
}
