package conflicts

import (
	"cmp"
	"errors"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/worktree"
	"fvc/merge"
)

// Contested is a file that a fork changes.
type Contested struct {
	query.Delta               // what the fork does to it
	Ours        query.Version // the file that takes the change, or that stands at its path
	// Alternatives is set if Clash has ResolvedOtherwise.
	Alternatives *Alternatives

	byRuns bool // see chosenWhole
}

// ErrSideMissing reports a fork that cannot be resolved for lack of some text.
var ErrSideMissing = errors.New("one side of the fork is unknown")

// pairWithOurs finds, for each delta, the file of v that it is to be merged with.
func pairWithOurs(v *query.View, deltas []query.Delta) (files []Contested, err error) {
	taken := map[merge.FileID]bool{}
	for _, d := range deltas {
		taken[d.FileID()] = true
	}
	copies := newCopyFinder(v)
	for _, d := range deltas {
		c := Contested{Delta: d}
		if c.Ours, _, err = query.VersionByID(v, d.FileID()); err != nil {
			return nil, err
		}
		if !c.Ours.Exists() {
			if c.Ours, err = copies.copyOf(d, func(id merge.FileID) bool { return !taken[id] }); err != nil {
				return nil, err
			}
		}
		if c.Ours.Exists() {
			c.Onto, taken[c.Ours.ID] = c.Ours.ID, true
			if c.Ancestor, err = copies.ancestor(d, c.Ours); err != nil {
				return nil, err
			}
		}
		files = append(files, c)
	}
	if files, err = joinRemade(files, copies); err != nil {
		return nil, err
	}
	for i := range files { // last, so that it is known which files have a delta of their own
		if c := &files[i]; !c.Ours.Exists() && c.New.Exists() {
			if holder, err := v.Lookup(c.New.Path); err != nil {
				return nil, err
			} else if holder != nil && !taken[holder.ID()] {
				c.Ours, c.Delta = v.VersionOf(holder), query.Delta{New: c.New}
			}
		}
	}
	whole := slices.Clone(files)
	for i := range files {
		if err := copies.leaveOutRepeats(&files[i], whole); err != nil {
			return nil, err
		}
		if files[i].Once, err = copies.doubledByMerge(files[i]); err != nil {
			return nil, err
		}
		if files[i].Clash, err = files[i].findClash(); err != nil {
			return nil, err
		}
	}
	return files, nil
}

// joinRemade finds the files of ours that a fork deletes and then makes again, at our path or as a copy. It
// turns each such pair into one change, so that the lines that both sides have come once.
func joinRemade(files []Contested, copies *copyFinder) ([]Contested, error) {
	var deleted []*Contested
	for i, c := range files {
		if c.Ours.Exists() && !c.New.Exists() {
			deleted = append(deleted, &files[i])
		}
	}
	for i := 0; i < len(files) && len(deleted) > 0; i++ {
		made := files[i]
		if made.Ours.Exists() || !made.New.Exists() {
			continue
		}
		at := slices.IndexFunc(deleted, func(c *Contested) bool { return c.Ours.Path == made.New.Path })
		if at < 0 {
			original, err := copies.copyOf(made.Delta, func(id merge.FileID) bool {
				return slices.ContainsFunc(deleted, func(c *Contested) bool { return c.Onto == id })
			})
			if err != nil {
				return nil, err
			} else if !original.Exists() {
				continue
			}
			at = slices.IndexFunc(deleted, func(c *Contested) bool { return c.Onto == original.ID })
		}
		joined := deleted[at]
		joined.New, files[i], deleted = made.New, Contested{}, slices.Delete(deleted, at, at+1)
		ancestor, err := copies.ancestor(joined.Delta, joined.Ours)
		if err != nil {
			return nil, err
		}
		joined.Ancestor = ancestor
	}
	return slices.DeleteFunc(files, func(c Contested) bool { return c.Path() == "" }), nil
}

// DeltasOf returns the Delta of each file.
func DeltasOf(files []Contested) []query.Delta {
	return lists.Map(files, func(c Contested) query.Delta { return c.Delta })
}

