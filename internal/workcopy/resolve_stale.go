package workcopy

import (
	"fmt"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// ForkClosed reports whether the history has closed the fork that is being resolved, or a part of it, by
// another resolution or by votes.
func (w *WorkingCopy) ForkClosed() (bool, error) {
	if w.state.Resolution == nil || w.state.Base.Frontier.Equal(w.tx.Frontier()) {
		return false, nil
	}
	if base := w.state.Base; len(base.Settling) > 0 {
		return conflicts.SettledMeanwhile(w.tx.Snapshot, base.Branch, w.state.Resolution.Commits)
	}
	// Forks are those of main or of a release line, whatever pending commits the base shows or texts it lacks.
	home := lineOrMain(w.state.Base.Location)
	base, err := query.Open(w.tx.Snapshot, repo.ViewSpec{Location: home, Frontier: w.state.Base.Frontier})
	if err != nil {
		return false, err
	}
	now, err := query.Open(w.tx.Snapshot, repo.ViewSpec{Location: home, Frontier: w.tx.Frontier()})
	if err != nil {
		return false, err
	}
	return leftForks(w.state.Resolution.Commits, base, now)
}

// lineOrMain returns the release line that a location is on, or else main.
func lineOrMain(location repo.Location) repo.Location {
	if merge.IsLine(location.Branch) {
		return repo.Location{Branch: location.Branch}
	}
	return repo.Location{}
}

// requireForkOpen refuses to go on with the resolution of a fork that has closed. The files hold a copy of
// the fork's changes, so merging or committing them would drop or double lines.
func (w *WorkingCopy) requireForkOpen() error {
	if closed, err := w.ForkClosed(); err != nil || !closed {
		return err
	}
	return w.errForkClosed()
}

func (w *WorkingCopy) errForkClosed() error {
	return problem.WithCode(
		fmt.Errorf("fork %s has closed while you were resolving it", w.state.Resolution.Commits[0].Short()),
		problem.ResolutionOvertaken)
}

// leftForks reports whether one of commits is in a fork in one view, and in none in a later view.
func leftForks(commits []objects.ID, then, now *query.View) (bool, error) {
	for _, id := range commits {
		was, err := inFork(then, id)
		if err != nil {
			return false, err
		}
		if is, err := inFork(now, id); err != nil || was && !is {
			return err == nil, err
		}
	}
	return false, nil
}

func inFork(view *query.View, commit objects.ID) (bool, error) {
	position, known, err := view.Position(commit)
	if err != nil || !known {
		return false, err
	}
	verdict, err := view.Tree().Verdict(position)
	return verdict.InFork(), err
}

// canResume reports whether a resolution of commits that was given up at an earlier view can go on here.
func (w *WorkingCopy) canResume(commits []objects.ID, earlier *query.View) (bool, error) {
	if len(commits) == 0 || w.state.Resolution != nil || w.state.Base.Location != lineOrMain(w.state.Base.Location) {
		return false, nil
	}
	base, err := w.View()
	if err != nil {
		return false, err
	}
	if open, err := inFork(base, commits[0]); err != nil || !open {
		return false, err
	}
	closed, err := leftForks(commits, earlier, base)
	return !closed, err
}
