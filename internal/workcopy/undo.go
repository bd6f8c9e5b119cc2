package workcopy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Undo takes back the last operation, which must not have left this replica.
// The changes of a commit stay in the working tree, uncommitted.
func (w *WorkingCopy) Undo(author objects.Key) (*query.Description, *CheckoutResult, error) {
	if err := requireNoLaterDecline(w.tx, author); err != nil {
		return nil, nil, err
	}
	return w.UndoPastDeclines(author)
}

// requireNoLaterDecline refuses an undo if the user's latest act here was a decline. That is no operation, so
// the undo would take back something earlier.
func requireNoLaterDecline(tx *repo.Tx, author objects.Key) error {
	var op *objects.Operation
	last, nothingToUndo := authoring.Undoable(tx, author)
	if nothingToUndo == nil {
		bag := tx.Bag
		if last.Private {
			bag = tx.Unpublished
		}
		bagged, err := bag.Find(last.ID)
		if bagged != nil {
			op = bagged.Operation
		} else if err == nil {
			op, err = tx.Operation(last.ID)
		}
		if err != nil {
			return err
		}
	}
	declined, err := tx.DeclinedAfter(op)
	if err != nil || declined.IsZero() {
		return cmp.Or(err, nothingToUndo)
	}
	err = fmt.Errorf("your last act here was to decline or withdraw %s, and that cannot be undone", declined.Short())
	if op == nil {
		return problem.WithCode(err, problem.UndoOfDecline, declined.Short())
	}
	return problem.WithCode(err, problem.UndoPastDecline, declined.Short(), last.Kind.String(), last.ID.Short())
}

// UndoPastDeclines is Undo, but it goes on although the user has declined something since.
func (w *WorkingCopy) UndoPastDeclines(author objects.Key) (*query.Description, *CheckoutResult, error) {
	last, err := authoring.Undoable(w.tx, author)
	if err != nil {
		return nil, nil, err
	}
	if w.state.Resolution != nil {
		return nil, nil, errResolving
	}
	if err := cmp.Or(w.requirePresent(), w.RequireNoPick(), requireUnstashed(w.tx, last.ID)); err != nil {
		return nil, nil, err
	}
	if err := authoring.RequireUnpinned(w.tx.Snapshot, last.ID); err != nil {
		return nil, nil, err
	}
	present, err := query.Present(w.tx.Snapshot, w.state.Base.Location, author)
	if err != nil {
		return nil, nil, err
	}
	without, kept, err := w.specWithout(present, last)
	if err != nil {
		return nil, nil, err
	}
	if kept != nil && !last.InBag && len(present.Frontier.Heads) > 1 {
		if err := w.requireOthersUnmoved(present, without, last, kept); err != nil {
			return nil, nil, err
		}
	}
	var moved *CheckoutResult
	if kept == nil {
		moved, err = w.Checkout(without)
	} else {
		moved, err = w.undoKeepingChanges(present, without, kept)
	}
	if err != nil {
		return nil, nil, err
	}
	return last, moved, w.removeOperation(last)
}

// requireOthersUnmoved refuses if taking last back would decide the fate of a commit that has been pulled
// since. The files stay as they are, so the next commit would silently revert or repeat that one.
func (w *WorkingCopy) requireOthersUnmoved(
	present, without repo.ViewSpec, last *query.Description, shape *merge.Shape,
) error {
	pulled, err := w.tx.Missing([]objects.ID{last.ID})
	if err != nil {
		return err
	}
	var applied [2]map[objects.ID]bool
	for i, spec := range [...]repo.ViewSpec{present, without} {
		view, err := query.Open(w.tx.Snapshot, spec)
		if err != nil {
			return err
		}
		forks, _, err := view.Aside()
		if err != nil {
			return err
		}
		for _, fork := range forks {
			pulled = append(pulled, fork.Commits...)
		}
		applied[i] = map[objects.ID]bool{}
		if err := view.Landings(func(l query.Landing) bool {
			for _, e := range l.Commits {
				applied[i][e.ID] = true
			}
			return true
		}); err != nil {
			return err
		}
	}
	for _, e := range pulled {
		if e.ID != last.ID && applied[0][e.ID] != applied[1][e.ID] && !slices.Contains(shape.Resolves, e.ID) {
			return problem.WithCode(fmt.Errorf("%s cannot be taken back: that would change whether %s applies",
				last.ID.Short(), e.ID.Short()), problem.UndoMovesOthers)
		}
	}
	return nil
}

