package repository

import (
	"fmt"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

// Fork is a commit that lost a conflict, with those that cannot apply without it.
type Fork struct {
	ID      objects.ID // that of the first commit
	Commits []Entry
	Rival   Entry    // the commit that the first lost to, or cannot do without
	Files   []string // the paths that the commits change
	Branch  string   // "" for main
	// Neighbouring lists the files in which it has lost only because their conflict policy is careful.
	Neighbouring []string
}

// Forks lists the open forks of main, and then those of each branch.
func (r *Repository) Forks() ([]Fork, error) {
	forks, err := read(r, conflicts.ListForks)
	return lists.Map(forks, func(f conflicts.ForkSummary) Fork {
		first := f.Commits[0]
		return Fork{
			first.ID, lists.Map(f.Commits, newEntry), newEntry(f.Rival), f.Files, first.BranchName(), f.Neighbouring,
		}
	}), err
}

// Side is one side of a collision.
type Side string

// The sides of a collision.
const (
	Ours   Side = "ours"   // that of main, or of the fork's branch
	Theirs Side = "theirs" // that of the fork
)

func (s Side) preference() (textdiff.Preference, error) {
	switch s {
	case "":
		return textdiff.PreferNone, nil
	case Ours:
		return textdiff.PreferOurs, nil
	case Theirs:
		return textdiff.PreferTheirs, nil
	}
	return textdiff.PreferNone, fmt.Errorf("there is no side %q: prefer Ours or Theirs", s)
}

// ResolveOptions say what to do where the two sides collide. By default both are written, between markers.
type ResolveOptions struct {
	Prefer Side // take this side
	Words  bool // merge edits to different words of one line
}

// Resolution says what Resolve did to the working tree.
type Resolution struct {
	Files     []string          // all that were changed
	Conflicts []string          // those in which the sides collide
	Unmarked  map[string]string // by path, what collided in a way that markers cannot show
	Remaining []objects.ID      // commits that cannot apply with the rest, and stay in a fork
}

// Resolve brings the fork that holds a commit into the working tree. Edit what collides, and then Commit
// closes the fork. A fork of a branch is brought into that branch, and stays open until after its merge.
func (r *Repository) Resolve(commit objects.ID, o ResolveOptions) (Resolution, error) {
	prefer, err := o.Prefer.preference()
	if err != nil {
		return Resolution{}, err
	}
	options := textdiff.MergeOptions{Words: o.Words, Prefer: prefer}
	var done *workflow.Resolving
	err = r.updateTree(func(tx *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		done, err = workflow.Resolve(tx, w, commit, r.viewer(), options)
		return err
	})
	if err != nil {
		return Resolution{}, err
	}
	return Resolution{done.Paths, done.Conflicts, done.Unmarked, done.Remaining}, nil
}

// Choose decides the collisions within paths after Resolve. Commit gives ErrSideNotChosen until that is done for
// each of [Resolution.Unmarked], unless Resolve preferred a side. The side "" accepts what the working tree has.
// No paths means all.
func (r *Repository) Choose(side Side, paths ...string) error {
	prefer, err := side.preference()
	if err != nil {
		return err
	}
	if paths, err = r.cleanPaths(paths...); err != nil {
		return err
	}
	return r.updateTree(func(_ *repo.Tx, w *workcopy.WorkingCopy) error {
		_, err := w.Choose(paths, prefer, r.viewer())
		return err
	})
}

// AbortResolve takes back what Resolve did, and the fork stays open. Edits to its files are kept in a stash.
func (r *Repository) AbortResolve() error {
	var aborted *workcopy.Aborted
	err := r.updateTree(func(_ *repo.Tx, w *workcopy.WorkingCopy) (err error) {
		aborted, err = w.AbortResolution(r.viewer())
		return err
	})
	if err == nil {
		r.warnOfMove(aborted.Moved)
	}
	return err
}
