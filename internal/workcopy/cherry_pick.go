package workcopy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/textdiff"
	"fvc/internal/query"
	"fvc/internal/query/conflicts"
	"fvc/internal/worktree"
	"fvc/objects"
)

// pickRecord names the record that holds a Picking.
const pickRecord = "cherry-pick"

// Picking is a cherry-pick that has not ended.
type Picking struct {
	Commit  objects.ID   // whose changes are in the files, uncommitted; zero between two commits
	Message string       // for its copy
	Todo    []objects.ID // the commits that come after it

	paths, vacated []string        // as in Applied
	written        []worktree.Hash // the contents that fvc gave those files
}

var errPicking = problem.WithCode(errors.New("a cherry-pick is under way"), problem.Picking)

// Picking returns the cherry-pick that is under way, or nil.
func (w *WorkingCopy) Picking() (*Picking, error) {
	data, err := w.tx.Record(pickRecord)
	if err != nil || len(data) == 0 {
		return nil, err
	}
	p, r := &Picking{}, codec.NewReader(data)
	r.Fill(p.Commit[:])
	p.Message, p.Todo = r.String(), codec.ReadHashes[objects.ID](r)
	p.paths, p.vacated, p.written = r.Strings(), r.Strings(), readContentHashes(r)
	if r.Finish() != nil {
		return nil, nil //nolint:nilerr // The changes of a damaged record count as the user's own edits.
	}
	return p, nil
}

// savePicking stores p, or ends the cherry-pick if p has nothing left to do.
func (w *WorkingCopy) savePicking(p *Picking) error {
	var record codec.Writer
	if !p.Commit.IsZero() || len(p.Todo) > 0 {
		record.Raw(p.Commit[:])
		record.String(p.Message)
		codec.WriteHashes(&record, p.Todo)
		record.Strings(p.paths)
		record.Strings(p.vacated)
		writeContentHashes(&record, p.written)
	}
	return w.tx.SetRecord(pickRecord, record)
}

// RequireNoPick returns an error while a cherry-pick is under way.
func (w *WorkingCopy) RequireNoPick() error {
	if p, err := w.Picking(); p == nil {
		return err
	}
	return errPicking
}

// RequirePick returns the cherry-pick that is under way, or an error.
func (w *WorkingCopy) RequirePick() (*Picking, error) {
	p, err := w.Picking()
	if p == nil && err == nil {
		err = problem.WithCode(errors.New("no cherry-pick is under way"), problem.NotPicking)
	}
	return p, err
}

// Pick brings the changes of the first of commits into the working tree, and notes that the others are
// to follow. It changes nothing if the files concerned have been edited.
func (w *WorkingCopy) Pick(commits []objects.ID, viewer objects.Key) (*Picking, *Applied, error) {
	if w.state.Resolution != nil {
		return nil, nil, errResolving
	}
	if err := w.requirePresent(); err != nil {
		return nil, nil, err
	}
	if err := w.requireDecided(nil); err != nil {
		return nil, nil, err
	}
	d, err := query.Pickable(w.tx.Snapshot, commits[0])
	if err != nil {
		return nil, nil, err
	}
	present, err := query.Present(w.tx.Snapshot, w.state.Base.Location, viewer)
	if err != nil {
		return nil, nil, err
	}
	view, err := query.Open(w.tx.Snapshot, present)
	if err != nil {
		return nil, nil, err
	}
	deltas, err := view.PickOnto(w.tx.Snapshot, d)
	if err != nil {
		return nil, nil, err
	}
	p := &Picking{Commit: d.ID, Message: withOrigin(d.Note.Message, d.ID), Todo: commits[1:]}
	options := textdiff.MergeOptions{OursLabel: "HEAD", TheirsLabel: "commit " + d.ID.Short()}
	applied, err := w.checkoutAndApply(present, deltas, options, func(applied *Applied) error {
		w.state.Marked = append(w.state.Marked, applied.Conflicts...)
		w.beginCollisions(d.ID, applied.collisions)
		w.collided.picked = true
		p.paths, p.vacated = applied.written, applied.vacated
		return w.savePicking(p)
	})
	if err != nil {
		return nil, nil, err
	}
	// Should the command stop before this, an abort treats all that was written as the user's edits.
	p.written = lists.Map(applied.written, func(path string) worktree.Hash { return applied.hashes[path] })
	return p, applied, w.savePicking(p)
}

