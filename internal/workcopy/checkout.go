package workcopy

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
	"fvc/objects"
)

// CheckoutResult says what a checkout did to the working tree, or why it did nothing.
type CheckoutResult struct {
	Changes  []Change
	Carried  []string // files whose uncommitted edits were merged along
	LeftFork bool     // the fork that it was on has ended, so it is on main
	// LeftProposed says that nothing of the proposed branch that it was on waits any more, so it is at Location.
	LeftProposed bool
	Location     repo.Location
	Marked       []string     // files whose edits conflicted, after CheckoutMerging
	Behind       error        // if set, no file was touched, and this says why
	Withheld     []objects.ID // commits left out, because their text is not here
	Dropped      []objects.ID // pending commits that it showed, and that never will apply
	// Unwritten, if set, names the files that stay as the user changed them meanwhile.
	Unwritten error
}

// Follow updates the working tree to the latest state of its branch or fork, including viewer's pending
// commits. It does nothing while the tree shows a past version. If uncommitted work is in the way, it sets
// Behind in the result and returns no error.
func (w *WorkingCopy) Follow(viewer objects.Key) (*CheckoutResult, error) {
	if !w.state.Base.At.IsZero() {
		return &CheckoutResult{}, nil
	}
	target, err := query.Present(w.tx.Snapshot, w.state.Base.Location, viewer)
	if err != nil {
		return nil, err
	}
	leftFork := target.Fork.IsZero() && !w.state.Base.Fork.IsZero()
	leftProposed := target.Proposer != w.state.Base.Proposer
	moved, err := w.moveBase(target, keepEdits)
	if err == nil && moved.Behind == nil {
		moved.LeftFork, moved.LeftProposed, moved.Location = leftFork, leftProposed, target.Location
	}
	return moved, err
}

// Follow opens the working copy and calls its Follow method. It does nothing in a bare repository.
func Follow(tx *repo.Tx, viewer objects.Key) (*CheckoutResult, error) {
	w, err := Open(tx)
	if errors.Is(err, repo.ErrBare) {
		return &CheckoutResult{}, nil
	} else if err != nil {
		return nil, err
	}
	return w.Follow(viewer)
}

// Checkout updates the working tree to target, and merges uncommitted edits into the new files. If they
// conflict, it fails and changes nothing.
func (w *WorkingCopy) Checkout(target repo.ViewSpec) (*CheckoutResult, error) {
	return w.checkout(target, keepEdits)
}

// CheckoutMerging is like Checkout, but goes on if edits conflict. It leaves conflict markers in a text
// file, and leaves any other file as it is.
func (w *WorkingCopy) CheckoutMerging(target repo.ViewSpec) (*CheckoutResult, error) {
	return w.checkout(target, markConflicts)
}

func (w *WorkingCopy) checkout(target repo.ViewSpec, mode checkoutMode) (*CheckoutResult, error) {
	if w.state.Resolution != nil && target.Location != w.state.Base.Location {
		return nil, errResolving
	}
	if target.Location != w.state.Base.Location {
		if err := w.RequireNoPick(); err != nil {
			return nil, err
		}
	}
	moved, err := w.moveBase(target, mode)
	if err == nil {
		err = moved.Behind
	}
	return moved, err
}