// undoKeepingChanges checks out present and then makes without the base, so that the changes of the
// undone commit stay in the files. If that commit resolved a fork, the resolution is reopened.
func (w *WorkingCopy) undoKeepingChanges(present, without repo.ViewSpec, undone *merge.Shape) (*CheckoutResult, error) {
	moved, err := w.Checkout(present)
	if err != nil {
		return nil, err
	}
	if len(undone.Resolves) > 0 {
		w.state.Resolution = &repo.Resolution{Commits: undone.Resolves}
	}
	return moved, w.uncommit(without)
}

// specWithout returns present as it was before the operation last. If that is a commit whose changes are
// to stay in the files, it also returns the commit's shape.
func (w *WorkingCopy) specWithout(
	present repo.ViewSpec, last *query.Description,
) (o repo.ViewSpec, kept *merge.Shape, err error) {
	o = present
	o.Proposals = slices.DeleteFunc(slices.Clone(o.Proposals), func(id objects.ID) bool { return id == last.ID })
	if !last.InBag {
		op, err := w.tx.Operation(last.ID)
		if err != nil {
			return o, nil, err
		}
		trial := w.tx.Trial()
		if err := trial.RemoveHead(op); errors.Is(err, history.ErrNotLast) {
			return o, nil, problem.WithCode(
				fmt.Errorf("%s cannot be taken back: %w", last.ID.Short(), err), problem.NoLongerLast, last.ID.Short())
		} else if err != nil {
			return o, nil, err
		}
		hides := last.Kind == objects.KindDislike || last.Kind == objects.KindRetract
		if wanted, err := trial.WantedTexts(); err != nil {
			return o, nil, err
		} else if hides && slices.ContainsFunc(wanted, func(e *history.Entry) bool { return e.ID == last.TargetID }) {
			return o, nil, problem.WithHint(
				fmt.Errorf("that would unhide %s, whose text has been purged",
					last.TargetID.Short()), "commit the change again if you want it back")
		}
		o.Frontier = trial.Frontier()
		if o.Fork == last.ID {
			return o, nil, problem.WithCode(errors.New("the last commit is the fork that you are on"),
				problem.OnThatBranch)
		}
	}
	if last.Kind != objects.KindCommit {
		return o, nil, nil
	}
	if last.InBag && !slices.Contains(present.Proposals, last.ID) { // It is declined, or by a former key.
		return o, nil, errUndoWouldLose(last.ID)
	}
	view, err := query.Open(w.tx.Snapshot, present)
	if err != nil {
		return o, nil, err
	}
	shape, err := view.ShapeOf(last.ID)
	if err != nil || shape == nil || len(shape.Merges) > 0 {
		return o, nil, err
	}
	if len(shape.Resolves) > 0 && present.Location != (repo.Location{Branch: shape.Branch}) {
		return o, nil, problem.WithCode(
			fmt.Errorf("%s closes a fork or a branch, which only a commit on main can",
				last.ID.Short()), problem.OnThatBranch)
	}
	if shape.Branch != "" && !merge.IsLine(shape.Branch) {
		o.Settling = shape.Resolves
	}
	position, known, err := view.Position(last.ID)
	if err != nil {
		return o, nil, err
	}
	if verdict, err := view.Tree().Verdict(position); err != nil {
		return o, nil, err
	} else if !known || view.IsElsewhere(shape) || verdict.InFork() || verdict.Turn < 0 {
		return o, nil, errUndoWouldLose(last.ID)
	}
	return o, shape, nil
}

