package history

import (
	"errors"
	"slices"

	"fvc/internal/history/cache"
	"fvc/merge"
	"fvc/objects"
)

// Preview makes a trial show a commit as if it had been welcomed and endorsed.
// One that is not in the set goes after all that is, with no effect on the
// ledger, and the trial can then take no further operations.
func (h *History) Preview(op *objects.Operation) error {
	if err := h.previewAlone(op); err != nil {
		return err
	}
	position, _, err := h.Position(op.ID)
	if err != nil {
		return err
	}
	if verdict, err := h.Tree().Verdict(position); err != nil || verdict.State != merge.Gated || verdict.Branch != "" {
		return err
	}
	// It waits for another that was accepted with it.
	return h.changeFiles(func(files *merge.History) error { return files.Preview(position) })
}

func (h *History) previewAlone(op *objects.Operation) error {
	e, err := h.Find(op.ID)
	if err != nil || e != nil && e.PaidAt != cache.None && !e.Review.HoldsBack() {
		return err
	}
	return h.changeFiles(func(files *merge.History) (err error) {
		if e == nil {
			if e, err = h.ProposalEntry(op); err != nil {
				return err
			}
			if e.Clock, err = h.Clock(); err != nil {
				return err
			}
			e.Position = h.summary.Length
			if e.Parents, err = h.previewedParents(op); err != nil {
				return err
			}
			h.summary.Length, h.previewed = h.summary.Length+1, h.previewed+1
			h.editor().PutEntry(e)
			h.editor().PutPosition(e.ID, e.Position)
			shape, err := h.Shape(op)
			if err != nil {
				return err
			}
			if err := h.addCommit(files, e, shape); err != nil {
				return err
			}
		}
		paidAt := max(e.Position, e.PaidAt)
		if e.PaidAt == cache.None && e.Position < h.summary.Length-1 {
			// A like would give the commit its turn at the end of the order.
			if paidAt, err = h.appendPlaceholder(); err != nil {
				return err
			}
		}
		return errors.Join(files.Pay(e.Position, paidAt), files.Gate(e.Position, e.Position))
	})
}

// appendPlaceholder adds a position at which commits can take their turn. It holds a like with no id.
func (h *History) appendPlaceholder() (position int, err error) {
	like := cache.Unplaced(&objects.Operation{Header: objects.Header{Kind: objects.KindLike}})
	if like.Clock, err = h.Clock(); err != nil {
		return 0, err
	}
	like.Position = h.summary.Length
	h.summary.Length, h.previewed = h.summary.Length+1, h.previewed+1
	h.editor().PutEntry(like)
	return like.Position, nil
}

// PreviewMerge makes a trial show the files as if drafts were merged now. Each is judged by itself, so
// that their verdicts say which of them collide. If none does, a real merge gives these files.
func (h *History) PreviewMerge(drafts []objects.ID) error {
	return h.changeFiles(func(files *merge.History) error {
		position, err := h.appendPlaceholder()
		if err == nil {
			err = files.Add(position, &merge.Shape{Merges: drafts, Rules2: h.UnderRules2()})
		}
		if err != nil {
			return err
		}
		return errors.Join(files.Pay(position, position), files.Reopen(position))
	})
}

// PreviewInPlace makes a trial give each draft a turn at its own position, whatever it collides with.
func (h *History) PreviewInPlace(drafts []*Entry) error {
	return h.changeFiles(func(files *merge.History) (err error) {
		for _, e := range drafts {
			err = errors.Join(err, files.Preview(e.Position))
		}
		return err
	})
}

// previewedParents returns the positions of the parents of a commit that is not in the set. A stash has
// none, and a commit's may have come after this trial's end. Either was made on all that the trial holds.
func (h *History) previewedParents(op *objects.Operation) (positions []int, err error) {
	complete := len(op.Parents) > 0
	for _, id := range op.Parents {
		position, ok, err := h.Position(id)
		if err != nil {
			return nil, err
		}
		if ok {
			positions = append(positions, position)
		}
		complete = complete && ok
	}
	if complete {
		return positions, nil
	}
	for position := h.summary.TrunkTip; position < h.summary.Length; position++ {
		if !slices.Contains(positions, position) {
			positions = append(positions, position)
		}
	}
	return positions, nil
}

// Hide makes a trial show the files as if votes hid a commit.
func (h *History) Hide(position int) error {
	return h.changeFiles(func(files *merge.History) error { return files.Hide(position, true) })
}

