package workcopy

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/patch"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/worktree"
)

// Offer is the uncommitted change to one file, for the user to pick parts of. It outlives its transaction, so
// that no lock is held while they choose.
type Offer struct {
	*patch.Selection
	old, new worktree.Entry // as they were shown, with an empty path for a side that has no file
}

// offer loads a pair of versions, and cuts their difference into parts.
func (w *WorkingCopy) offer(pair diffPair) (*Offer, error) {
	file, onDisk, err := w.loadPair(pair)
	if err != nil {
		return nil, err
	}
	o := &Offer{Selection: patch.NewSelection(file, patch.DefaultContext), new: onDisk}
	if pair.old.Exists() {
		o.old, err = pair.old.IndexEntry()
	}
	return o, err
}

func (w *WorkingCopy) offers(pairs []diffPair) (offers []*Offer, err error) {
	for _, pair := range pairs {
		o, err := w.offer(pair)
		if err != nil {
			return nil, err
		}
		if query.Differs(o.File) {
			offers = append(offers, o)
		}
	}
	return offers, nil
}

// modeOf returns the mode of a side that is made of parts of o.
func (o *Offer) modeOf(side patch.Side) worktree.Mode {
	if side.Mode == o.File.New.Mode {
		return o.new.Mode
	}
	return o.old.Mode
}

// PickedChange returns the change that the picked parts make together.
func (o *Offer) PickedChange() Change {
	side := o.WithPicked()
	return Change{o.old.Path, side.Path, o.modeOf(side)}
}

func (o *Offer) errOutdated() error {
	return problem.WithHint(
		fmt.Errorf("%q has changed while you were picking", Change{From: o.old.Path, Path: o.new.Path}.Name()),
		"nothing is lost; run the command again")
}

// OfferToCommit returns the changes that a commit with these options would take, to pick from. It fails
// where that commit would, so that nobody picks in vain.
func (w *WorkingCopy) OfferToCommit(options CommitOptions) ([]*Offer, error) {
	if options.Amend {
		return nil, problem.WithCode(errors.New("an amended commit takes all changes"), problem.AmendInParts)
	}
	if err := w.requireNotResolving(); err != nil {
		return nil, err
	}
	if err := w.readyToCommit(options); err != nil {
		return nil, err
	}
	changes, err := w.changesToCommit(options)
	if err != nil {
		return nil, err
	}
	base, err := w.View()
	if err != nil {
		return nil, err
	}
	pairs := make([]diffPair, len(changes))
	for i, c := range changes {
		pairs[i].onDisk = c.Path
		if c.From != "" {
			file, err := base.Require(c.From)
			if err != nil {
				return nil, err
			}
			pairs[i].old = base.VersionOf(file)
		}
	}
	return w.offers(pairs)
}

func (w *WorkingCopy) requireNotResolving() error {
	if w.state.Resolution == nil {
		return nil
	}
	return problem.WithCode(errors.New("a commit that resolves a fork takes all changes"), problem.Resolving)
}

// pickedChanges returns the change of each of picked. It refuses unless they still apply to the base, and can
// do so without the rest. A file that was saved since is no obstacle: the commit has what the user saw.
func (w *WorkingCopy) pickedChanges(picked []*Offer) ([]Change, error) {
	if err := w.requireNotResolving(); err != nil {
		return nil, err
	}
	changes, vacated := lists.Map(picked, (*Offer).PickedChange), map[string]bool{}
	for i, c := range changes {
		o := picked[i]
		if base, _ := w.index.Lookup(c.From); base.Hash != o.old.Hash || base.Mode != o.old.Mode {
			return nil, o.errOutdated()
		}
		vacated[c.From] = c.From != c.Path
	}
	for _, c := range changes {
		if c.Path == "" || c.Path == c.From {
			continue
		}
		rivals := query.ParentFolders(c.Path)
		for e := range w.index.Under(c.Path) {
			rivals = append(rivals, e.Path)
		}
		if i := slices.IndexFunc(rivals, func(path string) bool { return w.inBase(path) && !vacated[path] }); i >= 0 {
			return nil, problem.WithHint(
				fmt.Errorf("the committed file %q leaves no room for another at %q", rivals[i], c.Path),
				"pick its deletion or rename too")
		}
	}
	return changes, nil
}

// specFor is commitSpec for changes that may have been picked. The content of those comes from memory, and not
// from the user's files.
func (w *WorkingCopy) specFor(
	changes []Change, picked []*Offer,
) (spec authoring.CommitSpec, entries []worktree.Entry, err error) {
	if picked == nil {
		return w.commitSpec(changes)
	}
	if spec, _, err = w.commitSpec(nil); err != nil {
		return spec, nil, err
	}
	entries = make([]worktree.Entry, len(picked))
	var reread []int
	for i, o := range picked {
		side := o.WithPicked()
		edit := authoring.Edit{From: o.old.Path, Path: side.Path, Mode: o.modeOf(side), Recorded: &entries[i]}
		// Without a fingerprint, the next scan compares the file, and finds what was not picked.
		entries[i] = worktree.Entry{Path: edit.Path, Mode: edit.Mode, Size: o.old.Size, Hash: o.old.Hash}
		switch {
		case !o.PicksContent():
		case !side.TooLarge:
			edit.Open = authoring.BytesOf(side.Content)
		default:
			reread = append(reread, i)
			edit.Open = func() (io.ReadCloser, int64, error) {
				file, err := w.tree.Open(w.index, o.new.Path)
				if err != nil {
					return nil, 0, err
				}
				return file, file.Size, nil
			}
		}
		spec.Edits = append(spec.Edits, edit)
	}
	spec.Approve = func() error {
		for _, i := range reread {
			if entries[i].Hash != picked[i].new.Hash {
				return picked[i].errOutdated()
			}
		}
		return nil
	}
	return spec, entries, nil
}

// recordPicked is recordCommitted for picked parts. A move that was not picked stays uncommitted, although
// the file's content has been committed under its old name.
func (w *WorkingCopy) recordPicked(picked []*Offer, changes []Change, entries []worktree.Entry) {
	var settled []Change
	var settledEntries []worktree.Entry
	for i, c := range changes {
		if c.Path == picked[i].new.Path {
			settled, settledEntries = append(settled, c), append(settledEntries, entries[i])
		} else {
			w.index.Set(entries[i])
		}
	}
	w.recordCommitted(settled, settledEntries)
}