func errUndoWouldLose(id objects.ID) error {
	return problem.WithCode(fmt.Errorf("the working tree does not show %s, so its changes would be lost", id.Short()),
		problem.UndoWouldLose, id.Short())
}

// uncommit moves the base back without touching any file, so that the difference becomes uncommitted
// changes.
func (w *WorkingCopy) uncommit(base repo.ViewSpec) error {
	_, deltas, err := w.deltasTo(base)
	if err != nil {
		return err
	}
	unwritten, moved := map[string]bool{}, w.movedTo()
	var untracked []string // where a file of the new base was, and another is now
	for _, d := range deltas {
		if !d.Old.Exists() && !w.tracks(d.New.Path) && w.exists(d.New.Path) {
			untracked = append(untracked, d.New.Path)
		}
	}
	for _, d := range deltas {
		unwritten[d.Old.Path], unwritten[d.New.Path] = true, true
		if old := d.Old.Path; d.Old.Exists() && old != d.New.Path && !w.state.Removed[old] &&
			w.state.Added[old] == "" && moved[old] == "" {
			w.state.Added[old] = old // updateTracking changes the origin to its path in the new base.
		}
		if w.state.Resolution != nil {
			if d.New.Exists() {
				w.state.Resolution.Vacated = append(w.state.Resolution.Vacated, d.New.Path)
			}
			if d.Old.Exists() {
				w.state.Resolution.Paths = append(w.state.Resolution.Paths, cmp.Or(moved[d.Old.Path], d.Old.Path))
			}
			if d.Old.Exists() && w.hasMarkers(d.Old.Path) {
				w.state.Resolution.Conflicts = append(w.state.Resolution.Conflicts, d.Old.Path)
			}
		}
	}
	for _, path := range untracked {
		w.state.Removed[path] = true
	}
	if err := w.updateTracking(deltas, unwritten); err != nil {
		return err
	}
	return w.setBase(base)
}

// removeOperation takes last out of the history, or out of the bag if it is a proposal.
func (w *WorkingCopy) removeOperation(last *query.Description) error {
	w.view = nil
	if last.Private {
		return w.tx.DropUnpublished(last.ID)
	} else if last.InBag {
		w.tx.DropProposal(last.ID)
		return nil
	}
	op, err := w.tx.Operation(last.ID)
	if err != nil {
		return err
	}
	undone, err := w.tx.Undone()
	if err != nil {
		return err
	}
	if err := w.tx.History().RemoveHead(op); err != nil {
		return err
	}
	return w.tx.SetUndone(append(undone, op.ID))
}

func (w *WorkingCopy) undoForAmend(author objects.Key, options *CommitOptions) error {
	if len(options.Paths) > 0 {
		return problem.WithCode(errors.New("an amended commit takes all changes"), problem.AmendWithPaths)
	}
	last, err := authoring.Undoable(w.tx, author)
	if nothing, ok := errors.AsType[*authoring.NothingToUndoError](err); ok {
		return problem.WithCode(fmt.Errorf("the last commit cannot be amended: %s", nothing.Reason),
			problem.CannotAmend)
	} else if err != nil {
		return err
	}
	if last.Kind != objects.KindCommit {
		return problem.WithCode(
			fmt.Errorf("the last operation is a %s, not a commit", last.Kind), problem.AmendOfNoCommit)
	}
	if last.Branch != w.state.Base.Branch {
		return problem.WithCode(fmt.Errorf("the last commit, %s, was made on another branch", last.ID.Short()),
			problem.AmendOnOtherBranch, cmp.Or(query.BranchLabel(w.tx.Snapshot, last.Branch), refs.Main))
	}
	if !last.InBag {
		if shape, err := w.tx.ShapeOf(last.ID); err != nil {
			return err
		} else if shape != nil && len(shape.Merges) > 0 {
			return problem.WithCode(
				errors.New("the last commit merges a branch, which an amended one would not"), problem.AmendOfMerge)
		}
	}
	options.AllowEmpty = true
	if options.Message == "" {
		options.Message = last.Note.Message
	}
	_, _, err = w.UndoPastDeclines(author)
	return err
}