// DeltasFor is DeltasOf for a resolution that prefers a side, if side names one. Where rival resolutions
// disagree, that takes more than merging the fork's changes.
func DeltasFor(files []Contested, side textdiff.Preference) (deltas []query.Delta, err error) {
	for _, c := range files {
		if c.Alternatives != nil && side != textdiff.PreferNone {
			chosen, err := c.Chosen(side)
			if err != nil {
				return nil, err
			} else if !c.Ours.Exists() && !chosen.Exists() {
				continue
			}
			c.Delta = query.Delta{Old: c.Ours, New: chosen}
		}
		deltas = append(deltas, c.Delta)
	}
	return deltas, nil
}

// BaseText returns the text that a merge of d starts from, if there can be one.
func BaseText(d query.Delta) (content []byte, isText bool, err error) {
	if d.Ancestor != nil {
		return d.Ancestor, true, nil
	}
	return d.Old.Text()
}

// Combined merges both sides as decode reads them, with markers where they collide.
func (c Contested) Combined(decode func([]byte) string) (string, error) {
	base, _, baseErr := BaseText(c.Delta)
	ours, _, oursErr := c.Ours.Bytes()
	theirs, _, theirsErr := c.New.Bytes()
	if err := cmp.Or(baseErr, oursErr, theirsErr); err != nil {
		return "", err
	}
	options := textdiff.MergeOptions{OursLabel: "main", TheirsLabel: "fork"}
	merged, err := c.mergeTexts([]byte(decode(base)), []byte(decode(ours)), []byte(decode(theirs)), options)
	return string(merged), err
}

// mergeTexts merges three versions of the file, as carefully as the policy asks for our side's path.
func (c Contested) mergeTexts(base, ours, theirs []byte, options textdiff.MergeOptions) ([]byte, error) {
	if c.Ours.Exists() {
		rules, err := c.Ours.View.PathRules()
		if err != nil {
			return nil, err
		}
		options.Careful = options.Careful || rules.IsCareful(c.Ours.Path)
	}
	options.Once = c.Once
	merged, _ := textdiff.Merge(base, ours, theirs, options)
	return merged, nil
}

// Chosen returns the file as it is if one side wins wherever the two collide, and all else is merged.
func (c Contested) Chosen(side textdiff.Preference) (query.Version, error) {
	ours, theirs := c.Ours, c.Taken()
	if c.Alternatives != nil {
		ours, theirs = c.Alternatives.Ours, c.Alternatives.Theirs
	}
	chosen := theirs
	if side == textdiff.PreferOurs {
		chosen = ours
	}
	switch {
	case c.Alternatives != nil:
		return chosen, nil
	case !ours.Exists() || !theirs.Exists():
		if c.Clash == 0 {
			return theirs, nil
		}
		return chosen, nil
	case !c.Clash.Has(query.OfName):
		chosen.Path = theirs.Path
	}
	if c.Clash.Has(query.ChangedWhole) {
		return chosen, nil
	}
	merged, err := c.mergeContent(side)
	merged.Path = chosen.Path
	return merged, err
}

// mergeContent merges the content and the mode of two sides that both exist, and that do not collide as wholes.
func (c Contested) mergeContent(side textdiff.Preference) (query.Version, error) {
	base, baseIsText, baseErr := BaseText(c.Delta)
	ours, oursIsText, oursErr := c.Ours.Text()
	theirs, theirsIsText, theirsErr := c.New.Text()
	merged := c.New
	if baseIsText && oursIsText && theirsIsText {
		text, err := c.mergeTexts(base, ours, theirs, textdiff.MergeOptions{Prefer: side, Careful: c.byRuns})
		if err != nil {
			return query.Version{}, err
		}
		merged.Merged = &text
	} else if c.SameContent {
		merged = c.Ours
	}
	merged.Mode = c.New.Mode
	if c.Old.Mode == c.New.Mode && c.Ours.Mode != worktree.Symlink && c.New.Mode != worktree.Symlink {
		merged.Mode = c.Ours.Mode
	}
	return merged, cmp.Or(baseErr, oursErr, theirsErr)
}

// Taken returns the version that the fork has of the file. It keeps our path, unless
// the fork renames it.
func (c Contested) Taken() query.Version {
	taken := c.New
	if c.Ours.Exists() && c.New.Exists() && (c.Old.Path == c.New.Path || !c.Old.Exists()) {
		taken.Path = c.Ours.Path
	}
	return taken
}
