package repository

import (
	"errors"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
)

// Test for these with errors.Is. A missing file is fs.ErrNotExist, and a sync may also fail with the
// errors of package remote, such as remote.ErrHardFork. The words of an error may change.
var (
	// ErrNotRepository means that neither the folder nor one above it holds a repository.
	ErrNotRepository = repo.ErrNotRepository
	// ErrBare means that the call needs a working tree.
	ErrBare = repo.ErrBare
	// ErrNoKey means that there is no key to sign with, or none of that name.
	ErrNoKey = errors.New("no key")
	// ErrUnknownRevision means that a revision or an id names nothing here.
	ErrUnknownRevision = query.ErrUnknownRevision
	// ErrNothingToCommit means that no file has changed.
	ErrNothingToCommit = workcopy.ErrNothingToCommit
	// ErrConflictMarkers means that a file holds the markers of a collision, which must be edited out.
	ErrConflictMarkers = errors.New("conflict markers are left")
	// ErrSideNotChosen means that a collision which markers cannot show waits for [Repository.Choose].
	ErrSideNotChosen = errors.New("no side is chosen")
	// ErrTooLarge means that a commit is larger than its author may make one.
	ErrTooLarge = authoring.ErrTooLarge
	// ErrCannotPay means that the author has too few reps.
	ErrCannotPay = authoring.ErrCannotPay
	// ErrNeedsRules2 means that the repository is under rules 1, and its council must Upgrade it first.
	ErrNeedsRules2 = errors.New("rules 2 are needed")
	// ErrNotTrusted means that only a trusted key can do this, or only a member if the repository is not open.
	ErrNotTrusted = errors.New("not trusted")
	// ErrNoFork means that a commit is in no open fork.
	ErrNoFork = errors.New("no such fork")
	// ErrNoRemote means that no remote was named, and there is no default one.
	ErrNoRemote = errors.New("no remote")
	// ErrRefused means that one side of a sync would not take some operations. All others were exchanged.
	ErrRefused = errors.New("operations were refused")
)

// classified is an error that also matches one of this package's, and keeps its own words.
type classified struct {
	error
	class error
}

func (c classified) Unwrap() []error { return []error{c.error, c.class} }

// classify makes an error match the one of this package that describes it, if there is one.
func classify(err error) error {
	_, waiting := errors.AsType[*workflow.WaitingError](err)
	_, refused := errors.AsType[*workflow.RefusedError](err)
	switch code := problem.NextStep(err).Code; {
	case refused:
		return classified{err, ErrRefused}
	case errors.Is(err, history.ErrUnknown):
		return classified{err, ErrUnknownRevision}
	case waiting || code == problem.NotInAFork:
		return classified{err, ErrNoFork}
	case code == problem.NeedsRules2:
		return classified{err, ErrNeedsRules2}
	case code == problem.NotTrusted || code == problem.NotAMember:
		return classified{err, ErrNotTrusted}
	case code == problem.MarkersLeft:
		return classified{err, ErrConflictMarkers}
	case code == problem.SideNotChosen:
		return classified{err, ErrSideNotChosen}
	case code == problem.NoRemote || code == problem.SeveralRemotes:
		return classified{err, ErrNoRemote}
	}
	return err
}