// Populate checks out the present into a tree that has no files yet, as after a
// clone. It is much quicker than Follow.
func (w *WorkingCopy) Populate() (files int, err error) {
	if !w.tx.NeverCheckedOut() { // An interrupted one has just been finished.
		_, err := w.Follow(objects.Key{})
		return len(w.tracked()), err
	}
	target, err := query.Present(w.tx.Snapshot, repo.Location{}, objects.Key{})
	if err != nil {
		return 0, err
	}
	view, err := query.Open(w.tx.Snapshot, target)
	if err != nil {
		return 0, err
	}
	if err := view.RequireUnsealed(); errors.Is(err, history.ErrSealed) {
		return 0, err
	}
	listed, err := view.List("")
	if err != nil {
		return 0, err
	}
	write := view.FileWriter()
	updates := lists.Map(listed, func(l query.Listed) worktree.Update {
		return worktree.Update{Path: l.Path, Load: func() (worktree.Mode, func(io.Writer) error, error) {
			file, err := view.File(l.ID)
			if err != nil {
				return 0, nil, err
			}
			return query.ModeOf(file), func(to io.Writer) error { return write(to, file) }, nil
		}}
	})
	if len(updates) > 0 {
		w.state.Next = &target // so that the next command can finish the job
		if err := errors.Join(w.save(), w.tx.Flush()); err != nil {
			return 0, err
		}
		skipped, err := w.tree.Populate(w.index, updates)
		if err != nil {
			return 0, err
		}
		w.Warnings = append(w.Warnings, skipped...)
	}
	return len(updates), w.setBase(target)
}

// checkoutMode says what a checkout does about files that have uncommitted edits.
type checkoutMode uint8

const (
	keepEdits     checkoutMode = iota // merges the edits in, and changes nothing if any conflict
	preferEdits                       // merges them in, and they win where lines conflict
	markConflicts                     // merges them in, and leaves markers where lines conflict
	resumeClone                       // finishes a clone, and leaves what is in the way as edits
)

// moveBase makes target the base, and updates the files to match. If uncommitted work is in the way, it
// changes nothing and sets Behind in the result.
func (w *WorkingCopy) moveBase(target repo.ViewSpec, mode checkoutMode) (*CheckoutResult, error) {
	target = w.whileSettling(target)
	moved, err := w.omittedCommits(target)
	if err != nil || target.Equal(w.state.Base) && w.state.Next == nil {
		return moved, err
	}
	if closed, err := w.ForkClosed(); err != nil {
		return nil, err
	} else if closed {
		return &CheckoutResult{Behind: w.errForkClosed()}, nil
	}
	to, deltas, err := w.deltasTo(target)
	if err != nil {
		return nil, err
	}
	if err := to.RequireUnsealed(); errors.Is(err, history.ErrSealed) { // Its files would change with the secret.
		return &CheckoutResult{Behind: err}, nil
	}
	p, err := w.planCheckout(to, deltas, mode)
	if err != nil {
		return nil, err
	}
	p.linkRenames(deltas)
	obstacles, err := w.tree.Check(w.index, p.sorted())
	if err != nil {
		return nil, err
	}
	if mode == markConflicts {
		moved.Marked, p.collisions = p.collisions, nil
	}
	if mode != resumeClone && len(p.taken) > 0 {
		return &CheckoutResult{Behind: problem.WithCode(
			fmt.Errorf("the new version has a file at %q, and one that you have moved is in its way", p.taken[0]),
			problem.MovedFileInTheWay, w.tryAgain(target.Location))}, nil
	}
	if mode != resumeClone && len(p.collisions)+len(obstacles) > 0 {
		return &CheckoutResult{Behind: w.blockedError(p.collisions, obstacles, target.Location)}, nil
	}
	for _, o := range obstacles {
		p.leaveAlone(o.Path)
	}
	for _, d := range deltas {
		moved.Changes = append(moved.Changes, Change{d.Old.Path, d.New.Path, d.New.Mode})
	}
	moved.Carried = p.carried
	err = w.install(p.sorted(), func() error {
		for _, path := range p.orphans {
			w.state.Added[path] = ""
		}
		if err := w.updateTracking(deltas, p.unwritten); err != nil {
			return err
		}
		w.followMoves(p.renamed)
		w.state.Marked = append(w.state.Marked, moved.Marked...)
		return w.setBase(target)
	})
	if isUnwritten(err) { // The base has moved all the same, so the caller's own work must go on.
		moved.Unwritten, err = err, nil
	}
	return moved, err
}