// KeepAside makes a trial show the files as if these commits had lost.
func (h *History) KeepAside(commits []*Entry) error {
	return h.changeFiles(func(files *merge.History) (err error) {
		for _, e := range commits {
			err = errors.Join(err, files.KeepAside(e.Position))
		}
		return err
	})
}

// Favour makes a trial show the history in which these commits won: whatever
// stands in their way is set aside, and all else stays. It returns the commits
// that it set aside. Those in closed stay out, even if that keeps some of commits out.
func (h *History) Favour(commits []*Entry, closed ...*Entry) (rivals []int, err error) {
	f := favourer{wanted: map[int]bool{}, tried: map[int]bool{}, muted: map[int]bool{}, reopened: map[int]bool{}}
	for _, e := range closed {
		f.tried[e.Position], f.reopened[e.Position] = true, true
	}
	for _, e := range commits {
		f.wanted[e.Position] = true
	}
	err = h.changeFiles(func(files *merge.History) error {
		f.files = files
		// One commit at a time, so that a new one changes nothing for those before it.
		for i := range commits {
			for todo := commits[i : i+1]; len(todo) > 0; {
				overruled := f.overruled
				for _, e := range todo {
					if err := f.letIn(e.Position); err != nil {
						return err
					}
				}
				todo = nil
				if f.overruled > overruled { // A rival gone can let an earlier loser in.
					todo = commits[:i+1]
				}
			}
		}
		return nil
	})
	slices.Sort(f.rivals)
	return f.rivals, err
}

// favourer holds the state of one call of Favour.
type favourer struct {
	files  *merge.History
	wanted map[int]bool
	tried  map[int]bool // each commit is overruled once, so that the work ends
	rivals []int

	muted, reopened map[int]bool
	overruled       int // counts the changes that may bear on earlier commits
}

// letIn removes all the obstacles to a commit that can be removed.
func (f *favourer) letIn(position int) error {
	for {
		was, err := f.files.Verdict(position)
		if err != nil {
			return err
		}
		if changed, err := f.removeObstacle(position, map[int]bool{}); !changed || err != nil {
			return err
		}
		if was.State != merge.Draft {
			f.overruled++
		}
		if err := f.files.Settle(); err != nil {
			return err
		}
	}
}

// removeObstacle removes one reason why a commit does not apply, and reports whether it found one.
// followers holds the commits that build on this one and that the recursion has passed through.
func (f *favourer) removeObstacle(position int, followers map[int]bool) (bool, error) {
	v, err := f.files.Verdict(position)
	if err != nil || followers[position] {
		return false, err
	}
	once := func(position int) bool {
		first := !f.tried[position]
		f.tried[position] = true
		return first
	}
	switch {
	case v.State == merge.Follows && slices.Contains(f.rivals, v.Cause):
		// It collides with a rival and also seems to build on it. Hiding takes
		// the rival back, and holds up nothing that is built on it.
		first := !f.muted[v.Cause]
		f.muted[v.Cause] = true
		return first, f.files.Hide(v.Cause, true)
	case v.State == merge.Follows:
		f.wanted[v.Cause], followers[position] = true, true
		if changed, err := f.removeObstacle(v.Cause, followers); changed || err != nil || f.reopened[position] {
			return changed, err
		}
		f.reopened[position] = true // The start of its fork may be hidden.
		return true, f.files.Reopen(position)
	case v.State == merge.Lost && !f.wanted[v.Cause] && once(v.Cause):
		f.rivals = append(f.rivals, v.Cause)
		return true, f.files.KeepAside(v.Cause)
	case (v.State == merge.Draft || v.State == merge.Gated) && once(position):
		return true, f.files.Preview(position)
	case v.State == merge.Applied && len(followers) > 0 && v.Turn > position && once(position):
		// It was endorsed only after what builds on it had had its turn.
		return true, f.files.Gate(position, position)
	case v.State == merge.Resolved && !f.reopened[position] && !slices.Contains(f.rivals, position):
		f.reopened[position] = true
		return true, f.files.Reopen(position)
	}
	return false, nil
}

// Pass makes a trial show the files as if a pending commit passed now.
func (h *History) Pass(commit objects.ID) error {
	e, err := h.RequireEntry(commit)
	if err != nil {
		return err
	}
	return h.changeFiles(func(files *merge.History) error { return files.Gate(e.Position, h.summary.Length) })
}
