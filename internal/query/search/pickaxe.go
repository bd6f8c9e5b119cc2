package search

import (
	"bytes"
	"regexp"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
)

// Pickaxe searches changes for a pattern.
type Pickaxe struct {
	Pattern *regexp.Regexp
	// InLines looks for an added or removed line of text that matches. Otherwise a change is found if it
	// alters how often the pattern occurs in a file, so moving a line within one does not count.
	InLines bool
}

// FindsInFile reports whether the change to one file is one that p looks for.
func (p *Pickaxe) FindsInFile(file patch.File) bool {
	if file.Old.TooLarge || file.New.TooLarge {
		return false
	}
	if !p.InLines {
		return p.count(file.Old.Content) != p.count(file.New.Content)
	}
	prefix, _ := p.Pattern.LiteralPrefix()
	mayMatch := bytes.Contains(file.Old.Content, []byte(prefix)) || bytes.Contains(file.New.Content, []byte(prefix))
	if !mayMatch || file.Binary() {
		return false
	}
	matches := func(line []byte) bool { return p.Pattern.Match(bytes.TrimSuffix(line, []byte("\n"))) }
	old, new, changes := file.Lines()
	for _, c := range changes {
		if slices.ContainsFunc(old[c.OldStart:c.OldEnd], matches) ||
			slices.ContainsFunc(new[c.NewStart:c.NewEnd], matches) {
			return true
		}
	}
	return false
}

func (p *Pickaxe) count(content []byte) int { return len(p.Pattern.FindAllIndex(content, -1)) }

// FindsInCommit reports whether a commit makes such a change within paths. What a merge brings along is
// found in the commits of its branch, and not again in the merge.
func (p *Pickaxe) FindsInCommit(s *repo.Snapshot, d *query.Description, paths []string) (bool, error) {
	deltas, err := query.Effect(s, d, paths...)
	if err != nil || len(deltas) == 0 {
		return false, err
	}
	if !d.InBag {
		shape, err := s.ShapeOf(d.ID)
		if err != nil {
			return false, err
		}
		if shape != nil && len(shape.Merges) > 0 {
			own := lists.Set(lists.Map(shape.Changes, merge.Change.File))
			deltas = slices.DeleteFunc(deltas, func(delta query.Delta) bool { return !own[delta.FileID()] })
		}
	}
	for _, load := range query.Patches(deltas) {
		if file, err := load(); err != nil || p.FindsInFile(file) {
			return err == nil, err
		}
	}
	return false, nil
}