// omittedCommits starts a result with the commits that the user might expect at target, and that it lacks:
// those whose text is not here, and pending ones whose deadline has passed.
func (w *WorkingCopy) omittedCommits(target repo.ViewSpec) (*CheckoutResult, error) {
	moved := &CheckoutResult{}
	for _, id := range target.Without {
		if e, err := w.tx.Find(id); err != nil {
			return nil, err
		} else if e != nil && !e.Hidden { // The tree of a tag lacks hidden ones too.
			moved.Withheld = append(moved.Withheld, id)
		}
	}
	for _, id := range w.state.Base.Proposals {
		if slices.Contains(target.Proposals, id) {
			continue
		}
		e, err := w.tx.Find(id)
		clock, clockErr := w.tx.Clock()
		if err = errors.Join(err, clockErr); err != nil {
			return nil, err
		}
		if e != nil && e.Review.HoldsBack() && !e.Review.Open(max(clock, w.tx.Repo.Now())) {
			moved.Dropped = append(moved.Dropped, id)
		}
	}
	return moved, nil
}

func (w *WorkingCopy) deltasTo(target repo.ViewSpec) (*query.View, []query.Delta, error) {
	from, err := w.View()
	if err != nil {
		return nil, nil, err
	}
	to, err := query.Open(w.tx.Snapshot, target)
	if err != nil {
		return nil, nil, err
	}
	deltas, err := query.Compare(from, to)
	return to, deltas, err
}

// updateTracking adjusts the index and the lists of added and removed files to a new base. unwritten has
// the paths whose index entries no update has set, so that it must set them itself.
func (w *WorkingCopy) updateTracking(deltas []query.Delta, unwritten map[string]bool) error {
	for _, d := range deltas {
		if unwritten[d.Old.Path] {
			w.index.Delete(d.Old.Path)
		}
		if !d.New.Exists() { // Another file may take its path.
			delete(w.state.Removed, d.Old.Path)
		}
	}
	for _, d := range deltas {
		if d.New.Exists() && unwritten[d.New.Path] {
			entry, err := d.New.IndexEntry()
			if err != nil {
				return err
			}
			w.index.Set(entry)
		}
	}
	w.updateMoveOrigins(deltas)
	maps.DeleteFunc(w.state.Removed, func(path string, _ bool) bool { return !w.inBase(path) })
	return w.save()
}

func (w *WorkingCopy) tryAgain(target repo.Location) problem.Step {
	if target == w.state.Base.Location {
		return problem.Step{Code: problem.FilesBehind}
	}
	return problem.Step{Text: "try again"}
}

// blockedError explains which edits or obstacles keep a checkout of target from going ahead.
func (w *WorkingCopy) blockedError(collisions []string, obstacles []worktree.Obstacle, target repo.Location) error {
	again, keep, clearAway := w.tryAgain(target), problem.KeepEdits, "commit or move"
	if !w.state.Base.At.IsZero() {
		keep, clearAway = problem.KeepPastEdits, "move"
	}
	if len(collisions) == 0 && obstacles[0].Why == worktree.CannotHold && w.state.Base.At.IsZero() {
		return problem.WithHint(&worktree.ObstacleError{Obstacles: obstacles}, "commit your edits first, and %s", again)
	} else if len(collisions) == 0 && obstacles[0].Why == worktree.CannotHold {
		return problem.WithCode(&worktree.ObstacleError{Obstacles: obstacles}, problem.CannotHoldPastEdits, again)
	} else if len(collisions) == 0 {
		return problem.WithHint(&worktree.ObstacleError{Obstacles: obstacles}, "%s what is in the way, and %s",
			clearAway, again)
	}
	const listed = 10
	names := fmt.Sprintf("%q", collisions[:min(listed, len(collisions))])
	names = strings.Trim(names, "[]")
	if len(collisions) > listed {
		names += fmt.Sprintf(" and %d more", len(collisions)-listed)
	}
	return problem.WithCode(fmt.Errorf("your uncommitted edits to %s collide with the new version", names),
		problem.EditsCollide, keep, again)
}
