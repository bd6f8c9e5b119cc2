package history

import (
	"slices"

	"fvc/merge"
	"fvc/objects"
)

// Hiding a commit on main lets in what had lost to it. A tag or the base of a release line records what was
// released, so there hiding only takes something out.

// TakeOut is HideAll for a trial of the past, in which all that is set aside stays so.
func (h *History) TakeOut(ids []objects.ID) error {
	if err := h.KeepLosersAside(ids); err != nil {
		return err
	}
	return h.HideAll(ids)
}

// KeepLosersAside prepares a trial of the past for hiding some commits, so that none which is in a fork or
// resolved applies instead. A commit that was hidden under rules 1 lets those in, as these rules have it.
func (h *History) KeepLosersAside(toHide []objects.ID) error {
	needed := false
	for _, id := range toHide {
		e, err := h.Find(id)
		if err != nil {
			return err
		} else if e == nil || e.Kind != objects.KindCommit || e.Hidden {
			continue
		}
		underRules2 := h.UnderRules2()
		if !underRules2 {
			if underRules2, err = h.present().flippedSinceUpgrade(id); err != nil {
				return err
			}
		}
		if underRules2 {
			needed = true
		} else if err := h.Hide(e.Position); err != nil {
			return err
		}
	}
	if !needed {
		return nil
	}
	losers, err := h.losersAndResolved()
	if err != nil {
		return err
	}
	return h.KeepAside(losers)
}

// flippedSinceUpgrade reports whether an operation under rules 2 has hidden or unhidden a commit.
func (h *Reader) flippedSinceUpgrade(commit objects.ID) (bool, error) {
	target, known, err := h.Position(commit)
	if !known || !h.UnderRules2() {
		return false, err
	}
	for position := h.Len() - 1; position > max(target, h.UpgradedAt()); position-- {
		if e, err := h.Entry(position); err != nil {
			return false, err
		} else if slices.Contains(e.Flipped, target) {
			return true, nil
		}
	}
	return false, nil
}

// losersAndResolved returns the commits that are in forks, or that a resolution keeps aside.
func (h *Reader) losersAndResolved() ([]*Entry, error) {
	candidates, err := h.Tree().Aside()
	if err != nil {
		return nil, err
	}
	resolutions, err := h.Tree().Resolutions()
	if err != nil {
		return nil, err
	}
	for _, r := range resolutions {
		candidates = append(candidates, r.Resolves...)
	}
	var positions []int
	for _, position := range candidates {
		if verdict, err := h.Tree().Verdict(position); err != nil {
			return nil, err
		} else if verdict.InFork() || verdict.State == merge.Resolved {
			positions = append(positions, position)
		}
	}
	return h.Entries(positions)
}