// withOrigin returns message with a last line that names the commit which it copies, in git's words.
func withOrigin(message string, commit objects.ID) string {
	origin := fmt.Sprintf("(cherry picked from commit %s)", commit)
	if strings.Contains(message, origin) {
		return message
	}
	return strings.TrimSpace(strings.TrimSpace(message) + "\n\n" + origin)
}

// FinishPick notes that the changes of the current commit are dealt with, and leaves the files alone.
func (w *WorkingCopy) FinishPick(p *Picking) error {
	if w.collided.picked {
		w.collided.files = nil
	}
	return errors.Join(w.saveCollisions(), w.LeavePick(p))
}

// LeavePick is FinishPick for changes that stay as the user's own edits. Their collisions are still to be decided.
func (w *WorkingCopy) LeavePick(p *Picking) error { return w.savePicking(&Picking{Todo: p.Todo}) }

// pickedFiles returns the files of a commit that has been picked, against the base.
func (w *WorkingCopy) pickedFiles(commit objects.ID) ([]conflicts.Contested, error) {
	d, err := query.Pickable(w.tx.Snapshot, commit)
	if err != nil {
		return nil, err
	}
	view, err := w.View()
	if err != nil {
		return nil, err
	}
	deltas, err := view.PickOnto(w.tx.Snapshot, d)
	files := make([]conflicts.Contested, len(deltas))
	for i := 0; i < len(deltas) && err == nil; i++ {
		files[i].Delta = deltas[i]
		files[i].Ours, _, err = query.VersionByID(view, deltas[i].FileID())
	}
	return files, err
}

// extendPick makes the files that a choice of sides has changed part of the current pick, if there is one.
// written has the contents among them that are not the user's own.
func (w *WorkingCopy) extendPick(applied *Applied, written []worktree.Hash) error {
	p, err := w.Picking()
	if p == nil || !w.collided.picked {
		return err
	}
	p.paths, p.vacated = union(p.paths, applied.written), union(p.vacated, applied.vacated)
	p.written = append(p.written, written...)
	return w.savePicking(p)
}

// commitPick makes the commit that options describe the end of the current pick, if there is one. The commit
// must then take all its files.
func (w *WorkingCopy) commitPick(options *CommitOptions) error {
	p, err := w.Picking()
	if p == nil || p.Commit.IsZero() {
		return err
	}
	isLeftOut := func(path string) bool { return !query.WithinAny(path, options.Paths) }
	if options.Picked != nil || slices.ContainsFunc(slices.Concat(p.paths, p.vacated), isLeftOut) {
		return errPicking
	}
	if !options.Force { // A file that is kept as it is collides without being among those.
		if err := w.requireDecided(nil); err != nil {
			return err
		}
	}
	options.Message = withOrigin(options.Message, p.Commit)
	return w.FinishPick(p)
}

// SkipPick restores the files that the current commit has changed. With all, it also gives up the commits
// that were to follow. It returns the files that the user had edited since, which a new stash keeps.
func (w *WorkingCopy) SkipPick(all bool) (stashed []string, err error) {
	p, err := w.RequirePick()
	if err != nil {
		return nil, err
	}
	paths, err := w.pathsToRestore(p.paths, p.vacated)
	if err != nil {
		return nil, err
	}
	if all {
		p.Todo = nil
	}
	message := fmt.Sprintf("Cherry-pick of %s, given up", p.Commit.Short())
	return w.restoreApplied(paths, lists.Set(p.written), message, func() error { return w.FinishPick(p) })
}
