package workcopy

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"fvc/internal/authoring"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
)

// ErrNothingToCommit reports a commit that would change nothing.
var ErrNothingToCommit = problem.WithCode(errors.New("nothing to commit"), problem.NothingToCommit)

// CommitOptions says what goes into a commit.
type CommitOptions struct {
	Message    string
	Paths      []string // only the changes within these
	All        bool     // untracked files too
	AllowEmpty bool
	Force      bool // although markers are left, a side is not chosen, or a new version is set aside
	Amend      bool // in place of the author's last commit, and by default with its message
	// Picked, if it is set, is all that the commit takes: the picked parts of what OfferToCommit returned.
	Picked []*Offer
	// Applied, if it is set, makes the commit refuse a file that is not as it was applied.
	Applied *Applied
}

// CommitResult says what a commit did.
type CommitResult struct {
	ID      objects.ID
	Changes []Change
	Paid    []objects.ID    // earlier commits of the author's that were paid for first
	Moved   *CheckoutResult // how the working tree followed

	Retracted []objects.ID // overtaken proposals of the author's that were retracted first
}

// Commit records the working tree's changes.
func (w *WorkingCopy) Commit(author authoring.Author, options CommitOptions) (*CommitResult, error) {
	if err := requireNoneDeclined(w.tx.Snapshot, author.Key()); err != nil {
		return nil, err
	}
	if options.Amend {
		if err := w.undoForAmend(author.Key(), &options); err != nil {
			return nil, err
		}
	}
	if err := w.readyToCommit(options); err != nil {
		return nil, err
	}
	changes, err := w.changesToCommit(options)
	if err != nil {
		return nil, err
	}
	if err := w.commitPick(&options); err != nil {
		return nil, err
	}
	if left, err := w.removeOthersProposals(author.Key()); err != nil {
		return nil, err
	} else if left {
		options.AllowEmpty = true // The files have changed, so it is too late to refuse.
		if changes, err = w.changesToCommit(options); err != nil {
			return nil, err
		}
	}
	result := &CommitResult{Changes: changes, Moved: &CheckoutResult{}}
	if result.Retracted, err = authoring.RetractOvertaken(w.tx, author); err != nil {
		return nil, err
	}
	if result.Paid, err = authoring.PayProposals(w.tx, author); err != nil {
		return nil, err
	}
	before, err := query.Present(w.tx.Snapshot, w.state.Base.Location, author.Key())
	if err != nil {
		return nil, err
	}
	spec, entries, err := w.specFor(changes, options.Picked)
	if err != nil {
		return nil, err
	}
	spec.Note = objects.Note{Message: options.Message, Name: author.Name}
	if options.Applied != nil {
		spec.Approve = func() error { return options.Applied.requireAsWritten(entries) }
	}
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	var checking sync.WaitGroup
	checking.Go(func() { w.warnOfUnportable(changes) })
	op, _, err := authoring.Commit(w.tx, author, view, spec)
	checking.Wait()
	if err != nil {
		return nil, err
	}
	result.ID = op.ID
	w.decideWithin(options.Paths)
	if options.Picked != nil {
		w.recordPicked(options.Picked, changes, entries)
	} else {
		w.recordCommitted(changes, entries)
	}

	present, err := query.Present(w.tx.Snapshot, w.state.Base.Location, author.Key())
	if err != nil {
		return nil, err
	}
	// A commit on the present gives exactly the files that it was made from,
	// unless a deadline has passed this very second.
	dropped := func(id objects.ID) bool { return !slices.Contains(present.Proposals, id) }
	if before.Equal(w.state.Base) && !slices.ContainsFunc(before.Proposals, dropped) &&
		len(before.Frontier.Heads) < objects.MaxParents-int(w.tx.Genesis().Rules.StackDepth) {
		return result, w.setBase(present)
	}
	base := w.state.Base
	base.Proposals = append(slices.Clip(base.Proposals), op.ID)
	if err := w.setBase(base); err != nil {
		return nil, err
	}
	result.Moved, err = w.Follow(author.Key())
	return result, err
}

func (w *WorkingCopy) readyToCommit(options CommitOptions) error {
	if err := w.requirePresent(); err != nil {
		return err
	}
	if err := w.requireForkOpen(); err != nil {
		return err
	}
	if !options.All {
		if err := w.RequireTracked(options.Paths); err != nil {
			return err
		}
	}
	if w.state.Resolution != nil && len(options.Paths) > 0 {
		return problem.WithCode(
			errors.New("a commit that resolves a fork takes all changes"), problem.ResolutionWithPaths)
	}
	marked := w.state.Marked
	if w.state.Resolution != nil {
		marked = slices.Concat(marked, w.state.Resolution.Conflicts)
	}
	for _, path := range marked {
		if !options.Force && query.WithinAny(path, options.Paths) && w.hasMarkers(path) {
			return problem.WithCode(fmt.Errorf("%q still has conflict markers", path), problem.MarkersLeft)
		}
	}
	// Under rules 1 a commit that leaves a fork's collision open succeeds with a warning. Scripts rely on that.
	if options.Force || !w.tx.UnderRules2() && !w.collided.picked {
		return nil
	}
	return w.requireDecided(options.Paths)
}

func (w *WorkingCopy) changesToCommit(options CommitOptions) ([]Change, error) {
	untracked := SkipUntracked
	if options.All {
		untracked = TakeUntracked
	}
	changes, _, err := w.Changes(options.Paths, untracked)
	if err != nil {
		return nil, err
	}
	for _, path := range options.Paths {
		if !slices.ContainsFunc(changes, func(c Change) bool { return query.Within(c.Path, path) }) &&
			w.RequireTracked([]string{path}) != nil {
			return nil, w.explainNothingToAdd(path)
		}
	}
	if options.Picked != nil {
		if changes, err = w.pickedChanges(options.Picked); err != nil {
			return nil, err
		}
	}
	if len(changes) == 0 && !options.AllowEmpty && w.state.Resolution == nil {
		return nil, ErrNothingToCommit
	}
	if !options.Force && options.Applied == nil {
		if err := w.requireNoneUnplaced(changes); err != nil {
			return nil, err
		}
	}
	return changes, nil
}

// removeOthersProposals takes out of the files any proposals that another key has made in this working
// tree, since a commit must not build on them. Lines that the user has rewritten since are the author's
// own, and stay. It reports whether there were any such proposals.
func (w *WorkingCopy) removeOthersProposals(author objects.Key) (left bool, err error) {
	var other *query.Description
	without := w.state.Base
	without.Proposals = nil
	for _, id := range w.state.Base.Proposals {
		if shown, err := query.Describe(w.tx.Snapshot, id); err != nil {
			return false, err
		} else if shown.Unapproved() && (!w.tx.IsBy(shown.Entry, author) || shown.InBag && shown.Signer != author) {
			// A proposal by a former key of the author's can never apply, so it is no better than another's.
			other = shown
		} else {
			without.Proposals = append(without.Proposals, id)
		}
	}
	if other == nil {
		return false, nil
	}
	if moved, err := w.moveBase(without, preferEdits); err != nil {
		return false, err
	} else if moved.Behind != nil {
		code := problem.EditsOnOthersProposal
		if w.tx.UnderRules2() {
			code = problem.EditsOnUnaccepted
		}
		return false, problem.WithCode(
			fmt.Errorf("your edits build on %s, a proposal by %s", other.ID.Short(), other.Author.Short()),
			code, other.ID.Short())
	}
	_, err = w.Follow(author)
	return true, err
}

// unappliedCommits returns those of commits that are not applied in the base. Votes may make a fork apply
// while it is being resolved, and the resolution must not then take it out again.
func (w *WorkingCopy) unappliedCommits(commits []objects.ID) (aside []objects.ID, err error) {
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	for _, id := range commits {
		position, known, err := view.Position(id)
		if err != nil {
			return nil, err
		} else if !known {
			continue
		}
		if verdict, err := view.Tree().Verdict(position); err != nil {
			return nil, err
		} else if verdict.State != merge.Applied {
			aside = append(aside, id)
		}
	}
	return aside, nil
}

// commitSpec turns changes into the edits of a commit. entries has an element for each change, which is
// filled in when the commit reads that file.
func (w *WorkingCopy) commitSpec(changes []Change) (spec authoring.CommitSpec, entries []worktree.Entry, err error) {
	spec.Links = merge.Shape{Branch: w.state.Base.Branch, Fork: w.state.Base.Fork}
	if w.state.Resolution != nil {
		if spec.Links.Resolves, err = w.unappliedCommits(w.state.Resolution.Commits); err != nil {
			return spec, nil, err
		}
	}
	spec.Edits, entries = make([]authoring.Edit, len(changes)), make([]worktree.Entry, len(changes))
	for i, c := range changes {
		edit, entry := &spec.Edits[i], &entries[i]
		*edit = (authoring.Edit{From: c.From, Path: c.Path})
		if c.Path == "" {
			continue
		}
		// Content that only moves, or only changes its mode, is not written again.
		if was, ok := w.index.Lookup(c.From); ok && (c.From != c.Path || c.Mode != was.Mode) {
			if _, *entry, err = w.read(c.Path, -1); err != nil {
				return spec, nil, err
			}
			edit.Mode = entry.Mode
			if entry.Hash == was.Hash && (entry.Mode == worktree.Symlink) == (was.Mode == worktree.Symlink) {
				continue
			}
		}
		edit.Recorded = entry
		edit.Open = func() (io.ReadCloser, int64, error) {
			file, err := w.tree.Open(w.index, c.Path)
			if err != nil {
				return nil, 0, err
			}
			edit.Mode, *entry = file.Mode, worktree.Entry{Path: c.Path, Mode: file.Mode, Fingerprint: file.Fingerprint}
			return file, file.Size, nil
		}
	}
	return spec, entries, nil
}

func (w *WorkingCopy) recordCommitted(changes []Change, entries []worktree.Entry) {
	w.index.Grow(len(changes))
	for _, c := range changes {
		if c.From != "" && c.From != c.Path {
			w.index.Delete(c.From)
			delete(w.state.Removed, c.From)
		}
	}
	for i, c := range changes {
		if c.Path != "" {
			w.index.Set(entries[i])
			delete(w.state.Added, c.Path)
		}
	}
	if len(w.state.Added)+len(w.state.Marked) > 0 {
		committed := lists.Set(lists.Map(changes, func(c Change) string { return c.From }))
		for path, origin := range w.state.Added { // A move to a file that was then deleted is over.
			if origin != "" && committed[origin] {
				delete(w.state.Added, path)
			}
		}
		w.state.Marked = slices.DeleteFunc(w.state.Marked, func(path string) bool {
			return committed[path] || !w.hasMarkers(path) && !w.awaitsChoice(path)
		})
	}
	w.state.Resolution = nil
}

func (w *WorkingCopy) warnOfUnportable(changes []Change) {
	newPaths, gone := make([]string, 0, len(changes)), map[string]bool{}
	for _, c := range changes {
		if c.Path != c.From {
			gone[c.From] = true
			if c.Path != "" {
				newPaths = append(newPaths, c.Path)
			}
		}
	}
	w.Warnings = append(w.Warnings, worktree.PortabilityWarnings(newPaths, gone, w.index)...)
}
